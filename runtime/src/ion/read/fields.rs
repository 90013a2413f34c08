//! The field names of earlier structs, from which those of the next are guessed.
//!
//! ```text
//! start ─ id ─┬─ lines ─ total        Each node stands for the names on the way to it. It knows
//!             │    ┊                  their shape, and the text that came next the last time.
//!             │  start ─ sku ─ price  The structs in a field's value have a tree of their own.
//!             └─ note
//! ```
//!
//! So a familiar name costs one comparison, and is never hashed or copied.

use std::hash::BuildHasher;
use std::ops::Range;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use crate::Shape;
use crate::object::MAX_SHAPE_KEYS;

/// A tree that has reached either size takes no more names, and is replaced after the value.
const MAX_NODES: usize = 1 << 13;
const MAX_NAME_BYTES: usize = 1 << 20;

/// A node of the tree.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Path(u32);

impl Path {
    /// Stands for the names that the tree has no room for. Nothing follows it.
    pub const STRANGE: Self = Self(0);
    /// Where top-level values are.
    pub const TOP: Self = Self(1);
}

#[derive(Default)]
struct Node {
    guess: Guess,
    shape: Option<Shape>,
    /// Where the structs in the last field's value start.
    inner: Option<Path>,
    /// The child that was last gone to.
    latest: Path,
    parent: Path,
    name: Range<u32>,
    length: u32,
}

/// The text from the end of one value through the colon before the next, such as `, price:`. It
/// was valid when it was met, so to match it is to validate it.
#[derive(Default)]
struct Guess {
    text: [u128; 2],
    /// The bits of `text` that count.
    mask: [u128; 2],
    length: u32,
    leads_to: Path,
}

const GUESS_BYTES: usize = size_of::<[u128; 2]>();

#[inline(always)]
fn words(bytes: &[u8; GUESS_BYTES]) -> [u128; 2] {
    let halves = bytes.as_chunks().0;
    [u128::from_le_bytes(halves[0]), u128::from_le_bytes(halves[1])]
}

pub(super) struct Fields {
    nodes: Vec<Node>,
    names: String,
    /// Each node that has a name, by that and its parent.
    children: HashTable<Path>,
    hasher: RandomState,
}

impl Default for Fields {
    fn default() -> Self {
        Self {
            nodes: vec![Node::default(), Node::default()],
            names: String::new(),
            children: HashTable::new(),
            hasher: RandomState::default(),
        }
    }
}

impl Fields {
    #[inline]
    pub fn is_full(&self) -> bool {
        self.nodes.len() >= MAX_NODES || self.names.len() >= MAX_NAME_BYTES
    }

    #[inline(always)]
    fn node(&self, path: Path) -> &Node {
        &self.nodes[path.0 as usize]
    }

    #[inline(always)]
    fn node_mut(&mut self, path: Path) -> &mut Node {
        &mut self.nodes[path.0 as usize]
    }

    fn add(&mut self, node: Node) -> Path {
        self.nodes.push(node);
        Path(self.nodes.len() as u32 - 1)
    }

    /// The start of a struct in the value of the last field of `place`.
    #[inline(always)]
    pub fn start_within(&mut self, place: Path) -> Path {
        self.node(place).inner.unwrap_or_else(|| self.add_start(place))
    }

    #[cold]
    fn add_start(&mut self, place: Path) -> Path {
        if self.is_full() {
            return Path::TOP;
        }
        let start = self.add(Node::default());
        self.node_mut(place).inner = Some(start);
        start
    }

    /// The path that is `path` and then `name`.
    #[inline]
    pub fn follow(&mut self, path: Path, name: &str) -> Path {
        let latest = self.node(path).latest;
        if latest != Path::STRANGE && self.name(latest) == name {
            return latest;
        }
        let child = self.find_or_add(path, name);
        self.node_mut(path).latest = child;
        child
    }

    #[inline(never)]
    fn find_or_add(&mut self, parent: Path, name: &str) -> Path {
        let length = self.node(parent).length + 1;
        if parent == Path::STRANGE || length as usize > MAX_SHAPE_KEYS {
            return Path::STRANGE;
        }
        let hash = self.hasher.hash_one((parent, name));
        let is_it = |&child: &Path| self.node(child).parent == parent && self.name(child) == name;
        if let Some(&child) = self.children.find(hash, is_it) {
            return child;
        }
        if self.is_full() || name.len() > MAX_NAME_BYTES {
            return Path::STRANGE;
        }
        let start = self.names.len() as u32;
        self.names.push_str(name);
        let name = start..self.names.len() as u32;
        let child = self.add(Node { parent, name, length, ..Node::default() });
        let mut children = std::mem::take(&mut self.children);
        children.insert_unique(hash, child, |&it| {
            self.hasher.hash_one((self.node(it).parent, self.name(it)))
        });
        self.children = children;
        child
    }

    #[inline]
    fn name(&self, path: Path) -> &str {
        let Range { start, end } = self.node(path).name;
        &self.names[start as usize..end as usize]
    }

    /// The names on the way to `path`, the last one first.
    pub fn names_backwards(&self, path: Path) -> impl Iterator<Item = &str> {
        let paths = std::iter::successors(Some(path), |&path| Some(self.node(path).parent));
        paths.take(self.node(path).length as usize).map(|path| self.name(path))
    }

    #[inline(always)]
    pub fn shape(&self, path: Path) -> Option<Shape> {
        self.node(path).shape
    }

    pub fn set_shape(&mut self, path: Path, shape: Option<Shape>) {
        self.node_mut(path).shape = shape;
    }

    /// If what is guessed to follow `path` stands at `at`, where that leads and where it ends.
    #[inline(always)]
    pub fn pass_guess(&self, path: Path, text: &[u8], at: usize) -> Option<(Path, usize)> {
        let Guess { text: guessed, mask, length, leads_to } = &self.node(path).guess;
        let found = words(text.get(at..)?.first_chunk()?);
        let difference = (found[0] ^ guessed[0]) & mask[0] | (found[1] ^ guessed[1]) & mask[1];
        (difference == 0 && *length != 0).then_some((*leads_to, at + *length as usize))
    }

    /// Guesses from now on that `text` follows `path`, and leads to its child `leads_to`.
    pub fn guess(&mut self, path: Path, text: &[u8], leads_to: Path) {
        if text.len() <= GUESS_BYTES && leads_to != Path::STRANGE {
            let (mut padded, mut mask) = ([0; GUESS_BYTES], [0; GUESS_BYTES]);
            padded[..text.len()].copy_from_slice(text);
            mask[..text.len()].fill(u8::MAX);
            let length = text.len() as u32;
            self.node_mut(path).guess =
                Guess { text: words(&padded), mask: words(&mask), length, leads_to };
        }
    }
}
