//! Tokens, and how operators are spelled and bind.

use super::ast::BinaryOperator;
use crate::source::Span;

/// A token holds no text: its span finds that in the source.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token {
    pub kind: TokenKind,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TokenKind {
    /// An identifier, `_`, `null`, `true` or `false`.
    Word,
    /// Numbers have no sign, since only the parser can tell `[5, -1]` from `5 -1`.
    Integer,
    Float,
    /// `"…"`
    String,
    /// `"…\(`
    StringStart,
    /// `)…\(`
    StringMiddle,
    /// `)…"`
    StringEnd,
    /// `@` with its path.
    Reference,
    /// A `(` with a `=>` directly inside.
    OpenFunction,
    /// Any other `(`.
    OpenGroup,
    CloseParen,
    OpenBracket,
    CloseBracket,
    OpenBrace,
    CloseBrace,
    Comma,
    Colon,
    Dot,
    Ellipsis,
    Arrow,
    Assign,
    Question,
    Bang,
    Tilde,
    /// Every `-` is lexed as a subtraction.
    Operator(BinaryOperator),
    End,
}

impl TokenKind {
    pub const MINUS: Self = Self::Operator(BinaryOperator::Subtract);

    /// The punctuation that `text` starts with, and its length.
    pub(super) fn punctuation(text: &[u8]) -> Option<(Self, usize)> {
        use BinaryOperator::*;
        use TokenKind::*;
        Some(match text {
            [b'.', b'.', b'.', ..] => (Ellipsis, 3),
            // `(!=> 1)` is a clause that catches any error.
            [b'!', b'=', b'>', ..] => (Bang, 1),
            [b'=', b'>', ..] => (Arrow, 2),
            [b'|', b':', ..] => (Operator(MapPipe), 2),
            [b'|', b'?', ..] => (Operator(FilterPipe), 2),
            [b'|', b'+', ..] => (Operator(ReducePipe), 2),
            [b'|', b'|', ..] => (Operator(Or), 2),
            [b'&', b'&', ..] => (Operator(And), 2),
            [b'/', b'/', ..] => (Operator(Quotient), 2),
            [b'?', b'?', ..] => (Operator(Default), 2),
            [b'<', b'=', ..] => (Operator(LessEqual), 2),
            [b'>', b'=', ..] => (Operator(GreaterEqual), 2),
            [b'=', b'=', ..] => (Operator(Equal), 2),
            [b'!', b'=', ..] => (Operator(NotEqual), 2),
            [b'|', ..] => (Operator(Pipe), 1),
            [b'*', ..] => (Operator(Multiply), 1),
            [b'/', ..] => (Operator(Divide), 1),
            [b'%', ..] => (Operator(Modulo), 1),
            [b'+', ..] => (Operator(Add), 1),
            [b'-', ..] => (Operator(Subtract), 1),
            [b'<', ..] => (Operator(Less), 1),
            [b'>', ..] => (Operator(Greater), 1),
            [b'(', ..] => (OpenGroup, 1),
            [b')', ..] => (CloseParen, 1),
            [b'[', ..] => (OpenBracket, 1),
            [b']', ..] => (CloseBracket, 1),
            [b'{', ..] => (OpenBrace, 1),
            [b'}', ..] => (CloseBrace, 1),
            [b',', ..] => (Comma, 1),
            [b':', ..] => (Colon, 1),
            [b'.', ..] => (Dot, 1),
            [b'=', ..] => (Assign, 1),
            [b'?', ..] => (Question, 1),
            [b'!', ..] => (Bang, 1),
            [b'~', ..] => (Tilde, 1),
            _ => return None,
        })
    }

    pub fn opens(self) -> bool {
        use TokenKind::*;
        matches!(self, OpenFunction | OpenGroup | OpenBracket | OpenBrace | StringStart)
    }

    pub fn closes(self) -> bool {
        use TokenKind::*;
        matches!(self, CloseParen | CloseBracket | CloseBrace | StringEnd)
    }

    pub fn starts_operand(self) -> bool {
        use TokenKind::*;
        self.opens()
            || matches!(
                self,
                Word | Integer | Float | String | Reference | Bang | Tilde | Self::MINUS
            )
    }

    /// After such a token `-` subtracts and `[` indexes. Elsewhere they negate and open an array.
    pub fn ends_operand(self) -> bool {
        use TokenKind::*;
        self.closes() || matches!(self, Word | Integer | Float | String | Reference)
    }
}

impl BinaryOperator {
    /// Higher binds tighter. All levels associate to the left.
    pub fn precedence(self) -> u8 {
        use BinaryOperator::*;
        match self {
            Pipe | MapPipe | FilterPipe | ReducePipe => 7,
            Multiply | Divide | Quotient | Modulo => 6,
            Add | Subtract => 5,
            Default => 4,
            Less | LessEqual | Greater | GreaterEqual => 3,
            Equal | NotEqual => 2,
            And => 1,
            Or => 0,
        }
    }
}
