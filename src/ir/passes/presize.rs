//! A loop that appends an element for each that it takes off a list knows how long its result will
//! be. Its first append makes room for them all, so nothing is copied and no room is left over.

use fusion_runtime::TagSet;

use crate::ir::facts::Facts;
use crate::ir::{BlockId, Callee, Exit, Function, FunctionId, Op, Operand, Test};

pub fn presize(id: FunctionId, function: &mut Function) {
    let turns: Vec<_> = function.turns(id).map(|(block, args)| (block, args.clone())).collect();
    if turns.is_empty() || !function.insts().any(|inst| inst.op == Op::Append) {
        return;
    }
    let facts = Facts::of(function);
    let params: Vec<Operand> = function.params().iter().map(|&param| param.into()).collect();
    let always_takes = |step: Op, at: usize| {
        let is_step = |(op, operands): (Op, &[Operand])| op == step && operands[0] == params[at];
        turns.iter().all(|(_, args)| facts.definition(args[at]).is_some_and(is_step))
    };
    let is_list = |&at: &usize| {
        always_takes(Op::Slice { front: 1, back: 0 }, at)
            && function
                .block_ids()
                .all(|block| !leaves_early(id, function, &facts, block, params[at]))
    };
    let Some(list) = (0..params.len()).find(is_list) else { return };
    let results = (0..params.len()).filter(|&at| always_takes(Op::Append, at));
    let appends: Vec<_> =
        results.flat_map(|at| turns.iter().map(move |(_, args)| args[at])).collect();
    for inst in function.blocks.iter_mut().flat_map(|block| &mut block.insts) {
        if appends.contains(&inst.result.into()) {
            inst.op = Op::Collect;
            inst.args.push(params[list]);
        }
    }
}

/// Whether `block` can end the loop with a result while `list` has elements left.
fn leaves_early(
    id: FunctionId,
    function: &Function,
    facts: &Facts,
    block: BlockId,
    list: Operand,
) -> bool {
    let leaves = match function[block].exit {
        Exit::Return(result) => facts.tags(result, block) != TagSet::ERROR,
        Exit::TailCall(callee, _) => callee != Callee::Direct(id),
        Exit::Jump(..) | Exit::Branch { .. } => false,
    };
    leaves && facts.decide(Test::AtLeast(1), list, block) != Some(false)
}
