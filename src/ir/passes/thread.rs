//! Jump threading. Where paths meet only to part again, as when an inlined callee's results and
//! errors do, each path gets its own copy of the small blocks in between. What it knows about its
//! values then carries on past the meeting point.

use smallvec::{SmallVec, smallvec};

use super::repair::repair;
use crate::ir::facts::Facts;
use crate::ir::{Block, BlockId, Exit, Function, Op, Operand, Var};

/// The most instructions in a block that is copied.
const LONGEST_COPY: usize = 6;
/// The most blocks that one jump is taken past.
const LONGEST_CHAIN: usize = 8;
/// In a function with more blocks than this, only blocks without instructions are copied.
const MAX_BLOCKS: usize = 2000;

/// Tells whether it changed anything.
pub fn thread(function: &mut Function, facts: &Facts) -> bool {
    let original_blocks = function.blocks.len();
    let mut is_copied = vec![false; function.var_count];
    for start in function.block_ids() {
        if !matches!(function[start].exit, Exit::Jump(join, _) if facts.incoming(join).len() > 1) {
            continue;
        }
        let mut path = Path { facts, start, passed: SmallVec::new() };
        let mut last = start;
        for _ in 0..LONGEST_CHAIN {
            let Exit::Jump(target, args) = function[last].exit.clone() else { break };
            path.pass(&function[target].params, &args);
            let may_grow = function.blocks.len() <= MAX_BLOCKS;
            let Some(mut copy) = path.useful_copy(&function[target], may_grow) else { break };
            copy.definitions_mut().for_each(|var| is_copied[var.index()] = true);
            let copy = function.add_block(copy);
            function[last].exit = Exit::Jump(copy, args);
            last = copy;
        }
    }
    let has_changed = function.blocks.len() > original_blocks;
    if has_changed {
        repair(function, &is_copied);
    }
    has_changed
}

/// A walk from the end of one block along jumps.
struct Path<'f> {
    facts: &'f Facts,
    start: BlockId,
    /// The parameters met on the way, with what they are at the start.
    passed: SmallVec<[(Var, Operand); 4]>,
}

impl Path<'_> {
    fn pass(&mut self, params: &[Var], args: &[Operand]) {
        let args: SmallVec<[_; 4]> = args.iter().map(|&arg| self.at_start(arg)).collect();
        self.passed.extend(params.iter().copied().zip(args));
    }

    fn at_start(&self, operand: Operand) -> Operand {
        let passed = self.passed.iter().find(|(param, _)| operand == (*param).into());
        passed.map_or(operand, |&(_, argument)| argument)
    }

    /// A copy of `block` for this path alone, if that would be simpler than the block.
    fn useful_copy(&self, block: &Block, may_grow: bool) -> Option<Block> {
        if block.insts.len() > if may_grow { LONGEST_COPY } else { 0 } {
            return None;
        }
        let is_useful = match block.exit {
            Exit::Branch { test, subject, yes, no } => {
                if let Some(passes) = self.facts.decide(test, self.at_start(subject), self.start) {
                    let exit = Exit::Jump(if passes { yes } else { no }, smallvec![]);
                    return Some(Block { exit, ..block.clone() });
                }
                let tested = block.insts.iter().find(|inst| subject == inst.result.into());
                tested.is_some_and(|inst| {
                    let looks_inside = matches!(inst.op, Op::Find | Op::Payload | Op::Element(_));
                    (looks_inside || inst.op == Op::IsAbsence) && self.brings_parts(inst.args[0])
                })
            }
            Exit::TailCall(..) => block.operands().any(|&operand| self.brings_parts(operand)),
            Exit::Jump(..) | Exit::Return(_) => block.insts.is_empty(),
        };
        is_useful.then(|| block.clone())
    }

    /// Whether `operand` is a parameter, and on this path a value whose making can be seen.
    fn brings_parts(&self, operand: Operand) -> bool {
        let argument = self.at_start(operand);
        let is_telling = |(op, _)| matches!(op, Op::Raise | Op::NoMember | Op::NoIndex | Op::Merge);
        argument != operand
            && (self.facts.parts(argument).is_some()
                || self.facts.definition(argument).is_some_and(is_telling))
    }
}
