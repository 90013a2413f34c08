//! Where the values of definitions are kept.
//!
//! Code can have a value built in only if that never moves. For a script, the heap is *pinned*: all
//! that is in it stays where it is, at no cost. But that ties the program to one worker. So for a
//! stream the value is copied among the constants, which all workers may read, unless it is state.

use foldhash::HashSet;
use fusion_runtime::ion::forms;
use fusion_runtime::{Heap, Tag, TagSet, Value};

use super::Purpose;
use super::world::Habits;
use crate::ir::Assembly;

pub struct Storage {
    /// Whether all workers could still run the program.
    is_shared: bool,
    /// Whether a mutable collection has been copied among the constants.
    has_shared_mutables: bool,
    /// Once the program has called `eval` or made a namespace, a definition may come in the middle
    /// of any procedure.
    has_evaluated: bool,
    /// The most bytes in one copy.
    room: usize,
}

/// A variable that a definition is about to give a value.
pub struct Target {
    pub cell: Value,
    /// Whether code may have the value built in.
    pub is_final: bool,
}

/// What a value holds that can change, from the most harmless up.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Mutability {
    None,
    Parameter,
    Collection,
    Variable,
}

impl Storage {
    pub fn new(purpose: Purpose, room: usize) -> Self {
        Self {
            is_shared: purpose == Purpose::Stream,
            has_shared_mutables: false,
            has_evaluated: false,
            room,
        }
    }

    pub fn note_evaluation(&mut self) {
        (self.has_evaluated, self.is_shared) = (true, false);
    }

    /// Gives each of `targets` one of `values`. Those are copied as one, so that what they share
    /// stays shared.
    pub fn define(
        &mut self,
        module: &mut Assembly,
        heap: &mut Heap,
        habits: &Habits,
        targets: &[Target],
        values: &[Value],
    ) {
        if self.is_shared {
            let mutability = mutability(values);
            self.has_shared_mutables |= mutability == Mutability::Collection;
            self.is_shared =
                mutability != Mutability::Variable && !self.changes_what_is_shared(habits);
        }
        let mut values = heap.array(values);
        if self.is_shared {
            values = module.constants.keep_within(heap, values, self.room);
        }
        for (&Target { cell, is_final }, &value) in targets.iter().zip(values.children()) {
            heap.set_cell(cell, value);
            if is_final && !self.has_evaluated {
                module.seal(cell);
                if !self.is_shared {
                    // SAFETY: without an evaluation, the only calls under way are the driver's and
                    // the definition's own, and they build nothing more.
                    unsafe { heap.pin() };
                }
            }
        }
    }

    /// Between the records of a stream or the entries of the REPL, this keeps what cells hold.
    ///
    /// # Safety
    /// As for [`Heap::pin`].
    pub unsafe fn outlast_call(&self, heap: &mut Heap, habits: &Habits) {
        if !self.is_shared || self.changes_what_is_shared(habits) {
            // SAFETY: the caller vouches for the calls under way.
            unsafe { heap.pin() };
        }
    }

    fn changes_what_is_shared(&self, habits: &Habits) -> bool {
        habits.rebinds_parameters
            || habits.evaluates
            || self.has_shared_mutables && habits.mutates_collections
    }
}

fn mutability(values: &[Value]) -> Mutability {
    let (mut pending, mut seen, mut found) =
        (values.to_vec(), HashSet::default(), Mutability::None);
    while let Some(value) = pending.pop() {
        let has_parts =
            value.is(TagSet::ARRAY | TagSet::OBJECT | TagSet::FUNCTION | TagSet::RECORD);
        if !has_parts || !seen.insert((value.meta(), value.data())) {
            continue;
        }
        found = found.max(match value.form() {
            Some(forms::VARIABLE) => return Mutability::Variable,
            Some(forms::PARAMETER) => Mutability::Parameter,
            _ if value.tag() == Tag::Cell => Mutability::Collection,
            _ => Mutability::None,
        });
        match (value.as_array(), value.as_object()) {
            (Some(array), _) => pending.extend_from_slice(&array.elements()),
            (_, Some(object)) => pending.extend(object.entries().map(|(_, member)| member)),
            _ => pending.extend_from_slice(value.children()),
        }
    }
    found
}
