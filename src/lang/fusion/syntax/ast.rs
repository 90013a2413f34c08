//! The syntax tree.

use std::mem;

use crate::source::Span;

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

/// A chain such as `a | b | c` or `a.b.c` may have any length, so it is taken apart in a loop.
impl Drop for Expr {
    fn drop(&mut self) {
        let take = |link: &mut Expr| mem::replace(&mut link.kind, ExprKind::Raise(None));
        let mut kind = take(self);
        while let ExprKind::Binary { left: link, .. }
        | ExprKind::Member { subject: link, .. }
        | ExprKind::Index { subject: link, .. }
        | ExprKind::Update { subject: link, .. } = &mut kind
        {
            kind = take(link);
        }
    }
}

#[derive(Clone, Debug)]
pub enum ExprKind {
    Literal(Literal),
    /// A string with `\(…)` in it: string literals and the embedded expressions, in order.
    Interpolation(Vec<Expr>),
    /// A bare identifier.
    Name(String),
    /// `@path`, holding the text after the `@`: empty for the current file.
    Reference(String),
    Array(Vec<Element>),
    Object(Vec<Member>),
    Function(Vec<Clause>),
    /// `subject.key`
    Member {
        subject: Box<Expr>,
        key: String,
    },
    /// `subject[index]`
    Index {
        subject: Box<Expr>,
        index: Box<Expr>,
    },
    /// `subject[index = value]`
    Update {
        subject: Box<Expr>,
        index: Box<Expr>,
        value: Box<Expr>,
    },
    /// `!payload`, or a bare `!`.
    Raise(Option<Box<Expr>>),
    Unary {
        operator: UnaryOperator,
        operand: Box<Expr>,
    },
    /// `at` is the operator's own span, where its errors are reported.
    Binary {
        operator: BinaryOperator,
        at: Span,
        left: Box<Expr>,
        right: Box<Expr>,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub enum Literal {
    Null,
    Boolean(bool),
    /// Decimal digits, as many as were written, after an optional minus.
    Integer(String),
    Float(f64),
    String(String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UnaryOperator {
    Negate,
    Not,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BinaryOperator {
    Pipe,
    MapPipe,
    FilterPipe,
    ReducePipe,
    Multiply,
    Divide,
    Quotient,
    Modulo,
    Add,
    Subtract,
    Default,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
    Equal,
    NotEqual,
    And,
    Or,
}

#[derive(Clone, Debug)]
pub enum Element {
    Item(Expr),
    Spread(Expr),
}

#[derive(Clone, Debug)]
pub enum Member {
    Pair { key: String, value: Expr },
    Spread(Expr),
}

#[derive(Clone, Debug)]
pub struct Clause {
    /// Whether the clause starts with `!`. Its pattern then applies to the error's payload, and a
    /// bare `!` has a wildcard.
    pub catches: bool,
    pub pattern: Pattern,
    pub body: Expr,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Pattern {
    pub kind: PatternKind,
    /// The predicate after `?`.
    pub guard: Option<Box<Expr>>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum PatternKind {
    Wildcard,
    Bind(String),
    Literal(Literal),
    /// `after` is empty unless there is a `rest`.
    Array {
        before: Vec<Pattern>,
        rest: Option<Rest>,
        after: Vec<Pattern>,
    },
    Object {
        members: Vec<(String, Pattern)>,
        rest: Option<Rest>,
    },
}

/// `...` or `...name` in a pattern.
#[derive(Clone, Debug)]
pub struct Rest {
    pub name: Option<String>,
    pub span: Span,
}
