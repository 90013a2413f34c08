//! Restores the IR's invariants after a pass has copied code without renaming its variables.

use smallvec::smallvec;

use super::tidy::sort_blocks;
use crate::ir::{Block, BlockId, Exit, Function, Liveness, Operand, Var};

/// Gives each definition of a copied variable its own name, and adds parameters where several of
/// them meet.
pub fn repair(function: &mut Function, is_copied: &[bool]) {
    split_shared_branch_targets(function);
    sort_blocks(function);
    let is_copied = |var: Var| is_copied[var.index()];
    let liveness = Liveness::of_some(function, is_copied);
    let predecessors = function.predecessors();
    // For each block, the new names that the copied variables have at its end.
    let mut names: Vec<Vec<(Var, Var)>> = Vec::with_capacity(function.blocks.len());
    for id in function.block_ids() {
        let mut block = std::mem::take(&mut function[id]);
        let mut here = Vec::new();
        for var in block.definitions_mut().filter(|var| is_copied(**var)) {
            let fresh = function.new_var();
            here.push((std::mem::replace(var, fresh), fresh));
        }
        for &var in liveness.on_entry(id) {
            let sources = &predecessors[id.index()];
            let name_in = |source: BlockId| name_of(var, &names[source.index()]);
            let mut name = name_in(sources[0]);
            if sources.iter().any(|&source| name_in(source) != name) {
                name = function.new_var();
                block.params.push(name);
                for &source in sources {
                    let Exit::Jump(_, args) = &mut function[source].exit else {
                        unreachable!("only jumps lead to a join")
                    };
                    args.push(name_in(source).into());
                }
            }
            here.push((var, name));
        }
        for operand in block.operands_mut() {
            if let Some(var) = operand.var().filter(|&var| is_copied(var)) {
                *operand = Operand::Var(name_of(var, &here));
            }
        }
        function[id] = block;
        names.push(here);
    }
}

fn name_of(var: Var, names: &[(Var, Var)]) -> Var {
    names.iter().find(|(old, _)| *old == var).expect("a definition reaches every use").1
}

fn split_shared_branch_targets(function: &mut Function) {
    let predecessors = function.predecessors();
    for id in function.block_ids() {
        let mut exit = std::mem::take(&mut function[id].exit);
        if matches!(exit, Exit::Branch { .. }) {
            for target in exit.successors_mut().filter(|to| predecessors[to.index()].len() > 1) {
                let exit = Exit::Jump(*target, smallvec![]);
                *target = function.add_block(Block { exit, ..Block::default() });
            }
        }
        function[id].exit = exit;
    }
}
