//! The tokens of a valid program, grouped by the places where a line may break.
//!
//! Working from tokens, and not from the syntax tree, keeps every spelling and parenthesis. Only
//! spacing and trailing commas change, so the meaning cannot.

use std::mem;

use unicode_width::UnicodeWidthStr;

use crate::lang::fusion::syntax::token::{Token, TokenKind};
use crate::source::line_end;

/// The width of a node that holds a comment, or a line break that its author chose.
const NEVER_FLAT: usize = u32::MAX as usize;

pub(super) struct Node<'a> {
    pub(super) shape: Shape<'a>,
    /// Columns when written on one line.
    pub(super) width: usize,
}

pub(super) enum Shape<'a> {
    Text(&'a str),
    /// Parts with nothing between them.
    Run(Vec<Node<'a>>),
    List(List<'a>),
    Chain(Chain<'a>),
    Clause(Box<Clause<'a>>),
}

pub(super) struct List<'a> {
    pub(super) kind: ListKind,
    pub(super) items: Vec<Item<'a>>,
    pub(super) before_close: Comments<'a>,
    /// Whether it must take a line for each item.
    pub(super) expanded: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum ListKind {
    Array,
    Object,
    Function,
    Group,
    /// The brackets of `x[i]` and `x[k = v]`.
    Subscript,
}

/// Operands joined by operators of one precedence.
pub(super) struct Chain<'a> {
    pub(super) first: Box<Node<'a>>,
    pub(super) links: Vec<(&'a str, Item<'a>)>,
    /// Whether it must take a line for each operand.
    pub(super) expanded: bool,
}

pub(super) struct Clause<'a> {
    pub(super) pattern: Node<'a>,
    pub(super) body: Item<'a>,
    /// Whether the body must start a new line.
    pub(super) expanded: bool,
}

/// A node that may start a line, and so may have comments above it.
pub(super) struct Item<'a> {
    pub(super) comments: Comments<'a>,
    pub(super) node: Node<'a>,
}

/// Comment lines, where an empty one stands for a blank line.
pub(super) type Comments<'a> = Vec<&'a str>;

/// The whole program, and the comments after it.
pub(super) fn outline<'a>(text: &'a str, tokens: &[Token]) -> (Item<'a>, Comments<'a>) {
    let mut reader =
        Reader { text, line_end: line_end(text), tokens, next: 0, pending: Vec::new() };
    reader.collect_comments(0);
    (reader.item(), reader.pending)
}

impl ListKind {
    pub(super) fn brackets(self) -> (&'static str, &'static str) {
        match self {
            Self::Array | Self::Subscript => ("[", "]"),
            Self::Object => ("{", "}"),
            Self::Function | Self::Group => ("(", ")"),
        }
    }

    pub(super) fn has_commas(self) -> bool {
        !matches!(self, Self::Group | Self::Subscript)
    }
}

impl<'a> From<Shape<'a>> for Node<'a> {
    fn from(shape: Shape<'a>) -> Self {
        let width = match &shape {
            Shape::Text(text) => text.width(),
            Shape::Run(parts) => parts.iter().map(|part| part.width).sum(),
            Shape::List(List { expanded: true, .. }) => NEVER_FLAT,
            Shape::List(list) => {
                list.items.iter().map(|item| item.node.width + ", ".len()).sum::<usize>().max(2)
            }
            Shape::Chain(Chain { expanded: true, .. }) => NEVER_FLAT,
            Shape::Chain(chain) => chain.first.width + links_width(&chain.links),
            Shape::Clause(clause) if clause.expanded => NEVER_FLAT,
            Shape::Clause(clause) => clause.pattern.width + " => ".len() + clause.body.node.width,
        };
        Self { shape, width: width.min(NEVER_FLAT) }
    }
}

pub(super) fn links_width(links: &[(&str, Item)]) -> usize {
    links.iter().map(|(operator, operand)| operator.len() + 2 + operand.node.width).sum()
}

struct Reader<'a, 't> {
    text: &'a str,
    line_end: char,
    tokens: &'t [Token],
    next: usize,
    /// Comments wait here for the next place that can start a line.
    pending: Comments<'a>,
}

