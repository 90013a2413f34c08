//! The answers to what running code [asks](super::questions).

use std::fs::File;
use std::path::Path;

use fusion_runtime::ion::library::describe;
use fusion_runtime::ion::{self, ExceptionKind};
use fusion_runtime::{Heap, Value};

use super::expand::Expander;
use super::front_end::{Fingerprint, Program};
use super::lower::Context;
use super::names::{Definedness, Namespace, NamespaceKind, Variable};
use super::natives::{NAMESPACE, ports};
use super::questions::Question;
use super::storage::Target;
use super::syntax::{Expansion, Place, Refusal};
use super::tree::Expr;
use super::world::SCRIPT;
use crate::ir::Assembly;
use crate::source::Source;
use crate::source::paths::shown;

pub struct Answerer<'a, 'm> {
    pub program: &'a mut Program,
    pub module: &'a mut Assembly<'m>,
    pub heap: &'a mut Heap,
}

impl<'m> Answerer<'_, 'm> {
    /// A refusal comes as an error.
    pub fn answer(mut self, question: Question, arguments: &[Value]) -> Value {
        self.attempt(question, arguments).unwrap_or_else(|Refusal { kind, message, place }| {
            let (error, site) =
                (ion::exception(self.heap, kind, &message), self.context().site(place));
            self.heap.raise(error.payload, site.0)
        })
    }

    fn attempt(&mut self, question: Question, arguments: &[Value]) -> Expansion<Value> {
        let body = match question {
            Question::CompileScript => self.script(),
            Question::CompileEntry => self.entry(arguments[0]),
            Question::CompileDeferred => {
                let deferred = self.program.world.deferred[number(arguments[0])].take();
                let (form, namespace) = deferred.expect("a top-level form runs once");
                self.expander(namespace).top_level(&form?)?
            }
            Question::CompileDatum => {
                self.program.storage.note_evaluation();
                let namespace = self.namespace(arguments[1])?;
                let form = self.program.world.syntax_of(self.heap, arguments[0])?;
                self.expander(namespace).top_level(&form)?
            }
            Question::CompileFile => {
                self.program.storage.note_evaluation();
                let (name, directory) = self.path("load", arguments)?;
                let source = self.program.world.modules.read(directory, name).map_err(failure)?;
                let namespace = self.namespace(arguments[2])?;
                self.source(source, namespace)
            }
            Question::Expand => return self.expand(arguments[0], arguments[1]),
            Question::Instantiate => return Ok(self.instantiate(number(arguments[0]))),
            Question::Define => return Ok(self.define(arguments)),
            Question::Serve => return Ok(self.serve(arguments[0])),
            Question::MakeNamespace => return self.make_namespace(arguments[0]),
            Question::OpenFile => return self.open_file(arguments),
        };
        Ok(self.context().thunk(&body))
    }

    fn context(&mut self) -> Context<'_, 'm> {
        let Program { world, lowered, .. } = self.program;
        Context { world, lowered, module: self.module, heap: self.heap }
    }

    fn expander(&mut self, namespace: usize) -> Expander<'_> {
        Expander::new(&mut self.program.world, self.heap, namespace)
    }

    fn script(&mut self) -> Expr {
        let forms = self.program.world.read(self.heap, self.program.script.clone());
        let mut expander = self.expander(SCRIPT);
        forms.iter().flatten().for_each(|form| expander.foresee(form));
        expander.in_turn(forms)
    }

    fn entry(&mut self, text: Value) -> Expr {
        let Program { world, storage, .. } = self.program;
        (world.habits.defines_unforeseeably, world.habits.compares_identity) = (true, true);
        if !self.heap.is_pinned() {
            // SAFETY: only the driver is under way.
            unsafe { storage.outlast_call(self.heap, &world.habits) };
        }
        let text = text.as_str().unwrap_or_default().to_owned();
        self.source(Source { name: "<entry>".to_owned(), text }, SCRIPT)
    }

    fn source(&mut self, source: Source, namespace: usize) -> Expr {
        let forms = self.program.world.read(self.heap, source);
        self.expander(namespace).in_turn(forms)
    }

    /// There are no macros, so a form that expands is its own expansion.
    fn expand(&mut self, datum: Value, namespace: Value) -> Expansion<Value> {
        let namespace = self.namespace(namespace)?;
        let world = &mut self.program.world;
        let (form, names) = (world.syntax_of(self.heap, datum)?, &world.namespaces[namespace]);
        let mut copy = Namespace::new(NamespaceKind::TopLevel, names.language.clone());
        copy.bindings.clone_from(&names.bindings);
        let copy = world.add_namespace(copy);
        self.expander(copy).at_once(&form).into_iter().try_for_each(|part| part.map(drop))?;
        Ok(datum)
    }

    fn instantiate(&mut self, module: usize) -> Value {
        let mut steps = Vec::new();
        self.program.world.modules.take_body(module, &mut steps);
        let thunks: Vec<_> = steps.iter().map(|step| self.context().thunk(step)).collect();
        self.module.constants.build(thunks.len(), |heap| heap.array(&thunks))
    }

    fn define(&mut self, arguments: &[Value]) -> Value {
        let Program { world, storage, .. } = self.program;
        let (variables, values) = arguments.split_at(arguments.len() / 2);
        let target = |&variable| {
            let Variable { cell, state, .. } = world.variables[number(variable)];
            Target { cell, is_final: state == Definedness::Final }
        };
        let targets: Vec<_> = variables.iter().map(target).collect();
        storage.define(self.module, self.heap, &world.habits, &targets, values);
        Value::VOID
    }

    fn serve(&mut self, procedure: Value) -> Value {
        let Program { world, storage, served, data_files, fingerprint, .. } = self.program;
        *fingerprint = Fingerprint {
            sources: world.sources.clone(),
            data_files: data_files.take().unwrap_or_default(),
        };
        let target = Target { cell: *served, is_final: true };
        storage.define(self.module, self.heap, &world.habits, &[target], &[procedure]);
        // SAFETY: the script has ended, and only the driver is under way.
        unsafe { storage.outlast_call(self.heap, &world.habits) };
        Value::VOID
    }

    fn make_namespace(&mut self, language: Value) -> Expansion<Value> {
        if !ion::text_of(language).is_some_and(|path| path.starts_with('/')) {
            return Err(self.wrong(
                "make_namespace_with_language",
                "an absolute module path",
                language,
            ));
        }
        // The body of the language is about to run, inside whatever has called for the namespace.
        self.program.storage.note_evaluation();
        let path = self.program.world.syntax_of(self.heap, language)?;
        let language = self.expander(SCRIPT).module(&path)?;
        let world = &mut self.program.world;
        let namespace = Namespace::new(NamespaceKind::TopLevel, world.modules.exports(language));
        let namespace = self.heap.record(NAMESPACE, &[world.add_namespace(namespace).into()]);
        Ok(self.heap.array(&[namespace, language.into()]))
    }

    fn open_file(&mut self, arguments: &[Value]) -> Expansion<Value> {
        let (name, directory) = self.path("with_ion_from_file", arguments)?;
        let path = self.program.world.modules.locate(directory, name).map_err(failure)?;
        let cannot = |cause| failure(format!("cannot read {}: {cause}", shown(&path)));
        let file = File::open(&path).map_err(cannot)?;
        ports::open_file(self.heap, shown(&path), file);
        self.program.data_files.iter_mut().for_each(|files| files.push(path.clone()));
        Ok(Value::VOID)
    }

    /// The first two of `arguments`: a file's name, and the current directory.
    fn path(
        &mut self,
        procedure: &str,
        arguments: &[Value],
    ) -> Expansion<(&'static str, &'static Path)> {
        let [name, directory] =
            [(0, "a path"), (1, "a path as the current directory")].map(|(at, expected)| {
                ion::bare(arguments[at])
                    .as_str()
                    .ok_or_else(|| self.wrong(procedure, expected, arguments[at]))
            });
        Ok((name?, Path::new(directory?)))
    }

    fn namespace(&mut self, value: Value) -> Expansion<usize> {
        let number = value.has_form(NAMESPACE).then(|| value.children()[0].as_int()).flatten();
        number.map(|number| number as usize).ok_or_else(|| self.wrong("eval", "a namespace", value))
    }

    fn wrong(&mut self, procedure: &str, expected: &str, got: Value) -> Refusal {
        let message = format!("{procedure}: expected {expected}, got {}", describe(self.heap, got));
        Refusal { kind: ExceptionKind::Argument, ..failure(message) }
    }
}

/// That of a form, a module or a variable.
fn number(value: Value) -> usize {
    value.as_int().expect("the front end has chosen the number") as usize
}

fn failure(message: String) -> Refusal {
    Refusal { kind: ExceptionKind::Exn, message, place: Place::NOWHERE }
}
