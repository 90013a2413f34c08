//! Walking the elements of an array and the members of an object.
//!
//! The place of a key is sought in three ways, each slower than the last: the key before it has a
//! guess; a few of its bytes pick a recent key from a cache; or it is decoded and looked up. The
//! first two are checked by comparing with the place's label, which also validates the key.

use std::ops::Range;

use super::Pass;
use super::atoms::text_of;
use super::places::{Link, Place};
use crate::json::error::Step;
use crate::json::lexer::Next;
use crate::json::scanner::{Scanner, WIDTH};

/// The cache of recent keys has two to the power of this many entries.
const CACHE_BITS: u32 = 11;
/// One wrong guess in this many is replaced. Guesses thus settle on the usual key, and hold still
/// for long enough that the processor can learn when they fail.
const PATIENCE: u32 = 13;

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

impl<S: Scanner> Pass<'_, S> {
    /// Passes the array at `at`. `element` passes the element at an offset.
    #[inline(always)]
    pub(super) fn each_element(
        &mut self,
        at: usize,
        mut element: impl FnMut(&mut Self, usize) -> Step,
    ) -> Step {
        let mut next = self.lexer.open(at, b']');
        loop {
            match next {
                Next::Item(at) => {
                    let end = element(self, at)?;
                    next = self.lexer.separator(end, b']')?;
                }
                Next::End(end) => return Ok(end),
            }
        }
    }

    /// Passes the object at `at`. `value` passes the value at an offset, given its place. For a
    /// stranger that place has no parent.
    #[inline(always)]
    pub(super) fn each_member(
        &mut self,
        at: usize,
        object: Place,
        mut value: impl FnMut(&mut Self, usize, Place) -> Step,
    ) -> Step {
        let mut at = match self.lexer.open(at, b'}') {
            Next::Item(at) => at,
            Next::End(end) => return Ok(end),
        };
        let mut member;
        let mut guess = &object.first;
        loop {
            (member, at) = self.key(at, object, guess)?;
            guess = &member.next;
            let end = value(self, at, member)?;
            match self.lexer.separator(end, b'}')? {
                Next::Item(next) => at = next,
                Next::End(end) => return Ok(end),
            }
        }
    }

    /// Passes a key and its colon.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn key(&mut self, at: usize, object: Place, guess: &Link) -> Step<(Place, usize)> {
        if let Some(member) = guess.get()
            && self.has_label(at, member)
        {
            return Ok((member, self.lexer.space(at + usize::from(member.label_length))));
        }
        let (length, entry) = self.cache_entry(at, object);
        let Some(member) = self.memory.keys.recent[entry]
            .filter(|&member| member.parent == Some(object) && self.has_label(at, member))
        else {
            return self.unfamiliar_key(at, object, entry);
        };
        let wrong_guesses = &mut self.memory.keys.wrong_guesses;
        *wrong_guesses += 1;
        if *wrong_guesses == PATIENCE || guess.get().is_none() {
            *wrong_guesses = 0;
            guess.set(Some(member));
        }
        Ok((member, self.lexer.space(at + length + r#""":"#.len())))
    }

    #[inline(always)]
    fn has_label(&mut self, at: usize, member: Place) -> bool {
        let scanner = self.lexer.scanner;
        scanner.common_prefix(self.lexer.window(at), &member.label) >= member.label_length.into()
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

    #[inline(always)]
    fn unfamiliar_key(&mut self, at: usize, object: Place, entry: usize) -> Step<(Place, usize)> {
        let (end, is_plain) = self.lexer.key(at)?;
        let place = self.look_up(Quoted { inside: at + 1..end - 1, is_plain }, object, entry);
        Ok((place, self.lexer.colon(end)?))
    }

    #[inline(never)]
    fn look_up(&mut self, quoted: Quoted, object: Place, entry: usize) -> Place {
        let memory = &mut *self.memory;
        let key = text_of(&quoted, self.lexer.text(), &mut memory.stacks.unescaped);
        if let Some(member) = memory.places.find(object, key) {
            memory.keys.recent[entry] = Some(member);
            return member;
        }
        memory.places.learn(object, key).unwrap_or_else(|| {
            memory.keys.stranger = quoted;
            memory.places.others(object)
        })
    }
}

/// Spreads every bit of `word` into the high ones.
#[inline(always)]
pub(super) fn mix(word: u64) -> u64 {
    word.wrapping_mul(0x9E37_79B9_7F4A_7C15)
}
