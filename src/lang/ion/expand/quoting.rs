//! `quote` and `quasiquote`.

use fusion_runtime::ion::{self, Datum};

use super::Expander;
use crate::lang::ion::keyword::Keyword;
use crate::lang::ion::names::Meaning;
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
        let annotations = ion::annotations(syntax.datum);
        // `keyword_of` would overlook a form with annotations.
        let head = syntax.parts.first().filter(|_| constructor == "sexp");
        let meaning = head.and_then(Syntax::identifier).and_then(|name| self.meaning(name));
        let depth = match (meaning, &*syntax.parts) {
            (Some(Meaning::Keyword(Keyword::Unquote)), [_, inner]) if depth == 0 => {
                if !annotations.is_empty() {
                    return syntax.refuse("an `unquote` form cannot have annotations");
                }
                return self.expression(inner).map(Some);
            }
            (Some(Meaning::Keyword(Keyword::Unquote)), [_, _]) => depth - 1,
            (Some(Meaning::Keyword(Keyword::Unquote)), _) => {
                return syntax.refuse("`unquote` takes one expression");
            }
            (Some(Meaning::Keyword(Keyword::Quasiquote)), [_, _]) => depth + 1,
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
        Ok(Some(match annotations {
            [] => built,
            symbols => {
                let arguments =
                    [built].into_iter().chain(symbols.iter().copied().map(Expr::Constant));
                Expr::library("annotate", Vec::from_iter(arguments), syntax.place)
            }
        }))
    }
}
