//! Walking the elements of an array and the members of an object.

use std::ops::Range;

use super::Pass;
use super::atoms::text_of;
use super::places::PlaceId;
use crate::json::error::Step;
use crate::json::lexer::Next;
use crate::json::scanner::Scanner;

/// A member whose key has been read.
pub(super) struct Member {
    pub place: PlaceId,
    /// Where its value starts.
    pub at: usize,
    /// The key, if it is a stranger and so shares its place with others.
    pub stranger: Option<Quoted>,
}

/// A valid string in the text.
#[derive(Clone)]
pub(super) struct Quoted {
    /// What lies between the quotes.
    pub inside: Range<usize>,
    /// Whether those bytes are its text.
    pub is_plain: bool,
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

    /// Passes the object at `at`. `value` passes the value of a member.
    #[inline(always)]
    pub(super) fn each_member(
        &mut self,
        at: usize,
        object: PlaceId,
        mut value: impl FnMut(&mut Self, Member) -> Step,
    ) -> Step {
        let mut at = match self.lexer.open(at, b'}') {
            Next::Item(at) => at,
            Next::End(end) => return Ok(end),
        };
        let mut previous = PlaceId::NONE;
        let mut guesses = self.memory.places[object].first;
        loop {
            let member = if let Some(member) = self.guessed_member(at, guesses[0]) {
                member
            } else if let Some(member) = self.guessed_member(at, guesses[1]) {
                member
            } else {
                self.call(
                    #[inline(always)]
                    move |pass| pass.unexpected_member(at, object, previous),
                )?
            };
            previous = member.place;
            guesses = self.memory.places[previous].next;
            let end = value(self, member)?;
            match self.lexer.separator(end, b'}')? {
                Next::Item(next) => at = next,
                Next::End(end) => return Ok(end),
            }
        }
    }

    #[inline(always)]
    fn guessed_member(&mut self, at: usize, guess: PlaceId) -> Option<Member> {
        let place = &self.memory.places[guess];
        let length = usize::from(place.label_length);
        if self.lexer.scanner.common_prefix(self.lexer.window(at), &place.label) < length {
            return None;
        }
        Some(Member { place: guess, at: self.lexer.space(at + length), stranger: None })
    }

    #[inline(always)]
    fn unexpected_member(&mut self, at: usize, object: PlaceId, previous: PlaceId) -> Step<Member> {
        let (end, is_plain) = self.lexer.key(at)?;
        let quoted = Quoted { inside: at + 1..end - 1, is_plain };
        let at = self.lexer.colon(end)?;
        let key = text_of(&quoted, self.lexer.text(), &mut self.memory.stacks.unescaped);
        Ok(match self.memory.places.meet(object, previous, key) {
            Some(place) => Member { place, at, stranger: None },
            None => Member { place: self.memory.places.others(object), at, stranger: Some(quoted) },
        })
    }
}
