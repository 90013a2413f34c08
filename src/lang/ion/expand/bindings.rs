//! The forms that bind and assign local variables.

use std::slice;

use super::Expander;
use crate::lang::ion::names::{Meaning, NamespaceKind};
use crate::lang::ion::syntax::{Expansion, Syntax};
use crate::lang::ion::tree::{Binding, Expr};

const BINDINGS: &str = "[(name value), ...] body ...+";
const BINDING: &str = "(name value)";

/// The elements of a list of clauses, each of which is written as the pair `pattern`.
pub(super) fn pairs<'s>(list: &'s Syntax, pattern: &str) -> Expansion<Vec<&'s [Syntax; 2]>> {
    let Some(clauses) = list.sequence() else {
        return list.refuse(format!("expected a list of clauses, each written {pattern}"));
    };
    let pair = |clause: &'s Syntax| {
        let pair = clause.sequence().and_then(|parts| parts.try_into().ok());
        pair.ok_or_else(|| clause.refusal(format!("expected a clause written {pattern}")))
    };
    clauses.iter().map(pair).collect()
}

impl Expander<'_> {
    pub(super) fn let_(&mut self, form: &Syntax) -> Expansion<Expr> {
        match &*form.parts {
            [_, name, clauses, body @ ..] if name.identifier().is_some() => {
                self.named_let(name, &pairs(clauses, BINDING)?, body, form)
            }
            [_, clauses, body @ ..] => {
                let clauses = pairs(clauses, BINDING)?.into_iter();
                let clauses = clauses.map(|[name, value]| (slice::from_ref(name), value));
                self.in_parallel(&Vec::from_iter(clauses), body, form)
            }
            _ => form.misshapen(BINDINGS),
        }
    }

    pub(super) fn let_values(&mut self, form: &Syntax) -> Expansion<Expr> {
        let [_, clauses, body @ ..] = &*form.parts else {
            return form.misshapen("[((name ...) value), ...] body ...+");
        };
        let mut parsed = Vec::new();
        for [names, value] in pairs(clauses, "((name ...) value)")? {
            parsed.push((
                names.sequence().ok_or_else(|| names.refusal("expected (name ...)"))?,
                value,
            ));
        }
        self.in_parallel(&parsed, body, form)
    }

    /// No value is in the scope of any of the names.
    fn in_parallel(
        &mut self,
        clauses: &[(&[Syntax], &Syntax)],
        body: &[Syntax],
        form: &Syntax,
    ) -> Expansion<Expr> {
        let values = clauses.iter().map(|(_, value)| self.expression(value));
        let values = values.collect::<Expansion<Vec<_>>>()?;
        self.scoped(|this| {
            let mut locals = this.bind(clauses.iter().flat_map(|&(names, _)| names))?.into_iter();
            let bind = |(&(names, syntax), value): (&(&[Syntax], &Syntax), Expr)| {
                let locals = locals.by_ref().take(names.len()).collect();
                Binding { locals, value, place: syntax.place }
            };
            let bindings: Vec<_> = clauses.iter().zip(values).map(bind).collect();
            Ok(this.body(body, form)?.after(bindings))
        })
    }

    fn named_let(
        &mut self,
        name: &Syntax,
        clauses: &[&[Syntax; 2]],
        body: &[Syntax],
        form: &Syntax,
    ) -> Expansion<Expr> {
        let values = clauses.iter().map(|[_, value]| self.expression(value));
        let values = values.collect::<Expansion<Vec<_>>>()?;
        self.scoped(|this| {
            let itself = this.bind([name])?[0];
            let parameters = this.bind(clauses.iter().map(|[name, _]| name))?;
            let procedure = Expr::lambda(parameters, this.body(body, form)?, form.place);
            let start = Expr::Local(itself).call(values, form.place);
            Ok(Expr::Letrec(vec![(itself, procedure)], start.into()))
        })
    }

    pub(super) fn lets(&mut self, form: &Syntax) -> Expansion<Expr> {
        let [_, clauses, body @ ..] = &*form.parts else { return form.misshapen(BINDINGS) };
        self.scoped(|this| {
            let mut bindings = Vec::new();
            for [name, syntax] in pairs(clauses, BINDING)? {
                let value = this.expression(syntax)?;
                bindings.push(Binding { locals: this.bind([name])?, value, place: syntax.place });
            }
            Ok(this.body(body, form)?.after(bindings))
        })
    }

    pub(super) fn letrec(&mut self, form: &Syntax) -> Expansion<Expr> {
        let [_, clauses, body @ ..] = &*form.parts else { return form.misshapen(BINDINGS) };
        let clauses = pairs(clauses, BINDING)?;
        self.scoped(|this| {
            let locals = this.bind(clauses.iter().map(|[name, _]| name))?;
            let values = clauses.iter().map(|[_, value]| this.expression(value));
            let values = values.collect::<Expansion<Vec<_>>>()?;
            let bindings = locals.into_iter().zip(values).collect();
            Ok(Expr::Letrec(bindings, this.body(body, form)?.into()))
        })
    }

    pub(super) fn set(&mut self, form: &Syntax) -> Expansion<Expr> {
        let [_, target, value] = &*form.parts else { return form.misshapen("name value") };
        let name = target.require_identifier()?;
        match self.meaning(name) {
            Some(Meaning::Local(local)) => {
                self.world.note_assignment(local);
                Ok(Expr::Set(local, self.expression(value)?.into()))
            }
            Some(_) => {
                target.refuse(format!("`set` works on local variables only, and `{name}` is none"))
            }
            None => Err(self.unbound(name, target)),
        }
    }

    pub(super) fn top(&mut self, form: &Syntax) -> Expansion<Expr> {
        let [_, target] = &*form.parts else { return form.misshapen("name") };
        let name = target.require_identifier()?;
        let is_local = matches!(self.meaning(name), Some(Meaning::Local(_)));
        if is_local && !matches!(self.names().kind, NamespaceKind::TopLevel) {
            return target
                .refuse(format!("in a module, `#%top` cannot reach past the local `{name}`"));
        }
        self.own_variable(name, target)
    }
}
