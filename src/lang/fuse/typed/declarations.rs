//! What a checked program declares.

use super::{Block, FunctionId, Place, StructId, Type};

/// A `type`. One made by `without` is a struct like any other, with copies of the fields it keeps.
#[derive(Debug)]
pub struct Struct {
    pub name: String,
    pub fields: Vec<Field>,
}

/// The structs that every program has. Those of [`HTTP_ERRORS`] follow, each `(message: String)`.
impl StructId {
    /// `Error(code: String, message: String, status: Int?)`
    pub const ERROR: Self = Self(0);
    /// `ValidationError(message: String, fields: List<ValidationField>)`
    pub const VALIDATION_ERROR: Self = Self(1);
    /// `ValidationField(path: String, code: String, message: String)`
    pub const VALIDATION_FIELD: Self = Self(2);
}

/// What a struct of a certain name means as an error, be it the predeclared one or the program's.
#[derive(Debug)]
pub struct HttpError {
    pub name: &'static str,
    pub code: &'static str,
    pub status: u16,
}

pub const HTTP_ERRORS: [HttpError; 5] = [
    HttpError { name: "BadRequest", code: "bad_request", status: 400 },
    HttpError { name: "Unauthorized", code: "unauthorized", status: 401 },
    HttpError { name: "Forbidden", code: "forbidden", status: 403 },
    HttpError { name: "NotFound", code: "not_found", status: 404 },
    HttpError { name: "Conflict", code: "conflict", status: 409 },
];

/// A field of a struct or a config, or a parameter.
#[derive(Clone, Debug)]
pub struct Field {
    pub name: String,
    pub ty: Type,
    pub default: Option<DefaultValue>,
    /// The `##` comment before it, or nothing.
    pub doc: String,
    pub place: Place,
}

/// The value of a field that is given none. Calls and constructors already include it, so it is of
/// use where values come from outside: JSON, flags and config.
#[derive(Clone, Debug)]
pub struct DefaultValue {
    /// It has no parameters.
    pub function: FunctionId,
    /// Whether its result has still to be checked against the refinements of the field's type.
    /// A parameter's never has.
    pub needs_check: bool,
    /// As it is written, for `--help`.
    pub text: String,
}

#[derive(Debug)]
pub struct Enum {
    pub name: String,
    pub variants: Vec<Variant>,
}

#[derive(Debug)]
pub struct Variant {
    pub name: String,
    pub payload: Vec<Type>,
}

#[derive(Debug)]
pub struct Config {
    pub name: String,
    pub settings: Vec<Setting>,
}

/// A field of a config. Its value is the first that exists of: its own environment variable, its
/// entry in `config.toml`, each of `variables`, and its default, which it always has.
#[derive(Debug)]
pub struct Setting {
    pub field: Field,
    /// `A` and `B` in `env("A") ?? env("B") ?? 3000`, where the default is then `3000`. Their text
    /// is parsed as the field's type.
    pub variables: Vec<String>,
}

#[derive(Debug)]
pub struct Route {
    pub verb: Verb,
    /// The service's path and then the route's own. No segment is empty.
    pub path: Vec<Segment>,
    /// Its parameters are those of the path, in order, and then `body` if the route has one.
    pub handler: FunctionId,
    pub has_body: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verb {
    Get,
    Post,
    Put,
    Patch,
    Delete,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Segment {
    Literal(String),
    /// The handler's parameter at this position: an Int, a Float, a Bool or text, refined or not.
    Parameter(usize),
}

#[derive(Debug)]
pub struct Function {
    /// For people only: names repeat.
    pub name: String,
    pub doc: String,
    /// Of its name.
    pub place: Place,
    /// Each is the local at the same position.
    pub parameters: Vec<Field>,
    pub result: Type,
    /// One for each declaration, so shadowing is gone.
    pub locals: Vec<Local>,
    pub body: Block,
}

#[derive(Debug)]
pub struct Local {
    pub ty: Type,
}
