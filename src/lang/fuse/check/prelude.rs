//! The names that every module starts with, the standard modules, and the predeclared errors.

use super::Checker;
use super::names::Item;
use crate::lang::fuse::modules::{Standard, Target};
use crate::lang::fuse::typed::{
    BuiltIn, DefaultValue, Expr, ExprKind, Field, HTTP_ERRORS, Literal, Place, Refinement,
    Statement, StatementKind, Struct, StructId, Type,
};

#[derive(Clone, Copy, PartialEq)]
pub enum Generic {
    List,
    Map,
    Option,
    Result,
}

/// A function or a value that the checker itself knows.
#[derive(Clone, Copy, PartialEq)]
pub enum Intrinsic {
    BuiltIn(BuiltIn),
    /// With its level.
    Log(&'static str),
    Some,
    None,
    Ok,
    Err,
}

pub const LOG_LEVELS: [&str; 5] = ["trace", "debug", "info", "warn", "error"];

const fn built_in(built_in: BuiltIn) -> Item {
    Item::Intrinsic(Intrinsic::BuiltIn(built_in))
}

static PRELUDE: [(&str, Item); 24] = [
    ("Unit", Item::Type(Type::Unit)),
    ("Bool", Item::Type(Type::Bool)),
    ("Int", Item::Type(Type::Int)),
    ("Float", Item::Type(Type::Float)),
    ("String", Item::Type(Type::String)),
    ("Id", Item::Type(Type::Id)),
    ("Bytes", Item::Type(Type::Bytes)),
    ("Email", Item::Type(Type::Refined(Refinement::Email))),
    ("List", Item::Generic(Generic::List)),
    ("Map", Item::Generic(Generic::Map)),
    ("Option", Item::Generic(Generic::Option)),
    ("Result", Item::Generic(Generic::Result)),
    ("Some", Item::Intrinsic(Intrinsic::Some)),
    ("None", Item::Intrinsic(Intrinsic::None)),
    ("Ok", Item::Intrinsic(Intrinsic::Ok)),
    ("Err", Item::Intrinsic(Intrinsic::Err)),
    ("assert", built_in(BuiltIn::Assert)),
    ("env", built_in(BuiltIn::Env)),
    ("int", built_in(BuiltIn::Truncate)),
    ("keys", built_in(BuiltIn::Keys)),
    ("len", built_in(BuiltIn::Len)),
    ("print", built_in(BuiltIn::Print)),
    ("refine", built_in(BuiltIn::Refine)),
    ("json", Item::Module(Target::Standard(Standard::Json))),
];

/// The structs before those of [`HTTP_ERRORS`], in the order of their ids.
const ERRORS: [&str; 3] = ["Error", "ValidationError", "ValidationField"];

pub fn lookup(name: &str) -> Option<Item> {
    match PRELUDE.iter().find(|row| row.0 == name) {
        Some((_, item)) => Some(item.clone()),
        None if name == "log" => Some(Item::Module(Target::Standard(Standard::Log))),
        None => member(Standard::Http, name),
    }
}

pub fn names() -> impl Iterator<Item = &'static str> {
    PRELUDE.iter().map(|row| row.0).chain(["log"]).chain(member_names(Standard::Http))
}

pub fn member(module: Standard, name: &str) -> Option<Item> {
    match (module, name) {
        (Standard::Json, "encode") => Some(built_in(BuiltIn::Encode)),
        (Standard::Json, "decode") => Some(built_in(BuiltIn::Decode)),
        (Standard::Json, _) => None,
        (Standard::Log, _) => {
            let level = LOG_LEVELS.into_iter().find(|level| *level == name)?;
            Some(Item::Intrinsic(Intrinsic::Log(level)))
        }
        (Standard::Http, "serve") => Some(built_in(BuiltIn::Serve)),
        (Standard::Http, _) => {
            Some(Item::Type(Type::Struct(StructId(error_names().position(|it| it == name)?))))
        }
    }
}

pub fn member_names(module: Standard) -> Vec<&'static str> {
    match module {
        Standard::Json => vec!["encode", "decode"],
        Standard::Log => LOG_LEVELS.into(),
        Standard::Http => error_names().chain(["serve"]).collect(),
    }
}

fn error_names() -> impl Iterator<Item = &'static str> {
    ERRORS.into_iter().chain(HTTP_ERRORS.iter().map(|error| error.name))
}

impl Checker<'_> {
    pub(super) fn predeclare(&mut self) {
        let text = |name| field(name, Type::String);
        let faults = Type::list(Type::Struct(StructId::VALIDATION_FIELD));
        let mut fields = vec![
            vec![
                self.text_or("code", "error"),
                text("message"),
                field("status", Type::Int.optional()),
            ],
            vec![text("message"), field("fields", faults)],
            vec![text("path"), text("code"), text("message")],
        ];
        for error in &HTTP_ERRORS {
            fields.push(vec![self.text_or("message", &error.code.replace('_', " "))]);
        }
        let declare = |(name, fields): (&str, _)| Struct { name: name.to_owned(), fields };
        self.program.structs = error_names().zip(fields).map(declare).collect();
    }

    /// Whether a struct has the name of a predeclared error, which makes it count as one.
    pub(super) fn is_error(&self, id: StructId) -> bool {
        id != StructId::VALIDATION_FIELD && error_names().any(|name| name == self.program[id].name)
    }

    /// A String field with a default.
    fn text_or(&mut self, name: &str, default: &str) -> Field {
        let (kind, place) = (ExprKind::Literal(Literal::Text(default.into())), Place::default());
        let kind = StatementKind::Return(Expr { kind, ty: Type::String, place });
        let function = self.add_function(name, place.span, Type::String);
        self.program.functions[function.0].body.push(Statement { kind, place });
        let default = DefaultValue { function, needs_check: false, text: format!("{default:?}") };
        Field { default: Some(default), ..field(name, Type::String) }
    }
}

/// A field without a default, a comment or a place in the source.
pub fn field(name: &str, ty: Type) -> Field {
    Field { name: name.to_owned(), ty, default: None, doc: String::new(), place: Place::default() }
}
