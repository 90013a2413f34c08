//! Regular expressions. One search takes time linear in the text, whatever the pattern.

pub(crate) mod pattern;
mod stoppable;
mod syntax;

use regex_automata::{Input, PatternID};

use super::argument::{Text, read};
use super::budget::{Gathered, poll_if_long, push_text};
use super::build::ArrayBuilder;
use super::cache::with_prepared;
use super::{Builtin, refusal};
use crate::{Heap, Outcome, TagSet, Value};
use pattern::{Pattern, Scan};

pub const TABLE: &[Builtin] = &[
    Builtin {
        name: "regex/test",
        pure: true,
        gives: TagSet::BOOLEAN,
        doc: "`[string, pattern]`: whether the pattern matches somewhere. Patterns have the \
              syntax of Rust's `regex` crate: Unicode classes and flags such as `(?i)`, but no \
              look-around or back-references.",
        example: r#"["a12", "\\d+"] | @regex/test ==> true"#,
        run: test,
    },
    Builtin {
        name: "regex/match",
        pure: true,
        gives: TagSet::OBJECT.union(TagSet::NULL),
        doc: "`[string, pattern]`: an object of the named groups in the first match, or `null` \
              if there is no match. A group that took no part is `null`.",
        example: r#"["GET /x", "(?<verb>\\w+) (?<path>\\S+)"] | @regex/match ==> {"verb": "GET", "path": "/x"}"#,
        run: first_match,
    },
    Builtin {
        name: "regex/findAll",
        pure: true,
        gives: TagSet::ARRAY,
        doc: "`[string, pattern]`: the text of every match.",
        example: r#"["a1b22", "\\d+"] | @regex/findAll ==> ["1", "22"]"#,
        run: find_all,
    },
    Builtin {
        name: "regex/split",
        pure: true,
        gives: TagSet::ARRAY,
        doc: "`[string, pattern]`: the parts between the matches.",
        example: r#"["a1b22", "\\d+"] | @regex/split ==> ["a", "b", ""]"#,
        run: split,
    },
    Builtin {
        name: "regex/replace",
        pure: true,
        gives: TagSet::STRING,
        doc: "`[string, pattern, new]`: the string with every match replaced. In `new`, `$1`, \
              `$name` and `${name}` stand for groups, and `$$` for a dollar sign.",
        example: r#"["a1", "(\\d)", "<$1>"] | @regex/replace ==> "a<1>""#,
        run: replace,
    },
];

fn test(heap: &mut Heap, argument: Value) -> Outcome {
    let (text, source): (&str, _) = read(argument, "regex/test: expected [string, pattern]")?;
    poll_if_long(heap, text.len());
    with_pattern::<false>(heap, "regex/test", source, |heap, pattern| {
        pattern.is_match(heap, text).into()
    })
}

fn first_match(heap: &mut Heap, argument: Value) -> Outcome {
    let (whole, source): (Text, _) = read(argument, "regex/match: expected [string, pattern]")?;
    poll_if_long(heap, whole.text.len());
    with_pattern::<true>(heap, "regex/match", source, |heap, pattern| {
        if pattern.find(heap, &Input::new(whole.text)).is_none() {
            return Value::NULL;
        }
        let mut members = Gathered::new();
        let names = pattern.groups.group_info().pattern_names(PatternID::ZERO);
        for (name, span) in names.zip(pattern.groups.iter()) {
            if let Some(name) = name {
                let part = span.map_or(Value::NULL, |span| whole.part(&whole.text[span]));
                let member = (heap.string(name), part);
                members.push(heap, member);
            }
        }
        heap.object(&members)
    })
}

fn find_all(heap: &mut Heap, argument: Value) -> Outcome {
    let (whole, source): (Text, _) = read(argument, "regex/findAll: expected [string, pattern]")?;
    with_pattern::<false>(heap, "regex/findAll", source, |heap, pattern| {
        let (mut parts, mut scan) = (ArrayBuilder::new(heap), Scan::new(whole.text));
        while let Some(found) = pattern.find_next(parts.heap(), &mut scan) {
            parts.push(whole.part(&whole.text[found.span()]));
        }
        parts.finish()
    })
}

fn split(heap: &mut Heap, argument: Value) -> Outcome {
    let (whole, source): (Text, _) = read(argument, "regex/split: expected [string, pattern]")?;
    with_pattern::<false>(heap, "regex/split", source, |heap, pattern| {
        let (mut parts, mut scan, mut start) = (ArrayBuilder::new(heap), Scan::new(whole.text), 0);
        while let Some(found) = pattern.find_next(parts.heap(), &mut scan) {
            parts.push(whole.part(&whole.text[start..found.start()]));
            start = found.end();
        }
        parts.push(whole.part(&whole.text[start..]));
        parts.finish()
    })
}

fn replace(heap: &mut Heap, argument: Value) -> Outcome {
    let (whole, source, template): (Text, _, &str) =
        read(argument, "regex/replace: expected [string, pattern, new string]")?;
    if template.contains('$') {
        replace_all::<true>(heap, whole, source, template)
    } else {
        replace_all::<false>(heap, whole, source, template)
    }
}

fn replace_all<const GROUPS: bool>(
    heap: &mut Heap,
    whole: Text,
    source: &str,
    template: &str,
) -> Outcome {
    let references = if GROUPS { template.matches('$').count() } else { 0 };
    with_pattern::<GROUPS>(heap, "regex/replace", source, |heap, pattern| {
        let (mut replaced, mut scan, mut copied) = (String::new(), Scan::new(whole.text), 0);
        while let Some(found) = pattern.find_next(heap, &mut scan) {
            push_text(heap, &mut replaced, &whole.text[copied..found.start()]);
            heap.ensure_room(replaced.len() + template.len() + references * found.len());
            if GROUPS {
                pattern.groups.interpolate_string_into(whole.text, template, &mut replaced);
            } else {
                replaced.push_str(template);
            }
            copied = found.end();
        }
        if copied == 0 && replaced.is_empty() {
            return whole.value;
        }
        heap.string_of(&[&replaced, &whole.text[copied..]])
    })
}

/// The result of `work` with the pattern compiled from `source`.
#[inline]
fn with_pattern<const GROUPS: bool>(
    heap: &mut Heap,
    function: &str,
    source: &str,
    work: impl FnOnce(&mut Heap, &mut Pattern<GROUPS>) -> Value,
) -> Outcome {
    with_prepared(heap, source, work).map_err(|cause| {
        refusal(heap, format_args!("{function}: expected a valid pattern ({cause})"), source)
    })
}