impl<'a> Reader<'a, '_> {
    fn peek(&self) -> TokenKind {
        self.tokens[self.next].kind
    }

    /// The text between the last token and the next.
    fn gap(&self) -> &'a str {
        let start = self.next.checked_sub(1).map_or(0, |last| self.tokens[last].span.end as usize);
        match self.tokens[self.next] {
            Token { kind: TokenKind::End, .. } => &self.text[start..],
            token => &self.text[start..token.span.start as usize],
        }
    }

    fn at_new_line(&self) -> bool {
        self.gap().contains(self.line_end)
    }

    fn advance(&mut self) -> &'a str {
        let spelling = &self.text[self.tokens[self.next].span.range()];
        self.next += 1;
        self.collect_comments(1);
        spelling
    }

    fn collect_comments(&mut self, lines_to_skip: usize) {
        for line in self.gap().split_inclusive(self.line_end).skip(lines_to_skip) {
            match line.find('#') {
                Some(start) => self.pending.push(line[start..].trim_end()),
                None if line.ends_with(self.line_end) && self.pending.last() != Some(&"") => {
                    self.pending.push("");
                }
                None => {}
            }
        }
    }

    fn item(&mut self) -> Item<'a> {
        let comments = mem::take(&mut self.pending);
        let left = self.chain(0);
        let node = match self.peek() {
            TokenKind::Arrow => self.clause(left),
            TokenKind::Colon => self.pair(left, ": "),
            TokenKind::Assign => self.pair(left, " = "),
            _ => left,
        };
        Item { comments, node }
    }

    fn clause(&mut self, pattern: Node<'a>) -> Node<'a> {
        self.advance();
        let expanded = self.at_new_line() || has_text(&self.pending);
        Shape::Clause(Box::new(Clause { pattern, body: self.item(), expanded })).into()
    }

    fn pair(&mut self, left: Node<'a>, separator: &'static str) -> Node<'a> {
        self.advance();
        Shape::Run(vec![left, Shape::Text(separator).into(), self.chain(0)]).into()
    }

    fn operator_level(&self) -> Option<u8> {
        match self.peek() {
            TokenKind::Operator(operator) => Some(operator.precedence()),
            _ => None,
        }
    }

    fn chain(&mut self, loosest: u8) -> Node<'a> {
        let mut node = self.operand();
        while let Some(level) = self.operator_level().filter(|&level| level >= loosest) {
            let mut chain = Chain { first: Box::new(node), links: Vec::new(), expanded: false };
            while self.operator_level() == Some(level) {
                chain.expanded |= self.at_new_line();
                let operator = self.advance();
                chain.expanded |= self.at_new_line() || has_text(&self.pending);
                let comments = mem::take(&mut self.pending);
                chain.links.push((operator, Item { comments, node: self.chain(level + 1) }));
            }
            node = Shape::Chain(chain).into();
        }
        node
    }

    /// Everything up to the next binary operator or separator.
    fn operand(&mut self) -> Node<'a> {
        use TokenKind::*;
        let mut parts: Vec<Node> = Vec::new();
        loop {
            let follows_operand =
                !parts.is_empty() && self.tokens[self.next - 1].kind.ends_operand();
            let shape = match self.peek() {
                OpenBracket if follows_operand => self.list(ListKind::Subscript),
                OpenBracket => self.list(ListKind::Array),
                OpenBrace => self.list(ListKind::Object),
                OpenFunction => self.list(ListKind::Function),
                OpenGroup => self.list(ListKind::Group),
                StringStart => Shape::Text(self.interpolated_string()),
                Question => self.respelled(" ? "),
                TokenKind::MINUS if !follows_operand => self.prefix_minus(),
                Word | Integer | Float | String | Reference | Dot | Ellipsis | Bang | Tilde => {
                    Shape::Text(self.advance())
                }
                _ if parts.len() == 1 => return parts.remove(0),
                _ => return Shape::Run(parts).into(),
            };
            parts.push(shape.into());
        }
    }

    fn respelled(&mut self, spelling: &'static str) -> Shape<'a> {
        self.advance();
        Shape::Text(spelling)
    }

    /// `- 1` negates where `-1` is a literal, so that space stays.
    fn prefix_minus(&mut self) -> Shape<'a> {
        self.advance();
        let before_number = matches!(self.peek(), TokenKind::Integer | TokenKind::Float);
        Shape::Text(if before_number && !self.gap().is_empty() { "- " } else { "-" })
    }

    /// A string cannot span lines, so it stays as written, with all that it embeds.
    fn interpolated_string(&mut self) -> &'a str {
        let start = self.tokens[self.next].span.start as usize;
        let mut open = 0;
        loop {
            let token = self.tokens[self.next];
            self.advance();
            open += usize::from(token.kind == TokenKind::StringStart);
            open -= usize::from(token.kind == TokenKind::StringEnd);
            if open == 0 {
                return &self.text[start..token.span.end as usize];
            }
        }
    }

    fn list(&mut self, kind: ListKind) -> Shape<'a> {
        self.advance();
        let mut expanded = self.at_new_line() && !self.peek().closes();
        let mut items = Vec::new();
        while !self.peek().closes() {
            expanded |= has_text(&self.pending);
            items.push(self.item());
            if self.peek() == TokenKind::Comma {
                self.advance();
            }
        }
        let before_close = mem::take(&mut self.pending);
        expanded |= has_text(&before_close);
        self.advance();
        Shape::List(List { kind, items, before_close, expanded })
    }
}

fn has_text(comments: &Comments) -> bool {
    comments.iter().any(|line| !line.is_empty())
}
