//! The parts of a `strftime` or `strptime` format.

use std::iter;

/// A directive such as `%-d`, or the text between two.
#[derive(Clone, Copy)]
pub struct Piece<'f> {
    pub text: &'f str,
    /// The last character of a directive.
    pub letter: Option<char>,
}

impl Piece<'_> {
    pub fn is_fraction(self) -> bool {
        matches!(self.letter, Some('f' | 'N'))
    }
}

pub fn pieces(mut format: &str) -> impl Iterator<Item = Piece<'_>> {
    let is_modifier = |character: char| character.is_ascii_digit() || "_-^#:.".contains(character);
    iter::from_fn(move || {
        let (letter, length) = match format.strip_prefix('%') {
            Some(directive) => {
                let rest = directive.trim_start_matches(is_modifier);
                let letter = rest.chars().next();
                (letter, format.len() - rest.len() + letter.map_or(0, char::len_utf8))
            }
            None => (None, format.find('%').unwrap_or(format.len())),
        };
        let text;
        (text, format) = format.split_at(length);
        (length > 0).then_some(Piece { text, letter })
    })
}
