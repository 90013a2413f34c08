//! Changing the case of a string.

use super::budget::poll_if_long;
use super::build::StringBuilder;
use crate::{Heap, Value};

#[derive(Clone, Copy)]
pub enum Case {
    Lower,
    Upper,
}

impl Case {
    /// `text` in this case, by Unicode's rules.
    pub fn of(self, heap: &mut Heap, text: &str) -> Value {
        poll_if_long(heap, text.len());
        let mut builder = StringBuilder::new(heap, text.len());
        if self.change_in_place(builder.push(text)).is_some() {
            return builder.finish();
        }
        heap.ensure_room(text.len());
        heap.string(&match self {
            Self::Lower => text.to_lowercase(),
            Self::Upper => text.to_uppercase(),
        })
    }

    /// Gives up at a character that has no [twin](Self::twin).
    fn change_in_place(self, text: &mut str) -> Option<()> {
        match self {
            Self::Lower => text.make_ascii_lowercase(),
            Self::Upper => text.make_ascii_uppercase(),
        }
        if text.is_ascii() {
            return Some(());
        }
        // Unicode's tables are slow to search, and a text draws on few characters.
        let mut recent = [('\0', '\0'); 64];
        let mut at = 0;
        while let Some(ascii) = text.as_bytes()[at..].iter().position(|byte| !byte.is_ascii()) {
            at += ascii;
            let character = text[at..].chars().next()?;
            let known = &mut recent[character as usize % 64];
            if known.0 != character {
                *known = (character, self.twin(character)?);
            }
            // SAFETY: one whole character is replaced by another of the same length.
            at += known.1.encode_utf8(unsafe { &mut text.as_bytes_mut()[at..] }).len();
        }
        Some(())
    }

    /// The one character that stands for `character` wherever it is, if that takes as many bytes.
    fn twin(self, character: char) -> Option<char> {
        fn only(mut characters: impl ExactSizeIterator<Item = char>) -> Option<char> {
            characters.next().filter(|_| characters.len() == 0)
        }
        let twin = match self {
            // It has another form at the end of a word.
            Self::Lower if character == 'Σ' => None,
            Self::Lower => only(character.to_lowercase()),
            Self::Upper => only(character.to_uppercase()),
        };
        twin.filter(|twin| twin.len_utf8() == character.len_utf8())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_character_changes_as_in_the_standard_library() {
        let mut heap = Heap::default();
        for character in ('\0'..'\u{2e00}').chain('\u{10400}'..'\u{10500}') {
            let text = format!("Aé{character}{character} z{character}");
            assert_eq!(Case::Lower.of(&mut heap, &text).as_str(), Some(&*text.to_lowercase()));
            assert_eq!(Case::Upper.of(&mut heap, &text).as_str(), Some(&*text.to_uppercase()));
        }
    }
}
