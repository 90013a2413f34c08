//! Common subexpressions: a pure operation that a dominating block has done is not done again.
//!
//! It remembers each instruction that it is offered, so it comes last among the passes of a sweep.

use foldhash::HashMap;
use fusion_runtime::TagSet;
use smallvec::SmallVec;

use super::sweep::{Point, Rewrite, Rules};
use crate::ir::{Args, BlockId, Inst, Op, Site, Var};

pub const RULES: Rules = Rules { inst, ..Rules::NONE };

/// A result that dominates would have stood for the later ones, so it is nearly always the last.
const MAX_CANDIDATES: usize = 8;
/// A result from more levels above is not worth keeping alive all the way.
const MAX_DISTANCE: usize = 256;

/// The results so far of each operation.
#[derive(Default)]
pub struct Available(HashMap<(Op, Args), SmallVec<[Earlier; 1]>>);

struct Earlier {
    block: BlockId,
    site: Site,
    result: Var,
}

fn inst(point: &mut Point, inst: &Inst) -> Option<Rewrite> {
    if !inst.op.is_pure() {
        return None;
    }
    let Point { facts, available, block, .. } = point;
    let results = available.0.entry((inst.op, inst.args.clone())).or_default();
    // An error remembers its site, so it cannot stand for one that is raised elsewhere.
    let serves = |earlier: &&Earlier| {
        facts.dominators.dominates(earlier.block, *block)
            && facts.dominators.distance(earlier.block, *block) <= MAX_DISTANCE
            && (earlier.site == inst.site
                || facts.tags(earlier.result.into(), *block).is_within(TagSet::VALUE))
    };
    if let Some(earlier) = results.iter().rev().take(MAX_CANDIDATES).find(serves) {
        return Some(Rewrite::Is(earlier.result.into()));
    }
    results.push(Earlier { block: *block, site: inst.site, result: inst.result });
    None
}
