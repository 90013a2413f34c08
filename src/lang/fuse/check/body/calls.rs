//! Calls of functions and constructors, and the matching of arguments to parameters.

use super::Body;
use crate::lang::fuse::check::names::{Item, suggestion};
use crate::lang::fuse::check::prelude::{self, Intrinsic};
use crate::lang::fuse::check::relations::Trust;
use crate::lang::fuse::check::{BAD_ARGUMENTS, TYPE_MISMATCH};
use crate::lang::fuse::modules::{Standard, Target};
use crate::lang::fuse::syntax::ast::{self, ExprKind as Syntax};
use crate::lang::fuse::typed::{
    Argument, BuiltIn, EnumId, Expr, ExprKind, Field, FunctionId, Literal, StructId, Type,
};
use crate::source::Span;

/// What a list of arguments is matched to.
struct Signature {
    name: String,
    /// What messages call one of `fields`.
    noun: &'static str,
    fields: Vec<Field>,
    /// The positions that arguments without names take, in order.
    unnamed: Vec<usize>,
    trust: Trust,
}

impl Body<'_, '_> {
    pub(super) fn call(&mut self, call: &ast::Call, hint: Option<&Type>, span: Span) -> Expr {
        let (callee, arguments) = (self.callee(&call.callee), &call.arguments[..]);
        let takes_type = |it| matches!(it, Intrinsic::BuiltIn(BuiltIn::Refine | BuiltIn::Decode));
        let name = self.checker.text(call.callee.span);
        match callee {
            Item::Broken => {}
            Item::Intrinsic(it) if takes_type(it) => return self.intrinsic(it, call, hint, span),
            _ if call.ty.is_some() => {
                self.checker.report(BAD_ARGUMENTS, span, format!("`{name}` takes no type"));
            }
            Item::Function(id) => return self.call_function(id, arguments, span),
            Item::Type(Type::Struct(id)) => return self.construct(id, arguments, span),
            Item::Variant(id, position) => return self.variant(id, position, arguments, span),
            Item::Module(Target::Standard(Standard::Log)) => {
                return self.log(None, arguments, span);
            }
            Item::Intrinsic(it) if it != Intrinsic::None => {
                return self.intrinsic(it, call, hint, span);
            }
            other => {
                let message = format!("cannot call `{name}`: it is {}", other.description());
                self.checker.report(TYPE_MISMATCH, call.callee.span, message);
            }
        }
        self.look_over(arguments);
        self.broken(span)
    }

    /// No value can be called or has methods, so here a variable does not hide an item.
    fn callee(&mut self, syntax: &ast::Expr) -> Item {
        let (mut path, mut root) = (Vec::new(), syntax);
        while let Syntax::Member { base, name, is_safe: false } = &root.kind {
            path.push(name);
            root = base;
        }
        if let Syntax::Name(name) = &root.kind
            && (self.variable(&name.text).is_none() || self.checker.lookup(&name.text).is_some())
        {
            let kind = if path.is_empty() { "function" } else { "name" };
            return self.checker.resolve([name].into_iter().chain(path.into_iter().rev()), kind);
        }
        if self.expression(root, None).ty != Type::Unknown {
            let message = "only functions and constructors can be called; values have no methods";
            self.checker.report(TYPE_MISMATCH, syntax.span, message);
        }
        Item::Broken
    }

    /// Finds the errors inside the arguments of a call that is itself wrong.
    pub(super) fn look_over(&mut self, arguments: &[ast::Argument]) {
        arguments.iter().for_each(|argument| _ = self.expression(&argument.value, None));
    }

    fn call_function(&mut self, id: FunctionId, arguments: &[ast::Argument], span: Span) -> Expr {
        let function = &self.checker.program[id];
        let (name, fields) = (function.name.clone(), function.parameters.clone());
        let mut ty = function.result.clone();
        if self.checker.is_result_pending(id) {
            self.awaited.push(id);
            ty = Type::Unknown;
        }
        let unnamed = (0..fields.len()).collect();
        let signature =
            Signature { name, noun: "parameter", fields, unnamed, trust: Trust::Proven };
        let arguments = self.arguments(&signature, arguments, span);
        self.node(span, ExprKind::Call(id, arguments), ty)
    }

    pub(super) fn construct(
        &mut self,
        id: StructId,
        arguments: &[ast::Argument],
        span: Span,
    ) -> Expr {
        let declared = &self.checker.program[id];
        let (name, fields) = (declared.name.clone(), declared.fields.clone());
        let message = fields.iter().position(|field| field.name == "message");
        let unnamed = Vec::from_iter(message.filter(|_| self.checker.is_error(id)));
        let signature =
            Signature { name, noun: "field", fields, unnamed, trust: Trust::ToBeChecked };
        let arguments = self.arguments(&signature, arguments, span);
        self.node(span, ExprKind::Struct(id, arguments), Type::Struct(id))
    }

