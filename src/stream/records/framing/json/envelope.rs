//! The text around the array whose elements are the records.
//!
//! It is walked along a pointer. What lies beside the way may be as large as the array, so only
//! its brackets and strings are followed, and none of it is kept.

use fusion_runtime::json::Options;

use super::brackets::{Brackets, Until};
use super::padding::pass_padding;
use crate::stream::common::settings::Pointer;

/// The most keys that a message lists.
const LISTED_KEYS: usize = 12;

pub(super) struct Envelope {
    pointer: Pointer,
    options: Options,
    /// The arrays and objects that are open around the position, each a step of the pointer.
    depth: usize,
    ahead: Ahead,
    /// The first keys that were passed over in the innermost of those.
    passed_keys: Vec<String>,
}

enum Ahead {
    /// A value that the pointer leads to or through.
    Value,
    Item(Search),
    /// The rest of an item before the one that is sought.
    Earlier(Brackets, Search),
    /// The rest of an item at or after the array.
    Later(Brackets),
    Nothing,
}

#[derive(Clone, Copy)]
enum Search {
    Key,
    /// With the number of elements still to pass.
    Index(usize),
}

impl Envelope {
    pub fn new(pointer: Pointer, options: Options) -> Self {
        Self { pointer, options, depth: 0, ahead: Ahead::Value, passed_keys: Vec::new() }
    }

    pub fn is_open(&self) -> bool {
        self.depth > 0
    }

    /// Moves `at` past the array's opening bracket, or says what stands in the way. Returns `None`
    /// when it has come as far as the text allows.
    pub fn enter_array(
        &mut self,
        text: &[u8],
        at: &mut usize,
        is_all: bool,
    ) -> Option<Result<(), String>> {
        loop {
            let next = match &mut self.ahead {
                Ahead::Value => {
                    let byte = pass_padding(text, at, self.options, is_all)?;
                    if byte == b'[' && self.depth == self.pointer.steps.len() {
                        *at += 1;
                        return Some(Ok(()));
                    }
                    self.open(byte).inspect(|_| *at += 1)
                }
                &mut Ahead::Item(search) => self.begin_item(search, text, at, is_all)?,
                Ahead::Earlier(brackets, search) => match pass_item(brackets, text, at)? {
                    b',' => {
                        *at += 1;
                        Ok(Ahead::Item(*search))
                    }
                    _ => Err(self.missing()),
                },
                Ahead::Later(brackets) => {
                    self.depth -= usize::from(pass_item(brackets, text, at)? != b',');
                    *at += 1;
                    Ok(self.after_item(*at))
                }
                Ahead::Nothing => {
                    pass_padding(text, at, self.options, is_all)?;
                    Err("text follows the array; for several, use --each".to_owned())
                }
            };
            match next {
                Ok(ahead) => self.ahead = ahead,
                Err(obstacle) => return Some(Err(obstacle)),
            }
        }
    }

    /// Takes over after the array's closing bracket.
    pub fn leave_array(&mut self, at: usize) {
        self.depth = self.pointer.steps.len();
        self.ahead = if self.depth == 0 { Ahead::Nothing } else { self.after_item(at) };
    }

    /// Notes that the text has lost its first `bytes`.
    pub fn forget(&mut self, bytes: usize) {
        if let Ahead::Earlier(brackets, _) | Ahead::Later(brackets) = &mut self.ahead {
            brackets.forget(bytes);
        }
    }

    /// Goes into the value that starts with `byte`.
    fn open(&mut self, byte: u8) -> Result<Ahead, String> {
        if byte == b'/' && !self.options.lenient {
            return Err("it has a comment, which takes --lenient".to_owned());
        }
        let Some(step) = self.pointer.steps.get(self.depth) else {
            return Err(match self.depth {
                0 => "--from array needs it to start with `[`; for an array under a key, use --at"
                    .to_owned(),
                _ => format!("the value at {} is not an array", self.pointer),
            });
        };
        self.passed_keys.clear();
        let search = match (byte, step.parse()) {
            (b'{', _) => Search::Key,
            (b'[', Ok(index)) => Search::Index(index),
            _ => return Err(self.missing()),
        };
        self.depth += 1;
        Ok(Ahead::Item(search))
    }

    /// Looks at the next item of an array or object, and passes its key.
    fn begin_item(
        &mut self,
        search: Search,
        text: &[u8],
        at: &mut usize,
        is_all: bool,
    ) -> Option<Result<Ahead, String>> {
        let search = match (search, pass_padding(text, at, self.options, is_all)?) {
            (_, b']' | b'}') => return Some(Err(self.missing())),
            (Search::Index(0), _) => return Some(Ok(Ahead::Value)),
            (Search::Index(index), _) => Search::Index(index - 1),
            (Search::Key, _) => {
                let mut end = Brackets::new(*at, Until::Balanced, self.options).follow(text)?;
                let key = serde_json::from_str::<String>(&String::from_utf8_lossy(&text[*at..end]));
                let (Ok(key), b':') = (key, pass_padding(text, &mut end, self.options, is_all)?)
                else {
                    return Some(Err(format!("a key on the way to {} is malformed", self.pointer)));
                };
                *at = end + 1;
                if key == self.pointer.steps[self.depth - 1] {
                    return Some(Ok(Ahead::Value));
                } else if self.passed_keys.len() < LISTED_KEYS {
                    self.passed_keys.push(key);
                }
                Search::Key
            }
        };
        Some(Ok(Ahead::Earlier(Brackets::new(*at, Until::EndOfItem, self.options), search)))
    }

    /// Another value may follow the whole one, as pages of an API's answer do.
    fn after_item(&self, at: usize) -> Ahead {
        match self.depth {
            0 => Ahead::Value,
            _ => Ahead::Later(Brackets::new(at, Until::EndOfItem, self.options)),
        }
    }

    fn missing(&self) -> String {
        let mut message = format!("it has nothing at {}", self.pointer);
        if !self.passed_keys.is_empty() {
            message += &format!("; the keys there include `{}`", self.passed_keys.join("`, `"));
        }
        message
    }
}

/// Moves `at` towards the comma or bracket after an item, and returns that once it is reached.
fn pass_item(brackets: &mut Brackets, text: &[u8], at: &mut usize) -> Option<u8> {
    let end = brackets.follow(text);
    *at = brackets.position();
    end.map(|end| text[end])
}
