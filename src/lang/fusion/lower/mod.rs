//! Syntax tree to IR.
//!
//! Lowering spells out every step and leaves it to the passes to see which are not needed. Each
//! expression is told where its errors go, so what it yields is never one.

mod apply;
mod clauses;
mod literals;
mod operators;
mod scopes;

use foldhash::HashMap;
use fusion_runtime::{TagSet, Value};

pub use apply::{builtin_function, effect_function};
pub use literals::constant;

use super::loader::Loader;
use super::syntax::ast::{BinaryOperator, Clause, Expr, ExprKind};
use crate::ir::{
    Assembly, Builder, Exits, Function, FunctionId, GlobalId, Op, Operand, Origin, Prim, Site,
    Test, Then,
};
use crate::source::Span;
use scopes::{Found, Scopes};

/// The function without parameters that computes the value of `file`, in which `names` are bound to
/// constants.
pub fn file(
    loader: &mut Loader,
    module: &mut Assembly,
    file: GlobalId,
    expr: &Expr,
    names: &[(&str, Value)],
) -> Function {
    let mut lowering = Lowering {
        loader,
        module,
        file,
        builder: Builder::new(Vec::new()),
        scopes: Scopes::default(),
        literals: HashMap::default(),
    };
    names.iter().for_each(|&(name, value)| lowering.scopes.bind(name, value.into()));
    lowering.lower(expr, Exits::RETURN);
    lowering.builder.function
}

struct Lowering<'a, 'm> {
    loader: &'a mut Loader,
    module: &'a mut Assembly<'m>,
    file: GlobalId,
    builder: Builder,
    scopes: Scopes<'a>,
    /// The code and the captured names of each function literal. A guard can be lowered more than
    /// once, and the functions in it must stay equal to themselves.
    literals: HashMap<Span, (FunctionId, Vec<&'a str>)>,
}

impl<'a> Lowering<'a, '_> {
    /// Ends the current block by sending the outcome of `expr` to `exits`.
    fn lower(&mut self, expr: &'a Expr, exits: Exits) {
        match &expr.kind {
            // These two can end in a tail call.
            ExprKind::Binary { operator: BinaryOperator::Pipe, left, right, .. } => {
                self.pipe(left, right, exits);
            }
            ExprKind::Binary { operator: BinaryOperator::Default, left, right, .. } => {
                self.default([left, right], exits);
            }
            _ => {
                let value = self.value(expr, exits.error);
                self.builder.send(value, exits.value);
            }
        }
    }

    /// Goes on where `expr` has given a value.
    fn value(&mut self, expr: &'a Expr, on_error: Then) -> Operand {
        match &expr.kind {
            ExprKind::Literal(literal) => constant(self.module.constants, literal).into(),
            ExprKind::Interpolation(parts) => self.interpolation(parts, on_error),
            ExprKind::Name(name) => {
                self.name(name).unwrap_or_else(|| self.unbound(name, expr.span, on_error))
            }
            ExprKind::Reference(path) => self.reference(path, expr.span, on_error),
            ExprKind::Array(elements) => self.array(elements, on_error),
            ExprKind::Object(members) => self.object(members, on_error),
            ExprKind::Function(clauses) => self.closure(clauses, expr.span),
            ExprKind::Member { subject, key } => {
                let subject = self.value(subject, on_error);
                let key = self.module.constants.string(key).into();
                self.find([subject, key], Op::NoMember, expr.span, on_error)
            }
            ExprKind::Index { subject, index } => {
                let operands = [subject, index].map(|part| self.value(part, on_error));
                self.find(operands, Op::NoIndex, expr.span, on_error)
            }
            ExprKind::Update { subject, index, value } => {
                let operands = [subject, index, value].map(|part| self.value(part, on_error));
                self.attempt(Op::Update, &operands, expr.span, on_error)
            }
            ExprKind::Raise(payload) => self.raise(payload.as_deref(), expr.span, on_error),
            ExprKind::Unary { operator, operand } => {
                self.unary(*operator, operand, expr.span, on_error)
            }
            ExprKind::Binary { operator, at, left, right } => {
                self.binary(*operator, *at, [left, right], on_error)
            }
        }
    }

