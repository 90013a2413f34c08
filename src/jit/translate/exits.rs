//! Guards, and the way back to the interpreter.
//!
//! Most operations are pure, so a failed guard need not describe the exact point of failure. It goes
//! back to the latest *checkpoint*, and the interpreter does the instructions since then again.
//! Many guards share one exit that way, and few values are kept alive for it.

use cranelift_codegen::ir::{self as clif, InstBuilder};
use fusion_runtime::TagSet;

use super::Translator;
use super::native::Native;
use crate::ir::{BlockId, Op, Operand};
use crate::jit::{Exit, Request, entry_signature};

pub struct Checkpoint {
    block: BlockId,
    position: usize,
    /// Once a guard needs it, the block that leaves, and the values that are live.
    exit: Option<(clif::Block, Vec<Native>)>,
}

/// Whether it is harmless to do `op` twice. A repeated call could take exponential time, and a
/// repeated append would find its spare room taken and copy the whole array.
pub fn is_repeatable(op: Op) -> bool {
    !op.can_grow()
        && !matches!(
            op,
            Op::Builtin(_) | Op::Native(_) | Op::WriteCell | Op::Call(_) | Op::Effect(_)
        )
}

impl Translator<'_, '_, '_> {
    /// Makes the instruction at `position` in the current block the place to go back to.
    pub(super) fn set_checkpoint(&mut self, position: usize) {
        self.checkpoint = self.checkpoints.len();
        self.checkpoints.push(Checkpoint { block: self.block, position, exit: None });
    }

    /// The block that hands over to the interpreter at the latest checkpoint.
    pub(super) fn exit_block(&mut self) -> clif::Block {
        let Checkpoint { block, position, ref exit } = self.checkpoints[self.checkpoint];
        if let Some((exit, _)) = exit {
            return *exit;
        }
        // No guard has narrowed these since the checkpoint, for this is its first.
        let live = self.plan.routine.live_at(block, position);
        let values = live.iter().map(|&var| self.variable(var, block)).collect();
        let exit = self.cold_block();
        self.checkpoints[self.checkpoint].exit = Some((exit, values));
        exit
    }

    /// Leaves unless `condition` holds.
    pub(super) fn guard(&mut self, condition: clif::Value) {
        let exit = self.exit_block();
        self.require(condition, exit);
    }

    /// Leaves unless `operand` has one of `tags`.
    pub(super) fn guard_tags(&mut self, operand: Operand, tags: TagSet) -> Native {
        let native = self.operand(operand);
        if native.tags.is_within(tags) {
            return native;
        }
        let exit = self.exit_block();
        let narrowed = self.require_tags(native, tags, exit);
        if let Operand::Var(var) = operand {
            self.define(var, narrowed);
        }
        narrowed
    }

    /// Guards for the one kind that `operand` has been seen to have, if there is one.
    pub(super) fn speculate(&mut self, operand: Operand) -> Native {
        match operand.var().and_then(|var| self.plan.guess(var, self.tags(operand))) {
            Some(tags) => self.guard_tags(operand, tags),
            None => self.operand(operand),
        }
    }

    pub(super) fn fill_exits(&mut self) {
        for Checkpoint { block, position, exit } in std::mem::take(&mut self.checkpoints) {
            let Some((exit, values)) = exit else { continue };
            self.builder.switch_to_block(exit);
            self.store_args(&values);
            let request = self.word(Request::Resume(self.links.exits.len()).encode());
            let code = self.links.code.clone();
            self.links.exits.push(Exit { code, block, position, values: values.len() });
            let (stub, mark) = (self.word(self.links.stubs.interpret as u64), self.mark());
            let signature = self.builder.import_signature(entry_signature());
            self.builder.ins().return_call_indirect(signature, stub, &[request, mark]);
        }
    }
}
