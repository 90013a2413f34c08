//! Searching a long text so that a timeout can stop it, which the crate's engines do not allow.
//!
//! A lazy DFA goes first. It may fill its table of states only once, so it takes little more than
//! a scan of the text. If it gives up, the NFA is simulated here as in Pike's VM: all threads move
//! forward one byte at a time, in order of priority, and the clock is read as they go.

use std::mem;

use regex_automata::hybrid::{self, dfa};
use regex_automata::nfa::thompson::{self, NFA, State, WhichCaptures};
use regex_automata::util::captures::Captures;
use regex_automata::util::prefilter::Prefilter;
use regex_automata::util::primitives::{NonMaxUsize, StateID};
use regex_automata::{Input, Match, MatchError, MatchErrorKind, MatchKind, Span};

use crate::Heap;
use crate::builtins::budget::Pace;

const DFA_TABLE_BYTES: usize = 4 << 20;

/// Where a group starts or ends.
type Slot = Option<NonMaxUsize>;

pub struct Stoppable {
    dfa: hybrid::regex::Regex,
    table: hybrid::regex::Cache,
    /// Skips to where a match could start.
    prefilter: Option<Prefilter>,
    simulation: Simulation,
}

impl Stoppable {
    /// `source` must be a pattern that has compiled before.
    pub fn new(source: &str, captured: WhichCaptures) -> Self {
        const VALID: &str = "the pattern has compiled before";
        let tree = regex_syntax::parse(source).expect(VALID);
        let config = thompson::Config::new().which_captures(captured);
        let nfa = NFA::compiler().configure(config).build_from_hir(&tree).expect(VALID);
        let prefilter = Prefilter::from_hir_prefix(MatchKind::LeftmostFirst, &tree)
            .filter(|prefilter| prefilter.is_fast() && !nfa.is_always_start_anchored());
        let config = dfa::Config::new()
            .prefilter(prefilter.clone())
            .unicode_word_boundary(true)
            .cache_capacity(DFA_TABLE_BYTES)
            .skip_cache_capacity_check(true)
            .minimum_cache_clear_count(Some(0));
        let dfa = hybrid::regex::Regex::builder().dfa(config).build(source).expect(VALID);
        Self { table: dfa.create_cache(), dfa, prefilter, simulation: Simulation::new(nfa) }
    }

    pub fn memory_usage(&self) -> usize {
        let automata =
            [self.dfa.forward().get_nfa(), self.dfa.reverse().get_nfa(), &self.simulation.nfa];
        self.table.memory_usage() + automata.map(NFA::memory_usage).iter().sum::<usize>()
    }

    /// The first match, unless the DFA cannot tell.
    pub fn locate(&mut self, input: &Input) -> Result<Option<Match>, MatchError> {
        self.dfa.try_search(&mut self.table, input).inspect_err(|error| {
            if matches!(error.kind(), MatchErrorKind::GaveUp { .. }) {
                self.table.reset(&self.dfa);
            }
        })
    }

    /// The first match, with its `groups`.
    pub fn simulate(&mut self, heap: &Heap, input: &Input, groups: &mut Captures) -> Option<Match> {
        groups.clear();
        self.simulation.run(heap, input, self.prefilter.as_ref(), groups);
        groups.get_match()
    }
}

/// The threads at one position of the text, most preferred first.
#[derive(Default)]
struct Threads {
    states: Vec<StateID>,
    /// The slots of each thread in turn.
    slots: Vec<Slot>,
}

/// What is left to do while following the transitions that read nothing.
enum Task {
    Visit(StateID),
    Restore(usize, Slot),
}

struct Simulation {
    nfa: NFA,
    /// The threads that are being gathered.
    threads: Threads,
    /// Counts the gatherings, and marks each state with the latest that reached it.
    round: u64,
    reached_in: Vec<u64>,
    /// The slots of the thread that is being followed.
    slots: Vec<Slot>,
    tasks: Vec<Task>,
    pace: Pace,
}

