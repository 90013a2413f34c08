//! The `for` forms. Each is a fold, and becomes a procedure that calls itself:
//!
//! ```text
//! (let turn [(source ($source series)), (index 0), (state start)]
//!   (if ($has_next source index)
//!       (let_values [((name) ($current source index))]
//!         (turn ($rest source) (+ index 1) body))
//!       state))
//! ```
//!
//! A source is an array, a pair or an iterator. Only the last needs mutable state.

use std::slice;

use fusion_runtime::Value;

use super::Expander;
use super::bindings::pairs;
use crate::lang::ion::keyword::{Gathering, Nesting};
use crate::lang::ion::syntax::{Expansion, Syntax};
use crate::lang::ion::tree::{Binding, Expr, Local};

/// The names that a series binds, and its expression.
type Clause<'s> = (&'s [Syntax], &'s Syntax);

/// What all the levels of one form have in common.
struct Fold<'s> {
    gathering: Gathering,
    /// The names of the state, if the program has any for it.
    names: Vec<&'s Syntax>,
    body: &'s [Syntax],
    form: &'s Syntax,
}

impl Expander<'_> {
    pub(super) fn for_(
        &mut self,
        nesting: Nesting,
        gathering: Gathering,
        form: &Syntax,
    ) -> Expansion<Expr> {
        let (accumulators, clauses, body) = match (gathering, &*form.parts) {
            (Gathering::Fold, [_, accumulators, clauses, body @ ..]) => {
                (pairs(accumulators, "(name value)")?, clauses, body)
            }
            (Gathering::Fold, _) => {
                return form.misshapen("[(name value), ...] [(name series), ...] body ...+");
            }
            (_, [_, clauses, body @ ..]) => (Vec::new(), clauses, body),
            _ => return form.misshapen("[(name series), ...] body ...+"),
        };
        let clauses = pairs(clauses, "(name series) or ((name ...) series)")?.into_iter();
        let clauses: Vec<Clause> = clauses
            .map(|[names, series]| (names.sequence().unwrap_or(slice::from_ref(names)), series))
            .collect();
        let levels: Vec<&[Clause]> = match nesting {
            Nesting::Nested if !clauses.is_empty() => clauses.chunks(1).collect(),
            _ => vec![&clauses],
        };
        let starts = match gathering {
            Gathering::Nothing | Gathering::Fold => {
                accumulators.iter().map(|[_, it]| self.expression(it)).collect::<Expansion<_>>()?
            }
            _ => vec![Expr::Constant(Value::EMPTY_ARRAY)],
        };
        let names = accumulators.iter().map(|[name, _]| name).collect();
        let folded = self.level(&Fold { gathering, names, body, form }, &levels, starts)?;
        Ok(match gathering {
            Gathering::Nothing | Gathering::Fold => folded,
            Gathering::List => Expr::library("$stretchy", [folded], form.place),
            Gathering::Sexp => Expr::library("$to_sexp", [folded], form.place),
            Gathering::Struct => Expr::library("$struct_of", [folded], form.place),
        })
    }

    /// The loop over the first of `levels`, whose results are the last state.
    fn level(&mut self, fold: &Fold, levels: &[&[Clause]], starts: Vec<Expr>) -> Expansion<Expr> {
        let (clauses, place) = (levels[0], fold.form.place);
        let mut arguments = starts;
        let width = arguments.len();
        for (_, series) in clauses {
            arguments.push(Expr::library("$source", [self.expression(series)?], series.place));
        }
        arguments.push(Expr::constant(0i64));
        let (sources, [turn, index]) =
            (self.temporaries(clauses.len()), [(); 2].map(|()| self.world.new_local()));
        let ask = |name, source: &Local, place| {
            Expr::library(name, [(*source).into(), index.into()], place)
        };

        let (state, step) = self.scoped(|this| {
            let state = match fold.gathering {
                Gathering::Fold => this.bind(fold.names.iter().copied())?,
                _ => this.temporaries(width),
            };
            let mut names = this.bind(clauses.iter().flat_map(|&(names, _)| names))?.into_iter();
            let take = |(source, &(own, series)): (&Local, &Clause)| Binding {
                locals: names.by_ref().take(own.len()).collect(),
                value: ask("$current", source, series.place),
                place: series.place,
            };
            let elements: Vec<_> = sources.iter().zip(clauses).map(take).collect();
            let step = match &levels[1..] {
                [] => this.gather(fold, &state)?,
                inner => {
                    this.level(fold, inner, state.iter().copied().map(Expr::Local).collect())?
                }
            };
            Ok((state, step.after(elements)))
        })?;

        let next = self.temporaries(width);
        let rests = sources.iter().map(|&source| Expr::library("$rest", [source.into()], place));
        let later = Expr::library("+", [index.into(), Expr::constant(1i64)], place);
        let onwards = next.iter().copied().map(Expr::Local).chain(rests).chain([later]);
        let again = Expr::Local(turn).call(Vec::from_iter(onwards), place);
        let again = match fold.gathering {
            Gathering::Nothing => Expr::Begin(vec![step, again]),
            _ => again.after([Binding { locals: next, value: step, place }]),
        };
        let end = match fold.gathering {
            Gathering::Nothing => Expr::VOID,
            _ => Expr::library(
                "values",
                Vec::from_iter(state.iter().copied().map(Expr::Local)),
                place,
            ),
        };
        let tests =
            sources.iter().zip(clauses).map(|(source, (_, it))| ask("$has_next", source, it.place));
        let goes_on =
            tests.rev().reduce(|rest, test| Expr::choice(test, rest, Expr::constant(false)));
        // Without a series the body runs once.
        let is_first = || Expr::library("=", [index.into(), Expr::constant(0i64)], place);
        let body = Expr::choice(goes_on.unwrap_or_else(is_first), again, end);
        let procedure = Expr::lambda([state, sources, vec![index]].concat(), body, place);
        Ok(Expr::Letrec(vec![(turn, procedure)], Expr::Local(turn).call(arguments, place).into()))
    }

    /// The body, giving the state that follows `state`.
    fn gather(&mut self, fold: &Fold, state: &[Local]) -> Expansion<Expr> {
        let (body, place) = (self.body(fold.body, fold.form)?, fold.form.place);
        let results = match fold.gathering {
            Gathering::Nothing | Gathering::Fold => return Ok(body),
            Gathering::List | Gathering::Sexp => self.temporaries(1),
            Gathering::Struct => self.temporaries(2),
        };
        let append = |all, &result: &Local| Expr::library("$append", [all, result.into()], place);
        let gathered = results.iter().fold(state[0].into(), append);
        Ok(gathered.after([Binding { locals: results, value: body, place }]))
    }
}
