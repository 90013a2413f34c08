//! Expressions: constructors, calls, the parts of values, optionals and results.

use fusion_runtime::{Form, TagSet, Value};

use super::validation::Provenance;
use super::{INT, Lowering, NULL, constant, tags_of};
use crate::ir::{Effect, Op, Operand, Prim, Test, Then};
use crate::lang::fuse::natives::{Kinds, collections, problem, text};
use crate::lang::fuse::typed::{Argument, Conversion, Exit, Expr, ExprKind, Literal, LocalId};
use crate::lang::fuse::typed::{Place, Type};

pub const IS_NULL: Test = Test::Tags(TagSet::NULL);

impl Lowering<'_, '_> {
    pub(super) fn expression(&mut self, expression: &Expr) -> Operand {
        let (ty, place, program) = (&expression.ty, expression.place, self.program);
        match &expression.kind {
            ExprKind::Literal(literal) => self.literal(literal).into(),
            ExprKind::Local(local) => self.local(*local),
            ExprKind::Setting(config, position) => self.attempt(
                Op::Effect(Effect::Global(self.settings[config.0][*position])),
                &[],
                place,
            ),
            ExprKind::Text(parts) => {
                let parts: Vec<_> = parts.iter().map(|part| self.printed(part)).collect();
                if let [only] = parts[..] { only } else { self.emit(Op::Join, &parts) }
            }
            ExprKind::List(elements) => {
                let elements = self.expressions(elements);
                self.emit(Op::MakeArray, &elements)
            }
            ExprKind::Map(entries) => {
                let entries: Vec<_> = entries
                    .iter()
                    .flat_map(|(key, value)| [self.key(key), self.expression(value)])
                    .collect();
                self.native(&collections::MAP, &entries)
            }
            ExprKind::Range(first, last) => {
                let ends = [self.expression(first), self.expression(last)];
                self.attempt(Op::native(&collections::RANGE), &ends, place)
            }
            ExprKind::Struct(id, arguments) => {
                let (name, fields) = (&program[*id].name, &program[*id].fields);
                let part = |at: usize| (&fields[at].ty, format!("{name}.{}", fields[at].name));
                self.construct(self.kinds.of_struct(*id), arguments, part)
            }
            ExprKind::Variant(id, position, arguments) => {
                let (name, variant) = (&program[*id].name, &program[*id].variants[*position]);
                let part =
                    |at: usize| (&variant.payload[at], format!("{name}.{}[{at}]", variant.name));
                self.construct(self.kinds.of_variant(*id, *position), arguments, part)
            }
            ExprKind::Ok(payload) => self.wrapped(Kinds::OK, payload),
            ExprKind::Err(payload) => self.wrapped(Kinds::ERR, payload),
            ExprKind::Call(function, arguments) => {
                let arguments = self.arguments(arguments);
                self.call(self.functions[function.0], &arguments)
            }
            ExprKind::BuiltIn(built_in, arguments) => {
                self.built_in(*built_in, arguments, expression)
            }
            ExprKind::Log { level, message, data } => self.log(level, message, data),

            ExprKind::Field(record, position) => {
                let record = self.expression(record);
                self.slot(record, *position, ty)
            }
            ExprKind::Element(list, index) => {
                let operands = [self.expression(list), self.expression(index)];
                let element = self.at_index(Op::Find, &operands, place);
                self.typed(element, ty)
            }
            ExprKind::Entry { map, key, or_null } => {
                let (map, key) = (self.expression(map), self.key(key));
                if *or_null {
                    let found = self.emit(Op::Find, &[map, key]);
                    return self.choose((Test::IS_ERROR, found), |_| NULL, |_| found);
                }
                let value = self.entry(map, key, place);
                self.typed(value, ty)
            }

            ExprKind::Negate(operand) => self.negation(operand, place),
            ExprKind::Arithmetic(how, left, right) => {
                self.arithmetic(*how, left, right, expression)
            }
            ExprKind::Not(_) | ExprKind::Compare(..) | ExprKind::And(..) | ExprKind::Or(..) => {
                self.truth(expression)
            }
            ExprKind::Join(front, back) => self.joined(front, back),
            ExprKind::Coalesce(value, fallback) => {
                let value = self.expression(value);
                self.choose(
                    (IS_NULL, value),
                    |this| this.expression(fallback),
                    |this| this.typed(value, ty),
                )
            }
            ExprKind::IfPresent { value, local, then } => {
                let value = self.expression(value);
                self.frame.locals[local.0] = Some(value);
                self.choose((IS_NULL, value), |_| NULL, |this| this.expression(then))
            }
            ExprKind::Unwrap { value, caught, error, exit } => {
                let present =
                    self.unwrap(value, *caught, |this| this.leave_with(error, *exit, place));
                self.typed(present, ty)
            }
            ExprKind::Convert(conversion, operand) => self.converted(*conversion, operand),
        }
    }

    pub(super) fn expressions(&mut self, expressions: &[Expr]) -> Vec<Operand> {
        expressions.iter().map(|expression| self.expression(expression)).collect()
    }

    pub(super) fn literal(&mut self, literal: &Literal) -> Value {
        match literal {
            Literal::Unit | Literal::Null => Value::NULL,
            Literal::Bool(truth) => (*truth).into(),
            Literal::Int(number) => (*number).into(),
            Literal::Float(number) => (*number).into(),
            Literal::Text(text) => self.module.constants.string(text),
        }
    }

