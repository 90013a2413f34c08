//! Linking: a reference to a file whose value is a constant becomes that constant, as does a read
//! of a sealed cell. A call of a known function value becomes a call by name.

use fusion_runtime::TagSet;
use smallvec::smallvec;

use super::sweep::{Point, Rewrite, Rules};
use crate::ir::{Callee, Effect, Exit, Inst, Op, Operand};

pub const RULES: Rules = Rules { inst, exit };

fn inst(point: &mut Point, inst: &Inst) -> Option<Rewrite> {
    match inst.op {
        Op::Effect(Effect::Global(global)) => {
            Some(Rewrite::Is(point.module.constant(global)?.into()))
        }
        Op::Effect(Effect::Load(file)) => {
            let global = point.module.load(file, inst.args[0].constant()?.as_str()?).ok()?;
            Some(Rewrite::By(Op::Effect(Effect::Global(global)), smallvec![]))
        }
        Op::ReadCell => {
            let cell = inst.args[0].constant().filter(|&cell| point.module.is_sealed(cell))?;
            Some(Rewrite::Is(cell.children()[0].into()))
        }
        Op::Call(callee) => match uncaught_error(point, callee, &inst.args) {
            Some(error) => Some(Rewrite::Is(error)),
            None => {
                Some(Rewrite::By(Op::Call(named(point, callee, &inst.args)?), inst.args.clone()))
            }
        },
        _ => None,
    }
}

fn exit(point: &mut Point, exit: &Exit) -> Option<Exit> {
    let Exit::TailCall(callee, args) = exit else { return None };
    match uncaught_error(point, *callee, args) {
        Some(error) => Some(Exit::Return(error)),
        None => Some(Exit::TailCall(named(point, *callee, args)?, args.clone())),
    }
}

fn named(point: &Point, callee: Callee, args: &[Operand]) -> Option<Callee> {
    (callee == Callee::Closure).then(|| point.facts.function(args[0]).map(Callee::Direct))?
}

/// The argument, if it is an error that the callee can only hand back.
fn uncaught_error(point: &Point, callee: Callee, args: &[Operand]) -> Option<Operand> {
    let is_strict = point.module.is_strict(callee.direct()?);
    args.last().copied().filter(|&argument| is_strict && point.is(argument, TagSet::ERROR))
}
