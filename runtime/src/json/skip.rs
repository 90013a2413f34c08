//! Validating a value without building it, and without recursion.

use super::comments::{comment_end, mend};
use super::error::{Cause, Step};
use super::lexer::{Lexer, Next, Token};
use super::scanner::{Backend, Scanner, with_scanner};
use super::{MAX_NESTING, Options, SyntaxError};

/// Validates the value that follows any white space at `start`, and returns the offset after it.
pub fn skip(text: &[u8], start: usize, options: Options) -> Result<usize, SyntaxError> {
    skip_plain(text, start, options).or_else(|fault| {
        mend(text, start, fault.explain(text, options), options).map(|value| start + value.len())
    })
}

/// Like [`skip`], for a value without comments and trailing commas.
#[inline]
pub(super) fn skip_plain(text: &[u8], start: usize, options: Options) -> Step {
    with_scanner!(Backend::chosen(), |scanner| scanner.call(
        &mut Lexer::new(text, options, scanner),
        #[inline(always)]
        |lexer| lexer.skip(start)
    ))
}

/// The offset after any white space at `start`.
#[inline]
pub fn skip_space(text: &[u8], mut start: usize, options: Options) -> usize {
    let is_space =
        |&&byte: &&u8| matches!(byte, b' ' | b'\t' | b'\r') || (byte == b'\n' && !options.lines);
    loop {
        start += text.get(start..).unwrap_or_default().iter().take_while(is_space).count();
        let may_be_comment = options.lenient && text.get(start) == Some(&b'/');
        match may_be_comment.then(|| comment_end(text, start, options)) {
            Some(Some(end)) => start = end,
            _ => return start,
        }
    }
}

impl<S: Scanner> Lexer<'_, S> {
    #[inline(always)]
    fn skip(&mut self, start: usize) -> Step {
        let mut token = self.token(start);
        let mut open = Brackets::default();
        loop {
            let Token { at, first } = token;
            let mut next = match first {
                b'"' => Next::End(self.string(at)?.0),
                b'{' | b'[' if open.depth == MAX_NESTING => return Cause::TooDeep.at(at),
                b'{' | b'[' => {
                    let next = self.open(at, first + 2);
                    if let Next::Item(_) = next {
                        open.push(first == b'{');
                    }
                    next
                }
                _ => Next::End(self.number_or_keyword(token)?),
            };
            token = loop {
                match next {
                    Next::Item(item) => break item,
                    Next::End(end) if open.depth == 0 => return self.boundary(end),
                    Next::End(end) => {
                        next = self.separator(end, if open.in_object() { b'}' } else { b']' })?;
                        if let Next::End(_) = next {
                            open.pop();
                        }
                    }
                }
            };
            if open.in_object() {
                let (key_end, _) = self.key(token)?;
                token = self.colon(key_end)?;
            }
        }
    }
}

/// A stack with a bit for each open bracket: set for an object, and clear for an array.
#[derive(Default)]
struct Brackets {
    depth: usize,
    innermost: u64,
    outer: Vec<u64>,
}

impl Brackets {
    #[inline(always)]
    fn in_object(&self) -> bool {
        self.innermost & 1 != 0
    }

    #[inline(always)]
    fn push(&mut self, is_object: bool) {
        self.depth += 1;
        if self.depth.is_multiple_of(64) {
            self.outer.push(self.innermost);
        }
        self.innermost = self.innermost << 1 | u64::from(is_object);
    }

    #[inline(always)]
    fn pop(&mut self) {
        self.innermost >>= 1;
        if self.depth.is_multiple_of(64) {
            self.innermost = self.outer.pop().unwrap_or_default();
        }
        self.depth -= 1;
    }
}
