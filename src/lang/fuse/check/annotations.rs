//! Written types to types.

use std::sync::Arc;

use regex_automata::meta::Regex;

use super::names::Item;
use super::prelude::{self, Generic};
use super::{BAD_TYPE, Checker};
use crate::lang::fuse::syntax::ast::{self, Name, TypeKind};
use crate::lang::fuse::typed::{Bound, Literal, Refinement, Type};
use crate::source::Span;

impl Checker<'_> {
    pub(super) fn annotation(&mut self, syntax: &ast::Type) -> Type {
        match &syntax.kind {
            TypeKind::Named(path, arguments) => self.named_type(path, arguments, syntax.span),
            TypeKind::Range(base, low, high) => {
                let base = self.annotation(base);
                self.refined(&base, range(&base, low, high), syntax.span)
            }
            TypeKind::Regex(base, pattern) => {
                let base = self.annotation(base);
                let refinement = self.regex(&base, &pattern.text);
                self.refined(&base, refinement, syntax.span)
            }
            TypeKind::Without(base, field) => {
                let ty = self.annotation(base);
                self.inline_projection(&ty, base.span, field).unwrap_or(Type::Unknown)
            }
            TypeKind::Optional(inner) => self.annotation(inner).optional(),
            TypeKind::Result(value, error) => {
                let value = self.annotation(value);
                Type::result(value, error.as_ref().map_or(Type::ERROR, |it| self.annotation(it)))
            }
        }
    }

    pub(super) fn named_type(
        &mut self,
        path: &[Name],
        arguments: &[ast::Type],
        span: Span,
    ) -> Type {
        let is_type = |item: &Item| matches!(item, Item::Type(_) | Item::Generic(_) | Item::Broken);
        let mut item = self.resolve(path, "type");
        // A module named `Email` does not hide the type.
        if let ([name], false) = (path, is_type(&item)) {
            item = prelude::lookup(&name.text).filter(is_type).unwrap_or(item);
        }
        let types: Vec<_> = arguments.iter().map(|argument| self.annotation(argument)).collect();
        let name = &path[path.len() - 1].text;
        let message = match (item, &types[..]) {
            (Item::Broken, _) => return Type::Unknown,
            (Item::Type(ty), []) => return ty,
            (Item::Generic(Generic::List), [element]) => return Type::list(element.clone()),
            (Item::Generic(Generic::Option), [inner]) => return inner.clone().optional(),
            (Item::Generic(Generic::Map), [key, value]) => {
                return Type::map(self.key_type(key, arguments[0].span), value.clone());
            }
            (Item::Generic(Generic::Result), [value, error]) => {
                return Type::result(value.clone(), error.clone());
            }
            (Item::Generic(Generic::List | Generic::Option), _) => {
                format!("`{name}` takes one type, as in `{name}<Int>`")
            }
            (Item::Generic(_), _) => {
                format!("`{name}` takes two types, as in `{name}<Int, String>`")
            }
            (Item::Type(_), _) => format!("`{name}` takes no types between `<` and `>`"),
            (item, _) => format!("expected a type, but `{name}` is {}", item.description()),
        };
        self.report(BAD_TYPE, span, message);
        Type::Unknown
    }

    /// `ty`, if a map's keys can have it.
    pub(super) fn key_type(&mut self, ty: &Type, span: Span) -> Type {
        if ty.is_text() || matches!(ty.base(), Type::Int | Type::Never | Type::Unknown) {
            return ty.clone();
        }
        let message = format!("a map's keys are strings or Ints, not {}", self.shown(ty));
        self.report(BAD_TYPE, span, message);
        Type::Unknown
    }

    fn refined(&mut self, base: &Type, refinement: Result<Refinement, String>, span: Span) -> Type {
        match refinement {
            Ok(refinement) => return Type::Refined(refinement),
            Err(_) if *base == Type::Unknown => {}
            Err(message) => self.report(BAD_TYPE, span, message),
        }
        Type::Unknown
    }

    fn regex(&mut self, base: &Type, pattern: &str) -> Result<Refinement, String> {
        if *base != Type::String {
            return Err("only `String` takes a regular expression".to_owned());
        }
        let pattern = Arc::from(pattern);
        if !self.regexes.contains_key(&pattern) {
            let regex = Regex::new(&pattern).map_err(|error| {
                let cause = error.syntax_error().map_or(error.to_string(), ToString::to_string);
                // The lines before the last only quote the expression.
                let cause = cause.lines().last().unwrap_or_default().trim_start_matches("error: ");
                format!("this regular expression is invalid: {cause}")
            })?;
            self.regexes.insert(Arc::clone(&pattern), regex);
        }
        Ok(Refinement::Regex(pattern))
    }
}

fn range(base: &Type, low: &Literal, high: &Literal) -> Result<Refinement, String> {
    // Adding zero turns minus zero into zero.
    let bound = |literal: &Literal| match *literal {
        Literal::Float(value) => Bound(value + 0.0),
        Literal::Int(value) => Bound(value as f64),
        _ => unreachable!("the parser takes only numbers"),
    };
    let (refinement, is_empty) = match (base, low, high) {
        (Type::Float, ..) => (Refinement::Float(bound(low), bound(high)), bound(low) > bound(high)),
        (Type::Int, &Literal::Int(low), &Literal::Int(high)) => {
            (Refinement::Int(low, high), low > high)
        }
        (Type::String, &Literal::Int(low @ 0..), &Literal::Int(high)) => {
            (Refinement::Length(low, high), low > high)
        }
        (Type::Int, ..) => return Err("the ends of a range of Ints are Ints".to_owned()),
        (Type::String, ..) => return Err("lengths are Ints, and not negative".to_owned()),
        _ => return Err("only `Int`, `Float` and `String` take a range".to_owned()),
    };
    if is_empty { Err("no value is in this range".to_owned()) } else { Ok(refinement) }
}
