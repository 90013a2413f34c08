//! The places in a record: a tree with a node for each path, such as `.items[].price`.
//!
//! The demand gives the tree its trunk, and the data grows the rest. A place under a key guesses
//! which key follows it. Guessing only from one key to the next keeps the tree as small as the set
//! of keys, however many orders they come in.
//!
//! The tree is bounded. A key that finds no room is a *stranger*, and is read at the place for all
//! other members. When strangers keep coming, the reader starts a new tree.

use std::cell::Cell;
use std::hash::BuildHasher;
use std::ops::Deref;
use std::ptr::NonNull;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use super::guess::Guess;
use crate::json::scanner::{WIDTH, Window};
use crate::json::{Demand, Parts, is_plain};
use crate::{Shape, Value};

/// The most places that data can add.
const MAX_LEARNED: usize = 4096;
/// The most of them under the keys of one object.
const MAX_LEARNED_KEYS: usize = MAX_LEARNED / 4;
/// A longer key is always a stranger.
const MAX_KEY_BYTES: usize = 256;
/// The tree is stale after this many setbacks, which cost far more than growing it again.
const MAX_SETBACKS: usize = 64 * MAX_LEARNED;
/// The most members that can be picked from an object, with a bit for each.
const MAX_PICKED: usize = u64::BITS as usize;

/// What the reader must deliver at a place.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Need {
    #[default]
    Nothing,
    Text,
    Value,
}

/// A node of the tree. It lives as long as its [`Places`].
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Place(NonNull<PlaceData>);

type Link = Cell<Option<Place>>;

/// What every member needs comes first.
#[derive(Default)]
#[repr(C, align(64))]
pub(super) struct PlaceData {
    pub need: Need,
    /// The position of a picked member among those of its object.
    pub slot: Option<u8>,
    /// The object in which this key was last met, to notice it repeating.
    pub last_met: Cell<u32>,
    pub parent: Option<Place>,
    /// What follows the value under this key.
    pub next: Guess,

    /// The place that describes an array or object here, if that is not this one.
    proxy: Link,
    /// How an object here starts.
    pub first: Guess,
    /// `"key":` and then padding.
    pub label: Window,
    /// The bytes in the label; more than a window has if the key does not suit one.
    pub label_length: u8,
    /// How many members to pick from an object here, if no others are needed.
    pub picked: Cell<Option<u8>>,
    /// Which of them were present last time, and the shape that they make.
    pub last_picked: Cell<Option<(u64, Shape)>>,
    /// How many orders of keys have been given a shape here.
    pub orders: Cell<usize>,
    element: Link,
    /// The place for the members that the demand does not name.
    others: Link,
    learned_keys: Cell<usize>,
    /// Whether the demand tells the parts of a value here apart.
    has_parts: bool,
    pub key: Box<str>,
    /// The key as a string that outlives records, once a shape holds it.
    pub lasting_key: Cell<Option<Value>>,
}

impl Deref for Place {
    type Target = PlaceData;

    #[inline(always)]
    fn deref(&self) -> &PlaceData {
        // SAFETY: a reader keeps places only beside their tree, and drops them together with it.
        unsafe { self.0.as_ref() }
    }
}

impl Place {
    /// The place that describes an array or object here. It is shared until a key is met twice, so
    /// that a table of ever new keys learns the form of its rows once.
    #[inline(always)]
    pub fn contents(self) -> Place {
        self.proxy.get().unwrap_or(self)
    }

    #[inline(always)]
    pub fn address(self) -> u64 {
        self.0.addr().get() as u64
    }
}

pub(super) struct Places {
    pub root: Place,
    /// Where a value is read again, in full, when its text cannot stand for it.
    pub reread: Place,
    /// One for each [`Need`], to serve all that a full tree has no room for.
    spares: [Place; 3],
    nodes: Nodes,
    capacity: usize,
    setbacks: usize,
}

/// The owner of the places.
#[derive(Default)]
struct Nodes {
    all: Vec<Place>,
    /// The places under keys, found by parent and key.
    members: HashTable<Place>,
    hasher: RandomState,
}

impl Places {
    pub fn new(demand: &Demand) -> Self {
        let mut nodes = Nodes::default();
        let root = nodes.plant(demand, PlaceData::default());
        let reread = nodes.leaf(Need::Value);
        let spares = [Need::Nothing, Need::Text, Need::Value].map(|need| nodes.leaf(need));
        let capacity = nodes.all.len() + MAX_LEARNED;
        Self { root, reread, spares, nodes, capacity, setbacks: 0 }
    }

    #[inline(always)]
    pub fn are_stale(&self) -> bool {
        self.setbacks > MAX_SETBACKS
    }

    /// Notes that something was slow for want of room.
    pub fn count_setback(&mut self) {
        self.setbacks += 1;
    }

