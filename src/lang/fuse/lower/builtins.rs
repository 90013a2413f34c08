//! The built-in functions, `json` and `log`.

use super::validation::Provenance;
use super::{INT, Lowering, NULL, tags_of};
use crate::ir::{Op, Operand, Prim, Test, Then};
use crate::lang::fuse::natives::{Kinds, collections, effects, json, text};
use crate::lang::fuse::typed::{BuiltIn, Expr, Type};

impl Lowering<'_, '_> {
    pub(super) fn built_in(
        &mut self,
        built_in: BuiltIn,
        arguments: &[Expr],
        call: &Expr,
    ) -> Operand {
        let (values, place) = (self.expressions(arguments), call.place);
        let (value, ty) = (values[0], &arguments[0].ty);
        match built_in {
            BuiltIn::Print => {
                let line = self.printed_as(value, ty);
                self.native(&effects::PRINT, &[line]);
                NULL
            }
            BuiltIn::Env if self.sees_environment => self.native(&effects::ENV, &values),
            BuiltIn::Env => NULL,
            BuiltIn::Assert => {
                self.unless(Test::IS_TRUE, value, |this| {
                    let Some(message) = arguments.get(1) else {
                        return this.fail("assertion failed", place);
                    };
                    let parts =
                        [this.text("assertion failed: "), this.printed_as(values[1], &message.ty)];
                    let message = this.emit(Op::Join, &parts);
                    this.fail_with(Op::Raise, &[message], place);
                });
                NULL
            }
            BuiltIn::Len => {
                let length = self.emit(Op::Prim(Prim::Length), &values);
                self.typed(length, &Type::Int)
            }
            BuiltIn::Keys => match ty {
                Type::Map(key, _) if tags_of(key) == INT => {
                    self.native(&collections::INT_KEYS, &values)
                }
                _ => self.native(&collections::KEYS, &values),
            },
            BuiltIn::Truncate => self.truncated(value, place),
            BuiltIn::ParseInt => self.native(&text::PARSE_INT, &values),
            BuiltIn::ParseFloat => self.native(&text::PARSE_FLOAT, &values),
            BuiltIn::Serve => {
                let port = self.printed_as(value, ty);
                self.attempt(Op::native(&effects::SERVE), &[port], place);
                NULL
            }
            BuiltIn::Encode => {
                let plain = self.encoded(value, place);
                self.native(&json::WRITE, &[plain])
            }
            BuiltIn::Refine => self
                .validation_result(call, |this, ty| this.validate(value, ty, Provenance::Program)),
            BuiltIn::Decode => self.validation_result(call, |this, ty| {
                let plain = this.attempt(Op::native(&json::READ), &values, place);
                this.validate(plain, ty, Provenance::Json)
            }),
        }
    }

    pub(super) fn log(
        &mut self,
        level: &Expr,
        message: &Expr,
        data: &[(Option<String>, Expr)],
    ) -> Operand {
        let mut operands = vec![self.expression(level), self.printed(message)];
        for (name, value) in data {
            let label = name.as_ref().map_or(" ".to_owned(), |name| format!(" {name}="));
            operands.extend([self.text(&label), self.printed(value)]);
        }
        self.native(&effects::LOG, &operands);
        NULL
    }

    /// The `T!ValidationError` of `call`, from what `validate` makes of `T`.
    fn validation_result(
        &mut self,
        call: &Expr,
        validate: impl FnOnce(&mut Self, &Type) -> Operand,
    ) -> Operand {
        let Type::Result(ty, error) = &call.ty else { unreachable!("the call gives a result") };
        let join = self.frame.builder.join();
        let on_fault = self.handler(|this, failure| {
            let result = this.fault_as_err(failure, error);
            this.frame.builder.send(result, Then::Jump(join));
        });
        let root = [self.text("value")];
        let valid = self.handling(on_fault, |this| {
            this.within(&root, Some(call.place), |this| validate(this, ty))
        });
        let result = self.record(Kinds::OK, &[valid]);
        self.frame.builder.send(result, Then::Jump(join));
        self.frame.builder.resume_at(join)
    }
}
