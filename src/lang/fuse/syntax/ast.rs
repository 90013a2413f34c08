//! The syntax tree of one file.

pub use crate::lang::fuse::typed::{Arithmetic, Comparison, Literal, Verb};
use crate::source::Span;

#[derive(Debug, Default)]
pub struct File {
    pub imports: Vec<Import>,
    pub declarations: Vec<Declaration>,
}

/// A word, or the text of a string that interpolates nothing.
#[derive(Clone, Debug)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

#[derive(Debug)]
pub struct Import {
    pub path: Name,
    pub binds: Binds,
}

#[derive(Debug)]
pub enum Binds {
    Module(Name),
    Members(Vec<Name>),
}

/// What `fusion doc` shows of something.
#[derive(Debug, Default)]
pub struct Heading {
    /// The `##` comment before it, or nothing.
    pub doc: String,
    /// Of all that comes before its block.
    pub span: Span,
}

#[derive(Debug)]
pub struct Declaration {
    pub heading: Heading,
    pub name: Name,
    pub kind: DeclarationKind,
}

#[derive(Debug)]
pub enum DeclarationKind {
    Struct(Vec<Field>),
    /// `type Name = base without omitted, …`
    Projection {
        base: Vec<Name>,
        omitted: Vec<Name>,
    },
    Enum(Vec<Variant>),
    Config(Vec<Field>),
    Function(Function),
    Service {
        path: Vec<Segment>,
        routes: Vec<Route>,
    },
    /// Without a block if it consists of `fn main`, which is then a declaration of the file.
    App(Option<Block>),
    Test(Block),
}

/// A field of a type or a config, or a parameter.
#[derive(Debug)]
pub struct Field {
    pub heading: Heading,
    pub name: Name,
    pub ty: Type,
    pub default: Option<Expr>,
}

#[derive(Debug)]
pub struct Variant {
    pub heading: Heading,
    pub name: Name,
    pub payload: Vec<Type>,
}

#[derive(Debug)]
pub struct Function {
    pub parameters: Vec<Field>,
    pub result: Option<Type>,
    pub body: Block,
    /// Whether it stands inside an app.
    pub is_in_app: bool,
}

#[derive(Debug)]
pub struct Route {
    pub heading: Heading,
    pub verb: Verb,
    pub path: Vec<Segment>,
    pub request: Option<Type>,
    pub result: Type,
    pub body: Block,
}

#[derive(Debug)]
pub enum Segment {
    Literal(String),
    Parameter(Name, Type),
}

#[derive(Debug)]
pub struct Type {
    pub kind: TypeKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum TypeKind {
    /// A name, perhaps after that of a module, and what stands between `<` and `>`.
    Named(Vec<Name>, Vec<Type>),
    /// `Int(0..9)`
    Range(Box<Type>, Literal, Literal),
    /// `String(regex="…")`
    Regex(Box<Type>, Name),
    Without(Box<Type>, Name),
    Optional(Box<Type>),
    Result(Box<Type>, Option<Box<Type>>),
}

pub type Block = Vec<Statement>;

#[derive(Debug)]
pub struct Statement {
    pub kind: StatementKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum StatementKind {
    Declare {
        name: Name,
        is_var: bool,
        ty: Option<Type>,
        value: Expr,
    },
    Assign {
        target: Expr,
        value: Expr,
    },
    Evaluate(Expr),
    If {
        branches: Vec<(Expr, Block)>,
        otherwise: Block,
    },
    Match {
        subject: Expr,
        arms: Vec<(Pattern, Block)>,
    },
    While {
        condition: Expr,
        body: Block,
    },
    For {
        pattern: Pattern,
        items: Expr,
        body: Block,
    },
    Break,
    Continue,
    Return(Option<Expr>),
    /// The `-> e` of an arm. Like a final expression, it is dropped where no result is owed.
    Arrow(Expr),
}

#[derive(Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum ExprKind {
    Literal(Literal),
    Interpolation(Vec<Piece>),
    Name(Name),
    List(Vec<Expr>),
    Map(Vec<(Expr, Expr)>),
    Call(Box<Call>),
    /// `is_safe` is for `?.`.
    Member {
        base: Box<Expr>,
        name: Name,
        is_safe: bool,
    },
    /// `is_safe` is for `?[`.
    Index {
        base: Box<Expr>,
        index: Box<Expr>,
        is_safe: bool,
    },
    /// `?!`, and the error after it.
    Unwrap(Box<Expr>, Option<Box<Expr>>),
    Negate(Box<Expr>),
    Not(Box<Expr>),
    Binary(Operator, Box<Expr>, Box<Expr>),
}

#[derive(Debug)]
pub enum Piece {
    Text(String),
    /// The names in `{name.field}`.
    Placeholder(Vec<Name>),
    Value(Expr),
}

#[derive(Debug)]
pub struct Call {
    pub callee: Expr,
    /// The `T` of `refine<T>(v)`.
    pub ty: Option<Type>,
    /// The named ones come last.
    pub arguments: Vec<Argument>,
}

#[derive(Debug)]
pub struct Argument {
    pub name: Option<Name>,
    pub value: Expr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Coalesce,
    Or,
    And,
    Compare(Comparison),
    Range,
    Arithmetic(Arithmetic),
}

#[derive(Debug)]
pub struct Pattern {
    pub kind: PatternKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum PatternKind {
    Any,
    Literal(Literal),
    /// Names between dots, and the parts in brackets if there are brackets. Whether a name alone
    /// is a variant or a new variable depends on the type that it meets.
    Named(Vec<Name>, Option<Vec<Part>>),
}

#[derive(Debug)]
pub struct Part {
    pub field: Option<Name>,
    pub pattern: Pattern,
}

impl Name {
    pub fn is_private(&self) -> bool {
        self.text.starts_with('_')
    }
}

impl Expr {
    /// Whether it is `null` or `None`.
    pub fn is_null(&self) -> bool {
        match &self.kind {
            ExprKind::Name(name) => name.text == "None",
            kind => matches!(kind, ExprKind::Literal(Literal::Null)),
        }
    }
}

impl Pattern {
    /// Whether it is `null`, `None` or `Some(…)`.
    pub fn is_about_null(&self) -> bool {
        match &self.kind {
            PatternKind::Named(path, _) => {
                matches!(&path[..], [it] if it.text == "None" || it.text == "Some")
            }
            kind => matches!(kind, PatternKind::Literal(Literal::Null)),
        }
    }
}
