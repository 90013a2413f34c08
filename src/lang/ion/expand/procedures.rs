//! Making procedures, and applying them.

use super::Expander;
use crate::lang::ion::syntax::{Expansion, Syntax};
use crate::lang::ion::tree::{Binding, Expr, Lambda, Parameters};

impl Expander<'_> {
    pub(super) fn application(&mut self, form: &Syntax) -> Expansion<Expr> {
        let (callee, arguments) = (self.expression(&form.parts[0])?, &form.parts[1..]);
        if let Expr::Lambda(lambda) = &callee
            && let Some((parameters, _)) = lambda.plain()
            && parameters.len() != arguments.len()
        {
            let (wanted, given) = (parameters.len(), arguments.len());
            return form
                .refuse(format!("the procedure takes {wanted} arguments, and is given {given}"));
        }
        Ok(callee.call(self.expressions(arguments)?, form.place))
    }

    pub(super) fn lambda(&mut self, form: &Syntax) -> Expansion<Expr> {
        let [_, parameters, body @ ..] = &*form.parts else {
            return form.misshapen("(name ...) body ...+");
        };
        if let Some(names) = parameters.sexp() {
            return self.procedure(names, body, form);
        }
        if parameters.identifier().is_none() {
            return parameters.refuse("expected (name ...), or one name for all the arguments");
        }
        self.scoped(|this| {
            let (list, place) = (this.world.new_local(), form.place);
            let sexp = Expr::library("$to_sexp", [list.into()], place);
            let rest = Binding { locals: this.bind([parameters])?, value: sexp, place };
            let cases = vec![(Parameters::All(list), this.body(body, form)?.after([rest]))];
            Ok(Expr::Lambda(Lambda { name: None, cases, place }))
        })
    }

    pub(super) fn pipe(&mut self, form: &Syntax) -> Expansion<Expr> {
        let operands = &form.parts[1..];
        match operands.iter().position(|operand| operand.identifier() == form.head()) {
            Some(end) => self.procedure(&operands[..end], &operands[end + 1..], form),
            None => form.misshapen("name ... | body ...+"),
        }
    }

    pub(super) fn procedure(
        &mut self,
        names: &[Syntax],
        body: &[Syntax],
        form: &Syntax,
    ) -> Expansion<Expr> {
        self.scoped(|this| Ok(Expr::lambda(this.bind(names)?, this.body(body, form)?, form.place)))
    }

    pub(super) fn cases(&mut self, form: &Syntax) -> Expansion<Expr> {
        let case = |case: &Syntax| {
            let Some([names, body @ ..]) = case.sexp() else {
                return form.misshapen("(parameters body ...+) ...");
            };
            self.scoped(|this| {
                let parameters = match names.sexp() {
                    Some(names) => Parameters::Each(this.bind(names)?),
                    None => Parameters::All(this.bind([names])?[0]),
                };
                Ok((parameters, this.body(body, form)?))
            })
        };
        let cases = form.parts[1..].iter().map(case).collect::<Expansion<_>>()?;
        Ok(Expr::Lambda(Lambda { name: None, cases, place: form.place }))
    }
}
