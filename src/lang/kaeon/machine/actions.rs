//! Quick routines for elements that act on their only child. If that is a word or a
//! [formula](super::formulas), as in `n: Add: n, 1`, one routine does the work of both.

use std::slice;

use super::Machine;
use super::fault::{Outcome, Stop};
use super::formulas::{command_on_words, is_argument, specialise};
use super::plan::{Routine, argument, formula};
use super::shortcuts::{bind, call_with};
use crate::lang::kaeon::commands::Command;
use crate::lang::kaeon::memory::Value;
use crate::lang::kaeon::tree::{Block, Form, Node};

/// A routine that acts on the only child of a node, and the nodes whose readings it needs.
pub fn action(form: Form, block: &Block) -> Option<(Routine, &[Node])> {
    let [child] = &*block.nodes else { return None };
    match form {
        _ if !block.is_straight() => None,
        Form::Phrase => Some(with_one_child::<AssignOrCall>(child)),
        Form::Command(Command::Break) => Some(with_one_child::<BreakIf>(child)),
        Form::Command(Command::Loop) => Some(with_one_child::<LoopIf>(child)),
        Form::Command(Command::Return) => Some(with_one_child::<ReturnIt>(child)),
        _ => None,
    }
}

/// What a node does with the value of its only child.
trait Action {
    fn act(machine: &mut Machine, node: &Node, value: Value) -> Outcome;
}

struct BreakIf;
struct LoopIf;
struct ReturnIt;
struct AssignOrCall;

impl Action for BreakIf {
    #[inline(always)]
    fn act(machine: &mut Machine, _: &Node, value: Value) -> Outcome {
        machine.break_if(machine.is_true(value))
    }
}

impl Action for LoopIf {
    #[inline(always)]
    fn act(machine: &mut Machine, _: &Node, value: Value) -> Outcome {
        if machine.is_true(value) { Err(Stop::Loop) } else { Ok(Value::NULL) }
    }
}

impl Action for ReturnIt {
    #[inline(always)]
    fn act(machine: &mut Machine, _: &Node, value: Value) -> Outcome {
        machine.carry(Stop::Return, value)
    }
}

impl Action for AssignOrCall {
    #[inline(always)]
    fn act(machine: &mut Machine, node: &Node, value: Value) -> Outcome {
        let Some(slot) = machine.scopes.slot_mut(node.name) else {
            return bind(machine, node, value);
        };
        if slot.try_update(value, machine.frame.depth.call) {
            Ok(value)
        } else if slot.is_callable() {
            call_with(machine, node, value)
        } else {
            bind(machine, node, value)
        }
    }
}

fn with_one_child<A: Action>(child: &Node) -> (Routine, &[Node]) {
    let (form, children) = (child.form, &*child.children.nodes);
    if form == Form::Word {
        let routine: Routine = |m, node| fused::<A>(node.plan.read::<1>()[0].known(), m, node);
        return (routine, slice::from_ref(child));
    }
    if is_argument(form, children) {
        return (|m, node| fused::<A>(argument(m, node), m, node), children);
    }
    let with_formula = command_on_words(form, children).and_then(|command| {
        specialise!(command, COMMAND => |m, node| fused::<A>(formula(m, node, COMMAND), m, node))
    });
    (with_formula.unwrap_or(unfused::<A>), children)
}

#[inline(always)]
fn fused<A: Action>(value: Option<Value>, machine: &mut Machine, node: &Node) -> Outcome {
    match value {
        Some(value) => A::act(machine, node, value),
        None => unfused::<A>(machine, node),
    }
}

#[inline(never)]
fn unfused<A: Action>(machine: &mut Machine, node: &Node) -> Outcome {
    let scope = machine.scopes.mark();
    let value = machine.evaluate(&node.children.nodes[0]);
    machine.scopes.close(scope);
    A::act(machine, node, value?)
}
