//! Joining, splitting and rewriting strings.

use std::iter;

use memchr::memmem;

use super::Builtin;
use super::argument::{Clamped, Text, read};
use super::budget::{Pace, array_of, poll_if_long, push_text};
use super::build::StringBuilder;
use super::case::Case;
use crate::array::End;
use crate::{Elements, Heap, Outcome, TagSet, Value, string};

/// A shorter result is simply copied.
const GROWN_FROM: usize = 1 << 10;

pub const TABLE: &[Builtin] = &[
    Builtin {
        name: "concat",
        pure: true,
        gives: TagSet::STRING,
        doc: "`[string, string]`: the one followed by the other.",
        example: r#"["ab", "c"] | @concat ==> "abc""#,
        run: concat,
    },
    Builtin {
        name: "join",
        pure: true,
        gives: TagSet::STRING,
        doc: "`[array of strings, separator]`: the strings with the separator between them.",
        example: r#"[["a", "b"], ", "] | @join ==> "a, b""#,
        run: join,
    },
    Builtin {
        name: "chars",
        pure: true,
        gives: TagSet::ARRAY,
        doc: "`string`: a string for each of its characters, which are code points.",
        example: r#""hé" | @chars ==> ["h", "é"]"#,
        run: |heap, argument| Ok(chars(heap, read(argument, "chars: expected a string")?)),
    },
    Builtin {
        name: "split",
        pure: true,
        gives: TagSet::ARRAY,
        doc: "`[string, separator]`: the parts between the separators. An empty separator gives \
              the characters.",
        example: r#"["a,,b", ","] | @split ==> ["a", "", "b"]"#,
        run: split,
    },
    Builtin {
        name: "trim",
        pure: true,
        gives: TagSet::STRING,
        doc: "`string`: the string without white space at either end.",
        example: r#"" a b\n" | @trim ==> "a b""#,
        run: trim,
    },
    Builtin {
        name: "upper",
        pure: true,
        gives: TagSet::STRING,
        doc: "`string`: the string in upper case, by Unicode's rules.",
        example: r#""Straße" | @upper ==> "STRASSE""#,
        run: |heap, argument| Ok(Case::Upper.of(heap, read(argument, "upper: expected a string")?)),
    },
    Builtin {
        name: "lower",
        pure: true,
        gives: TagSet::STRING,
        doc: "`string`: the string in lower case, by Unicode's rules.",
        example: r#""ÉA" | @lower ==> "éa""#,
        run: |heap, argument| Ok(Case::Lower.of(heap, read(argument, "lower: expected a string")?)),
    },
    Builtin {
        name: "startsWith",
        pure: true,
        gives: TagSet::BOOLEAN,
        doc: "`[string, prefix]`: whether the string begins so.",
        example: r#"["abc", "ab"] | @startsWith ==> true"#,
        run: starts_with,
    },
    Builtin {
        name: "endsWith",
        pure: true,
        gives: TagSet::BOOLEAN,
        doc: "`[string, suffix]`: whether the string ends so.",
        example: r#"["abc", "ab"] | @endsWith ==> false"#,
        run: ends_with,
    },
    Builtin {
        name: "replace",
        pure: true,
        gives: TagSet::STRING,
        doc: "`[string, old, new]`: the string with every `old` replaced by `new`.",
        example: r#"["a-b-c", "-", "+"] | @replace ==> "a+b+c""#,
        run: replace,
    },
    Builtin {
        name: "padStart",
        pure: true,
        gives: TagSet::STRING,
        doc: "`[string, width]` or `[string, width, fill]`: the string with `fill` (a space) \
              repeated before it, until there are `width` characters.",
        example: r#"["7", 3, "0"] | @padStart ==> "007""#,
        run: pad_start,
    },
    Builtin {
        name: "padEnd",
        pure: true,
        gives: TagSet::STRING,
        doc: "`[string, width]` or `[string, width, fill]`: the string with `fill` (a space) \
              repeated after it, until there are `width` characters.",
        example: r#"["7", 3, "."] | @padEnd ==> "7..""#,
        run: pad_end,
    },
];

fn concat(heap: &mut Heap, argument: Value) -> Outcome {
    let (left, right): (Text, Text) = read(argument, "concat: expected a pair of strings")?;
    Ok(string::concat(heap, left.value, right.value))
}

fn join(heap: &mut Heap, argument: Value) -> Outcome {
    const WRONG: &str = "join: expected [array-of-strings, separator-string]";
    let (parts, separator): (Elements, &str) = read(argument, WRONG)?;
    let mut length = separator.len() * parts.len().saturating_sub(1);
    for part in parts.iter() {
        length = length.saturating_add(part.as_str().ok_or(WRONG)?.len());
    }
    // A long string that is joined to a little more grows in place, as it would by `@concat`.
    let is_bulk = |part: Value| length >= GROWN_FROM && length - part.count() <= length / 8;
    Ok(match *parts {
        [first, ref rest @ ..] if is_bulk(first) => {
            let rest =
                joined(heap, iter::once(&"".into()).chain(rest), separator, length - first.count());
            string::concat(heap, first, rest)
        }
        [ref rest @ .., last] if is_bulk(last) => {
            let rest =
                joined(heap, rest.iter().chain([&"".into()]), separator, length - last.count());
            string::concat(heap, rest, last)
        }
        _ => joined(heap, parts.iter(), separator, length),
    })
}

