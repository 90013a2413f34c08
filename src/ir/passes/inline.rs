//! Inlining.
//!
//! A loop is a recursive function, and is not inlined but [specialised](super::specialise). What it
//! calls is inlined into it, so a callback becomes its body, and a cycle of several functions
//! becomes a function that calls itself.

use std::borrow::Borrow;
use std::mem;

use super::tidy::sort_blocks;
use crate::ir::{Args, Block, BlockId, Callee, Exit, Function, FunctionId, Module, Op, Site, Var};

/// The sizes of the largest callee that is inlined, and of the caller that takes no more.
const LARGEST_CALLEE: usize = 300;
const LARGEST_CALLER: usize = 1200;
/// A callee whose size times its number of calls is larger than this is not inlined.
const LARGEST_REPETITION: usize = 600;
/// A function is unrolled while it stays within this size.
const LARGEST_UNROLLED: usize = 160;
const MOST_UNROLLINGS: usize = 3;
/// How many functions are looked at in search of a cycle.
const MAX_CYCLE_SEARCH: usize = 12;

/// Inlines one level of calls into the code of `id`, and tells whether there were any.
pub fn inline(module: &mut Module, id: FunctionId, function: &mut Function) -> bool {
    let root = module.original(id);
    let mut callees: Vec<_> = function.callees().filter(|&callee| callee != root).collect();
    callees.sort_unstable();
    let mut room = LARGEST_CALLER.saturating_sub(function.size());
    let mut chosen = Vec::new();
    for calls in callees.chunk_by(PartialEq::eq) {
        let body = module.simplified(calls[0]);
        let growth = body.size() * calls.len();
        let fits = body.size() <= LARGEST_CALLEE && growth <= room.min(LARGEST_REPETITION);
        if fits && !is_recursive(module, calls[0], root) {
            room -= growth;
            chosen.push((calls[0], body));
        }
    }
    inline_calls(function, &chosen, true);
    !chosen.is_empty()
}

/// Inlines `body` at every call of `callee`.
pub fn inline_all(function: &mut Function, callee: FunctionId, body: &Function) {
    inline_calls(function, &[(callee, body)], true);
}

/// Inlines a small function into the calls that it makes of itself, other than tail calls. The
/// calls that end the recursion, which are most of them, then cost nothing.
pub fn unroll(id: FunctionId, function: &mut Function) -> bool {
    let body = function.clone();
    let mut has_changed = false;
    for _ in 0..MOST_UNROLLINGS {
        let calls = function.insts().filter(|inst| inst.op == Op::Call(Callee::Direct(id))).count();
        if calls == 0 || function.size() + calls * body.size() > LARGEST_UNROLLED {
            break;
        }
        inline_calls(function, &[(id, &body)], false);
        has_changed = true;
    }
    has_changed
}

/// Whether `function` can call itself other than by way of `root`.
fn is_recursive(module: &mut Module, function: FunctionId, root: FunctionId) -> bool {
    let mut reached = vec![function];
    for position in 0..MAX_CYCLE_SEARCH {
        let Some(&caller) = reached.get(position) else { break };
        for callee in module.simplified(caller).callees() {
            if callee == function {
                return true;
            }
            if callee != root && !reached.contains(&callee) {
                reached.push(callee);
            }
        }
    }
    false
}

fn inline_calls(
    function: &mut Function,
    bodies: &[(FunctionId, impl Borrow<Function>)],
    includes_tail_calls: bool,
) {
    let body_of = |callee: Callee| {
        bodies.iter().find(|(id, _)| callee == Callee::Direct(*id)).map(|(_, body)| body.borrow())
    };
    for id in function.block_ids() {
        if let Exit::TailCall(callee, args) = function[id].exit.clone()
            && let Some(body) = body_of(callee).filter(|_| includes_tail_calls)
        {
            function[id].exit = splice(function, body, args, None);
        }
        // From the back, so that what is left of the block keeps its positions.
        for position in (0..function[id].insts.len()).rev() {
            let Op::Call(callee) = function[id].insts[position].op else { continue };
            let Some(body) = body_of(callee) else { continue };
            let block = &mut function[id];
            let (insts, exit) = (block.insts.split_off(position + 1), mem::take(&mut block.exit));
            let call = block.insts.remove(position);
            let after = function.add_block(Block { params: vec![call.result], insts, exit });
            function[id].exit = splice(function, body, call.args, Some(after));
        }
    }
    sort_blocks(function);
}

/// Adds a copy of `body` whose result goes to the block `after`, or else is returned. Gives the
/// jump that enters it.
fn splice(function: &mut Function, body: &Function, args: Args, after: Option<BlockId>) -> Exit {
    let (first_var, first_block) = (function.var_count, function.blocks.len());
    let renamed = |var: Var| Var::new(first_var + var.index());
    function.var_count += body.var_count;
    for mut block in body.blocks.iter().cloned() {
        block.definitions_mut().for_each(|var| *var = renamed(*var));
        for operand in block.operands_mut() {
            *operand = operand.var().map_or(*operand, |var| renamed(var).into());
        }
        block.exit.successors_mut().for_each(|to| *to = BlockId::new(first_block + to.index()));
        let id = function.add_block(block);
        let Some(after) = after else { continue };
        let result = match function[id].exit.clone() {
            Exit::Return(result) => result,
            Exit::TailCall(callee, args) => {
                function.append(id, Op::Call(callee), args, Site::UNKNOWN)
            }
            _ => continue,
        };
        function[id].exit = Exit::Jump(after, [result][..].into());
    }
    Exit::Jump(BlockId::new(first_block), args)
}
