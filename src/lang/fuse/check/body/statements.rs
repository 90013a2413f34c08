//! Blocks and their statements.

use super::Body;
use crate::lang::fuse::check::MISPLACED;
use crate::lang::fuse::syntax::ast::{self, StatementKind as Syntax};
use crate::lang::fuse::typed::{Block, Pattern, StatementKind, Type};
use crate::source::Span;

impl Body<'_, '_> {
    /// If the block `is_final`, the function ends with it, so its last expression is the result.
    pub(super) fn block(&mut self, statements: &[ast::Statement], is_final: bool) -> Block {
        let may_give_value = |last: &ast::Statement| {
            !matches!(last.kind, Syntax::Declare { .. } | Syntax::Assign { .. })
                && !matches!(last.kind, Syntax::While { .. } | Syntax::For { .. })
        };
        if is_final && !statements.last().is_some_and(may_give_value) {
            self.outcomes.add(Type::Unit, false);
        }
        self.scoped(|body| {
            let mut block = Block::new();
            for (index, statement) in statements.iter().enumerate() {
                let kind = body.statement(statement, is_final && index + 1 == statements.len());
                let is_dropped = matches!(kind, StatementKind::Evaluate(_));
                block.push(body.statement_at(statement.span, kind));
                if is_dropped && matches!(statement.kind, Syntax::Arrow(_)) {
                    block.push(body.end_of_function(statement.span));
                }
            }
            block
        })
    }

    fn statement(&mut self, statement: &ast::Statement, is_final: bool) -> StatementKind {
        match &statement.kind {
            Syntax::Declare { name, is_var, ty, value } => {
                self.declaration(name, *is_var, ty.as_ref(), value)
            }
            Syntax::Assign { target, value } => self.assignment(target, value),
            Syntax::Evaluate(value) if !is_final => {
                StatementKind::Evaluate(self.expression(value, None))
            }
            Syntax::Evaluate(value) | Syntax::Arrow(value) => self.final_value(value),
            Syntax::Return(value) => self.explicit_return(value.as_ref(), statement.span),
            Syntax::If { branches, otherwise } => {
                let branch = |(condition, block): &(_, ast::Block)| {
                    (self.expect(condition, &Type::Bool), self.block(block, is_final))
                };
                let branches = branches.iter().map(branch).collect();
                StatementKind::If { branches, otherwise: self.block(otherwise, is_final) }
            }
            Syntax::Match { subject, arms } => {
                let expects_null = arms.iter().any(|(pattern, _)| pattern.is_about_null());
                let subject = self.expression(subject, expects_null.then(Type::null).as_ref());
                let arm = |(pattern, block): &(_, ast::Block)| {
                    self.arm(pattern, &subject.ty, |body| body.block(block, is_final))
                };
                let arms = arms.iter().map(arm).collect();
                StatementKind::Match { subject, arms }
            }
            Syntax::While { condition, body } => {
                let condition = self.expect(condition, &Type::Bool);
                StatementKind::While { condition, body: self.loop_body(body) }
            }
            Syntax::For { pattern, items, body } => self.for_loop(pattern, items, body),
            Syntax::Break => self.jump(StatementKind::Break, statement.span),
            Syntax::Continue => self.jump(StatementKind::Continue, statement.span),
        }
    }

    fn for_loop(
        &mut self,
        pattern: &ast::Pattern,
        items: &ast::Expr,
        block: &[ast::Statement],
    ) -> StatementKind {
        let mut items = self.expression(items, None);
        let element = match &items.ty {
            Type::List(element) | Type::Map(_, element) => Type::clone(element),
            Type::Never => {
                items.ty = Type::list(Type::Never);
                Type::Never
            }
            _ => self.wrong_kind(&items, "a list or a map").ty,
        };
        let (pattern, body) = self.arm(pattern, &element, |body| body.loop_body(block));
        StatementKind::For { pattern, items, body }
    }

    /// A pattern, and the block in which its names are visible.
    fn arm(
        &mut self,
        pattern: &ast::Pattern,
        subject: &Type,
        block: impl FnOnce(&mut Self) -> Block,
    ) -> (Pattern, Block) {
        self.scoped(|body| (body.pattern(pattern, subject), block(body)))
    }

    fn loop_body(&mut self, statements: &[ast::Statement]) -> Block {
        self.open_loops += 1;
        let block = self.block(statements, false);
        self.open_loops -= 1;
        block
    }

    fn jump(&mut self, kind: StatementKind, span: Span) -> StatementKind {
        if self.open_loops == 0 {
            let message = format!("this `{}` is not inside a loop", self.checker.text(span));
            self.checker.report(MISPLACED, span, message);
        }
        kind
    }
}
