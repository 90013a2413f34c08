//! The interpreter: runs the IR, and writes down what it sees for the JIT.
//!
//! Its frames live in vectors, so deep recursion in a program is no recursion here.

mod profile;
mod routine;

use std::mem;
use std::rc::Rc;

use fusion_runtime::heap::Mark;
use fusion_runtime::{Heap, Value};

pub use profile::{Profile, SeenShapes};
pub use routine::Routine;

use crate::ir::eval::evaluate;
use crate::ir::{BlockId, Callee, Effect, FunctionId, Op, Prim, Site};
use routine::{Instruction, Place};

/// The clock is read once in this many calls.
const CALLS_PER_POLL: u64 = 64;
/// Vectors that have grown beyond this many bytes are not kept for the next run.
const KEPT_BYTES: usize = 1 << 20;

/// What the interpreter needs of the engine.
pub trait Host {
    fn heap(&mut self) -> &mut Heap;

    /// The routine to interpret for a call of `function`, or nothing if native code should run.
    fn dispatch(&mut self, function: FunctionId) -> Option<Rc<Routine>>;

    /// Runs native code. Any interpreter that it calls in turn may have `room` bytes of frames.
    fn call_native(
        &mut self,
        function: FunctionId,
        args: &[Value],
        mark: Mark,
        room: usize,
    ) -> Value;

    fn perform(&mut self, effect: Effect, args: &[Value]) -> Value;
}

/// Where in a routine to start, and with what.
#[derive(Clone, Copy)]
pub enum Start {
    /// At the top, with the arguments.
    Call,
    /// At the instruction of this position, with the [variables](Routine::live_at) needed there.
    Resume(BlockId, usize),
}

pub enum Finish {
    Return(Value),
    /// The outermost frame has ended in a tail call of native code, with [`Interpreter::args`].
    /// The caller makes it, so that a loop through both engines takes no stack.
    TailCall(FunctionId),
}

#[derive(Default)]
pub struct Interpreter {
    /// The operands of the current instruction, and the values that a run starts with.
    pub args: Vec<Value>,
    slots: Vec<Value>,
    callers: Vec<Frame>,
}

struct Frame {
    routine: Rc<Routine>,
    /// The next instruction, or in a caller the call.
    pc: usize,
    /// Where its slots start.
    base: usize,
    /// Where its region of the heap starts. A tail call inherits it.
    mark: Mark,
}

impl Interpreter {
    /// Runs `routine` on [`Interpreter::args`], in at most `room` bytes of frames.
    pub fn run(
        &mut self,
        host: &mut impl Host,
        routine: Rc<Routine>,
        start: Start,
        mark: Mark,
        room: usize,
    ) -> Finish {
        let mut frame = Frame { routine, pc: 0, base: 0, mark };
        match start {
            Start::Call => self.enter(host.heap(), &frame, room),
            Start::Resume(block, position) => self.resume(&mut frame, block, position),
        }
        loop {
            let result = match self.run_to_transfer(host, &mut frame) {
                Transfer::Return(result) => reclaimed(host.heap(), frame.mark, result),
                Transfer::Call(function) => {
                    let mark = host.heap().mark();
                    if let Some(routine) = host.dispatch(function) {
                        let base = frame.base + frame.routine.frame_size;
                        self.callers
                            .push(mem::replace(&mut frame, Frame { routine, pc: 0, base, mark }));
                        self.enter(host.heap(), &frame, room);
                    } else {
                        let result = host.call_native(function, &self.args, mark, self.left(room));
                        self.finish_call(&mut frame, result);
                    }
                    continue;
                }
                Transfer::TailCall(function) => {
                    reclaim(host.heap(), frame.mark, &mut self.args);
                    match host.dispatch(function) {
                        Some(routine) => {
                            (frame.routine, frame.pc) = (routine, 0);
                            self.enter(host.heap(), &frame, room);
                            continue;
                        }
                        None if self.callers.is_empty() => return Finish::TailCall(function),
                        None => host.call_native(function, &self.args, frame.mark, self.left(room)),
                    }
                }
            };
            let Some(caller) = self.callers.pop() else { return Finish::Return(result) };
            frame = caller;
            self.finish_call(&mut frame, result);
        }
    }

    /// Whether it is small enough to keep for another run.
    pub fn is_worth_keeping(&self) -> bool {
        self.bytes() <= KEPT_BYTES
    }

