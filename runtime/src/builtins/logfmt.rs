//! Log lines of `key=value` pairs.

use super::argument::{Text, read};
use super::budget::{Gathered, poll_if_long};
use super::{Builtin, refusal};
use crate::{Heap, Outcome, TagSet, Value, json};

pub const TABLE: &[Builtin] = &[Builtin {
    name: "logfmt/parse",
    pure: true,
    gives: TagSet::OBJECT,
    doc: "`string`: the `key=value` pairs of a log line. Values are strings, and may be \
              quoted with JSON's escapes. A key alone is `true`.",
    example: r#""level=warn msg=\"disk full\" retry" | @logfmt/parse ==> {"level": "warn", "msg": "disk full", "retry": true}"#,
    run: parse,
}];

fn parse(heap: &mut Heap, argument: Value) -> Outcome {
    let line: Text = read(argument, "logfmt/parse: expected a string")?;
    poll_if_long(heap, line.text.len());
    let mut members = Gathered::new();
    let mut rest = line.text.trim_ascii_start();
    while !rest.is_empty() {
        let (member, after) = pair(heap, line, rest).ok_or_else(|| {
            refusal(heap, r#"logfmt/parse: expected key=value or key="value""#, rest)
        })?;
        members.push(heap, member);
        rest = after.trim_ascii_start();
    }
    Ok(heap.object(&members))
}

/// The pair at the start of `text`, a part of `line`, and what follows it.
fn pair<'t>(heap: &mut Heap, line: Text, text: &'t str) -> Option<((Value, Value), &'t str)> {
    let (key, rest) =
        split_before(text, |byte| matches!(byte, b'=' | b'"') || byte.is_ascii_whitespace());
    if key.is_empty() || rest.starts_with('"') {
        return None;
    }
    let (value, rest) = match rest.strip_prefix('=') {
        None => (Value::TRUE, rest),
        Some(rest) if rest.starts_with('"') => quoted(heap, line, rest)?,
        Some(rest) => {
            let (word, rest) = split_before(rest, |byte| byte.is_ascii_whitespace());
            (line.part(word), rest)
        }
    };
    Some(((line.part(key), value), rest))
}

/// The string in quotes at the start of `text`, and what follows it.
fn quoted<'t>(heap: &mut Heap, line: Text, text: &'t str) -> Option<(Value, &'t str)> {
    let mut is_escaped = false;
    let (content, rest) = split_before(&text[1..], |byte| {
        let is_end = byte == b'"' && !is_escaped;
        is_escaped = byte == b'\\' && !is_escaped;
        is_end
    });
    let rest = rest.strip_prefix('"')?;
    // Loggers that do not escape, as in a Windows path, are taken at their word.
    let unescaped =
        content.contains('\\').then(|| json::parse(heap, &text[..content.len() + 2]).ok());
    Some((unescaped.flatten().unwrap_or_else(|| line.part(content)), rest))
}

/// Splits `text` before the first byte that `is_end`, which accepts only ASCII.
fn split_before(text: &str, is_end: impl FnMut(u8) -> bool) -> (&str, &str) {
    text.split_at(text.bytes().position(is_end).unwrap_or(text.len()))
}
