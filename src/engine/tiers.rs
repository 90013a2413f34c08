//! When a function is compiled, and when its code is given up.
//!
//! A function is interpreted until it is hot. Its code then leaves out whatever the profile has not
//! seen, and each exit lets the interpreter add to the profile. After many exits the code is
//! retired and the function is compiled again. The last time, nothing is left out.
//!
//! Code for one kind of number is much faster than code for two. So the first compilations go by the
//! later part of the profile alone, and take a kind that was seen only once for an exception.

use std::rc::Rc;
use std::time::Instant;

use super::machine::Machine;
use super::{Engine, Shared};
use crate::interp::Routine;
use crate::ir::FunctionId;
use crate::jit::{Code, Context, Exit, Jit, Listing, Options, Trampoline};

/// How many times a function is compiled on the strength of guesses.
const MAX_SPECULATIONS: u32 = 6;
/// How many of those times it is compiled for the usual kinds and sizes of number alone.
const MAX_BOLD_COMPILATIONS: u32 = 3;
/// The calls that make a function hot, divided by this, say what is usual.
const HOT_CALLS_PER_SAMPLE: u64 = 2;
/// Code is retired after the calls that make a function hot, divided by this, have ended in exits.
/// The allowance doubles with each compilation.
const HOT_CALLS_PER_EXIT: u64 = 8;

#[derive(Default)]
pub struct Tiers {
    /// Nothing until it is needed, and then nothing again if native code is unavailable.
    jit: Option<Option<Jit>>,
    functions: Vec<Option<Tiered>>,
}

struct Tiered {
    routine: Rc<Routine>,
    code: Option<Rc<Code>>,
    /// The number of interpreted calls at which to look at it again.
    due_at: u64,
    /// Whether the profile is to start afresh then, before it is compiled.
    is_warming_up: bool,
    compilations: u32,
    /// Those taken from the current code.
    exits: u64,
    listing: Option<Listing>,
}

/// What one worker has run.
pub struct Activity {
    pub functions: Vec<FunctionActivity>,
    /// The hits of each counted clause, when interpreted and in native code.
    pub hits: Vec<[u64; 2]>,
}

pub struct FunctionActivity {
    pub id: FunctionId,
    pub interpreted_calls: u64,
    pub compilations: u32,
    pub listing: Option<Listing>,
}

impl Tiers {
    /// The routine to interpret for a call of `function`, or nothing if it has native code.
    #[inline]
    pub fn dispatch(
        &mut self,
        function: FunctionId,
        context: &mut Context,
        shared: &Shared,
    ) -> Option<Rc<Routine>> {
        match self.functions.get(function.index()) {
            Some(Some(known)) if known.code.is_some() => None,
            Some(Some(known)) if known.routine.profile.calls() < known.due_at => {
                Some(Rc::clone(&known.routine))
            }
            _ => self.prepare(function, context, shared),
        }
    }

    /// Optimises a function that is new to this worker, and compiles one that is hot.
    #[cold]
    fn prepare(
        &mut self,
        id: FunctionId,
        context: &mut Context,
        shared: &Shared,
    ) -> Option<Rc<Routine>> {
        let pause = context.heap.pause_clock();
        self.functions.resize_with(self.functions.len().max(id.index() + 1), || None);
        let function = self.functions[id.index()].get_or_insert_with(|| Tiered::new(id, shared));
        if function.is_due() && function.is_warming_up {
            function.start_sample(shared);
        }
        if function.is_due() {
            let start = Instant::now();
            match self.jit.get_or_insert_with(Jit::new::<Machine>) {
                Some(jit) => function.compile(id, jit, context, shared),
                None => function.due_at = u64::MAX,
            }
            let mut stats = shared.stats.lock();
            stats.compiled_functions += u64::from(function.code.is_some());
            stats.compile_time += start.elapsed();
        }
        context.heap.resume_clock(pause);
        function.code.is_none().then(|| Rc::clone(&function.routine))
    }

