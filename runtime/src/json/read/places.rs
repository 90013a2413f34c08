//! The places in a record: a tree with a node for each path, such as `.items[].price`.
//!
//! The demand gives the tree its trunk, and the data grows the rest. A place under a key holds
//! that key's text, and guesses which key follows it. Guessing only from one key to the next keeps
//! the tree as small as the set of keys, however many orders they come in.
//!
//! The tree is bounded. A key that finds no room is a *stranger*, and is read at the place for all
//! other members. When strangers keep coming, the reader starts a new tree.

use std::hash::BuildHasher;
use std::ops::{Index, IndexMut};

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use crate::json::scanner::{WIDTH, Window};
use crate::json::{Demand, Parts, is_plain};
use crate::object::MAX_SHAPE_KEYS;

/// The most places that data can add.
const MAX_LEARNED: usize = 4096;
/// A longer key is always a stranger.
const MAX_KEY_BYTES: usize = 256;
/// The tree is stale after this many strangers, which cost far more than growing it again.
const MAX_STRANGERS: usize = 64 * MAX_LEARNED;
/// The most members that can be picked from an object, with a bit for each.
const MAX_PICKED: usize = u64::BITS as usize;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct PlaceId(u32);

impl PlaceId {
    /// A guess that is never right, or a place that has not been made yet.
    pub const NONE: Self = Self(0);
    /// Serves all of the text that a full tree has no room for.
    const SPARE_TEXT: Self = Self(1);
    /// Serves all of the values that a full tree has no room for.
    const SPARE_VALUE: Self = Self(2);
    /// Where a value is read again, in full, when its text cannot stand for it.
    pub const REREAD: Self = Self(3);

    #[inline(always)]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// What the reader must deliver at a place.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Need {
    Nothing,
    Text,
    Value,
}

/// The two keys that last came at some point, the later one first.
pub(super) type Guesses = [PlaceId; 2];

/// What the reader looks at for every value, in one cache line.
#[repr(C, align(64))]
pub(super) struct Place {
    /// `"key":` and then padding.
    pub label: Window,
    /// The bytes in the label; more than a window has if there is none.
    pub label_length: u8,
    pub need: Need,
    /// The position of a picked member among those of its object.
    pub slot: Option<u8>,
    /// The object in which this key was last met, to notice it repeating.
    pub last_met: u32,
    /// For the key after this one.
    pub next: Guesses,
    /// For the first key of an object here.
    pub first: Guesses,
    /// The place that describes an array or object here. It is shared until a key is met twice, so
    /// that a table of ever new keys learns the form of its rows once.
    pub contents: PlaceId,
    element: PlaceId,
}

/// What the reader looks at now and then.
#[derive(Default)]
struct Details {
    parent: PlaceId,
    key: Box<str>,
    /// The place for the members that the demand does not name.
    others: PlaceId,
    learned_keys: usize,
    /// The members to pick from an object here, if no others are needed.
    picked: Option<Box<[PlaceId]>>,
    /// Whether the demand tells the parts of a value here apart.
    has_parts: bool,
}

pub(super) struct Places {
    places: Vec<Place>,
    details: Vec<Details>,
    /// The places under keys, found by parent and key.
    members: HashTable<PlaceId>,
    hasher: RandomState,
    root: PlaceId,
    capacity: usize,
    strangers: usize,
    objects: u32,
}

impl Places {
    pub fn new(demand: &Demand) -> Self {
        let mut tree = Self {
            places: Vec::new(),
            details: Vec::new(),
            members: HashTable::new(),
            hasher: RandomState::default(),
            root: PlaceId::NONE,
            capacity: 0,
            strangers: 0,
            objects: 0,
        };
        // The places that `PlaceId` has constants for.
        for need in [Need::Nothing, Need::Text, Need::Value, Need::Value] {
            tree.add(need);
        }
        tree.root = tree.plant(demand);
        tree.capacity = tree.places.len() + MAX_LEARNED;
        tree
    }

    fn plant(&mut self, demand: &Demand) -> PlaceId {
        match demand {
            Demand::Nothing => self.add(Need::Nothing),
            Demand::Verbatim => self.add(Need::Text),
            Demand::Everything => self.add(Need::Value),
            Demand::Parts(parts) => self.plant_parts(parts),
        }
    }

    fn plant_parts(&mut self, parts: &Parts) -> PlaceId {
        let place = self.add(Need::Value);
        let picks = parts.others == Demand::Nothing && parts.members.len() <= MAX_PICKED;
        let mut named = Vec::new();
        for (slot, (key, demand)) in parts.members.iter().enumerate() {
            let member = self.plant(demand);
            self.attach(member, place, key);
            self[member].slot = picks.then_some(slot as u8);
            named.push(member);
        }
        self[place].element = self.plant(&parts.elements);
        self.details[place.index()] = Details {
            others: self.plant(&parts.others),
            picked: picks.then(|| named.into()),
            has_parts: true,
            ..Details::default()
        };
        place
    }

