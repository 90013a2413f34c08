//! What names stand for outside any procedure: at top level, and in a module.

use std::sync::Arc;

use foldhash::HashMap;
use fusion_runtime::Value;

use super::keyword::Keyword;
use super::tree::Local;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Meaning {
    Local(Local),
    /// The [`Variable`] of this number.
    Variable(usize),
    Library(&'static str),
    Keyword(Keyword),
}

impl Meaning {
    /// That of a name which the library has.
    pub fn in_library(name: &'static str) -> Self {
        Keyword::named(name).map_or(Self::Library(name), Self::Keyword)
    }
}

pub type Exports = Arc<HashMap<&'static str, Meaning>>;

/// What `define` binds. Code reads it from a permanent cell, which holds an error until then.
pub struct Variable {
    pub name: &'static str,
    pub cell: Value,
    pub state: Definedness,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Definedness {
    /// Code refers to it, but no definition has been seen.
    Wanted,
    /// Another definition may follow the latest.
    Open,
    /// The latest definition is the last, so code may take its value for a constant.
    Final,
}

pub struct Namespace {
    pub kind: NamespaceKind,
    /// The bindings of its language, which all others shadow.
    pub language: Exports,
    /// Imports and definitions. At top level the later one wins.
    pub bindings: HashMap<&'static str, Meaning>,
    /// Its own variables, even those that an import hides or that are not yet defined.
    pub variables: HashMap<&'static str, usize>,
}

pub enum NamespaceKind {
    TopLevel,
    /// Relative module paths start with this.
    Module {
        folder: String,
    },
    /// Sees the whole library, with its private names.
    Prelude,
}

impl Namespace {
    pub fn new(kind: NamespaceKind, language: Exports) -> Self {
        Self { kind, language, bindings: HashMap::default(), variables: HashMap::default() }
    }

    pub fn look_up(&self, name: &'static str) -> Option<Meaning> {
        match self.kind {
            NamespaceKind::Prelude => Some(Meaning::in_library(name)),
            _ => self.bindings.get(name).or_else(|| self.language.get(name)).copied(),
        }
    }

    /// Those for which a misspelt name may have been meant.
    pub fn names(&self) -> impl Iterator<Item = &'static str> {
        self.bindings.keys().chain(self.language.keys()).copied()
    }
}
