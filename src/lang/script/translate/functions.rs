//! Functions, and the generators that become functions or loops.

use super::{Enclosing, Translator, Written};
use crate::lang::script::syntax::ast::{Expr, Field, Function, Iteration, Key, Signature};
use crate::source::Span;

impl<'a> Translator<'a> {
    /// Writes a function from its parameters on.
    pub(super) fn function(&mut self, function: &Function<'a>) -> Written {
        let Signature { is_async, ref parameters, has_varargs } = function.signature;
        let names: Vec<_> = parameters.iter().map(|&(name, _)| name).collect();
        self.scoped(|this| {
            this.function = Enclosing { has_varargs, is_in_loop: false };
            this.write(&format!("({})", this.parameter_list(&names, has_varargs)));
            this.declare(&names);
            for (name, default) in parameters {
                let Some(default) = default else { continue };
                let name = this.names.locals(&[name]);
                this.write(&format!(" {name} = {name} or "));
                this.operand(default)?;
            }
            if is_async {
                this.write(" return ");
                this.open_runtime_call(if has_varargs { "wrap_with" } else { "wrap" });
                this.write(if has_varargs { "function(...)" } else { "function()" });
            }
            this.statements(&function.body)?;
            this.end(&function.body);
            if is_async {
                this.write(if has_varargs { ", ...) end" } else { ") end" });
            }
            Ok(())
        })
    }

    /// `f(values for names in iterator);`
    pub(super) fn call_each(&mut self, call: &Expr<'a>, iteration: &Iteration<'a>) -> Written {
        self.write("do");
        self.each(call.span, iteration, |this| this.leading(call))?;
        self.write(" end");
        Ok(())
    }

    /// `{field for names in iterator}`. A list leaves out the values that are nil.
    pub(super) fn comprehension(
        &mut self,
        field: &Field<'a>,
        iteration: &Iteration<'a>,
        span: Span,
    ) -> Written {
        let [table, length, value] =
            ["__table", "__length", "__value"].map(|stem| self.names.unused(stem));
        let varargs = self.parameter_list(&[], self.may_use_varargs(span));
        self.write(&format!("(function({varargs}) local {table}, {length} = {{}}, 0"));
        self.each(field.span, iteration, |this| {
            if let Key::Position = field.key {
                this.write(&format!("local {value} = "));
                this.expression(&field.value)?;
                this.write(&format!(" if {value} ~= nil then {length} = {length} + 1"));
                this.write(&format!(" {table}[{length}] = {value} end"));
                return Ok(());
            }
            this.write(&table);
            this.key(&field.key, true)?;
            this.expression(&field.value)
        })?;
        self.write(&format!(" return {table} end)({varargs})"));
        Ok(())
    }

    /// Writes a loop whose `body` stands before the iteration in the script. If they are not on one
    /// line, the body keeps its place by becoming a function, which the loop calls.
    fn each(
        &mut self,
        body_span: Span,
        iteration: &Iteration<'a>,
        body: impl FnOnce(&mut Self) -> Written,
    ) -> Written {
        let body = |this: &mut Self| {
            this.declare(&iteration.names);
            body(this)
        };
        self.out.go_to(body_span);
        if self.out.has_reached_end(iteration.span) {
            self.loop_header(iteration)?;
            self.write(" do ");
            self.scoped(body)?;
        } else {
            let names = self.parameter_list(&iteration.names, self.may_use_varargs(body_span));
            let call = format!("{}({names})", self.names.unused("__each"));
            self.write(&format!(" local function {call} "));
            self.scoped(body)?;
            self.write(" end");
            self.out.go_to(iteration.span);
            self.loop_header(iteration)?;
            self.write(&format!(" do {call}"));
        }
        self.write(" end");
        Ok(())
    }

    fn may_use_varargs(&self, span: Span) -> bool {
        self.function.has_varargs && self.text[span.range()].contains("...")
    }

    fn parameter_list(&self, names: &[&str], has_varargs: bool) -> String {
        self.names.locals(&[names, if has_varargs { &["..."] } else { &[] }].concat())
    }
}
