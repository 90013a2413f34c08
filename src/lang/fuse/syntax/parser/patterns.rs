//! The patterns of `match` and `for`.

use super::{Parsed, Parser};
use crate::lang::fuse::syntax::ast::{Literal, Part, Pattern, PatternKind};
use crate::lang::fuse::syntax::token::Kind;

impl Parser<'_> {
    pub(super) fn pattern(&mut self) -> Parsed<Pattern> {
        let start = self.peek().span;
        let kind = self.nested(Self::pattern_kind)?;
        Ok(Pattern { kind, span: self.span_from(start) })
    }

    fn pattern_kind(&mut self) -> Parsed<PatternKind> {
        if let Some(literal) = self.scalar()? {
            return Ok(PatternKind::Literal(literal));
        }
        match self.peek().kind {
            Kind::OpenQuote => {
                Ok(PatternKind::Literal(Literal::Text(self.plain_string("a string")?.text)))
            }
            Kind::Name if self.peek().text == "_" => {
                self.advance();
                Ok(PatternKind::Any)
            }
            Kind::Name => {
                let name = self.dotted_name()?;
                let part = |p: &mut Self| Ok(Part { field: p.label()?, pattern: p.pattern()? });
                let parts = self.eat("(").then(|| self.list(")", part)).transpose()?;
                Ok(PatternKind::Named(name, parts))
            }
            _ => self.expected("a pattern"),
        }
    }
}
