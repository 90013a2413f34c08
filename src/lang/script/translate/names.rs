//! Names for the Lua, where the script's own will not do.

use std::collections::HashSet;

use crate::lang::script::syntax::is_word;

const KEYWORDS: [&str; 22] = [
    "and", "break", "do", "else", "elseif", "end", "false", "for", "function", "goto", "if", "in",
    "local", "nil", "not", "or", "repeat", "return", "then", "true", "until", "while",
];

/// Whether Lua reserves the name.
pub fn is_keyword(name: &str) -> bool {
    KEYWORDS.contains(&name)
}

/// `.name`, or `["name"]` where Lua needs that.
pub fn member(name: &str) -> String {
    if is_keyword(name) { format!("[\"{name}\"]") } else { format!(".{name}") }
}

/// Every word of a script.
pub struct Names<'a>(HashSet<&'a str>);

impl<'a> Names<'a> {
    pub fn new(text: &'a str) -> Self {
        Self(text.split(|character| !is_word(character)).collect())
    }

    /// A name like `stem` that the script does not use. It is the same each time.
    pub fn unused(&self, stem: &str) -> String {
        let mut name = stem.to_owned();
        while self.0.contains(name.as_str()) {
            name.push('_');
        }
        name
    }

    /// The script's `names` as those of Lua's locals, between commas.
    pub fn locals(&self, names: &[&str]) -> String {
        let local = |&name: &&str| match is_keyword(name) {
            true => self.unused(&format!("{name}_")),
            false => name.to_owned(),
        };
        names.iter().map(local).collect::<Vec<_>>().join(", ")
    }
}
