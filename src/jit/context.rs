//! What native code shares with Rust: the [`Context`] in its pinned register, and the functions
//! that it calls.
//!
//! Nothing may unwind through a native frame. A function here catches the unwinding, leaves it in
//! the context and returns [`Value::STOPPED`]. Native frames then return one by one, and
//! [`call`](super::call) resumes it on the other side.

use std::any::Any;
use std::mem::offset_of;
use std::panic::{self, AssertUnwindSafe};

use fusion_runtime::heap::Mark;
use fusion_runtime::{Heap, Value, access, compare};

use crate::ir::eval::{absent, evaluate};
use crate::ir::{Effect, FunctionId, Inst, Op};

/// The most values that native code passes at once. A function that needs more is interpreted.
pub const MAX_ARGS: usize = 320;
/// The most bytes that native code allocates at once.
const MAX_ALLOCATION: usize = MAX_ARGS * size_of::<Value>();
/// Under a timeout, native code hands over after this many calls and turns of loops.
const FUEL: i64 = 4096;
/// An operation done in Rust may take any time, so it counts as this many.
const FUEL_PER_OPERATION: i64 = 128;

#[repr(C)]
pub struct Context {
    pub heap: Heap,
    /// The address and length of `entries`.
    table: usize,
    table_length: usize,
    fuel: i64,
    /// Nothing without a timeout, so that the fuel never runs out.
    fuel_per_operation: i64,
    /// The function that the stub is to call next.
    callee: u64,
    /// The arguments of a call or an operation, and the result of a call of the interpreter.
    pub args: [Value; MAX_ARGS],
    /// The code of each function, which is the stub for one that has none.
    entries: Vec<usize>,
    pub(super) unwinding: Option<Box<dyn Any + Send>>,
}

/// The engine, as native code sees it.
///
/// # Safety
/// The type must be `repr(C)`, with a [`Context`] as its first field.
pub unsafe trait Runtime {
    fn context(&mut self) -> &mut Context;

    /// Takes over from native code, which has left its values in [`Context::args`].
    fn interpret(&mut self, request: Request, mark: Mark) -> Reply;

    fn perform(&mut self, effect: Effect, args: &[Value]) -> Value;
}

pub enum Request {
    /// A function without native code has been called.
    Call(FunctionId),
    /// Native code has left by the [exit](super::Jit::exit) with this number.
    Resume(usize),
}

pub enum Reply {
    Return(Value),
    /// Native code is to take over again, with the arguments in [`Context::args`].
    TailCall(FunctionId),
}

impl Request {
    const RESUME: u64 = 1 << 32;

    pub(super) fn encode(self) -> u64 {
        match self {
            Request::Call(function) => function.0.into(),
            Request::Resume(exit) => Self::RESUME + exit as u64,
        }
    }

    fn decode(word: u64) -> Self {
        let exit = word.checked_sub(Self::RESUME);
        exit.map_or(Request::Call(FunctionId(word as u32)), |exit| Request::Resume(exit as usize))
    }
}

impl Context {
    pub(super) const CURSOR: usize = offset_of!(Self, heap) + Heap::CURSOR;
    pub(super) const WINDOW_END: usize = offset_of!(Self, heap) + Heap::WINDOW_END;
    pub(super) const THRESHOLD: usize = offset_of!(Self, heap) + Heap::THRESHOLD;
    pub(super) const SETTLED: usize = offset_of!(Self, heap) + Heap::SETTLED;
    pub(super) const TABLE: usize = offset_of!(Self, table);
    pub(super) const TABLE_LENGTH: usize = offset_of!(Self, table_length);
    pub(super) const FUEL: usize = offset_of!(Self, fuel);
    pub(super) const CALLEE: usize = offset_of!(Self, callee);
    pub(super) const ARGS: usize = offset_of!(Self, args);

    pub fn new(heap: Heap, polls: bool) -> Self {
        Self {
            heap,
            table: 0,
            table_length: 0,
            fuel: FUEL,
            fuel_per_operation: if polls { FUEL_PER_OPERATION } else { 0 },
            callee: 0,
            args: [Value::NULL; MAX_ARGS],
            entries: Vec::new(),
            unwinding: None,
        }
    }

    /// Whether native code has to leave now and then, for the clock to be read.
    pub fn polls(&self) -> bool {
        self.fuel_per_operation > 0
    }

    /// Reads the clock and refuels if native code has run out of fuel, and tells whether it had.
    pub fn refuel(&mut self) -> bool {
        let is_out_of_fuel = self.fuel <= 0;
        if is_out_of_fuel {
            self.fuel = FUEL;
            self.heap.poll();
        }
        is_out_of_fuel
    }

    /// Widens the window if native code may have found it too narrow, and tells whether it did.
    pub fn make_room(&mut self) -> bool {
        self.heap.widen_window_to(MAX_ALLOCATION)
    }

