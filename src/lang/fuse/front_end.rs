//! FUSE as the engine sees it. The whole program is lowered at once, and its config is resolved as
//! the main file's value is computed.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use fusion_runtime::Heap;
use sha2::{Digest, Sha256};

use super::lower::{Lowered, lower};
use super::natives::{problem, text};
use super::settings::Sources;
use super::typed::Program;
use crate::ir::{Assembly, Definition, FrontEnd, GlobalId, Role, Root, Site};
use crate::lang::{Language, Surroundings};
use crate::source::{self, Access, Source};

/// What the function is that the engine applies.
#[derive(Clone, Copy)]
pub enum Purpose {
    /// It does the [task](super::Task) that it is given.
    Script,
    /// It takes a record through `main`.
    Stream,
}

/// For a program that has been checked. The source that the engine is given does not matter.
pub fn for_script(program: Arc<Program>) -> Language {
    language(Some(program), Purpose::Script)
}

/// Checks the source that the engine is given.
pub fn for_stream() -> Language {
    language(None, Purpose::Stream)
}

fn language(program: Option<Arc<Program>>, purpose: Purpose) -> Language {
    let front_end = move |surroundings: Surroundings| -> Box<dyn FrontEnd> {
        let access = Access::new(surroundings.files.clone());
        Box::new(Loader { program: program.clone(), purpose, access, surroundings, lowered: None })
    };
    Language { front_end: Arc::new(front_end), explain: problem::explain }
}

struct Loader {
    program: Option<Arc<Program>>,
    purpose: Purpose,
    access: Access,
    surroundings: Surroundings,
    lowered: Option<Lowered>,
}

impl FrontEnd for Loader {
    fn add_root(&mut self, module: &mut Assembly, root: Root) -> GlobalId {
        let program = match (&self.lowered, &self.program) {
            (Some(_), _) => {
                Err("fusion: stages that take a function are only for Fusion".to_owned())
            }
            (None, Some(program)) => Ok(Arc::clone(program)),
            (None, None) => self.check(root),
        };
        let (main, definition) = match program {
            Ok(program) => self.lower(module, program),
            Err(report) => {
                let members = [("message", module.constants.string(&report))];
                let error = module.constants.error(problem::REFUSED, &members, Site::UNKNOWN);
                (module.declare(String::new(), Role::Code), Definition::Broken(error))
            }
        };
        module.definition(main, |_| definition);
        main
    }

    fn define(&mut self, _: &mut Assembly, _: GlobalId) -> Definition {
        unreachable!("every global that code refers to was defined with the root")
    }

    fn has_effects(&self) -> bool {
        true
    }

    /// Covers every source, and the value of every setting.
    fn fingerprint(&mut self, module: &mut Assembly, _: GlobalId) -> [u8; 32] {
        let (Some(program), Some(lowered)) = (&self.program, &self.lowered) else { return [0; 32] };
        let heap = Heap::new(Arc::default(), self.surroundings.max_data_memory);
        let mut hasher = Sha256::new();
        program.files.iter().for_each(|file| hasher.update(Sha256::digest(&file.text)));
        for &(setting, code) in &lowered.settings {
            if let Definition::Value(value) = module.definition(setting, |_| Definition::Code(code))
            {
                hasher.update(Sha256::digest(text::show(&heap, lowered.kinds.table(), value)));
            }
        }
        hasher.finalize().into()
    }

    /// Nothing is read once the program runs, so the fingerprint has it all.
    fn loaded_files(&self, _: GlobalId) -> Vec<(PathBuf, [u8; 32])> {
        Vec::new()
    }
}

impl Loader {
    /// The program for a stream, or the report of why there is none.
    fn check(&self, root: Root) -> Result<Arc<Program>, String> {
        let (path, text) = match root {
            Root::Main { path, bytes } => (path, source::decode(bytes)),
            Root::Inline { name, text, .. } => (Path::new(name), Ok(text.to_owned())),
            Root::File(_) => unreachable!("only Fusion's own tools name further files"),
        };
        let name = path.display().to_string();
        let text = text.map_err(|cause| format!("fusion: cannot read {name}: {cause}"))?;
        let program = super::load(Source { name: name.clone(), text }, path, &self.access)
            .map_err(|refusal| refusal.to_string())?;
        const WANTED: &str = "a stream needs `fn main(record: T) -> U`";
        let main =
            &program[program.main.ok_or(format!("fusion: {name} has no `main`; {WANTED}"))?];
        let (place, message) = match main.parameters.split_first() {
            None => (main.place, "`main` takes no record"),
            Some((_, others)) => match others
                .iter()
                .find(|it| it.default.is_none() && !it.ty.is_optional())
            {
                Some(required) => (required.place, "a parameter after the record needs a default"),
                None => return Ok(program.into()),
            },
        };
        Err(program[place.file].annotate(place.span, "error", message, Some(WANTED)))
    }

    fn lower(&mut self, module: &mut Assembly, program: Arc<Program>) -> (GlobalId, Definition) {
        let declare = |file: &Arc<Source>| {
            let global = module.declare(file.name.clone(), Role::Code);
            module.add_source(global, file.text.clone());
            global
        };
        let files: Vec<_> = program.files.iter().map(declare).collect();
        let sources = Sources::new(&self.access, self.surroundings.sees_environment);
        let lowered = lower(module, &program, &files, self.purpose, &sources);
        for &(setting, code) in &lowered.settings {
            module.definition(setting, |_| Definition::Code(code));
        }
        let definition = Definition::Code(lowered.start);
        (self.program, self.lowered) = (Some(program), Some(lowered));
        (files[0], definition)
    }
}