    /// Runs the instructions of one frame until control leaves it.
    #[inline]
    fn run_to_transfer(&mut self, host: &mut impl Host, frame: &mut Frame) -> Transfer {
        let Routine { code, constants, profile, .. } = &*frame.routine;
        let slots = &mut self.slots[frame.base..];
        let args = &mut self.args;
        let read = |slots: &[Value], place: Place| match place {
            Place::Slot(slot) => slots[slot as usize],
            Place::Constant(constant) => constants[constant as usize],
        };
        let gather = |args: &mut Vec<Value>, slots: &[Value], places: &[Place]| {
            args.clear();
            args.extend(places.iter().map(|&place| read(slots, place)));
        };
        let mut pc = frame.pc;
        loop {
            match &code[pc] {
                &Instruction::Compute { op, site, ref operands, result } => {
                    let value = match **operands {
                        [left, right] => {
                            let pair = [read(slots, left), read(slots, right)];
                            profile.note_subject(op, result.var, pair[0]);
                            on_small_integers(op, pair)
                                .unwrap_or_else(|| compute(host.heap(), op, site, &pair))
                        }
                        [only] => {
                            let only = read(slots, only);
                            profile.note_subject(op, result.var, only);
                            compute(host.heap(), op, site, &[only])
                        }
                        _ => {
                            gather(args, slots, operands);
                            args.first()
                                .inspect(|&&first| profile.note_subject(op, result.var, first));
                            compute(host.heap(), op, site, args)
                        }
                    };
                    result.store(slots, profile, value);
                    pc += 1;
                }
                Instruction::Perform { effect, operands, result } => {
                    gather(args, slots, operands);
                    result.store(slots, profile, host.perform(*effect, args));
                    pc += 1;
                }
                Instruction::Branch { test, subject, yes, no } => {
                    let taken = if test.holds(read(slots, *subject)) { yes } else { no };
                    profile.note_edge(taken.block);
                    pc = taken.pc as usize;
                }
                Instruction::Jump { target, operands, params } => {
                    gather(args, slots, operands);
                    params.iter().zip(&*args).for_each(|(to, &arg)| to.store(slots, profile, arg));
                    pc = *target as usize;
                }
                Instruction::Call { callee, operands, .. } => {
                    gather(args, slots, operands);
                    frame.pc = pc;
                    return Transfer::Call(target(*callee, args));
                }
                Instruction::TailCall { callee, operands } => {
                    gather(args, slots, operands);
                    return Transfer::TailCall(target(*callee, args));
                }
                Instruction::Return(result) => {
                    profile.note_return();
                    return Transfer::Return(read(slots, *result));
                }
            }
        }
    }

    #[inline]
    fn enter(&mut self, heap: &Heap, frame: &Frame, room: usize) {
        let Routine { params, profile, frame_size, .. } = &*frame.routine;
        if profile.note_call() % CALLS_PER_POLL == 0 {
            heap.poll();
        }
        if self.slots.len() < frame.base + frame_size {
            self.slots.resize(frame.base + frame_size, Value::NULL);
        }
        if frame.base * size_of::<Value>() + self.callers.len() * size_of::<Frame>() > room {
            heap.too_deep();
        }
        let slots = &mut self.slots[frame.base..];
        params.iter().zip(&self.args).for_each(|(to, &arg)| to.store(slots, profile, arg));
    }

    fn resume(&mut self, frame: &mut Frame, block: BlockId, position: usize) {
        let routine = &frame.routine;
        self.slots.resize(self.slots.len().max(routine.frame_size), Value::NULL);
        for (var, &value) in routine.live_at(block, position).iter().zip(&self.args) {
            routine.destination(*var).store(&mut self.slots, &routine.profile, value);
        }
        frame.pc = routine.pc(block) + position;
    }

    #[inline]
    fn finish_call(&mut self, frame: &mut Frame, value: Value) {
        let Instruction::Call { result, .. } = frame.routine.code[frame.pc] else {
            unreachable!("a caller waits at its call")
        };
        result.store(&mut self.slots[frame.base..], &frame.routine.profile, value);
        frame.pc += 1;
    }

    fn left(&self, room: usize) -> usize {
        room.saturating_sub(self.bytes())
    }

    fn bytes(&self) -> usize {
        self.slots.len() * size_of::<Value>() + self.callers.capacity() * size_of::<Frame>()
    }
}

/// How control leaves a frame. The arguments of a call are in [`Interpreter::args`].
enum Transfer {
    Return(Value),
    Call(FunctionId),
    TailCall(FunctionId),
}

#[inline]
fn target(callee: Callee, args: &[Value]) -> FunctionId {
    callee.direct().unwrap_or_else(|| {
        FunctionId(args[0].as_function().expect("the callee was checked to be a function").0)
    })
}

/// Out of line, to keep the dispatch loop small.
#[inline(never)]
fn compute(heap: &mut Heap, op: Op, site: Site, args: &[Value]) -> Value {
    evaluate(heap, op, site, args)
}

/// The commonest operations of all, which are not worth a call.
#[inline]
fn on_small_integers(op: Op, [left, right]: [Value; 2]) -> Option<Value> {
    let Op::Prim(prim) = op else { return None };
    let (left, right) = (left.as_int()?, right.as_int()?);
    match prim {
        Prim::Add => left.checked_add(right).map(Value::from),
        Prim::Subtract => left.checked_sub(right).map(Value::from),
        Prim::Multiply => left.checked_mul(right).map(Value::from),
        Prim::Less => Some((left < right).into()),
        _ => None,
    }
}

/// Frees what a frame that is ending has made, but for `survivors`, if that is due.
#[inline]
fn reclaim(heap: &mut Heap, mark: Mark, survivors: &mut [Value]) {
    if heap.is_due(mark) {
        // SAFETY: the frame that took the mark is ending, its callees have ended, and its callers
        // hold only older values.
        unsafe { heap.collect(mark, survivors) };
    }
}

#[inline]
fn reclaimed(heap: &mut Heap, mark: Mark, result: Value) -> Value {
    let mut survivors = [result];
    reclaim(heap, mark, &mut survivors);
    survivors[0]
}
