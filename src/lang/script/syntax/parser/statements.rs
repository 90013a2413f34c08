//! Statements and blocks.

use super::{Context, Parsed, Parser, hints};
use crate::lang::script::syntax::SyntaxError;
use crate::lang::script::syntax::ast::{
    Block, Destructuring, Expr, Extension, Range, Statement, StatementKind, Target,
};
use crate::lang::script::syntax::lexer::TokenKind;

impl<'a> Parser<'a> {
    /// The statements up to `}` or the end of the file.
    pub(super) fn statements(&mut self) -> Parsed<Vec<Statement<'a>>> {
        let mut statements = Vec::new();
        while !self.at("}") && self.token.kind != TokenKind::End {
            if !self.eat(";") {
                statements.push(self.statement()?);
            }
        }
        Ok(statements)
    }

    pub(super) fn braced(&mut self) -> Parsed<Block<'a>> {
        let open = self.advance().span;
        let statements = self.statements()?;
        if !self.eat("}") {
            return Err(SyntaxError::new("this `{` is never closed", open));
        }
        Ok(Block { statements, end: self.previous.span })
    }

    /// A block in braces, or a single statement.
    pub(super) fn block(&mut self) -> Parsed<Block<'a>> {
        let statements = if self.eat(";") {
            Vec::new()
        } else if self.at("{") && !self.at_destructuring() {
            return self.braced();
        } else {
            vec![self.statement()?]
        };
        Ok(Block { statements, end: self.previous.span })
    }

    fn statement(&mut self) -> Parsed<Statement<'a>> {
        let start = self.token.span;
        let kind = self.nested(Self::statement_kind)?;
        if is_inline(&kind) {
            self.end_of_statement()?;
        }
        Ok(Statement { kind, span: self.span_from(start) })
    }

    fn statement_kind(&mut self) -> Parsed<StatementKind<'a>> {
        Ok(match self.token.text {
            "{" | "[" if self.at_destructuring() => self.destructuring(false)?,
            "{" => StatementKind::Block(self.braced()?),
            "if" => self.conditional()?,
            "while" => StatementKind::While(self.condition()?, self.block()?),
            "for" => self.for_loop()?,
            "return" => StatementKind::Return(self.results()?),
            "yield" => StatementKind::Yield(self.results()?),
            "break" => {
                self.advance();
                StatementKind::Break
            }
            "using" if self.at_declaration() => self.using()?,
            "interface" if self.at_declaration() => self.definition()?,
            "async" | "class" => self.definition()?,
            "local" => self.local()?,
            _ if self.at_expression() => self.call_or_assignment()?,
            _ => return Err(self.unexpected("a statement")),
        })
    }

    /// Whether `using` or `interface` is next, and is not an ordinary name.
    pub(super) fn at_declaration(&self) -> bool {
        let second = self.second();
        let has_name = second.kind == TokenKind::Name;
        !second.starts_line
            && match self.token.text {
                "using" => has_name || matches!(second.text, "class" | "{" | "*"),
                "interface" => has_name,
                _ => false,
            }
    }

    /// Takes a semicolon, unless it may be left out here. A lambda may have taken it already, and
    /// a statement that is a lambda's body may end at a parenthesis.
    pub(super) fn end_of_statement(&mut self) -> Parsed<()> {
        let is_over = self.token.starts_line
            || self.token.kind == TokenKind::End
            || self.previous.text == ";"
            || self.at("}")
            || self.at(")");
        if self.eat(";") || is_over { Ok(()) } else { Err(self.unexpected("`;`")) }
    }

    /// Takes a keyword and the condition after it.
    fn condition(&mut self) -> Parsed<Expr<'a>> {
        self.advance();
        self.expression_in(Context::Condition)
    }

    fn conditional(&mut self) -> Parsed<StatementKind<'a>> {
        let mut branches = Vec::new();
        loop {
            branches.push((self.condition()?, self.block()?));
            if self.at("elseif") {
                continue;
            }
            if !self.eat("else") {
                return Ok(StatementKind::If(branches, None));
            }
            if !self.at("if") {
                return Ok(StatementKind::If(branches, Some(self.block()?)));
            }
        }
    }

    fn for_loop(&mut self) -> Parsed<StatementKind<'a>> {
        self.advance();
        self.expect("(")?;
        let first = self.token.span;
        let names = self.names()?;
        if let [name] = names[..]
            && self.eat("=")
        {
            let start = self.expression()?;
            self.expect(",")?;
            let stop = self.expression()?;
            let step = self.eat(",").then(|| self.expression()).transpose()?;
            self.expect(")")?;
            return Ok(StatementKind::Count(name, Range { start, stop, step }, self.block()?));
        }
        let iteration = self.iteration(first, names)?;
        self.expect(")")?;
        Ok(StatementKind::For(iteration, self.block()?))
    }

    /// Takes `return` or `yield`, and its values. What starts on a later line is the next
    /// statement, unless it is indented further.
    fn results(&mut self) -> Parsed<Vec<Expr<'a>>> {
        let keyword = self.advance();
        let is_own = !self.token.starts_line
            || self.lexer.indentation(self.token) > self.lexer.indentation(keyword);
        if is_own && self.at_expression() { self.expressions() } else { Ok(Vec::new()) }
    }

    fn using(&mut self) -> Parsed<StatementKind<'a>> {
        self.advance();
        if !self.eat("{") {
            return self.extensions().map(StatementKind::Using);
        }
        let extensions = self.separated(Self::extensions)?;
        self.eat(",");
        self.expect("}")?;
        Ok(StatementKind::Using(extensions.concat()))
    }

    /// Takes one name after `using`, and gives what it stands for.
    fn extensions(&mut self) -> Parsed<Vec<Extension>> {
        let is_named = |extension: &Extension| self.at("*") || self.at(extension.name());
        let extensions: Vec<_> = Extension::ALL.into_iter().filter(is_named).collect();
        if extensions.is_empty() && !self.at("class") {
            return Err(self.unexpected("`fnl`, `itr`, `re`, `ternary`, `class` or `*`"));
        }
        self.advance();
        Ok(extensions)
    }

    fn local(&mut self) -> Parsed<StatementKind<'a>> {
        let start = self.position();
        self.advance();
        if self.at("{") || self.at("[") {
            return self.destructuring(true);
        }
        let has_parameters = self.second().text == "(" && !self.second().starts_line;
        let is_function = self.token.kind == TokenKind::Name && has_parameters;
        if is_function || self.at("async") || self.at("class") || self.at_declaration() {
            self.go_to(start);
            return self.definition();
        }
        let has_parentheses = self.eat("(");
        let names = self.names()?;
        if has_parentheses {
            self.expect(")")?;
        }
        let values = if self.eat("=") { self.expressions()? } else { Vec::new() };
        Ok(StatementKind::Local(names, values))
    }

    /// Whether the bracket that is next holds only names, and has `=` after it.
    fn at_destructuring(&self) -> bool {
        let mut token = self.second();
        while token.kind == TokenKind::Name || token.text == "," {
            token = self.lexer.after(token);
        }
        matches!(token.text, "}" | "]") && self.lexer.after(token).text == "="
    }

    fn destructuring(&mut self, is_local: bool) -> Parsed<StatementKind<'a>> {
        let by_position = self.advance().text == "[";
        let names = self.names()?;
        self.eat(",");
        self.expect(if by_position { "]" } else { "}" })?;
        self.expect("=")?;
        let source = self.expression()?;
        Ok(StatementKind::Destructure(Destructuring { is_local, by_position, names, source }))
    }

    fn call_or_assignment(&mut self) -> Parsed<StatementKind<'a>> {
        let start = self.token.span;
        let (first, iteration) = self.chain(Context::Alone)?;
        if let Some(iteration) = iteration {
            return Ok(StatementKind::CallEach(first, iteration));
        }
        if self.at_parameters() && !self.token.starts_line {
            let target = Target::Place(assignable(first)?);
            return Ok(StatementKind::Define(target, self.function(start, false)?));
        }
        if !self.at(",") && !self.at("=") {
            return match first {
                call if call.is_call() => Ok(StatementKind::Call(call)),
                place if place.is_assignable() && !self.token.starts_line => {
                    Err(self.unexpected("`=` or a call"))
                }
                Expr { span, .. } => Err(SyntaxError {
                    hint: hints::not_a_statement(&self.lexer.text[span.range()]),
                    ..SyntaxError::new("an expression is not a statement", span)
                }),
            };
        }
        let mut places = vec![assignable(first)?];
        while self.eat(",") {
            places.push(self.place()?);
        }
        self.expect("=")?;
        Ok(StatementKind::Assign(places, self.expressions()?))
    }

    /// A variable or a member.
    pub(super) fn place(&mut self) -> Parsed<Expr<'a>> {
        assignable(self.chain(Context::Alone)?.0)
    }
}

fn assignable(place: Expr) -> Parsed<Expr> {
    if place.is_assignable() {
        Ok(place)
    } else {
        Err(SyntaxError::new("only a variable or a member can be assigned to", place.span))
    }
}

/// Whether the statement ends with a semicolon of its own.
fn is_inline(kind: &StatementKind) -> bool {
    use StatementKind::{Block, Count, Define, For, If, While};
    !matches!(kind, Block(_) | Define(..) | If(..) | While(..) | Count(..) | For(..))
}
