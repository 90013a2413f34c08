//! Finding the shape of an object from the places of its members, without looking at their keys.

use std::sync::Arc;

use foldhash::HashMap;
use smallvec::SmallVec;

use super::Memory;
use super::places::{PlaceId, Places};
use crate::{Heap, Shape, Shapes, Value};

/// Each table is emptied when it reaches this size.
const MAX_KNOWN: usize = 4096;
/// After this many orders of keys at one place, its objects are hash tables. More shapes would
/// only fill the shape table, and defeat the guesses of compiled code.
const MAX_ORDERS: usize = 256;

#[derive(Default)]
pub(super) struct KnownShapes {
    /// The table that the shapes live in.
    table: Option<Arc<Shapes>>,
    /// For an object of picked members: by its place, and the members present.
    picked: HashMap<(PlaceId, u64), Shape>,
    /// For a whole object: by the places of its members.
    whole: HashMap<Box<[PlaceId]>, Shape>,
    /// How many shapes each place has asked the table for.
    orders: HashMap<PlaceId, usize>,
}

impl KnownShapes {
    /// Forgets the shapes of any other table than the one that `heap` uses.
    #[inline]
    pub fn belong_to(&mut self, heap: &Heap) {
        if !self.table.as_ref().is_some_and(|table| Arc::ptr_eq(table, heap.shape_table())) {
            *self = Self { table: Some(heap.shape_table().clone()), ..Self::default() };
        }
    }

    /// The shape of those members picked at `place` that have a bit in `present`.
    #[inline(always)]
    pub fn of_picked(
        &mut self,
        heap: &mut Heap,
        places: &Places,
        place: PlaceId,
        present: u64,
    ) -> Option<Shape> {
        let known = self.picked.get(&(place, present)).copied();
        known.or_else(|| self.learn_picked(heap, places, place, present))
    }

    #[cold]
    fn learn_picked(
        &mut self,
        heap: &mut Heap,
        places: &Places,
        place: PlaceId,
        present: u64,
    ) -> Option<Shape> {
        let keys: SmallVec<[&str; 16]> = places.picked_keys(place, present).collect();
        let shape = heap.shape_of(&keys)?;
        if self.picked.len() == MAX_KNOWN {
            self.picked.clear();
        }
        self.picked.insert((place, present), shape);
        Some(shape)
    }
}

impl Places {
    fn picked_keys(&self, place: PlaceId, present: u64) -> impl Iterator<Item = &str> {
        let picked = self.picked(place).unwrap_or_default().iter().enumerate();
        picked
            .filter(move |(slot, _)| present >> slot & 1 != 0)
            .map(|(_, &member)| self.key(member))
    }

    /// An object of picked members for which the shape table had no room.
    #[cold]
    pub fn picked_table(
        &self,
        heap: &mut Heap,
        place: PlaceId,
        present: u64,
        values: &[Value],
    ) -> Value {
        let members = self.picked_keys(place, present).zip(values);
        let members: SmallVec<[_; 16]> =
            members.map(|(key, &value)| (heap.string(key), value)).collect();
        heap.table(members.len(), members.into_iter())
    }
}

impl Memory {
    /// Takes the members above `base` off the stacks, and makes them an object at `place`.
    #[inline(always)]
    pub fn pop_object(&mut self, heap: &mut Heap, place: PlaceId, base: usize) -> Value {
        let members = &self.stacks.members[base..];
        let values_base = self.stacks.values.len() - members.len();
        let object = match self.shapes.whole.get(members) {
            Some(&shape) => heap.shaped(shape, &self.stacks.values[values_base..]),
            None => self.unfamiliar_object(heap, place, base),
        };
        self.stacks.members.truncate(base);
        self.stacks.values.truncate(values_base);
        object
    }

    #[inline(never)]
    fn unfamiliar_object(&mut self, heap: &mut Heap, place: PlaceId, base: usize) -> Value {
        let Self { places, shapes, stacks } = self;
        let members = &stacks.members[base..];
        let values = &stacks.values[stacks.values.len() - members.len()..];
        let strangers = members.iter().filter(|&&member| member == PlaceId::NONE).count();
        let mut strange_keys = stacks.strange_keys.drain(stacks.strange_keys.len() - strangers..);
        let mut key_of = |member| match member {
            PlaceId::NONE => strange_keys.next().expect("each stranger has its key"),
            _ => heap.string(places.key(member)),
        };
        let pairs: SmallVec<[_; 16]> =
            members.iter().zip(values).map(|(&member, &value)| (key_of(member), value)).collect();

        let orders = shapes.orders.entry(place).or_default();
        if strangers == 0 && *orders == MAX_ORDERS {
            return heap.table(pairs.len(), pairs.into_iter());
        }
        let object = heap.object(&pairs);
        if strangers == 0 {
            *orders += 1;
            if shapes.whole.len() == MAX_KNOWN {
                shapes.whole.clear();
                shapes.orders.clear();
            }
            shapes.whole.extend(object.shape().map(|shape| (members.into(), shape)));
        }
        object
    }
}
