//! Validating a value that is not built: either nothing is needed of it, or only its text.
//!
//! The writer can drop white space and respell escapes as it copies text. It cannot merge repeated
//! keys or mend what lenient reading lets through, so a value with either is read again and built.

use std::hint::cold_path;

use super::Pass;
use super::atoms::text_of;
use super::places::{Need, Place};
use crate::Value;
use crate::json::error::Step;
use crate::json::lexer::Token;
use crate::json::scanner::Scanner;
use crate::value::layout::MAX_LENGTH;

impl<S: Scanner> Pass<'_, S> {
    /// Something to stand for a value: its text if that is needed, and otherwise null.
    #[inline(always)]
    pub(super) fn stand_in(&mut self, token: Token, place: Place) -> Step<(Value, usize)> {
        let Token { at, first } = token;
        if matches!(first, b'f' | b'n' | b't') {
            return self.keyword(token);
        }
        (self.lexer.untidy, self.lexer.misleading) = (false, false);
        let end = self.inspect(token, place)?;
        if place.need == Need::Nothing {
            return Ok((Value::NULL, end));
        }
        if self.lexer.misleading || end - at > MAX_LENGTH {
            cold_path();
            return self.lexer.scanner.call(
                self,
                #[inline(always)]
                move |pass| pass.build(token, pass.memory.places.reread),
            );
        }
        // SAFETY: the caller of `Reader::read` keeps the text in place, and its length is checked.
        Ok((unsafe { Value::verbatim(&self.lexer.text()[at..end], !self.lexer.untidy) }, end))
    }

    /// Passes a value, and tells the lexer if a key repeats in it.
    #[inline(always)]
    pub(super) fn inspect(&mut self, token: Token, place: Place) -> Step {
        let Token { at, first } = token;
        if first == b'"' {
            Ok(self.lexer.string(at)?.0)
        } else if first == b'{' {
            self.inspect_object(at, place.contents())
        } else if first == b'[' {
            self.inspect_array(at, place.contents())
        } else {
            self.lexer.number_or_keyword(token)
        }
    }

    #[inline(always)]
    fn inspect_array(&mut self, at: usize, place: Place) -> Step {
        self.nested(
            at,
            #[inline(always)]
            move |pass, at| {
                let element = pass.memory.places.element(place);
                pass.each_element(
                    at,
                    #[inline(always)]
                    |pass, token| pass.inspect(token, element),
                )
            },
        )
    }

    #[inline(always)]
    fn inspect_object(&mut self, at: usize, place: Place) -> Step {
        self.nested(
            at,
            #[inline(always)]
            move |pass, at| {
                let object = pass.memory.number_object();
                let base = pass.memory.stacks.strange_hashes.len();
                let end = pass.each_member(
                    at,
                    place,
                    #[inline(always)]
                    |pass, token, member| {
                        if member.parent.is_none() {
                            pass.note_stranger(place);
                        } else if member.last_met.replace(object) == object {
                            cold_path();
                            pass.lexer.misleading = true;
                        }
                        pass.inspect(token, member)
                    },
                )?;
                if pass.memory.stacks.strange_hashes.len() > base {
                    pass.compare_strangers(base);
                }
                Ok(end)
            },
        )
    }

    #[cold]
    #[inline(never)]
    fn note_stranger(&mut self, object: Place) {
        if object.need == Need::Text {
            let memory = &mut *self.memory;
            let key =
                text_of(&memory.keys.stranger, self.lexer.text(), &mut memory.stacks.unescaped);
            memory.stacks.strange_hashes.push(memory.places.hash(object, key));
        }
    }

    /// Takes the hashes above `base` off their stack. Two equal ones count as a repeated key.
    #[cold]
    #[inline(never)]
    fn compare_strangers(&mut self, base: usize) {
        let hashes = &mut self.memory.stacks.strange_hashes;
        hashes[base..].sort_unstable();
        self.lexer.misleading |= hashes[base..].array_windows().any(|[left, right]| left == right);
        hashes.truncate(base);
    }
}
