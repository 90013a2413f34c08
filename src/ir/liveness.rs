//! Which variables are still needed at each point.

use super::{Block, BlockId, Function, Var};

pub struct Liveness {
    /// The variables from above that each block or its successors use, in order.
    on_entry: Vec<Vec<Var>>,
}

impl Liveness {
    pub fn of(function: &Function) -> Self {
        Self::of_some(function, |_| true)
    }

    /// Follows only the variables that `is_tracked` accepts.
    pub fn of_some(function: &Function, is_tracked: impl Fn(Var) -> bool) -> Self {
        let mut liveness = Self { on_entry: vec![Vec::new(); function.blocks.len()] };
        for id in function.block_ids().rev() {
            let block = &function[id];
            let live = liveness.before(block, 0).into_iter();
            liveness.on_entry[id.index()] =
                live.filter(|&var| is_tracked(var) && !block.params.contains(&var)).collect();
        }
        liveness
    }

    pub fn on_entry(&self, block: BlockId) -> &[Var] {
        &self.on_entry[block.index()]
    }

    /// The variables needed to run `block` from the instruction at `position` on, in order.
    pub fn before(&self, block: &Block, position: usize) -> Vec<Var> {
        let insts = &block.insts[position..];
        let used = insts.iter().flat_map(|inst| &inst.args).chain(block.exit.operands());
        let onward = block.exit.successors().flat_map(|next| self.on_entry(next)).copied();
        let mut live: Vec<_> = onward.chain(used.filter_map(|used| used.var())).collect();
        // Mostly sorted runs, which the stable sort merges in linear time.
        live.sort();
        live.dedup();
        let mut defined: Vec<_> = insts.iter().map(|inst| inst.result).collect();
        defined.sort_unstable();
        live.retain(|var| defined.binary_search(var).is_err());
        live
    }
}
