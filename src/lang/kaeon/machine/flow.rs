//! What an element means, and how siblings follow each other.

use super::Machine;
use super::fault::{Fault, Outcome, Stop};
use crate::lang::kaeon::commands::Command;
use crate::lang::kaeon::memory::{Kind, Name, Scope, Value};
use crate::lang::kaeon::tree::{Block, Form, Node};

/// Evaluates any element.
pub fn general(machine: &mut Machine, node: &Node) -> Outcome {
    match machine.command_of(node) {
        Some(Command::Define | Command::Import | Command::Meta) => return Ok(Value::NULL),
        Some(Command::Catch) if machine.failure.take().is_none() => return Ok(Value::NULL),
        Some(Command::Else) if !machine.take_else() => return Ok(Value::NULL),
        Some(Command::Use) => return machine.use_interfaces(node),
        Some(Command::Global) => return machine.declare_globals(node),
        Some(Command::Throw) => {
            let exception = Fault::Thrown("this exception is not caught".into());
            return Err(machine.fail(exception, &node.place));
        }
        _ => {}
    }
    machine.with_children(node, |machine, base| machine.act(node, base))
}

impl Machine<'_> {
    fn command_of(&self, node: &Node) -> Option<Command> {
        match node.form {
            Form::Command(command) if self.has_standard || command.is_core() => Some(command),
            _ => None,
        }
    }

    /// Runs the children in a scope of their own. Unless one abandons `node`, `act` then gets the
    /// place on the stack from which their values lie.
    fn with_children(
        &mut self,
        node: &Node,
        act: impl FnOnce(&mut Self, usize) -> Outcome,
    ) -> Outcome {
        let (base, scope) = (self.stack.len(), self.scopes.mark());
        let ending =
            self.siblings(&node.children, 0, scope.into(), |this, value| this.stack.push(value));
        self.scopes.close(scope);
        let outcome = match ending {
            Ok(()) => act(self, base),
            Err(Stop::Break) => Ok(Value::NULL),
            Err(stop) => Err(stop),
        };
        self.stack.truncate(base);
        outcome
    }

    /// Runs a block from its `first` node on, in `scope`, and gives each node's value to `take`.
    /// A `Break` is left for the parent to deal with.
    #[inline(always)]
    pub(super) fn siblings(
        &mut self,
        block: &Block,
        first: usize,
        scope: Scope,
        mut take: impl FnMut(&mut Self, Value),
    ) -> Result<(), Stop> {
        let (nodes, base) = (&block.nodes[first..], self.stack.len());
        let mut rest = nodes.iter();
        if !block.declarations.is_empty()
            && let Err(stop) = self.declare(block, first, scope)
        {
            rest = self.recover(stop, nodes)?.iter();
        }
        while let Some(node) = rest.next() {
            match self.evaluate(node) {
                Ok(value) => {
                    self.scopes.settle(&mut self.heap, scope);
                    take(self, value);
                }
                Err(stop @ (Stop::Break | Stop::Return)) => return Err(stop),
                Err(Stop::Loop) => {
                    self.check_time(&node.place)?;
                    self.stack.truncate(base);
                    rest = nodes.iter();
                }
                Err(stop) => {
                    let (value, following) = self.divert(stop, block, rest.len(), scope)?;
                    value.into_iter().for_each(|value| take(self, value));
                    rest = following.iter();
                }
            }
        }
        Ok(())
    }

    /// Deals with the rarer stops of a node that has so many siblings `left`. Gives its value if
    /// it has one after all, and the siblings that are still to run.
    #[inline(never)]
    fn divert<'b>(
        &mut self,
        stop: Stop,
        block: &'b Block,
        left: usize,
        scope: Scope,
    ) -> Result<(Option<Value>, &'b [Node]), Stop> {
        let next = block.nodes.len() - left;
        let (place, rest) = (&block.nodes[next - 1].place, &block.nodes[next..]);
        let stop = match (stop, self.carried.kind()) {
            (Stop::Enter, Kind::State(state)) => {
                return Ok((Some(self.enter(state, block, next, place)?), &[]));
            }
            (Stop::Execute, Kind::Function(text)) => match self.execute(text, scope, place) {
                Ok(value) => return Ok((Some(value), rest)),
                Err(stop) => stop,
            },
            _ => stop,
        };
        Ok((None, self.recover(stop, rest)?))
    }

    /// The siblings from the `Catch` on, if `stop` is an exception and there is one.
    fn recover<'b>(&self, stop: Stop, rest: &'b [Node]) -> Result<&'b [Node], Stop> {
        let catch = || rest.iter().position(|node| node.form == Form::Command(Command::Catch));
        matches!(stop, Stop::Throw).then(catch).flatten().map(|catch| &rest[catch..]).ok_or(stop)
    }

    /// Acts on the values from `base` up.
    pub(super) fn act(&mut self, node: &Node, base: usize) -> Outcome {
        let Some(command) = self.command_of(node) else { return self.act_by_name(node, base) };
        let first = self.stack.get(base).copied();
        let holds = || first.is_none_or(|condition| self.is_true(condition));
        match command {
            Command::Break => self.break_if(holds()),
            Command::Loop if holds() => Err(Stop::Loop),
            Command::Return => self.carry(Stop::Return, first.unwrap_or(Value::NULL)),
            Command::Exit => Err(Stop::Exit),
            _ => {
                let value = self.perform(command, base, &node.place);
                let value = value.map_err(|fault| self.fail(fault, &node.place))?;
                match command {
                    Command::In => self.carry(Stop::Enter, value),
                    Command::Execute => self.carry(Stop::Execute, value),
                    _ => Ok(value),
                }
            }
        }
    }

    fn act_by_name(&mut self, node: &Node, base: usize) -> Outcome {
        if node.name == Name::NONE {
            return Ok(node.literal);
        }
        if let Some(command) = self.host_commands.get(&node.name) {
            return self.call_host(command, base).map_err(|fault| self.fail(fault, &node.place));
        }
        if let Some(function) = self.function(node.name) {
            // Before `Use: Standard`, a parent called `Scope` is a variable, and wants the value.
            let wants_state = !node.is_ignored || !self.has_standard;
            return self.call(&function, base, &node.place, wants_state);
        }
        match self.stack.get(base) {
            Some(&value) => self.assign(node.name, value),
            None => Ok(self.scopes.find(&self.heap, node.name).unwrap_or(node.literal)),
        }
    }

    #[inline(always)]
    pub(super) fn assign(&mut self, name: Name, value: Value) -> Outcome {
        self.scopes.assign(&mut self.heap, name, value, &self.frame.depth);
        Ok(value)
    }

    #[inline(always)]
    pub(super) fn break_if(&mut self, fires: bool) -> Outcome {
        self.frame.has_broken = fires;
        if fires { Err(Stop::Break) } else { Ok(Value::NULL) }
    }

    /// Whether an `Else` runs. The flag is cleared first, so that the `Else`'s own `Break` can set
    /// it for the next one in a chain.
    pub(super) fn take_else(&mut self) -> bool {
        std::mem::take(&mut self.frame.has_broken)
    }

    fn declare_globals(&mut self, node: &Node) -> Outcome {
        for child in &node.children.nodes {
            self.with_children(child, |this, base| {
                let given = this.stack.get(base).copied();
                let value = given.or_else(|| this.scopes.find(&this.heap, child.name));
                if child.name != Name::NONE {
                    this.scopes.make_global(child.name, value.unwrap_or(Value::NULL));
                }
                Ok(Value::NULL)
            })?;
        }
        Ok(Value::NULL)
    }
}
