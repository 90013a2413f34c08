//! Checks the code of one function, and builds its typed form.
//!
//! An expression's type comes from its parts, helped by a *hint*: the type that its place will ask
//! for. A hint never causes an error. It types `[]` and the literals in a list, and makes `m[k]`
//! give null where an optional is wanted.
//!
//! Some types are known only at the end: an inferred result, or that of `var xs = []`, which later
//! assignments settle. The function is then checked again from the start with what was learned.

mod access;
mod assignments;
mod built_ins;
mod calls;
mod conversions;
mod expressions;
mod operators;
mod patterns;
mod results;
mod statements;
mod variables;

use std::collections::HashMap;

use super::Checker;
use super::relations::{Trust, type_of};
use super::schedule::{Code, Job, Role};
use crate::lang::fuse::typed::{
    Block, Expr, ExprKind, FunctionId, Literal, Local, Statement, StatementKind, Type,
};
use crate::source::{Problem, Span};
use results::Outcomes;
use variables::Scope;

/// Fills in the function, unless it calls some whose results are pending. Gives those.
pub(super) fn check(checker: &mut Checker, id: FunctionId, job: &Job) -> Vec<FunctionId> {
    checker.file = checker.program[id].place.file;
    let mut result = (!job.infers_result).then(|| checker.program[id].result.clone());
    let mut learned = HashMap::new();
    let earlier_errors = checker.errors.len();
    loop {
        let mut body = Body::new(checker, job.role, result.clone(), &mut learned);
        let block = body.function(id, &job.code);
        let Body { locals, awaited, has_learned, outcomes, .. } = body;
        if awaited.is_empty() && !has_learned {
            if let Some(result) = result {
                let function = &mut checker.program.functions[id.0];
                (function.result, function.locals, function.body) = (result, locals, block);
                return awaited;
            }
            result = Some(outcomes.result());
        }
        checker.errors.truncate(earlier_errors);
        if !awaited.is_empty() {
            return awaited;
        }
    }
}

struct Body<'c, 'a> {
    checker: &'c mut Checker<'a>,
    role: Role,
    /// Nothing while it is being inferred from `outcomes`.
    result: Option<Type>,
    outcomes: Outcomes,
    locals: Vec<Local>,
    /// The innermost comes last.
    scopes: Vec<Scope>,
    open_loops: usize,
    /// The types that assignments have given to variables, by the places of their names.
    learned: &'c mut HashMap<Span, Type>,
    has_learned: bool,
    /// The callees whose results are pending.
    awaited: Vec<FunctionId>,
}

impl<'c, 'a> Body<'c, 'a> {
    fn new(
        checker: &'c mut Checker<'a>,
        role: Role,
        result: Option<Type>,
        learned: &'c mut HashMap<Span, Type>,
    ) -> Self {
        Self {
            checker,
            role,
            result,
            outcomes: Outcomes::default(),
            locals: Vec::new(),
            scopes: vec![Scope::default()],
            open_loops: 0,
            learned,
            has_learned: false,
            awaited: Vec::new(),
        }
    }

    fn function(&mut self, id: FunctionId, code: &Code) -> Block {
        for parameter in self.checker.program[id].parameters.clone() {
            self.declare_parameter(parameter);
        }
        match code {
            Code::Block(statements) => {
                let mut block = self.block(statements, true);
                if !matches!(block.last(), Some(Statement { kind: StatementKind::Return(_), .. })) {
                    block.push(self.end_of_function(self.checker.program[id].place.span));
                }
                block
            }
            Code::Value(syntax, ty, trust) => {
                let value = self.expression(syntax, Some(ty));
                let value = match trust {
                    Trust::Proven => self.convert(value, ty),
                    Trust::ToBeChecked => self.convert_unchecked(value, ty),
                };
                vec![self.statement_at(syntax.span, StatementKind::Return(value))]
            }
        }
    }

    fn statement_at(&self, span: Span, kind: StatementKind) -> Statement {
        Statement { kind, place: self.checker.place(span) }
    }

    fn node(&self, span: Span, kind: ExprKind, ty: Type) -> Expr {
        Expr { kind, ty, place: self.checker.place(span) }
    }

    fn literal(&self, span: Span, literal: Literal) -> Expr {
        let ty = type_of(&literal);
        self.node(span, ExprKind::Literal(literal), ty)
    }

    /// Stands in for an expression about which an error has been reported.
    fn broken(&self, span: Span) -> Expr {
        self.node(span, ExprKind::Literal(Literal::Unit), Type::Unknown)
    }

    fn refuse(&mut self, problem: Problem, span: Span, message: impl Into<String>) -> Expr {
        self.checker.report(problem, span, message);
        self.broken(span)
    }
}
