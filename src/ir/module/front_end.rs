//! The one way between a module and its language.
//!
//! A front end *declares* a global for each file that its code refers to, which costs nothing. The
//! module asks it to *define* one when the value is first needed, and gets finished functions.

use std::path::{Path, PathBuf};

use fusion_runtime::{Heap, Value};

use super::{Assembly, Definition, Module};
use crate::ir::GlobalId;
use crate::source::Missing;
#[cfg(feature = "cli")]
use crate::source::{Finding, Source};

/// What a language knows of one program: its files, and what the names in them stand for.
pub trait FrontEnd: Send {
    /// Declares the global for a source that the host names.
    fn add_root(&mut self, module: &mut Assembly, root: Root) -> GlobalId;

    /// Reads and lowers a global that was declared. It is asked at most once for each.
    fn define(&mut self, module: &mut Assembly, global: GlobalId) -> Definition;

    /// Declares the file that [`Effect::Load`](crate::ir::Effect::Load) of `name` means in `file`.
    fn load(&mut self, _: &mut Assembly, _file: GlobalId, name: &str) -> Result<GlobalId, Missing> {
        Err(Missing::Unresolved(name.to_owned()))
    }

    /// The result of [`Effect::Ask`](crate::ir::Effect::Ask), which may be an error. This is how a
    /// running program has more code compiled.
    fn answer(&mut self, _: &mut Assembly, _: &mut Heap, question: u32, _argument: Value) -> Value {
        unreachable!("this language's code does not ask question {question}")
    }

    /// Whether a call may write to a cell or reach an impure native function. Its result is then
    /// never remembered.
    fn has_effects(&self) -> bool {
        false
    }

    /// A hash of all that decides what `main` computes and is known before it runs. Checkpoints
    /// store it, so it must be the same in every release.
    fn fingerprint(&mut self, module: &mut Assembly, main: GlobalId) -> [u8; 32];

    /// The user's files that have been read besides `main`, with the SHA-256 of their text.
    fn loaded_files(&self, main: GlobalId) -> Vec<(PathBuf, [u8; 32])>;

    /// The errors that the checker finds in `main` and in the user's code that it refers to.
    #[cfg(feature = "cli")]
    fn errors(&self, _main: GlobalId) -> Vec<(Source, Vec<Finding>)> {
        Vec::new()
    }
}

/// A source that the host names, where all others are reached from code.
pub enum Root<'a> {
    /// The main file, which the host has read. It must be the first root.
    Main { path: &'a Path, bytes: &'a [u8] },
    /// A file, the same that a reference to it gives.
    File(&'a Path),
    /// A text that no file holds. Its references start from the current directory, and `names` are
    /// bound to constants of the module.
    Inline { name: &'a str, text: &'a str, names: &'a [(&'a str, Value)] },
}

impl Module {
    pub fn add_root(&mut self, root: Root) -> GlobalId {
        let (front_end, mut assembly) = self.split();
        front_end.add_root(&mut assembly, root)
    }

    pub fn load(&mut self, file: GlobalId, name: &str) -> Result<GlobalId, Missing> {
        let (front_end, mut assembly) = self.split();
        front_end.load(&mut assembly, file, name)
    }

    pub fn ask(&mut self, heap: &mut Heap, question: u32, argument: Value) -> Value {
        let (front_end, mut assembly) = self.split();
        front_end.answer(&mut assembly, heap, question, argument)
    }

    pub fn fingerprint(&mut self, main: GlobalId) -> [u8; 32] {
        let (front_end, mut assembly) = self.split();
        front_end.fingerprint(&mut assembly, main)
    }

    pub fn front_end(&self) -> &dyn FrontEnd {
        &*self.front_end
    }

    pub(super) fn split(&mut self) -> (&mut dyn FrontEnd, Assembly<'_>) {
        let Self { front_end, constants, settings, globals, functions, places, sealed, .. } = self;
        (&mut **front_end, Assembly { constants, settings, globals, functions, places, sealed })
    }
}
