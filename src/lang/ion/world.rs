//! All that the expander knows of one program: its sources, namespaces, variables and modules.

use std::sync::Arc;

use foldhash::HashMap;
use fusion_runtime::ion::{self, forms};
use fusion_runtime::{Heap, Pool, Value};

use super::modules::{self, Modules};
use super::names::{Definedness, Namespace, NamespaceKind, Variable};
use super::syntax::{self, Expansion, Place, Syntax};
use super::tree::Local;
use crate::ir::eval::absent;
use crate::source::Source;

/// The number of the namespace in which a script runs.
pub const SCRIPT: usize = 0;
pub const PRELUDE: usize = 1;

pub struct World {
    pool: Pool,
    pub sources: Vec<Arc<Source>>,
    pub namespaces: Vec<Namespace>,
    pub variables: Vec<Variable>,
    pub modules: Modules,
    /// Top-level forms, with their namespaces. Each is compiled only when those before it have run.
    pub deferred: Vec<Option<(Expansion<Syntax>, usize)>>,
    /// How many of the script's forms that are yet to be compiled define each name.
    pub definitions_ahead: HashMap<&'static str, usize>,
    /// For each local, whether `set` is used on it.
    assigned: Vec<bool>,
    pub habits: Habits,
}

/// What the code so far has been seen to do. Each of these rules out a short cut.
#[derive(Default)]
pub struct Habits {
    /// It uses `ident` or `same`, and would notice if equal values were shared or rebuilt.
    pub compares_identity: bool,
    /// It may define a top-level name in a way that cannot be foreseen.
    pub defines_unforeseeably: bool,
    /// It refers to a procedure that compiles code or makes a namespace.
    pub evaluates: bool,
    pub mutates_collections: bool,
    /// It uses `list_set`, so a loop over a mutable list cannot take all the elements at its start.
    pub replaces_elements: bool,
    pub rebinds_parameters: bool,
}

impl World {
    pub fn new(modules: Modules) -> Self {
        let namespaces = vec![
            Namespace::new(NamespaceKind::TopLevel, modules::main_language()),
            Namespace::new(NamespaceKind::Prelude, Arc::default()),
        ];
        Self {
            pool: Pool::default(),
            sources: Vec::new(),
            namespaces,
            variables: Vec::new(),
            modules,
            deferred: Vec::new(),
            definitions_ahead: HashMap::default(),
            assigned: Vec::new(),
            habits: Habits::default(),
        }
    }

    /// Keeps a user's source, and gives its forms.
    pub fn read(&mut self, heap: &mut Heap, source: Source) -> Vec<Expansion<Syntax>> {
        let file = self.sources.len();
        let forms = syntax::read(heap, &mut self.pool, file, &source.text);
        self.sources.push(Arc::new(source));
        forms.iter().flatten().for_each(|form| self.note_habits(form));
        forms
    }

    pub fn read_prelude(&mut self, heap: &mut Heap, text: &str) -> Expansion<Syntax> {
        syntax::read(heap, &mut self.pool, Place::NOWHERE.file, text).swap_remove(0)
    }

    pub fn syntax_of(&mut self, heap: &Heap, datum: Value) -> Expansion<Syntax> {
        Syntax::of_datum(heap, &mut self.pool, datum).inspect(|form| self.note_habits(form))
    }

    /// These matter to code that comes before the use, so they go by the words alone.
    fn note_habits(&mut self, form: &Syntax) {
        let habits = &mut self.habits;
        habits.compares_identity |=
            form.mentions(&|it| it.ends_with("ident") || it.ends_with("same"));
        habits.defines_unforeseeably |= form.mentions(&|word| word == "/fusion/eval");
        habits.replaces_elements |= form.mentions(&|word| word.ends_with("list_set"));
    }

    /// A string that lasts as long as the program.
    pub fn string(&mut self, text: &str) -> Value {
        self.pool.string(text)
    }

    pub fn name(&mut self, text: &str) -> &'static str {
        ion::text_of(self.string(text)).unwrap_or_default()
    }

    pub fn new_local(&mut self) -> Local {
        self.assigned.push(false);
        Local(self.assigned.len() - 1)
    }

    pub fn note_assignment(&mut self, local: Local) {
        self.assigned[local.0] = true;
    }

    pub fn is_assigned(&self, local: Local) -> bool {
        self.assigned[local.0]
    }

    /// The variable that `name` has in a namespace, which is new if it had none.
    pub fn variable(&mut self, heap: &mut Heap, namespace: usize, name: &'static str) -> usize {
        *self.namespaces[namespace].variables.entry(name).or_insert_with(|| {
            let cell = heap.record(forms::VARIABLE, &[absent()]);
            let cell = self.pool.keep(heap, cell);
            self.variables.push(Variable { name, cell, state: Definedness::Wanted });
            self.variables.len() - 1
        })
    }

    pub fn add_namespace(&mut self, namespace: Namespace) -> usize {
        self.namespaces.push(namespace);
        self.namespaces.len() - 1
    }
}
