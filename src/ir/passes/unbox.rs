//! When every path into a join brings an array, object or closure of the same form, the parts go
//! through as parameters and the whole is built after the join, where its uses can see into it.

use crate::ir::facts::Facts;
use crate::ir::{Args, BlockId, Exit, Function, Inst, Op, Site};

/// A value with more parts than this stays whole.
const MAX_PARTS: usize = 8;

/// Tells whether it changed anything.
pub fn unbox(function: &mut Function, facts: &Facts) -> bool {
    let mut has_changed = false;
    for block in function.block_ids().skip(1) {
        for position in (0..function[block].params.len()).rev() {
            if let Some((constructor, parts)) = common_form(function, facts, block, position) {
                split(function, block, position, constructor, parts);
                has_changed = true;
            }
        }
    }
    has_changed
}

/// The constructor that all the arguments for a parameter share, and each predecessor's parts.
fn common_form(
    function: &Function,
    facts: &Facts,
    block: BlockId,
    position: usize,
) -> Option<(Op, Vec<(BlockId, Args)>)> {
    let (mut form, mut all_parts, mut saves_building) = (None, Vec::new(), false);
    for (from, argument) in facts.arguments(function, block, position) {
        let (constructor, parts) = facts.parts(argument)?;
        let this = (constructor, parts.len());
        if *form.get_or_insert(this) != this || parts.len() > MAX_PARTS {
            return None;
        }
        saves_building |= argument.var().is_some();
        all_parts.push((from, parts));
    }
    saves_building.then_some((form?.0, all_parts))
}

fn split(
    function: &mut Function,
    block: BlockId,
    position: usize,
    constructor: Op,
    parts: Vec<(BlockId, Args)>,
) {
    let params: Vec<_> = parts[0].1.iter().map(|_| function.new_var()).collect();
    for (from, parts) in parts {
        if let Exit::Jump(_, args) = &mut function[from].exit {
            args.remove(position);
            args.extend(parts);
        }
    }
    let block = &mut function[block];
    let result = block.params.remove(position);
    let args = params.iter().map(|&param| param.into()).collect();
    block.insts.insert(0, Inst { result, op: constructor, args, site: Site::UNKNOWN });
    block.params.extend(params);
}
