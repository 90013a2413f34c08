//! The errors that Fusion's own operations raise, in words.

use serde_json::Value;

use super::resolver::{Target, resolve_in_library};
use super::syntax;
use crate::lang::Explanation;
use crate::source::Location;
use crate::stack::on_big_stack;

pub fn explain(payload: &Value, location: Option<&Location>) -> Explanation {
    Explanation { message: message(payload, location), hint: hint(payload, location) }
}

fn message(payload: &Value, location: Option<&Location>) -> Option<String> {
    let (json, text) = (|member| payload.get(member), |member| payload.get(member)?.as_str());
    let a = |member| {
        text(member).map(|kind| match kind {
            "null" => kind.to_owned(),
            "integer" | "array" | "object" => format!("an {kind}"),
            _ => format!("a {kind}"),
        })
    };
    let is_at_its_file = location.is_some_and(|at| Some(&*at.source.name) == text("path"));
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
        "outside_jail" => outside_jail(text("path")?),
        "parse_error" if is_at_its_file => text("message")?.to_owned(),
        "parse_error" => format!("cannot parse {}: {}", text("path")?, text("message")?),
        "function_payload" => "a function cannot be the payload of an error".to_owned(),
        _ => return None,
    })
}

pub fn outside_jail(path: &str) -> String {
    format!("{path} is not among the files that the program may read")
}

fn hint(payload: &Value, location: Option<&Location>) -> Option<String> {
    let text = |member: &str| payload[member].as_str();
    match text("kind") {
        Some("unbound") => text("name")
            .filter(|name| !matches!(resolve_in_library(name), Target::Missing(_)))
            .map(|name| format!("did you mean `@{name}`?")),
        Some("parse_error") => location
            .and_then(|at| on_big_stack(|| syntax::parse(&at.source.text).err()))
            .filter(|error| Some(&*error.message) == text("message"))
            .and_then(|error| error.hint),
        _ if payload == "add: expected a pair of numbers" => {
            Some(r#"strings are joined by "\(a)\(b)", and arrays by [...a, ...b]"#.to_owned())
        }
        _ if payload == "parseNumber: not a numeric string" => {
            Some(r#"@toNumber also reads numbers such as ".5", "+1" and " 7 ""#.to_owned())
        }
        _ => None,
    }
}
