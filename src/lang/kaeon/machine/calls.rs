//! Calls, `In` bodies and executed texts.
//!
//! Most calls return a value, and nobody ever sees their state. So a call's variables are ordinary
//! bindings, which are copied into a state if it ends without `Return`. Only a function that can
//! say `This` has its state from the start.

use std::mem;
use std::rc::Rc;

use super::fault::{Fault, Outcome, Stop};
use super::{Frame, Machine};
use crate::lang::kaeon::memory::{Depth, Id, List, Mark, Name, Scope, State, Value};
use crate::lang::kaeon::tree::{Block, Function, Place};

/// Each level of `Execute` holds code of its own, which counts as so much stack.
const EXECUTED_TEXT_BYTES: usize = 8 << 10;

impl Machine<'_> {
    /// The visible function of that name.
    #[inline(always)]
    pub(super) fn function(&self, name: Name) -> Option<Rc<Function>> {
        let function = self.scopes.find(&self.heap, name.of_function())?.as_function()?;
        Some(Rc::clone(&self.heap.functions[function]))
    }

    /// Calls `function` with the values from `base` up, and leaves the stack for the caller to cut.
    /// Without `Return` it gives its state, or null if that is not wanted.
    #[inline(always)]
    pub(super) fn call(
        &mut self,
        function: &Function,
        base: usize,
        place: &Place,
        wants_state: bool,
    ) -> Outcome {
        self.check_time_and_depth(place)?;
        let level = self.frame.depth.level + 1;
        let outer = self.push_frame(base, Depth { level, call: level, call_state: None });
        let marks = self.scopes.mark_call();
        let ending = if function.needs_state {
            self.in_new_state(&function.body, place)
        } else {
            self.siblings(&function.body, 0, marks[0].into(), |_, _| ())
        };
        let outcome = match ending {
            Err(Stop::Return) => Ok(self.carried),
            Ok(()) | Err(Stop::Break) if wants_state => self.state_of_call(marks, place),
            Ok(()) | Err(Stop::Break) => Ok(Value::NULL),
            Err(stop) => Err(stop),
        };
        self.scopes.close_call(marks);
        self.frame = outer;
        outcome
    }

    /// Starts a frame whose arguments lie from `base` up, and gives the one to go back to.
    #[inline(always)]
    fn push_frame(&mut self, base: usize, depth: Depth) -> Frame {
        let arguments = base..self.stack.len();
        self.stack.push(Value::NULL);
        mem::replace(&mut self.frame, Frame { arguments, depth, has_broken: false })
    }

    #[inline(never)]
    fn in_new_state(&mut self, body: &Block, place: &Place) -> Result<(), Stop> {
        self.reserve(0).map_err(|fault| self.fail(fault, place))?;
        let state = self.heap.add_state(Vec::new());
        self.frame.depth.call_state = Some(state);
        self.in_state(state, body, 0)
    }

    #[inline(never)]
    fn state_of_call(&mut self, marks: [Mark; 2], place: &Place) -> Outcome {
        if let Some(state) = self.frame.depth.call_state {
            return Ok(Value::state(state));
        }
        self.reserve(0).map_err(|fault| self.fail(fault, place))?;
        Ok(Value::state(self.heap.add_state(self.scopes.members(marks))))
    }

    /// Runs a block from its `first` node on, as the body of an `In`.
    pub(super) fn enter(
        &mut self,
        state: Id<State>,
        block: &Block,
        first: usize,
        place: &Place,
    ) -> Outcome {
        self.check_time_and_depth(place)?;
        let base = self.stack.len();
        let depth = Depth { level: self.frame.depth.level + 1, ..self.frame.depth };
        let outer = self.push_frame(base, depth);
        let ending = self.in_state(state, block, first);
        self.frame = outer;
        self.stack.truncate(base);
        match ending {
            Err(Stop::Return) => Ok(self.carried),
            Ok(()) | Err(Stop::Break) => Ok(Value::NULL),
            Err(stop) => Err(stop),
        }
    }

    /// Runs the frame's body with `state` as its outermost scope.
    fn in_state(&mut self, state: Id<State>, block: &Block, first: usize) -> Result<(), Stop> {
        self.stack.push(Value::state(state));
        self.scopes.enter(&mut self.heap, state, self.frame.depth.level);
        let scope = Scope { start: self.scopes.mark(), state: Some(state) };
        let ending = self.siblings(block, first, scope, |_, _| ());
        self.scopes.leave(&mut self.heap, state);
        ending
    }

    /// Runs a text in `scope`.
    pub(super) fn execute(
        &mut self,
        text: Id<Rc<Function>>,
        scope: Scope,
        place: &Place,
    ) -> Outcome {
        self.check_time_and_depth(place)?;
        let text = Rc::clone(&self.heap.functions[text]);
        self.limits.stack.lowest += EXECUTED_TEXT_BYTES;
        let ending = self.siblings(&text.body, 0, scope, |_, _| ());
        self.limits.stack.lowest -= EXECUTED_TEXT_BYTES;
        match ending {
            Ok(()) | Err(Stop::Break) => Ok(Value::NULL),
            Err(stop) => Err(stop),
        }
    }

    /// The frame's arguments as they are now: a program may change the list of them.
    #[inline(always)]
    pub(super) fn arguments(&self) -> Option<&[Value]> {
        match self.stack.get(self.frame.arguments.end)?.as_list() {
            Some(list) => self.heap.lists.get(list).map(Vec::as_slice),
            None => self.stack.get(self.frame.arguments.clone()),
        }
    }

    pub(super) fn argument_list(&mut self) -> Result<Id<List>, Fault> {
        let home = self.frame.arguments.end;
        if let Some(list) = self.stack[home].as_list() {
            return Ok(list);
        }
        let list = self.new_list(self.stack[self.frame.arguments.clone()].to_vec())?;
        self.stack[home] = Value::list(list);
        Ok(list)
    }
}
