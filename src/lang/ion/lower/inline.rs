//! The library's procedures that are done in place.
//!
//! Most have a quick way for the commonest operands, and leave all else to the native procedure. The
//! JIT leaves out the way that a program has not taken. Those whose names start with `$` are the
//! prelude's own operations, and check nothing.

use fusion_runtime::ion::forms;
use fusion_runtime::{Tag, TagSet, Value};

use super::{Lower, SEVERAL};
use crate::ir::{BlockId, Effect, Op, Operand, Prim, Site, Test};
use crate::lang::ion::questions::Question;

/// A function that has grown beyond this gets no more quick ways, whose joins cost the passes time.
const MOST_BLOCKS: usize = 4000;

pub(super) const INT: TagSet = TagSet::of(&[Tag::Int]);
/// The tags that do not tell the type of a value.
const WRAPPED: TagSet = TagSet::of(&[Tag::Annotated, Tag::TypedNull]);

impl Lower<'_, '_, '_> {
    /// The results of the call, unless it has to be made.
    pub(super) fn inline(
        &mut self,
        name: &'static str,
        arguments: &[Operand],
        site: Site,
    ) -> Option<Operand> {
        (self.private(name, arguments, site))
            .or_else(|| self.arithmetic(name, arguments, site))
            .or_else(|| self.predicate(name, arguments, site))
            .or_else(|| self.control(name, arguments, site))
            .or_else(|| self.collection(name, arguments, site))
    }

    /// The result of `quick`, unless that leaves for the block that it is given. There the native
    /// procedure of this `name` takes over.
    pub(super) fn quickly(
        &mut self,
        name: &str,
        arguments: &[Operand],
        site: Site,
        quick: impl FnOnce(&mut Self, BlockId) -> Operand,
    ) -> Operand {
        if self.builder.function.blocks.len() > MOST_BLOCKS {
            return self.native(name, arguments, site);
        }
        self.joined(|this, then| {
            let slow = this.builder.block();
            let result = quick(this, slow);
            this.builder.send(result, then);
            this.builder.switch_to(slow);
            let result = this.native(name, arguments, site);
            this.builder.send(result, then);
        })
    }

    /// Goes on if each of `operands` has one of `tags`, and otherwise to `other`.
    pub(super) fn need(&mut self, tags: TagSet, operands: &[Operand], other: BlockId) {
        for &operand in operands {
            self.builder.unless(Test::Tags(tags), operand, |builder| builder.jump(other));
        }
    }

    /// `op` of `operands` if they all have one of `tags`, and otherwise the native procedure.
    pub(super) fn quickly_on(
        &mut self,
        tags: TagSet,
        op: Op,
        name: &str,
        operands: &[Operand],
        site: Site,
    ) -> Operand {
        self.quickly(name, operands, site, |this, slow| {
            this.need(tags, operands, slow);
            this.builder.emit(op, operands)
        })
    }

    fn arithmetic(&mut self, name: &str, arguments: &[Operand], site: Site) -> Option<Operand> {
        let (prim, is_reversed) = match name {
            "+" => (Prim::Add, false),
            "-" => (Prim::Subtract, false),
            "*" => (Prim::Multiply, false),
            "<" | ">" => (Prim::Less, name == ">"),
            "<=" | ">=" => (Prim::LessEqual, name == ">="),
            "=" | "==" | "===" => (Prim::Equal, false),
            _ => return None,
        };
        let is_text =
            |operand: &Operand| operand.constant().is_some_and(|it| it.is(TagSet::STRING));
        let tags =
            if prim == Prim::Equal && arguments.iter().any(is_text) { TagSet::STRING } else { INT };
        let step = |this: &mut Self, left, right| {
            this.quickly(name, &[left, right], site, |this, slow| {
                this.need(tags, &[left, right], slow);
                this.builder
                    .emit(Op::Prim(prim), &if is_reversed { [right, left] } else { [left, right] })
            })
        };
        match (prim, arguments) {
            (_, &[left, right]) => Some(step(self, left, right)),
            (Prim::Subtract, [_]) => {
                Some(self.quickly_on(INT, Op::Prim(Prim::Negate), name, arguments, site))
            }
            (Prim::Add | Prim::Subtract | Prim::Multiply, [first, rest @ ..])
                if !rest.is_empty() =>
            {
                Some(rest.iter().fold(*first, |left, &right| step(self, left, right)))
            }
            _ => None,
        }
    }

    fn predicate(&mut self, name: &str, arguments: &[Operand], site: Site) -> Option<Operand> {
        let &[value] = arguments else { return None };
        let (mutable, repeating) = (TagSet::from(Tag::Cell), TagSet::from(Tag::Record));
        let (passing, unsure) = match name {
            "not" | "is_untruthy" | "is_truthy" => {
                return Some(self.truth(value, name == "is_truthy"));
            }
            "is_eof" => return Some(self.passes(Test::Record(forms::EOF), value)),
            "is_iterator" => return Some(self.passes(Test::Record(forms::ITERATOR), value)),
            "$is_made_series" => return Some(self.passes(Test::Record(forms::SERIES), value)),
            "is_void" => (Tag::Void.into(), TagSet::EMPTY),
            "is_procedure" => (TagSet::FUNCTION, TagSet::EMPTY),
            "$is_several" => (SEVERAL, TagSet::EMPTY),
            "$is_array" => (TagSet::ARRAY, TagSet::EMPTY),
            "$is_pair" => (Tag::Pair.into(), TagSet::EMPTY),
            "$is_plain_sexp" => (TagSet::of(&[Tag::Pair, Tag::EmptySexp]), TagSet::EMPTY),
            "$is_plain_bool" => (TagSet::BOOLEAN, TagSet::EMPTY),
            "is_pair" => (Tag::Pair.into(), Tag::Annotated.into()),
            "is_null" | "is_null_null" => (TagSet::NULL, WRAPPED),
            "is_bool" => (TagSet::BOOLEAN, WRAPPED),
            "is_int" => (TagSet::INTEGER, WRAPPED),
            "is_string" => (TagSet::STRING, WRAPPED),
            "is_symbol" => (Tag::Symbol.into(), WRAPPED),
            "is_sexp" => (TagSet::of(&[Tag::Pair, Tag::EmptySexp]), WRAPPED),
            "is_list" => (TagSet::ARRAY, WRAPPED | mutable),
            "is_struct" => (TagSet::OBJECT, WRAPPED | mutable | repeating),
            _ => return None,
        };
        Some(match unsure {
            TagSet::EMPTY => self.builder.emit(Op::Is(passing), arguments),
            _ => self.quickly_on(TagSet::ANY - unsure, Op::Is(passing), name, arguments, site),
        })
    }

    /// Whether the truthiness of `value` is `wanted`.
    fn truth(&mut self, value: Operand, wanted: bool) -> Operand {
        self.joined(|this, then| {
            let untruthy = this.require_truthy(value);
            this.builder.send(Value::from(wanted).into(), then);
            this.builder.switch_to(untruthy);
            this.builder.send(Value::from(!wanted).into(), then);
        })
    }

    fn passes(&mut self, test: Test, value: Operand) -> Operand {
        self.joined(|this, then| {
            this.builder.when(test, value, |builder| builder.send(Value::TRUE.into(), then));
            this.builder.send(Value::FALSE.into(), then);
        })
    }

    fn control(&mut self, name: &str, arguments: &[Operand], site: Site) -> Option<Operand> {
        Some(match (name, arguments) {
            ("void", _) => Value::VOID.into(),
            ("values", &[only]) => only,
            ("values", _) => {
                self.builder.emit(Op::MakeRecord(forms::values(arguments.len())), arguments)
            }
            ("raise", [_]) => {
                let error = self.builder.emit_at(Op::Raise, arguments, site);
                self.builder.fail(error, self.on_error)
            }
            ("string_append", [_, _, ..]) => {
                self.quickly_on(TagSet::STRING, Op::Join, name, arguments, site)
            }
            _ => return None,
        })
    }

    fn private(&mut self, name: &str, arguments: &[Operand], site: Site) -> Option<Operand> {
        let op = match name.strip_prefix('$')? {
            "first_slot" => Op::Capture(0),
            "second_slot" => Op::Capture(1),
            "length" => Op::Prim(Prim::Length),
            "item" => Op::Find,
            "append" => Op::Append,
            "read" => Op::ReadCell,
            "write" => Op::WriteCell,
            "iterator" => Op::MakeRecord(forms::ITERATOR),
            "series" => Op::MakeRecord(forms::SERIES),
            "payload" => Op::Payload,
            "replaces_elements" => {
                return Some(Value::from(self.context.world.habits.replaces_elements).into());
            }
            "reraise" => return Some(self.builder.fail(arguments[0], self.on_error)),
            "parameter" => {
                let cell = self.builder.emit(Op::MakeRecord(forms::PARAMETER), arguments);
                return Some(
                    self.builder.emit(Op::MakeClosure(self.context.parameter_code()), &[cell]),
                );
            }
            other => {
                let question = Effect::Ask(Question::named(other)? as u32);
                let list = self.builder.emit(Op::MakeArray, arguments);
                return Some(self.builder.emit_at(Op::Effect(question), &[list], site));
            }
        };
        Some(self.builder.emit(op, arguments))
    }
}
