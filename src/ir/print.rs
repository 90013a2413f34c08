//! The IR as text, for `fusion explain` and the snapshot tests.

use std::fmt::{self, Display, Formatter};

use fusion_runtime::TagSet;

use super::{BlockId, Callee, Division, Effect, Exit, Function, Op, Operand, Prim, Test, Var};

/// A longer constant is cut short.
const LONGEST_CONSTANT: usize = 60;

impl Display for Function {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        for id in self.block_ids() {
            let block = &self[id];
            if block.params.is_empty() {
                writeln!(f, "{id}:")?;
            } else {
                writeln!(f, "{id}({}):", List(&block.params))?;
            }
            for inst in &block.insts {
                writeln!(f, "    {} = {}({})", inst.result, inst.op, List(&inst.args))?;
            }
            writeln!(f, "    {}", block.exit)?;
        }
        Ok(())
    }
}

impl Display for Exit {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Exit::Jump(target, args) if args.is_empty() => write!(f, "jump {target}"),
            Exit::Jump(target, args) => write!(f, "jump {target}({})", List(args)),
            Exit::Branch { test, subject, yes, no } => {
                write!(f, "if {subject} {test} then {yes} else {no}")
            }
            Exit::Return(value) => write!(f, "return {value}"),
            Exit::TailCall(callee, args) => write!(f, "tail {callee}({})", List(args)),
        }
    }
}

impl Display for Test {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match *self {
            Test::Tags(tags) => write!(f, "is {tags:?}"),
            Test::Equals(atom) => write!(f, "== {}", Operand::Const(atom)),
            Test::Length(exact) => write!(f, "has length {exact}"),
            Test::Record(form) => write!(f, "is {}", Op::MakeRecord(form)),
            Test::AtLeast(least) => write!(f, "has length {least} or more"),
        }
    }
}

impl Display for Op {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let name = match *self {
            Op::MakeArray => "array",
            Op::MakeObject(shape) => return write!(f, "object{shape:?}"),
            Op::MakeClosure(function) => return write!(f, "closure f{}", function.0),
            Op::Raise => "raise",
            Op::Element(position) => return write!(f, "element[{position}]"),
            Op::Slice { front, back: 0 } => return write!(f, "slice[{front}..]"),
            Op::Slice { front, back } => return write!(f, "slice[{front}..-{back}]"),
            Op::Capture(position) => return write!(f, "capture[{position}]"),
            Op::Payload => "payload",
            Op::Find => "find",
            Op::Append => "append",
            Op::Collect => "collect",
            Op::Prepend => "prepend",
            Op::Concat => "concat_arrays",
            Op::Merge => "merge",
            Op::Amend(shape) => return write!(f, "amend{shape:?}"),
            Op::Without(keys) => return write!(f, "without{keys:?}"),
            Op::Update => "update",
            Op::Join => "join",
            Op::NoMember => "no_member",
            Op::NoIndex => "no_index",
            Op::Mismatch => "mismatch",
            Op::Blame => "blame",
            Op::IsAbsence => "is_absence",
            Op::CanIndex => "can_index",
            Op::Is(tags) => return write!(f, "is[{tags:?}]"),
            Op::Known(tags) => return write!(f, "known[{tags:?}]"),
            Op::Prim(Prim::LessEqual) => "lessEq",
            Op::Prim(Prim::Divide(Division::Quotient)) => "quotient",
            Op::Prim(Prim::Divide(Division::Truncated)) => "truncated_quotient",
            Op::Prim(Prim::Divide(Division::Remainder)) => "remainder",
            Op::Prim(Prim::Divide(Division::Ieee)) => "float_quotient",
            Op::Prim(prim) => {
                Prim::NAMED.iter().find(|(_, named)| *named == prim).map_or("", |(name, _)| name)
            }
            Op::ByConstant(division, divisor) => {
                return write!(f, "{}_by[{divisor}]", Op::Prim(Prim::Divide(division)));
            }
            Op::MakeRecord(form) => {
                let tag = TagSet::from(form.tag());
                return write!(f, "{tag:?}[kind {}, {} slots]", form.kind(), form.slots());
            }
            Op::ReadCell => "read_cell",
            Op::WriteCell => "write_cell",
            Op::Native(native) => return write!(f, "native[{}]", native.0.name),
            Op::Builtin(builtin) => return write!(f, "@{}", builtin.0.name),
            Op::Take(reducer) => return write!(f, "take[{}]", reducer.name()),
            Op::Conclude(reducer) => return write!(f, "conclude[{}]", reducer.name()),
            Op::Call(callee) => return callee.fmt(f),
            Op::Effect(Effect::Global(global)) => return write!(f, "global[{}]", global.0),
            Op::Effect(Effect::Load(_)) => "load",
            Op::Effect(Effect::Ask(question)) => return write!(f, "ask[{question}]"),
            Op::Effect(Effect::Host(host)) => return write!(f, "host[{host}]"),
            Op::Effect(Effect::Count(clause)) => return write!(f, "count[{clause}]"),
            Op::Effect(Effect::Recall(memo)) => return write!(f, "recall[{memo}]"),
            Op::Effect(Effect::Remember(memo)) => return write!(f, "remember[{memo}]"),
        };
        f.write_str(name)
    }
}

impl Display for Callee {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Callee::Direct(function) => write!(f, "call f{}", function.0),
            Callee::Closure => f.write_str("apply"),
        }
    }
}

impl Display for Operand {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match *self {
            Operand::Var(var) => var.fmt(f),
            Operand::Const(value) => match value.as_function() {
                Some((id, _)) => write!(f, "f{id}"),
                None => {
                    // Printing stops at the first write that does not fit.
                    let mut text = Bounded(String::new());
                    let is_whole = fmt::write(&mut text, format_args!("{value:?}")).is_ok();
                    write!(f, "{}{}", text.0, if is_whole { "" } else { "…" })
                }
            },
        }
    }
}

impl Display for Var {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "v{}", self.0)
    }
}

impl Display for BlockId {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "b{}", self.0)
    }
}

struct List<'a, T>(&'a [T]);

impl<T: Display> Display for List<'_, T> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        for (position, item) in self.0.iter().enumerate() {
            write!(f, "{}{item}", if position == 0 { "" } else { ", " })?;
        }
        Ok(())
    }
}

struct Bounded(String);

impl fmt::Write for Bounded {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        let fitting = text.floor_char_boundary(LONGEST_CONSTANT - self.0.len());
        self.0.push_str(&text[..fitting]);
        if fitting == text.len() { Ok(()) } else { Err(fmt::Error) }
    }
}
