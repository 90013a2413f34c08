//! Quick routines for the commonest shapes of element.
//!
//! Each node points at the routine that evaluates it. One that is chosen here knows how many
//! children it has, and that they run straight through. It keeps their values in registers, does
//! the usual case itself, and leaves the rest to [`Machine::act`]. If its only child is a
//! [formula](super::formulas), as in `n: Add: n, 1`, one routine does the work of both.

use std::{array, slice};

use super::Machine;
use super::fault::{Outcome, Stop};
use super::flow::general;
use super::formulas::{command_on_words, is_argument, specialise};
use crate::lang::kaeon::commands::Command;
use crate::lang::kaeon::memory::{Caveat, Reading, Value};
use crate::lang::kaeon::tree::{Block, Form, Node};

type Routine = fn(&mut Machine, &Node) -> Outcome;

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
        let (routine, operands) = fusion(form, children)
            .unwrap_or_else(|| (shortcut(form, children).unwrap_or(general), &children.nodes));
        let reading = |index| operands.get(index).map_or(unknown, |node: &Node| &node.reading);
        Self { routines: [general, routine], readings: array::from_fn(|it| reading(it).clone()) }
    }

    #[inline(always)]
    fn read<const N: usize>(&self) -> [Value; N] {
        array::from_fn(|index| self.readings[index].get())
    }
}

/// A routine that acts on the only child of a node, and the nodes whose readings it needs.
fn fusion(form: Form, block: &Block) -> Option<(Routine, &[Node])> {
    let [child] = &*block.nodes else { return None };
    block.is_straight().then_some(())?;
    match form {
        Form::Phrase => Some(with_one_child::<AssignOrCall>(child)),
        Form::Command(Command::Break) => Some(with_one_child::<BreakIf>(child)),
        Form::Command(Command::Loop) => Some(with_one_child::<LoopIf>(child)),
        Form::Command(Command::Return) => Some(with_one_child::<ReturnIt>(child)),
        _ => None,
    }
}

