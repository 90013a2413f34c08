//! The front end, as the module sees it.
//!
//! A script is not compiled as a whole. Its value is a function that starts the prelude's driver,
//! which [asks](super::questions) for one top-level form after another, and runs each.

use std::fs;
use std::path::PathBuf;
use std::sync::Arc;

use fusion_runtime::ion::forms;
use fusion_runtime::{Heap, Value};
use sha2::{Digest, Sha256};

use super::answers::Answerer;
use super::lower::{Context, Lowered};
use super::modules::Modules;
use super::questions::Question;
use super::storage::Storage;
use super::world::World;
use super::{Options, Purpose, natives};
use crate::ir::eval::absent;
use crate::ir::{Assembly, Builder, Callee, Definition, FrontEnd, GlobalId, Op, Operand};
use crate::ir::{Origin, Role, Root, Test, Then};
use crate::lang::Surroundings;
use crate::source::Source;

/// The room for reading the definitions of the prelude that a program starts with.
const STARTING_HEAP: usize = 1 << 20;

pub struct Loader {
    options: Options,
    surroundings: Surroundings,
    /// Nothing before the script is known.
    program: Option<Program>,
}

/// What one script has come to.
pub struct Program {
    pub world: World,
    pub lowered: Lowered,
    pub storage: Storage,
    pub script: Source,
    /// A cell for the procedure that a stream applies.
    pub served: Value,
    /// While the script of a stream loads, the files that it has opened as input.
    pub data_files: Option<Vec<PathBuf>>,
    pub fingerprint: Fingerprint,
}

/// All that the script of a stream has read while it loaded.
#[derive(Default)]
pub struct Fingerprint {
    pub sources: Vec<Arc<Source>>,
    pub data_files: Vec<PathBuf>,
}

impl Loader {
    pub fn new(options: Options, surroundings: Surroundings) -> Self {
        Self { options, surroundings, program: None }
    }

    fn program(&mut self) -> &mut Program {
        self.program.as_mut().expect("the script is the first root")
    }
}

impl FrontEnd for Loader {
    fn add_root(&mut self, module: &mut Assembly, root: Root) -> GlobalId {
        let (path, script) = match root {
            Root::Main { path, bytes } => {
                let text = crate::source::decode(bytes)
                    .unwrap_or_else(|_| String::from_utf8_lossy(bytes).into());
                (Some(path), Source { name: path.display().to_string(), text })
            }
            Root::Inline { name, text, .. } => {
                (None, Source { name: name.to_owned(), text: text.to_owned() })
            }
            Root::File(_) => unreachable!("only a session of Fusion names other files"),
        };
        let modules =
            Modules::new(self.surroundings.files.clone(), &self.options.repositories, path);
        let global = module.declare(script.name.clone(), Role::Code);
        self.program = Some(Program {
            world: World::new(modules),
            lowered: Lowered::default(),
            storage: Storage::new(self.options.purpose, self.surroundings.max_data_memory),
            script,
            served: module.constants.build(1, |heap| heap.record(forms::VARIABLE, &[absent()])),
            data_files: (self.options.purpose == Purpose::Stream).then(Vec::new),
            fingerprint: Fingerprint::default(),
        });
        global
    }

    fn define(&mut self, module: &mut Assembly, _: GlobalId) -> Definition {
        let purpose = self.options.purpose;
        let Program { world, lowered, served, .. } = self.program();
        let heap = &mut Heap::new(module.constants.shapes.clone(), STARTING_HEAP);
        let driver = Context { world, lowered, module, heap }.library_value(match purpose {
            Purpose::Script => "$run_script",
            Purpose::Tests => "$run_tests",
            Purpose::Repl => "$run_entry",
            Purpose::Stream => "$load_for_stream",
        });
        if purpose != Purpose::Stream {
            return Definition::Value(entry(module, |_| driver.into()));
        }
        let main = entry(module, |builder| builder.emit(Op::ReadCell, &[(*served).into()]));
        let mut builder = Builder::new(Vec::new());
        call_from_engine(&mut builder, driver.into(), Value::NULL.into());
        builder.send(main.into(), Then::Return);
        Definition::Code(module.add_function(Origin::Native("script"), builder.function))
    }

    fn answer(
        &mut self,
        module: &mut Assembly,
        heap: &mut Heap,
        question: u32,
        list: Value,
    ) -> Value {
        let answerer = Answerer { program: self.program(), module, heap };
        answerer.answer(Question::numbered(question), list.children())
    }

    fn has_effects(&self) -> bool {
        true
    }

    fn fingerprint(&mut self, _: &mut Assembly, _: GlobalId) -> [u8; 32] {
        let Fingerprint { sources, data_files } = &self.program().fingerprint;
        let mut hasher = Sha256::new();
        sources.iter().for_each(|source| hasher.update(Sha256::digest(&source.text)));
        data_files
            .iter()
            .for_each(|path| hasher.update(Sha256::digest(fs::read(path).unwrap_or_default())));
        hasher.finalize().into()
    }

    fn loaded_files(&self, _: GlobalId) -> Vec<(PathBuf, [u8; 32])> {
        Vec::new()
    }
}

/// The function that the engine applies, which hands its argument to the procedure that `find` gives.
fn entry(module: &mut Assembly, find: impl FnOnce(&mut Builder) -> Operand) -> Value {
    let mut builder = Builder::for_closure();
    let argument = builder.argument();
    builder.when(Test::IS_ERROR, argument, |builder| builder.send(argument, Then::Return));
    let procedure = find(&mut builder);
    let results = call_from_engine(&mut builder, procedure, argument);
    builder.send(results, Then::Return);
    Value::function(module.add_function(Origin::Native("script"), builder.function).0)
}

/// Returns what the call raises, in a form that the engine can report, or else goes on.
fn call_from_engine(builder: &mut Builder, procedure: Operand, argument: Operand) -> Operand {
    let list = builder.emit(Op::MakeArray, &[argument]);
    let results = builder.emit(Op::Call(Callee::Closure), &[procedure, list]);
    builder.when(Test::IS_ERROR, results, |builder| {
        let report = builder.emit(natives::op("$uncaught"), &[results]);
        builder.send(report, Then::Return);
    });
    results
}
