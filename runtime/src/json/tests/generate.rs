//! Seeded documents, damage to them, and demands.

use fastrand::Rng;

use super::{Demand, parts};

/// Keys as they stand in a document. Few, so that guesses hit and keys repeat.
const KEYS: [&str; 11] = [
    "a",
    "b",
    "ab",
    "",
    "id",
    r"\u0061",
    "é",
    r#"q\"\n"#,
    "a key that fills up the label",
    "a key that is one byte longer.",
    "a key that takes more than two windows of the scanner to get to the end of",
];

const PIECES: [&str; 20] = [
    "a",
    "word",
    " ",
    "0123456789abcdef",
    "{[,:]}",
    "é",
    "東京",
    "🙂",
    "\u{7F}",
    r#"\""#,
    r"\\",
    r"\/",
    r"\n",
    r"\b\f\r\t",
    r"\u0000",
    r"\u001F",
    r"\u0022",
    r"\u00e9",
    r"\u6771",
    r"\uD83D\ude42",
];

pub struct Generator {
    pub rng: Rng,
    is_spaced: bool,
}

impl Generator {
    pub fn new(seed: u64) -> Self {
        Self { rng: Rng::with_seed(seed), is_spaced: false }
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())]
    }

    pub fn document(&mut self) -> String {
        self.is_spaced = self.rng.u8(..3) == 0;
        self.value(4)
    }

    fn value(&mut self, depth: usize) -> String {
        let text = match self.rng.usize(if depth == 0 { 0..5 } else { depth / 2..10 }) {
            0 => self.pick(&["null", "true", "false"]).into(),
            1 | 2 => self.number(),
            3 | 4 => format!("\"{}\"", self.inside_of_string()),
            5 | 6 => format!("[{}]", self.items(|this| this.value(depth - 1))),
            _ => format!("{{{}}}", self.items(|this| this.member(depth - 1))),
        };
        self.spaced(&text)
    }

    fn items(&mut self, mut item: impl FnMut(&mut Self) -> String) -> String {
        let items: Vec<_> = (0..self.rng.usize(..5)).map(|_| item(self)).collect();
        self.spaced(&items.join(","))
    }

    fn member(&mut self, depth: usize) -> String {
        let key =
            if self.rng.u8(..6) == 0 { self.inside_of_string() } else { self.pick(&KEYS).into() };
        format!("{}:{}", self.spaced(&format!("\"{key}\"")), self.value(depth))
    }

    fn inside_of_string(&mut self) -> String {
        let variety = self.pick(&[5, 9, PIECES.len()]);
        (0..self.rng.usize(..12)).map(|_| self.pick(&PIECES[..variety])).collect()
    }

    pub fn number(&mut self) -> String {
        let mut text = String::from(self.pick(&["", "", "-"]));
        match self.rng.u8(1..13) {
            first @ ..10 => text += &format!("{first}{}", self.digits(0)),
            _ => text += "0",
        }
        if self.rng.bool() {
            text += &format!(".{}", self.digits(1));
        }
        if self.rng.u8(..5) == 0 {
            text += &format!("{}{}", self.pick(&["e", "E", "e+", "e-", "E-0"]), self.rng.u8(..));
        }
        text
    }

    fn digits(&mut self, least: usize) -> String {
        let most = self.pick(&[3, 9, 24]);
        (0..self.rng.usize(least..most)).map(|_| self.rng.digit(10)).collect()
    }

    fn spaced(&mut self, text: &str) -> String {
        let spaces = ["", "", " ", " ", "\t", "\r\n", "\n  ", &" ".repeat(40)];
        let variety = if self.is_spaced { spaces.len() } else { 1 };
        [self.pick(&spaces[..variety]), text, self.pick(&spaces[..variety])].concat()
    }

    /// `text` with one byte changed, added or dropped, or with its end cut off.
    pub fn damaged(&mut self, text: &str) -> Vec<u8> {
        let mut bytes = text.as_bytes().to_vec();
        let at = self.rng.usize(..bytes.len());
        let byte =
            if self.rng.bool() { self.pick(b"\"\\{}[],:0-.eEu \n\0") } else { self.rng.u8(..) };
        match self.rng.u8(..7) {
            0 => bytes.truncate(at),
            1 | 2 => _ = bytes.remove(at),
            3 | 4 => bytes.insert(at, byte),
            _ => bytes[at] = byte,
        }
        bytes
    }

    pub fn demand(&mut self, depth: usize) -> Demand {
        match self.rng.usize(if depth == 0 { 0..4 } else { depth..9 }) {
            0 | 1 => Demand::Nothing,
            2 => Demand::Verbatim,
            3 => Demand::Everything,
            _ => {
                let names = ["a", "b", "", "id", "é", "q\"\n", KEYS[9]];
                let members: Vec<_> = (0..self.rng.usize(..5))
                    .map(|_| (self.pick(&names), self.demand(depth - 1)))
                    .collect();
                let others = if self.rng.bool() { Demand::Nothing } else { self.demand(depth - 1) };
                parts(&members, others, self.demand(depth - 1))
            }
        }
    }
}
