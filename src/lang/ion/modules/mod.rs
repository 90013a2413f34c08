//! Modules: finding them, declaring them, and importing from them.
//!
//! A module is compiled when it is first named, and its body runs at the first `require` that runs.

mod built_in;
mod declare;
mod imports;

use std::path::{Path, PathBuf};
use std::{env, fs};

use foldhash::HashMap;
use fusion_runtime::ion::{self, ExceptionKind};

pub use built_in::{main_language, provider_of};

use super::expand::Expander;
use super::keyword::Keyword;
use super::names::{Exports, NamespaceKind};
use super::syntax::{Expansion, Refusal, Syntax};
use super::tree::Expr;
use crate::source::paths::{directory_of, shown};
use crate::source::{self, Access, Files, Missing, Source};

pub struct Modules {
    access: Access,
    /// Absolute folders, each of which may hold `modules`.
    repositories: Vec<PathBuf>,
    all: Vec<Module>,
    /// By path. Those that a script declares have one without a slash.
    numbers: HashMap<String, usize>,
    /// The paths of the files being compiled, outermost first.
    loading: Vec<String>,
}

#[derive(Default)]
struct Module {
    exports: Exports,
    /// These two are taken when it runs.
    dependencies: Vec<usize>,
    body: Vec<Expr>,
}

impl Modules {
    /// Without `repositories`, the folder of the script and the current directory are searched.
    pub fn new(files: Files, repositories: &[PathBuf], script: Option<&Path>) -> Self {
        let current = env::current_dir().unwrap_or_default();
        let mut repositories: Vec<_> = match repositories {
            [] => script.map(directory_of).into_iter().chain([current]).collect(),
            given => given.iter().map(|folder| current.join(folder)).collect(),
        };
        repositories.dedup();
        let (all, numbers, loading) = Default::default();
        Self { access: Access::new(files), repositories, all, numbers, loading }
    }

    /// The forms of all modules that have not run.
    pub fn bodies(&self) -> impl Iterator<Item = &Expr> {
        self.all.iter().flat_map(|module| &module.body)
    }

    pub fn exports(&self, module: usize) -> Exports {
        self.all[module].exports.clone()
    }

    /// Adds what has to run for `module` and has not yet, in order.
    pub fn take_body(&mut self, module: usize, steps: &mut Vec<Expr>) {
        for dependency in std::mem::take(&mut self.all[module].dependencies) {
            self.take_body(dependency, steps);
        }
        steps.append(&mut self.all[module].body);
    }

    /// The text of a file, or why a program cannot have it.
    pub fn read(&self, directory: &Path, name: &str) -> Result<Source, String> {
        let path = self.locate(directory, name)?;
        let cannot =
            |cause: &dyn std::fmt::Display| format!("cannot read {}: {cause}", shown(&path));
        let bytes = fs::read(&path).map_err(|cause| cannot(&cause))?;
        let text = source::decode(&bytes).map_err(|cause| cannot(&cause))?;
        Ok(Source { name: shown(&path), text })
    }

    pub fn locate(&self, directory: &Path, name: &str) -> Result<PathBuf, String> {
        self.access.find(directory, name).map_err(|missing| match missing {
            Missing::OutsideJail(_) => format!("{} is outside the jail", missing.subject()),
            _ => format!("there is no file {}", missing.subject()),
        })
    }

    fn add(&mut self, path: &str, module: Module) -> usize {
        self.all.push(module);
        self.numbers.insert(path.to_owned(), self.all.len() - 1);
        self.all.len() - 1
    }
}

impl Expander<'_> {
    /// The number of the module that a string or symbol names.
    pub fn module(&mut self, syntax: &Syntax) -> Expansion<usize> {
        let Some(name) = ion::text_of(syntax.datum).filter(|name| is_module_path(name)) else {
            return syntax.refuse("expected a module path, such as \"/tools/text\" or a bare name");
        };
        let path = match &self.names().kind {
            NamespaceKind::Module { folder } if !name.starts_with('/') => format!("{folder}{name}"),
            _ => name.to_owned(),
        };
        if let Some(&known) = self.world.modules.numbers.get(&path) {
            return Ok(known);
        }
        match built_in::exports(&path) {
            Some(exports) => {
                Ok(self.world.modules.add(&path, Module { exports, ..Module::default() }))
            }
            None => self.load_module(&path, syntax),
        }
    }

    fn load_module(&mut self, path: &str, syntax: &Syntax) -> Expansion<usize> {
        let failure = |message| Refusal { kind: ExceptionKind::Exn, ..syntax.refusal(message) };
        let modules = &self.world.modules;
        if let Some(start) = modules.loading.iter().position(|outer| outer == path) {
            let cycle = modules.loading[start..].join(" → ");
            return Err(failure(format!(
                "modules require each other in a cycle: {cycle} → {path}"
            )));
        }
        let source = modules.find(path).map_err(failure)?;
        let forms =
            self.world.read(self.heap, source).into_iter().collect::<Expansion<Vec<_>>>()?;
        let is_module =
            |form: &Syntax| form.head().and_then(Keyword::named) == Some(Keyword::Module);
        let form = match &forms[..] {
            [form] if is_module(form) => form,
            [form, stray, ..] if is_module(form) => {
                return stray.refuse("nothing may follow the `module` form");
            }
            [stray, ..] => return stray.refuse("a module's file holds one `module` form"),
            [] => return syntax.refuse(format!("the file of the module {path} is empty")),
        };
        self.world.modules.loading.push(path.to_owned());
        let module = self.declare(form, &path[..path.rfind('/').map_or(0, |slash| slash + 1)]);
        self.world.modules.loading.pop();
        Ok(self.world.modules.add(path, module?))
    }

    pub fn declare_in_script(&mut self, form: &Syntax) -> Expansion<()> {
        let module = self.declare(form, "")?;
        let name = form.parts[1].require_identifier()?;
        if name.contains('/') || !is_module_path(name) {
            return form.parts[1]
                .refuse("a module's name is a letter, and then letters, digits and `_`");
        }
        self.world.modules.add(name, module);
        Ok(())
    }
}

impl Modules {
    /// The file of the module at `path`, from the first repository that has it.
    fn find(&self, path: &str) -> Result<Source, String> {
        if let Some(reason) = built_in::why_left_out(path) {
            return Err(format!("the module {path} is not available, because {reason}"));
        }
        if !path.starts_with('/') {
            return Err(format!(
                "the script has declared no module `{path}`; one in a repository is \"/{path}\""
            ));
        }
        let name = format!("modules{path}.fusion");
        let is_here = |folder: &&PathBuf| self.locate(folder, &name).is_ok();
        if let Some(repository) = self.repositories.iter().find(is_here) {
            return self.read(repository, &name);
        }
        let reasons =
            self.repositories.iter().filter_map(|folder| self.locate(folder, &name).err());
        Err(format!("the module {path} was not found: {}", Vec::from_iter(reasons).join(", and ")))
    }
}

fn is_module_path(path: &str) -> bool {
    path.strip_prefix('/').unwrap_or(path).split('/').all(|segment| {
        segment.starts_with(|first: char| first.is_ascii_alphabetic())
            && segment.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
    })
}