impl Simulation {
    fn new(nfa: NFA) -> Self {
        Self {
            threads: Threads::default(),
            round: 0,
            reached_in: vec![0; nfa.states().len()],
            slots: vec![None; nfa.group_info().slot_len()],
            tasks: Vec::new(),
            pace: Pace::default(),
            nfa,
        }
    }

    fn run(&mut self, heap: &Heap, input: &Input, skip: Option<&Prefilter>, groups: &mut Captures) {
        let (text, Span { start, end }) = (input.haystack(), input.get_span());
        let is_anchored = input.get_anchored().is_anchored() || self.nfa.is_always_start_anchored();
        let (mut at, mut current) = (start, Threads::default());
        self.begin_round();
        while at <= end {
            let may_start = !groups.is_match() && (at == start || !is_anchored);
            if self.threads.states.is_empty() {
                if !may_start {
                    return;
                }
                if let Some(skip) = skip.filter(|_| !is_anchored) {
                    let Some(candidate) = skip.find(text, (at..end).into()) else { return };
                    at = candidate.start;
                    self.begin_round();
                }
            }
            if may_start && input.is_char_boundary(at) {
                self.slots.fill(None);
                self.follow(heap, self.nfa.start_anchored(), text, at);
            }
            mem::swap(&mut current, &mut self.threads);
            self.begin_round();
            for (&state, slots) in current.states.iter().zip(current.slots.chunks(self.slots.len()))
            {
                if let State::Match { pattern_id } = *self.nfa.state(state) {
                    groups.set_pattern(Some(pattern_id));
                    groups.slots_mut().copy_from_slice(slots);
                    if input.get_earliest() {
                        return;
                    }
                    // The threads after this one could only find a match that is less preferred.
                    break;
                }
                if let Some(next) = text[..end].get(at).and_then(|&byte| self.after(state, byte)) {
                    self.slots.copy_from_slice(slots);
                    self.follow(heap, next, text, at + 1);
                }
            }
            at += 1;
        }
    }

    fn begin_round(&mut self) {
        self.round += 1;
        self.threads.states.clear();
        self.threads.slots.clear();
    }

    fn after(&self, state: StateID, byte: u8) -> Option<StateID> {
        match self.nfa.state(state) {
            State::ByteRange { trans } => trans.matches_byte(byte).then_some(trans.next),
            State::Sparse(transitions) => transitions.matches_byte(byte),
            State::Dense(transitions) => transitions.matches_byte(byte),
            _ => None,
        }
    }

    /// Adds a thread for each new state that `from` leads to without reading the byte `at`.
    fn follow(&mut self, heap: &Heap, from: StateID, text: &[u8], at: usize) {
        self.tasks.clear();
        self.tasks.push(Task::Visit(from));
        while let Some(task) = self.tasks.pop() {
            self.pace.step(heap);
            match task {
                Task::Restore(slot, earlier) => self.slots[slot] = earlier,
                Task::Visit(state) if self.reached_in[state] == self.round => {}
                Task::Visit(state) => self.visit(heap, state, text, at),
            }
        }
    }

    fn visit(&mut self, heap: &Heap, state: StateID, text: &[u8], at: usize) {
        self.reached_in[state] = self.round;
        match *self.nfa.state(state) {
            State::Look { look, next } => {
                let holds = self.nfa.look_matcher().matches(look, text, at);
                self.tasks.extend(holds.then_some(Task::Visit(next)));
            }
            State::Union { ref alternates } => {
                self.tasks.extend(alternates.iter().rev().copied().map(Task::Visit));
            }
            State::BinaryUnion { alt1, alt2 } => self.tasks.extend([alt2, alt1].map(Task::Visit)),
            State::Capture { next, slot, .. } => {
                let earlier = mem::replace(&mut self.slots[slot], NonMaxUsize::new(at));
                self.tasks.extend([Task::Restore(slot.as_usize(), earlier), Task::Visit(next)]);
            }
            _ => {
                heap.ensure_room(size_of_val(&*self.threads.slots));
                self.threads.states.push(state);
                self.threads.slots.extend_from_slice(&self.slots);
            }
        }
    }
}
