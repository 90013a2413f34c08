//! The loop that a function's tail calls of itself make.
//!
//! Its body may be compiled twice. The second copy starts from what the first turn has found out: a
//! sum that starts at the integer 0 is a float by then, and what does not change from turn to turn
//! has been read and tested already.

use cranelift_codegen::ir as clif;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_frontend::FunctionBuilder;
use fusion_runtime::TagSet;

use super::Translator;
use super::arithmetic::is_inline;
use super::native::{FLOAT, INT, Native, block_for};
use crate::ir::{Function, FunctionId, Op, Operand, Prim, Var};
use crate::jit::Context;

/// A larger loop is not worth compiling twice for what does not change in it.
const LARGEST_PEELED: usize = 300;

/// The top of one copy of the body.
pub struct Header {
    block: clif::Block,
    tags: Vec<TagSet>,
    params: Vec<Native>,
    /// The values that it has from the first turn.
    hoisted: Vec<(Var, Native)>,
}

impl Header {
    pub fn new(builder: &mut FunctionBuilder, tags: Vec<TagSet>) -> Self {
        let (block, params) = block_for(builder, &tags);
        Self { block, tags, params, hoisted: Vec::new() }
    }
}

/// The variables that are the same in every turn, if any of them takes work. The second copy can
/// use the first one's values only where a single way leads from one to the other.
pub fn invariants(id: FunctionId, function: &Function) -> Vec<Var> {
    let turns: Vec<_> = function.turns(id).collect();
    let ([(_, args)], ..=LARGEST_PEELED) = (&turns[..], function.size()) else { return Vec::new() };
    let passed_on =
        function.params().iter().zip(*args).filter(|&(&param, &arg)| arg == param.into());
    let mut invariants: Vec<_> = passed_on.map(|(&param, _)| param).collect();
    let params = invariants.len();
    for inst in function.insts() {
        let is_invariant = |arg: &Operand| arg.var().is_none_or(|var| invariants.contains(&var));
        let reads =
            matches!(inst.op, Op::Element(_) | Op::Find | Op::Capture(_) | Op::Prim(Prim::Length));
        let computes = is_inline(inst.op) || matches!(inst.op, Op::Known(_));
        if (reads || computes) && inst.args.iter().all(is_invariant) {
            invariants.push(inst.result);
        }
    }
    if invariants.len() > params { invariants } else { Vec::new() }
}

impl Translator<'_, '_, '_> {
    pub(super) fn jump_to_header(&mut self, header: usize, args: &[Native]) {
        let (block, tags) = (self.headers[header].block, self.headers[header].tags.clone());
        let registers = self.all_registers(args, &tags);
        self.jump_with(block, &registers);
    }

    pub(super) fn enter_header(&mut self, header: usize) {
        let Header { block, params, hoisted, .. } = &self.headers[header];
        self.builder.switch_to_block(*block);
        self.hoisted = hoisted.iter().copied().collect();
        let params = self.plan.function.params().iter().zip(params);
        let params: Vec<_> =
            params.map(|(var, param)| *self.hoisted.get(var).unwrap_or(param)).collect();
        self.start_over(&params);
        if self.plan.options.polls {
            let fuel = self.field(Context::FUEL);
            let fuel = self.offset(fuel, -1);
            self.set_field(Context::FUEL, fuel);
            let has_fuel = self.compare(IntCC::SignedGreaterThan, fuel, 0);
            self.guard(has_fuel);
        }
    }

    /// The header at which a turn with these arguments begins.
    pub(super) fn header_for(&mut self, args: &[Native]) -> usize {
        let settle = |(&tags, arg): (&TagSet, &Native)| {
            if matches!(arg.tags, FLOAT | INT) { arg.tags } else { tags }
        };
        let settled: Vec<_> = self.plan.param_tags.iter().zip(args).map(settle).collect();
        if self.headers.len() == 1 && self.plan.options.speculates {
            let known =
                |&var: &Var| Some((var, self.natives.get(var, self.block, &self.dominators)?));
            let hoisted: Vec<_> = self.plan.invariants.iter().filter_map(known).collect();
            if settled != self.plan.param_tags || !hoisted.is_empty() {
                self.headers.push(Header { hoisted, ..Header::new(self.builder, settled.clone()) });
            }
        }
        let fits = |header: &Header| {
            settled.iter().zip(&header.tags).all(|(own, &tags)| own.is_within(tags))
        };
        self.headers.iter().rposition(fits).unwrap_or(0)
    }
}
