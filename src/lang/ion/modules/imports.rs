//! `require` and its clauses.

use crate::lang::ion::expand::Expander;
use crate::lang::ion::keyword::Keyword;
use crate::lang::ion::names::{Meaning, NamespaceKind};
use crate::lang::ion::syntax::{Expansion, Syntax};

type Imports = Vec<(&'static str, Meaning)>;

impl Expander<'_> {
    /// Binds what `form` imports, and gives the modules that have to run first.
    pub fn require(&mut self, form: &Syntax) -> Expansion<Vec<usize>> {
        if form.parts.len() < 2 {
            return form.misshapen("module ...+");
        }
        let import = |clause: &Syntax| {
            let (module, imports) = self.clause(clause)?;
            imports.into_iter().try_for_each(|import| self.import(import, clause))?;
            Ok(module)
        };
        form.parts[1..].iter().map(import).collect()
    }

    fn clause(&mut self, clause: &Syntax) -> Expansion<(usize, Imports)> {
        let (path, prefix, choice) = match (self.keyword_of(clause), &*clause.parts) {
            (Some(Keyword::OnlyIn), [_, path, names @ ..]) => {
                (path, "", Some(names.iter().map(|name| [name, name]).collect()))
            }
            (Some(Keyword::OnlyIn), _) => return clause.misshapen("module name ..."),
            (Some(Keyword::RenameIn), [_, path, pairs @ ..]) => (path, "", Some(renamings(pairs)?)),
            (Some(Keyword::RenameIn), _) => return clause.misshapen("module (name new_name) ..."),
            (Some(Keyword::PrefixIn), [_, prefix, path]) => {
                (path, prefix.require_identifier()?, None)
            }
            (Some(Keyword::PrefixIn), _) => return clause.misshapen("prefix module"),
            _ => (clause, "", None),
        };
        let module = self.module(path)?;
        let exports = self.world.modules.exports(module);
        let Some(choice) = choice else {
            let import = |(name, &meaning)| (self.world.name(&format!("{prefix}{name}")), meaning);
            return Ok((module, exports.iter().map(import).collect()));
        };
        let import = |[exported, local]: [&Syntax; 2]| {
            let name = exported.require_identifier()?;
            let lack = || exported.refusal(format!("the module does not provide `{name}`"));
            Ok((local.require_identifier()?, *exports.get(name).ok_or_else(lack)?))
        };
        Ok((module, choice.into_iter().map(import).collect::<Expansion<_>>()?))
    }

    fn import(
        &mut self,
        (name, meaning): (&'static str, Meaning),
        clause: &Syntax,
    ) -> Expansion<()> {
        if matches!(meaning, Meaning::Keyword(Keyword::Define(_) | Keyword::Begin)) {
            self.world.habits.defines_unforeseeably |= Meaning::in_library(name) != meaning;
        }
        let names = self.names();
        let is_clash =
            names.bindings.insert(name, meaning).is_some_and(|earlier| earlier != meaning);
        if is_clash && !matches!(names.kind, NamespaceKind::TopLevel) {
            return clause.refuse(format!("`{name}` is imported twice, with different meanings"));
        }
        Ok(())
    }
}

/// The old and the new name in each of `pairs`.
pub(super) fn renamings(pairs: &[Syntax]) -> Expansion<Vec<[&Syntax; 2]>> {
    let mut renamings = Vec::new();
    for pair in pairs {
        let Some([old, new]) = pair.sexp() else { return pair.refuse("expected (name new_name)") };
        renamings.push([old, new]);
    }
    Ok(renamings)
}