    fn is_full(&self) -> bool {
        self.nodes.all.len() >= self.capacity
    }

    /// The place for the elements of an array at `place`.
    #[inline(always)]
    pub fn element(&mut self, place: Place) -> Place {
        place.element.get().unwrap_or_else(|| self.grow(&place.element, place.need))
    }

    /// The place for the strangers in an object at `place`.
    pub fn others(&mut self, place: Place) -> Place {
        place.others.get().unwrap_or_else(|| self.grow(&place.others, place.need))
    }

    #[cold]
    fn grow(&mut self, link: &Link, need: Need) -> Place {
        let place = if self.is_full() { self.spares[need as usize] } else { self.nodes.leaf(need) };
        link.set(Some(place));
        place
    }

    /// The keys of the members picked at `place` that have a bit in `present`.
    pub fn picked_keys(&self, place: Place, present: u64) -> impl Iterator<Item = &str> {
        let is_wanted = move |member: &&Place| {
            member.parent == Some(place) && member.slot.is_some_and(|slot| present >> slot & 1 != 0)
        };
        let members = self.nodes.all.iter().filter(is_wanted).take(present.count_ones() as usize);
        members.map(|member| &*member.key)
    }

    pub fn hash(&self, parent: Place, key: &str) -> u64 {
        self.nodes.hasher.hash_one((Some(parent), key))
    }

    /// The place under `key`, if it has been met before.
    pub fn find(&self, parent: Place, key: &str) -> Option<Place> {
        let is_wanted = |member: &Place| member.parent == Some(parent) && &*member.key == key;
        let member = *self.nodes.members.find(self.hash(parent, key), is_wanted)?;
        if !member.contents().has_parts {
            member.proxy.set(None);
        }
        Some(member)
    }

    /// A new place under `key`, unless it must be a stranger.
    pub fn learn(&mut self, parent: Place, key: &str) -> Option<Place> {
        let (others, count) = (self.others(parent), parent.learned_keys.get());
        if self.is_full() || count == MAX_LEARNED_KEYS || key.len() > MAX_KEY_BYTES {
            self.count_setback();
            return None;
        }
        parent.learned_keys.set(count + 1);
        let (need, proxy) = (others.need, Cell::new(Some(others)));
        Some(self.nodes.add(PlaceData { need, proxy, ..PlaceData::member(parent, key) }))
    }
}

impl Nodes {
    /// Adds `data` as the place of `demand`, with all the places below it.
    fn plant(&mut self, demand: &Demand, data: PlaceData) -> Place {
        match demand {
            Demand::Nothing => self.add(PlaceData { need: Need::Nothing, ..data }),
            Demand::Verbatim => self.add(PlaceData { need: Need::Text, ..data }),
            Demand::Everything => self.add(PlaceData { need: Need::Value, ..data }),
            Demand::Parts(parts) => {
                let place = self.add(PlaceData { need: Need::Value, has_parts: true, ..data });
                self.plant_below(place, parts);
                place
            }
        }
    }

    fn plant_below(&mut self, place: Place, parts: &Parts) {
        let picks = parts.others == Demand::Nothing && parts.members.len() <= MAX_PICKED;
        place.picked.set(picks.then_some(parts.members.len() as u8));
        for (slot, (key, demand)) in parts.members.iter().enumerate() {
            let slot = picks.then_some(slot as u8);
            self.plant(demand, PlaceData { slot, ..PlaceData::member(place, key) });
        }
        place.element.set(Some(self.plant(&parts.elements, PlaceData::default())));
        place.others.set(Some(self.plant(&parts.others, PlaceData::default())));
    }

    fn leaf(&mut self, need: Need) -> Place {
        self.add(PlaceData { need, ..PlaceData::default() })
    }

    fn add(&mut self, data: PlaceData) -> Place {
        let place = Place(NonNull::from(Box::leak(Box::new(data))));
        self.all.push(place);
        if place.parent.is_some() {
            let hash = |member: &Place| self.hasher.hash_one((member.parent, &*member.key));
            self.members.insert_unique(hash(&place), place, hash);
        }
        place
    }
}

impl Drop for Nodes {
    fn drop(&mut self) {
        for place in self.all.drain(..) {
            // SAFETY: `add` leaked this box, and the reader is done with its places.
            drop(unsafe { Box::from_raw(place.0.as_ptr()) });
        }
    }
}

impl PlaceData {
    fn member(parent: Place, key: &str) -> Self {
        let (text, mut label, mut label_length) = (format!("\"{key}\":"), [0; WIDTH], u8::MAX);
        if text.len() <= WIDTH && is_plain(key) {
            label[..text.len()].copy_from_slice(text.as_bytes());
            label_length = text.len() as u8;
        }
        Self { label, label_length, parent: Some(parent), key: key.into(), ..Self::default() }
    }
}
