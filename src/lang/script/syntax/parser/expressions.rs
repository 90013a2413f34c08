//! Operations, ranges and chains of suffixes.

use super::{Context, Parsed, Parser};
use crate::lang::script::syntax::SyntaxError;
use crate::lang::script::syntax::ast::{
    Binary, Expr, ExprKind, Iteration, Range, Suffix, SuffixKind, Unary,
};
use crate::lang::script::syntax::lexer::TokenKind;
use crate::source::Span;

pub(super) fn binary(symbol: &str) -> Option<Binary<'_>> {
    Some(match symbol {
        "&&" => Binary::And,
        "||" => Binary::Or,
        "==" | "!=" | "<" | "<=" | ">" | ">=" => Binary::Comparison(symbol),
        "+" | "-" | "*" | "/" | "//" | "%" | "^" | "&" | "|" | "~" | "<<" | ">>" | ".." => {
            Binary::Computation(symbol)
        }
        _ => return None,
    })
}

fn unary(symbol: &str) -> Option<Unary> {
    Some(match symbol {
        "!" => Unary::Not,
        "#" => Unary::Length,
        "-" => Unary::Negate,
        "~" => Unary::Complement,
        _ => return None,
    })
}

impl<'a> Parser<'a> {
    pub(super) fn expression(&mut self) -> Parsed<Expr<'a>> {
        self.expression_in(Context::Alone)
    }

    pub(super) fn expressions(&mut self) -> Parsed<Vec<Expr<'a>>> {
        self.separated(Self::expression)
    }

    pub(super) fn expression_in(&mut self, context: Context) -> Parsed<Expr<'a>> {
        let start = self.term(context)?;
        if !self.eat("::") {
            return Ok(start);
        }
        let stop = self.term(context)?;
        let step = self.eat("::").then(|| self.term(context)).transpose()?;
        Ok(self.node(start.span, ExprKind::Range(Box::new(Range { start, stop, step }))))
    }

    /// Any expression but a range.
    fn term(&mut self, context: Context) -> Parsed<Expr<'a>> {
        self.nested(|parser| {
            let start = parser.token.span;
            if let Some(operator) = parser.prefix() {
                parser.advance();
                let operand = parser.term(context)?;
                return Ok(parser.node(start, ExprKind::Unary(operator, Box::new(operand))));
            }
            if parser.at("\\") {
                return parser.lambda(context);
            }
            let (value, iteration) = parser.chain(context)?;
            if let Some(Iteration { span, .. }) = iteration {
                return Err(SyntaxError::new("a call for each item gives no value", span)
                    .hint("collect the results in a table: `{f(x) for x in items}`"));
            }
            if matches!(value.kind, ExprKind::String(_)) && parser.eat("%") {
                let argument = parser.term(context)?;
                return Ok(parser.node(start, ExprKind::Format(Box::new([value, argument]))));
            }
            Ok(value)
        })
    }

    /// The next token as an operator that touches its operand.
    fn prefix(&self) -> Option<Unary> {
        unary(self.token.text).filter(|_| self.second().span.start == self.token.span.end)
    }

    /// A value with its suffixes. If the last is a call for each item, the iteration comes too.
    pub(super) fn chain(&mut self, context: Context) -> Parsed<(Expr<'a>, Option<Iteration<'a>>)> {
        let is_self = self.at("@");
        let value = self.primary(context)?;
        let (mut suffixes, mut iteration) = (Vec::new(), None);
        while iteration.is_none() {
            let start = self.token.span;
            let kind = if is_self && suffixes.is_empty() && self.touches() && self.at_word() {
                match self.advance().text {
                    "class" => SuffixKind::Member("__class"),
                    name if self.at_arguments(context) => {
                        SuffixKind::Method(name, self.arguments(&mut iteration)?)
                    }
                    name => SuffixKind::Member(name),
                }
            } else if self.eat(".") {
                SuffixKind::Member(self.word()?)
            } else if self.eat(":") {
                SuffixKind::Method(self.word()?, self.arguments(&mut iteration)?)
            } else if self.at_arguments(context) {
                SuffixKind::Call(self.arguments(&mut iteration)?)
            } else if self.at_suffix("[", context) {
                SuffixKind::Index(self.bracketed()?)
            } else {
                break;
            };
            suffixes.push(Suffix { kind, span: self.span_from(start) });
        }
        if suffixes.is_empty() {
            return Ok((value, None));
        }
        Ok((self.node(value.span, ExprKind::Chain(Box::new(value), suffixes)), iteration))
    }

    fn at_suffix(&self, bracket: &str, context: Context) -> bool {
        self.at(bracket)
            && if context == Context::Alone { !self.token.starts_line } else { self.touches() }
    }

    fn at_arguments(&self, context: Context) -> bool {
        self.at_suffix("(", context) && !self.at_parameters()
    }

    /// `[key]`
    pub(super) fn bracketed(&mut self) -> Parsed<Expr<'a>> {
        self.expect("[")?;
        let key = self.expression()?;
        self.expect("]")?;
        Ok(key)
    }

    fn arguments(&mut self, iteration: &mut Option<Iteration<'a>>) -> Parsed<Vec<Expr<'a>>> {
        self.expect("(")?;
        if self.eat(")") {
            return Ok(Vec::new());
        }
        let arguments = self.expressions()?;
        *iteration = self.generator(&arguments)?;
        if self.eat(")") { Ok(arguments) } else { Err(self.unexpected("`,` or `)`")) }
    }

    /// Takes `for names in iterator`, or just `in iterator` if the `values` were the names.
    pub(super) fn generator(&mut self, values: &[Expr<'a>]) -> Parsed<Option<Iteration<'a>>> {
        let start = self.token.span;
        let name = |value: &Expr<'a>| match value.kind {
            ExprKind::Name(name) => Ok(name),
            _ => Err(SyntaxError::new("expected a name before `in`", value.span)
                .hint("to compute a value from each item, write `value for name in items`")),
        };
        let names = if self.eat("for") {
            self.names()?
        } else if self.at("in") {
            values.iter().map(name).collect::<Parsed<_>>()?
        } else {
            return Ok(None);
        };
        self.iteration(start, names).map(Some)
    }

    /// Takes `in iterator`.
    pub(super) fn iteration(&mut self, start: Span, names: Vec<&'a str>) -> Parsed<Iteration<'a>> {
        self.expect("in")?;
        let iterator = self.expressions()?;
        Ok(Iteration { names, iterator, span: self.span_from(start) })
    }

    fn primary(&mut self, context: Context) -> Parsed<Expr<'a>> {
        let start = self.token.span;
        let kind = match self.token.text {
            "(" => self.parenthesised()?,
            "{" => self.table()?,
            "\"" | "'" => self.quoted_strings(context)?,
            "/" | "//" => self.pattern()?,
            "[" => self.long_string()?,
            "class" => {
                self.advance();
                self.class(None)?
            }
            _ if self.token.kind == TokenKind::Number => self.number()?,
            text => {
                let kind = match text {
                    "nil" => ExprKind::Nil,
                    "true" | "false" => ExprKind::Boolean(text == "true"),
                    "..." => ExprKind::Varargs,
                    "@" => ExprKind::Name("self"),
                    _ if self.token.kind == TokenKind::Name => ExprKind::Name(text),
                    _ => return Err(self.unexpected("an expression")),
                };
                self.advance();
                kind
            }
        };
        Ok(self.node(start, kind))
    }

    /// An operation or a group.
    fn parenthesised(&mut self) -> Parsed<ExprKind<'a>> {
        self.advance();
        let symbol = self.token.text;
        if self.prefix().is_some() {
            return self.prefixed_group();
        }
        if !self.at_operator() {
            let inner = self.expression()?;
            self.expect(")")?;
            return Ok(ExprKind::Group(Box::new(inner)));
        }
        let operator = self.advance().span;
        let operands = self.operands(Vec::new())?;
        operation(symbol, operator, operands)
    }

    /// `(-x)` and `(-1::1)` are groups, but `(-x y)` is a subtraction.
    fn prefixed_group(&mut self) -> Parsed<ExprKind<'a>> {
        let operator = self.token;
        match self.expression_in(Context::Operand)? {
            Expr { kind: ExprKind::Unary(_, first), .. } => {
                operation(operator.text, operator.span, self.operands(vec![*first])?)
            }
            range => self.expect(")").map(|()| ExprKind::Group(Box::new(range))),
        }
    }

    fn at_operator(&self) -> bool {
        match self.token.text {
            "/" => self.lexer.text[self.token.span.end as usize..]
                .starts_with(|next: char| next == '(' || next.is_ascii_whitespace()),
            symbol => symbol == "?:" || binary(symbol).is_some() || unary(symbol).is_some(),
        }
    }

    /// Takes the rest of the operands, and the closing parenthesis.
    fn operands(&mut self, mut operands: Vec<Expr<'a>>) -> Parsed<Vec<Expr<'a>>> {
        while !self.eat(")") {
            if !self.at_expression() {
                return Err(self.unexpected("an operand or `)`"));
            }
            operands.push(self.expression_in(Context::Operand)?);
        }
        Ok(operands)
    }

    pub(super) fn at_expression(&self) -> bool {
        const OPENERS: [&str; 14] = [
            "(", "{", "[", "\"", "'", "/", "//", "\\", "@", "...", "nil", "true", "false", "class",
        ];
        matches!(self.token.kind, TokenKind::Name | TokenKind::Number)
            || OPENERS.contains(&self.token.text)
            || self.prefix().is_some()
    }
}

fn operation<'a>(symbol: &'a str, span: Span, operands: Vec<Expr<'a>>) -> Parsed<ExprKind<'a>> {
    let count = operands.len();
    let wrong_count = |takes| {
        let error = SyntaxError::new(format!("`{symbol}` takes {takes}, not {count}"), span);
        error.hint("each operation has its own parentheses, as in `(+ (+ a b) f(c))`")
    };
    match (unary(symbol), binary(symbol)) {
        (Some(operator), other) if count == 1 || other.is_none() => {
            let [operand] = operands.try_into().map_err(|_| wrong_count("one operand"))?;
            Ok(ExprKind::Unary(operator, Box::new(operand)))
        }
        (other, Some(operator)) => {
            let takes = if other.is_some() { "one or two operands" } else { "two operands" };
            Ok(ExprKind::Binary(operator, operands.try_into().map_err(|_| wrong_count(takes))?))
        }
        _ => Ok(ExprKind::Ternary(operands.try_into().map_err(|_| wrong_count("three operands"))?)),
    }
}
