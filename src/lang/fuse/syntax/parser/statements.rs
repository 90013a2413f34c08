//! Blocks and their statements.

use super::{Parsed, Parser};
use crate::lang::fuse::syntax::ast::{
    Block, Call, Expr, ExprKind, Pattern, Statement, StatementKind,
};
use crate::lang::fuse::syntax::token::Kind;

impl Parser<'_> {
    /// Takes a colon and the statements under it.
    pub(super) fn block(&mut self) -> Parsed<Block> {
        self.indented(Self::statement)
    }

    fn statement(&mut self) -> Parsed<Statement> {
        let start = self.peek().span;
        let kind = if self.eat("if") {
            self.conditional()?
        } else if self.eat("match") {
            StatementKind::Match { subject: self.expression()?, arms: self.indented(Self::arm)? }
        } else if self.eat("while") {
            StatementKind::While { condition: self.expression()?, body: self.block()? }
        } else if self.eat("for") {
            let pattern = self.pattern()?;
            self.expect("in")?;
            StatementKind::For { pattern, items: self.expression()?, body: self.block()? }
        } else {
            return self.line(Self::simple_statement);
        };
        Ok(Statement { kind, span: start })
    }

    /// Takes a statement that ends with its line.
    fn line(&mut self, kind: fn(&mut Self) -> Parsed<StatementKind>) -> Parsed<Statement> {
        let start = self.peek().span;
        let statement = Statement { kind: kind(self)?, span: self.span_from(start) };
        self.end_of_line().map(|()| statement)
    }

    fn simple_statement(&mut self) -> Parsed<StatementKind> {
        Ok(if self.at("let") || self.at("var") {
            let is_var = self.advance().is("var");
            let name = self.name()?;
            let ty = self.eat(":").then(|| self.ty()).transpose()?;
            self.expect("=")?;
            StatementKind::Declare { name, is_var, ty, value: self.expression()? }
        } else if self.eat("return") {
            let has_value = !self.at_kind(Kind::Newline);
            StatementKind::Return(has_value.then(|| self.expression()).transpose()?)
        } else if self.eat("break") {
            StatementKind::Break
        } else if self.eat("continue") {
            StatementKind::Continue
        } else if self.peek().starts_expression() {
            let target = self.command_or_expression()?;
            if self.eat("=") {
                StatementKind::Assign { target, value: self.expression()? }
            } else {
                StatementKind::Evaluate(target)
            }
        } else {
            return self.expected("a statement");
        })
    }

    /// Takes what follows an `if`.
    fn conditional(&mut self) -> Parsed<StatementKind> {
        let mut branches = Vec::new();
        let otherwise = loop {
            branches.push((self.expression()?, self.block()?));
            if !self.eat("else") {
                break Block::new();
            }
            if !self.eat("if") {
                break self.block()?;
            }
        };
        Ok(StatementKind::If { branches, otherwise })
    }

    fn arm(&mut self) -> Parsed<(Pattern, Block)> {
        self.eat("case");
        let pattern = self.pattern()?;
        let body = if self.eat("->") || self.eat("=>") {
            vec![self.line(|parser| parser.command_or_expression().map(StatementKind::Arrow))?]
        } else if self.at(":") {
            self.block()?
        } else {
            return self.expected("`:` or `->`");
        };
        Ok((pattern, body))
    }

    /// A command is a call without its parentheses, such as `print "hello"`.
    fn command_or_expression(&mut self) -> Parsed<Expr> {
        let length = match self.peek().text {
            "log" if self.ahead(1).is(".") => 3,
            "print" | "assert" | "serve" | "log" => 1,
            _ => return self.expression(),
        };
        if !self.starts_bare_arguments(length) {
            return self.expression();
        }
        let mut callee = self.primary()?;
        if self.eat(".") {
            let (start, name) = (callee.span, self.field_name()?);
            let kind = ExprKind::Member { base: Box::new(callee), name, is_safe: false };
            callee = Expr { kind, span: self.span_from(start) };
        }
        let arguments = self.separated(",", Self::argument)?;
        self.check_order(&arguments)?;
        let span = self.span_from(callee.span);
        Ok(Expr { kind: ExprKind::Call(Box::new(Call { callee, ty: None, arguments })), span })
    }

    /// Whether the token `distance` ahead starts arguments that are not in parentheses.
    fn starts_bare_arguments(&self, distance: usize) -> bool {
        let [before, first, second] = [distance - 1, distance, distance + 1].map(|n| self.ahead(n));
        let is_apart = before.span.end < first.span.start;
        match first.text {
            // `assert (a, b)` is a call, and `assert (a) == b` a command.
            "(" => is_apart && !self.bracket_ends_line(self.next + distance),
            "[" => is_apart,
            "-" => is_apart && first.span.end == second.span.start,
            _ => first.starts_expression(),
        }
    }

    fn bracket_ends_line(&self, bracket: usize) -> bool {
        let mut open = 0;
        let closing = self.tokens[bracket..].windows(2).find(|pair| {
            open += i32::from(pair[0].is("(")) - i32::from(pair[0].is(")"));
            open == 0 || pair[0].kind == Kind::Newline
        });
        closing.is_some_and(|pair| pair[1].kind == Kind::Newline)
    }
}
