//! The resolved tree, which the machine runs.
//!
//! Whether a name is a variable, a function or a literal is known only when it is reached. So a
//! node has all that any of those needs: the interned name, the literal, and the command if the
//! name is that of one.

use std::path::PathBuf;
use std::rc::Rc;

use super::commands::Command;
use super::machine::Plan;
use super::memory::{Name, Reading, Value};
use crate::source::{Source, Span};

/// The body of a function, of a file, or of a text given to `Execute`.
#[derive(Default)]
pub struct Function {
    pub body: Block,
    /// Whether the body can get hold of its state while it runs.
    pub needs_state: bool,
    /// The objects that the body refers to, for the collector.
    pub constants: Vec<Value>,
    /// Likewise its names.
    pub names: Vec<Name>,
}

/// Siblings.
#[derive(Default)]
pub struct Block {
    pub nodes: Box<[Node]>,
    /// What takes effect as their scope opens.
    pub declarations: Box<[Declaration]>,
}

pub struct Node {
    pub plan: Plan,
    pub form: Form,
    pub name: Name,
    /// Its value if the name means nothing.
    pub literal: Value,
    /// Its value, if it is a word and that is quickly told.
    pub reading: Reading,
    /// Whether its parent has no use for its value.
    pub is_ignored: bool,
    pub children: Block,
    pub place: Place,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    /// A literal, a variable or a call, without children.
    Word,
    /// An assignment or a call, with children.
    Phrase,
    /// A literal with children.
    Quoted,
    /// It is a word or a phrase for as long as the command is not available.
    Command(Command),
}

pub struct Declaration {
    /// Which of the siblings made it.
    pub position: usize,
    pub subject: Declared,
}

pub enum Declared {
    Function(Name, Value),
    Import(String, Place),
}

/// Where an element is written.
#[derive(Clone)]
pub struct Place {
    pub file: Rc<File>,
    pub span: Span,
}

pub struct File {
    pub source: Source,
    /// Where its imports are looked for.
    pub directory: PathBuf,
}

impl Block {
    /// Whether the siblings start with a `Break`, and the others have no bearing on how it runs.
    pub fn is_conditional(&self) -> bool {
        use Command::{Break, Catch, Loop};
        self.nodes.first().is_some_and(|first| first.form == Form::Command(Break))
            && self.declarations.is_empty()
            && !self.nodes.iter().any(|node| matches!(node.form, Form::Command(Catch | Loop)))
    }

    /// Whether the siblings simply run in turn and give a value each, unless one ends their parent.
    pub fn is_straight(&self) -> bool {
        use Command::{Break, Catch, Execute, In, Loop};
        let steers =
            |node: &Node| matches!(node.form, Form::Command(Break | Catch | Execute | In | Loop));
        self.declarations.is_empty() && !self.nodes.iter().any(steers)
    }
}
