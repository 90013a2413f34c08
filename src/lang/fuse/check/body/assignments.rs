//! Assignments, to variables and to their parts.

use super::Body;
use super::variables::Variable;
use crate::lang::fuse::check::BAD_ASSIGNMENT;
use crate::lang::fuse::syntax::ast::{self, ExprKind as Syntax};
use crate::lang::fuse::typed::{Expr, StatementKind, Step, StepKind, Type};
use crate::source::Span;

/// How many parts a type may get from assignments.
const MAX_LEARNED: usize = 16;

/// What stands left of the `=`, or a start of that.
struct Target {
    variable: Variable,
    path: Vec<Step>,
    ty: Type,
}

impl Body<'_, '_> {
    pub(super) fn assignment(&mut self, syntax: &ast::Expr, value: &ast::Expr) -> StatementKind {
        let Some(target) = self.target(syntax) else {
            return StatementKind::Evaluate(self.expression(value, None));
        };
        if target.path.is_empty() && !target.variable.can_be_rebound {
            let message = format!("cannot assign to `{}`", self.checker.text(syntax.span));
            self.checker.report(BAD_ASSIGNMENT, syntax.span, message);
            self.checker.advise("only a variable declared with `var` can be rebound".to_owned());
        }
        let value = self.expression(value, Some(&target.ty));
        self.learn(&target, &value);
        let value = self.convert(value, &target.ty);
        StatementKind::Assign { local: target.variable.id, path: target.path, value }
    }

    /// Nothing after an error.
    fn target(&mut self, syntax: &ast::Expr) -> Option<Target> {
        let (base, is_safe) = match &syntax.kind {
            Syntax::Member { base, is_safe, .. } | Syntax::Index { base, is_safe, .. } => {
                (base, *is_safe)
            }
            _ => return self.assigned_variable(syntax),
        };
        let mut target = self.target(base)?;
        if is_safe && target.ty.is_optional() {
            let present = target.ty.present().clone();
            self.extend(&mut target, StepKind::Present, present, base.span);
        }
        let (kind, ty) = match (&syntax.kind, &target.ty) {
            (Syntax::Member { name, .. }, owner) => {
                let (position, ty) = self.field_in(owner, name)?;
                (StepKind::Field(position), ty)
            }
            (Syntax::Index { index, .. }, Type::List(element)) => {
                (StepKind::Element(self.expect(index, &Type::Int)), Type::clone(element))
            }
            (Syntax::Index { index, .. }, Type::Map(key, value)) => {
                (StepKind::Entry(self.key(index, key)), Type::clone(value))
            }
            _ => {
                let whole = Expr { ty: target.ty, ..self.read(base.span, target.variable.id) };
                self.wrong_kind(&whole, "a list or a map");
                return None;
            }
        };
        self.extend(&mut target, kind, ty, syntax.span);
        Some(target)
    }

    fn extend(&self, target: &mut Target, kind: StepKind, ty: Type, span: Span) {
        target.path.push(Step { kind, ty: ty.clone(), place: self.checker.place(span) });
        target.ty = ty;
    }

    fn assigned_variable(&mut self, syntax: &ast::Expr) -> Option<Target> {
        let mut message = "only a variable, or a part of one, can be assigned to".to_owned();
        if let Syntax::Name(name) = &syntax.kind {
            if let Some(variable) = self.variable(&name.text) {
                let ty = self.locals[variable.id.0].ty.clone();
                return Some(Target { variable, path: Vec::new(), ty });
            }
            let Some(item) = self.checker.lookup(&name.text) else {
                self.unknown_name(name);
                return None;
            };
            message = format!("`{}` is {}, and cannot be changed", name.text, item.description());
        }
        self.checker.report(BAD_ASSIGNMENT, syntax.span, message);
        None
    }

    /// Completes the type of a variable that started as `[]`, `{}` or `null` without one.
    fn learn(&mut self, target: &Target, value: &Expr) {
        let Variable { id, inferred_at: Some(span), .. } = target.variable else { return };
        let known = &self.locals[id.0].ty;
        if !known.contains(&Type::Never) {
            return;
        }
        let enclose = |part: Type, step: &Step| match &step.kind {
            StepKind::Element(_) => Some(Type::list(part)),
            StepKind::Entry(key) => Some(Type::map(key.ty.clone(), part)),
            StepKind::Present => Some(part.optional()),
            StepKind::Field(_) => None,
        };
        let whole = target.path.iter().rev().try_fold(value.ty.unrefined(), enclose);
        // With `xs = [xs]` the type would grow for ever. It stops, and the assignment is refused.
        let is_usable = |ty: &Type| {
            ty != known && !ty.contains(&Type::Unknown) && ty.parts().nth(MAX_LEARNED).is_none()
        };
        if let Some(ty) = whole.and_then(|whole| known.join(&whole)).filter(is_usable) {
            self.locals[id.0].ty = ty.clone();
            self.learned.insert(span, ty);
            self.has_learned = true;
        }
    }
}
