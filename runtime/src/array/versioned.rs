//! Arrays that are written in place, while every earlier version stays as it was.
//!
//! These are Baker's shallow arrays. All versions share one buffer, which holds the contents of one
//! of them, the *root*. Each other version is a node that says how it differs from a neighbour:
//!
//! ```text
//! older ─→ Change: cell 7 is "a" ─→ Change: cell 2 is "b" ─→ Root ─→ | the buffer |
//! ```
//!
//! Writing to the root overwrites a cell, and turns the root's node into the change that undoes
//! that. Nodes point from old to new, so those of versions that nothing holds are plain garbage.
//! Using any other version *reroots*: the changes on its path are applied and turned round, which
//! suits a search that backtracks, and a fold whose record has failed.
//!
//! Two versions that are used in turn would undo each other's work for ever. So the work on a buffer
//! is counted, and once it has cost as much as a copy would, the version in hand gets a buffer of
//! its own. That also bounds the chain that an old version keeps alive.
//!
//! An array of another form may be read by anyone, and is never written. Its first changes lie over
//! it, as their *base*, until they too have cost as much as a copy.
//!
//! A value is a *window* on a version, so popping only narrows the window, and pushing widens it
//! and writes a cell.

use std::mem::MaybeUninit;
use std::ops::Range;

use smallvec::SmallVec;

use super::{Array, End, flat};
use crate::value::layout::{MAX_LENGTH, MIDDLE_BITS, MIDDLE_SHIFT};
use crate::{Heap, Tag, Value};

/// A buffer is copied after a write for each element, and this many more.
pub const SPARE_WORK: usize = 64;
/// A version this near the root is read where it is, since the root is likely to be used next.
const NEAR: usize = 4;
/// Native code leaves a version over a base to Rust, which costs as much as copying so many cells.
const WORK_OVER_A_BASE: usize = 16;
/// The furthest into its buffer that a window can start.
const MAX_START: usize = (1 << MIDDLE_BITS) - 1;

#[derive(Clone, Copy)]
pub(super) struct Window {
    version: Version,
    start: usize,
    length: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    Reading,
    Writing,
}

/// The address of a node.
#[derive(Clone, Copy, PartialEq)]
struct Version(*mut [Value; 2]);

/// A node is stored as two ordinary values, so the collector needs to know no more than its size.
#[derive(Clone, Copy)]
enum Node {
    /// A flat array, and an integer.
    Root { buffer: Value, work: usize },
    /// A versioned array whose count is the cell, and the element.
    Change { next: Version, cell: usize, element: Value },
    /// An integer whose count is the margin, and the array. It stands for a buffer with that many
    /// spare cells at each end.
    Base { array: Array, margin: usize, work: usize },
}

impl Window {
    #[inline]
    pub fn of(value: Value) -> Self {
        debug_assert_eq!(value.tag(), Tag::Versioned);
        let start = (value.meta() as u32 >> MIDDLE_SHIFT) as usize;
        Self { version: Version(value.address() as _), start, length: value.count() }
    }

    /// `array` as a window, with itself as the base if it is of another form.
    #[inline]
    pub fn over(heap: &mut Heap, array: Array) -> Self {
        if array.value().tag() == Tag::Versioned {
            return Self::of(array.value());
        }
        // It pays for few changes before it is copied, and so for few pushes.
        let margin = margin_for(array.len(), array.len() / WORK_OVER_A_BASE + 1);
        let version = Version::new(heap, Node::Base { array, margin, work: 0 });
        Self { version, start: margin, length: array.len() }
    }

    #[inline]
    pub fn value(self) -> Value {
        let start = (self.start as u64) << MIDDLE_SHIFT;
        Value::counted(Tag::Versioned, self.length, start, self.version.0 as usize)
    }

    pub fn peek(self, position: usize) -> Value {
        let (mut version, wanted) = (self.version, self.start + position);
        loop {
            version = match version.node() {
                Node::Root { buffer, .. } => return buffer.children()[wanted],
                Node::Base { array, margin, .. } => return array.peek(wanted - margin),
                Node::Change { cell, element, .. } if cell == wanted => return element,
                Node::Change { next, .. } => next,
            };
        }
    }

    /// Whether [`Window::peek`] takes few steps.
    pub fn is_near(self) -> bool {
        self.version.onwards().nth(NEAR + 1).is_none()
    }

