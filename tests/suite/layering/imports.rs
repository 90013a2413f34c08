//! The paths that each module of a crate names, in `use` or in code, spelt out from the root.

use std::collections::{HashMap, HashSet};
use std::iter::{self, Peekable};
use std::vec;

/// A chain of re-exports is followed this far, which ends any cycle.
const MAX_HOPS: usize = 8;

type Path = Vec<String>;
type Tokens<'a> = Peekable<vec::IntoIter<&'a str>>;

#[derive(Default)]
pub struct Imports {
    /// Each path as it is written, with the module that it is written in.
    written: Vec<(String, Path)>,
    /// For each `module::name` that a `use` makes, that module and the path as it is written.
    aliases: HashMap<String, (String, Path)>,
    /// What each module imports with `*`.
    globs: HashMap<String, Vec<Path>>,
    modules: HashSet<String>,
}

impl Imports {
    /// Reads files, given by their paths from `src` and their text.
    pub fn of(files: &[(String, String)]) -> Self {
        let mut imports = Self::default();
        for (file, code) in files {
            let segments = file.trim_end_matches(".rs").split(['/', '\\']);
            let segments = segments.filter(|segment| !matches!(*segment, "mod" | "lib"));
            let module = iter::once("crate").chain(segments).collect::<Vec<_>>().join("::");
            imports.block(&module, &mut tokens(code).into_iter().peekable());
        }
        imports
    }

    /// Each module with each path that it names. A re-export counts as all that it goes through.
    pub fn all(&self) -> impl Iterator<Item = (&str, String)> {
        self.written.iter().flat_map(|(module, path)| {
            let hops = iter::successors(Some(self.absolute(module, path)), |path| self.hop(path));
            hops.take(MAX_HOPS).map(move |path| (module.as_str(), path.join("::")))
        })
    }

    /// Reads up to the `}` that closes the block, or to the end.
    fn block(&mut self, module: &str, tokens: &mut Tokens) {
        while let Some(token) = tokens.next() {
            match token {
                "}" => return,
                "{" => self.block(module, tokens),
                "use" if tokens.peek() != Some(&"<") => self.use_tree(module, Vec::new(), tokens),
                // The path in `pub(in path)` imports nothing.
                "pub" if tokens.peek() == Some(&"(") => _ = tokens.find(|&token| token == ")"),
                "mod" => {
                    let inner = format!("{module}::{}", tokens.next().unwrap_or_default());
                    if tokens.next() == Some("{") {
                        self.block(&inner, tokens);
                    }
                    self.modules.insert(inner);
                }
                _ if is_word(token) && tokens.peek() == Some(&"::") => {
                    let mut path = vec![token.to_owned()];
                    while tokens.next_if_eq(&"::").is_some() {
                        path.extend(tokens.next_if(|token| is_word(token)).map(str::to_owned));
                    }
                    self.written.push((module.to_owned(), path));
                }
                _ => {}
            }
        }
    }

    fn use_tree(&mut self, module: &str, mut path: Path, tokens: &mut Tokens) {
        let mut alias = None;
        while let Some(token) = tokens.next_if(|token| !matches!(*token, "," | "}" | ";")) {
            match token {
                "{" => {
                    while tokens.peek().is_some() && tokens.next_if_eq(&"}").is_none() {
                        self.use_tree(module, path.clone(), tokens);
                        tokens.next_if_eq(&",");
                    }
                    return;
                }
                "*" => self.globs.entry(module.to_owned()).or_default().push(path.clone()),
                "as" => alias = tokens.next().map(str::to_owned),
                "::" => {}
                "self" if !path.is_empty() => {}
                segment => path.push(segment.to_owned()),
            }
        }
        let Some(name) = alias.or_else(|| path.last().cloned()) else { return };
        self.aliases.insert(format!("{module}::{name}"), (module.to_owned(), path.clone()));
        self.written.push((module.to_owned(), path));
    }