    #[inline]
    pub fn trampoline(&self) -> Trampoline {
        self.jit().trampoline()
    }

    pub fn exit(&self, number: usize) -> Exit {
        self.jit().exit(number).clone()
    }

    /// The routine of a function that has been called.
    pub fn routine(&mut self, function: FunctionId) -> Rc<Routine> {
        Rc::clone(&self.known(function).routine)
    }

    /// Counts an exit against `code`, and retires that after too many.
    pub fn note_wrong_guess(&mut self, code: &Code, context: &mut Context, shared: &Shared) {
        let function = self.known(code.function);
        function.exits += 1;
        let first_allowance = shared.options.hot_after / HOT_CALLS_PER_EXIT;
        if function.speculated(shared)
            && function.exits > first_allowance << (function.compilations - 1)
        {
            (function.code, function.exits) = (None, 0);
            if function.compilations < MAX_BOLD_COMPILATIONS {
                function.due_at = function.routine.profile.calls() + sample_size(shared);
            }
            self.jit().retire(context, code);
            shared.stats.lock().retired_functions += 1;
        }
    }

    pub fn activity(&self) -> Vec<FunctionActivity> {
        let known =
            self.functions.iter().enumerate().filter_map(|(id, it)| Some((id, it.as_ref()?)));
        let activity = |(id, function): (usize, &Tiered)| FunctionActivity {
            id: FunctionId::new(id),
            interpreted_calls: function.routine.profile.calls(),
            compilations: function.compilations,
            listing: function.listing.clone(),
        };
        known.map(activity).collect()
    }

    fn known(&mut self, function: FunctionId) -> &mut Tiered {
        self.functions[function.index()].as_mut().expect("the function has been dispatched")
    }

    #[inline]
    fn jit(&self) -> &Jit {
        self.jit.as_ref().and_then(Option::as_ref).expect("native code has a JIT")
    }
}

impl Tiered {
    fn new(id: FunctionId, shared: &Shared) -> Self {
        let function = shared.module.lock().optimised(id);
        let due_at = match shared.options.engine {
            Engine::Auto => shared.options.hot_after - sample_size(shared),
            Engine::Interp => u64::MAX,
            Engine::Jit => 0,
        };
        let routine = Rc::new(Routine::new(function));
        let is_warming_up = shared.options.engine == Engine::Auto;
        Self {
            routine,
            code: None,
            due_at,
            is_warming_up,
            compilations: 0,
            exits: 0,
            listing: None,
        }
    }

    fn is_due(&self) -> bool {
        self.routine.profile.calls() >= self.due_at
    }

    fn start_sample(&mut self, shared: &Shared) {
        self.routine.profile.start_afresh();
        (self.due_at, self.is_warming_up) = (self.due_at + sample_size(shared), false);
    }

    fn compile(&mut self, id: FunctionId, jit: &mut Jit, context: &mut Context, shared: &Shared) {
        self.compilations += 1;
        let options = Options {
            speculates: self.speculated(shared),
            is_bold: self.speculated(shared) && self.compilations <= MAX_BOLD_COMPILATIONS,
            polls: context.polls(),
        };
        self.listing = shared.options.keeps_listings.then(Listing::default);
        self.code = jit.compile(context, id, &self.routine, options, self.listing.as_mut());
        self.routine.profile.start_afresh();
        if self.code.is_none() {
            (self.due_at, self.compilations, self.listing) = (u64::MAX, 0, None);
        }
    }

    /// Whether the latest compilation rests on guesses.
    fn speculated(&self, shared: &Shared) -> bool {
        shared.options.engine == Engine::Auto && self.compilations <= MAX_SPECULATIONS
    }
}

fn sample_size(shared: &Shared) -> u64 {
    shared.options.hot_after / HOT_CALLS_PER_SAMPLE
}
