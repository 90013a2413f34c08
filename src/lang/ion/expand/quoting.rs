//! `quote` and `quasiquote`.

use fusion_runtime::ion::{self, Datum};

use super::Expander;
use crate::lang::ion::keyword::Keyword;
use crate::lang::ion::syntax::{Expansion, Syntax};
use crate::lang::ion::tree::Expr;

pub(super) fn quote(form: &Syntax) -> Expansion<Expr> {
    let [_, quoted] = &*form.parts else { return form.misshapen("datum") };
    Ok(Expr::Constant(quoted.datum))
}

impl Expander<'_> {
    pub(super) fn quasiquote(&mut self, form: &Syntax) -> Expansion<Expr> {
        let [_, template] = &*form.parts else { return form.misshapen("template") };
        Ok(self.template(template, 0)?.unwrap_or(Expr::Constant(template.datum)))
    }

    /// Nothing if no part of it is evaluated. `depth` counts the inner quasiquotes around it.
    fn template(&mut self, syntax: &Syntax, depth: usize) -> Expansion<Option<Expr>> {
        let constructor = match Datum::of(syntax.datum) {
            Datum::List(_) => "list",
            Datum::Sexp(_) => "sexp",
            _ => return Ok(None),
        };
        let depth = match (self.keyword_of(syntax), &*syntax.parts) {
            (Some(Keyword::Unquote), [_, inner]) if depth == 0 => {
                return self.expression(inner).map(Some);
            }
            (Some(Keyword::Unquote), [_, _]) => depth - 1,
            (Some(Keyword::Unquote), _) => return syntax.misshapen("expression"),
            (Some(Keyword::Quasiquote), [_, _]) => depth + 1,
            _ => depth,
        };
        let parts = syntax.parts.iter().map(|part| self.template(part, depth));
        let parts = parts.collect::<Expansion<Vec<_>>>()?;
        if parts.iter().all(Option::is_none) {
            return Ok(None);
        }
        let parts = parts.into_iter().zip(&*syntax.parts);
        let parts = parts.map(|(part, syntax)| part.unwrap_or(Expr::Constant(syntax.datum)));
        let built = Expr::library(constructor, Vec::from_iter(parts), syntax.place);
        Ok(Some(match ion::annotations(syntax.datum) {
            [] => built,
            symbols => {
                let arguments =
                    [built].into_iter().chain(symbols.iter().copied().map(Expr::Constant));
                Expr::library("annotate", Vec::from_iter(arguments), syntax.place)
            }
        }))
    }
}
