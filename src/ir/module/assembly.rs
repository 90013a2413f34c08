//! What a front end may do to a module: add to it.

use std::fmt::Display;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use fusion_runtime::Value;

use super::globals::Global;
use super::{Definition, Entry, Origin, Role, Settings};
use crate::ir::{Constants, Function, FunctionId, GlobalId, Site};
use crate::source::{Source, Span};

/// A module as its front end sees it. Nothing here runs the passes, which call the front end.
pub struct Assembly<'m> {
    pub constants: &'m mut Constants,
    pub(super) settings: &'m Settings,
    pub(super) globals: &'m mut Vec<Global>,
    pub(super) functions: &'m mut Vec<Entry>,
    pub(super) places: &'m mut Places,
    pub(super) sealed: &'m mut HashSet<u64>,
}

/// The places in users' sources that errors, profiles and listings point to.
#[derive(Default)]
pub(super) struct Places {
    pub sites: Vec<(GlobalId, Span)>,
    pub counters: Vec<Counter>,
    counter_numbers: HashMap<Counter, usize>,
    /// The decision trees of function literals, as text.
    pub trees: Vec<(GlobalId, Span, String)>,
}

/// A clause whose hits are counted.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Counter {
    pub file: GlobalId,
    pub function: Span,
    pub clause: Span,
}

impl Assembly<'_> {
    /// A new global, which messages call `name`. Globals are numbered from 0 as they are declared.
    pub fn declare(&mut self, name: String, role: Role) -> GlobalId {
        self.globals.push(Global { name, role, source: None, definition: None, was_folded: false });
        GlobalId::new(self.globals.len() - 1)
    }

    pub fn name(&self, global: GlobalId) -> &str {
        &self.globals[global.index()].name
    }

    /// Keeps the text that the spans in `global` point into.
    pub fn add_source(&mut self, global: GlobalId, text: String) -> Arc<Source> {
        let Global { name, source, .. } = &mut self.globals[global.index()];
        Arc::clone(source.insert(Arc::new(Source { name: name.clone(), text })))
    }

    /// The definition of `global`, which `define` makes if there is none yet.
    pub fn definition(
        &mut self,
        global: GlobalId,
        define: impl FnOnce(&mut Self) -> Definition,
    ) -> Definition {
        let definition = self.globals[global.index()].definition.unwrap_or_else(|| define(self));
        *self.globals[global.index()].definition.insert(definition)
    }

    pub fn add_function(&mut self, origin: Origin, code: Function) -> FunctionId {
        self.add(Entry::new(origin, Some(code), false))
    }

    /// Adds a function that, given an error as its last argument, does nothing but return it.
    pub fn add_strict_function(&mut self, origin: Origin, code: Function) -> FunctionId {
        self.add(Entry::new(origin, Some(code), true))
    }

    /// A number for a function that code must name before it is finished, as a loop does. It has to
    /// be [defined](Self::define_function) before the front end returns.
    pub fn reserve_function(&mut self, origin: Origin) -> FunctionId {
        self.add(Entry::new(origin, None, false))
    }

    pub fn define_function(&mut self, reserved: FunctionId, code: Function) {
        let entry = &mut self.functions[reserved.index()];
        *entry = Entry::new(entry.origin.clone(), Some(code), false);
    }

    /// Promises that a constant cell will not be written again, and that what it holds is permanent.
    pub fn seal(&mut self, cell: Value) {
        self.sealed.insert(cell.data());
    }

    /// A new site, unless `file` belongs to the library.
    pub fn site(&mut self, file: GlobalId, span: Span) -> Site {
        if !self.is_users(file) {
            return Site::UNKNOWN;
        }
        self.places.sites.push((file, span));
        Site::new(self.places.sites.len())
    }

    /// The counter for a clause, if it is a user's and clauses are being counted.
    pub fn counter(&mut self, file: GlobalId, function: Span, clause: Span) -> Option<usize> {
        if !(self.settings.counts_clauses && self.is_users(file)) {
            return None;
        }
        let Places { counters, counter_numbers, .. } = self.places;
        let number = counter_numbers.entry(Counter { file, function, clause });
        Some(*number.or_insert_with_key(|&counter| {
            counters.push(counter);
            counters.len() - 1
        }))
    }

    /// Keeps the text of a decision tree, if it is a user's and the program is being explained.
    pub fn note_tree(&mut self, file: GlobalId, function: Span, tree: &impl Display) {
        if self.settings.keeps_trees && self.is_users(file) {
            self.places.trees.push((file, function, tree.to_string()));
        }
    }

    fn add(&mut self, function: Entry) -> FunctionId {
        self.functions.push(function);
        FunctionId::new(self.functions.len() - 1)
    }

    fn is_users(&self, file: GlobalId) -> bool {
        self.globals[file.index()].role != Role::Library
    }
}
