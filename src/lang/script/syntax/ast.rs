//! The syntax tree. It borrows its names from the source text.

use std::rc::Rc;

use crate::source::Span;

pub struct Block<'a> {
    pub statements: Vec<Statement<'a>>,
    /// The last token, which is the closing brace if there is one.
    pub end: Span,
}

pub struct Statement<'a> {
    pub kind: StatementKind<'a>,
    pub span: Span,
}

pub enum StatementKind<'a> {
    Block(Block<'a>),
    Using(Vec<Extension>),
    Local(Vec<&'a str>, Vec<Expr<'a>>),
    Assign(Vec<Expr<'a>>, Vec<Expr<'a>>),
    Destructure(Destructuring<'a>),
    /// A named function, class or interface, which can refer to itself even if it is local.
    Define(Target<'a>, Expr<'a>),
    Call(Expr<'a>),
    /// `f(values for names in iterator);`
    CallEach(Expr<'a>, Iteration<'a>),
    /// The branches with their conditions, and the one for `else`.
    If(Vec<(Expr<'a>, Block<'a>)>, Option<Block<'a>>),
    While(Expr<'a>, Block<'a>),
    /// `for (name = start, stop, step)`
    Count(&'a str, Range<'a>, Block<'a>),
    For(Iteration<'a>, Block<'a>),
    Return(Vec<Expr<'a>>),
    Yield(Vec<Expr<'a>>),
    Break,
}

/// What `using` brings into scope.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Extension {
    Fnl,
    Itr,
    Re,
    Ternary,
}

impl Extension {
    pub const ALL: [Self; 4] = [Self::Fnl, Self::Itr, Self::Re, Self::Ternary];

    pub fn name(self) -> &'static str {
        match self {
            Self::Fnl => "fnl",
            Self::Itr => "itr",
            Self::Re => "re",
            Self::Ternary => "ternary",
        }
    }
}

pub enum Target<'a> {
    Local(&'a str),
    Place(Expr<'a>),
}

/// `{a, b} = source` or `[a, b] = source`
pub struct Destructuring<'a> {
    pub is_local: bool,
    pub by_position: bool,
    pub names: Vec<&'a str>,
    pub source: Expr<'a>,
}

/// `names in iterator`
pub struct Iteration<'a> {
    pub names: Vec<&'a str>,
    pub iterator: Vec<Expr<'a>>,
    pub span: Span,
}

pub struct Expr<'a> {
    pub kind: ExprKind<'a>,
    pub span: Span,
}

pub enum ExprKind<'a> {
    Nil,
    Boolean(bool),
    Number(Number),
    String(Vec<Piece<'a>>),
    Pattern(String),
    Varargs,
    Name(&'a str),
    Table(Vec<Field<'a>>),
    /// `{field for names in iterator}`
    Comprehension(Box<Field<'a>>, Iteration<'a>),
    Function(Box<Function<'a>>),
    Class(Box<Class<'a>>),
    Interface(Vec<&'a str>),
    Group(Box<Expr<'a>>),
    Unary(Unary, Box<Expr<'a>>),
    Binary(Binary<'a>, Box<[Expr<'a>; 2]>),
    Ternary(Box<[Expr<'a>; 3]>),
    Range(Box<Range<'a>>),
    /// `"template" % value`
    Format(Box<[Expr<'a>; 2]>),
    /// A value and at least one suffix. The list keeps a long chain from making a deep tree.
    Chain(Box<Expr<'a>>, Vec<Suffix<'a>>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Number {
    Integer(i64),
    Float(f64),
}

pub enum Piece<'a> {
    Bytes(Vec<u8>),
    Interpolated(Expr<'a>),
}

#[derive(Clone, Copy)]
pub enum Unary {
    Not,
    Length,
    Negate,
    Complement,
}

#[derive(Clone, Copy)]
pub enum Binary<'a> {
    And,
    Or,
    /// `==`, `<` and the like, as they are written.
    Comparison(&'a str),
    /// Arithmetic, bitwise or `..`, which Lua writes in the same way.
    Computation(&'a str),
}

pub struct Range<'a> {
    pub start: Expr<'a>,
    pub stop: Expr<'a>,
    pub step: Option<Expr<'a>>,
}

pub struct Suffix<'a> {
    pub kind: SuffixKind<'a>,
    pub span: Span,
}

pub enum SuffixKind<'a> {
    Member(&'a str),
    Index(Expr<'a>),
    Call(Vec<Expr<'a>>),
    Method(&'a str, Vec<Expr<'a>>),
}

/// An entry of a table, or a member of a class.
pub struct Field<'a> {
    pub key: Key<'a>,
    pub value: Expr<'a>,
    pub span: Span,
}

pub enum Key<'a> {
    Position,
    Name(&'a str),
    Computed(Expr<'a>),
}

pub struct Function<'a> {
    pub signature: Signature<'a>,
    pub body: Rc<Block<'a>>,
}

#[derive(Default)]
pub struct Signature<'a> {
    pub is_async: bool,
    /// With their defaults. After a fat arrow, the first is `self`.
    pub parameters: Vec<(&'a str, Option<Expr<'a>>)>,
    pub has_varargs: bool,
}

pub struct Class<'a> {
    pub name: Option<&'a str>,
    pub parent: Option<Expr<'a>>,
    pub interface: Option<Expr<'a>>,
    pub members: Vec<Field<'a>>,
}

impl Expr<'_> {
    pub fn is_call(&self) -> bool {
        matches!(self.last_suffix(), Some(SuffixKind::Call(_) | SuffixKind::Method(..)))
    }

    pub fn is_assignable(&self) -> bool {
        matches!(self.kind, ExprKind::Name(_)) || (self.last_suffix().is_some() && !self.is_call())
    }

    fn last_suffix(&self) -> Option<&SuffixKind<'_>> {
        let ExprKind::Chain(_, suffixes) = &self.kind else { return None };
        suffixes.last().map(|suffix| &suffix.kind)
    }
}
