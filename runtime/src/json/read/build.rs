//! Building values, in full or in part.

use super::Pass;
use super::places::{Need, PlaceId};
use crate::json::error::Step;
use crate::json::scanner::Scanner;
use crate::{Heap, Value};

impl<S: Scanner> Pass<'_, S> {
    /// Reads as much of the value at `at` as its place needs.
    #[inline(always)]
    pub(super) fn value(&mut self, at: usize, place: PlaceId) -> Step<(Value, usize)> {
        match self.memory.places[place].need {
            Need::Nothing => Ok((Value::NULL, self.lexer.skip(at, self.depth)?)),
            Need::Text => self.verbatim(at, place),
            Need::Value => self.build(at, place),
        }
    }

    #[inline(always)]
    pub(super) fn build(&mut self, at: usize, place: PlaceId) -> Step<(Value, usize)> {
        let contents = self.memory.places[place].contents;
        match self.lexer.byte(at) {
            b'"' => self.string(at),
            first if self.lexer.starts_number(at, first) => self.number(at),
            b'[' => self.array(at, contents),
            b'{' => match self.memory.places.picked(contents) {
                Some(picked) => self.picked_object(at, contents, picked.len()),
                None => self.whole_object(at, contents),
            },
            first => self.keyword(at, first),
        }
    }

    #[inline(always)]
    fn array(&mut self, at: usize, place: PlaceId) -> Step<(Value, usize)> {
        self.nested(
            at,
            #[inline(always)]
            move |pass| {
                let element = pass.memory.places.element(place);
                let base = pass.memory.stacks.values.len();
                let end = pass.each_element(
                    at,
                    #[inline(always)]
                    |pass, at| pass.push_value(at, element),
                )?;
                let array = pass.heap.array(&pass.memory.stacks.values[base..]);
                pass.memory.stacks.values.truncate(base);
                Ok((array, end))
            },
        )
    }

    /// An object of those of the `count` picked members that are present. They come in the order
    /// of the demand, so that compiled code sees one shape whatever the order in the text.
    #[inline(always)]
    fn picked_object(&mut self, at: usize, place: PlaceId, count: usize) -> Step<(Value, usize)> {
        self.nested(
            at,
            #[inline(always)]
            move |pass| {
                let slots = pass.heap.allocate_values(count);
                let mut present = 0u64;
                let end = pass.each_member(
                    at,
                    place,
                    #[inline(always)]
                    |pass, member| {
                        let Some(slot) = pass.memory.places[member.place].slot else {
                            return pass.lexer.skip(member.at, pass.depth);
                        };
                        let (value, end) = pass.value(member.at, member.place)?;
                        // SAFETY: the slots of the picked members count from 0 up to `count`.
                        unsafe { slots.add(slot.into()).write(value) };
                        present |= 1 << slot;
                        Ok(end)
                    },
                )?;
                // SAFETY: `present` has a bit for each slot that was written.
                unsafe { close_gaps(slots, present) };
                let memory = &mut *pass.memory;
                let shape = memory.shapes.of_picked(pass.heap, &memory.places, place, present);
                let values = present.count_ones() as usize;
                // SAFETY: that many values now start at `slots`.
                let values = unsafe { std::slice::from_raw_parts(slots, values) };
                let object = match shape {
                    Some(shape) => shape.object_at(slots as usize),
                    None => memory.places.picked_table(pass.heap, place, present, values),
                };
                Ok((object, end))
            },
        )
    }

    #[inline(always)]
    fn whole_object(&mut self, at: usize, place: PlaceId) -> Step<(Value, usize)> {
        self.nested(
            at,
            #[inline(always)]
            move |pass| {
                let base = pass.memory.stacks.members.len();
                let end = pass.each_member(
                    at,
                    place,
                    #[inline(always)]
                    |pass, member| {
                        if let Some(key) = member.stranger {
                            let key = pass.string_value(key);
                            pass.memory.stacks.strange_keys.push(key);
                            pass.memory.stacks.members.push(PlaceId::NONE);
                        } else {
                            pass.memory.stacks.members.push(member.place);
                        }
                        pass.push_value(member.at, member.place)
                    },
                )?;
                Ok((pass.memory.pop_object(pass.heap, place, base), end))
            },
        )
    }

    #[inline(always)]
    fn push_value(&mut self, at: usize, place: PlaceId) -> Step {
        let (value, end) = self.value(at, place)?;
        let values = &mut self.memory.stacks.values;
        if values.len() == values.capacity() {
            grow(self.heap, values);
        }
        values.push(value);
        Ok(end)
    }
}

/// Makes room on the stack, within the memory limit: all on it is bound for the arena.
#[cold]
fn grow(heap: &Heap, values: &mut Vec<Value>) {
    heap.ensure_room(size_of_val(values.as_slice()));
    heap.poll();
    values.reserve(1);
}

/// Moves the slots that have a bit in `present` to the front.
///
/// # Safety
/// Those slots must hold values, and all before them must be writable.
#[inline(always)]
unsafe fn close_gaps(slots: *mut Value, present: u64) {
    let mut gap = present.trailing_ones() as usize;
    let mut after_gap = present & present.wrapping_add(1);
    while after_gap != 0 {
        // SAFETY: the source is present, and the gap lies before it.
        unsafe { slots.add(gap).write(slots.add(after_gap.trailing_zeros() as usize).read()) };
        gap += 1;
        after_gap &= after_gap - 1;
    }
}