    /// Goes on with the value that `lower` sends to the exits it is given.
    fn joined(&mut self, on_error: Then, lower: impl FnOnce(&mut Self, Exits)) -> Operand {
        let join = self.builder.join();
        lower(self, Exits { value: Then::Jump(join), error: on_error });
        self.builder.resume_at(join)
    }

    fn interpolation(&mut self, parts: &'a [Expr], on_error: Then) -> Operand {
        /// More parts are joined in several steps, which bounds the values alive at once.
        const LONGEST_JOIN: usize = 64;
        let mut texts = Vec::new();
        for part in parts {
            if texts.len() == LONGEST_JOIN {
                texts = vec![self.builder.emit(Op::Join, &texts)];
            }
            let value = self.value(part, on_error);
            texts.push(self.attempt(Op::Prim(Prim::ToString), &[value], part.span, on_error));
        }
        match *texts {
            [] => Value::from("").into(),
            [only] => only,
            ref texts => self.builder.emit(Op::Join, texts),
        }
    }

    /// The value bound to `name`, here or in an enclosing function.
    fn name(&mut self, name: &'a str) -> Option<Operand> {
        Some(match self.scopes.find(name)? {
            Found::Local(value) => value,
            Found::Captured(at) => self.builder.emit(Op::Capture(at), &[self.builder.closure()]),
        })
    }

    fn unbound(&mut self, name: &str, span: Span, on_error: Then) -> Operand {
        let (name, site) = (self.module.constants.string(name), self.site(span));
        let error = self.module.constants.error("unbound", &[("name", name)], site);
        self.builder.fail(error.into(), on_error)
    }

    fn closure(&mut self, clauses: &'a [Clause], span: Span) -> Operand {
        if !self.literals.contains_key(&span) {
            let enclosing = std::mem::replace(&mut self.builder, Builder::for_closure());
            self.scopes.enter_function();
            self.clauses(clauses, span, self.builder.argument(), Exits::RETURN);
            let captures = self.scopes.leave_function();
            let code = std::mem::replace(&mut self.builder, enclosing).function;
            let origin = Origin::Literal { file: self.file, span };
            let id = match clauses.iter().any(|clause| clause.catches) {
                true => self.module.add_function(origin, code),
                false => self.module.add_strict_function(origin, code),
            };
            self.literals.insert(span, (id, captures));
        }
        let (id, names) = self.literals[&span].clone();
        let captures: Vec<_> = names.into_iter().filter_map(|name| self.name(name)).collect();
        if captures.is_empty() {
            return Value::function(id.0).into();
        }
        self.builder.emit(Op::MakeClosure(id), &captures)
    }

    fn find(&mut self, operands: [Operand; 2], absent: Op, span: Span, on_error: Then) -> Operand {
        let (found, site) = (self.builder.emit(Op::Find, &operands), self.site(span));
        self.builder.when(Test::IS_ERROR, found, |builder| {
            let error = builder.emit_at(absent, &operands, site);
            builder.send(error, on_error);
        });
        found
    }

    fn raise(&mut self, payload: Option<&'a Expr>, span: Span, on_error: Then) -> Operand {
        let payload = payload.map_or(Value::NULL.into(), |payload| self.value(payload, on_error));
        let site = self.site(span);
        let refusal = self.module.constants.error("function_payload", &[], site);
        self.builder.when(Test::Tags(TagSet::FUNCTION), payload, |builder| {
            builder.send(refusal.into(), on_error);
        });
        let error = self.builder.emit_at(Op::Raise, &[payload], site);
        self.builder.fail(error, on_error)
    }

    fn attempt(&mut self, op: Op, args: &[Operand], span: Span, on_error: Then) -> Operand {
        let site = self.site(span);
        self.builder.attempt(op, args, site, on_error)
    }

    fn site(&mut self, span: Span) -> Site {
        self.module.site(self.file, span)
    }
}
