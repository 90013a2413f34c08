//! What each operation but a call or an effect means. The interpreter, the JIT's slow paths and constant folding all
//! come here.

use std::cmp::Ordering;
use std::sync::LazyLock;

use fusion_runtime::builtins::{self, Builtin};
use fusion_runtime::{Array, Error, Heap, Object, Outcome, Tag, TagSet, Value};
use fusion_runtime::{access, compare, number, string};
use smallvec::SmallVec;

use super::{Division, Op, Prim, Site};

/// Parts shorter than this in all are joined by copying. Longer ones may grow in place.
const LONGEST_COPIED_JOIN: usize = 256;

/// The result of `op`, which may be an error value.
///
/// # Panics
/// If `op` is a call or an effect, or its operands are not what it requires.
#[inline(always)]
pub fn evaluate(heap: &mut Heap, op: Op, site: Site, args: &[Value]) -> Value {
    let outcome = match op {
        Op::MakeArray => Ok(heap.array(args)),
        Op::MakeObject(shape) => Ok(heap.shaped(shape, args)),
        Op::MakeClosure(function) => Ok(heap.closure(function.0, args)),
        Op::MakeRecord(form) => Ok(heap.record(form, args)),
        Op::Raise => Err(Error { payload: args[0] }),

        Op::Element(position) => {
            let start = if position < 0 { array(args[0]).len() } else { 0 };
            Ok(array(args[0]).get(heap, start.wrapping_add_signed(position as isize)))
        }
        Op::Slice { front, back } => {
            let whole = array(args[0]);
            Ok(whole.slice(heap, front as usize..whole.len() - back as usize).value())
        }
        Op::Capture(position) => Ok(args[0].children()[position as usize]),
        Op::Payload => Ok(args[0].children()[0]),
        Op::Find => Ok(access::find(heap, args[0], args[1]).unwrap_or_else(absent)),

        Op::ReadCell => Ok(args[0].children()[0]),
        Op::WriteCell => {
            heap.set_cell(args[0], args[1]);
            Ok(Value::VOID)
        }

        Op::Append => Ok(array(args[0]).append(heap, args[1]).value()),
        Op::Collect => {
            let more = args[2].as_array().map_or(0, |list| list.len().saturating_sub(1));
            Ok(array(args[0]).append_expecting(heap, args[1], more).value())
        }
        Op::Prepend => Ok(array(args[1]).prepend(heap, args[0]).value()),
        Op::Concat => Ok(array(args[0]).concat(heap, array(args[1])).value()),
        Op::Merge => Ok(object(args[0]).merge(heap, object(args[1])).value()),
        Op::Amend(shape) => {
            let members = object(heap.shaped(shape, &args[1..]));
            Ok(object(args[0]).merge(heap, members).value())
        }
        Op::Without(keys) => Ok(object(args[0]).without(heap, keys).value()),
        Op::Update => access::update(heap, args[0], args[1], args[2]),
        Op::Join => Ok(join(heap, args)),

        Op::NoMember => access::member(heap, args[0], args[1]),
        Op::NoIndex => access::index(heap, args[0], args[1]),
        Op::Mismatch => Err(mismatch(heap, args[0], args[1])),
        Op::Blame => Ok(args[0].blamed_on(site.0)),
        Op::IsAbsence => Ok(access::is_absence(args[0].children()[0]).into()),
        Op::CanIndex => Ok(access::can_index(args[0], args[1]).into()),

        Op::Is(tags) => Ok(args[0].is(tags).into()),
        Op::Known(tags) => {
            debug_assert!(args[0].is(tags), "{:?} is not {tags:?}", args[0]);
            Ok(args[0])
        }
        Op::Prim(prim) => primitive(heap, prim, args),
        Op::ByConstant(division, divisor) => divide(heap, division, args[0], divisor.into()),
        Op::Builtin(builtin) => (builtin.0.run)(heap, args[0]),
        Op::Native(native) => (native.0.run)(heap, args),
        Op::Take(reducer) => Ok(reducer.take(heap, args[0], args[1])),
        Op::Conclude(reducer) => reducer.conclude(heap, args[0]),
        Op::Call(_) | Op::Effect(_) => unreachable!("calls and effects are the engine's to run"),
    };
    outcome.unwrap_or_else(|error| heap.raise(error.payload, site.0))
}

/// What [`Op::Find`] gives when there is nothing to find.
#[inline]
pub fn absent() -> Value {
    static PAYLOAD: Value = Value::NULL;
    // SAFETY: an error's data word is the address of its payload, and this one is static.
    unsafe { Value::from_words(Tag::Error as u64, &raw const PAYLOAD as u64) }
}

/// The error `{"kind": kind, "got": …}`, where `kind` is a string.
pub fn mismatch(heap: &mut Heap, kind: Value, value: Value) -> Error {
    let members = [("kind".into(), kind), ("got".into(), value.kind().name().into())];
    Error { payload: heap.object(&members) }
}

#[inline(always)]
fn primitive(heap: &mut Heap, prim: Prim, args: &[Value]) -> Outcome {
    let first = args[0];
    match prim {
        Prim::Add => number::add(heap, first, args[1]),
        Prim::Subtract => number::subtract(heap, first, args[1]),
        Prim::Multiply => number::multiply(heap, first, args[1]),
        Prim::Divide(division) => divide(heap, division, first, args[1]),
        Prim::Negate => number::negate(heap, first),
        Prim::Floor => number::floor(heap, first),
        Prim::Less => Ok(compare::order(first, args[1])?.is_some_and(Ordering::is_lt).into()),
        Prim::LessEqual => Ok(compare::order(first, args[1])?.is_some_and(Ordering::is_le).into()),
        Prim::Equal => Ok(compare::equals(heap, first, args[1]).into()),
        Prim::ConcatText if args.iter().all(|text| text.is(TagSet::STRING)) => {
            Ok(string::concat(heap, first, args[1]))
        }
        _ => {
            let argument = if prim.is_binary() { heap.array(args) } else { first };
            (builtin_of(prim).run)(heap, argument)
        }
    }
}

#[inline]
fn divide(heap: &mut Heap, division: Division, left: Value, right: Value) -> Outcome {
    match division {
        Division::Exact => number::divide(heap, left, right),
        Division::Quotient => number::quotient(heap, left, right),
        Division::Modulo => number::modulo(heap, left, right),
        Division::Truncated => number::truncated_quotient(heap, left, right),
        Division::Remainder => number::remainder(left, right),
        Division::Ieee => number::float_quotient(left, right),
    }
}

#[inline]
fn builtin_of(prim: Prim) -> &'static Builtin {
    static BUILTINS: LazyLock<[&Builtin; Prim::NAMED.len()]> = LazyLock::new(|| {
        Prim::NAMED.map(|(name, _)| builtins::find(name).expect("the name is a built-in's"))
    });
    let position = Prim::NAMED.iter().position(|&(_, named)| named == prim);
    BUILTINS[position.expect("primitives without a name are evaluated directly")]
}

#[inline]
fn array(value: Value) -> Array {
    value.as_array().expect("the operand was checked to be an array")
}

#[inline]
fn object(value: Value) -> Object {
    value.as_object().expect("the operand was checked to be an object")
}

fn join(heap: &mut Heap, parts: &[Value]) -> Value {
    let texts: SmallVec<[&str; 8]> = parts.iter().filter_map(|part| part.as_str()).collect();
    if texts.iter().map(|text| text.len()).sum::<usize>() < LONGEST_COPIED_JOIN {
        return heap.string_of(&texts);
    }
    parts[1..].iter().fold(parts[0], |joined, &part| string::concat(heap, joined, part))
}
