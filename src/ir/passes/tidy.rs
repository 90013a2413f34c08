//! Clearing up after other passes: dead blocks, instructions and parameters, and needless jumps.

use std::mem;

use crate::ir::{Block, BlockId, Exit, Function, Op, Operand, Var};

pub fn tidy(function: &mut Function) {
    sort_blocks(function);
    remove_idle_branches(function);
    remove_dead_code(function);
    merge_blocks(function);
    function.blocks.iter_mut().for_each(make_tail_call);
    sort_blocks(function);
}

/// Drops the blocks that nothing reaches, and puts the others in topological order.
pub fn sort_blocks(function: &mut Function) {
    let mut is_seen = vec![false; function.blocks.len()];
    let mut postorder = Vec::with_capacity(function.blocks.len());
    let mut pending = vec![(BlockId::ENTRY, function[BlockId::ENTRY].exit.successors())];
    while let Some((block, successors)) = pending.last_mut() {
        match successors.rfind(|next| !mem::replace(&mut is_seen[next.index()], true)) {
            Some(next) => pending.push((next, function[next].exit.successors())),
            None => {
                postorder.push(*block);
                pending.pop();
            }
        }
    }
    let mut new_ids = vec![BlockId::ENTRY; function.blocks.len()];
    for (position, old) in postorder.iter().rev().enumerate() {
        new_ids[old.index()] = BlockId::new(position);
    }
    function.blocks = postorder.iter().rev().map(|&old| mem::take(&mut function[old])).collect();
    for target in function.blocks.iter_mut().flat_map(|block| block.exit.successors_mut()) {
        *target = new_ids[target.index()];
    }
}

/// Numbers the variables in order and without gaps.
pub fn renumber(function: &mut Function) {
    let mut new_names = vec![Var(0); function.var_count];
    function.var_count = 0;
    for block in &mut function.blocks {
        for var in block.definitions_mut() {
            new_names[var.index()] = Var::new(function.var_count);
            *var = new_names[var.index()];
            function.var_count += 1;
        }
        for operand in block.operands_mut() {
            *operand = operand.var().map_or(*operand, |var| new_names[var.index()].into());
        }
    }
}

pub fn has_joins(function: &Function) -> bool {
    function.blocks.iter().any(|block| matches!(block.exit, Exit::Jump(..)))
}

/// A branch whose two sides only return the same thing is that return.
fn remove_idle_branches(function: &mut Function) {
    for id in function.block_ids().rev() {
        let returned = |side: BlockId| match function[side].exit {
            Exit::Return(result) if function[side].insts.is_empty() => Some(result),
            _ => None,
        };
        if let Exit::Branch { yes, no, .. } = function[id].exit
            && let Some(result) = returned(yes).filter(|&result| returned(no) == Some(result))
        {
            function[id].exit = Exit::Return(result);
        }
    }
}

fn remove_dead_code(function: &mut Function) {
    let mut is_used = vec![false; function.var_count];
    let mark = |is_used: &mut [bool], operands: &[Operand]| {
        operands.iter().filter_map(|used| used.var()).for_each(|var| is_used[var.index()] = true);
    };
    for id in function.block_ids().rev() {
        let mut block = mem::take(&mut function[id]);
        if let Exit::Jump(target, args) = &mut block.exit {
            let mut params = function[*target].params.iter();
            args.retain(|_| params.next().is_some_and(|param| is_used[param.index()]));
        }
        mark(&mut is_used, block.exit.operands());
        for inst in block.insts.iter().rev() {
            if is_used[inst.result.index()] || !inst.op.is_pure() {
                is_used[inst.result.index()] = true;
                mark(&mut is_used, &inst.args);
            }
        }
        block.insts.retain(|inst| is_used[inst.result.index()]);
        function[id] = block;
    }
    for block in &mut function.blocks[1..] {
        block.params.retain(|param| is_used[param.index()]);
    }
}

/// Appends a block to its only predecessor.
fn merge_blocks(function: &mut Function) {
    let predecessors = function.predecessors();
    for id in function.block_ids() {
        while let Exit::Jump(next, _) = function[id].exit
            && predecessors[next.index()].len() == 1
            && function[next].params.is_empty()
        {
            let next = mem::take(&mut function[next]);
            function[id].insts.extend(next.insts);
            function[id].exit = next.exit;
        }
    }
}

fn make_tail_call(block: &mut Block) {
    if let (Some(last), Exit::Return(result)) = (block.insts.last(), &block.exit)
        && let Op::Call(callee) = last.op
        && *result == last.result.into()
    {
        block.exit = Exit::TailCall(callee, last.args.clone());
        block.insts.pop();
    }
}
