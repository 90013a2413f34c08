//! Work that depends on no input, such as indexing a loaded table, is done once.
//!
//! Folding does what is quick at compile time. The rest stays where it is, so that it runs when and
//! if it would have, with the same errors and limits. It is only put behind a test for a result that
//! the engine has remembered:
//!
//! ```text
//! known = recall[memo]()
//! if known is error then { result = work(…); remember[memo](result) } else { result = known }
//! ```

use std::mem;

use smallvec::smallvec;

use super::tidy::sort_blocks;
use crate::ir::{Block, BlockId, Dominators, Effect, Exit, Function, Module, Op, Operand, Prim};
use crate::ir::{Site, Test};

pub fn remember(module: &mut Module, function: &mut Function) {
    let is_steady = steady_vars(function);
    let blocks = function.blocks.len();
    for block in function.block_ids() {
        // From the back, so that what is left of the block keeps its positions.
        for position in (0..function[block].insts.len()).rev() {
            let inst = &function[block].insts[position];
            if is_steady[inst.result.index()] && is_costly(inst.op) {
                put_behind_memo(function, block, position, module.new_memo());
            }
        }
    }
    if function.blocks.len() > blocks {
        sort_blocks(function);
    }
}

/// Which variables have the same value whenever they have one. A call may yet turn out to reach a
/// host function, which only the engine can see.
fn steady_vars(function: &Function) -> Vec<bool> {
    let (dominators, predecessors) = (Dominators::of(function), function.predecessors());
    let mut is_steady = vec![false; function.var_count];
    let holds = |is: &[bool], operand: &Operand| operand.var().is_none_or(|var| is[var.index()]);
    // For the end of each block, the latest branch on the way there that can go either way.
    let mut latest_choice: Vec<Option<BlockId>> = Vec::with_capacity(function.blocks.len());
    for (id, sources) in function.block_ids().zip(predecessors) {
        let block = &function[id];
        let choice = sources.iter().filter_map(|source| latest_choice[source.index()]).max();
        let fork = sources.iter().copied().reduce(|one, other| dominators.common(one, other));
        for (at, param) in block.params.iter().enumerate().filter(|_| choice < fork) {
            let mut args = sources.iter().map(|&source| &function[source].exit.operands()[at]);
            is_steady[param.index()] = args.all(|arg| holds(&is_steady, arg));
        }
        for inst in &block.insts {
            let is_repeatable = inst.op.is_pure()
                || matches!(inst.op, Op::Call(_) | Op::Effect(Effect::Global(_) | Effect::Load(_)));
            is_steady[inst.result.index()] =
                is_repeatable && inst.args.iter().all(|arg| holds(&is_steady, arg));
        }
        let chooses =
            matches!(&block.exit, Exit::Branch { subject, .. } if !holds(&is_steady, subject));
        latest_choice.push(if chooses { Some(id) } else { choice });
    }
    is_steady
}

/// Whether `op` can take longer than recalling its result.
fn is_costly(op: Op) -> bool {
    match op {
        Op::Prim(prim) => matches!(prim, Prim::Equal | Prim::ConcatText | Prim::ToString),
        Op::Call(_) | Op::Builtin(_) | Op::Conclude(_) => true,
        op => op.can_grow(),
    }
}

fn put_behind_memo(function: &mut Function, block: BlockId, position: usize, memo: usize) {
    let insts = function[block].insts.split_off(position + 1);
    let exit = mem::take(&mut function[block].exit);
    let mut work = function[block].insts.remove(position);
    let result = mem::replace(&mut work.result, function.new_var());
    let after = function.add_block(Block { params: vec![result], insts, exit });

    let known =
        function.append(block, Op::Effect(Effect::Recall(memo)), smallvec![], Site::UNKNOWN);
    let fresh = Operand::from(work.result);
    let [yes, no] = [(fresh, vec![work]), (known, Vec::new())].map(|(result, insts)| {
        function.add_block(Block {
            params: Vec::new(),
            insts,
            exit: Exit::Jump(after, smallvec![result]),
        })
    });
    function.append(yes, Op::Effect(Effect::Remember(memo)), smallvec![fresh], Site::UNKNOWN);
    function[block].exit = Exit::Branch { test: Test::IS_ERROR, subject: known, yes, no };
}
