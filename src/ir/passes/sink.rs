//! Moves each pure instruction down to the blocks that use it. A loop whose state travels as
//! parameters then builds that state only on the way out.

use std::mem;

use smallvec::{SmallVec, smallvec};

use super::repair::repair;
use crate::ir::{BlockId, Dominators, Function, Inst, Operand};

/// A constructor is copied to at most this many blocks.
const MAX_COPIES: usize = 8;
/// The most that its variables, times the levels that it sinks, may come to. They stay alive all the
/// way, and in a very wide literal every member would otherwise be alive at every other.
const MAX_BURDEN: usize = 1024;

type Blocks = SmallVec<[BlockId; 2]>;

pub fn sink(function: &mut Function) {
    let dominators = Dominators::of(function);
    let mut users = vec![Blocks::new(); function.var_count];
    let mut is_copied = vec![false; function.var_count];
    // What each block holds in the end, last instruction first.
    let mut placed = vec![Vec::new(); function.blocks.len()];
    for block in function.block_ids().rev() {
        note_uses(&mut users, function[block].exit.operands(), block);
        for inst in mem::take(&mut function[block].insts).into_iter().rev() {
            let homes =
                homes(&inst, block, mem::take(&mut users[inst.result.index()]), &dominators);
            is_copied[inst.result.index()] = homes.len() > 1;
            for home in homes {
                note_uses(&mut users, &inst.args, home);
                placed[home.index()].push(inst.clone());
            }
        }
    }
    for (block, insts) in function.blocks.iter_mut().zip(placed) {
        block.insts.extend(insts.into_iter().rev());
    }
    if is_copied.contains(&true) {
        repair(function, &is_copied);
    }
}

fn note_uses(users: &mut [Blocks], operands: &[Operand], block: BlockId) {
    operands.iter().filter_map(|used| used.var()).for_each(|var| users[var.index()].push(block));
}

/// The blocks in which `inst`, now in `block`, belongs.
fn homes(inst: &Inst, block: BlockId, mut users: Blocks, dominators: &Dominators) -> Blocks {
    if !inst.op.is_pure() {
        return smallvec![block];
    }
    users.sort_unstable();
    let mut topmost = Blocks::new();
    for &user in &users {
        if topmost.len() <= MAX_COPIES
            && !topmost.iter().any(|&top| dominators.dominates(top, user))
        {
            topmost.push(user);
        }
    }
    let homes = match inst.op.is_constructor() && topmost.len() <= MAX_COPIES {
        true => topmost,
        false => users
            .into_iter()
            .reduce(|one, other| dominators.common(one, other))
            .into_iter()
            .collect(),
    };
    let variables = inst.args.iter().filter(|arg| arg.var().is_some()).count();
    let is_near = |&home: &BlockId| variables * dominators.distance(block, home) <= MAX_BURDEN;
    if homes.iter().all(is_near) { homes } else { smallvec![block] }
}
