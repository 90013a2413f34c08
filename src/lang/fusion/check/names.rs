//! The walk over one file, which knows the names in scope.

use foldhash::{HashMap, HashSet};

use super::references::References;
use super::{BOUND_TWICE, UNBOUND, UNREACHABLE};
use crate::ir::Constants;
use crate::lang::fusion::patterns::unreachable_clauses;
use crate::lang::fusion::syntax::ast::{
    BinaryOperator, Clause, Element, Expr, ExprKind, Literal, Member, Pattern, PatternKind, Rest,
};
use crate::source::spelling::nearest;
use crate::source::{Finding, Span};

pub(super) fn check(
    program: &Expr,
    references: &mut References,
    constants: Option<Constants>,
) -> Vec<Finding> {
    let (scope, withheld) = Default::default();
    let mut walk = Walk { references, constants, scope, withheld, findings: Vec::new() };
    walk.expression(program);
    walk.findings
}

struct Walk<'a, 'r> {
    references: &'a mut References<'r>,
    /// For decision trees, if unreachable clauses are looked for.
    constants: Option<Constants>,
    scope: Names<'a>,
    /// The names of the clauses whose predicates are being walked, which those cannot see.
    withheld: Names<'a>,
    findings: Vec<Finding>,
}

/// Names, each with the number of enclosing clauses that bind it.
#[derive(Default)]
struct Names<'a>(HashMap<&'a str, usize>);

/// What a pattern holds besides its tests.
#[derive(Default)]
struct Contents<'a> {
    bindings: Vec<(&'a str, Span)>,
    predicates: Vec<&'a Expr>,
}

impl<'a> Walk<'a, '_> {
    /// Keeps a list of what is left, since a chain may be longer than the stack is deep.
    fn expression(&mut self, root: &'a Expr) {
        let mut left = vec![root];
        while let Some(expr) = left.pop() {
            match &expr.kind {
                ExprKind::Literal(_) => {}
                ExprKind::Name(name) => self.name(name, expr.span),
                ExprKind::Reference(path) => {
                    self.findings.extend(self.references.follow(path, expr.span));
                }
                ExprKind::Function(clauses) => self.function(clauses),
                ExprKind::Interpolation(parts) => left.extend(parts),
                ExprKind::Array(elements) => left.extend(
                    elements.iter().map(|(Element::Item(value) | Element::Spread(value))| value),
                ),
                ExprKind::Object(members) => left.extend(
                    members
                        .iter()
                        .map(|(Member::Pair { value, .. } | Member::Spread(value))| value),
                ),
                ExprKind::Member { subject, .. } => left.push(subject),
                ExprKind::Index { subject, index } => left.extend([&**subject, index]),
                ExprKind::Update { subject, index, value } => {
                    left.extend([&**subject, index, value])
                }
                ExprKind::Raise(payload) => left.extend(payload.as_deref()),
                ExprKind::Unary { operand, .. } => left.push(operand),
                ExprKind::Binary { operator, left: first, right, .. } => {
                    if *operator == BinaryOperator::Pipe
                        && let ExprKind::Literal(Literal::String(file)) = &first.kind
                        && let ExprKind::Reference(function) = &right.kind
                    {
                        self.findings
                            .extend(self.references.follow_load(file, function, first.span));
                    }
                    left.extend([&**first, right]);
                }
            }
        }
    }

    fn name(&mut self, name: &str, span: Span) {
        if self.scope.contains(name) {
            return;
        }
        let hint = if self.withheld.contains(name) {
            Some(
                "a predicate gets the matched value, and sees no name of its own clause".to_owned(),
            )
        } else if self.references.exists(name) {
            Some(format!("files and library functions take an `@`: `@{name}`"))
        } else {
            nearest(name, self.scope.0.keys().copied())
                .map(|near| format!("did you mean `{near}`?"))
        };
        let message = format!("no pattern binds `{name}`");
        self.findings.push(Finding::new(UNBOUND, span, message).hint(hint));
    }

    fn function(&mut self, clauses: &'a [Clause]) {
        let unreachable = self.constants.as_mut().map(|it| unreachable_clauses(clauses, it));
        for index in unreachable.unwrap_or_default() {
            let message = "this clause is never taken, as earlier ones match all that it does";
            let span = clauses[index].pattern.span;
            self.findings.push(Finding::new(UNREACHABLE, span, message));
        }
        clauses.iter().for_each(|clause| self.clause(clause));
    }

    fn clause(&mut self, clause: &'a Clause) {
        let mut contents = Contents::default();
        contents.collect(&clause.pattern);
        let mut names = HashSet::default();
        for (name, span) in contents.bindings {
            if !names.insert(name) {
                let message = format!("`{name}` is bound twice in this pattern");
                let hint = "this does not test that the two are equal; a predicate can".to_owned();
                self.findings.push(Finding::new(BOUND_TWICE, span, message).hint(Some(hint)));
            }
        }

        self.withheld.add(&names);
        contents.predicates.into_iter().for_each(|predicate| self.expression(predicate));
        self.withheld.remove(&names);

        self.scope.add(&names);
        self.expression(&clause.body);
        self.scope.remove(&names);
    }
}

impl<'a> Names<'a> {
    fn contains(&self, name: &str) -> bool {
        self.0.contains_key(name)
    }

    fn add(&mut self, names: &HashSet<&'a str>) {
        names.iter().for_each(|name| *self.0.entry(name).or_default() += 1);
    }

    fn remove(&mut self, names: &HashSet<&'a str>) {
        for &name in names {
            if let Some(count @ 2..) = self.0.remove(name) {
                self.0.insert(name, count - 1);
            }
        }
    }
}

impl<'a> Contents<'a> {
    fn collect(&mut self, pattern: &'a Pattern) {
        self.predicates.extend(pattern.guard.as_deref());
        let rest = match &pattern.kind {
            PatternKind::Wildcard | PatternKind::Literal(_) => return,
            PatternKind::Bind(name) => {
                let Span { start, .. } = pattern.span;
                return self.bindings.push((name, Span { start, end: start + name.len() as u32 }));
            }
            PatternKind::Array { before, rest, after } => {
                before.iter().chain(after).for_each(|element| self.collect(element));
                rest
            }
            PatternKind::Object { members, rest } => {
                members.iter().for_each(|(_, member)| self.collect(member));
                rest
            }
        };
        if let Some(Rest { name: Some(name), span }) = rest {
            self.bindings.push((name, *span));
        }
    }
}
