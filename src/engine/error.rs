//! Errors as the embedding API reports them.

use std::fmt::{self, Display};
use std::path::Path;
use std::sync::Arc;

use serde_json::{Value, json};

use crate::lang::fusion::loader::{self, Target};
use crate::lang::fusion::syntax;
use crate::source::{Source, Span};

/// A longer payload is cut short in a message.
const LONGEST_SHOWN_PAYLOAD: usize = 300;

/// Why a program did not load, or did not give a result.
///
/// It displays as an explanation for people, with the source line if there is one.
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    kind: ErrorKind,
    /// As JSON text.
    payload: String,
    message: String,
    hint: Option<String>,
    location: Option<Location>,
}

/// The broad cause of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The program's file cannot be read.
    Unreadable,
    /// The program does not parse, or its value is an error.
    Program,
    /// The program's result is an error.
    Raised,
    /// The program ran out of memory, stack or time.
    Limit,
    /// A Rust value could not be turned into JSON, or made from it.
    Conversion,
}

/// A place in a user's source.
#[derive(Clone, Debug)]
pub(crate) struct Location {
    pub source: Arc<Source>,
    pub span: Span,
}

impl Error {
    /// The broad cause.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// What the program raised, or else an object whose `kind` names the cause. A payload too deep
    /// for `serde_json` comes as a string of JSON.
    pub fn payload(&self) -> Value {
        serde_json::from_str(&self.0.payload).unwrap_or_else(|_| self.0.payload.as_str().into())
    }

    /// The payload as compact JSON, with its numbers exact.
    pub fn payload_json(&self) -> &str {
        &self.0.payload
    }

    pub(super) fn raised(kind: ErrorKind, payload: String, location: Option<Location>) -> Self {
        let (message, hint) = explain(&payload, location.as_ref());
        Self(Box::new(Details { kind, payload, message, hint, location }))
    }

    pub(super) fn unreadable(path: &Path, cause: &std::io::Error) -> Self {
        let path = path.display().to_string();
        let payload = json!({"kind": "file_not_found", "path": path});
        Self::plain(ErrorKind::Unreadable, &payload, format!("cannot read {path}: {cause}"))
    }

    pub(super) fn conversion(what: &str, cause: &dyn Display) -> Self {
        let message = format!("cannot convert the {what}: {cause}");
        Self::plain(
            ErrorKind::Conversion,
            &json!({"kind": "conversion", "message": message}),
            message,
        )
    }

    fn plain(kind: ErrorKind, payload: &Value, message: String) -> Self {
        Self(Box::new(Details {
            kind,
            payload: payload.to_string(),
            message,
            hint: None,
            location: None,
        }))
    }

    pub(super) fn while_loading(mut self) -> Self {
        if self.0.kind == ErrorKind::Raised {
            self.0.kind = ErrorKind::Program;
        }
        self
    }

    pub(super) fn with_hint(mut self, hint: String) -> Self {
        self.0.hint = Some(hint);
        self
    }
}

/// A payload in words, and a hint if there is one.
fn explain(payload_json: &str, location: Option<&Location>) -> (String, Option<String>) {
    let payload: Value = serde_json::from_str(payload_json).unwrap_or_default();
    let text = |member: &str| payload[member].as_str();
    let hint = match text("kind") {
        Some("unbound") => text("name")
            .filter(|name| !matches!(loader::resolve_in_library(name), Target::Missing(_)))
            .map(|name| format!("did you mean `@{name}`?")),
        Some("parse_error") => location
            .and_then(|at| crate::stack::on_big_stack(|| syntax::parse(&at.source.text).err()))
            .filter(|error| Some(&*error.message) == text("message"))
            .and_then(|error| error.hint),
        _ if payload == "add: expected a pair of numbers" => {
            Some(r#"strings are joined by "\(a)\(b)", and arrays by [...a, ...b]"#.to_owned())
        }
        _ => None,
    };
    let is_at_its_file = location.is_some_and(|at| Some(&*at.source.name) == text("path"));
    let message = in_words(&payload, is_at_its_file).unwrap_or_else(|| {
        let shown = &payload_json[..payload_json.floor_char_boundary(LONGEST_SHOWN_PAYLOAD)];
        format!("the program raised {shown}{}", if shown == payload_json { "" } else { "…" })
    });
    (message, hint)
}

/// The sentence for one of the runtime's own payloads.
fn in_words(payload: &Value, is_at_its_file: bool) -> Option<String> {
    if let Some(message) = payload.as_str().filter(|text| text.len() <= LONGEST_SHOWN_PAYLOAD) {
        return Some(message.replace(char::is_control, " "));
    }
    let (json, text) = (|member| payload.get(member), |member| payload.get(member)?.as_str());
    let a = |member| {
        text(member).map(|kind| match kind {
            "null" => kind.to_owned(),
            "integer" | "array" | "object" => format!("an {kind}"),
            _ => format!("a {kind}"),
        })
    };
    Some(match text("kind")? {
        "missing_key" => format!("the object has no member {}", json("key")?),
        "member_on_non_object" => format!("cannot read {} of what is not an object", json("key")?),
        "index_out_of_range" => {
            format!("index {} is outside an array of length {}", json("index")?, json("length")?)
        }
        "bad_index" => format!("cannot index {} with {}", a("obj")?, a("idx")?),
        "spread_non_array" => format!("cannot spread {} into an array", a("got")?),
        "spread_non_object" => format!("cannot spread {} into an object", a("got")?),
        "apply_non_function" => format!("cannot apply {}, only a function", a("got")?),
        "load_bad_arg" => format!("@load takes a file name, not {}", a("got")?),
        "unbound" => format!("no pattern binds `{}`", text("name")?),
        "unresolved_ref" => {
            format!("`@{}` is no file, built-in or library function", text("name")?)
        }
        "file_not_found" => format!("there is no file {}", text("path")?),
        "outside_jail" => {
            format!("{} is not among the files that the program may read", text("path")?)
        }
        "data_cycle" => format!("the value of {} depends on itself", text("path")?),
        "parse_error" if is_at_its_file => text("message")?.to_owned(),
        "parse_error" => format!("cannot parse {}: {}", text("path")?, text("message")?),
        "function_payload" => "a function cannot be the payload of an error".to_owned(),
        "not_serializable" => text("message")?.to_owned(),
        "host_panic" => {
            format!("the host function @{} panicked: {}", text("name")?, text("message")?)
        }
        "stdin_not_json" => "the input is not JSON".to_owned(),
        "too_deep" => format!("the recursion needs more than {} bytes of stack", json("limit")?),
        "out_of_memory" => {
            format!("the program needs more than {} bytes of memory", json("limit")?)
        }
        "timed_out" => format!("the program ran for more than {} s", json("limit")?),
        _ => return None,
    })
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Details { message, hint, location, .. } = &*self.0;
        match (location, hint) {
            (Some(at), _) => {
                f.write_str(&at.source.annotate(at.span, "error", message, hint.as_deref()))
            }
            (None, Some(hint)) => write!(f, "{message}\nhint: {hint}"),
            (None, None) => f.write_str(message),
        }
    }
}

impl std::error::Error for Error {}

impl Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (line, column) = self.source.position(self.span.start);
        write!(f, "{}:{line}:{column}", self.source.name)
    }
}
