//! A guess at the text between two values of an object, such as `, "key": `.

use std::cell::Cell;

use super::places::Place;
use crate::json::lexer::Lexer;
use crate::json::scanner::{Scanner, WIDTH, Window};

/// The text was valid when it was met, so to match it is to validate it. What a short one needs
/// comes first.
#[repr(C)]
pub(super) struct Guess {
    head: Cell<Window>,
    member: Cell<Option<Place>>,
    /// More than any window matches, until there is a text.
    length: Cell<u8>,
    is_untidy: Cell<bool>,
    tail: Cell<Window>,
}

impl Default for Guess {
    fn default() -> Self {
        Self {
            head: Cell::default(),
            member: Cell::default(),
            length: Cell::new(u8::MAX),
            is_untidy: Cell::default(),
            tail: Cell::default(),
        }
    }
}

impl Guess {
    /// The longest text that can be guessed.
    pub const LONGEST: usize = 2 * WIDTH;

    #[inline(always)]
    pub fn is_made(&self) -> bool {
        self.member.get().is_some()
    }

    /// Passes the guessed text if it stands at `at`, and gives the member that it leads to.
    #[inline(always)]
    pub fn pass<S: Scanner>(&self, lexer: &mut Lexer<S>, at: usize) -> Option<(Place, usize)> {
        let (scanner, length) = (lexer.scanner, usize::from(self.length.get()));
        let same = scanner.common_prefix(lexer.window(at), &self.head.get());
        if same < length
            && (same < WIDTH
                || scanner.common_prefix(lexer.window(at + WIDTH), &self.tail.get())
                    < length - WIDTH)
        {
            return None;
        }
        lexer.untidy |= self.is_untidy.get();
        Some((self.member.get()?, at + length))
    }

    /// Guesses from now on that `text`, which is not too long, comes here and leads to `member`.
    #[inline(never)]
    pub fn make(&self, text: &[u8], member: Place) {
        let mut windows = [[0; WIDTH]; 2];
        windows.as_flattened_mut()[..text.len()].copy_from_slice(text);
        self.head.set(windows[0]);
        self.tail.set(windows[1]);
        self.length.set(text.len() as u8);
        self.member.set(Some(member));
        // White space and escapes each make the text longer than this.
        self.is_untidy.set(text.len() != member.key.len() + r#","":"#.len());
    }
}
