//! One thread's means of running a program, record after record.

use std::sync::Arc;

use fusion_runtime::json::{self, Demand, Reader};
use fusion_runtime::{Heap, Limit, Value};

use super::machine::Machine;
use super::{Activity, Error, ErrorKind, Function, Limits, Shared};
use crate::interp::Host;
use crate::ir::{Definition, FunctionId, GlobalId, Site};
use crate::stack::{Extent, Stack};

pub(crate) struct Worker {
    machine: Machine,
    pub(super) entry: Result<FunctionId, Value>,
    pub(super) limits: Limits,
    stack: Extent,
    /// Whether a recursion has used up the stack since the last reset.
    has_overflowed: bool,
    reader: Option<Reader>,
}

// SAFETY: what keeps a worker from being `Send` is its reference counts and its pointers into its
// own code and tables. None of those is ever shared outside it, so they move together.
unsafe impl Send for Worker {}

/// How a record ends without a result.
#[derive(Clone, Copy)]
// A whole word for the tag keeps the value of a `Result` aligned, and so in registers.
#[repr(u64)]
pub(crate) enum Failure {
    Raised { payload: Value, site: u32 },
    Limit(Limit),
}

impl Failure {
    pub(super) fn of(error: Value) -> Self {
        Failure::Raised { payload: error.children()[0], site: error.site() }
    }

    pub fn payload(self) -> Option<Value> {
        match self {
            Failure::Raised { payload, .. } => Some(payload),
            Failure::Limit(_) => None,
        }
    }
}

impl Worker {
    /// A worker, and the stack that it must run on.
    pub(super) fn with_stack(shared: &Arc<Shared>, limits: Limits) -> (Stack, Box<Self>) {
        let stack = Stack::new(limits.memory.stack);
        let extent = stack.extent();
        let mut heap = new_heap(shared, limits.memory.arena);
        heap.set_stack(extent.lowest, extent.size);
        let machine = Machine::new(shared, heap, limits.time.is_some());
        let entry = Err(Value::NULL);
        let worker =
            Self { machine, entry, limits, stack: extent, has_overflowed: false, reader: None };
        (stack, Box::new(worker))
    }

    #[inline]
    pub fn heap(&mut self) -> &mut Heap {
        &mut self.machine.context.heap
    }

    /// Applies the program to `input`, which may be an error. The timeout starts now, and goes on
    /// until the next reset, so that it covers the writing of the result.
    #[inline]
    pub fn apply(&mut self, input: Value) -> Result<Value, Failure> {
        let entry = self.entry.map_err(Failure::of)?;
        self.run(|machine| machine.call(entry, &[input]))
    }

    /// Like [`Worker::apply`], for a function that was added to the program.
    #[inline]
    pub fn call(&mut self, function: Function, input: Value) -> Result<Value, Failure> {
        self.run(|machine| machine.call(function.entry, &[input]))
    }

    /// An empty heap of `bytes`, in which any worker of the program can [work](Worker::on_heap).
    pub fn another_heap(&self, bytes: usize) -> Heap {
        new_heap(&self.machine.shared, bytes)
    }

    /// Runs `work` with `heap` in place of the worker's own, whose values stay as they are.
    pub fn on_heap<T>(&mut self, heap: &mut Heap, work: impl FnOnce(&mut Self) -> T) -> T {
        heap.set_stack(self.stack.lowest, self.stack.size);
        std::mem::swap(self.heap(), heap);
        let result = work(self);
        self.end_record();
        std::mem::swap(self.heap(), heap);
        result
    }

    /// Runs `work`, in which a limit may strike.
    #[inline]
    pub fn guard<T>(&mut self, work: impl FnOnce(&mut Heap) -> T) -> Result<T, Failure> {
        Limit::catch(|| work(self.heap())).map_err(|limit| self.struck(limit))
    }

    /// The same for work that can fail.
    pub fn attempt<T>(
        &mut self,
        work: impl FnOnce(&mut Heap) -> Result<T, fusion_runtime::Error>,
    ) -> Result<T, Failure> {
        self.guard(work)?
            .map_err(|error| Failure::Raised { payload: error.payload, site: Site::UNKNOWN.0 })
    }

    /// Frees every value.
    ///
    /// # Safety
    /// No value made by this worker may be used afterwards.
    #[inline]
    pub unsafe fn reset(&mut self) {
        self.end_record();
        // SAFETY: the caller vouches for the values.
        unsafe { self.heap().reset() };
    }

    /// Frees all values but `roots`, if enough garbage may have gathered.
    ///
    /// # Safety
    /// Of the values made by this worker, only `roots` may be used afterwards.
    #[inline]
    pub unsafe fn retain(&mut self, roots: &mut [Value]) {
        self.end_record();
        let heap = self.heap();
        if heap.is_due(heap.bottom()) {
            // SAFETY: the caller vouches for the values.
            unsafe { self.retain_now(roots) };
        }
    }

    /// Frees all values but `roots`.
    ///
    /// # Safety
    /// As for [`Worker::retain`].
    pub unsafe fn retain_now(&mut self, roots: &mut [Value]) {
        self.end_record();
        let heap = self.heap();
        // SAFETY: the caller vouches for the values, and no program is running.
        unsafe { heap.collect(heap.bottom(), roots) };
    }