    fn add(&mut self, need: Need) -> PlaceId {
        let id = PlaceId(self.places.len() as u32);
        self.places.push(Place {
            label: [0; WIDTH],
            label_length: u8::MAX,
            need,
            slot: None,
            last_met: 0,
            next: Guesses::default(),
            first: Guesses::default(),
            contents: id,
            element: PlaceId::NONE,
        });
        self.details.push(Details::default());
        id
    }

    /// Makes `member` the place under `key` in `parent`.
    fn attach(&mut self, member: PlaceId, parent: PlaceId, key: &str) {
        let label = format!("\"{key}\":");
        if label.len() <= WIDTH && is_plain(key) {
            self[member].label[..label.len()].copy_from_slice(label.as_bytes());
            self[member].label_length = label.len() as u8;
        }
        let details = &mut self.details[member.index()];
        (details.parent, details.key) = (parent, key.into());
        let hash = |member: &PlaceId| {
            let details = &self.details[member.index()];
            self.hasher.hash_one((details.parent, &*details.key))
        };
        self.members.insert_unique(hash(&member), member, hash);
    }

    #[inline(always)]
    pub fn root(&self) -> PlaceId {
        self.root
    }

    #[inline(always)]
    pub fn are_stale(&self) -> bool {
        self.strangers > MAX_STRANGERS
    }

    /// A number for an object that is being opened. Once they wrap around, a key may seem to repeat
    /// when it does not, which only costs time.
    #[inline(always)]
    pub fn number_object(&mut self) -> u32 {
        self.objects = self.objects.wrapping_add(1);
        self.objects
    }

    pub fn key(&self, member: PlaceId) -> &str {
        &self.details[member.index()].key
    }

    /// The only members that are needed of an object at `place`, unless all are.
    #[inline(always)]
    pub fn picked(&self, place: PlaceId) -> Option<&[PlaceId]> {
        self.details[place.index()].picked.as_deref()
    }

    /// The place for the elements of an array at `place`.
    #[inline(always)]
    pub fn element(&mut self, place: PlaceId) -> PlaceId {
        if self[place].element == PlaceId::NONE {
            self[place].element = self.add_below(place);
        }
        self[place].element
    }

    /// The place for the strangers in an object at `place`.
    pub fn others(&mut self, place: PlaceId) -> PlaceId {
        if self.details[place.index()].others == PlaceId::NONE {
            self.details[place.index()].others = self.add_below(place);
        }
        self.details[place.index()].others
    }

    #[cold]
    fn add_below(&mut self, parent: PlaceId) -> PlaceId {
        match self[parent].need {
            need if self.places.len() < self.capacity => self.add(need),
            Need::Text => PlaceId::SPARE_TEXT,
            _ => PlaceId::SPARE_VALUE,
        }
    }

    pub fn hash(&self, parent: PlaceId, key: &str) -> u64 {
        self.hasher.hash_one((parent, key))
    }

    /// The place under a `key` that was not guessed, unless it is a stranger. It came after the
    /// member `previous`, or first.
    pub fn meet(&mut self, parent: PlaceId, previous: PlaceId, key: &str) -> Option<PlaceId> {
        let is_wanted = |member: &PlaceId| {
            let details = &self.details[member.index()];
            details.parent == parent && &*details.key == key
        };
        let Some(&member) = self.members.find(self.hash(parent, key), is_wanted) else {
            return self.learn(parent, key);
        };
        if !self.details[self[member].contents.index()].has_parts {
            self[member].contents = member;
        }
        let guesses = match previous {
            PlaceId::NONE => &mut self[parent].first,
            _ => &mut self[previous].next,
        };
        *guesses = [member, guesses[0]];
        Some(member)
    }

    fn learn(&mut self, parent: PlaceId, key: &str) -> Option<PlaceId> {
        let others = self.others(parent);
        let learned_keys = &mut self.details[parent.index()].learned_keys;
        let is_full = self.places.len() >= self.capacity || *learned_keys == MAX_SHAPE_KEYS;
        if is_full || key.len() > MAX_KEY_BYTES {
            self.strangers += 1;
            return None;
        }
        *learned_keys += 1;
        let member = self.add(self[others].need);
        self[member].contents = others;
        self.attach(member, parent, key);
        Some(member)
    }
}

impl Index<PlaceId> for Places {
    type Output = Place;

    #[inline(always)]
    fn index(&self, id: PlaceId) -> &Place {
        &self.places[id.index()]
    }
}

impl IndexMut<PlaceId> for Places {
    #[inline(always)]
    fn index_mut(&mut self, id: PlaceId) -> &mut Place {
        &mut self.places[id.index()]
    }
}
