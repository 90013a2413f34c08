//! A compiled pattern, and the choice of an engine for each search.

use regex_automata::meta::{self, Regex};
use regex_automata::nfa::thompson::WhichCaptures;
use regex_automata::util::captures::Captures;
use regex_automata::util::iter::Searcher;
use regex_automata::{Anchored, Input, Match};

use super::stoppable::Stoppable;
use super::syntax;
use crate::Heap;
use crate::builtins::cache::Prepared;

/// The most steps that a search may take without reading the clock: under a tenth of a second.
const UNWATCHED_STEPS: usize = 1 << 22;

/// A pattern with the scratch space of its searches. One that need not tell where its `GROUPS`
/// are is several times smaller, and finds a match much sooner.
pub struct Pattern<const GROUPS: bool> {
    regex: Regex,
    regex_bytes: usize,
    scratch: meta::Cache,
    /// The groups of the latest match.
    pub groups: Captures,
    first_bytes: Option<[bool; 256]>,
    /// The length of the longest text that is sure to be searched quickly.
    short_text: usize,
    source: Box<str>,
    /// Built for the first longer text under a timeout.
    stoppable: Option<Box<Stoppable>>,
}

/// How far a search for every match has come.
pub struct Scan<'t> {
    searcher: Searcher<'t>,
    /// Whether each match so far began at the first byte that could begin one, as tokens do.
    is_predictable: bool,
}

impl<'t> Scan<'t> {
    pub fn new(text: &'t str) -> Self {
        Self { searcher: Searcher::new(Input::new(text)), is_predictable: true }
    }
}

impl<const GROUPS: bool> Pattern<GROUPS> {
    const CAPTURED: WhichCaptures =
        if GROUPS { WhichCaptures::All } else { WhichCaptures::Implicit };

    #[inline]
    pub fn is_match(&mut self, heap: &Heap, text: &str) -> bool {
        let input = Input::new(text).earliest(true);
        if self.may_overrun(heap, &input) {
            return self.find_stoppably(heap, &input).is_some();
        }
        self.regex.search_half_with(&mut self.scratch, &input).is_some()
    }

    #[inline]
    pub fn find(&mut self, heap: &Heap, input: &Input) -> Option<Match> {
        if self.may_overrun(heap, input) {
            self.find_stoppably(heap, input)
        } else {
            self.find_at_once(input)
        }
    }

    /// The next match of a search for all of them. Each may read to the end of the text, so the
    /// clock is read every time.
    #[inline]
    pub fn find_next(&mut self, heap: &Heap, scan: &mut Scan) -> Option<Match> {
        heap.poll();
        scan.searcher.advance(|input| {
            if !GROUPS && scan.is_predictable && !self.may_overrun(heap, input) {
                match self.predict(input) {
                    None => scan.is_predictable = false,
                    found => return Ok(found),
                }
            }
            Ok(self.find(heap, input))
        })
    }

    /// The first match, if it begins at the first byte that could begin one, and that is near.
    /// Knowing the start saves the backward search for it.
    #[inline]
    fn predict(&mut self, input: &Input) -> Option<Match> {
        const NEAR: usize = 32;
        let first_bytes = self.first_bytes.as_ref()?;
        let mut ahead = input.haystack().get(input.start()..)?.iter().take(NEAR);
        let start = input.start() + ahead.position(|&byte| first_bytes[usize::from(byte)])?;
        let anchored = input.clone().range(start..).anchored(Anchored::Yes);
        let end = self.regex.search_half_with(&mut self.scratch, &anchored)?;
        Some(Match::new(end.pattern(), start..end.offset()))
    }

    #[inline]
    fn may_overrun(&self, heap: &Heap, input: &Input) -> bool {
        heap.is_timed() && input.get_span().len() > self.short_text
    }

    #[inline]
    fn find_at_once(&mut self, input: &Input) -> Option<Match> {
        if !GROUPS {
            return self.regex.search_with(&mut self.scratch, input);
        }
        self.regex.search_captures_with(&mut self.scratch, input, &mut self.groups);
        self.groups.get_match()
    }

