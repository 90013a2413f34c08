//! Runs the resolved tree.
//!
//! [`flow`] says what an element means: run the children, then act on their values, as [`standard`]
//! and [`world`] do for the commands. A node's [`plan`] may choose a quicker routine for a common
//! shape of element, which falls back on those.
//!
//! Any allocation may collect garbage. Until it is done with them, a routine therefore keeps its
//! values on the machine's stack.

mod actions;
mod calls;
mod convert;
mod fault;
mod flow;
mod formulas;
mod limits;
mod loading;
mod plan;
mod shortcuts;
mod standard;
#[cfg(test)]
mod tests;
mod world;

use std::ops::Range;
use std::path::PathBuf;
use std::rc::Rc;

use hashbrown::{HashMap, HashSet};

use super::host::{self, Error, HostCommand};
use super::memory::{Depth, Heap, Name, Scopes, Value};
use super::tree::{File, Function, Place};
use crate::source::Span;
use fault::{Failure, Outcome, Stop};
pub use limits::Limits;
pub use plan::Plan;
pub use world::{World, current_directory};

pub struct Machine<'w> {
    heap: Heap,
    scopes: Scopes,
    /// The values of children that their parents have yet to act on, and the arguments of calls.
    stack: Vec<Value>,
    frame: Frame,
    /// The value that goes with a [`Stop`].
    carried: Value,
    /// The cause of a [`Stop::Throw`] or a [`Stop::Abort`].
    failure: Option<Failure>,
    has_standard: bool,
    takes_shortcuts: bool,
    /// Those of the interfaces in use.
    host_commands: HashMap<Name, &'w HostCommand>,
    /// Those that have had their warning.
    unknown_interfaces: HashSet<String>,
    imports: HashMap<PathBuf, Rc<Function>>,
    limits: Limits<'w>,
    world: World<'w>,
    /// Tests turn the shortcuts off, to compare.
    may_take_shortcuts: bool,
    /// Whether to collect garbage at every chance.
    is_stressed: bool,
}

/// A call, an `In` body or the script.
#[derive(Default)]
struct Frame {
    /// Where they are on the stack. After them is the list of them, or null until it is asked for.
    arguments: Range<usize>,
    depth: Depth,
    /// Whether the latest `Break` fired, and no `Else` has followed.
    has_broken: bool,
}

impl<'w> Machine<'w> {
    pub fn new(world: World<'w>, limits: Limits<'w>, is_stressed: bool) -> Self {
        Self {
            heap: Heap::new(limits.memory),
            scopes: Scopes::new(),
            stack: Vec::new(),
            frame: Frame::default(),
            carried: Value::NULL,
            failure: None,
            has_standard: false,
            takes_shortcuts: false,
            host_commands: HashMap::new(),
            unknown_interfaces: HashSet::new(),
            imports: HashMap::new(),
            limits,
            world,
            may_take_shortcuts: true,
            is_stressed,
        }
    }

    /// Runs a script. If its value is wanted, that is what it returns, and otherwise null.
    pub fn run(
        mut self,
        file: File,
        arguments: &[host::Value],
        wants_value: bool,
    ) -> Result<host::Value, Error> {
        let place = Place { file: Rc::new(file), span: Span::default() };
        let value = match self.script(&place, arguments) {
            Ok(value) if wants_value => self.export(value),
            Ok(_) | Err(Stop::Exit) => Ok(host::Value::Null),
            Err(_) => {
                // The failure is the more useful thing to report.
                let _ = self.world.output.flush();
                return Err(self.failure.expect("only a failure leaves a script").into());
            }
        };
        let flushed = value.and_then(|value| self.flush().map(|()| value));
        flushed.map_err(|fault| Failure { fault, place }.into())
    }

    fn script(&mut self, place: &Place, arguments: &[host::Value]) -> Outcome {
        let script = self.load_file(&place.file).map_err(|fault| self.fail(fault, place))?;
        for argument in arguments {
            let argument = self.import(argument);
            self.stack.push(argument);
        }
        self.call(&script, 0, place, false)
    }
}
