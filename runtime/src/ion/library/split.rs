//! Splitting strings, at a text or at a regular expression in Java's syntax.

use std::ops::Range;

use regex_automata::Input;

use super::call::Call;
use super::strings::scanned;
use super::{Procedure, procedures};
use crate::builtins::build::ArrayBuilder;
use crate::builtins::cache::{Prepared, with_prepared};
use crate::builtins::regex::pattern::Pattern;
use crate::{Heap, Outcome, Value, ion, string};

pub const TABLE: &[Procedure] = procedures! {
    "string_split" (2) -> FLAT_LIST | ERROR: split_at_pattern;
    "string_split_noregexp" (2) -> FLAT_LIST | ERROR: split_at_text;
};

fn split_at_text(call: &mut Call) -> Outcome {
    let (whole, separator) = (scanned(call, 0)?, call.string(1)?);
    let mut matches = whole.match_indices(separator).map(|(at, _)| at..at + separator.len());
    Ok(parts(call.heap, ion::bare(call.arguments[0]), whole, |_| matches.next()))
}

fn split_at_pattern(call: &mut Call) -> Outcome {
    let (whole, source) = (scanned(call, 0)?, call.string(1)?);
    if !source.contains(['\\', '.', '[', '{', '(', ')', '*', '+', '?', '^', '$', '|']) {
        return split_at_text(call);
    }
    let string = ion::bare(call.arguments[0]);
    let list = with_prepared(call.heap, source, |heap, JavaPattern(pattern)| {
        let mut from = Some(0);
        parts(heap, string, whole, |heap| {
            heap.poll();
            let found = pattern.find(heap, &Input::new(whole).range(from?..))?.range();
            let step = whole[found.end..].chars().next().map(char::len_utf8);
            from = if found.is_empty() { step.map(|it| found.end + it) } else { Some(found.end) };
            Some(found)
        })
    });
    list.map_err(|cause| call.wrong(1, format_args!("a regular expression ({cause})")))
}

/// The parts of `string`, whose text is `whole`, between the separators that `next` finds. The
/// first is dropped if it is empty, and so are all the empty ones at the end.
fn parts(
    heap: &mut Heap,
    string: Value,
    whole: &str,
    mut next: impl FnMut(&Heap) -> Option<Range<usize>>,
) -> Value {
    let (mut parts, mut start, mut pending) = (ArrayBuilder::new(heap), 0, 0);
    for is_first in (0usize..).map(|count| count == 0) {
        let separator = next(parts.heap());
        let part = &whole[start..separator.as_ref().map_or(whole.len(), |it| it.start)];
        if part.is_empty() {
            pending += usize::from(!is_first);
        } else {
            (0..std::mem::take(&mut pending)).for_each(|_| parts.push("".into()));
            parts.push(string::substring(string, part));
        }
        let Some(separator) = separator else { break };
        start = separator.end;
    }
    parts.finish()
}

struct JavaPattern(Pattern<false>);

impl Prepared for JavaPattern {
    type Error = String;

    fn prepare(heap: &Heap, source: &str) -> Result<Self, String> {
        Pattern::prepare(heap, &translate(source)).map(Self)
    }

    fn weight(&self) -> usize {
        self.0.weight()
    }
}

/// Respells the escapes that mean something else to Java than to our engine. Above all, Java's
/// classes hold only ASCII.
fn translate(source: &str) -> String {
    let (mut translated, mut rest) = (String::new(), source);
    while let Some((before, escape)) = rest.split_once('\\') {
        translated.push_str(before);
        let (letter, after) = escape.split_at(escape.chars().next().map_or(0, char::len_utf8));
        rest = after;
        let class = match letter {
            "d" | "D" => Some("digit"),
            "s" | "S" => Some("space"),
            "w" | "W" => Some("word"),
            "p" | "P" => posix_class(&mut rest),
            _ => None,
        };
        let respelled = match (letter, class) {
            ("D" | "S" | "W" | "P", Some(class)) => format!("[[:^{class}:]]"),
            (_, Some(class)) => format!("[[:{class}:]]"),
            ("h", _) => r"[\t\p{Zs}]".to_owned(),
            ("R", _) => r"(?:\r\n|[\n-\r\x85\u2028\u2029])".to_owned(),
            ("<" | ">", _) => letter.to_owned(),
            ("Q", _) => {
                let quoted;
                (quoted, rest) = rest.split_once(r"\E").unwrap_or((rest, ""));
                regex_syntax::escape(quoted)
            }
            _ => format!("\\{letter}"),
        };
        translated.push_str(&respelled);
    }
    translated + rest
}

/// Takes a name such as `{Punct}` off the front of `rest`.
fn posix_class(rest: &mut &str) -> Option<&'static str> {
    const CLASSES: [&str; 13] = [
        "alnum", "alpha", "ascii", "blank", "cntrl", "digit", "graph", "lower", "print", "punct",
        "space", "upper", "xdigit",
    ];
    let (name, after) = rest.strip_prefix('{')?.split_once('}')?;
    let class = CLASSES.into_iter().find(|class| class.eq_ignore_ascii_case(name))?;
    *rest = after;
    Some(class)
}
