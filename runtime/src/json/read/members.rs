//! Walking the elements of an array and the members of an object.
//!
//! The place of a key is sought in three ways, each slower than the last: the key before it has a
//! [`Guess`]; a few of its bytes pick a recent key from a cache; or it is decoded and looked up.
//! The first two are checked by comparing bytes, which also validates the key.

use std::ops::Range;

use super::Pass;
use super::atoms::text_of;
use super::guess::Guess;
use super::places::Place;
use crate::json::error::Step;
use crate::json::lexer::{Next, Token};
use crate::json::scanner::{Scanner, WIDTH};

/// The cache of recent keys has two to the power of this many entries.
const CACHE_BITS: u32 = 11;
/// One wrong guess in this many is replaced. Guesses thus settle on the usual key, and hold still
/// for long enough that the processor can learn when they fail.
const PATIENCE: u32 = 61;

/// A valid string in the text.
#[derive(Clone, Default)]
pub(super) struct Quoted {
    /// What lies between the quotes.
    pub inside: Range<usize>,
    /// Whether those bytes are its text.
    pub is_plain: bool,
}

/// What helps with the keys that were not guessed.
pub(super) struct Keys {
    recent: Box<[Option<Place>; 1 << CACHE_BITS]>,
    wrong_guesses: u32,
    /// The key of the last member that had no place of its own.
    pub stranger: Quoted,
}

impl Default for Keys {
    fn default() -> Self {
        Self { recent: Box::new([None; _]), wrong_guesses: 0, stranger: Quoted::default() }
    }
}

impl Keys {
    #[inline(always)]
    fn should_replace(&mut self, wrong: &Guess) -> bool {
        self.wrong_guesses = self.wrong_guesses.wrapping_add(1);
        self.wrong_guesses.is_multiple_of(PATIENCE) || !wrong.is_made()
    }
}

impl<S: Scanner> Pass<'_, S> {
    /// Passes the array at `at`. `element` passes an element.
    #[inline(always)]
    pub(super) fn each_element(
        &mut self,
        at: usize,
        mut element: impl FnMut(&mut Self, Token) -> Step,
    ) -> Step {
        let mut next = self.lexer.open(at, b']');
        loop {
            match next {
                Next::Item(token) => {
                    let end = element(self, token)?;
                    next = self.lexer.separator(end, b']')?;
                }
                Next::End(end) => return Ok(end),
            }
        }
    }

    /// Passes the object at `at`. `value` passes the value of a member, given its place. For a
    /// stranger that place has no parent.
    #[inline(always)]
    pub(super) fn each_member(
        &mut self,
        at: usize,
        object: Place,
        mut value: impl FnMut(&mut Self, Token, Place) -> Step,
    ) -> Step {
        let (mut member, mut at) = match object.first.pass(&mut self.lexer, at) {
            Some(guessed) => guessed,
            None => match self.lexer.open(at, b'}') {
                Next::Item(key) => self.unguessed(at, key, object, &object.first)?,
                Next::End(end) => return Ok(end),
            },
        };
        loop {
            let token = self.lexer.token(at);
            let end = value(self, token, member)?;
            (member, at) = match member.next.pass(&mut self.lexer, end) {
                Some(guessed) => guessed,
                None => match self.lexer.separator(end, b'}')? {
                    Next::Item(key) => self.unguessed(end, key, object, &member.next)?,
                    Next::End(end) => return Ok(end),
                },
            };
        }
    }

    /// Passes `key` and its colon, where `guess` failed for the text from `start` on.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn unguessed(
        &mut self,
        start: usize,
        key: Token,
        object: Place,
        guess: &Guess,
    ) -> Step<(Place, usize)> {
        let scanner = self.lexer.scanner;
        let (length, entry) = self.cache_entry(key.at, object);
        let (member, end) = match self.memory.keys.recent[entry] {
            Some(member)
                if member.parent == Some(object)
                    && scanner.common_prefix(self.lexer.window(key.at), &member.label)
                        >= member.label_length.into() =>
            {
                (member, self.lexer.token(key.at + length + r#""":"#.len()).at)
            }
            _ => {
                let (key_end, is_plain) = self.lexer.key(key)?;
                let quoted = Quoted { inside: key.at + 1..key_end - 1, is_plain };
                let end = self.lexer.colon(key_end)?.at;
                match self.look_up(quoted, object, entry) {
                    // A key that lenient reading mended must be noticed each time.
                    Ok(member) if !self.lexer.misleading => (member, end),
                    Ok(member) | Err(member) => return Ok((member, end)),
                }
            }
        };
        if self.memory.keys.should_replace(guess) && end - start <= Guess::LONGEST {
            guess.make(&self.lexer.text()[start..end], member);
        }
        Ok((member, end))
    }

    /// The length of the key at `at` if it is short and plain, and a hash of its two ends.
    #[inline(always)]
    fn cache_entry(&mut self, at: usize, object: Place) -> (usize, usize) {
        let scanner = self.lexer.scanner;
        let length = scanner.find_escaped(self.lexer.window(at + 1)).unwrap_or(WIDTH);
        let head = self.lexer.word(at) << (8 * 7usize.saturating_sub(length));
        let tail = if length > 7 { self.lexer.word(at + length - 7) } else { 0 };
        let mixed = mix(mix(head.swap_bytes() ^ object.address()) ^ tail);
        (length, (mixed >> (u64::BITS - CACHE_BITS)) as usize)
    }

    /// The place under a key, as `Ok` if the key has been met before.
    #[inline(never)]
    fn look_up(&mut self, quoted: Quoted, object: Place, entry: usize) -> Result<Place, Place> {
        let memory = &mut *self.memory;
        let key = text_of(&quoted, self.lexer.text(), &mut memory.stacks.unescaped);
        if let Some(member) = memory.places.find(object, key) {
            memory.keys.recent[entry] = Some(member);
            return Ok(member);
        }
        Err(memory.places.learn(object, key).unwrap_or_else(|| {
            memory.keys.stranger = quoted;
            memory.places.others(object)
        }))
    }
}

/// Spreads every bit of `word` into the high ones.
#[inline(always)]
pub(super) fn mix(word: u64) -> u64 {
    word.wrapping_mul(0x9E37_79B9_7F4A_7C15)
}
