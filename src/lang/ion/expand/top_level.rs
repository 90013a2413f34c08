//! The forms at the top level of a script, or given to `eval`.
//!
//! Each is expanded only when those before it have run, since they may have bound its names.

use super::{Expander, defined_names};
use crate::lang::ion::keyword::{Definer, Keyword};
use crate::lang::ion::names::{Definedness, Meaning};
use crate::lang::ion::syntax::{Expansion, Place, Syntax};
use crate::lang::ion::tree::Expr;
use crate::lang::ion::world::SCRIPT;

impl Expander<'_> {
    pub fn top_level(&mut self, form: &Syntax) -> Expansion<Expr> {
        match self.keyword_of(form) {
            Some(Keyword::Begin) => Ok(self.in_turn(form.parts[1..].iter().cloned().map(Ok))),
            Some(Keyword::Define(definer)) => self.top_level_definition(definer, form),
            Some(Keyword::Require) => {
                let run = |module: usize| {
                    Expr::library("$run_module", [Expr::constant(module)], form.place)
                };
                Ok(Expr::Begin(
                    self.require(form)?.into_iter().map(run).chain([Expr::VOID]).collect(),
                ))
            }
            Some(Keyword::Module) => self.declare_in_script(form).map(|()| Expr::VOID),
            _ => self.expression(form),
        }
    }

    /// For code that is not going to run: the expansion of `form`, or of each form that it splices.
    pub fn at_once(&mut self, form: &Syntax) -> Vec<Expansion<Expr>> {
        match self.keyword_of(form) {
            Some(Keyword::Begin) => {
                form.parts[1..].iter().flat_map(|part| self.at_once(part)).collect()
            }
            _ => vec![self.top_level(form)],
        }
    }

    /// The expression that compiles and runs each of `forms`, and gives the results of the last.
    pub fn in_turn(&mut self, forms: impl IntoIterator<Item = Expansion<Syntax>>) -> Expr {
        let (deferred, namespace) = (&mut self.world.deferred, self.namespace);
        let first = deferred.len();
        deferred.extend(forms.into_iter().map(|form| Some((form, namespace))));
        Expr::library("$run_deferred", [first, deferred.len()].map(Expr::constant), Place::NOWHERE)
    }

    /// Counts the definitions in a form of the script, so that the last of each name is known.
    pub fn foresee(&mut self, form: &Syntax) {
        match self.keyword_of(form) {
            Some(Keyword::Begin) => form.parts[1..].iter().for_each(|part| self.foresee(part)),
            _ => {
                // The checks' definers are not bound yet, and a prefix may come before any.
                let Some(head) = form.head().filter(|head| head.contains("define")) else { return };
                let definer = if head.ends_with("values") { Definer::Values } else { Definer::One };
                for name in
                    defined_names(definer, form).into_iter().flatten().flat_map(Syntax::identifier)
                {
                    *self.world.definitions_ahead.entry(name).or_default() += 1;
                }
            }
        }
    }

    fn top_level_definition(&mut self, definer: Definer, form: &Syntax) -> Expansion<Expr> {
        // The value still sees an import that the definition is about to shadow.
        let value = self.defined_value(definer, form)?;
        let names = defined_names(definer, form)?.iter().flat_map(Syntax::identifier);
        let variables: Vec<_> = names.map(|name| self.define_at_top_level(name)).collect();
        Ok(self.definition(&variables, value, form))
    }

    fn define_at_top_level(&mut self, name: &'static str) -> usize {
        let mut variable = self.world.variable(self.heap, self.namespace, name);
        if self.world.variables[variable].state == Definedness::Final {
            // This one was not foreseen. Code may have the old value built in, so it keeps that.
            self.names().variables.remove(name);
            variable = self.world.variable(self.heap, self.namespace, name);
        }
        let is_foreseen = self.namespace == SCRIPT && !self.world.habits.defines_unforeseeably;
        let ahead = self.world.definitions_ahead.get_mut(name).filter(|_| is_foreseen);
        let is_last = ahead.is_some_and(|ahead| {
            *ahead = ahead.saturating_sub(1);
            *ahead == 0
        });
        self.world.variables[variable].state =
            if is_last { Definedness::Final } else { Definedness::Open };
        self.names().bindings.insert(name, Meaning::Variable(variable));
        variable
    }
}
