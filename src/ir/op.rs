//! The operations of the IR. [`eval`](super::eval) gives them their meaning.
//!
//! No operand is an error unless the operation says so, and where an operation names the kind of
//! an operand, an earlier branch has made sure of it.

use std::hash::{Hash, Hasher};

use fusion_runtime::builtins::Builtin;
use fusion_runtime::{Form, NativeFunction, Shape, Tag, TagSet};

use super::{FunctionId, GlobalId, Reducer};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Op {
    /// `(elements…)`
    MakeArray,
    /// `(values…)`
    MakeObject(Shape),
    /// `(captures…)`
    MakeClosure(FunctionId),
    /// `(slots…)`. A cell is a new one each time, and may hold an error.
    MakeRecord(Form),
    /// `(payload)`: an error.
    Raise,

    /// `(array)`: an element that is there. Negative positions count from the end.
    Element(i32),
    /// `(array)` without so many elements at each end.
    Slice {
        front: u32,
        back: u32,
    },
    /// `(closure)`, or `(record)` for a slot of any record but a cell.
    Capture(u32),
    /// `(error)`
    Payload,
    /// `(subject, index)`: the member or element, or else a placeholder with the error tag. The
    /// real error is a separate operation, so that a program that ignores it does not build it.
    Find,

    /// `(cell)`: what it holds now.
    ReadCell,
    /// `(cell, value)`: void.
    WriteCell,

    /// `(array, element)`
    Append,
    /// `(array, element, list)`: the same, where each other element of `list` will add one more.
    Collect,
    /// `(element, array)`
    Prepend,
    /// `(array, array)`
    Concat,
    /// `(object, object)`
    Merge,
    /// `(object, values…)`, merged with an object of this shape.
    Amend(Shape),
    /// `(object)` without the keys of this shape.
    Without(Shape),
    /// `(subject, index, value)`: `subject[index = value]`, or an error.
    Update,
    /// `(strings…)`, one after another.
    Join,

    /// `(subject, key)`: the error for `subject.key`, which was not found.
    NoMember,
    /// `(subject, index)`: the error for `subject[index]`, which was not found.
    NoIndex,
    /// `(kind, value)`: the error of that `kind` for a value of the wrong kind.
    Mismatch,
    /// `(error)`, with this instruction's site if it had none.
    Blame,
    /// `(error)`: whether `??` forgives it.
    IsAbsence,
    /// `(subject, index)`: whether their kinds go together, so that not finding it is an absence.
    CanIndex,

    /// `(value)`: whether it has one of these tags.
    Is(TagSet),
    /// `(value)` itself, which static types have shown to have one of these tags. Nothing tests it.
    Known(TagSet),
    Prim(Prim),
    /// `(number)`, divided by an integer above 1.
    ByConstant(Division, i64),
    /// `(argument)`
    Builtin(BuiltinRef),
    /// `(arguments…)`
    Native(NativeRef),
    /// `(tally, element)`: the next tally.
    Take(Reducer),
    /// `(tally)`: the reducer's result, or its error.
    Conclude(Reducer),

    /// The last argument may be an error.
    Call(Callee),
    Effect(Effect),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Callee {
    Direct(FunctionId),
    /// The function value in the first of the two arguments.
    Closure,
}

/// The operations that need the engine, and that run exactly as often as the program says.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Effect {
    /// The value of a file, or its error.
    Global(GlobalId),
    /// `(name)`: the value of the file that this one calls so.
    Load(GlobalId),
    /// `(argument)`: the host function at this position.
    Host(usize),
    /// `(argument)`: the front end's [answer](super::FrontEnd::answer) to the question of this number.
    Ask(u32),
    /// Counts a hit of this clause, for `--profile`.
    Count(usize),
    /// The value of this memo, or a placeholder with the error tag if it has none.
    Recall(usize),
    /// `(result)`, which may be an error: offers it to this memo.
    Remember(usize),
}

