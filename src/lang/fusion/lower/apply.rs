//! References and application.

use fusion_runtime::builtins::Builtin;
use fusion_runtime::{TagSet, Value};

use super::Lowering;
use crate::ir::{
    Builder, BuiltinRef, Callee, Effect, Exits, Function, Op, Operand, Prim, Site, Test, Then,
};
use crate::lang::fusion::loader::Reference;
use crate::lang::fusion::syntax::ast::{Clause, Expr, ExprKind};
use crate::source::Span;

/// The type predicates, which are tests of the tag.
const PREDICATES: [(&str, TagSet); 9] = [
    ("Null", TagSet::NULL),
    ("Boolean", TagSet::BOOLEAN),
    ("Integer", TagSet::INTEGER),
    ("Float", TagSet::FLOAT),
    ("Number", TagSet::NUMBER),
    ("String", TagSet::STRING),
    ("Array", TagSet::ARRAY),
    ("Object", TagSet::OBJECT),
    ("Function", TagSet::FUNCTION),
];

/// The right side of a pipe, once it has been evaluated.
#[derive(Clone, Copy)]
pub(super) enum Applied<'a> {
    /// A literal, whose clauses are lowered in place.
    Clauses(&'a [Clause], Span),
    Builtin(&'static Builtin, Site),
    /// A function of the library. It catches no errors, and its own are blamed on the call.
    Library(Operand, Site),
    /// Any value. Blaming a call takes it out of tail position, so a tail call is not blamed.
    Value(Operand, Site),
}

/// The code of a built-in that is used as a value.
pub fn builtin_function(builtin: &'static Builtin) -> Function {
    strict_function(|builder, argument| {
        apply_builtin(builder, builtin, argument, Site::UNKNOWN, Exits::RETURN);
    })
}

/// The code of a function that performs `effect` on its argument.
pub fn effect_function(effect: Effect) -> Function {
    strict_function(|builder, argument| {
        let result = builder.emit(Op::Effect(effect), &[argument]);
        builder.send(result, Then::Return);
    })
}

/// A function that hands an error back, and gives any other argument to `body`.
fn strict_function(body: impl FnOnce(&mut Builder, Operand)) -> Function {
    let mut builder = Builder::for_closure();
    let argument = builder.argument();
    builder.when(Test::IS_ERROR, argument, |builder| builder.send(argument, Then::Return));
    body(&mut builder, argument);
    builder.function
}

impl<'a> Lowering<'a, '_> {
    pub(super) fn reference(&mut self, path: &str, span: Span, on_error: Then) -> Operand {
        let reference = self.loader.reference(self.module, self.file, path);
        self.referenced(reference, span, on_error)
    }

    pub(super) fn referenced(&mut self, to: Reference, span: Span, on_error: Then) -> Operand {
        match to {
            Reference::Constant(value) => value.into(),
            Reference::Builtin(builtin) => self.loader.builtin_value(self.module, builtin).into(),
            Reference::File(global) | Reference::Library(global) => {
                let value = self.builder.emit(Op::Effect(Effect::Global(global)), &[]);
                let site = self.site(span);
                self.joined(on_error, |this, exits| this.builder.sort_out(value, site, exits))
            }
        }
    }

    pub(super) fn pipe(&mut self, argument: &'a Expr, function: &'a Expr, exits: Exits) {
        // The function comes first, because its error wins.
        let applied = self.applied(function, exits.error);
        match applied {
            Applied::Clauses(clauses, _) if clauses.iter().any(|clause| clause.catches) => {
                let either = self.builder.join();
                self.lower(
                    argument,
                    Exits { value: Then::Jump(either), error: Then::Jump(either) },
                );
                let argument = self.builder.resume_at(either);
                self.apply(applied, argument, exits);
            }
            Applied::Value(..) => {
                // An error gets a call of its own, which vanishes if the callee catches none.
                let failed = self.builder.join();
                let argument = self.value(argument, Then::Jump(failed));
                self.apply(applied, argument, exits);
                if self.builder.is_target(failed) {
                    let error = self.builder.resume_at(failed);
                    self.apply(applied, error, exits);
                }
            }
            _ => {
                let argument = self.value(argument, exits.error);
                self.apply(applied, argument, exits);
            }
        }
    }

    pub(super) fn applied(&mut self, function: &'a Expr, on_error: Then) -> Applied<'a> {
        let (span, site) = (function.span, self.site(function.span));
        match &function.kind {
            ExprKind::Function(clauses) => Applied::Clauses(clauses, span),
            ExprKind::Reference(path) => {
                match self.loader.reference(self.module, self.file, path) {
                    Reference::Builtin(builtin) => Applied::Builtin(builtin, site),
                    to @ (Reference::Library(_) | Reference::Constant(_)) => {
                        let function = self.referenced(to, span, on_error);
                        self.builder.require(
                            TagSet::FUNCTION,
                            function,
                            NOT_A_FUNCTION,
                            site,
                            on_error,
                        );
                        Applied::Library(function, site)
                    }
                    to => Applied::Value(self.referenced(to, span, on_error), site),
                }
            }
            _ => Applied::Value(self.value(function, on_error), site),
        }
    }

    /// Ends the current block by sending the outcome of the application to `exits`.
    pub(super) fn apply(&mut self, applied: Applied<'a>, argument: Operand, exits: Exits) {
        let is_tail = exits.value == Then::Return && exits.error == Then::Return;
        let (function, site, is_tail) = match applied {
            Applied::Clauses(clauses, span) => return self.clauses(clauses, span, argument, exits),
            Applied::Builtin(builtin, site) => {
                return apply_builtin(&mut self.builder, builtin, argument, site, exits);
            }
            Applied::Library(function, site) => (function, site, is_tail && site == Site::UNKNOWN),
            Applied::Value(function, site) => {
                self.builder.require(TagSet::FUNCTION, function, NOT_A_FUNCTION, site, exits.error);
                (function, site, is_tail)
            }
        };
        if is_tail {
            return self.builder.tail_call(Callee::Closure, &[function, argument]);
        }
        let result = self.builder.emit(Op::Call(Callee::Closure), &[function, argument]);
        self.builder.sort_out(result, site, exits);
    }
}

const NOT_A_FUNCTION: &str = "apply_non_function";

/// Emits the inline form that a built-in has for the right kind of argument, if it has one. Any
/// other argument goes to the built-in itself, which knows what to say about it.
fn apply_builtin(
    builder: &mut Builder,
    builtin: &'static Builtin,
    argument: Operand,
    site: Site,
    exits: Exits,
) {
    let other = builder.block();
    let require = |builder: &mut Builder, test, subject| {
        builder.unless(test, subject, |builder| builder.jump(other));
    };
    let pair = |builder: &mut Builder| {
        require(builder, Test::Tags(TagSet::ARRAY), argument);
        require(builder, Test::Length(2), argument);
        [0, 1].map(|position| builder.emit(Op::Element(position), &[argument]))
    };
    let named = |name: &&str| *name == builtin.name;
    if let Some(&(_, prim)) = Prim::NAMED.iter().find(|(name, _)| named(name)) {
        let operands: &[_] = if prim.is_binary() { &pair(builder) } else { &[argument] };
        let result = builder.attempt(Op::Prim(prim), operands, site, exits.error);
        builder.send(result, exits.value);
    } else if let Some(&(_, tags)) = PREDICATES.iter().find(|(name, _)| named(name)) {
        let result = builder.emit(Op::Is(tags), &[argument]);
        builder.send(result, exits.value);
    } else if let "and" | "or" = builtin.name {
        let [left, right] = pair(builder);
        require(builder, Test::Tags(TagSet::BOOLEAN), left);
        require(builder, Test::Tags(TagSet::BOOLEAN), right);
        let deciding = Value::from(builtin.name == "or");
        builder.when(Test::Tags(deciding.tag().into()), left, |builder| {
            builder.send(deciding.into(), exits.value);
        });
        builder.send(right, exits.value);
    } else if builtin.name == "not" {
        require(builder, Test::Tags(TagSet::BOOLEAN), argument);
        let result = builder.emit(Op::Is(TagSet::FALSE), &[argument]);
        builder.send(result, exits.value);
    } else {
        builder.jump(other);
    }
    if builder.is_target(other) {
        builder.switch_to(other);
        let op = Op::Builtin(BuiltinRef(builtin));
        let result = builder.attempt(op, &[argument], site, exits.error);
        builder.send(result, exits.value);
    }
}
