//! Scalar replacement. An operation on an array, object, closure or error that is built in plain
//! sight works on its parts instead. Once nothing else uses the whole, it is never built.

use fusion_runtime::{Shape, Value};
use smallvec::smallvec;

use super::sweep::{Point, Rewrite, Rules};
use crate::ir::eval::absent;
use crate::ir::{Args, Inst, Op, Operand, Prim};

pub const RULES: Rules = Rules { inst, ..Rules::NONE };

/// A larger array or object is not rebuilt from its parts.
const MAX_PARTS: usize = 32;

type Members<'k> = Vec<(&'k str, Operand)>;

fn inst(point: &mut Point, inst: &Inst) -> Option<Rewrite> {
    let args = &inst.args[..];
    match inst.op {
        Op::Element(position) => element(point, args[0], position.into())
            .or_else(|| element_of_slice(point, args[0], position)),
        Op::Capture(position) => {
            Some(Rewrite::Is(*point.facts.parts(args[0])?.1.get(position as usize)?))
        }
        Op::Payload => match point.facts.definition(args[0])? {
            (Op::Raise, &[payload]) => Some(Rewrite::Is(payload)),
            (Op::Blame, error) => Some(Rewrite::By(Op::Payload, error.into())),
            _ => None,
        },
        Op::Find => match args[1].constant()? {
            key if key.as_str().is_some() => member(point, args[0], key),
            position => element(point, args[0], position.as_int()?),
        },
        Op::Prim(Prim::Length) => match point.facts.parts(args[0])? {
            (Op::MakeClosure(_) | Op::MakeRecord(_), _) => None,
            (_, parts) => Some(Rewrite::Is(Value::from(parts.len()).into())),
        },

        Op::Slice { front, back } => {
            let all = elements(point, args[0])?;
            array(all.get(front as usize..all.len().checked_sub(back as usize)?)?.into())
        }
        Op::Append => array([&elements(point, args[0])?, &args[1..]].concat().into()),
        Op::Prepend => array([&args[..1], &elements(point, args[1])?].concat().into()),
        Op::Concat => {
            array([&*elements(point, args[0])?, &elements(point, args[1])?].concat().into())
        }

        Op::Merge => {
            let (front, back) = (members(point, args[0])?, members(point, args[1])?);
            object(point, back.into_iter().fold(front, with_member))
        }
        Op::Update => {
            let key = args[1].constant()?.as_str()?;
            object(point, with_member(members(point, args[0])?, (key, args[2])))
        }
        Op::Without(keys) => {
            let mut kept = members(point, args[0])?;
            kept.retain(|(key, _)| keys.slot_of(key).is_none());
            object(point, kept)
        }
        _ => None,
    }
}

fn elements(point: &Point, array: Operand) -> Option<Args> {
    point.facts.parts(array).filter(|(op, _)| *op == Op::MakeArray).map(|(_, parts)| parts)
}

fn shape_and_values(point: &Point, object: Operand) -> Option<(Shape, Args)> {
    match point.facts.parts(object)? {
        (Op::MakeObject(shape), values) => Some((shape, values)),
        _ => None,
    }
}

fn members<'k>(point: &Point, object: Operand) -> Option<Members<'k>> {
    shape_and_values(point, object).map(|(shape, values)| shape.names().zip(values).collect())
}

fn element(point: &Point, array: Operand, position: i64) -> Option<Rewrite> {
    let elements = elements(point, array)?;
    let start = if position < 0 { elements.len() as i64 } else { 0 };
    Some(Rewrite::Is(*elements.get(usize::try_from(start + position).ok()?)?))
}

fn element_of_slice(point: &Point, array: Operand, position: i32) -> Option<Rewrite> {
    let (Op::Slice { front, back }, whole) = point.facts.definition(array)? else { return None };
    let offset = if position < 0 { -(back as i32) } else { front as i32 };
    Some(Rewrite::By(Op::Element(position + offset), whole.into()))
}

fn member(point: &Point, object: Operand, key: Value) -> Option<Rewrite> {
    let (object, underneath) = match point.facts.definition(object) {
        Some((Op::Merge, &[front, back])) => (back, Some(front)),
        _ => (object, None),
    };
    let (shape, values) = shape_and_values(point, object)?;
    Some(match (shape.slot_of(key.as_str()?), underneath) {
        (Some(slot), _) => Rewrite::Is(values[slot]),
        (None, Some(front)) => Rewrite::By(Op::Find, smallvec![front, key.into()]),
        (None, None) => Rewrite::Is(absent().into()),
    })
}

fn with_member<'k>(mut members: Members<'k>, (key, value): (&'k str, Operand)) -> Members<'k> {
    match members.iter_mut().find(|(known, _)| *known == key) {
        Some(member) => member.1 = value,
        None => members.push((key, value)),
    }
    members
}

fn array(elements: Args) -> Option<Rewrite> {
    (elements.len() <= MAX_PARTS).then_some(Rewrite::By(Op::MakeArray, elements))
}

fn object(point: &Point, members: Members) -> Option<Rewrite> {
    (members.len() <= MAX_PARTS).then(|| {
        let (keys, values): (Vec<_>, Args) = members.into_iter().unzip();
        Rewrite::By(Op::MakeObject(point.module.constants.shapes.for_literal(&keys)), values)
    })
}