/// The strings `parts` with `separator` between them, which come to `length` bytes.
#[inline]
fn joined<'v>(
    heap: &mut Heap,
    parts: impl Iterator<Item = &'v Value>,
    separator: &str,
    length: usize,
) -> Value {
    poll_if_long(heap, length);
    let mut joined = StringBuilder::new(heap, length);
    for (index, part) in parts.filter_map(|part| part.as_str()).enumerate() {
        if index > 0 && !separator.is_empty() {
            joined.push(separator);
        }
        joined.push(part);
    }
    joined.finish()
}

fn chars(heap: &mut Heap, whole: Text) -> Value {
    let characters = whole.text.char_indices();
    array_of(heap, characters.map(|(at, next)| whole.part(&whole.text[at..at + next.len_utf8()])))
}

fn split(heap: &mut Heap, argument: Value) -> Outcome {
    let (whole, separator): (Text, &str) = read(argument, "split: expected [string, separator]")?;
    poll_if_long(heap, whole.text.len());
    if separator.is_empty() {
        return Ok(chars(heap, whole));
    }
    Ok(array_of(heap, parts_between(whole.text, separator).map(|part| whole.part(part))))
}

/// Like `str::split`, with a vectorised search.
pub fn parts_between<'t>(text: &'t str, separator: &'t str) -> impl Iterator<Item = &'t str> {
    // Only an empty separator is found inside a character.
    let found =
        memmem::find_iter(text.as_bytes(), separator).filter(|&at| text.is_char_boundary(at));
    let mut start = 0;
    found.chain([text.len()]).map(move |end| {
        let part = &text[start..end];
        start = end + separator.len();
        part
    })
}

fn trim(heap: &mut Heap, argument: Value) -> Outcome {
    let whole: Text = read(argument, "trim: expected a string")?;
    poll_if_long(heap, whole.text.len());
    Ok(whole.part(whole.text.trim()))
}

fn starts_with(_: &mut Heap, argument: Value) -> Outcome {
    let (text, prefix): (&str, &str) = read(argument, "startsWith: expected a pair of strings")?;
    Ok(text.starts_with(prefix).into())
}

fn ends_with(_: &mut Heap, argument: Value) -> Outcome {
    let (text, suffix): (&str, &str) = read(argument, "endsWith: expected a pair of strings")?;
    Ok(text.ends_with(suffix).into())
}

fn replace(heap: &mut Heap, argument: Value) -> Outcome {
    let (whole, old, new): (Text, &str, &str) =
        read(argument, "replace: expected [string, old string, new string]")?;
    poll_if_long(heap, whole.text.len());
    let mut parts = parts_between(whole.text, old).peekable();
    let first = parts.next().unwrap_or_default();
    if parts.peek().is_none() {
        return Ok(whole.value);
    }
    let (mut replaced, mut pace) = (String::with_capacity(whole.text.len()), Pace::default());
    for part in iter::once(first).chain(parts.flat_map(|part| [new, part])) {
        pace.step(heap);
        push_text(heap, &mut replaced, part);
    }
    Ok(heap.string(&replaced))
}

fn pad_start(heap: &mut Heap, argument: Value) -> Outcome {
    const WRONG: &str = "padStart: expected [string, integer width, optional non-empty fill]";
    pad(heap, argument, End::Front, WRONG)
}

fn pad_end(heap: &mut Heap, argument: Value) -> Outcome {
    const WRONG: &str = "padEnd: expected [string, integer width, optional non-empty fill]";
    pad(heap, argument, End::Back, WRONG)
}

#[inline]
fn pad(heap: &mut Heap, argument: Value, end: End, complaint: &'static str) -> Outcome {
    let (whole, Clamped(width), fill): (Text, _, Option<&str>) = read(argument, complaint)?;
    let fill = Some(fill.unwrap_or(" ")).filter(|fill| !fill.is_empty()).ok_or(complaint)?;
    let width = usize::try_from(width).unwrap_or(0);
    // A string with bytes enough for any characters need not be counted.
    if whole.text.len() / char::MAX.len_utf8() >= width {
        return Ok(whole.value);
    }
    poll_if_long(heap, width);
    let missing = width.saturating_sub(string::length(heap, whole.value));
    Ok(match end {
        _ if missing == 0 => whole.value,
        End::Front if whole.text.len() < GROWN_FROM => filled(heap, "", fill, missing, whole.text),
        End::Back if whole.text.len() < GROWN_FROM => filled(heap, whole.text, fill, missing, ""),
        _ => {
            let padding = filled(heap, "", fill, missing, "");
            let [left, right] =
                if end == End::Front { [padding, whole.value] } else { [whole.value, padding] };
            string::concat(heap, left, right)
        }
    })
}

/// `before`, then `width` characters of `fill` over and over, then `after`.
fn filled(heap: &mut Heap, before: &str, fill: &str, width: usize, after: &str) -> Value {
    let fill_width = fill.chars().count();
    let rest = fill.char_indices().nth(width % fill_width).map_or("", |(end, _)| &fill[..end]);
    let repeated = (width / fill_width).saturating_mul(fill.len());
    let length = repeated.saturating_add(before.len() + rest.len() + after.len());
    let mut filled = StringBuilder::new(heap, length);
    filled.push(before);
    filled.push_repeated(fill, width / fill_width);
    filled.push(rest);
    filled.push(after);
    filled.finish()
}
