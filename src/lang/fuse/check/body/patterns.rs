//! Patterns, each checked against the type of the value that it meets.

use super::Body;
use crate::lang::fuse::check::names::Item;
use crate::lang::fuse::check::relations::type_of;
use crate::lang::fuse::check::{BAD_ARGUMENTS, TYPE_MISMATCH};
use crate::lang::fuse::syntax::ast::{self, Name, Part, PatternKind as Syntax};
use crate::lang::fuse::typed::{EnumId, Literal, Pattern, PatternKind, StructId, Type};
use crate::source::Span;

impl Body<'_, '_> {
    pub(super) fn pattern(&mut self, syntax: &ast::Pattern, ty: &Type) -> Pattern {
        let kind = self.pattern_kind(syntax, ty).unwrap_or_else(|| {
            // Its names are bound all the same, so that their uses raise no further errors.
            if let Syntax::Named(_, Some(parts)) = &syntax.kind {
                parts.iter().for_each(|part| _ = self.pattern(&part.pattern, &Type::Unknown));
            }
            PatternKind::Any
        });
        Pattern { kind, ty: ty.clone(), place: self.checker.place(syntax.span) }
    }

    /// Nothing after an error.
    fn pattern_kind(&mut self, syntax: &ast::Pattern, ty: &Type) -> Option<PatternKind> {
        match (&syntax.kind, ty) {
            (Syntax::Any, _) => Some(PatternKind::Any),
            (Syntax::Named(path, None), _) if self.is_binding(path, ty) => {
                Some(PatternKind::Bind(self.bind(&path[0], ty.clone())))
            }
            (_, Type::Unknown) => None,
            (_, Type::Optional(inner)) => self.optional_pattern(syntax, inner),
            (Syntax::Literal(literal), _) => {
                let own = type_of(literal);
                if own == *ty.base() || own == Type::String && ty.is_text() {
                    return Some(PatternKind::Literal(literal.clone()));
                }
                self.misfit(syntax.span, ty)
            }
            (Syntax::Named(path, parts), _) => {
                self.named_pattern(path, parts.as_deref().unwrap_or_default(), ty, syntax.span)
            }
        }
    }

    /// Whether a name alone is a new variable. With a capital it is not, wherever a variant or a
    /// type could be meant: a slip must not become an arm that fits everything.
    fn is_binding(&self, path: &[Name], ty: &Type) -> bool {
        let [Name { text, .. }] = path else { return false };
        let has_capital = text.starts_with(char::is_uppercase);
        match *ty.present() {
            Type::Enum(id) => !has_capital && self.checker.variant_named(id, text).is_none(),
            Type::Struct(_) | Type::Result(..) | Type::Unknown => !has_capital,
            _ => !["None", "Some", "Ok", "Err"].contains(&&**text),
        }
    }

    fn optional_pattern(&mut self, syntax: &ast::Pattern, inner: &Type) -> Option<PatternKind> {
        let present = match &syntax.kind {
            Syntax::Named(path, Some(parts)) if syntax.is_about_null() => {
                let count = usize::from(path[0].text == "Some");
                match self.positional(&path[0].text, parts, count, syntax.span)? {
                    [part] => &part.pattern,
                    _ => return Some(PatternKind::Literal(Literal::Null)),
                }
            }
            Syntax::Named(path, None) if path[0].text == "Some" => syntax,
            _ if syntax.is_about_null() => return Some(PatternKind::Literal(Literal::Null)),
            _ => syntax,
        };
        Some(PatternKind::Some(Box::new(self.pattern(present, inner))))
    }

    fn named_pattern(
        &mut self,
        path: &[Name],
        parts: &[Part],
        ty: &Type,
        span: Span,
    ) -> Option<PatternKind> {
        let item = match (path, ty) {
            ([name], Type::Enum(_)) => self.checker.member(&Item::Type(ty.clone()), name),
            ([name], Type::Result(value, error)) if name.text == "Ok" || name.text == "Err" => {
                let part = &self.positional(&name.text, parts, 1, span)?[0].pattern;
                return Some(match &*name.text {
                    "Ok" => PatternKind::Ok(Box::new(self.pattern(part, value))),
                    _ => PatternKind::Err(Box::new(self.pattern(part, error))),
                });
            }
            ([name], _) if self.checker.lookup(&name.text).is_none() => {
                return self.misfit(span, ty);
            }
            _ => self.checker.resolve(path, "name"),
        };
        match item {
            Item::Variant(id, position) if *ty == Type::Enum(id) => {
                self.variant_pattern(id, position, parts, span)
            }
            Item::Type(Type::Struct(id)) if *ty == Type::Struct(id) => {
                self.struct_pattern(id, parts)
            }
            Item::Broken => None,
            _ => self.misfit(span, ty),
        }
    }

    fn variant_pattern(
        &mut self,
        id: EnumId,
        position: usize,
        parts: &[Part],
        span: Span,
    ) -> Option<PatternKind> {
        let variant = &self.checker.program[id].variants[position];
        let (name, payload) = (variant.name.clone(), variant.payload.clone());
        let parts = self.positional(&name, parts, payload.len(), span)?.iter().zip(&payload);
        let parts = parts.map(|(part, ty)| self.pattern(&part.pattern, ty)).collect();
        Some(PatternKind::Variant(position, parts))
    }

    fn struct_pattern(&mut self, id: StructId, parts: &[Part]) -> Option<PatternKind> {
        self.checker.require_distinct(parts.iter().filter_map(|part| part.field.as_ref()));
        let field = |part: &Part| match &part.field {
            Some(name) => self.field_in(&Type::Struct(id), name),
            None => {
                let message = "name the field that this is for, as in `field=pattern`";
                self.checker.report(BAD_ARGUMENTS, part.pattern.span, message);
                None
            }
        };
        let fields = parts.iter().map(field).collect::<Option<Vec<_>>>()?;
        let check =
            |((position, ty), part): (_, &Part)| (position, self.pattern(&part.pattern, &ty));
        Some(PatternKind::Struct(fields.into_iter().zip(parts).map(check).collect()))
    }

    /// Gives `parts` if there are `count` of them and none is named.
    fn positional<'p>(
        &mut self,
        name: &str,
        parts: &'p [Part],
        count: usize,
        span: Span,
    ) -> Option<&'p [Part]> {
        let message = if parts.len() != count {
            let values = if count == 1 { "value" } else { "values" };
            format!("`{name}` holds {count} {values}, but this pattern has {}", parts.len())
        } else if parts.iter().any(|part| part.field.is_some()) {
            format!("the values in `{name}` have no names")
        } else {
            return Some(parts);
        };
        self.checker.report(BAD_ARGUMENTS, span, message);
        None
    }

    fn misfit(&mut self, span: Span, ty: &Type) -> Option<PatternKind> {
        let (ty, found) = (self.checker.shown(ty), self.checker.text(span));
        let message = format!("expected a pattern for {ty}, found `{found}`");
        self.checker.report(TYPE_MISMATCH, span, message);
        None
    }
}
