//! The decisions about a function that are made before any code is written.

use fusion_runtime::{Tag, TagSet};

use super::arithmetic::is_inline;
use super::loops;
use crate::interp::Routine;
use crate::ir::{BlockId, Callee, Exit, Function, FunctionId, Inst, Op, Operand, Prim, Var};
use crate::jit::Options;

const LARGEST_SMALL: u64 = 1 << 24;
const MANY_RETURNS: u64 = 32;

pub struct Plan<'a> {
    pub id: FunctionId,
    pub routine: &'a Routine,
    pub function: &'a Function,
    pub options: Options,
    /// The tags that the code takes each parameter to have.
    pub param_tags: Vec<TagSet>,
    pub invariants: Vec<Var>,
    /// Whether it calls anything other than in tail position, and so has to check the stack.
    pub calls: bool,
    pub calls_itself: bool,
    /// Whether it can leave garbage, and so has to see whether a collection is due.
    pub allocates: bool,
    /// Whether it can have left some since the top of the function, at the end of each block.
    has_allocated: Vec<bool>,
    /// Whether it needs to know where its region of the heap starts.
    pub needs_mark: bool,
}

impl<'a> Plan<'a> {
    pub fn new(id: FunctionId, routine: &'a Routine, options: Options) -> Self {
        let function = &*routine.function;
        let mut plan = Self {
            id,
            routine,
            function,
            options,
            param_tags: Vec::new(),
            invariants: loops::invariants(id, function),
            calls: false,
            calls_itself: false,
            allocates: false,
            has_allocated: vec![false; function.blocks.len()],
            needs_mark: false,
        };
        let params = function.params().iter().zip(&function.param_tags);
        plan.param_tags =
            params.map(|(&param, &tags)| plan.guess(param, tags).unwrap_or(tags)).collect();

        let mut is_warm = vec![false; function.blocks.len()];
        is_warm[0] = true;
        for block in function.block_ids() {
            if is_warm[block.index()] {
                function[block].insts.iter().for_each(|inst| plan.note(block, inst));
                let exit = &function[block].exit;
                plan.needs_mark |= matches!(exit, Exit::TailCall(to, _) if !plan.is_itself(*to));
                let successors: Vec<_> = exit.successors().collect();
                for &next in &successors {
                    is_warm[next.index()] |= !plan.is_left_out(next, &successors);
                    plan.has_allocated[next.index()] |= plan.has_allocated(block);
                }
            }
        }
        plan.allocates |= plan.has_allocated.contains(&true);
        plan.needs_mark |= plan.allocates;
        plan
    }

    fn note(&mut self, block: BlockId, inst: &Inst) {
        let seen = self.seen(inst.result);
        self.has_allocated[block.index()] |= match inst.op {
            Op::Call(callee) => {
                self.calls = true;
                self.calls_itself |= self.is_itself(callee);
                !self.is_itself(callee)
            }
            // An old version of an array may get a copy of its own when it is read.
            Op::Element(_) | Op::Slice { .. } | Op::Find => {
                inst.args[0].var().is_some_and(|array| {
                    !self.options.speculates || self.seen(array).contains(Tag::Versioned)
                })
            }
            // What this leaves behind in the whole loop is in proportion to the result.
            Op::Collect => {
                self.allocates = true;
                false
            }
            Op::Capture(_) | Op::Payload | Op::ReadCell | Op::WriteCell => false,
            Op::Is(_) | Op::Known(_) | Op::IsAbsence | Op::CanIndex => false,
            op if is_inline(op)
                || matches!(op, Op::Take(_) | Op::Conclude(_) | Op::Prim(Prim::Length)) =>
            {
                // With a big operand, the next result may be big too.
                let is_big = |arg: &Operand| match *arg {
                    Operand::Var(var) => self.seen(var).contains(Tag::BigInt),
                    Operand::Const(value) => value.tag() == Tag::BigInt,
                };
                let is_plain = !seen.is_empty() && seen.is_within(TagSet::IMMEDIATE);
                !self.options.speculates || !is_plain || inst.args.iter().any(is_big)
            }
            _ => true,
        };
    }

    pub fn has_allocated(&self, block: BlockId) -> bool {
        self.has_allocated[block.index()]
    }

    pub fn is_itself(&self, callee: Callee) -> bool {
        callee == Callee::Direct(self.id)
    }

    /// The tags that the interpreter has seen in `var`.
    pub fn seen(&self, var: Var) -> TagSet {
        let profile = &self.routine.profile;
        if !self.options.is_bold {
            return profile.tags(var);
        }
        // How a long loop starts is no exception, however seldom that is seen.
        let is_start =
            var.index() < self.function.params().len() && profile.returns() < MANY_RETURNS;
        let exceptions =
            profile.exceptions(var, if is_start { TagSet::EMPTY } else { TagSet::NUMBER });
        profile.tags(var)
            - exceptions
            - (profile.exceptions(var, TagSet::ARRAY) & Tag::Range.into())
    }

    /// Whether `var` has held nothing but natural numbers, far below what a guard lets through.
    pub fn is_small(&self, var: Var) -> bool {
        self.options.is_bold && self.routine.profile.integer_bits(var) < LARGEST_SMALL
    }

    /// The one kind of value that is worth guarding for in `var`, which has one of `tags`.
    pub fn guess(&self, var: Var, tags: TagSet) -> Option<TagSet> {
        let seen = self.seen(var) & tags;
        if !self.options.speculates || seen.is_empty() {
            return None;
        }
        let is_one_tag = seen.single().is_some_and(|tag| !matches!(tag, Tag::True | Tag::False));
        let kinds = [TagSet::BOOLEAN, TagSet::SMALL_INTEGER, TagSet::FLOAT];
        is_one_tag.then_some(seen).or(kinds.into_iter().find(|&kind| seen.is_within(kind)))
    }

    /// Whether the way to `target` was never taken, while one of its `alternatives` was.
    pub fn is_cold(&self, target: BlockId, alternatives: &[BlockId]) -> bool {
        let count = |&block: &BlockId| self.routine.profile.edge_count(block);
        count(&target) == 0 && alternatives.iter().any(|other| count(other) > 0)
    }

    /// Whether the way to `target` is an exit.
    pub fn is_left_out(&self, target: BlockId, alternatives: &[BlockId]) -> bool {
        self.options.speculates && self.is_cold(target, alternatives)
    }
}
