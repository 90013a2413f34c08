//! Regular expressions. One search takes time linear in the text, whatever the pattern.

use std::sync::Arc;

use regex_automata::meta::{BuildError, Regex};
use regex_automata::util::captures::Captures;
use regex_automata::{Match, PatternID};

use super::argument::{Text, read};
use super::budget::{Gathered, push_text};
use super::cache::{Cache, Prepared};
use super::{Builtin, refusal};
use crate::{Error, Heap, Outcome, TagSet, Value};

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
    let (text, pattern): (&str, _) = read(argument, "regex/test: expected [string, pattern]")?;
    Ok(compiled(heap, "regex/test", pattern)?.is_match(text).into())
}

fn first_match(heap: &mut Heap, argument: Value) -> Outcome {
    let (whole, pattern): (Text, _) = read(argument, "regex/match: expected [string, pattern]")?;
    let regex = compiled(heap, "regex/match", pattern)?;
    let mut captures = regex.create_captures();
    regex.captures(whole.text, &mut captures);
    if !captures.is_match() {
        return Ok(Value::NULL);
    }
    let mut members = Gathered::new();
    for (name, span) in regex.group_info().pattern_names(PatternID::ZERO).zip(captures.iter()) {
        if let Some(name) = name {
            let member =
                (heap.string(name), span.map_or(Value::NULL, |span| whole.part(&whole.text[span])));
            members.push(heap, member);
        }
    }
    Ok(heap.object(&members))
}

fn find_all(heap: &mut Heap, argument: Value) -> Outcome {
    let (whole, pattern): (Text, _) = read(argument, "regex/findAll: expected [string, pattern]")?;
    let regex = compiled(heap, "regex/findAll", pattern)?;
    Ok(parts(heap, whole, regex.find_iter(whole.text).map(|found| &whole.text[found.span()])))
}

fn split(heap: &mut Heap, argument: Value) -> Outcome {
    let (whole, pattern): (Text, _) = read(argument, "regex/split: expected [string, pattern]")?;
    let regex = compiled(heap, "regex/split", pattern)?;
    Ok(parts(heap, whole, regex.split(whole.text).map(|span| &whole.text[span])))
}

/// The array of `slices` of `whole`. The search for each may read to the end of the text, so the
/// clock is read every time.
fn parts<'t>(heap: &mut Heap, whole: Text, slices: impl Iterator<Item = &'t str>) -> Value {
    let mut parts = Gathered::new();
    for slice in slices {
        heap.poll();
        parts.push(heap, whole.part(slice));
    }
    heap.array(&parts)
}

fn replace(heap: &mut Heap, argument: Value) -> Outcome {
    let (whole, pattern, template): (Text, _, &str) =
        read(argument, "regex/replace: expected [string, pattern, new string]")?;
    let regex = compiled(heap, "regex/replace", pattern)?;
    let (mut replaced, mut copied) = (String::new(), 0);
    let references = template.matches('$').count();
    let mut put = |found: Match, captures: Option<&Captures>| {
        heap.poll();
        push_text(heap, &mut replaced, &whole.text[copied..found.start()]);
        heap.ensure_room(replaced.len() + template.len() + references * found.len());
        match captures {
            Some(captures) => captures.interpolate_string_into(whole.text, template, &mut replaced),
            None => replaced.push_str(template),
        }
        copied = found.end();
    };
    // Finding a match is much quicker than finding its groups.
    if references == 0 {
        regex.find_iter(whole.text).for_each(|found| put(found, None));
    } else {
        for captures in regex.captures_iter(whole.text) {
            captures.get_match().into_iter().for_each(|found| put(found, Some(&captures)));
        }
    }
    if copied == 0 && replaced.is_empty() {
        return Ok(whole.value);
    }
    Ok(heap.string_of(&[&replaced, &whole.text[copied..]]))
}

#[inline]
fn compiled(heap: &mut Heap, function: &str, pattern: &str) -> Result<Arc<Regex>, Error> {
    heap.cache::<Cache<Arc<Regex>>>().get(pattern).map_err(|cause| {
        refusal(heap, format_args!("{function}: expected a valid pattern ({cause})"), pattern)
    })
}

impl Prepared for Arc<Regex> {
    type Error = String;
    const BUDGET: usize = 16 << 20;

    fn prepare(pattern: &str) -> Result<Self, String> {
        Regex::new(pattern).map(Arc::new).map_err(|error| cause(&error))
    }

    fn weight(&self) -> usize {
        /// For the tables that searches fill in later.
        const SCRATCH: usize = 16 << 10;
        self.memory_usage() + SCRATCH
    }
}

/// What is wrong with a pattern, on one line.
fn cause(error: &BuildError) -> String {
    match error.syntax_error() {
        Some(regex_syntax::Error::Parse(error)) => error.kind().to_string(),
        Some(regex_syntax::Error::Translate(error)) => error.kind().to_string(),
        _ => "it is too large".to_owned(),
    }
}
