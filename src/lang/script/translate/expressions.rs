//! Expressions. Operations inside operations get parentheses, so precedence never matters.

use super::literals::numeral;
use super::{Mention, Translator, Written, names};
use crate::lang::script::syntax::ast::{
    Binary, Class, Expr, ExprKind, Extension, Number, Piece, Suffix, SuffixKind, Unary,
};
use crate::lang::script::syntax::{SyntaxError, TWO_TO_THE_63};

impl<'a> Translator<'a> {
    pub(super) fn expressions(&mut self, expressions: &[Expr<'a>]) -> Written {
        self.separated(expressions, Self::expression)
    }

    pub(super) fn expression(&mut self, expression: &Expr<'a>) -> Written {
        let span = expression.span;
        self.out.go_to(span);
        match &expression.kind {
            ExprKind::Nil => self.write("nil"),
            ExprKind::Boolean(value) => self.write(&value.to_string()),
            ExprKind::Number(number) => self.write(&numeral(*number)),
            ExprKind::String(pieces) => self.string(pieces)?,
            ExprKind::Pattern(pattern) => {
                self.require(Extension::Re, "a pattern", span)?;
                self.patterns.push(Mention { text: pattern.clone(), span });
                self.open_runtime_call("pattern");
                self.out.quote(pattern.as_bytes());
                self.write(")");
            }
            ExprKind::Varargs if self.function.has_varargs => self.write("..."),
            ExprKind::Varargs => {
                return Err(SyntaxError::new("this function has no `...` parameter", span));
            }
            ExprKind::Name(name) => self.variable(name),
            ExprKind::Table(fields) => self.table(fields, expression)?,
            ExprKind::Comprehension(field, iteration) => {
                self.comprehension(field, iteration, span)?;
            }
            ExprKind::Function(function) => {
                self.write("function");
                self.function(function)?;
            }
            ExprKind::Class(class) => self.class(class, expression)?,
            ExprKind::Interface(names) => {
                let entries: Vec<_> =
                    names.iter().map(|name| format!("[\"{name}\"] = true")).collect();
                self.write(&format!("{{{}}}", entries.join(", ")));
            }
            ExprKind::Group(inner) => self.parenthesised(inner, Self::expression)?,
            ExprKind::Unary(operator, operand) => self.unary(*operator, operand)?,
            ExprKind::Binary(Binary::And | Binary::Or, _) if !is_boolean_in_lua(expression) => {
                self.write("not not ");
                self.parenthesised(expression, Self::condition)?;
            }
            ExprKind::Binary(operator, operands) => self.binary(*operator, operands)?,
            ExprKind::Ternary(operands) => {
                self.require(Extension::Ternary, "`?:`", span)?;
                self.ternary(operands)?;
            }
            ExprKind::Range(range) => {
                self.require(Extension::Itr, "a range", span)?;
                self.open_runtime_call("range");
                let bounds = [&range.start, &range.stop].into_iter().chain(&range.step);
                self.separated(bounds, Self::single)?;
                self.write(")");
            }
            ExprKind::Format(operands) => self.format(operands)?,
            ExprKind::Chain(value, suffixes) => self.chain(value, suffixes)?,
        }
        Ok(())
    }

    /// Writes an expression of which only the truth matters.
    pub(super) fn condition(&mut self, expression: &Expr<'a>) -> Written {
        self.out.go_to(expression.span);
        match &expression.kind {
            ExprKind::Binary(operator, operands) => self.binary(*operator, operands),
            _ => self.expression(expression),
        }
    }

    /// Writes an expression so that it gives exactly one value.
    pub(super) fn single(&mut self, expression: &Expr<'a>) -> Written {
        if expression.is_call() || matches!(expression.kind, ExprKind::Varargs) {
            self.parenthesised(expression, Self::expression)
        } else {
            self.expression(expression)
        }
    }

    pub(super) fn operand(&mut self, expression: &Expr<'a>) -> Written {
        self.operand_as(expression, Self::expression)
    }

    fn operand_as(&mut self, operand: &Expr<'a>, write: Write<'a>) -> Written {
        match &operand.kind {
            ExprKind::Unary(..) | ExprKind::Binary(..) | ExprKind::Ternary(_) => {
                self.parenthesised(operand, write)
            }
            ExprKind::String(pieces) if pieces.len() > 1 => self.parenthesised(operand, write),
            _ => write(self, operand),
        }
    }

    fn parenthesised(&mut self, expression: &Expr<'a>, write: Write<'a>) -> Written {
        self.out.go_to(expression.span);
        self.write("(");
        write(self, expression)?;
        self.write(")");
        Ok(())
    }

    fn unary(&mut self, operator: Unary, operand: &Expr<'a>) -> Written {
        let symbol = match (operator, &operand.kind) {
            (Unary::Not, _) => {
                self.write("not ");
                return self.operand_as(operand, Self::condition);
            }
            // The least integer is the one whole literal whose digits alone are not an integer.
            (Unary::Negate, ExprKind::Number(Number::Float(TWO_TO_THE_63))) => {
                self.write(&numeral(Number::Integer(i64::MIN)));
                return Ok(());
            }
            (Unary::Negate, _) => "-",
            (Unary::Length, _) => "#",
            (Unary::Complement, _) => "~",
        };
        self.write(symbol);
        self.operand(operand)
    }

    /// For `&&` and `||`, this is Lua's operation, which gives one of the operands.
    fn binary(&mut self, operator: Binary, [left, right]: &[Expr<'a>; 2]) -> Written {
        let (symbol, write): (_, Write<'a>) = match operator {
            Binary::And => ("and", Self::condition),
            Binary::Or => ("or", Self::condition),
            Binary::Comparison("!=") => ("~=", Self::expression),
            Binary::Comparison(symbol) | Binary::Computation(symbol) => (symbol, Self::expression),
        };
        self.operand_as(left, write)?;
        self.write(&format!(" {symbol} "));
        self.operand_as(right, write)
    }

    /// `condition and yes or no` is wrong if `yes` is nil or false, so those travel in a box.
    fn ternary(&mut self, [condition, yes, no]: &[Expr<'a>; 3]) -> Written {
        let needs_box = !is_always_truthy(yes);
        if needs_box {
            self.open_runtime_call("unbox");
        }
        self.operand_as(condition, Self::condition)?;
        self.write(" and ");
        if needs_box {
            self.open_runtime_call("box");
            self.expression(yes)?;
            self.write(")");
        } else {
            self.operand(yes)?;
        }
        self.write(" or ");
        self.operand(no)?;
        self.write(if needs_box { ")" } else { "" });
        Ok(())
    }

    pub(super) fn index(&mut self, key: &Expr<'a>) -> Written {
        self.write("[");
        self.expression(key)?;
        self.write("]");
        Ok(())
    }

    fn class(&mut self, class: &Class<'a>, whole: &Expr) -> Written {
        self.open_runtime_call("class");
        self.out.quote(class.name.unwrap_or("class").as_bytes());
        for (keyword, base) in [("extends", &class.parent), ("implements", &class.interface)] {
            self.write(", ");
            let Some(base) = base else {
                self.write("nil");
                continue;
            };
            self.open_runtime_call(keyword);
            self.expression(base)?;
            self.write(")");
        }
        self.write(", ");
        self.table(&class.members, whole)?;
        self.write(")");
        Ok(())
    }

    fn chain(&mut self, value: &Expr<'a>, suffixes: &[Suffix<'a>]) -> Written {
        self.modules.extend(required(value, suffixes));
        // Lua cannot write `object:end()`, which becomes `bind(object, "end")()`.
        for suffix in suffixes {
            if matches!(suffix.kind, SuffixKind::Method(name, _) if names::is_keyword(name)) {
                self.open_runtime_call("bind");
            }
        }
        match value.kind {
            ExprKind::Name(_) | ExprKind::Group(_) => self.expression(value)?,
            _ => self.parenthesised(value, Self::expression)?,
        }
        for suffix in suffixes {
            self.out.go_to(suffix.span);
            match &suffix.kind {
                SuffixKind::Member(name) => self.write(&names::member(name)),
                SuffixKind::Index(key) => self.index(key)?,
                SuffixKind::Call(arguments) => self.arguments(arguments)?,
                SuffixKind::Method(name, arguments) => {
                    self.write(&match names::is_keyword(name) {
                        true => format!(", \"{name}\")"),
                        false => format!(":{name}"),
                    });
                    self.arguments(arguments)?;
                }
            }
        }
        Ok(())
    }

    fn arguments(&mut self, arguments: &[Expr<'a>]) -> Written {
        self.write("(");
        self.expressions(arguments)?;
        self.write(")");
        Ok(())
    }
}

/// One of the ways to write an expression.
type Write<'a> = fn(&mut Translator<'a>, &Expr<'a>) -> Written;

/// The module, if a chain starts with `require("name")`.
fn required(value: &Expr, suffixes: &[Suffix]) -> Option<Mention> {
    if let ExprKind::Name("require") = value.kind
        && let SuffixKind::Call(arguments) = &suffixes.first()?.kind
        && let [Expr { kind: ExprKind::String(pieces), span }] = &arguments[..]
        && let [Piece::Bytes(name)] = &pieces[..]
    {
        return Some(Mention { text: String::from_utf8(name.clone()).ok()?, span: *span });
    }
    None
}

/// Whether the expression gives a boolean even if `&&` and `||` are Lua's `and` and `or`.
fn is_boolean_in_lua(expression: &Expr) -> bool {
    match &expression.kind {
        ExprKind::Binary(Binary::And | Binary::Or, operands) => {
            operands.iter().all(is_boolean_in_lua)
        }
        ExprKind::Binary(Binary::Comparison(_), _) => true,
        ExprKind::Boolean(_) | ExprKind::Unary(Unary::Not, _) => true,
        _ => false,
    }
}

/// An operation is not, in general: its metamethod may give anything.
pub(super) fn is_always_truthy(expression: &Expr) -> bool {
    use ExprKind::{Boolean, Format, Function, Number, String, Table};
    match &expression.kind {
        Boolean(true) | Number(_) | String(_) | Format(_) | Table(_) | Function(_) => true,
        ExprKind::Unary(Unary::Negate, operand) => matches!(operand.kind, Number(_)),
        _ => false,
    }
}