    /// Fills `cells` from the start of the window on.
    pub fn write_to(self, cells: &mut [MaybeUninit<Value>]) {
        let (wanted, path) = (self.start..self.start + cells.len(), self.version.path());
        let (array, margin) = path.last().node().contents();
        let known = |cell: usize| cell.clamp(margin, margin + array.len());
        let stored = known(wanted.start)..known(wanted.end);
        if stored != wanted {
            cells.fill(MaybeUninit::new(Value::NULL));
        }
        if !stored.is_empty() {
            let part = array.unversioned_slice(stored.start - margin..stored.end - margin);
            part.write_to(&mut cells[stored.start - wanted.start..][..stored.len()]);
        }
        for (_, cell, element) in path.changes().filter(|(_, cell, _)| wanted.contains(cell)) {
            cells[cell - wanted.start].write(element);
        }
    }

    pub fn slice(self, heap: &mut Heap, part: Range<usize>) -> Value {
        let slice = Self { start: self.start + part.start, length: part.len(), ..self };
        if slice.start <= MAX_START { slice.value() } else { slice.copy(heap, 0).value() }
    }

    #[inline]
    pub fn set(self, heap: &mut Heap, position: usize, element: Value) -> Self {
        self.approach(heap, Purpose::Writing);
        if self.is_worn_out() { self.copy(heap, 0) } else { self }.write(heap, position, element)
    }

    pub fn push(self, heap: &mut Heap, end: End, element: Value) -> Self {
        let capacity = self.approach(heap, Purpose::Writing);
        let has_room = match end {
            End::Front => self.start > 0,
            End::Back => self.start + self.length < capacity,
        };
        let mut grown = self;
        if !has_room || self.is_worn_out() {
            heap.check_length(self.length + 2);
            let spare = flat::affordable(heap, self.length / 2).max(1);
            grown = self.copy(heap, margin_for(self.length, spare));
        }
        grown.length += 1;
        grown.start -= usize::from(end == End::Front);
        grown.write(heap, if end == End::Front { 0 } else { self.length }, element)
    }

    /// Pays for a use of this version. Unless it lies over a base or is read near the root, it is
    /// the root afterwards. Gives the number of cells in its buffer.
    #[inline]
    pub fn approach(self, heap: &mut Heap, purpose: Purpose) -> usize {
        match self.version.node() {
            Node::Root { buffer, .. } => buffer.count(),
            _ => self.version.approach(heap, purpose),
        }
    }

    /// Whether so much has been written that a copy is due.
    #[inline]
    fn is_worn_out(self) -> bool {
        matches!(self.version.node(), Node::Root { work, .. } if work >= self.length + SPARE_WORK)
    }

    /// The same elements in a new buffer, with `margin` spare cells at each end. The versions that
    /// stay with the old buffer have paid for no copy of their own, so their count starts again.
    #[cold]
    fn copy(self, heap: &mut Heap, margin: usize) -> Self {
        let cells = heap.fresh_cells(self.length + 2 * margin);
        let (before, rest) = cells.split_at_mut(margin);
        let (elements, after) = rest.split_at_mut(self.length);
        self.write_to(elements);
        [before, after].iter_mut().for_each(|spare| spare.fill(MaybeUninit::new(Value::NULL)));
        if let root @ Node::Root { .. } = self.version.node() {
            self.version.rewrite(heap, root.with_work(0));
        }
        let version = Version::new(heap, Node::Root { buffer: flat::of(cells), work: 0 });
        Self { version, start: margin, length: self.length }
    }

    #[inline]
    fn write(self, heap: &mut Heap, position: usize, element: Value) -> Self {
        let cell = self.start + position;
        let version = Version::new(heap, Node::Change { next: self.version, cell, element });
        if let Node::Root { buffer, work } = self.version.node() {
            self.version.hand_over(heap, buffer, (version, cell, element));
            version.rewrite(heap, Node::Root { buffer, work: work + 1 });
        }
        Self { version, ..self }
    }
}

/// As many of `wanted` spare cells at each end as a buffer can have.
fn margin_for(length: usize, wanted: usize) -> usize {
    wanted.min(MAX_START).min((MAX_LENGTH - length) / 2)
}

impl Version {
    #[inline]
    fn new(heap: &mut Heap, node: Node) -> Self {
        Self(heap.store(&node.encode()) as _)
    }

