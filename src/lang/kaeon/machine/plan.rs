//! Chooses the routine that evaluates a node.
//!
//! [`general`] can evaluate any. A node whose children run straight through may get a quicker one,
//! which keeps their values in registers, does the usual case itself, and leaves the rest to
//! [`Machine::act`].

use std::array;

use super::Machine;
use super::actions::action;
use super::fault::{Outcome, Stop};
use super::flow::general;
use super::formulas::{command_on_words, is_argument, specialise};
use super::shortcuts::{
    append, call, computation, conditional, otherwise, scope, set, unusual_formula, word,
};
use crate::lang::kaeon::commands::Command;
use crate::lang::kaeon::memory::{Reading, Value};
use crate::lang::kaeon::tree::{Block, Form, Node};

pub type Routine = fn(&mut Machine, &Node) -> Outcome;

/// How a node is evaluated.
pub struct Plan {
    /// One for before `Use: Standard`, when any command of that may be a variable or a function,
    /// and one for after it.
    routines: [Routine; 2],
    /// Those of the first children, or of the formula that is the only child.
    readings: [Reading; 3],
}

impl Plan {
    /// `unknown` is the reading of all nodes that are no words.
    pub fn new(form: Form, children: &Block, unknown: &Reading) -> Self {
        let (routine, operands) = action(form, children)
            .unwrap_or_else(|| (shortcut(form, children).unwrap_or(general), &children.nodes));
        let reading = |index| operands.get(index).map_or(unknown, |node: &Node| &node.reading);
        Self { routines: [general, routine], readings: array::from_fn(|it| reading(it).clone()) }
    }

    #[inline(always)]
    pub(super) fn read<const N: usize>(&self) -> [Value; N] {
        array::from_fn(|index| self.readings[index].get())
    }
}

impl Machine<'_> {
    #[inline(always)]
    pub(super) fn evaluate(&mut self, node: &Node) -> Outcome {
        node.plan.routines[usize::from(self.takes_shortcuts)](self, node)
    }
}

fn shortcut(form: Form, block: &Block) -> Option<Routine> {
    use Command::{Append, Else, Loop, Null, Scope, Set, Split};
    let children = &*block.nodes;
    Some(match (form, children) {
        (Form::Command(Scope), _) if block.is_conditional() => conditional,
        (Form::Command(Scope | Null | Split), _) => scope,
        (Form::Command(Else), _) => otherwise,
        _ if !block.is_straight() => return None,
        (Form::Word, _) => word,
        (Form::Phrase, _) => call,
        (Form::Command(Loop), []) => |_, _| Err(Stop::Loop),
        (Form::Command(Set), [_, _, _]) => {
            |m, node| m.replace_item(node.plan.read()).map_or_else(|| set(m, node), Ok)
        }
        (Form::Command(Append), [_, _]) => {
            |m, node| m.append_item(node.plan.read()).map_or_else(|| append(m, node), Ok)
        }
        _ if is_argument(form, children) => {
            |m, node| argument(m, node).map_or_else(|| general(m, node), Ok)
        }
        _ if let Some(command) = command_on_words(form, children) => {
            specialise!(command, COMMAND => |m, node| {
                formula(m, node, COMMAND).map_or_else(|| unusual_formula(m, node), Ok)
            })?
        }
        (Form::Command(command), _) if children.len() == command.operands() => {
            specialise!(command, COMMAND => |m, node| computation(m, node, COMMAND))?
        }
        _ => return None,
    })
}

#[inline(always)]
pub fn formula(machine: &Machine, node: &Node, command: Command) -> Option<Value> {
    let [a, b] = node.plan.read();
    machine.compute(command, a, b)
}

#[inline(always)]
pub fn argument(machine: &Machine, node: &Node) -> Option<Value> {
    let [_, index] = node.plan.read();
    machine.argument(index)
}