    fn find_stoppably(&mut self, heap: &Heap, input: &Input) -> Option<Match> {
        let build = || Box::new(Stoppable::new(&self.source, Self::CAPTURED));
        let stoppable = self.stoppable.get_or_insert_with(build);
        let Ok(found) = stoppable.locate(input) else {
            return stoppable.simulate(heap, input, &mut self.groups);
        };
        if !GROUPS {
            return found;
        }
        let exact = input.clone().span(found?.span()).anchored(Anchored::Yes);
        if exact.get_span().len() > self.short_text {
            stoppable.simulate(heap, &exact, &mut self.groups)
        } else {
            self.find_at_once(&exact)
        }
    }
}

impl<const GROUPS: bool> Prepared for Pattern<GROUPS> {
    /// What is wrong with the pattern, on one line.
    type Error = String;

    fn prepare(heap: &Heap, source: &str) -> Result<Self, String> {
        let tree = syntax::parse(heap, source)?;
        let config = Regex::config().which_captures(Self::CAPTURED).onepass(GROUPS);
        let regex = Regex::builder().configure(config).build_from_hir(&tree);
        let regex = regex.map_err(|_| syntax::TOO_LARGE)?;
        Ok(Self {
            regex_bytes: regex.memory_usage(),
            scratch: regex.create_cache(),
            groups: regex.create_captures(),
            first_bytes: syntax::first_bytes(&tree),
            short_text: UNWATCHED_STEPS / syntax::steps_per_byte(&tree),
            source: source.into(),
            stoppable: None,
            regex,
        })
    }

    #[inline]
    fn weight(&self) -> usize {
        /// For the engines' own structures, which they do not count.
        const UNCOUNTED: usize = 8 << 10;
        let stoppable = self.stoppable.as_ref().map_or(0, |stoppable| stoppable.memory_usage());
        UNCOUNTED + self.source.len() + self.regex_bytes + self.scratch.memory_usage() + stoppable
    }
}

#[cfg(test)]
mod tests {
    use std::iter;
    use std::time::Duration;

    use fastrand::Rng;

    use super::*;

    fn random_pattern(rng: &mut Rng, depth: u32) -> String {
        const ATOMS: [&str; 13] =
            ["a", "b", "ab", "é", ".", "[ab]", "[^a]", "", "^", "$", "(?m:^)", r"\b", r"\B"];
        const REPEATS: [&str; 7] = ["*", "+", "?", "*?", "+?", "??", "{1,2}"];
        if depth == 0 {
            return ATOMS[rng.usize(..ATOMS.len())].to_owned();
        }
        let (left, right) = (random_pattern(rng, depth - 1), random_pattern(rng, depth - 1));
        match rng.u8(..4) {
            0 => format!("({left}|{right})"),
            1 => format!("({left}){}", REPEATS[rng.usize(..REPEATS.len())]),
            _ => left + &right,
        }
    }

    /// Every match in `text`, with its groups.
    fn matches<const GROUPS: bool>(
        pattern: &mut Pattern<GROUPS>,
        heap: &Heap,
        text: &str,
    ) -> String {
        let mut scan = Scan::new(text);
        let next = || {
            let found = pattern.find_next(heap, &mut scan)?;
            Some(format!("{found:?} {:?}\n", GROUPS.then_some(&pattern.groups)))
        };
        iter::from_fn(next).collect()
    }

    fn compare_engines<const GROUPS: bool>() {
        let (mut rng, untimed, mut timed) = (Rng::with_seed(1), Heap::default(), Heap::default());
        timed.set_timeout(Some(Duration::from_secs(1 << 30)));
        for _ in 0..300 {
            let source = random_pattern(&mut rng, 3);
            let mut pattern = Pattern::<GROUPS>::prepare(&untimed, &source).unwrap();
            pattern.short_text = 0;
            for length in 0..10 {
                let letter = || ['a', 'a', 'b', 'é', ' ', '\n'][rng.usize(..6)];
                let text: String = iter::repeat_with(letter).take(length).collect();
                let expected = matches(&mut pattern, &untimed, &text);
                assert_eq!(matches(&mut pattern, &timed, &text), expected, "{source} in {text:?}");
                assert_eq!(pattern.is_match(&timed, &text), !expected.is_empty());
            }
        }
    }

    #[test]
    fn neither_a_timeout_nor_a_prediction_changes_a_match() {
        compare_engines::<false>();
    }

    #[test]
    fn a_timeout_changes_no_group() {
        compare_engines::<true>();
    }
}
