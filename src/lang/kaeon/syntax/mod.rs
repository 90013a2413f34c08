//! ONE+, the syntax of Kaeon FUSION: text to a tree of [`Element`]s.
//!
//! The syntax knows no commands. This file reads lines, their indentation and element blocks, and
//! [`pieces`] cuts a line at its tokens.

mod pieces;

use crate::source::{Finding, Problem, Span, line_end};
use pieces::{Piece, Pieces, Token};

/// Everything after the parser recurses over the tree, without checking its stack.
const DEEPEST_NESTING: usize = 1000;

#[derive(Default)]
pub struct Element {
    /// Without comments, apostrophes and `~` escapes. Double quotes and backslashes remain.
    pub text: String,
    pub span: Span,
    pub children: Vec<Element>,
}

/// The elements at the root of `text`.
pub fn parse(text: &str) -> Result<Vec<Element>, Finding> {
    let mut parser = Parser {
        text,
        line_end: line_end(text),
        offset: 0,
        path: vec![Element::default()],
        lines: Vec::new(),
        step: None,
    };
    while parser.offset < text.len() {
        parser.line()?;
    }
    parser.close_to(0);
    Ok(parser.path.swap_remove(0).children)
}

/// No fewer than the elements that `text` has.
pub fn most_elements(text: &str) -> usize {
    1 + text.bytes().filter(|byte| b",|:;(){}\n\r".contains(byte)).count()
}

fn syntax_error(span: Span, message: impl Into<String>) -> Finding {
    Finding::new(Problem::Error("parse_error"), span, message)
}

struct Parser<'t> {
    text: &'t str,
    line_end: char,
    offset: usize,
    /// The root, its latest child, that one's latest child, and so on. Only these gain children.
    path: Vec<Element>,
    /// The lines under which a later one may belong, each indented more than the one before.
    lines: Vec<OpenLine<'t>>,
    /// How much more the first line that belongs under another is indented.
    step: Option<&'t str>,
}

struct OpenLine<'t> {
    indentation: &'t str,
    /// Where in the path the parent of its indented lines is.
    anchor: usize,
}

impl<'t> Parser<'t> {
    fn line(&mut self) -> Result<(), Finding> {
        let start = self.offset;
        let (indentation, content) = split_indentation(self.next_line());
        let content_start = start + indentation.len();
        let pieces = if content.trim_end() == "-" {
            let span = Span::new(content_start, content_start + 1);
            vec![Piece::Element(self.block(indentation, span)?)]
        } else {
            let pieces;
            (pieces, self.offset) = Pieces::of_line(self.text, content_start, self.line_end)?;
            pieces
        };
        if !pieces.iter().any(|piece| matches!(piece, Piece::Element(_))) {
            return self.place(pieces, 0).map(drop);
        }
        let parent = self.parent_of_line(indentation, Span::new(start, content_start))?;
        let anchor = self.place(pieces, parent)?;
        self.lines.push(OpenLine { indentation, anchor });
        Ok(())
    }

