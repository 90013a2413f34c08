//! The two engines joined: each call goes to whichever has the function, and either can call,
//! return to or hand over to the other.

use std::rc::Rc;
use std::sync::Arc;

use fusion_runtime::heap::Mark;
use fusion_runtime::{Heap, Value};

use super::Shared;
use super::files::FileCache;
use super::memos::MemoCache;
use super::tiers::Tiers;
use crate::interp::{Finish, Host, Interpreter, Routine, Start};
use crate::ir::{BlockId, Effect, FunctionId, Module};
use crate::jit::{self, Context, Reply, Request, Runtime};

#[repr(C)]
pub struct Machine {
    pub context: Context,
    pub shared: Arc<Shared>,
    pub tiers: Tiers,
    pub files: FileCache,
    pub memos: MemoCache,
    /// The hits of each counted clause, when interpreted and in native code.
    pub hits: Vec<[u64; 2]>,
    /// Interpreters that are not running. Each call from native code takes one.
    spare: Vec<Interpreter>,
    /// The bytes that the next interpreter may use for frames.
    room: usize,
}

impl Machine {
    pub fn new(shared: &Arc<Shared>, heap: Heap, polls: bool) -> Self {
        Self {
            room: heap.stack_size(),
            context: Context::new(heap, polls),
            shared: Arc::clone(shared),
            tiers: Tiers::default(),
            files: FileCache::default(),
            memos: MemoCache::default(),
            hits: Vec::new(),
            spare: Vec::new(),
        }
    }

    /// Calls a function that takes no more than one argument.
    #[inline(always)]
    pub fn call(&mut self, function: FunctionId, args: &[Value]) -> Value {
        // Inlined, this stores from registers. A copy of a value just written as two words stalls.
        self.context.args[..args.len()].copy_from_slice(args);
        self.enter(function, args.len())
    }

    /// Calls a function with so many of the context's arguments.
    fn enter(&mut self, function: FunctionId, values: usize) -> Value {
        let mark = self.context.heap.mark();
        let reply = match self.dispatch(function) {
            None => Reply::TailCall(function),
            Some(routine) => self.run(routine, Start::Call, values, mark),
        };
        match reply {
            Reply::Return(result) => result,
            Reply::TailCall(function) => self.enter_native(function, mark),
        }
    }

    /// Forgets the frames that a limit has unwound.
    pub fn recover(&mut self) {
        self.room = self.context.heap.stack_size();
        self.files.abandon_evaluations();
    }

    /// Runs `work` on the module. Time spent on code and files that all records share is not any
    /// one record's.
    pub fn with_module<T>(&mut self, work: impl FnOnce(&mut Module) -> T) -> T {
        self.context.heap.off_the_clock(|_| work(&mut self.shared.module.lock()))
    }

    /// Interprets `routine`, starting from so many of the context's arguments.
    fn run(&mut self, routine: Rc<Routine>, start: Start, values: usize, mark: Mark) -> Reply {
        self.context.heap.check_stack();
        let mut interpreter = self.spare.pop().unwrap_or_default();
        interpreter.args.clear();
        interpreter.args.extend_from_slice(&self.context.args[..values]);
        let reply = match interpreter.run(self, routine, start, mark, self.room) {
            Finish::Return(result) => Reply::Return(result),
            Finish::TailCall(function) => {
                self.context.args[..interpreter.args.len()].copy_from_slice(&interpreter.args);
                Reply::TailCall(function)
            }
        };
        if interpreter.is_worth_keeping() && self.spare.len() < MAX_SPARE_INTERPRETERS {
            self.spare.push(interpreter);
        }
        reply
    }

    #[inline]
    fn enter_native(&mut self, function: FunctionId, mark: Mark) -> Value {
        let trampoline = self.tiers.trampoline();
        // SAFETY: `dispatch` has found the function compiled by this machine's JIT, and callers
        // take the mark just before a call or inherit it in a tail call.
        unsafe { jit::call(self, trampoline, function, mark) }
    }

    fn count(&mut self, clause: usize, is_native: bool) -> Value {
        self.hits.resize(self.hits.len().max(clause + 1), [0; 2]);
        self.hits[clause][usize::from(is_native)] += 1;
        Value::NULL
    }

    fn effect(&mut self, effect: Effect, args: &[Value], is_native: bool) -> Value {
        let outcome = match effect {
            Effect::Global(global) => return self.global(global),
            Effect::Count(clause) => return self.count(clause, is_native),
            Effect::Load(file) => self.load(file, args[0]),
            Effect::Ask(question) => {
                let ask = |heap: &mut Heap| self.shared.module.lock().ask(heap, question, args[0]);
                return self.context.heap.off_the_clock(ask);
            }
            Effect::Recall(memo) => return self.recall(memo),
            Effect::Remember(memo) => {
                self.remember(memo, args[0]);
                return Value::NULL;
            }
            Effect::Host(host) => {
                self.memos.note_host_call();
                self.shared.hosts[host].call(&mut self.context.heap, args[0])
            }
        };
        outcome.unwrap_or_else(|error| self.context.heap.raise(error.payload, 0))
    }
}

const MAX_SPARE_INTERPRETERS: usize = 16;

impl Host for Machine {
    #[inline]
    fn heap(&mut self) -> &mut Heap {
        &mut self.context.heap
    }

    #[inline]
    fn dispatch(&mut self, function: FunctionId) -> Option<Rc<Routine>> {
        self.tiers.dispatch(function, &mut self.context, &self.shared)
    }

    fn call_native(
        &mut self,
        function: FunctionId,
        args: &[Value],
        mark: Mark,
        room: usize,
    ) -> Value {
        self.context.args[..args.len()].copy_from_slice(args);
        let outer_room = std::mem::replace(&mut self.room, room);
        let result = self.enter_native(function, mark);
        self.room = outer_room;
        result
    }

    fn perform(&mut self, effect: Effect, args: &[Value]) -> Value {
        self.effect(effect, args, false)
    }
}

// SAFETY: the struct is `repr(C)` and starts with the context.
unsafe impl Runtime for Machine {
    #[inline]
    fn context(&mut self) -> &mut Context {
        &mut self.context
    }

    fn interpret(&mut self, request: Request, mark: Mark) -> Reply {
        let function = match request {
            Request::Call(function) => function,
            Request::Resume(exit) => {
                let exit = self.tiers.exit(exit);
                let was_interrupted = self.context.refuel() || exit.code.is_retired();
                if !self.context.make_room() && !was_interrupted {
                    self.tiers.note_wrong_guess(&exit.code, &mut self.context, &self.shared);
                }
                // At the top the values are the arguments, so an interrupted call can start again.
                if !was_interrupted || (exit.block, exit.position) != (BlockId::ENTRY, 0) {
                    let routine = self.tiers.routine(exit.code.function);
                    return self.run(
                        routine,
                        Start::Resume(exit.block, exit.position),
                        exit.values,
                        mark,
                    );
                }
                exit.code.function
            }
        };
        let Some(routine) = self.dispatch(function) else { return Reply::TailCall(function) };
        let params = routine.function.params().len();
        self.run(routine, Start::Call, params, mark)
    }

    fn perform(&mut self, effect: Effect, args: &[Value]) -> Value {
        self.effect(effect, args, true)
    }
}
