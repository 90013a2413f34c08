//! Types as they are written.

use super::{Parsed, Parser};
use crate::lang::fuse::syntax::ast::{Literal, Type, TypeKind};
use crate::lang::fuse::syntax::token::Kind;

impl Parser<'_> {
    pub(super) fn ty(&mut self) -> Parsed<Type> {
        self.nested(|parser| {
            let mut ty = parser.plain_type()?;
            loop {
                let start = ty.span;
                let kind = if parser.eat_first_of('?') {
                    TypeKind::Optional(Box::new(ty))
                } else if parser.eat_first_of('!') {
                    let error = parser.at_kind(Kind::Name).then(|| parser.plain_type());
                    TypeKind::Result(Box::new(ty), error.transpose()?.map(Box::new))
                } else {
                    return Ok(ty);
                };
                parser.deepen()?;
                ty = Type { kind, span: parser.span_from(start) };
            }
        })
    }

    /// Takes a type up to its first `?` or `!`.
    fn plain_type(&mut self) -> Parsed<Type> {
        let start = self.peek().span;
        if !self.at_kind(Kind::Name) {
            return self.expected("a type");
        }
        let name = self.dotted_name()?;
        let arguments = if self.eat("<") { self.type_arguments()? } else { Vec::new() };
        let ty = Type { kind: TypeKind::Named(name, arguments), span: self.span_from(start) };
        let kind = if self.eat("(") {
            self.refinement(Box::new(ty))?
        } else if self.eat("without") {
            TypeKind::Without(Box::new(ty), self.field_name()?)
        } else {
            return Ok(ty);
        };
        Ok(Type { kind, span: self.span_from(start) })
    }

    /// Takes what follows a `<`.
    fn type_arguments(&mut self) -> Parsed<Vec<Type>> {
        let arguments = self.separated(",", Self::ty)?;
        if self.eat_first_of('>') { Ok(arguments) } else { self.expected("`,` or `>`") }
    }

    /// Takes what follows a `(`.
    fn refinement(&mut self, base: Box<Type>) -> Parsed<TypeKind> {
        let kind = if self.peek().text == "regex" && self.label()?.is_some() {
            TypeKind::Regex(base, self.plain_string("a regular expression in quotes")?)
        } else {
            let low = self.bound()?;
            self.expect("..")?;
            TypeKind::Range(base, low, self.bound()?)
        };
        self.eat(",");
        self.expect(")").map(|()| kind)
    }

    fn bound(&mut self) -> Parsed<Literal> {
        if self.at_number() { self.number() } else { self.expected("a number, as in `(1..80)`") }
    }

    /// Takes `character` from the front of the next sign: in a type, `?!` and `>=` are two signs.
    fn eat_first_of(&mut self, character: char) -> bool {
        let token = &mut self.tokens[self.next];
        match token.text.strip_prefix(character).filter(|_| token.kind == Kind::Sign) {
            None => return false,
            Some("") => self.next += 1,
            Some(rest) => (token.text, token.span.start) = (rest, token.span.start + 1),
        }
        true
    }
}
