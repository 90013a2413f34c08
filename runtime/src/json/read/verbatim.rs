//! Letting the text of a value stand for it, when the value only goes to the output.
//!
//! The writer can drop white space and respell escapes as it copies. It cannot merge repeated keys
//! or mend what lenient reading lets through, so a value with either is read again and built.

use super::Pass;
use super::atoms::text_of;
use super::members::Quoted;
use super::places::PlaceId;
use crate::Value;
use crate::json::error::Step;
use crate::json::scanner::Scanner;
use crate::value::layout::MAX_LENGTH;

impl<S: Scanner> Pass<'_, S> {
    #[inline(always)]
    pub(super) fn verbatim(&mut self, at: usize, place: PlaceId) -> Step<(Value, usize)> {
        let first = self.lexer.byte(at);
        if matches!(first, b'f' | b'n' | b't') {
            return self.keyword(at, first);
        }
        (self.lexer.untidy, self.lexer.misleading) = (false, false);
        let end = self.inspect(at, place)?;
        if self.lexer.misleading || end - at > MAX_LENGTH {
            std::hint::cold_path();
            return self.call(
                #[inline(always)]
                move |pass| pass.build(at, PlaceId::REREAD),
            );
        }
        // SAFETY: the caller of `Reader::read` keeps the text in place, and its length is checked.
        Ok((unsafe { Value::verbatim(&self.lexer.text()[at..end], !self.lexer.untidy) }, end))
    }

    /// Passes the value at `at`, and tells the lexer if a key repeats in it.
    #[inline(always)]
    fn inspect(&mut self, at: usize, place: PlaceId) -> Step {
        match self.lexer.byte(at) {
            b'"' => Ok(self.lexer.string(at)?.0),
            b'{' => self.inspect_object(at, self.memory.places[place].contents),
            b'[' => self.inspect_array(at, self.memory.places[place].contents),
            first => self.lexer.atom(at, first),
        }
    }

    #[inline(always)]
    fn inspect_array(&mut self, at: usize, place: PlaceId) -> Step {
        self.nested(
            at,
            #[inline(always)]
            move |pass| {
                let element = pass.memory.places.element(place);
                pass.each_element(
                    at,
                    #[inline(always)]
                    |pass, at| pass.inspect(at, element),
                )
            },
        )
    }

    #[inline(always)]
    fn inspect_object(&mut self, at: usize, place: PlaceId) -> Step {
        self.nested(
            at,
            #[inline(always)]
            move |pass| {
                let object = pass.memory.places.number_object();
                let base = pass.memory.stacks.strange_hashes.len();
                let end = pass.each_member(
                    at,
                    place,
                    #[inline(always)]
                    |pass, member| {
                        let last_met = &mut pass.memory.places[member.place].last_met;
                        if let Some(key) = member.stranger {
                            pass.note_stranger(key, place);
                        } else if std::mem::replace(last_met, object) == object {
                            std::hint::cold_path();
                            pass.lexer.misleading = true;
                        }
                        pass.inspect(member.at, member.place)
                    },
                )?;
                if pass.memory.stacks.strange_hashes.len() > base {
                    pass.compare_strangers(base);
                }
                Ok(end)
            },
        )
    }

    #[inline(never)]
    fn note_stranger(&mut self, key: Quoted, object: PlaceId) {
        let stacks = &mut self.memory.stacks;
        let key = text_of(&key, self.lexer.text(), &mut stacks.unescaped);
        stacks.strange_hashes.push(self.memory.places.hash(object, key));
    }

    /// Takes the hashes above `base` off their stack. Two equal ones count as a repeated key.
    #[inline(never)]
    fn compare_strangers(&mut self, base: usize) {
        let hashes = &mut self.memory.stacks.strange_hashes;
        hashes[base..].sort_unstable();
        self.lexer.misleading |= hashes[base..].array_windows().any(|[left, right]| left == right);
        hashes.truncate(base);
    }
}
