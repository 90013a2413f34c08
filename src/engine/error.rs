//! Errors as the embedding API reports them.

use std::fmt::{self, Display};
use std::path::Path;

use serde_json::{Value, json};

use crate::lang::{Explain, Explanation};
use crate::source::Location;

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

    pub(super) fn raised(
        explain: Explain,
        kind: ErrorKind,
        payload: String,
        location: Option<Location>,
    ) -> Self {
        let value = serde_json::from_str(&payload).unwrap_or_default();
        let Explanation { message, hint } = explain(&value, location.as_ref());
        let message = message.or_else(|| in_words(&value)).unwrap_or_else(|| {
            let shown = &payload[..payload.floor_char_boundary(LONGEST_SHOWN_PAYLOAD)];
            format!("the program raised {shown}{}", if shown == payload { "" } else { "…" })
        });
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

/// The sentence for a payload that is one already, or that the engine raises in any language.
fn in_words(payload: &Value) -> Option<String> {
    if let Some(message) = payload.as_str().filter(|text| text.len() <= LONGEST_SHOWN_PAYLOAD) {
        return Some(message.replace(char::is_control, " "));
    }
    let (json, text) = (|member| payload.get(member), |member| payload.get(member)?.as_str());
    Some(match text("kind")? {
        "data_cycle" => format!("the value of {} depends on itself", text("path")?),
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
