//! The usual cases of the commands that only compute.
//!
//! A *formula* is such a command whose children are all words, as in `Add: n, 1`. Working one out
//! has no effect, so it can be tried without a scope, and given up at any point.

use super::Machine;
use super::standard::calculate;
use crate::lang::kaeon::commands::Command;
use crate::lang::kaeon::memory::Value;
use crate::lang::kaeon::number::position;
use crate::lang::kaeon::tree::{Form, Node};

/// Gives `Some($routine)` for a command that only computes, with `$COMMAND` a constant that is that
/// command. So each gets a copy of the routine that is compiled for it alone.
macro_rules! specialise {
    ($command:expr, $COMMAND:ident => $routine:expr) => {
        specialise!($command, $COMMAND => $routine;
            Add Subtract Multiply Divide Modulus Less Greater LessOrEqual GreaterOrEqual Equal
            Not And Or At Size)
    };
    ($command:expr, $COMMAND:ident => $routine:expr; $($name:ident)*) => {
        match $command {
            $(Command::$name => {
                const $COMMAND: Command = Command::$name;
                Some($routine as Routine)
            })*
            _ => None,
        }
    };
}
pub(super) use specialise;

/// The command of a node that has just the children that this needs, and only words.
pub fn command_on_words(form: Form, children: &[Node]) -> Option<Command> {
    let Form::Command(command) = form else { return None };
    let are_words = children.iter().all(|child| child.form == Form::Word);
    (are_words && children.len() == command.operands()).then_some(command)
}

/// Whether a node is `At: Arguments, word`, for which the list need not be made.
pub fn is_argument(form: Form, children: &[Node]) -> bool {
    matches!(children, [list, index] if form == Form::Command(Command::At)
        && list.form == Form::Command(Command::Arguments)
        && list.children.nodes.is_empty()
        && index.form == Form::Word)
}

// Each of these gives nothing if a value is unknown, or the command would have to convert one,
// allocate or throw. None can panic, so the routines that they are part of need no frame.
impl Machine<'_> {
    #[inline(always)]
    pub(super) fn compute(&self, command: Command, a: Value, b: Value) -> Option<Value> {
        let truth = |value: Value| Some(self.is_true(value.known()?));
        let list = || self.heap.lists.get(a.as_list()?);
        match command {
            Command::Not => Some(Value::boolean(!truth(a)?)),
            Command::And => Some(Value::boolean(truth(a)? & truth(b)?)),
            Command::Or => Some(Value::boolean(truth(a)? | truth(b)?)),
            Command::At => list()?.get(position(b.number_or_nan())?).copied(),
            Command::Size => Some(Value::number(list()?.len() as i64 as f64)),
            _ => {
                let (a, b) = (a.number_or_nan(), b.number_or_nan());
                if a.is_nan() | b.is_nan() { None } else { calculate(command, a, b) }
            }
        }
    }

    #[inline(always)]
    pub(super) fn argument(&self, index: Value) -> Option<Value> {
        self.arguments()?.get(position(index.number_or_nan())?).copied()
    }

    #[inline(always)]
    pub(super) fn replace_item(&mut self, [list, index, item]: [Value; 3]) -> Option<Value> {
        let items = self.heap.lists.get_mut(list.as_list()?)?;
        *items.get_mut(position(index.number_or_nan())?)? = item.known()?;
        Some(Value::NULL)
    }

    #[inline(always)]
    pub(super) fn append_item(&mut self, [list, item]: [Value; 2]) -> Option<Value> {
        let (items, item) = (self.heap.lists.get_mut(list.as_list()?)?, item.known()?);
        (items.len() != items.capacity()).then(|| items.push(item)).map(|()| Value::NULL)
    }
}
