//! The type checker: parsed modules to a typed program.
//!
//! It works in phases over all modules at once, so the order of declarations and imports does not
//! matter: give each declaration an index, bind the imports, resolve the types of fields and
//! signatures, and then check the code (`body`).
//!
//! After an error it goes on with [`Type::Unknown`], which fits everything. So one run reports many
//! errors, and none that only follows from another.

mod annotations;
mod body;
mod declarations;
mod names;
mod prelude;
mod projections;
mod relations;
mod schedule;
mod services;

use std::collections::HashMap;
use std::sync::Arc;

use regex_automata::meta::Regex;

use super::Refusal;
use super::modules::Modules;
use super::syntax::ast::DeclarationKind;
use super::typed::{FileId, FunctionId, Place, Program, Type};
use crate::source::{Finding, Problem, Span};
use names::{Item, Namespace};
use projections::Projections;
use schedule::Job;

const BAD_ARGUMENTS: Problem = Problem::Error("bad_arguments");
const BAD_ASSIGNMENT: Problem = Problem::Error("bad_assignment");
const BAD_IMPORT: Problem = Problem::Error("bad_import");
const BAD_TYPE: Problem = Problem::Error("bad_type");
const DUPLICATE_NAME: Problem = Problem::Error("duplicate_name");
const MISPLACED: Problem = Problem::Error("misplaced");
const TYPE_MISMATCH: Problem = Problem::Error("type_mismatch");
const UNKNOWN_NAME: Problem = Problem::Error("unknown_name");

pub fn program(modules: &Modules) -> Result<Program, Refusal> {
    let mut checker = Checker::new(modules);
    checker.predeclare();
    let declared = checker.declare_all();
    checker.bind_imports();
    checker.project_all(&declared);
    checker.define_all(&declared);
    checker.complete_projections();
    checker.check_all_code();

    checker.file = FileId(0);
    checker.program.main = match checker.namespaces[0].declared.get("main") {
        Some(&Item::Function(main)) => Some(main),
        _ => None,
    };
    checker.program.app = checker.chosen_app(&declared);
    checker.finish()
}

struct Checker<'a> {
    modules: &'a Modules,
    program: Program,
    /// By file.
    namespaces: Vec<Namespace<'a>>,
    projections: Projections,
    /// The functions whose code is still to be checked.
    jobs: HashMap<FunctionId, Job<'a>>,
    /// Those of the refinements so far, to try literals against.
    regexes: HashMap<Arc<str>, Regex>,
    /// The one whose text is being checked.
    file: FileId,
    errors: Vec<(FileId, Finding)>,
}

impl<'a> Checker<'a> {
    fn new(modules: &'a Modules) -> Self {
        let files = modules.files.iter().map(|module| Arc::clone(&module.source)).collect();
        Self {
            modules,
            program: Program { files, ..Program::default() },
            namespaces: modules.files.iter().map(|_| Namespace::default()).collect(),
            projections: Projections::default(),
            jobs: HashMap::new(),
            regexes: HashMap::new(),
            file: FileId(0),
            errors: Vec::new(),
        }
    }

    fn chosen_app(&mut self, declared: &[declarations::Declared]) -> Option<FunctionId> {
        let is_app = |kind: &_| matches!(kind, DeclarationKind::App(_));
        let mut apps = declared.iter().filter(|it| it.file == FileId(0) && is_app(&it.syntax.kind));
        let first = apps.clone().next()?;
        let wanted = self.modules.app.as_ref().unwrap_or(&first.syntax.name.text);
        match apps.find(|app| app.syntax.name.text == *wanted).map(|app| &app.item) {
            Some(&Item::Function(app)) => return Some(app),
            Some(_) => {}
            None => {
                let message = format!("fuse.toml names the app \"{wanted}\", but there is none");
                self.report(UNKNOWN_NAME, first.syntax.name.span, message);
            }
        }
        None
    }

    fn finish(self) -> Result<Program, Refusal> {
        let mut by_file: Vec<_> = self.program.files.iter().map(|_| Vec::new()).collect();
        for (file, finding) in self.errors {
            by_file[file.0].push(finding);
        }
        let mut refusal = Refusal::default();
        for (source, findings) in self.program.files.iter().zip(by_file) {
            refusal.add(source, findings);
        }
        refusal.or(self.program)
    }

    fn report(&mut self, problem: Problem, span: Span, message: impl Into<String>) {
        self.errors.push((self.file, Finding::new(problem, span, message)));
    }

    /// Adds to the error that was reported last.
    fn advise(&mut self, hint: impl Into<Option<String>>) {
        if let Some((_, finding)) = self.errors.last_mut() {
            finding.hint = hint.into();
        }
    }

    fn place(&self, span: Span) -> Place {
        Place { file: self.file, span }
    }

    fn text(&self, span: Span) -> &'a str {
        &self.modules.files[self.file.0].source.text[span.range()]
    }

    /// For messages, in backticks.
    fn shown(&self, ty: &Type) -> String {
        format!("`{}`", ty.shown(&self.program))
    }
}
