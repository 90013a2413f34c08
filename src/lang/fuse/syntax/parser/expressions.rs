//! Expressions, by precedence climbing.

use super::{Parsed, Parser};
use crate::lang::fuse::syntax::ast::{
    Argument, Arithmetic, Call, Comparison, Expr, ExprKind, Operator, Type,
};
use crate::lang::fuse::syntax::token::Kind;

/// Each with how tightly it binds.
const OPERATORS: [(&str, u8, Operator); 15] = [
    ("??", 1, Operator::Coalesce),
    ("or", 2, Operator::Or),
    ("and", 3, Operator::And),
    ("==", 4, Operator::Compare(Comparison::Equal)),
    ("!=", 4, Operator::Compare(Comparison::NotEqual)),
    ("<", 5, Operator::Compare(Comparison::Less)),
    ("<=", 5, Operator::Compare(Comparison::LessOrEqual)),
    (">", 5, Operator::Compare(Comparison::Greater)),
    (">=", 5, Operator::Compare(Comparison::GreaterOrEqual)),
    ("..", 6, Operator::Range),
    ("+", 7, Operator::Arithmetic(Arithmetic::Add)),
    ("-", 7, Operator::Arithmetic(Arithmetic::Subtract)),
    ("*", 8, Operator::Arithmetic(Arithmetic::Multiply)),
    ("/", 8, Operator::Arithmetic(Arithmetic::Divide)),
    ("%", 8, Operator::Arithmetic(Arithmetic::Remainder)),
];

/// Tighter than every operator.
const PREFIX: u8 = 9;

impl Operator {
    pub fn spelling(self) -> &'static str {
        OPERATORS.iter().find(|row| row.2 == self).map_or("", |row| row.0)
    }
}

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Parsed<Expr> {
        self.operation(0)
    }

    /// Takes an expression whose operators bind at least as tightly as `floor`.
    fn operation(&mut self, floor: u8) -> Parsed<Expr> {
        self.nested(|parser| {
            let start = parser.peek().span;
            let mut left = parser.prefixed()?;
            while let Some(&(_, strength, operator)) =
                OPERATORS.iter().find(|row| row.1 >= floor && parser.at(row.0))
            {
                parser.advance();
                parser.deepen()?;
                // `??` means the same grouped either way, and to the right each operand but the
                // last is one that may be null.
                let right =
                    parser.operation(strength + u8::from(operator != Operator::Coalesce))?;
                let kind = ExprKind::Binary(operator, Box::new(left), Box::new(right));
                left = Expr { kind, span: parser.span_from(start) };
            }
            Ok(left)
        })
    }

    fn prefixed(&mut self) -> Parsed<Expr> {
        let start = self.peek().span;
        let kind = if !self.at_number() && self.eat("-") {
            ExprKind::Negate(Box::new(self.operation(PREFIX)?))
        } else if self.eat("!") {
            ExprKind::Not(Box::new(self.operation(PREFIX)?))
        } else {
            return self.suffixed();
        };
        Ok(Expr { kind, span: self.span_from(start) })
    }

    fn suffixed(&mut self) -> Parsed<Expr> {
        let start = self.peek().span;
        let mut expr = self.primary()?;
        while ["(", ".", "?.", "[", "?", "?!"].iter().any(|sign| self.at(sign))
            || self.at_type_argument()
        {
            self.deepen()?;
            expr = Expr { kind: self.suffix(expr)?, span: self.span_from(start) };
        }
        Ok(expr)
    }

    fn suffix(&mut self, base: Expr) -> Parsed<ExprKind> {
        let sign = self.advance();
        let is_safe = sign.text.starts_with('?');
        Ok(match sign.text {
            "(" => self.call(base, None)?,
            "<" => {
                let ty = self.ty()?;
                self.expect(">")?;
                self.expect("(")?;
                self.call(base, Some(ty))?
            }
            "." | "?." => {
                ExprKind::Member { base: Box::new(base), name: self.field_name()?, is_safe }
            }
            "?!" => {
                let error = self.peek().starts_expression().then(|| self.expression());
                ExprKind::Unwrap(Box::new(base), error.transpose()?.map(Box::new))
            }
            _ => {
                if is_safe && !self.eat("[") {
                    return self.fail(sign.span, "expected `?.`, `?[`, `??` or `?!`, found `?`");
                }
                let index = Box::new(self.expression()?);
                self.expect("]")?;
                ExprKind::Index { base: Box::new(base), index, is_safe }
            }
        })
    }

    /// Whether the next `<` opens the type in `refine<T>(…)` or `decode<T>(…)`.
    fn at_type_argument(&self) -> bool {
        if !self.at("<") || !matches!(self.tokens[self.next - 1].text, "refine" | "decode") {
            return false;
        }
        let mut open = 0;
        let closing = self.tokens[self.next..].windows(2).find(|pair| {
            open += i32::from(pair[0].is("<")) - i32::from(pair[0].is(">"));
            open == 0 || pair[0].kind == Kind::Newline || pair[0].is("and") || pair[0].is("or")
        });
        closing.is_some_and(|pair| pair[0].is(">") && pair[1].is("("))
    }

    /// Takes what follows a `(`.
    fn call(&mut self, callee: Expr, ty: Option<Type>) -> Parsed<ExprKind> {
        let arguments = self.list(")", Self::argument)?;
        self.check_order(&arguments)?;
        Ok(ExprKind::Call(Box::new(Call { callee, ty, arguments })))
    }

    pub(super) fn argument(&mut self) -> Parsed<Argument> {
        Ok(Argument { name: self.label()?, value: self.expression()? })
    }

    pub(super) fn check_order(&mut self, arguments: &[Argument]) -> Parsed<()> {
        match arguments.windows(2).find(|pair| pair[0].name.is_some() && pair[1].name.is_none()) {
            Some(pair) => self
                .fail(pair[1].value.span, "this argument follows a named one, so it needs a name"),
            None => Ok(()),
        }
    }

    pub(super) fn primary(&mut self) -> Parsed<Expr> {
        let start = self.peek().span;
        let kind = if let Some(literal) = self.scalar()? {
            ExprKind::Literal(literal)
        } else if self.at_kind(Kind::Name) {
            ExprKind::Name(self.name()?)
        } else if self.at_kind(Kind::OpenQuote) {
            self.string()?
        } else if self.eat("(") {
            let inner = self.expression()?;
            self.expect(")")?;
            inner.kind
        } else if self.eat("[") {
            ExprKind::List(self.list("]", Self::expression)?)
        } else if self.eat("{") {
            ExprKind::Map(self.list("}", Self::entry)?)
        } else {
            return self.expected("an expression");
        };
        Ok(Expr { kind, span: self.span_from(start) })
    }

    fn entry(&mut self) -> Parsed<(Expr, Expr)> {
        let key = self.expression()?;
        self.expect(":")?;
        Ok((key, self.expression()?))
    }
}
