//! Clauses and their patterns.

use super::{Expected, Parsed, Parser};
use crate::lang::fusion::syntax::SyntaxError;
use crate::lang::fusion::syntax::ast::{Clause, Pattern, PatternKind, Rest};
use crate::lang::fusion::syntax::token::TokenKind;

impl Parser<'_> {
    pub(super) fn clause(&mut self) -> Parsed<Clause> {
        let first = self.peek();
        let catches = self.eat(TokenKind::Bang);
        let pattern = if catches && self.at(TokenKind::Arrow) {
            Pattern { kind: PatternKind::Wildcard, guard: None, span: first.span }
        } else {
            self.pattern()?
        };
        self.expect(TokenKind::Arrow, Expected::Arrow { guarded: pattern.guard.is_some() })?;
        let body = self.expression()?;
        Ok(Clause { catches, pattern, body, span: self.span_from(first) })
    }

    fn pattern(&mut self) -> Parsed<Pattern> {
        let first = self.peek();
        let kind = self.unguarded_pattern()?;
        let guard =
            if self.eat(TokenKind::Question) { Some(Box::new(self.prefix()?)) } else { None };
        Ok(Pattern { kind, guard, span: self.span_from(first) })
    }

    fn unguarded_pattern(&mut self) -> Parsed<PatternKind> {
        if let Some(literal) = self.literal()? {
            return Ok(PatternKind::Literal(literal));
        }
        match self.peek().kind {
            TokenKind::Word => Ok(self.binding().map_or(PatternKind::Wildcard, PatternKind::Bind)),
            TokenKind::OpenBracket => self.array_pattern(),
            TokenKind::OpenBrace => self.object_pattern(),
            _ => Err(self.unexpected(Expected::Pattern)),
        }
    }

    /// Takes a word, and gives the name that it binds.
    fn binding(&mut self) -> Option<String> {
        let word = self.advance();
        Some(self.text_of(word)).filter(|&name| name != "_").map(str::to_owned)
    }

    fn array_pattern(&mut self) -> Parsed<PatternKind> {
        let (mut before, mut rest, mut after) = (Vec::new(), None, Vec::new());
        self.list(TokenKind::CloseBracket, |parser| {
            if parser.at(TokenKind::Ellipsis) {
                return parser.rest(&mut rest);
            }
            let side = if rest.is_none() { &mut before } else { &mut after };
            side.push(parser.pattern()?);
            Ok(())
        })?;
        Ok(PatternKind::Array { before, rest, after })
    }

    fn object_pattern(&mut self) -> Parsed<PatternKind> {
        let (mut members, mut rest) = (Vec::new(), None);
        self.list(TokenKind::CloseBrace, |parser| {
            if parser.at(TokenKind::Ellipsis) {
                return parser.rest(&mut rest);
            }
            let key = parser.key()?;
            if let Some(Rest { span, .. }) = rest {
                return Err(SyntaxError::new("`...` must come last in an object pattern", span));
            }
            members.push((key, parser.pattern()?));
            Ok(())
        })?;
        Ok(PatternKind::Object { members, rest })
    }

    /// Takes `...` or `...name` as the one rest of a pattern.
    fn rest(&mut self, rest: &mut Option<Rest>) -> Parsed<()> {
        let first = self.advance();
        let named = self.at(TokenKind::Word)
            && !matches!(self.text_of(self.peek()), "null" | "true" | "false");
        let name = if named { self.binding() } else { None };
        let span = self.span_from(first);
        match rest.replace(Rest { name, span }) {
            Some(_) => Err(SyntaxError::new("a pattern can have only one `...`", span)),
            None => Ok(()),
        }
    }
}
