//! The files of a program, each defined and evaluated at most once.

use std::mem;
use std::sync::Arc;

use fusion_runtime::{Heap, Value};

use super::Module;
use crate::ir::{Exit, FunctionId, GlobalId};
use crate::source::Source;

pub(super) struct Global {
    /// As messages show it.
    pub name: String,
    pub role: Role,
    pub source: Option<Arc<Source>>,
    /// Nothing until the front end has been asked.
    pub definition: Option<Definition>,
    /// Whether the passes have tried to compute its value.
    pub was_folded: bool,
}

/// What a file is to its program.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// A user's code.
    Code,
    /// A user's file that may be large, and so is left unread until the program asks for it.
    Data,
    /// A part of the language's library. Messages and profiles show no places in it.
    Library,
}

#[derive(Clone, Copy)]
pub enum Definition {
    /// The value, which may be an error that the file's own code raised.
    Value(Value),
    /// The error for a file that is missing or cannot be parsed.
    Broken(Value),
    /// The function without parameters that computes the value.
    Code(FunctionId),
}

impl Module {
    /// How to get the value of `global`. The first time, this asks the front end.
    pub fn definition(&mut self, global: GlobalId) -> Definition {
        let (front_end, mut assembly) = self.split();
        assembly.definition(global, |assembly| front_end.define(assembly, global))
    }

    /// Keeps the value that the code of `global` has computed in `heap`.
    pub fn settle(&mut self, global: GlobalId, heap: &Heap, value: Value) -> Value {
        let kept = self.constants.keep(heap, value);
        self.globals[global.index()].definition = Some(Definition::Value(kept));
        kept
    }

    pub fn name(&self, global: GlobalId) -> &str {
        &self.globals[global.index()].name
    }

    pub fn source(&self, global: GlobalId) -> Option<Arc<Source>> {
        self.globals[global.index()].source.clone()
    }

    /// The value of `global`, if the compiler can work it out. A data file is left unread.
    pub(in crate::ir) fn constant(&mut self, global: GlobalId) -> Option<Value> {
        let entry = &self.globals[global.index()];
        if entry.definition.is_none() && entry.role == Role::Data {
            return None;
        }
        match self.definition(global) {
            Definition::Value(value) => Some(value),
            Definition::Broken(_) => None,
            // In a data cycle the attempt comes back here, and the reference stays as it is.
            Definition::Code(_)
                if mem::replace(&mut self.globals[global.index()].was_folded, true) =>
            {
                None
            }
            Definition::Code(code) => {
                let code = self.optimised(code);
                let [only] = &code.blocks[..] else { return None };
                let Exit::Return(result) = only.exit else { return None };
                let value = result.constant().filter(|_| only.insts.is_empty())?;
                self.globals[global.index()].definition = Some(Definition::Value(value));
                Some(value)
            }
        }
    }
}
