//! The wording of syntax errors: what was expected, and what a habit from another language meant.

use super::SyntaxError;
use super::ast::BinaryOperator;
use super::token::{Token, TokenKind};
use crate::source::{Span, line_end};

/// What the parser would have accepted.
#[derive(Clone, Copy)]
pub(super) enum Expected {
    Expression,
    Pattern,
    Key,
    Colon,
    MemberName,
    Arrow {
        guarded: bool,
    },
    /// The partner of this opening token.
    Close(Token),
    CommaOrClose(Token),
    End,
}

const COMMENTS: &str = "a comment starts with `#` and takes a line of its own";
const CONDITIONALS: &str = "choose with clauses: `condition | (true => a, false => b)`";
const BINDINGS: &str = "name a value by piping it into a function: `value | (name => …)`";
const PREDICATES: &str = "a predicate is one function: `n ? @Integer` or `n ? (n => n > 0)`";

/// The error for meeting `tokens[index]` in place of what was `expected`.
pub(super) fn unexpected(
    text: &str,
    tokens: &[Token],
    index: usize,
    expected: Expected,
) -> SyntaxError {
    let scene = Scene { text, before: &tokens[..index], found: tokens[index] };
    let found = match scene.found.kind {
        TokenKind::End => "the end of the source".to_owned(),
        TokenKind::String => "a string".to_owned(),
        TokenKind::StringStart => "a string with `\\(`".to_owned(),
        TokenKind::StringMiddle | TokenKind::StringEnd => "`)`".to_owned(),
        TokenKind::Integer | TokenKind::Float => "a number".to_owned(),
        _ => format!("`{}`", scene.spelling(scene.found)),
    };
    let message = format!("expected {}, found {found}", expected.describe());
    SyntaxError { message, span: scene.found.span, hint: scene.hint(expected) }
}

/// The error for a character at `offset` that starts no token.
pub(super) fn stray_character(text: &str, offset: usize) -> SyntaxError {
    let stray = text[offset..].chars().next().unwrap_or_default();
    let hint = match stray {
        '#' => Some(COMMENTS),
        '\'' | '`' | '‘' | '’' | '“' | '”' => {
            Some("strings take plain double quotes: `\"text\"`")
        }
        '$' => Some("names have no `$`; arguments are in `@ARGS`, the environment in `@ENV`"),
        ';' => Some("a file is one expression: separate clauses with `,` and chain with `|`"),
        '&' => Some("logical and is `&&`; bitwise and is `@bits/and`"),
        '^' => Some("a power is `[x, y] | @math/pow`; exclusive or is `@bits/xor`"),
        _ if stray.is_whitespace() => Some("this only looks like a space; replace it with one"),
        _ => None,
    };
    let message = if stray.is_ascii_graphic() {
        format!("unexpected character `{stray}`")
    } else {
        format!("unexpected character U+{:04X}", u32::from(stray))
    };
    let span = Span::new(offset, offset + stray.len_utf8());
    SyntaxError { message, span, hint: hint.map(str::to_owned) }
}

impl Expected {
    fn describe(self) -> String {
        let closer = |open: Token| match open.kind {
            TokenKind::OpenBracket => ']',
            TokenKind::OpenBrace => '}',
            _ => ')',
        };
        match self {
            Self::Expression => "an expression".to_owned(),
            Self::Pattern => "a pattern".to_owned(),
            Self::Key => "a quoted key or `...`".to_owned(),
            Self::Colon => "`:` after the key".to_owned(),
            Self::MemberName => "a member name after `.`".to_owned(),
            Self::Arrow { .. } => "`=>` after the pattern".to_owned(),
            Self::Close(open) => format!("`{}`", closer(open)),
            Self::CommaOrClose(open) => format!("`,` or `{}`", closer(open)),
            Self::End => "an operator or the end of the source".to_owned(),
        }
    }
}

/// The token that the parser stopped at, and those that it took.
struct Scene<'a> {
    text: &'a str,
    before: &'a [Token],
    found: Token,
}

