//! Statements and blocks.

use super::{Binding, Translator, Written, names};
use crate::lang::script::syntax::SyntaxError;
use crate::lang::script::syntax::ast::{
    Block, Destructuring, Expr, ExprKind, Extension, Iteration, Range, Statement, StatementKind,
    Target,
};

impl<'a> Translator<'a> {
    pub(super) fn statements(&mut self, block: &Block<'a>) -> Written {
        for (index, statement) in block.statements.iter().enumerate() {
            self.out.go_to(statement.span);
            self.write(if index > 0 && !self.out.is_between_words() { "; " } else { " " });
            // Lua lets `return` stand only at the end of a block.
            let is_early_return = matches!(statement.kind, StatementKind::Return(_))
                && index + 1 < block.statements.len();
            self.write(if is_early_return { "do " } else { "" });
            self.statement(statement)?;
            self.write(if is_early_return { " end" } else { "" });
        }
        Ok(())
    }

    /// Writes `open`, the statements in a scope of their own, and `end`.
    fn block(&mut self, open: &str, block: &Block<'a>) -> Written {
        self.write(open);
        self.scoped(|this| this.statements(block))?;
        self.end(block);
        Ok(())
    }

    pub(super) fn end(&mut self, block: &Block) {
        self.out.go_to(block.end);
        self.write(" end");
    }

    fn statement(&mut self, statement: &Statement<'a>) -> Written {
        match &statement.kind {
            StatementKind::Block(block) => self.block("do", block)?,
            StatementKind::Using(extensions) => self.using(extensions),
            StatementKind::Local(names, values) => {
                self.write(&format!("local {}", self.names.locals(names)));
                self.write(if values.is_empty() { "" } else { " = " });
                self.expressions(values)?;
                self.declare(names);
            }
            StatementKind::Assign(places, values) => self.assignment(places, values)?,
            StatementKind::Destructure(destructuring) => self.destructuring(destructuring)?,
            StatementKind::Define(target, value) => self.definition(target, value)?,
            StatementKind::Call(call) => self.leading(call)?,
            StatementKind::CallEach(call, iteration) => self.call_each(call, iteration)?,
            StatementKind::If(branches, otherwise) => self.conditional(branches, otherwise)?,
            StatementKind::While(condition, body) => {
                self.write("while ");
                self.condition(condition)?;
                self.loop_body(&[], body)?;
            }
            StatementKind::Count(name, range, body) => {
                self.numeric_header(name, range)?;
                self.loop_body(&[name], body)?;
            }
            StatementKind::For(iteration, body) => {
                self.loop_header(iteration)?;
                self.loop_body(&iteration.names, body)?;
            }
            StatementKind::Return(values) => match &values[..] {
                [value] => self.deliver(value, &|this| this.write(" return "), false)?,
                values => {
                    self.write(if values.is_empty() { "return" } else { "return " });
                    self.expressions(values)?;
                }
            },
            StatementKind::Yield(values) => {
                self.open_runtime_call("yield");
                self.expressions(values)?;
                self.write(")");
            }
            StatementKind::Break if self.function.is_in_loop => self.write("break"),
            StatementKind::Break => {
                return Err(SyntaxError::new("`break` is outside a loop", statement.span));
            }
        }
        Ok(())
    }

    fn using(&mut self, extensions: &[Extension]) {
        for &extension in extensions {
            self.write(&format!(" local {} = ", extension.name()));
            self.open_runtime_call("using");
            self.write(&format!("\"{}\")", extension.name()));
            self.scope.push(Binding::Using(extension));
        }
    }

    /// Writes the expression with which a statement starts. If that begins with a parenthesis, Lua
    /// would take it for the arguments of the statement before.
    pub(super) fn leading(&mut self, expression: &Expr<'a>) -> Written {
        if let ExprKind::Chain(value, _) = &expression.kind
            && !matches!(value.kind, ExprKind::Name(_))
        {
            self.write(";");
        }
        self.expression(expression)
    }

    fn assignment(&mut self, places: &[Expr<'a>], values: &[Expr<'a>]) -> Written {
        if let ([Expr { kind: ExprKind::Name(name), .. }], [value]) = (places, values) {
            let assign = |this: &mut Self| {
                this.write(" ");
                this.variable(name);
                this.write(" = ");
            };
            return self.deliver(value, &assign, false);
        }
        self.separated(places.iter().enumerate(), |this, (index, place)| match index {
            0 => this.leading(place),
            _ => this.expression(place),
        })?;
        self.write(" = ");
        self.expressions(values)
    }

