//! Joining, splitting and rewriting strings.

use std::iter;

use memchr::memmem;

use super::Builtin;
use super::argument::{Clamped, Text, read};
use super::budget::{array_of, push_text};
use crate::{Heap, Outcome, TagSet, Value, string};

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
        run: |heap, argument| {
            Ok(recase(heap, read(argument, "upper: expected a string")?, str::to_uppercase))
        },
    },
    Builtin {
        name: "lower",
        pure: true,
        gives: TagSet::STRING,
        doc: "`string`: the string in lower case, by Unicode's rules.",
        example: r#""ÉA" | @lower ==> "éa""#,
        run: |heap, argument| {
            Ok(recase(heap, read(argument, "lower: expected a string")?, str::to_lowercase))
        },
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
    let (parts, separator): (&[Value], &str) = read(argument, WRONG)?;
    let mut length = separator.len() * parts.len().saturating_sub(1);
    for part in parts {
        length = length.saturating_add(part.as_str().ok_or(WRONG)?.len());
    }
    heap.ensure_room(length);
    let mut joined = String::with_capacity(length);
    let separators = iter::once("").chain(iter::repeat(separator));
    for (separator, part) in separators.zip(parts.iter().filter_map(|part| part.as_str())) {
        joined.extend([separator, part]);
    }
    Ok(heap.string(&joined))
}

fn chars(heap: &mut Heap, whole: Text) -> Value {
    array_of(heap, whole.text.split_inclusive(|_| true).map(|character| whole.part(character)))
}

fn split(heap: &mut Heap, argument: Value) -> Outcome {
    let (whole, separator): (Text, &str) = read(argument, "split: expected [string, separator]")?;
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

fn trim(_: &mut Heap, argument: Value) -> Outcome {
    let whole: Text = read(argument, "trim: expected a string")?;
    Ok(whole.part(whole.text.trim()))
}

fn recase(heap: &mut Heap, text: &str, convert: fn(&str) -> String) -> Value {
    heap.ensure_room(text.len());
    heap.string(&convert(text))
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
    let mut parts = parts_between(whole.text, old).peekable();
    let first = parts.next().unwrap_or_default();
    if parts.peek().is_none() {
        return Ok(whole.value);
    }
    let mut replaced = String::with_capacity(whole.text.len());
    for part in iter::once(first).chain(parts.flat_map(|part| [new, part])) {
        push_text(heap, &mut replaced, part);
    }
    Ok(heap.string(&replaced))
}

fn pad_start(heap: &mut Heap, argument: Value) -> Outcome {
    const WRONG: &str = "padStart: expected [string, integer width, optional non-empty fill]";
    let (text, width, fill) = read(argument, WRONG)?;
    let padding = padding(heap, text, width, fill).ok_or(WRONG)?;
    Ok(heap.string_of(&[&padding, text]))
}

fn pad_end(heap: &mut Heap, argument: Value) -> Outcome {
    const WRONG: &str = "padEnd: expected [string, integer width, optional non-empty fill]";
    let (text, width, fill) = read(argument, WRONG)?;
    let padding = padding(heap, text, width, fill).ok_or(WRONG)?;
    Ok(heap.string_of(&[text, &padding]))
}

/// What `text` lacks to be `width` characters long, unless the fill is empty.
fn padding(heap: &Heap, text: &str, Clamped(width): Clamped, fill: Option<&str>) -> Option<String> {
    let fill = Some(fill.unwrap_or(" ")).filter(|fill| !fill.is_empty())?;
    let missing = usize::try_from(width).unwrap_or(0).saturating_sub(text.chars().count());
    let fill_width = fill.chars().count();
    let bytes = (missing / fill_width).saturating_mul(fill.len());
    heap.ensure_room(bytes);
    heap.check_length(bytes);
    let mut padding = fill.repeat(missing / fill_width);
    padding.extend(fill.chars().take(missing % fill_width));
    Some(padding)
}
