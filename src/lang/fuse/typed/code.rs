//! Checked statements, expressions and patterns.

use super::{ConfigId, EnumId, FunctionId, LocalId, Place, StructId, Type};

pub type Block = Vec<Statement>;

#[derive(Debug)]
pub struct Statement {
    pub kind: StatementKind,
    pub place: Place,
}

#[derive(Debug)]
pub enum StatementKind {
    /// `let` or `var`.
    Declare(LocalId, Expr),
    /// Replaces the part of `local` that `path` leads to, or with no path all of it.
    Assign {
        local: LocalId,
        path: Vec<Step>,
        value: Expr,
    },
    /// Drops the value.
    Evaluate(Expr),
    /// Runs the block of the first condition that holds.
    If {
        branches: Vec<(Expr, Block)>,
        otherwise: Block,
    },
    /// Runs the block of the first pattern that fits, if one does.
    Match {
        subject: Expr,
        arms: Vec<(Pattern, Block)>,
    },
    While {
        condition: Expr,
        body: Block,
    },
    /// Visits the elements of a list, which may be an [`ExprKind::Range`], or the values of a map.
    /// Fails at one that does not fit the pattern.
    For {
        pattern: Pattern,
        items: Expr,
        body: Block,
    },
    Break,
    Continue,
    Return(Expr),
    /// Fails: the function has reached its end and still owes a value.
    MissingResult,
}

/// One step from a value to a part of it that is assigned to.
#[derive(Debug)]
pub struct Step {
    pub kind: StepKind,
    /// Of the part.
    pub ty: Type,
    pub place: Place,
}

#[derive(Debug)]
pub enum StepKind {
    /// Of a struct, by position.
    Field(usize),
    /// Of a list. Fails outside it.
    Element(Expr),
    /// Of a map. A missing key is added if this is the last step, and fails otherwise.
    Entry(Expr),
    /// The value of an optional. Fails at null.
    Present,
}

#[derive(Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub ty: Type,
    pub place: Place,
}

#[derive(Debug)]
pub enum ExprKind {
    /// Its type may be a refined one, an Id or Bytes, for which it is known to be valid.
    Literal(Literal),
    Local(LocalId),
    /// A config's setting, by position. A function that an earlier setting calls can ask for one
    /// that is not yet resolved, which must fail.
    Setting(ConfigId, usize),
    /// The printed forms of the parts, joined: an interpolation, or `+` with a String.
    Text(Vec<Expr>),
    List(Vec<Expr>),
    /// A repeated key keeps its first position and takes its last value.
    Map(Vec<(Expr, Expr)>),
    /// The list `a..b`. Both ends are Ints, or both are Floats.
    Range(Box<Expr>, Box<Expr>),
    Struct(StructId, Vec<Argument>),
    /// An enum's variant, by position, and its payload.
    Variant(EnumId, usize, Vec<Argument>),
    Ok(Box<Expr>),
    Err(Box<Expr>),
    Call(FunctionId, Vec<Argument>),
    BuiltIn(BuiltIn, Vec<Expr>),
    /// Writes a line to stderr. `level` is a String. `message` and `data` are of any type.
    Log {
        level: Box<Expr>,
        message: Box<Expr>,
        data: Vec<(Option<String>, Expr)>,
    },

    /// Of a struct, by position.
    Field(Box<Expr>, usize),
    /// Of a list. Fails outside it.
    Element(Box<Expr>, Box<Expr>),
    /// Of a map. A missing key gives null if `or_null`, and fails otherwise.
    Entry {
        map: Box<Expr>,
        key: Box<Expr>,
        or_null: bool,
    },

    /// Of an Int or a Float.
    Negate(Box<Expr>),
    Not(Box<Expr>),
    /// Of two Ints or two Floats, as the expression's own type says.
    Arithmetic(Arithmetic, Box<Expr>, Box<Expr>),
    /// Both sides have the same type. For an order it is Int, Float or text.
    Compare(Comparison, Box<Expr>, Box<Expr>),
    /// `+` on two lists.
    Join(Box<Expr>, Box<Expr>),
    And(Box<Expr>, Box<Expr>),
    Or(Box<Expr>, Box<Expr>),
    /// `??`: the left side, an optional, unless it is null, and only then the right side.
    Coalesce(Box<Expr>, Box<Expr>),
    /// `?.` and `?[`: null if `value` is, and otherwise `then`, with the value in `local`.
    IfPresent {
        value: Box<Expr>,
        local: LocalId,
        then: Box<Expr>,
    },
    /// `?!`: what is in `value`, an optional or a result. At null or `Err`, puts the `Err`'s
    /// payload in `caught`, if there is such a local, evaluates `error` and leaves with it.
    Unwrap {
        value: Box<Expr>,
        caught: Option<LocalId>,
        error: Box<Expr>,
        exit: Exit,
    },
    Convert(Conversion, Box<Expr>),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Literal {
    Unit,
    Null,
    Bool(bool),
    Int(i64),
    Float(f64),
    Text(String),
}

/// A value for a parameter, a field or a part of a payload. A list of arguments is in the order of
/// evaluation, and has each position once: those left out are filled in with their defaults.
#[derive(Debug)]
pub struct Argument {
    pub position: usize,
    pub value: Expr,
    /// Whether the value, though it has the declared type's shape, may break its refinements.
    /// Only constructors have such arguments. They check them once all are evaluated, in the order
    /// of their positions. Structs and enums inside the value are valid already.
    pub needs_check: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BuiltIn {
    /// Takes any type.
    Print,
    Env,
    /// Takes a Bool, and perhaps a message of any type.
    Assert,
    /// Takes a list, a map or text.
    Len,
    Keys,
    /// `int`, which takes a Float.
    Truncate,
    /// `Int.try`
    ParseInt,
    /// `Float.try`
    ParseFloat,
    /// The expression's type is `T!ValidationError`, and the operand has the shape of `T`.
    Refine,
    /// Takes an Int or a String.
    Serve,
    /// `json.encode`, which takes any type.
    Encode,
    /// `json.decode`. The expression's type is `T!ValidationError`, and the operand is a String.
    Decode,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    /// Of Ints only.
    Remainder,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

/// How `?!` leaves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    /// The function returns `Err(error)`. The error has the function's error type.
    Return,
    /// The route answers with the error, or the app or test fails with it. It has any type.
    Abort,
}

/// A change from the operand's type to the expression's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Conversion {
    /// The value stays as it is. At any depth, refinements are loosened, `T` becomes `T?`, or
    /// `Never` becomes some type.
    Widen,
    IntToFloat,
    /// From any other type to `Error`, keeping code, message and status.
    ToError,
    /// From `T!E` to `T!Error`: [`ToError`](Self::ToError) on the payload of an `Err`.
    ErrToError,
}

#[derive(Debug)]
pub struct Pattern {
    pub kind: PatternKind,
    /// Of the value that it is tried against.
    pub ty: Type,
    pub place: Place,
}

#[derive(Debug)]
pub enum PatternKind {
    Any,
    Bind(LocalId),
    /// `None` is the literal null. Against an optional, any other pattern that tests something is
    /// inside a `Some`.
    Literal(Literal),
    Some(Box<Pattern>),
    Ok(Box<Pattern>),
    Err(Box<Pattern>),
    /// A variant, by position, with a pattern for each part of its payload.
    Variant(usize, Vec<Pattern>),
    /// Some fields of a struct, by position.
    Struct(Vec<(usize, Pattern)>),
}
