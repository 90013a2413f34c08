//! Building values, in full or in part.

use std::slice;

use super::Pass;
use super::places::{Need, Place};
use crate::json::error::Step;
use crate::json::lexer::Token;
use crate::json::scanner::Scanner;
use crate::{Heap, Value};

impl<S: Scanner> Pass<'_, S> {
    /// Reads as much of a value as its place needs.
    #[inline(always)]
    pub(super) fn value(&mut self, token: Token, place: Place) -> Step<(Value, usize)> {
        if place.need == Need::Value {
            self.build(token, place)
        } else {
            self.stand_in(token, place)
        }
    }

    #[inline(always)]
    pub(super) fn build(&mut self, token: Token, place: Place) -> Step<(Value, usize)> {
        let Token { at, first } = token;
        if first == b'"' {
            self.string(at)
        } else if token.may_be_number() {
            self.number(token)
        } else if first == b'[' || first == b'{' {
            let contents = place.contents();
            let end = match first {
                b'[' => self.array(at, contents),
                _ if contents.picked.get().is_some() => self.picked_object(at, contents),
                _ => self.whole_object(at, contents),
            }?;
            Ok((self.built, end))
        } else {
            self.keyword(token)
        }
    }

    #[inline(always)]
    fn array(&mut self, at: usize, place: Place) -> Step {
        self.nested(
            at,
            #[inline(always)]
            move |pass, at| {
                let element = pass.memory.places.element(place);
                let base = pass.memory.stacks.values.len();
                let end = pass.each_element(
                    at,
                    #[inline(always)]
                    |pass, token| pass.push_value(token, element),
                )?;
                pass.built = pass.heap.array(&pass.memory.stacks.values[base..]);
                pass.memory.stacks.values.truncate(base);
                Ok(end)
            },
        )
    }

    /// An object of the picked members that are present. They come in the order of the demand, so
    /// that compiled code sees one shape whatever the order in the text.
    #[inline(always)]
    fn picked_object(&mut self, at: usize, place: Place) -> Step {
        self.nested(
            at,
            #[inline(always)]
            move |pass, at| {
                let slots = pass.heap.allocate_values(place.picked.get().unwrap_or(0).into());
                let mut present = 0u64;
                let end = pass.each_member(
                    at,
                    place,
                    #[inline(always)]
                    |pass, token, member| {
                        let Some(slot) = member.slot else { return pass.inspect(token, member) };
                        let (value, end) = pass.value(token, member)?;
                        // SAFETY: there is a slot for each member that is picked at this place.
                        unsafe { slots.add(slot.into()).write(value) };
                        present |= 1 << slot;
                        Ok(end)
                    },
                )?;
                // SAFETY: `present` has a bit for each slot that was written.
                let values = unsafe { close_gaps(slots, present) };
                pass.built = pass.memory.picked_object(pass.heap, place, present, values);
                Ok(end)
            },
        )
    }

    #[inline(always)]
    fn whole_object(&mut self, at: usize, place: Place) -> Step {
        self.nested(
            at,
            #[inline(always)]
            move |pass, at| {
                let base = pass.memory.stacks.members.len();
                let end = pass.each_member(
                    at,
                    place,
                    #[inline(always)]
                    |pass, token, member| {
                        if member.parent.is_none() {
                            pass.push_strange_key();
                        }
                        pass.memory.stacks.members.push(member);
                        pass.push_value(token, member)
                    },
                )?;
                pass.built = pass.memory.pop_object(pass.heap, place, base);
                Ok(end)
            },
        )
    }

    #[cold]
    #[inline(never)]
    fn push_strange_key(&mut self) {
        let key = self.string_value(self.memory.keys.stranger.clone());
        self.memory.stacks.strange_keys.push(key);
    }

    #[inline(always)]
    fn push_value(&mut self, token: Token, place: Place) -> Step {
        let (value, end) = self.value(token, place)?;
        let values = &mut self.memory.stacks.values;
        if values.len() == values.capacity() {
            check_limits(self.heap, values);
        }
        values.push(value);
        Ok(end)
    }
}

/// Called before the stack grows, since all that is on it is bound for the arena.
#[cold]
fn check_limits(heap: &Heap, stack: &[Value]) {
    heap.ensure_room(size_of_val(stack));
    heap.poll();
}

/// Moves the slots that have a bit in `present` to the front, and returns them.
///
/// # Safety
/// Those slots must hold values, and all before them must be writable.
#[inline(always)]
unsafe fn close_gaps<'v>(slots: *mut Value, present: u64) -> &'v [Value] {
    let mut filled = present.trailing_ones() as usize;
    let mut after_gap = present & present.wrapping_add(1);
    // SAFETY: each source is present, and its target lies before it.
    unsafe {
        while after_gap != 0 {
            slots.add(filled).write(slots.add(after_gap.trailing_zeros() as usize).read());
            filled += 1;
            after_gap &= after_gap - 1;
        }
        slice::from_raw_parts(slots, filled)
    }
}
