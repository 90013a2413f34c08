//! Compiling the `module` form. Imports are bound first and then definitions, so that both are in
//! scope throughout the body.

use std::sync::Arc;

use foldhash::HashMap;
use fusion_runtime::ion;

use super::Module;
use super::imports::renamings;
use crate::lang::ion::expand::{Expander, defined_names};
use crate::lang::ion::keyword::Keyword;
use crate::lang::ion::names::{Definedness, Meaning, Namespace, NamespaceKind};
use crate::lang::ion::syntax::{Expansion, Syntax};

impl Expander<'_> {
    /// The module's own relative paths start with `folder`.
    pub(super) fn declare(&mut self, form: &Syntax, folder: &str) -> Expansion<Module> {
        let [_, name, language, body @ ..] = &*form.parts else {
            return form.misshapen("name \"/fusion\" body ...");
        };
        name.require_identifier()?;
        if !ion::text_of(language.datum).is_some_and(|path| path.starts_with('/')) {
            return language.refuse("a module's language is an absolute path, such as \"/fusion\"");
        }
        let language = self.module(language)?;
        let kind = NamespaceKind::Module { folder: folder.to_owned() };
        let namespace = Namespace::new(kind, self.world.modules.exports(language));
        let namespace = self.world.add_namespace(namespace);
        Expander::new(self.world, self.heap, namespace).module_body(body, vec![language])
    }

    fn module_body(&mut self, body: &[Syntax], mut dependencies: Vec<usize>) -> Expansion<Module> {
        let mut forms = Vec::new();
        self.import_all(body, &mut forms, &mut dependencies)?;
        let keywords: Vec<_> = forms.iter().map(|form| self.keyword_of(form)).collect();
        let mut variables = Vec::new();
        for (form, &keyword) in forms.iter().zip(&keywords) {
            let names = match keyword {
                Some(Keyword::Define(definer)) => defined_names(definer, form)?,
                _ => &[],
            };
            variables.push(
                names
                    .iter()
                    .map(|name| self.define_in_module(name))
                    .collect::<Expansion<Vec<_>>>()?,
            );
        }
        let (mut body, mut exports) = (Vec::new(), HashMap::default());
        for ((form, keyword), variables) in forms.into_iter().zip(keywords).zip(variables) {
            match keyword {
                Some(Keyword::Define(definer)) => {
                    let value = self.defined_value(definer, form)?;
                    body.push(self.definition(&variables, value, form));
                }
                Some(Keyword::Provide) => self.provide(form, &mut exports)?,
                _ => body.push(self.expression(form)?),
            }
        }
        Ok(Module { exports: Arc::new(exports), dependencies, body })
    }

    /// Splices `begin`, obeys `require`, and gathers all else in `others`.
    fn import_all<'s>(
        &mut self,
        forms: &'s [Syntax],
        others: &mut Vec<&'s Syntax>,
        dependencies: &mut Vec<usize>,
    ) -> Expansion<()> {
        for form in forms {
            match self.keyword_of(form) {
                Some(Keyword::Begin) => self.import_all(&form.parts[1..], others, dependencies)?,
                Some(Keyword::Require) => dependencies.extend(self.require(form)?),
                _ => others.push(form),
            }
        }
        Ok(())
    }

    fn define_in_module(&mut self, syntax: &Syntax) -> Expansion<usize> {
        let name = syntax.require_identifier()?;
        if self.names().bindings.contains_key(name) {
            let is_own = self.names().variables.contains_key(name);
            let clash = if is_own { "defined twice" } else { "both imported and defined" };
            return syntax.refuse(format!("`{name}` is {clash}"));
        }
        let variable = self.world.variable(self.heap, self.namespace, name);
        self.world.variables[variable].state = Definedness::Final;
        self.names().bindings.insert(name, Meaning::Variable(variable));
        Ok(variable)
    }

    fn provide(
        &mut self,
        form: &Syntax,
        exports: &mut HashMap<&'static str, Meaning>,
    ) -> Expansion<()> {
        for clause in &form.parts[1..] {
            let provided: Vec<_> = match (self.keyword_of(clause), &*clause.parts) {
                (Some(Keyword::AllDefinedOut), [_]) => {
                    let variables = self.names().variables.iter();
                    variables
                        .map(|(&name, &variable)| (name, Meaning::Variable(variable)))
                        .collect()
                }
                (Some(Keyword::RenameOut), [_, pairs @ ..]) => renamings(pairs)?
                    .into_iter()
                    .map(|it| self.export(it))
                    .collect::<Expansion<_>>()?,
                _ => vec![self.export([clause, clause])?],
            };
            for (name, meaning) in provided {
                if exports.insert(name, meaning).is_some_and(|earlier| earlier != meaning) {
                    return clause
                        .refuse(format!("`{name}` is provided twice, with different meanings"));
                }
            }
        }
        Ok(())
    }

    fn export(&mut self, [local, exported]: [&Syntax; 2]) -> Expansion<(&'static str, Meaning)> {
        let name = local.require_identifier()?;
        let meaning = self.names().look_up(name).ok_or_else(|| self.unbound(name, local))?;
        Ok((exported.require_identifier()?, meaning))
    }
}
