//! Conditionals, handlers, and the other forms that decide what runs.

use fusion_runtime::Value;

use super::Expander;
use super::bindings::pairs;
use crate::lang::ion::syntax::{Expansion, Syntax};
use crate::lang::ion::tree::{Binding, Expr};

impl Expander<'_> {
    pub(super) fn choice(&mut self, form: &Syntax) -> Expansion<Expr> {
        let [_, test, yes, no] = &*form.parts else { return form.misshapen("test then else") };
        Ok(Expr::choice(self.expression(test)?, self.expression(yes)?, self.expression(no)?))
    }

    /// `and` or `or`.
    pub(super) fn connective(&mut self, is_and: bool, form: &Syntax) -> Expansion<Expr> {
        let operands = self.expressions(&form.parts[1..])?.into_iter().rev();
        let joined = operands.reduce(|rest, first| {
            let value = self.world.new_local();
            let (yes, no) = if is_and { (rest, value.into()) } else { (value.into(), rest) };
            Expr::choice(value.into(), yes, no).after([Binding::one(value, first, form.place)])
        });
        Ok(joined.unwrap_or(Expr::constant(is_and)))
    }

    pub(super) fn cond(&mut self, clauses: &[Syntax]) -> Expansion<Expr> {
        let arm = |clause: &Syntax| match clause.sexp() {
            Some([test, body @ ..]) => Ok((self.expression(test)?, self.sequence(body)?)),
            _ => clause.refuse("a clause of `cond` is written (test body ...)"),
        };
        let arms: Vec<_> = clauses.iter().map(arm).collect::<Expansion<_>>()?;
        Ok(arms.into_iter().rfold(Expr::VOID, |rest, (test, body)| Expr::choice(test, body, rest)))
    }

    /// `when` or `unless`.
    pub(super) fn guarded(&mut self, is_when: bool, form: &Syntax) -> Expansion<Expr> {
        let [_, test, body @ ..] = &*form.parts else { return form.misshapen("test body ...") };
        let (test, body) = (self.expression(test)?, self.sequence(body)?);
        let (yes, no) = if is_when { (body, Expr::VOID) } else { (Expr::VOID, body) };
        Ok(Expr::choice(test, yes, no))
    }

    pub(super) fn assertion(&mut self, form: &Syntax) -> Expansion<Expr> {
        let [_, test, messages @ ..] = &*form.parts else {
            return form.misshapen("test message ...");
        };
        let test = self.expression(test)?;
        let message = Expr::library("display_to_string", self.expressions(messages)?, form.place);
        Ok(Expr::choice(test, Expr::VOID, Expr::library("$assertion_error", [message], form.place)))
    }

    pub(super) fn with_handlers(&mut self, form: &Syntax) -> Expansion<Expr> {
        let [_, clauses, body @ ..] = &*form.parts else {
            return form.misshapen("[(predicate handler), ...] body ...+");
        };
        let (place, mut bindings, mut handlers) = (form.place, Vec::new(), Vec::new());
        for clause in pairs(clauses, "(predicate handler)")? {
            let locals = [self.world.new_local(), self.world.new_local()];
            for (local, syntax) in locals.into_iter().zip(clause) {
                bindings.push(Binding::one(local, self.expression(syntax)?, syntax.place));
            }
            handlers.push(locals);
        }
        let (error, raised) = (self.world.new_local(), self.world.new_local());
        let consult = |procedure| Expr::Local(procedure).call([raised.into()], place);
        let unhandled = Expr::library("$reraise", [error.into()], place);
        let handle =
            |rest, [test, handler]: [_; 2]| Expr::choice(consult(test), consult(handler), rest);
        let payload = Expr::library("$payload", [error.into()], place);
        let handling = handlers.into_iter().rfold(unhandled, handle);
        let handling = handling.after([Binding::one(raised, payload, place)]);
        Ok(Expr::Catch(self.body(body, form)?.into(), error, handling.into()).after(bindings))
    }

    pub(super) fn parameterize(&mut self, form: &Syntax) -> Expansion<Expr> {
        let [_, clauses, body @ ..] = &*form.parts else {
            return form.misshapen("[(parameter value), ...] body ...+");
        };
        self.world.habits.rebinds_parameters = true;
        let (clauses, place) = (pairs(clauses, "(parameter value)")?, form.place);
        let (cells, values) = (self.temporaries(clauses.len()), self.temporaries(clauses.len()));
        let mut bindings = Vec::new();
        for (&cell, [parameter, _]) in cells.iter().zip(&clauses) {
            let found = Expr::library("$cell_of", [self.expression(parameter)?], parameter.place);
            bindings.push(Binding::one(cell, found, place));
        }
        for (&value, [_, syntax]) in values.iter().zip(&clauses) {
            bindings.push(Binding::one(value, self.expression(syntax)?, syntax.place));
        }
        let rebind = |(cell, value)| {
            Expr::library("$rebind", [Expr::Local(cell), Expr::Local(value)], place)
        };
        let mut steps: Vec<_> = cells.into_iter().zip(values).map(rebind).collect();
        let restore = Expr::library("$restore", [Expr::constant(clauses.len())], place);
        steps.push(Expr::Finally(Box::new([self.body(body, form)?, restore])));
        Ok(Expr::Begin(steps).after(bindings))
    }

    pub(super) fn finally(&mut self, form: &Syntax) -> Expansion<Expr> {
        let [_, body, cleanup] = &*form.parts else { return form.misshapen("body cleanup") };
        Ok(Expr::Finally(Box::new([self.expression(body)?, self.expression(cleanup)?])))
    }

    pub(super) fn expectation(
        &mut self,
        predicate: &'static str,
        form: &Syntax,
    ) -> Expansion<Expr> {
        let [_, subject] = &*form.parts else { return form.misshapen("expression") };
        let attempt = match predicate {
            // What is expected must not strike while the check itself is compiled.
            "is_syntax_error" | "is_unbound_error" => {
                self.world.habits.evaluates = true;
                Expr::library("eval", [Expr::Constant(subject.datum)], subject.place)
            }
            _ => self.expression(subject)?,
        };
        let name = Expr::Constant(Value::from(form.head().unwrap_or_default()));
        let (error, place) = (self.world.new_local(), form.place);
        let raised =
            Expr::library("list", [Expr::library("$payload", [error.into()], place)], place);
        let outcome =
            Expr::Catch(Expr::Begin(vec![attempt, Expr::VOID]).into(), error, raised.into());
        Ok(Expr::library("$expect", [name, Expr::Library(predicate), outcome], place))
    }
}
