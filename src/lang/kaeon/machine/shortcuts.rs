//! Quick routines for scopes, calls, and commands with a fixed number of children. The
//! [`Plan`](super::Plan) of a node says which one fits it.

use super::Machine;
use super::fault::{Outcome, Stop};
use super::flow::general;
use crate::lang::kaeon::commands::Command;
use crate::lang::kaeon::memory::{Caveat, Value};
use crate::lang::kaeon::tree::{Form, Node};

/// `Scope { Break: … }`, the language's `if`. A `Break` binds nothing, so the scope need not open
/// unless the rest is to run.
pub fn conditional(machine: &mut Machine, node: &Node) -> Outcome {
    match machine.evaluate(&node.children.nodes[0]) {
        Ok(_) => scope_from(machine, node, 1),
        Err(Stop::Break) => Ok(Value::NULL),
        Err(stop) => Err(stop),
    }
}

pub fn scope(machine: &mut Machine, node: &Node) -> Outcome {
    scope_from(machine, node, 0)
}

#[inline(never)]
fn scope_from(machine: &mut Machine, node: &Node, first: usize) -> Outcome {
    let scope = machine.scopes.mark();
    let ending = machine.siblings(&node.children, first, scope.into(), |_, _| ());
    machine.scopes.close(scope);
    match ending {
        Ok(()) | Err(Stop::Break) => Ok(Value::NULL),
        Err(stop) => Err(stop),
    }
}

pub fn otherwise(machine: &mut Machine, node: &Node) -> Outcome {
    if machine.take_else() { scope(machine, node) } else { Ok(Value::NULL) }
}

pub fn word(machine: &mut Machine, node: &Node) -> Outcome {
    if machine.scopes.slot(node.name).is_callable() {
        return call(machine, node);
    }
    Ok(machine.scopes.find(&machine.heap, node.name).unwrap_or(node.literal))
}

#[inline(never)]
pub fn bind(machine: &mut Machine, node: &Node, value: Value) -> Outcome {
    machine.assign(node.name, value)
}

/// A name that is likely to be a function's.
#[inline(never)]
pub fn call(machine: &mut Machine, node: &Node) -> Outcome {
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
pub fn call_with(machine: &mut Machine, node: &Node, argument: Value) -> Outcome {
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
pub fn computation(machine: &mut Machine, node: &Node, command: Command) -> Outcome {
    if command.operands() == 1 {
        machine.attempt(node, |machine, [a]| machine.compute(command, a, Value::NULL))
    } else {
        machine.attempt(node, |machine, [a, b]| machine.compute(command, a, b))
    }
}

/// A formula with a call, a state's variable or an unusual value in it.
#[inline(never)]
pub fn unusual_formula(machine: &mut Machine, node: &Node) -> Outcome {
    match node.form {
        Form::Command(command) => computation(machine, node, command),
        _ => general(machine, node),
    }
}

#[inline(never)]
pub fn set(machine: &mut Machine, node: &Node) -> Outcome {
    machine.attempt(node, Machine::replace_item)
}

#[inline(never)]
pub fn append(machine: &mut Machine, node: &Node) -> Outcome {
    machine.attempt(node, Machine::append_item)
}

impl Machine<'_> {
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
