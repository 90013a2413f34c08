//! What the interpreter has seen in one function. Inlined code is a part of its caller, so each
//! copy has a profile of its own.

use std::cell::Cell;

use fusion_runtime::{Shape, TagSet, Value};

use crate::ir::{BlockId, Function, Op, Var};

pub struct Profile {
    calls: Cell<u64>,
    returns: Cell<u64>,
    /// How often a branch has led to each block, which is also how often each clause was hit.
    edges: Box<[Cell<u64>]>,
    tags: Box<[Cell<SeenTags>]>,
    integer_bits: Box<[Cell<u64>]>,
    /// For the result of an operation on an object, the shapes of that object.
    shapes: Box<[Cell<SeenShapes>]>,
}

#[derive(Clone, Copy, Default)]
struct SeenTags {
    ever: TagSet,
    /// Those seen once, and more than once, since the latest [fresh start](Profile::start_afresh).
    once: TagSet,
    again: TagSet,
}

#[derive(Clone, Copy, Default)]
pub enum SeenShapes {
    #[default]
    None,
    One(Shape),
    Two(Shape, Shape),
    /// More shapes, or a value that has none.
    Many,
}

impl Profile {
    pub(super) fn new(function: &Function) -> Self {
        Self {
            calls: Cell::new(0),
            returns: Cell::new(0),
            edges: vec![Cell::default(); function.blocks.len()].into(),
            tags: vec![Cell::default(); function.var_count].into(),
            integer_bits: vec![Cell::default(); function.var_count].into(),
            shapes: vec![Cell::default(); function.var_count].into(),
        }
    }

    /// The calls that were interpreted. Each turn of a loop is one.
    pub fn calls(&self) -> u64 {
        self.calls.get()
    }

    pub fn returns(&self) -> u64 {
        self.returns.get()
    }

    pub fn edge_count(&self, target: BlockId) -> u64 {
        self.edges[target.index()].get()
    }

    pub fn tags(&self, var: Var) -> TagSet {
        self.tags[var.index()].get().ever
    }

    /// The tags of `family` that seem to have been an exception or a first phase in `var`, such as
    /// the integer 0 that a float starts as, or the one quotient that was whole.
    pub fn exceptions(&self, var: Var, family: TagSet) -> TagSet {
        let again = self.tags[var.index()].get().again;
        if again.intersects(family) { family - again } else { TagSet::EMPTY }
    }

    /// The bits that have been set in any integer in `var`.
    pub fn integer_bits(&self, var: Var) -> u64 {
        self.integer_bits[var.index()].get()
    }

    /// Lets what is seen from now on say what is usual.
    pub fn start_afresh(&self) {
        let fresh = |seen: SeenTags| SeenTags { ever: seen.ever, ..SeenTags::default() };
        self.tags.iter().for_each(|seen| seen.update(fresh));
    }

    pub fn shapes(&self, result: Var) -> SeenShapes {
        self.shapes[result.index()].get()
    }

    #[inline]
    pub(super) fn note_call(&self) -> u64 {
        self.calls.update(|calls| calls + 1);
        self.calls()
    }

    #[inline]
    pub(super) fn note_return(&self) {
        self.returns.update(|returns| returns + 1);
    }

    #[inline]
    pub(super) fn note_edge(&self, target: BlockId) {
        self.edges[target.index()].update(|count| count + 1);
    }

    #[inline]
    pub(super) fn note_value(&self, var: Var, value: Value) {
        let (seen, tag) = (&self.tags[var.index()], TagSet::from(value.tag()));
        if let Some(integer) = value.as_int() {
            self.integer_bits[var.index()].update(|bits| bits | integer as u64);
        }
        if !seen.get().again.intersects(tag) {
            seen.update(|SeenTags { ever, once, again }| SeenTags {
                ever: ever | tag,
                once: once | tag,
                again: again | (once & tag),
            });
        }
    }

    #[inline]
    pub(super) fn note_subject(&self, op: Op, result: Var, subject: Value) {
        if !matches!(op, Op::Find | Op::Merge | Op::Amend(_) | Op::Without(_)) {
            return;
        }
        self.shapes[result.index()].update(|seen| match (seen, subject.shape()) {
            (SeenShapes::None, Some(shape)) => SeenShapes::One(shape),
            (SeenShapes::One(first), Some(shape)) if shape == first => seen,
            (SeenShapes::One(first), Some(shape)) => SeenShapes::Two(first, shape),
            (SeenShapes::Two(first, second), Some(shape)) if shape == first || shape == second => {
                seen
            }
            _ => SeenShapes::Many,
        });
    }
}
