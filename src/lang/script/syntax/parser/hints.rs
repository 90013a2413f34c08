//! What an author may have meant, who has the habits of Lua or C.

use super::expressions::binary;

const COMMENT: &str = "a comment starts with `--`";

/// For a token that cannot follow the one before it.
pub(super) fn between(previous: &str, found: &str) -> Option<&'static str> {
    word(previous).or_else(|| word(found)).or_else(|| {
        Some(match (previous, found) {
            ("\\", "(") => "a lambda's parameters have no parentheses, as in `\\a, b-> a`",
            (")", "->" | "=>") => "a function is defined as `name(a, b)->`, a method with `=>`",
            (_, "yield") => "`yield` is a statement; for a value, call `coroutine.yield`",
            (";" | ")", "//") | (_, "#") => COMMENT,
            _ if binary(found).is_some() => {
                "an operator comes before its operands, as in `(+ a b)`"
            }
            _ => return None,
        })
    })
}

/// For an expression that stands where a statement should.
pub(super) fn not_a_statement(text: &str) -> Option<&'static str> {
    if text.starts_with("//") || text.starts_with("/*") { Some(COMMENT) } else { word(text) }
}

/// For a keyword of Lua's, which is an ordinary name here.
fn word(name: &str) -> Option<&'static str> {
    Some(match name {
        "function" => "a function is written `name(a, b)-> { … }`, or `\\a, b-> { … }`",
        "then" | "do" | "end" => "a block goes in braces, as in `if ready { … }`",
        "and" | "or" | "not" => "the logical operations are `(&& a b)`, `(|| a b)` and `!a`",
        _ => return None,
    })
}
