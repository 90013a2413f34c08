//! Strings and symbols.

use super::call::Call;
use super::general::annotated_like;
use super::{Procedure, procedures};
use crate::builtins::budget::{array_of, poll_if_long};
use crate::builtins::build::StringBuilder;
use crate::builtins::case::Case;
use crate::ion::{self, Datum, Type};
use crate::{Error, Outcome, Value, string};

pub const TABLE: &[Procedure] = procedures! {
    "string_append" (0..) -> STRING | ERROR: append;
    "symbol_append" (0..) -> SYMBOL | ERROR: |call| join(call, "", 0).map(ion::string_as_symbol);
    "string_join" (1..) -> STRING | ERROR: |call| call.text(0).and_then(|it| join(call, it, 1));
    "string_replace" (3) -> STRING | NULL | ERROR: replace;

    "string_contains" (2) -> BOOL | ERROR: |call| test(call, |whole, it| whole.contains(it));
    "string_starts_with" (2) -> BOOL | ERROR: |call| test(call, |whole, it| whole.starts_with(it));
    "string_ends_with" (2) -> BOOL | ERROR: |call| test(call, |whole, it| whole.ends_with(it));

    "string_is_lower" (1) -> BOOL | ERROR: |call| has_only(call, char::is_lowercase);
    "string_is_upper" (1) -> BOOL | ERROR: |call| has_only(call, char::is_uppercase);
    "string_to_lower" (1) -> STRING | ERROR: |call| change_case(call, Case::Lower);
    "string_to_upper" (1) -> STRING | ERROR: |call| change_case(call, Case::Upper);

    "string_to_symbol" (1) -> SYMBOL | NULL | ERROR: string_to_symbol;
    "symbol_to_string" (1) -> STRING | NULL | ERROR: symbol_to_string;
    "text_to_string" (1) -> STRING | NULL | ANNOTATED | ERROR: text_to_string;

    "string_size_codepoints" (1) -> SMALL_INT | ERROR: size_in_code_points;
    "string_size_utf8" (1) -> SMALL_INT | ERROR: size_in_bytes;
    "string_index_codepoints" (2) -> SMALL_INT | VOID | ERROR: index;
    "string_explode" (1) -> FLAT_LIST | NULL | ERROR: explode;
    "string_implode" (1) -> STRING | NULL | ERROR: implode;
};

const NULL_STRING: Value = ion::typed_null(Type::String);
/// A text of so many bytes is likely to be one that a loop keeps adding to.
const LONG: usize = 64;

/// A string that the procedure will read through.
#[inline]
pub fn scanned<'v>(call: &mut Call, at: usize) -> Result<&'v str, Error> {
    call.string(at).inspect(|text| poll_if_long(call.heap, text.len()))
}

fn append(call: &mut Call) -> Outcome {
    let is_long = |&argument: &Value| ion::text_of(argument).is_some_and(|it| it.len() >= LONG);
    let Some(long) = call.arguments.iter().position(is_long) else {
        return join(call, "", 0);
    };
    // It grows at either end without being copied.
    let mut joined = call.text_value(long)?;
    for at in (0..long).rev().chain(long + 1..call.arguments.len()) {
        let part = call.text_value(at)?;
        let (left, right) = if at < long { (part, joined) } else { (joined, part) };
        joined = string::concat(call.heap, left, right);
    }
    Ok(joined)
}

/// The texts of the arguments from `first` on, with `separator` between them.
#[inline]
fn join(call: &mut Call, separator: &str, first: usize) -> Outcome {
    let parts = &call.arguments[first..];
    let mut length = separator.len() * parts.len().saturating_sub(1);
    for at in first..call.arguments.len() {
        length += call.text(at)?.len();
    }
    poll_if_long(call.heap, length);
    let mut joined = StringBuilder::new(call.heap, length);
    for (at, text) in parts.iter().filter_map(|&part| ion::text_of(part)).enumerate() {
        if at > 0 && !separator.is_empty() {
            joined.push(separator);
        }
        joined.push(text);
    }
    Ok(joined.finish())
}

fn replace(call: &mut Call) -> Outcome {
    let whole = (!call.is_null(0, Type::String)).then(|| scanned(call, 0)).transpose()?;
    let (old, new) = (call.string(1)?, call.string(2)?);
    let Some(whole) = whole else {
        return Ok(NULL_STRING);
    };
    let count = whole.matches(old).count();
    let length = (whole.len() - count * old.len()).saturating_add(count * new.len());
    let (mut replaced, mut copied) = (StringBuilder::new(call.heap, length), 0);
    for (at, _) in whole.match_indices(old) {
        replaced.push(&whole[copied..at]);
        replaced.push(new);
        copied = at + old.len();
    }
    replaced.push(&whole[copied..]);
    Ok(replaced.finish())
}

#[inline]
fn test(call: &mut Call, holds: impl Fn(&str, &str) -> bool) -> Outcome {
    Ok(holds(scanned(call, 0)?, call.string(1)?).into())
}

fn has_only(call: &mut Call, is_wanted: fn(char) -> bool) -> Outcome {
    let text = scanned(call, 0)?;
    Ok((!text.is_empty() && text.chars().all(is_wanted)).into())
}

fn change_case(call: &mut Call, case: Case) -> Outcome {
    let text = call.string(0)?;
    Ok(case.of(call.heap, text))
}

fn string_to_symbol(call: &mut Call) -> Outcome {
    if call.is_null(0, Type::String) {
        return Ok(ion::typed_null(Type::Symbol));
    }
    call.string(0)?;
    call.text_value(0).map(ion::string_as_symbol)
}

fn symbol_to_string(call: &mut Call) -> Outcome {
    match call.datum(0) {
        Datum::Null(Type::Symbol) => Ok(NULL_STRING),
        Datum::Symbol(_) => call.text_value(0),
        _ => Err(call.wrong(0, "a symbol")),
    }
}

fn text_to_string(call: &mut Call) -> Outcome {
    let string = match call.datum(0) {
        Datum::Null(Type::String | Type::Symbol) => NULL_STRING,
        _ => call.text_value(0)?,
    };
    Ok(annotated_like(call.heap, call.arguments[0], string))
}

fn size_in_code_points(call: &mut Call) -> Outcome {
    let text = if call.is_null(0, Type::String) { "" } else { scanned(call, 0)? };
    Ok(text.chars().count().into())
}

fn size_in_bytes(call: &mut Call) -> Outcome {
    Ok(if call.is_null(0, Type::String) { 0 } else { call.string(0)?.len() }.into())
}

fn index(call: &mut Call) -> Outcome {
    let (whole, part) = (scanned(call, 0)?, call.string(1)?);
    Ok(whole.find(part).map_or(Value::VOID, |at| whole[..at].chars().count().into()))
}

fn explode(call: &mut Call) -> Outcome {
    if call.is_null(0, Type::String) {
        return Ok(ion::typed_null(Type::List));
    }
    let code_points = call.string(0)?.chars().map(|it| i64::from(u32::from(it)).into());
    Ok(array_of(call.heap, code_points))
}

fn implode(call: &mut Call) -> Outcome {
    if call.is_null(0, Type::List) {
        return Ok(NULL_STRING);
    }
    let character = |element| char::from_u32(ion::bare(element).as_int()?.try_into().ok()?);
    let text: Option<String> = call.list(0)?.iter(call.heap).map(character).collect();
    let text = text.ok_or_else(|| call.wrong(0, "a list of Unicode scalar values"))?;
    Ok(call.heap.string(&text))
}