/// The built-ins that take their operands unpacked, and that the JIT can do inline.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Prim {
    Add,
    Subtract,
    Multiply,
    Divide(Division),
    Negate,
    Floor,
    SquareRoot,
    BitAnd,
    BitOr,
    BitXor,
    Shift,
    Less,
    LessEqual,
    Equal,
    Length,
    ConcatText,
    ToString,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Division {
    /// An integer if two integers divide evenly, and otherwise a float.
    Exact,
    /// Rounded down.
    Quotient,
    /// What is left after a quotient that was rounded down.
    Modulo,
    /// Of integers that fit a word, rounded towards zero.
    Truncated,
    /// What is left after a truncated quotient.
    Remainder,
    /// Of floats, where zero is a divisor like any other.
    Ieee,
}

/// A built-in, compared by identity.
#[derive(Clone, Copy)]
pub struct BuiltinRef(pub &'static Builtin);

/// A native function, compared by identity.
#[derive(Clone, Copy)]
pub struct NativeRef(pub &'static NativeFunction);

impl Op {
    pub fn native(function: &'static NativeFunction) -> Self {
        Op::Native(NativeRef(function))
    }

    /// Whether the operation can be dropped, shared or moved. A call may never return.
    pub fn is_pure(self) -> bool {
        match self {
            Op::Call(_) | Op::Effect(_) | Op::ReadCell | Op::WriteCell => false,
            Op::MakeRecord(form) => form.tag() != Tag::Cell,
            Op::Native(native) => native.0.pure,
            Op::Builtin(builtin) => builtin.0.pure,
            _ => true,
        }
    }

    /// Whether the operation may use up spare room beside an operand, so that doing it again would
    /// take a copy.
    pub fn can_grow(self) -> bool {
        use Op::*;
        matches!(self, Append | Collect | Prepend | Concat | Merge | Amend(_) | Without(_) | Update)
            || matches!(self, Join | Prim(self::Prim::ConcatText))
    }

    /// Whether the result merely holds the operands side by side.
    pub fn is_constructor(self) -> bool {
        matches!(self, Op::MakeArray | Op::MakeObject(_) | Op::MakeClosure(_) | Op::MakeRecord(_))
            && self.is_pure()
    }

    /// The tags that the result may have, given those of each operand.
    pub fn result_tags(self, operand: impl Fn(usize) -> TagSet) -> TagSet {
        match self {
            Op::MakeArray => TagSet::FLAT_ARRAY,
            Op::Slice { .. } => operand(0) & TagSet::ARRAY,
            Op::Append | Op::Collect | Op::Prepend => TagSet::ARRAY - Tag::Range.into(),
            Op::Concat => TagSet::ARRAY,
            Op::MakeObject(_) => Tag::Shaped.into(),
            Op::Merge | Op::Amend(_) | Op::Without(_) => TagSet::OBJECT,
            Op::MakeClosure(_) => TagSet::FUNCTION,
            Op::MakeRecord(form) => form.tag().into(),
            Op::WriteCell => Tag::Void.into(),
            Op::Native(native) => native.0.gives,
            Op::Raise | Op::NoMember | Op::NoIndex | Op::Mismatch | Op::Blame => TagSet::ERROR,
            Op::Element(_) | Op::Capture(_) | Op::Payload => TagSet::VALUE,
            Op::Update if operand(0).is_within(TagSet::OBJECT) => {
                TagSet::OBJECT | error_unless(operand(1).is_within(TagSet::STRING))
            }
            Op::Update => TagSet::ARRAY | TagSet::OBJECT | TagSet::ERROR,
            Op::Join => TagSet::STRING,
            Op::Known(tags) => tags,
            Op::Is(_) | Op::IsAbsence | Op::CanIndex => TagSet::BOOLEAN,
            Op::Prim(prim) => prim.result_tags(operand),
            Op::ByConstant(Division::Quotient, _) => {
                COMPUTED_INTEGER | error_unless(operand(0).is_within(TagSet::INTEGER))
            }
            Op::ByConstant(Division::Truncated | Division::Remainder, _) => {
                TagSet::from(Tag::Int) | error_unless(operand(0).is_within(TagSet::SMALL_INTEGER))
            }
            Op::ByConstant(..) => COMPUTED | error_unless(operand(0).is_within(TagSet::NUMBER)),
            Op::Builtin(builtin) => builtin.0.gives | TagSet::ERROR,
            Op::Take(Reducer::Length) | Op::Conclude(Reducer::Length) => Tag::Int.into(),
            Op::Take(_) => TagSet::NUMBER | TagSet::ARRAY,
            Op::Conclude(reducer) => reducer.builtin().gives | TagSet::ERROR,
            Op::Find | Op::ReadCell | Op::Call(_) | Op::Effect(_) => TagSet::ANY,
        }
    }
}

/// The tags of numbers that arithmetic gives, which have no spelling.
const COMPUTED: TagSet = TagSet::of(&[Tag::Int, Tag::BigInt, Tag::Float]);
const COMPUTED_INTEGER: TagSet = TagSet::of(&[Tag::Int, Tag::BigInt]);

fn error_unless(cannot_fail: bool) -> TagSet {
    if cannot_fail { TagSet::EMPTY } else { TagSet::ERROR }
}

impl Prim {
    /// The built-ins that are primitives.
    pub const NAMED: [(&str, Prim); 17] = [
        ("add", Prim::Add),
        ("subtract", Prim::Subtract),
        ("multiply", Prim::Multiply),
        ("divide", Prim::Divide(Division::Exact)),
        ("mod", Prim::Divide(Division::Modulo)),
        ("negate", Prim::Negate),
        ("floor", Prim::Floor),
        ("math/sqrt", Prim::SquareRoot),
        ("bits/and", Prim::BitAnd),
        ("bits/or", Prim::BitOr),
        ("bits/xor", Prim::BitXor),
        ("bits/shift", Prim::Shift),
        ("lessThan", Prim::Less),
        ("equals", Prim::Equal),
        ("length", Prim::Length),
        ("concat", Prim::ConcatText),
        ("toString", Prim::ToString),
    ];

    /// Whether it takes two operands, rather than one.
    pub fn is_binary(self) -> bool {
        use Prim::*;
        !matches!(self, Negate | Floor | SquareRoot | Length | ToString)
    }

    fn result_tags(self, operand: impl Fn(usize) -> TagSet) -> TagSet {
        let all = |tags| (0..=usize::from(self.is_binary())).all(|at| operand(at).is_within(tags));
        let (tags, cannot_fail) = match self {
            Prim::Add | Prim::Subtract | Prim::Multiply | Prim::Negate => {
                (COMPUTED, all(TagSet::NUMBER))
            }
            Prim::Divide(Division::Exact | Division::Modulo) => (COMPUTED, false),
            Prim::Divide(Division::Ieee) => (Tag::Float.into(), all(TagSet::NUMBER)),
            Prim::Divide(_) | Prim::Floor => (COMPUTED_INTEGER, false),
            Prim::SquareRoot => (TagSet::FLOAT, false),
            Prim::BitAnd | Prim::BitOr | Prim::BitXor | Prim::Shift => (TagSet::INTEGER, false),
            Prim::Less | Prim::LessEqual => {
                (TagSet::BOOLEAN, all(TagSet::NUMBER) || all(TagSet::STRING))
            }
            Prim::Equal => (TagSet::BOOLEAN, true),
            Prim::Length => (Tag::Int.into(), all(TagSet::ARRAY | TagSet::OBJECT | TagSet::STRING)),
            Prim::ConcatText => (TagSet::STRING, all(TagSet::STRING)),
            Prim::ToString => (TagSet::STRING, all(TagSet::INTEGER | TagSet::STRING)),
        };
        tags | error_unless(cannot_fail)
    }
}

impl Callee {
    pub fn direct(self) -> Option<FunctionId> {
        match self {
            Callee::Direct(function) => Some(function),
            Callee::Closure => None,
        }
    }
}

impl PartialEq for BuiltinRef {
    fn eq(&self, other: &Self) -> bool {
        self.0.name == other.0.name
    }
}

impl Eq for BuiltinRef {}

impl Hash for BuiltinRef {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.name.hash(state);
    }
}

impl PartialEq for NativeRef {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Eq for NativeRef {}

impl Hash for NativeRef {
    fn hash<H: Hasher>(&self, state: &mut H) {
        std::ptr::hash(self.0, state);
    }
}