    /// What `path` means in `module`. One that starts with no name of the crate stays as it is.
    fn absolute(&self, module: &str, path: &[String]) -> Path {
        let mut scopes = vec![segments(module)];
        let globs = self.globs.get(module).into_iter().flatten();
        scopes.extend(globs.map(|glob| self.within(&scopes[0], glob)).collect::<Vec<_>>());
        let scope = scopes.iter().find(|scope| self.declares(scope, &path[0]));
        self.within(scope.unwrap_or(&scopes[0]), path)
    }

    fn within(&self, module: &[String], path: &[String]) -> Path {
        match path[0].as_str() {
            "self" | "super" => {
                let up = path.iter().filter(|segment| *segment == "super").count();
                let down = path.iter().skip_while(|it| matches!(it.as_str(), "self" | "super"));
                module[..module.len() - up].iter().chain(down).cloned().collect()
            }
            name if self.declares(module, name) => [module, path].concat(),
            _ => path.to_vec(),
        }
    }

    /// A name that is imported from itself, as in `use json::{self}`, is another crate's.
    fn declares(&self, module: &[String], name: &str) -> bool {
        let item = format!("{}::{name}", module.join("::"));
        self.modules.contains(&item)
            || self.aliases.get(&item).is_some_and(|(_, path)| path[0] != name)
    }

    /// `path` with its first alias replaced, if it has one.
    fn hop(&self, path: &[String]) -> Option<Path> {
        (1..=path.len()).find_map(|length| {
            let item = path[..length].join("::");
            // A function may be re-exported under the name of its own module.
            let is_module = length < path.len() && self.modules.contains(&item);
            let (module, target) = self.aliases.get(&item).filter(|_| !is_module)?;
            Some([&self.absolute(module, target), &path[length..]].concat())
        })
    }
}

fn segments(path: &str) -> Path {
    path.split("::").map(str::to_owned).collect()
}

fn is_word(token: &str) -> bool {
    token.starts_with(continues_word)
}

fn continues_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// Words, `::` and single characters, without comments, strings and character literals.
fn tokens(mut code: &str) -> Vec<&str> {
    let mut tokens = Vec::new();
    while let Some(first) = code.chars().next() {
        if let Some(rest) = after_comment(code).or_else(|| after_literal(code)) {
            code = rest;
            continue;
        }
        let length = match code.find(|c| !continues_word(c)).unwrap_or(code.len()) {
            0 if code.starts_with("::") => 2,
            0 => first.len_utf8(),
            word => word,
        };
        tokens.extend((!first.is_whitespace()).then_some(&code[..length]));
        code = &code[length..];
    }
    tokens
}

fn after_comment(code: &str) -> Option<&str> {
    if code.starts_with("//") {
        return Some(code.split_once('\n').map_or("", |(_, rest)| rest));
    }
    let mut rest = code.strip_prefix("/*")?;
    while !rest.starts_with("*/") {
        rest = if rest.starts_with("/*") { after_comment(rest)? } else { after_first(rest)? };
    }
    rest.strip_prefix("*/")
}

fn after_literal(code: &str) -> Option<&str> {
    if let Some(raw) = ["r", "br", "cr"].iter().find_map(|prefix| code.strip_prefix(prefix)) {
        let (hashes, quoted) = raw.split_at(raw.len() - raw.trim_start_matches('#').len());
        return Some(quoted.strip_prefix('"')?.split_once(&format!("\"{hashes}"))?.1);
    }
    let quote = code.chars().next().filter(|first| matches!(first, '"' | '\''))?;
    let mut rest = &code[1..];
    let is_lifetime =
        quote == '\'' && !rest.starts_with('\\') && !after_first(rest)?.starts_with('\'');
    if is_lifetime {
        return None;
    }
    while !rest.starts_with(quote) {
        rest = after_first(rest.strip_prefix('\\').unwrap_or(rest))?;
    }
    after_first(rest)
}

fn after_first(text: &str) -> Option<&str> {
    text.strip_prefix(|_| true)
}
