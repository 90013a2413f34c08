//! A checked FUSE program: what the front end makes, and all that lowering reads.
//!
//! [`load`](super::load) gives a [`Program`] only if it found no error, and then these hold:
//!
//! - Modules are gone. Every name is an index into a table of the program, or into the
//!   [`locals`](Function::locals) of a function.
//! - All code is in [`Function`]s. Apps, tests, routes and default values are functions too.
//! - Every expression has a type, which is the type that its parent needs. The one exception is
//!   [`Type::Never`]: an expression that gives no value may stand anywhere.
//! - Every conversion and every check of a refinement is written out, and so is every `return`.
//!   Control never reaches the end of a function's body.
//! - Operands are evaluated in the order in which their node lists them.

mod code;
mod declarations;
mod types;

use std::ops::Index;
use std::sync::Arc;

pub use code::*;
pub use declarations::*;
pub use types::*;

use crate::source::{Source, Span};

#[derive(Debug, Default)]
pub struct Program {
    /// The entry file comes first.
    pub files: Vec<Arc<Source>>,
    /// The predeclared ones come first: see [`StructId::ERROR`].
    pub structs: Vec<Struct>,
    pub enums: Vec<Enum>,
    pub functions: Vec<Function>,
    /// Of every module, in the order in which they are resolved: imports before their importer.
    pub configs: Vec<Config>,
    /// Of every module, in the order in which they are tried against a request.
    pub routes: Vec<Route>,
    /// Of every module. Each is a function without parameters, named by the test's title.
    pub tests: Vec<FunctionId>,
    /// What runs if there are no arguments: the app that `fuse.toml` names, or else the first of
    /// the entry file. Nothing if there is none, or if it consists of `fn main`.
    pub app: Option<FunctionId>,
    /// The `main` of the entry file.
    pub main: Option<FunctionId>,
}

/// A stretch of one of the program's files.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Place {
    pub file: FileId,
    pub span: Span,
}

/// Declares the type of the indices into one table.
macro_rules! index {
    ($id:ident into $owner:ident.$table:ident: $item:ty) => {
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $id(pub usize);

        impl Index<$id> for $owner {
            type Output = $item;

            fn index(&self, id: $id) -> &$item {
                &self.$table[id.0]
            }
        }
    };
}

index!(FileId into Program.files: Arc<Source>);
index!(StructId into Program.structs: Struct);
index!(EnumId into Program.enums: Enum);
index!(FunctionId into Program.functions: Function);
index!(ConfigId into Program.configs: Config);
index!(LocalId into Function.locals: Local);