impl Scene<'_> {
    fn spelling(&self, token: Token) -> &str {
        &self.text[token.span.range()]
    }

    /// The spelling of the token `distance` places before the one found.
    fn back(&self, distance: usize) -> &str {
        self.before.iter().rev().nth(distance - 1).map_or("", |&token| self.spelling(token))
    }

    fn found_starts_line(&self) -> bool {
        let gap_start = self.before.last().map_or(0, |token| token.span.end);
        self.text[gap_start as usize..self.found.span.start as usize].contains(line_end(self.text))
    }

    fn hint(&self, expected: Expected) -> Option<String> {
        let hint = match expected {
            Expected::Expression => self.instead_of_expression(),
            Expected::Pattern => self.instead_of_pattern(),
            Expected::Key => return self.instead_of_key(),
            Expected::Colon => Some("every member has both parts: `{\"name\": name}`"),
            Expected::MemberName => self.instead_of_member_name(),
            Expected::Arrow { guarded } => self.instead_of_arrow(guarded),
            Expected::Close(open) | Expected::CommaOrClose(open) => {
                return self
                    .unclosed(open)
                    .or_else(|| self.after_operand(Some(open)).map(Into::into));
            }
            Expected::End => self.after_operand(None),
        };
        hint.map(str::to_owned)
    }

    fn instead_of_expression(&self) -> Option<&'static str> {
        Some(match (self.back(1), self.spelling(self.found)) {
            ("/", ".") if self.back(2).starts_with('@') => "`../` can only start a reference path",
            (_, ".") => "there is no implicit input; name it with a function: `(x => x.name)`",
            ("/", "*") | (_, "//") => COMMENTS,
            ("-", ">") => "the arrow of a clause is `=>`",
            ("|", ">") => "the pipe is `|`",
            ("|", "=") => "update a member with `x[\"name\" = value]`",
            ("==" | "!=", "=") => "equality is `==` and `!=`, and never converts its operands",
            ("*", "*") => "a power is `[x, y] | @math/pow`",
            ("+", "+") => "join strings with `\"\\(a)\\(b)\"` and arrays with `[...a, ...b]`",
            ("[", "]") => "to work on each element, write `xs |: (x => …)`",
            ("[", ":") => "a slice is `[xs, from, to] | @slice`",
            ("(", ")") => "a function has at least one clause: `(x => …)`",
            _ => return None,
        })
    }

    fn instead_of_pattern(&self) -> Option<&'static str> {
        Some(match self.found.kind {
            TokenKind::Bang => "errors are never inside values, so `!` can only start a clause",
            TokenKind::Question if self.back(1) == "!" => {
                "write `!_ ? predicate` to test a payload"
            }
            TokenKind::Reference => "to test with a function, write `x ? @predicate`",
            TokenKind::StringStart => "a pattern is constant; compare in a predicate instead",
            TokenKind::OpenGroup => "patterns take no parentheses; several arguments are `[a, b]`",
            TokenKind::Arrow => "a function takes exactly one argument; ignore it with `_`",
            _ => return None,
        })
    }

    fn instead_of_key(&self) -> Option<String> {
        let spelling = self.spelling(self.found);
        Some(match self.found.kind {
            TokenKind::Word | TokenKind::Integer => format!("keys are quoted: `\"{spelling}\": …`"),
            TokenKind::OpenGroup | TokenKind::OpenBracket => {
                "a computed key is written `\"\\(key)\": …`".to_owned()
            }
            TokenKind::StringStart => "a pattern's keys are constant; read `x[key]`".to_owned(),
            _ => return None,
        })
    }

    fn instead_of_member_name(&self) -> Option<&'static str> {
        Some(match self.found.kind {
            TokenKind::String | TokenKind::Integer | TokenKind::OpenBracket => {
                "other keys and indices go in brackets, without a dot: `x[\"a key\"]`, `x[0]`"
            }
            TokenKind::Dot => "a range is `[from, to] | @range`; a spread has three dots",
            _ if self.back(2).starts_with(|c: char| c.is_ascii_digit()) => {
                "a float has digits on both sides of its point"
            }
            _ => return None,
        })
    }

    fn instead_of_arrow(&self, guarded: bool) -> Option<&'static str> {
        Some(match (self.found.kind, self.spelling(self.found)) {
            (TokenKind::Comma, _) => "a function takes one argument; pass several as `[a, b]`",
            (TokenKind::Operator(BinaryOperator::Pipe), _) if !guarded => {
                "give each alternative a clause of its own"
            }
            (TokenKind::Operator(_), _) | (_, "if" | "when") => PREDICATES,
            _ => return None,
        })
    }

    fn unclosed(&self, open: Token) -> Option<String> {
        if self.found.kind != TokenKind::End && !self.found.kind.closes() {
            return None;
        }
        let line = self.text[..open.span.start as usize].matches(line_end(self.text)).count() + 1;
        let bracket = self.spelling(open).chars().next_back()?;
        Some(format!("the `{bracket}` on line {line} is still open"))
    }

    /// A whole operand has been read, directly inside the bracket `open` if there is one.
    fn after_operand(&self, open: Option<Token>) -> Option<&'static str> {
        let inside = open.map(|token| token.kind);
        Some(match (self.back(1), self.spelling(self.found)) {
            ("if", _) | (_, "if" | "then" | "else") => CONDITIONALS,
            ("let" | "var" | "const", _) | (_, "as") => BINDINGS,
            ("def" | "fn" | "function" | "lambda", _) => "a function is `(pattern => result)`",
            ("try", _) | (_, "catch") => "catch errors with a clause: `… | (!e => …, ok => ok)`",
            ("not", _) | (_, "and" | "or") => "the logical operators are `&&`, `||` and `~`",
            ("@", _) if self.found.kind == TokenKind::Word => "a reference has no space after `@`",
            (_, "(") => "apply a function with a pipe: `x | @f`, or `[x, y] | @f`",
            (_, "=>") if inside == Some(TokenKind::OpenFunction) => {
                "clauses are separated by `,`, and a nested function needs its own parentheses"
            }
            (_, "=>") => "a function needs parentheses: `(x => …)`",
            (_, "=") => "compare with `==`; set a member with `x[\"name\" = value]`",
            (_, "?") => {
                "`?` belongs in patterns; a default is `x.name ?? fallback`, and a choice is \
                         `condition | (true => a, false => b)`"
            }
            (_, ":") if inside == Some(TokenKind::OpenBracket) => {
                "a slice is `[xs, from, to] | @slice`"
            }
            (_, ",") if inside != Some(TokenKind::OpenBracket) => {
                "several values go in an array: `[a, b]`"
            }
            _ if inside.is_some() && self.found_starts_line() => "the line above may lack its `,`",
            _ => return None,
        })
    }
}
