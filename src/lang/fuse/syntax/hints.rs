//! What to write in place of habits from other languages.

use super::token::{Kind, Token};

/// For a token that cannot stand where it does, between its neighbours.
pub fn hint([before, found, after]: [Token; 3]) -> Option<String> {
    let text = match (before.text, found.text, after.text) {
        (operator @ ("+" | "-" | "*" | "/" | "%"), "=", _) => {
            return Some(format!("there is no `{operator}=`: write `x = x {operator} …`"));
        }
        ("elif", ..) => "write `else if`",
        ("not", ..) => "write `!`",
        ("/", "/", _) | (_, "/", "/" | "*") => "a comment starts with `#`",
        (_, "=", _) if before.kind != Kind::Keyword && after.starts_expression() => {
            "`==` compares, and `=` only assigns"
        }
        (":", ..) if found.starts_expression() || found.is("return") => {
            "a block starts on the next line"
        }
        (_, ".", _) if after.kind == Kind::Number => "a number starts with a digit, as in `0.5`",
        _ => return None,
    };
    Some(text.to_owned())
}