    /// The payload that reports `failure`, as compact JSON.
    pub fn payload_json(&mut self, failure: &Failure) -> String {
        match *failure {
            Failure::Raised { payload, .. } => payload_json(self.heap(), payload),
            Failure::Limit(limit) => limit_json(limit),
        }
    }

    /// What to try instead, if `failure` is a built-in's complaint that has an answer.
    pub fn hint(&self, failure: &Failure) -> Option<String> {
        let Failure::Raised { payload, .. } = failure else { return None };
        (self.machine.shared.explain)(&payload.as_str()?.into(), None).hint
    }

    /// `failure` with an explanation.
    pub fn error(&mut self, failure: &Failure) -> Error {
        let (kind, location) = match *failure {
            Failure::Raised { site, .. } => {
                (ErrorKind::Raised, self.machine.shared.locate(Site(site)))
            }
            Failure::Limit(_) => (ErrorKind::Limit, None),
        };
        Error::raised(self.machine.shared.explain, kind, self.payload_json(failure), location)
    }

    pub(super) fn evaluate(&mut self, file: GlobalId) -> Result<Value, Failure> {
        // The caller reports this itself, so it is not reported as a failed reference.
        if let Definition::Broken(error) =
            self.machine.with_module(|module| module.definition(file))
        {
            return Err(Failure::of(error));
        }
        let value = self.run(|machine| machine.global(file))?;
        // A value that has met a data cycle is still in this heap.
        self.keep(value)
    }

    /// A copy of `value` that lives as long as the program.
    pub(super) fn keep(&mut self, value: Value) -> Result<Value, Failure> {
        let shared = Arc::clone(&self.machine.shared);
        self.guard(|heap| shared.module.lock().constants.keep(heap, value))
    }

    /// Reads JSON text, applies the program and writes the result.
    pub(super) fn apply_to_text(
        &mut self,
        text: &[u8],
        demand: impl FnOnce() -> Demand,
    ) -> Result<Vec<u8>, Error> {
        let options = json::Options::default();
        let mut reader = self.reader.take().unwrap_or_else(|| Reader::new(&demand(), options));
        let mut flaw = None;
        let input = self.guard(|heap| {
            if json::skip_space(text, 0, options) == text.len() {
                return Value::NULL;
            }
            // SAFETY: the text outlives this call, and so every use of the value.
            unsafe { reader.read_document(heap, text) }.unwrap_or_else(|error| {
                flaw = Some(error);
                let error = fusion_runtime::Error::structured(heap, "stdin_not_json", &[]);
                heap.raise(error.payload, Site::UNKNOWN.0)
            })
        });
        self.reader = Some(reader);
        let output =
            input.and_then(|input| self.apply(input)).and_then(|result| self.text_of(result));
        output.map_err(|failure| match (self.error(&failure), flaw) {
            (error, None) => error,
            (error, Some(flaw)) => {
                let (line, column) = flaw.position(text);
                error.with_hint(format!("at line {line}, column {column} of the input: {flaw}"))
            }
        })
    }

    pub(super) fn prepare(&mut self, function: FunctionId) {
        self.machine.dispatch(function);
    }

    pub(super) fn activity(&self) -> Activity {
        Activity { functions: self.machine.tiers.activity(), hits: self.machine.hits.clone() }
    }

    fn text_of(&mut self, value: Value) -> Result<Vec<u8>, Failure> {
        self.attempt(|heap| {
            let mut text = Vec::new();
            json::write(heap, value, &mut text).map_err(|refusal| refusal.error(heap))?;
            Ok(text)
        })
    }

    #[inline]
    fn run(&mut self, work: impl FnOnce(&mut Machine) -> Value) -> Result<Value, Failure> {
        if let timeout @ Some(_) = self.limits.time {
            self.heap().set_timeout(timeout);
        }
        let result =
            Limit::catch(|| work(&mut self.machine)).map_err(|limit| self.struck(limit))?;
        if result.is_error() { Err(Failure::of(result)) } else { Ok(result) }
    }

    #[cold]
    fn struck(&mut self, limit: Limit) -> Failure {
        self.machine.recover();
        self.has_overflowed |= matches!(limit, Limit::TooDeep { .. });
        Failure::Limit(limit)
    }

    /// Stops the clock, and frees nothing.
    #[inline]
    pub fn end_record(&mut self) {
        self.heap().set_timeout(None);
        if std::mem::take(&mut self.has_overflowed) {
            // SAFETY: a worker runs on its stack, and between records that is shallow.
            unsafe { self.stack.release() };
        }
    }
}

fn new_heap(shared: &Shared, bytes: usize) -> Heap {
    let mut heap = Heap::new(Arc::clone(&shared.shapes), bytes);
    heap.set_stress(shared.options.stress);
    heap
}

/// A payload that cannot be written is replaced by the error that says why.
pub(super) fn payload_json(heap: &mut Heap, payload: Value) -> String {
    let mut text = Vec::new();
    match Limit::catch(|| json::write(heap, payload, &mut text)) {
        Ok(Ok(())) => String::from_utf8_lossy(&text).into_owned(),
        Ok(Err(refusal)) => {
            serde_json::json!({"kind": "not_serializable", "message": refusal.message()})
                .to_string()
        }
        Err(limit) => limit_json(limit),
    }
}

/// Written without the heap, which may be full.
fn limit_json(limit: Limit) -> String {
    format!(r#"{{"kind":"{}","limit":{:?}}}"#, limit.kind(), limit.amount())
}