    pub(super) fn variant(
        &mut self,
        id: EnumId,
        position: usize,
        arguments: &[ast::Argument],
        span: Span,
    ) -> Expr {
        let declared = &self.checker.program[id];
        let variant = &declared.variants[position];
        let name = format!("{}.{}", declared.name, variant.name);
        let fields: Vec<_> =
            variant.payload.iter().map(|ty| prelude::field("", ty.clone())).collect();
        let arguments = if self.has_count(&name, arguments, fields.len()..=fields.len(), span) {
            let (unnamed, trust) = ((0..fields.len()).collect(), Trust::ToBeChecked);
            self.arguments(
                &Signature { name, noun: "field", fields, unnamed, trust },
                arguments,
                span,
            )
        } else {
            Vec::new()
        };
        self.node(span, ExprKind::Variant(id, position, arguments), Type::Enum(id))
    }

    /// Reports unless the number of arguments is within `counts`.
    pub(super) fn has_count(
        &mut self,
        name: &str,
        arguments: &[ast::Argument],
        counts: std::ops::RangeInclusive<usize>,
        span: Span,
    ) -> bool {
        if counts.contains(&arguments.len()) {
            return true;
        }
        let expected = match counts.into_inner() {
            (0, 0) => "no arguments".to_owned(),
            (0 | 1, 1) => "1 argument".to_owned(),
            (least, most) if least == most => format!("{most} arguments"),
            (least, most) => format!("{least} to {most} arguments"),
        };
        let message = format!("`{name}` takes {expected}, found {}", arguments.len());
        self.checker.report(BAD_ARGUMENTS, span, message);
        self.look_over(arguments);
        false
    }

    fn arguments(
        &mut self,
        signature: &Signature,
        given: &[ast::Argument],
        span: Span,
    ) -> Vec<Argument> {
        let (mut arguments, mut are_all_placed) = (Vec::new(), true);
        let mut is_given = vec![false; signature.fields.len()];
        for (index, syntax) in given.iter().enumerate() {
            let Some(position) = self.position(signature, syntax, index, &is_given) else {
                are_all_placed = false;
                self.expression(&syntax.value, None);
                continue;
            };
            is_given[position] = true;
            let ty = &signature.fields[position].ty;
            let value = self.expression(&syntax.value, Some(ty));
            let needs_check = signature.trust == Trust::ToBeChecked && !self.fits(&value, ty);
            let convert = if needs_check { Self::convert_unchecked } else { Self::convert };
            arguments.push(Argument { position, value: convert(self, value, ty), needs_check });
        }

        let mut missing = Vec::new();
        for (position, field) in signature.fields.iter().enumerate().filter(|it| !is_given[it.0]) {
            match self.omitted(field, signature.trust, span) {
                Some((value, needs_check)) => {
                    arguments.push(Argument { position, value, needs_check })
                }
                None => missing.push(format!("`{}`", field.name)),
            }
        }
        if are_all_placed && !missing.is_empty() {
            let message = format!("`{}` needs a value for {}", signature.name, missing.join(", "));
            self.checker.report(BAD_ARGUMENTS, span, message);
        }
        arguments
    }

    /// The position that the argument at `index` fills. Reports if there is none.
    fn position(
        &mut self,
        signature: &Signature,
        argument: &ast::Argument,
        index: usize,
        is_given: &[bool],
    ) -> Option<usize> {
        let Signature { name, noun, fields, unnamed, .. } = signature;
        let Some(label) = &argument.name else {
            let message = match fields.len() {
                _ if index < unnamed.len() => return Some(unnamed[index]),
                _ if index > unnamed.len() => return None,
                count if count > index => {
                    format!("name the {noun}s of `{name}`, as in `{}=…`", fields[0].name)
                }
                count => format!("this argument is one too many: `{name}` takes {count}"),
            };
            self.checker.report(BAD_ARGUMENTS, argument.value.span, message);
            return None;
        };
        let names = || fields.iter().map(|field| &*field.name);
        let message = match names().position(|field| field == label.text) {
            Some(position) if !is_given[position] => return Some(position),
            Some(_) => format!("`{}` is given twice", label.text),
            None => format!("`{name}` has no {noun} `{}`", label.text),
        };
        self.checker.report(BAD_ARGUMENTS, label.span, message);
        self.checker.advise(suggestion(&label.text, names()));
        None
    }

    /// The value of a field that was given none, and whether it needs a check.
    fn omitted(&mut self, field: &Field, trust: Trust, span: Span) -> Option<(Expr, bool)> {
        if let Some(default) = &field.default {
            let ty = self.checker.program[default.function].result.clone();
            let call = self.node(span, ExprKind::Call(default.function, Vec::new()), ty);
            return Some((call, default.needs_check));
        }
        // Only constructors leave out optionals.
        let is_null = trust == Trust::ToBeChecked && field.ty.is_optional();
        is_null
            .then(|| (self.node(span, ExprKind::Literal(Literal::Null), field.ty.clone()), false))
    }
}
