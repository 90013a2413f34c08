//! Finding the shape of an object from the places of its members, without looking at their keys.

use foldhash::HashMap;
use hashbrown::HashTable;
use smallvec::SmallVec;

use super::Memory;
use super::members::mix;
use super::places::Place;
use crate::object::MAX_SHAPE_KEYS;
use crate::{Heap, Shape, Value};

/// The most entries in each table.
const MAX_KNOWN: usize = 4096;
/// After this many orders of keys at one place, its objects are hash tables. More shapes would
/// only fill the shape table, and defeat the guesses of compiled code.
const MAX_ORDERS: usize = 256;

type Pairs = SmallVec<[(Value, Value); 16]>;

#[derive(Default)]
pub(super) struct KnownShapes {
    /// For an object of picked members: by its place, and a bit for each member present.
    picked: HashMap<(Place, u64), Shape>,
    /// For a whole object: by the places of its members.
    whole: HashTable<(Box<[Place]>, Shape)>,
}

impl Memory {
    /// The object of those members picked at `place` that have a bit in `present`. Their `values`
    /// are in the arena already.
    #[inline(always)]
    pub fn picked_object(
        &mut self,
        heap: &mut Heap,
        place: Place,
        present: u64,
        values: &[Value],
    ) -> Value {
        match place.last_picked.get() {
            Some((last, shape)) if last == present => shape.object_at(values.as_ptr() as usize),
            _ => self.other_picked_object(heap, place, present, values),
        }
    }

    #[inline(never)]
    fn other_picked_object(
        &mut self,
        heap: &mut Heap,
        place: Place,
        present: u64,
        values: &[Value],
    ) -> Value {
        let known = &mut self.shapes.picked;
        if let Some(&shape) = known.get(&(place, present)) {
            place.last_picked.set(Some((present, shape)));
            return shape.object_at(values.as_ptr() as usize);
        }
        let keys = self.places.picked_keys(place, present).map(|key| heap.string(key));
        let pairs: Pairs = keys.zip(values.iter().copied()).collect();
        let object = heap.object(&pairs);
        if let Some(shape) = object.shape().filter(|_| known.len() < MAX_KNOWN) {
            known.insert((place, present), shape);
        }
        object
    }

    /// Takes the members above `base` off the stacks, and makes them an object at `place`.
    #[inline(always)]
    pub fn pop_object(&mut self, heap: &mut Heap, place: Place, base: usize) -> Value {
        let values_base = self.stacks.values.len() - (self.stacks.members.len() - base);
        let object = match self.familiar_object(heap, base) {
            Some(object) => object,
            None => self.unfamiliar_object(heap, place, base),
        };
        self.stacks.members.truncate(base);
        self.stacks.values.truncate(values_base);
        object
    }

    #[inline(always)]
    fn familiar_object(&self, heap: &mut Heap, base: usize) -> Option<Value> {
        let (members, values) = (&self.stacks.members[base..], &self.stacks.values);
        let (_, shape) = self.shapes.whole.find(hash(members), |(known, _)| **known == *members)?;
        Some(shape.object_at(heap.store(&values[values.len() - members.len()..])))
    }

    /// Gives each repeated key above `base` its last value at its first position, and tells whether
    /// there was one. Strangers are left to the hash table.
    fn merge_repeats(&mut self, base: usize) -> bool {
        let object = self.number_object();
        let members = &mut self.stacks.members[base..];
        let values_base = self.stacks.values.len() - members.len();
        let values = &mut self.stacks.values[values_base..];
        let mut kept = 0;
        for index in 0..members.len() {
            let member = members[index];
            let repeats = member.parent.is_some() && member.last_met.replace(object) == object;
            let earlier = repeats.then(|| members[..kept].iter().position(|&it| it == member));
            let target = earlier.flatten().unwrap_or(kept);
            (members[target], values[target]) = (member, values[index]);
            kept += usize::from(target == kept);
        }
        let any_repeated = kept < members.len();
        self.stacks.members.truncate(base + kept);
        self.stacks.values.truncate(values_base + kept);
        any_repeated
    }

    #[inline(never)]
    fn unfamiliar_object(&mut self, heap: &mut Heap, place: Place, base: usize) -> Value {
        if self.stacks.members.len() - base <= MAX_SHAPE_KEYS
            && self.merge_repeats(base)
            && let Some(object) = self.familiar_object(heap, base)
        {
            return object;
        }
        let (stacks, known) = (&mut self.stacks, &mut self.shapes.whole);
        let members = &stacks.members[base..];
        let values = &stacks.values[stacks.values.len() - members.len()..];
        let strangers = members.iter().filter(|member| member.parent.is_none()).count();
        let mut strange_keys = stacks.strange_keys.drain(stacks.strange_keys.len() - strangers..);
        let mut key_of = |member: &Place| match member.parent {
            Some(_) => member.lasting_key.get().unwrap_or_else(|| heap.string(&member.key)),
            None => strange_keys.next().expect("each stranger has its key"),
        };
        let pairs: Pairs =
            members.iter().zip(values).map(|(it, &value)| (key_of(it), value)).collect();
        if place.orders.get() == MAX_ORDERS || known.len() == MAX_KNOWN {
            self.places.count_setback();
            return heap.table(pairs.len(), pairs.into_iter());
        }
        place.orders.set(place.orders.get() + 1);
        let object = heap.object(&pairs);
        if let Some(shape) = object.shape().filter(|_| strangers == 0) {
            known.insert_unique(hash(members), (members.into(), shape), |(known, _)| hash(known));
            members.iter().zip(shape.keys()).for_each(|(it, &key)| it.lasting_key.set(Some(key)));
        }
        object
    }
}

#[inline(always)]
fn hash(members: &[Place]) -> u64 {
    let sum = members.iter().fold(0, |sum: u64, member| sum.rotate_left(5) ^ member.address());
    mix(sum).rotate_left(32)
}