    fn next_line(&mut self) -> &'t str {
        let rest = &self.text[self.offset..];
        let line = rest.split_inclusive(self.line_end).next().unwrap_or_default();
        self.offset += line.len();
        line.trim_end_matches(['\n', '\r'])
    }

    /// Where in the path the parent of a line with this indentation is.
    fn parent_of_line(&mut self, indentation: &'t str, span: Span) -> Result<usize, Finding> {
        while let Some(line) = self.lines.last() {
            if line.indentation.starts_with(indentation) {
                self.lines.pop();
            } else if let Some(step) = indentation.strip_prefix(line.indentation) {
                self.step.get_or_insert(step);
                return Ok(line.anchor);
            } else {
                return Err(syntax_error(span, "this indentation mixes tabs and spaces")
                    .hint(Some("indent this line in the same way as those above".to_owned())));
            }
        }
        Ok(0)
    }

    /// Adds the elements of a line under `parent`, and gives the line's anchor.
    fn place(&mut self, pieces: Vec<Piece>, parent: usize) -> Result<usize, Finding> {
        let (mut level, mut remembered) = (0_usize, Vec::new());
        // The levels of this line's elements in the path.
        let mut levels: Vec<usize> = Vec::new();
        for piece in pieces {
            match piece {
                Piece::Element(element) => {
                    levels.truncate(levels.partition_point(|&earlier| earlier < level));
                    self.close_to(parent + levels.len());
                    if self.path.len() > DEEPEST_NESTING {
                        let message = format!("elements nest more than {DEEPEST_NESTING} deep");
                        return Err(syntax_error(element.span, message));
                    }
                    self.path.push(element);
                    levels.push(level);
                }
                Piece::Token(Token::Deeper) => level += 1,
                Piece::Token(Token::Back) => level = level.saturating_sub(1),
                Piece::Token(Token::Remember) => remembered.push(level),
                Piece::Token(Token::Restore(span)) => {
                    level = remembered.pop().ok_or_else(|| {
                        let bracket = &self.text[span.range()];
                        let hint = "brackets end with their line: indent the lines that follow";
                        syntax_error(span, format!("`{bracket}` closes nothing on this line"))
                            .hint(Some(hint.to_owned()))
                    })?;
                }
            }
        }
        Ok(parent + levels.partition_point(|&earlier| earlier <= level))
    }

    /// Makes the element at `index` the last in the path.
    fn close_to(&mut self, index: usize) {
        for parent in (index..self.path.len() - 1).rev() {
            let child = self.path.remove(parent + 1);
            self.path[parent].children.push(child);
        }
    }

    /// Reads the rest of the element block that the `-` at `span` opens.
    fn block(&mut self, indentation: &str, span: Span) -> Result<Element, Finding> {
        let mut lines = Vec::new();
        loop {
            if self.offset == self.text.len() {
                let hint = "close it with another `-` at the same indentation";
                return Err(syntax_error(span, "this element block is never closed")
                    .hint(Some(hint.to_owned())));
            }
            let line = self.next_line();
            if line.trim_end().strip_prefix(indentation) == Some("-") {
                break;
            }
            lines.push(without(line, indentation));
        }
        let filled = lines.iter().map(|line| split_indentation(line));
        let steps = filled.filter(|(step, content)| !step.is_empty() && !content.is_empty());
        self.step = self.step.or(steps.map(|(step, _)| step).min_by_key(|step| step.len()));
        let step = self.step.unwrap_or_default();
        let lines = lines.iter().map(|line| line.strip_prefix('\t').unwrap_or(without(line, step)));
        Ok(Element { text: lines.collect::<Vec<_>>().join("\n"), span, children: Vec::new() })
    }
}

fn split_indentation(line: &str) -> (&str, &str) {
    line.split_at(line.len() - line.trim_start_matches([' ', '\t']).len())
}

/// `line` less as much of `indentation` as it starts with.
fn without<'t>(line: &'t str, indentation: &str) -> &'t str {
    &line[line.bytes().zip(indentation.bytes()).take_while(|(a, b)| a == b).count()..]
}

impl Element {
    /// Whether double quotes enclose the text, which makes it a literal whatever it says.
    pub fn is_quoted(&self) -> bool {
        self.text.len() > 1 && self.text.starts_with('"') && self.text.ends_with('"')
    }

    /// The text as a name or a path that is not evaluated.
    pub fn unquoted(&self) -> &str {
        if self.is_quoted() { &self.text[1..self.text.len() - 1] } else { &self.text }
    }

    /// What the text means as a literal.
    pub fn literal(&self) -> String {
        let mut literal = String::with_capacity(self.text.len());
        let mut characters = self.text.chars();
        while let Some(character) = characters.next() {
            match character {
                '"' => {}
                '\\' => literal.push(characters.next().map_or('\\', escaped)),
                _ => literal.push(character),
            }
        }
        literal
    }
}

/// What `character` stands for after `~` or a backslash.
fn escaped(character: char) -> char {
    match character {
        'n' => '\n',
        't' => '\t',
        _ => character,
    }
}