    #[inline]
    fn burn_fuel(&mut self) {
        self.fuel -= self.fuel_per_operation;
    }

    pub(super) fn entry(&self, function: FunctionId) -> usize {
        self.entries[function.index()]
    }

    pub(super) fn set_entry(&mut self, function: FunctionId, code: usize) {
        self.entries[function.index()] = code;
    }

    /// Makes the table reach `function`.
    pub(super) fn cover(&mut self, function: FunctionId, stub: usize) {
        self.entries.resize(self.entries.len().max(function.index() + 1), stub);
        (self.table, self.table_length) = (self.entries.as_ptr() as usize, self.entries.len());
    }
}

/// The addresses of the functions below, for one type of runtime.
#[derive(Clone, Copy)]
pub(super) struct Helpers {
    pub interpret: usize,
    pub perform: usize,
    pub evaluate: usize,
    pub collect: usize,
    pub find: usize,
    pub find_and_cache: usize,
    pub atom_equals: usize,
}

impl Helpers {
    pub fn of<R: Runtime>() -> Self {
        Self {
            interpret: interpret::<R> as *const () as usize,
            perform: perform::<R> as *const () as usize,
            evaluate: evaluate_inst as *const () as usize,
            collect: collect as *const () as usize,
            find: find as *const () as usize,
            find_and_cache: find_and_cache as *const () as usize,
            atom_equals: atom_equals as *const () as usize,
        }
    }
}

/// Gives the code to go on with, or else zero and the result in the first of [`Context::args`].
extern "C" fn interpret<R: Runtime>(runtime: &mut R, request: u64, mark: Mark) -> usize {
    let reply = match runtime.context().unwinding {
        Some(_) => None,
        None => contain(runtime, R::context, |it| it.interpret(Request::decode(request), mark)),
    };
    let context = runtime.context();
    match reply.unwrap_or(Reply::Return(Value::STOPPED)) {
        Reply::Return(result) => {
            context.args[0] = result;
            0
        }
        Reply::TailCall(function) => {
            context.callee = Request::Call(function).encode();
            context.entry(function)
        }
    }
}

extern "C" fn perform<R: Runtime>(runtime: &mut R, inst: &Inst) -> Value {
    let result = contain(runtime, R::context, |runtime| {
        let Op::Effect(effect) = inst.op else { unreachable!("only effects are performed") };
        runtime.context().burn_fuel();
        let args = [runtime.context().args[0]];
        runtime.perform(effect, &args[..inst.args.len()])
    });
    result.unwrap_or(Value::STOPPED)
}

extern "C" fn evaluate_inst(context: &mut Context, inst: &Inst) -> Value {
    context.burn_fuel();
    let work = |context: &mut Context| {
        evaluate(&mut context.heap, inst.op, inst.site, &context.args[..inst.args.len()])
    };
    contain(context, |context| context, work).unwrap_or(Value::STOPPED)
}

/// # Safety
/// The frame that took `mark` is ending, and keeps only the first `count` of [`Context::args`].
unsafe extern "C" fn collect(context: &mut Context, mark: Mark, count: usize) {
    // SAFETY: its callees have ended, and its callers hold only older values.
    unsafe { context.heap.collect(mark, &mut context.args[..count]) };
}

extern "C" fn find(subject: Value, index: Value) -> Value {
    access::peek(subject, index).unwrap_or_else(absent)
}

extern "C" fn find_and_cache(subject: Value, key: Value, line: &mut CacheLine) -> Value {
    if let (Some(shape), Some(key)) = (subject.shape(), key.as_str()) {
        let offset = shape.slot_of(key).map_or(-1, |slot| (slot * size_of::<Value>()) as i64);
        *line = CacheLine { meta: shape.meta(), offset };
    }
    find(subject, key)
}

extern "C" fn atom_equals(atom: Value, other: Value) -> u64 {
    compare::atom_equals(atom, other).into()
}

/// Where objects of one shape have the member that one instruction reads.
#[repr(C)]
#[derive(Clone, Copy)]
pub(super) struct CacheLine {
    meta: u64,
    /// Negative if they do not have it.
    offset: i64,
}

impl CacheLine {
    /// No value has this meta word.
    pub const EMPTY: Self = Self { meta: u64::MAX, offset: -1 };
    pub const META: usize = offset_of!(Self, meta);
    pub const OFFSET: usize = offset_of!(Self, offset);
}

/// Runs `work`, and keeps any unwinding in the context.
#[inline(always)]
fn contain<S, T>(
    state: &mut S,
    context: impl FnOnce(&mut S) -> &mut Context,
    work: impl FnOnce(&mut S) -> T,
) -> Option<T> {
    let outcome = panic::catch_unwind(AssertUnwindSafe(|| work(state)));
    outcome.map_err(|cause| context(state).unwinding = Some(cause)).ok()
}
