//! Expressions, from the loosest form to the tightest.

use super::{Expected, Parsed, Parser, unescape};
use crate::lang::fusion::syntax::ast::{Element, Expr, ExprKind, Literal, Member, UnaryOperator};
use crate::lang::fusion::syntax::token::TokenKind;
use crate::lang::fusion::syntax::{MAX_NESTING, SyntaxError};

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Parsed<Expr> {
        self.binary(0)
    }

    /// Operands joined by operators of precedence `loosest` or tighter.
    fn binary(&mut self, loosest: u8) -> Parsed<Expr> {
        let first = self.peek();
        let mut left = self.prefix()?;
        while let TokenKind::Operator(operator) = self.peek().kind
            && operator.precedence() >= loosest
        {
            let at = self.advance().span;
            let right = Box::new(self.binary(operator.precedence() + 1)?);
            let kind = ExprKind::Binary { operator, at, left: Box::new(left), right };
            left = Expr { kind, span: self.span_from(first) };
        }
        Ok(left)
    }

    pub(super) fn prefix(&mut self) -> Parsed<Expr> {
        let first = self.peek();
        let operator = match first.kind {
            TokenKind::Bang => None,
            TokenKind::Tilde => Some(UnaryOperator::Not),
            TokenKind::MINUS if !self.at_negative_number() => Some(UnaryOperator::Negate),
            _ => return self.postfix(),
        };
        if self.open_prefixes == MAX_NESTING {
            return Err(SyntaxError::too_deep(first.span));
        }
        self.advance();
        self.open_prefixes += 1;
        let kind = match operator {
            Some(operator) => ExprKind::Unary { operator, operand: Box::new(self.prefix()?) },
            None if self.peek().kind.starts_operand() => {
                ExprKind::Raise(Some(Box::new(self.prefix()?)))
            }
            None => ExprKind::Raise(None),
        };
        self.open_prefixes -= 1;
        Ok(Expr { kind, span: self.span_from(first) })
    }

    fn postfix(&mut self) -> Parsed<Expr> {
        let first = self.peek();
        let mut subject = self.primary()?;
        loop {
            let kind = if self.eat(TokenKind::Dot) {
                let name = self.expect(TokenKind::Word, Expected::MemberName)?;
                ExprKind::Member { subject: Box::new(subject), key: self.text_of(name).to_owned() }
            } else if self.at(TokenKind::OpenBracket) {
                self.index_or_update(Box::new(subject))?
            } else {
                return Ok(subject);
            };
            subject = Expr { kind, span: self.span_from(first) };
        }
    }

    fn index_or_update(&mut self, subject: Box<Expr>) -> Parsed<ExprKind> {
        let open = self.advance();
        let index = Box::new(self.expression()?);
        let kind = if self.eat(TokenKind::Assign) {
            ExprKind::Update { subject, index, value: Box::new(self.expression()?) }
        } else {
            ExprKind::Index { subject, index }
        };
        self.expect(TokenKind::CloseBracket, Expected::Close(open))?;
        Ok(kind)
    }

    fn primary(&mut self) -> Parsed<Expr> {
        let first = self.peek();
        if let Some(literal) = self.literal()? {
            return Ok(Expr { kind: ExprKind::Literal(literal), span: self.span_from(first) });
        }
        let kind = match first.kind {
            TokenKind::Word => {
                self.advance();
                ExprKind::Name(self.text_of(first).to_owned())
            }
            TokenKind::Reference => {
                self.advance();
                ExprKind::Reference(self.text_of(first)["@".len()..].to_owned())
            }
            TokenKind::StringStart => self.interpolation()?,
            TokenKind::OpenBracket => self.array()?,
            TokenKind::OpenBrace => self.object()?,
            TokenKind::OpenFunction => self.function()?,
            TokenKind::OpenGroup => return self.group(),
            _ => return Err(self.unexpected(Expected::Expression)),
        };
        Ok(Expr { kind, span: self.span_from(first) })
    }

    fn group(&mut self) -> Parsed<Expr> {
        let open = self.advance();
        let inner = self.expression()?;
        self.expect(TokenKind::CloseParen, Expected::Close(open))?;
        Ok(inner)
    }

    fn interpolation(&mut self) -> Parsed<ExprKind> {
        let mut parts = Vec::new();
        loop {
            let piece = self.advance();
            let text = unescape(self.text, piece)?;
            if !text.is_empty() {
                let kind = ExprKind::Literal(Literal::String(text));
                parts.push(Expr { kind, span: piece.span });
            }
            if piece.kind == TokenKind::StringEnd {
                return Ok(ExprKind::Interpolation(parts));
            }
            parts.push(self.expression()?);
            if !self.at(TokenKind::StringMiddle) && !self.at(TokenKind::StringEnd) {
                return Err(self.unexpected(Expected::Close(piece)));
            }
        }
    }

    fn array(&mut self) -> Parsed<ExprKind> {
        let mut elements = Vec::new();
        self.list(TokenKind::CloseBracket, |parser| {
            let spread = parser.eat(TokenKind::Ellipsis);
            let value = parser.expression()?;
            elements.push(if spread { Element::Spread(value) } else { Element::Item(value) });
            Ok(())
        })?;
        Ok(ExprKind::Array(elements))
    }

    fn object(&mut self) -> Parsed<ExprKind> {
        let mut members = Vec::new();
        self.list(TokenKind::CloseBrace, |parser| {
            members.push(parser.member()?);
            Ok(())
        })?;
        Ok(ExprKind::Object(members))
    }

    fn member(&mut self) -> Parsed<Member> {
        if self.eat(TokenKind::Ellipsis) {
            return Ok(Member::Spread(self.expression()?));
        }
        if self.at(TokenKind::StringStart) {
            return self.computed_member();
        }
        Ok(Member::Pair { key: self.key()?, value: self.expression()? })
    }

    /// `"\(k)": v` is short for `...{}["\(k)" = v]`.
    fn computed_member(&mut self) -> Parsed<Member> {
        let first = self.peek();
        let index = Box::new(self.primary()?);
        self.expect(TokenKind::Colon, Expected::Colon)?;
        let value = Box::new(self.expression()?);
        let span = self.span_from(first);
        let subject = Box::new(Expr { kind: ExprKind::Object(Vec::new()), span });
        Ok(Member::Spread(Expr { kind: ExprKind::Update { subject, index, value }, span }))
    }

    fn function(&mut self) -> Parsed<ExprKind> {
        let mut clauses = Vec::new();
        self.list(TokenKind::CloseParen, |parser| {
            clauses.push(parser.clause()?);
            Ok(())
        })?;
        Ok(ExprKind::Function(clauses))
    }
}