    #[inline]
    fn node(self) -> Node {
        // SAFETY: a version is only ever made from the address of a node.
        let [first, second] = unsafe { *self.0 };
        match first.tag() {
            Tag::Array => Node::Root { buffer: first, work: second.address() },
            Tag::Versioned => {
                let next = Version(first.address() as _);
                Node::Change { next, cell: first.count(), element: second }
            }
            _ => {
                let (margin, work) = (first.count(), first.address());
                Node::Base { array: Array::new(second), margin, work }
            }
        }
    }

    /// Changes how this version is stored. `node` must stand for the same contents.
    #[inline]
    fn rewrite(self, heap: &mut Heap, node: Node) {
        for (index, value) in node.encode().into_iter().enumerate() {
            // SAFETY: nodes never leave the heap that made them, and nothing borrows from one.
            unsafe { heap.overwrite(self.0.cast::<Value>().add(index), value) };
        }
    }

    /// Makes `buffer`, which holds this version, hold the neighbour that differs in one cell.
    #[inline]
    fn hand_over(self, heap: &mut Heap, buffer: Value, (to, cell, element): (Self, usize, Value)) {
        let old = buffer.children()[cell];
        // SAFETY: the cell was just read. Only nodes point at a buffer, and they lend it to no one.
        unsafe { heap.overwrite((buffer.address() as *mut Value).add(cell), element) };
        self.rewrite(heap, Node::Change { next: to, cell, element: old });
    }

    /// This version, and those between it and its root or base.
    fn onwards(self) -> impl Iterator<Item = Self> {
        let next = |version: &Self| match version.node() {
            Node::Change { next, .. } => Some(next),
            _ => None,
        };
        std::iter::successors(Some(self), next)
    }

    fn path(self) -> Path {
        Path(self.onwards().collect())
    }

    #[cold]
    fn approach(self, heap: &mut Heap, purpose: Purpose) -> usize {
        let path = self.path();
        let (end, steps) = (path.last(), path.0.len() - 1);
        let (array, margin) = end.node().contents();
        let capacity = array.len() + 2 * margin;
        let (work, is_root) = match end.node() {
            Node::Root { work, .. } => (work + steps, true),
            Node::Base { work, .. } => (work + steps + WORK_OVER_A_BASE, false),
            Node::Change { .. } => unreachable!("a path goes past every change"),
        };
        if work > capacity + if is_root { SPARE_WORK } else { 0 } {
            // Other versions may lead through this one, so the copy is of the whole buffer.
            let cells = heap.fresh_cells(capacity);
            Window { version: self, start: 0, length: capacity }.write_to(cells);
            end.rewrite(heap, end.node().with_work(0));
            self.rewrite(heap, Node::Root { buffer: flat::of(cells), work: 0 });
        } else if is_root && (purpose == Purpose::Writing || steps > NEAR) {
            path.changes().fold(end, |root, change| {
                root.hand_over(heap, array.value(), change);
                change.0
            });
            self.rewrite(heap, Node::Root { buffer: array.value(), work });
        } else {
            end.rewrite(heap, end.node().with_work(work));
        }
        capacity
    }
}

/// The versions from one to its root or base.
struct Path(SmallVec<[Version; 8]>);

impl Path {
    fn last(&self) -> Version {
        self.0[self.0.len() - 1]
    }

    /// Each version with the cell and the element in which it differs, from the far end back.
    fn changes(&self) -> impl Iterator<Item = (Version, usize, Value)> {
        self.0.iter().rev().skip(1).map(|&version| match version.node() {
            Node::Change { cell, element, .. } => (version, cell, element),
            _ => unreachable!("only changes lead on"),
        })
    }
}

impl Node {
    #[inline]
    fn encode(self) -> [Value; 2] {
        match self {
            Node::Root { buffer, work } => [buffer, work.into()],
            Node::Change { next, cell, element } => {
                [Value::counted(Tag::Versioned, cell, 0, next.0 as usize), element]
            }
            Node::Base { array, margin, work } => {
                [Value::counted(Tag::Int, margin, 0, work), array.value()]
            }
        }
    }

    /// The cells at the end of a path, and the margin around them.
    fn contents(self) -> (Array, usize) {
        match self {
            Node::Root { buffer, .. } => (Array::new(buffer), 0),
            Node::Base { array, margin, .. } => (array, margin),
            Node::Change { .. } => unreachable!("a path goes past every change"),
        }
    }

    fn with_work(mut self, amount: usize) -> Self {
        if let Node::Root { work, .. } | Node::Base { work, .. } = &mut self {
            *work = amount;
        }
        self
    }
}
