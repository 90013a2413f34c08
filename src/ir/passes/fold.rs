//! Constant folding, and the removal of tests whose outcome is known.

use fusion_runtime::{Tag, TagSet, Value, View};
use smallvec::{SmallVec, smallvec};

use super::sweep::{Point, Rewrite, Rules};
use crate::ir::eval::evaluate;
use crate::ir::{Exit, Inst, Op, Operand, Prim, Test};

pub const RULES: Rules = Rules { inst, exit };

/// Work on a constant with more elements or bytes than this is left until it is asked for.
const LARGEST_OPERAND: usize = 1000;

fn inst(point: &mut Point, inst: &Inst) -> Option<Rewrite> {
    computed(point, inst).map(|value| Rewrite::Is(value.into())).or_else(|| implied(point, inst))
}

fn computed(point: &mut Point, inst: &Inst) -> Option<Value> {
    let args: SmallVec<[Value; 4]> =
        inst.args.iter().map(|arg| arg.constant()).collect::<Option<_>>()?;
    let ignores_size = inst.op.is_constructor()
        || matches!(inst.op, Op::Element(_) | Op::Slice { .. } | Op::Capture(_) | Op::Find);
    if !inst.op.is_pure() || !(ignores_size || args.iter().all(|&arg| is_small(arg))) {
        return None;
    }
    if args.iter().any(|arg| arg.may_change_in_place(inst.op.can_grow())) {
        return None;
    }
    let may_be_slow = matches!(inst.op, Op::Builtin(_) | Op::Native(_))
        || matches!(inst.op, Op::Prim(Prim::Shift | Prim::ToString | Prim::Equal))
        || args.iter().any(|arg| arg.tag() == Tag::BigInt);
    if may_be_slow && !point.module.constants.has_time_to_spare() {
        return None;
    }
    point.module.constants.fold(|heap| evaluate(heap, inst.op, inst.site, &args))
}

fn is_small(value: Value) -> bool {
    value.is(TagSet::ERROR | TagSet::FOREIGN)
        || match value.view() {
            View::String(text) => text.len() <= LARGEST_OPERAND,
            View::Array(array) => array.len() <= LARGEST_OPERAND,
            View::Object(object) => object.len() <= LARGEST_OPERAND,
            _ => true,
        }
}

fn implied(point: &Point, inst: &Inst) -> Option<Rewrite> {
    let &first = inst.args.first()?;
    let truth = |truth: bool| Rewrite::Is(Value::from(truth).into());
    match inst.op {
        Op::Is(tags) => decided(point, Test::Tags(tags), first).map(truth),
        Op::Known(tags) => point.is(first, tags).then_some(Rewrite::Is(first)),
        Op::Prim(Prim::ToString) => point.is(first, TagSet::STRING).then_some(Rewrite::Is(first)),
        Op::Blame => point.facts.has_site(first).then_some(Rewrite::Is(first)),
        Op::IsAbsence => match point.facts.definition(first)? {
            (Op::NoMember, _) => Some(truth(true)),
            (Op::NoIndex, operands) => Some(Rewrite::By(Op::CanIndex, operands.into())),
            (Op::Blame, error) => Some(Rewrite::By(Op::IsAbsence, error.into())),
            _ => None,
        },
        _ => None,
    }
}

fn exit(point: &mut Point, exit: &Exit) -> Option<Exit> {
    let &Exit::Branch { test, subject, yes, no } = exit else { return None };
    if let Some(passes) = decided(point, test, subject) {
        return Some(Exit::Jump(if passes { yes } else { no }, smallvec![]));
    }
    // A branch on the result of a test is better off asking that test, which teaches it more.
    let (inner, subject) = match point.facts.definition(subject)? {
        (Op::Is(tags), &[subject]) => (Test::Tags(tags), subject),
        (
            Op::Prim(Prim::Equal),
            &[subject, Operand::Const(atom)] | &[Operand::Const(atom), subject],
        ) => (Test::equal_to(atom)?, subject),
        _ => return None,
    };
    let (yes, no) = if test.holds(Value::TRUE) { (yes, no) } else { (no, yes) };
    Some(Exit::Branch { test: inner, subject, yes, no })
}

fn decided(point: &Point, test: Test, subject: Operand) -> Option<bool> {
    point.facts.decide(test, subject, point.block)
}