fn shortcut(form: Form, block: &Block) -> Option<Routine> {
    use Command::{Append, Else, Loop, Null, Scope, Set, Split};
    let children = &*block.nodes;
    Some(match (form, children) {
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
fn formula(machine: &Machine, node: &Node, command: Command) -> Option<Value> {
    let [a, b] = node.plan.read();
    machine.compute(command, a, b)
}

#[inline(always)]
fn argument(machine: &Machine, node: &Node) -> Option<Value> {
    let [_, index] = node.plan.read();
    machine.argument(index)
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
        let routine: Routine = |m, node| fused::<A>(node.plan.readings[0].get().known(), m, node);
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

#[inline(never)]
fn scope(machine: &mut Machine, node: &Node) -> Outcome {
    let scope = machine.scopes.mark();
    let ending = machine.siblings(&node.children, 0, scope.into(), |_, _| ());
    machine.scopes.close(scope);
    match ending {
        Ok(()) | Err(Stop::Break) => Ok(Value::NULL),
        Err(stop) => Err(stop),
    }
}

fn otherwise(machine: &mut Machine, node: &Node) -> Outcome {
    if machine.take_else() { scope(machine, node) } else { Ok(Value::NULL) }
}

fn word(machine: &mut Machine, node: &Node) -> Outcome {
    if machine.scopes.slot(node.name).is_callable() {
        return call(machine, node);
    }
    Ok(machine.scopes.find(&machine.heap, node.name).unwrap_or(node.literal))
}

#[inline(never)]
fn bind(machine: &mut Machine, node: &Node, value: Value) -> Outcome {
    machine.assign(node.name, value)
}

/// A name that is likely to be a function's.
#[inline(never)]
fn call(machine: &mut Machine, node: &Node) -> Outcome {
    let (base, scope) = (machine.stack.len(), machine.scopes.mark());
    for child in &node.children.nodes {
        match child.reading.get().known().map_or_else(|| machine.evaluate(child), Ok) {
            Ok(value) => machine.stack.push(value),
            Err(stop) => {
                machine.scopes.close(scope);
                machine.stack.truncate(base);
                return Err(stop);
            }
        }
    }
    machine.scopes.close(scope);
    call_from(machine, node, base)
}

#[inline(never)]
fn call_with(machine: &mut Machine, node: &Node, argument: Value) -> Outcome {
    let base = machine.stack.len();
    machine.stack.push(argument);
    call_from(machine, node, base)
}

/// The rest of a call whose arguments lie from `base` up.
#[inline(always)]
fn call_from(machine: &mut Machine, node: &Node, base: usize) -> Outcome {
    let outcome = match machine.function(node.name) {
        Some(function) if !machine.scopes.slot(node.name).has(Caveat::Command) => {
            machine.call(&function, base, &node.place, !node.is_ignored)
        }
        _ => machine.act(node, base),
    };
    machine.stack.truncate(base);
    outcome
}

#[inline(always)]
fn computation(machine: &mut Machine, node: &Node, command: Command) -> Outcome {
    if command.operands() == 1 {
        machine.attempt(node, |machine, [a]| machine.compute(command, a, Value::NULL))
    } else {
        machine.attempt(node, |machine, [a, b]| machine.compute(command, a, b))
    }
}

/// A formula with a call, a state's variable or an unusual value in it.
#[inline(never)]
fn unusual_formula(machine: &mut Machine, node: &Node) -> Outcome {
    match node.form {
        Form::Command(command) => computation(machine, node, command),
        _ => general(machine, node),
    }
}

#[inline(never)]
fn set(machine: &mut Machine, node: &Node) -> Outcome {
    machine.attempt(node, Machine::replace_item)
}

#[inline(never)]
fn append(machine: &mut Machine, node: &Node) -> Outcome {
    machine.attempt(node, Machine::append_item)
}

impl Machine<'_> {
    #[inline(always)]
    pub(super) fn evaluate(&mut self, node: &Node) -> Outcome {
        node.plan.routines[usize::from(self.takes_shortcuts)](self, node)
    }

    /// Gives what `usual` makes of the values of the `N` children. If that is nothing, the node
    /// acts in full.
    #[inline(always)]
    fn attempt<const N: usize>(
        &mut self,
        node: &Node,
        usual: impl FnOnce(&mut Self, [Value; N]) -> Option<Value>,
    ) -> Outcome {
        let scope = self.scopes.mark();
        let values = self.operands(&node.children.nodes[..N]);
        self.scopes.close(scope);
        let values = values?;
        match usual(self, values) {
            Some(value) => Ok(value),
            None => self.with_stacked(values, |this, base| this.act(node, base)),
        }
    }

    #[inline(always)]
    fn operands<const N: usize>(&mut self, children: &[Node]) -> Result<[Value; N], Stop> {
        let mut values = [Value::NULL; N];
        // As a loop this is not unrolled, and the values would not stay in registers.
        if N > 0 {
            values[0] = self.operand(&children[0], [])?;
        }
        if N > 1 {
            values[1] = self.operand(&children[1], [values[0]])?;
        }
        if N > 2 {
            values[2] = self.operand(&children[2], [values[0], values[1]])?;
        }
        Ok(values)
    }

    /// Evaluates `node` while keeping its `earlier` siblings' values from the collector.
    #[inline(always)]
    fn operand<const N: usize>(&mut self, node: &Node, earlier: [Value; N]) -> Outcome {
        match node.reading.get().known() {
            Some(value) => Ok(value),
            None if !earlier.iter().any(|value| value.is_object()) => self.evaluate(node),
            None => self.with_stacked(earlier, |this, _| this.evaluate(node)),
        }
    }

    #[inline(never)]
    fn with_stacked<const N: usize>(
        &mut self,
        values: [Value; N],
        work: impl FnOnce(&mut Self, usize) -> Outcome,
    ) -> Outcome {
        let base = self.stack.len();
        self.stack.extend(values);
        let outcome = work(self, base);
        self.stack.truncate(base);
        outcome
    }
}
