//! Lua text whose lines keep step with those of the script.

use std::fmt::Write;
use std::iter;

use crate::source::{Span, line_end};

pub struct Writer<'a> {
    script: &'a str,
    /// The offset at which each line of the script starts.
    line_starts: Vec<usize>,
    lua: String,
    /// The line being written, from 0.
    line: usize,
}

impl<'a> Writer<'a> {
    pub fn new(script: &'a str) -> Self {
        let later = script.match_indices(line_end(script)).map(|(offset, _)| offset + 1);
        let line_starts = iter::once(0).chain(later).collect();
        Self { script, line_starts, lua: String::new(), line: 0 }
    }

    /// Goes down to the line on which `span` starts, and indents it as the script does.
    pub fn go_to(&mut self, span: Span) {
        let line = self.line_of(span.start);
        if line > self.line {
            self.lua.truncate(self.lua.trim_end_matches(' ').len());
            self.lua.extend(iter::repeat_n('\n', line - self.line));
            let text = &self.script[self.line_starts[line]..];
            self.lua.extend(text.chars().take_while(|blank| matches!(blank, ' ' | '\t')));
            self.line = line;
        }
    }

    /// Goes down to the line on which `span` ends.
    pub fn go_to_end(&mut self, span: Span) {
        self.go_to(Span { start: span.end.saturating_sub(1), ..span });
    }

    /// Whether `span` ends no later than the line being written.
    pub fn has_reached_end(&self, span: Span) -> bool {
        self.line_of(span.end.saturating_sub(1)) <= self.line
    }

    /// Writes code that holds no line break. A space at its start is dropped after another.
    pub fn write(&mut self, lua: &str) {
        self.lua.push_str(if self.is_between_words() { lua.trim_start() } else { lua });
    }

    pub fn is_between_words(&self) -> bool {
        self.lua.is_empty() || self.lua.ends_with([' ', '\t', '\n'])
    }

    /// Writes a string literal.
    pub fn quote(&mut self, bytes: &[u8]) {
        self.lua.push('"');
        for chunk in bytes.utf8_chunks() {
            for character in chunk.valid().chars() {
                match character {
                    '"' | '\\' | '\n' | '\r' | '\t' => self.lua.extend(character.escape_default()),
                    _ if character.is_control() => self.lua.extend(character.escape_unicode()),
                    _ => self.lua.push(character),
                }
            }
            for byte in chunk.invalid() {
                _ = write!(self.lua, "\\x{byte:02x}");
            }
        }
        self.lua.push('"');
    }

    pub fn finish(self) -> String {
        self.lua + "\n"
    }

    fn line_of(&self, offset: u32) -> usize {
        self.line_starts.partition_point(|&start| start <= offset as usize) - 1
    }
}