    pub(super) fn local(&self, local: LocalId) -> Operand {
        self.frame.locals[local.0].expect("a local is declared before it is used")
    }

    /// The printed form of an expression's value.
    pub(super) fn printed(&mut self, expression: &Expr) -> Operand {
        let value = self.expression(expression);
        self.printed_as(value, &expression.ty)
    }

    pub(super) fn printed_as(&mut self, value: Operand, ty: &Type) -> Operand {
        match tags_of(ty) {
            TagSet::STRING => value,
            INT => self.emit(Op::Prim(Prim::ToString), &[value]),
            _ => self.native(&text::SHOW, &[self.kinds.table().into(), value]),
        }
    }

    /// A map's key, as the object has it.
    pub(super) fn key(&mut self, key: &Expr) -> Operand {
        self.printed(key)
    }

    /// Does `op` on a list and an index, its first two operands, and fails outside the list.
    pub(super) fn at_index(&mut self, op: Op, operands: &[Operand], place: Place) -> Operand {
        let outside = self
            .aside(|this| this.fail_with(Op::native(&collections::OUTSIDE), &operands[..2], place));
        // The operation itself would count from the end.
        let is_negative = self.emit(Op::Prim(Prim::Less), &[operands[1], constant(0i64)]);
        self.frame.builder.when(Test::IS_TRUE, is_negative, |it| it.jump(outside));
        let result = self.emit(op, operands);
        self.frame.builder.when(Test::IS_ERROR, result, |it| it.jump(outside));
        result
    }

    pub(super) fn entry(&mut self, map: Operand, key: Operand, place: Place) -> Operand {
        let value = self.emit(Op::Find, &[map, key]);
        self.when(Test::IS_ERROR, value, |this| {
            this.fail_with(Op::native(&collections::ABSENT), &[key], place)
        });
        value
    }

    /// Ends the current block by failing with `error`, a value of any type.
    pub(super) fn abort(&mut self, error: Operand, place: Place) {
        let payload = self.native(&problem::DESCRIBE, &[self.kinds.table().into(), error]);
        self.handling(Then::Return, |this| this.fail_with(Op::Raise, &[payload], place));
    }

    /// The values by position.
    fn arguments(&mut self, arguments: &[Argument]) -> Vec<Operand> {
        let mut values = vec![NULL; arguments.len()];
        arguments.iter().for_each(|it| values[it.position] = self.expression(&it.value));
        values
    }

    /// `part` gives the declared type at a position, and the path that a fault there has.
    fn construct<'t>(
        &mut self,
        form: Form,
        arguments: &[Argument],
        part: impl Fn(usize) -> (&'t Type, String),
    ) -> Operand {
        let values = self.arguments(arguments);
        let mut doubtful: Vec<_> = arguments.iter().filter(|it| it.needs_check).collect();
        doubtful.sort_by_key(|argument| argument.position);
        for Argument { position, value, .. } in doubtful {
            let (ty, path) = part(*position);
            self.validate_at(&path, value.place, values[*position], ty, Provenance::Program);
        }
        self.record(form, &values)
    }

    fn wrapped(&mut self, form: Form, payload: &Expr) -> Operand {
        let payload = self.expression(payload);
        self.record(form, &[payload])
    }

    fn joined(&mut self, front: &Expr, back: &Expr) -> Operand {
        let front = self.expression(front);
        let (op, back) = match &back.kind {
            ExprKind::List(elements) if elements.len() == 1 => (Op::Append, &elements[0]),
            _ => (Op::Concat, back),
        };
        let back = self.expression(back);
        self.emit(op, &[front, back])
    }

    /// What is in an optional or a result. `leave` ends the path on which there is nothing.
    fn unwrap(
        &mut self,
        value: &Expr,
        caught: Option<LocalId>,
        leave: impl FnOnce(&mut Self),
    ) -> Operand {
        let whole = self.expression(value);
        if !matches!(value.ty, Type::Result(..)) {
            self.when(IS_NULL, whole, leave);
            return whole;
        }
        let payload = self.emit(Op::Capture(0), &[whole]);
        if let Some(local) = caught {
            self.frame.locals[local.0] = Some(payload);
        }
        self.when(Test::Record(Kinds::ERR), whole, leave);
        payload
    }

    fn leave_with(&mut self, error: &Expr, exit: Exit, place: Place) {
        let error = self.expression(error);
        match exit {
            Exit::Abort => self.abort(error, place),
            Exit::Return => {
                let result = self.record(Kinds::ERR, &[error]);
                self.return_(result);
            }
        }
    }

    fn converted(&mut self, conversion: Conversion, operand: &Expr) -> Operand {
        let value = self.expression(operand);
        let to_error = |this: &mut Self, error| {
            let payload = this.native(&problem::DESCRIBE, &[this.kinds.table().into(), error]);
            this.native(&problem::TO_ERROR, &[payload])
        };
        match conversion {
            Conversion::Widen => value,
            Conversion::IntToFloat => self.as_float(value),
            Conversion::ToError => to_error(self, value),
            Conversion::ErrToError => {
                let converted = |this: &mut Self| {
                    let payload = this.emit(Op::Capture(0), &[value]);
                    let error = to_error(this, payload);
                    this.record(Kinds::ERR, &[error])
                };
                self.choose((Test::Record(Kinds::ERR), value), converted, |_| value)
            }
        }
    }
}
