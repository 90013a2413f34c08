//! One walk over a function that offers each instruction and exit to a set of rewrite rules.
//!
//! Rules see the facts of the code already rewritten, so one result feeds the next within a walk.
//! Blocks that can no longer be reached are skipped, and left for [`tidy`](super::tidy).

use std::mem;

use fusion_runtime::TagSet;

use super::share::Available;
use crate::ir::facts::Facts;
use crate::ir::{Args, BlockId, Exit, Function, Inst, Module, Op, Operand};

/// A pass that looks at one instruction or exit at a time. Every rewrite must make progress.
pub struct Rules {
    pub inst: fn(&mut Point, &Inst) -> Option<Rewrite>,
    pub exit: fn(&mut Point, &Exit) -> Option<Exit>,
}

impl Rules {
    pub const NONE: Self = Self { inst: |_, _| None, exit: |_, _| None };
}

pub enum Rewrite {
    /// The result is this operand.
    Is(Operand),
    /// The result comes from this operation instead.
    By(Op, Args),
}

/// Where the walk is, and what is known there.
pub struct Point<'m> {
    pub module: &'m mut Module,
    pub facts: Facts,
    pub available: Available,
    pub block: BlockId,
}

impl Point<'_> {
    pub fn is(&self, operand: Operand, tags: TagSet) -> bool {
        self.facts.tags(operand, self.block).is_within(tags)
    }
}

pub fn sweep(module: &mut Module, function: &mut Function, passes: &[Rules]) {
    let (facts, available) = (Facts::new(function), Available::default());
    let mut point = Point { module, facts, available, block: BlockId::ENTRY };
    let mut replacements = Replacements(vec![None; function.var_count]);
    for block in function.block_ids() {
        if !point.facts.enter(function, block) {
            continue;
        }
        point.block = block;
        replace_uniform_params(&mut point, function, &mut replacements);

        let mut insts = mem::take(&mut function[block].insts);
        insts.retain_mut(|inst| {
            replacements.apply(&mut inst.args);
            let replacement = rewrite(&mut point, inst, passes);
            replacements.0[inst.result.index()] = replacement;
            replacement.is_none()
        });
        function[block].insts = insts;

        let exit = &mut function[block].exit;
        replacements.apply(exit.operands_mut());
        while let Some(better) = passes.iter().find_map(|pass| (pass.exit)(&mut point, exit)) {
            *exit = better;
        }
        point.facts.leave(block, exit);
    }
}

/// Improves `inst` in place, or gives the operand that makes it needless.
fn rewrite(point: &mut Point, inst: &mut Inst, passes: &[Rules]) -> Option<Operand> {
    while let Some(rewrite) = passes.iter().find_map(|pass| (pass.inst)(point, inst)) {
        match rewrite {
            Rewrite::Is(operand) => return Some(operand),
            Rewrite::By(op, args) => (inst.op, inst.args) = (op, args),
        }
    }
    point.facts.define(point.block, inst);
    None
}

/// A parameter that gets the same operand from every predecessor is that operand.
fn replace_uniform_params(point: &mut Point, function: &Function, replacements: &mut Replacements) {
    let block = point.block;
    for (position, &param) in function[block].params.iter().enumerate() {
        let mut arguments = point.facts.arguments(function, block, position).map(|(_, arg)| arg);
        let uniform = arguments.next().filter(|&first| arguments.all(|other| other == first));
        drop(arguments);
        if let Some(operand) = uniform {
            replacements.0[param.index()] = uniform;
            point.facts.learn(operand, block, point.facts.knowledge(param.into(), block));
        }
    }
}

struct Replacements(Vec<Option<Operand>>);

impl Replacements {
    fn apply(&self, operands: &mut [Operand]) {
        for operand in operands {
            *operand = operand.var().and_then(|var| self.0[var.index()]).unwrap_or(*operand);
        }
    }
}