    /// Writes `value` after `lead`, such as `return`. A `?:` becomes an `if` with the lead in each
    /// branch, which is faster than any expression that Lua has for it.
    fn deliver(&mut self, value: &Expr<'a>, lead: &dyn Fn(&mut Self), is_branch: bool) -> Written {
        let ExprKind::Ternary(operands) = &value.kind else {
            lead(self);
            return if is_branch { self.single(value) } else { self.expression(value) };
        };
        self.require(Extension::Ternary, "`?:`", value.span)?;
        let [condition, yes, no] = &**operands;
        self.write(" if ");
        self.condition(condition)?;
        self.write(" then");
        self.deliver(yes, lead, true)?;
        self.write(" else");
        self.deliver(no, lead, true)?;
        self.write(" end");
        Ok(())
    }

    fn destructuring(&mut self, destructuring: &Destructuring<'a>) -> Written {
        let Destructuring { is_local, by_position, names, source } = destructuring;
        self.write(if *is_local { "" } else { "do " });
        // A variable is read in place, so that an error names it.
        let table = match source.kind {
            ExprKind::Name(name) if !names::is_keyword(name) => name.to_owned(),
            _ => {
                let table = self.names.unused("__destructured");
                self.write(&format!("local {table} = "));
                self.expression(source)?;
                table
            }
        };
        if *is_local {
            self.write(&format!(" local {}", self.names.locals(names)));
            self.declare(names);
        } else {
            self.write(" ");
            self.separated(names, |this, name| {
                this.variable(name);
                Ok(())
            })?;
        }
        let part = |(position, name): (usize, &&str)| match by_position {
            true => format!("{table}[{position}]"),
            false => format!("{table}{}", names::member(name)),
        };
        self.write(&format!(" = {}", (1..).zip(names).map(part).collect::<Vec<_>>().join(", ")));
        self.write(if *is_local { "" } else { " end" });
        Ok(())
    }

    fn definition(&mut self, target: &Target<'a>, value: &Expr<'a>) -> Written {
        match *target {
            Target::Local(name) => {
                let local = self.names.locals(&[name]);
                self.declare(&[name]);
                if let ExprKind::Function(function) = &value.kind {
                    self.write(&format!("local function {local}"));
                    return self.function(function);
                }
                self.write(&format!("local {local}; {local}"));
            }
            Target::Place(ref place) => self.leading(place)?,
        }
        self.write(" = ");
        self.expression(value)
    }

    fn conditional(
        &mut self,
        branches: &[(Expr<'a>, Block<'a>)],
        otherwise: &Option<Block<'a>>,
    ) -> Written {
        for (index, (condition, block)) in branches.iter().enumerate() {
            self.out.go_to(condition.span);
            self.write(if index == 0 { "if " } else { " elseif " });
            self.condition(condition)?;
            self.write(" then");
            self.scoped(|this| this.statements(block))?;
            self.out.go_to(block.end);
        }
        match otherwise {
            Some(block) => self.block(" else", block)?,
            None => self.write(" end"),
        }
        Ok(())
    }

    /// `for names in iterator`. A loop over a range needs no iterator, and just counts.
    pub(super) fn loop_header(&mut self, iteration: &Iteration<'a>) -> Written {
        if let ([name], [Expr { kind: ExprKind::Range(range), span }]) =
            (&iteration.names[..], &iteration.iterator[..])
        {
            self.require(Extension::Itr, "a range", *span)?;
            self.numeric_header(name, range)?;
            let may_be_nil = |step: &Expr| !super::expressions::is_always_truthy(step);
            self.write(if range.step.as_ref().is_some_and(may_be_nil) { " or 1" } else { "" });
            return Ok(());
        }
        self.write(&format!(" for {} in ", self.names.locals(&iteration.names)));
        self.expressions(&iteration.iterator)
    }

    fn numeric_header(&mut self, name: &str, range: &Range<'a>) -> Written {
        self.write(&format!(" for {} = ", self.names.locals(&[name])));
        self.separated([&range.start, &range.stop].into_iter().chain(&range.step), Self::expression)
    }

    fn loop_body(&mut self, names: &[&'a str], body: &Block<'a>) -> Written {
        self.scoped(|this| {
            this.declare(names);
            this.function.is_in_loop = true;
            this.block(" do", body)
        })
    }
}
