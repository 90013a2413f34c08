//! Syntax tree to Lua source.
//!
//! Each piece of code is written on the line that it had in the script. So Lua's own messages and
//! tracebacks name the right lines, even those that a script catches, and no map is needed.
//!
//! What Lua has no syntax for is a call to `library/runtime.lua`, through a local that the first
//! line declares. A script can therefore shadow `tostring` or `coroutine` and break nothing.

mod expressions;
mod functions;
mod literals;
mod names;
mod statements;
mod writer;

use names::Names;
use writer::Writer;

use super::syntax::ast::Extension;
use super::syntax::{self, SyntaxError};
use crate::source::Span;

/// The Lua for a script, and what in it is looked at only once it runs.
pub struct Translation {
    pub lua: String,
    /// The names that `require` is given as literals.
    pub modules: Vec<Mention>,
    pub patterns: Vec<Mention>,
}

/// The value of a literal, and where it stands.
pub struct Mention {
    pub text: String,
    pub span: Span,
}

pub fn translate(text: &str) -> Result<Translation, SyntaxError> {
    let block = syntax::parse(text)?;
    let mut translator = Translator {
        text,
        out: Writer::new(text),
        names: Names::new(text),
        scope: Vec::new(),
        function: Enclosing { has_varargs: true, is_in_loop: false },
        uses_runtime: false,
        modules: Vec::new(),
        patterns: Vec::new(),
    };
    translator.statements(&block)?;
    let mut lua = translator.out.finish();
    if translator.uses_runtime {
        let runtime = translator.names.unused("__runtime");
        let gap = if lua.starts_with(['\n', ' ']) { "" } else { " " };
        lua = format!("local {runtime} = require \"fusionscript\";{gap}{lua}");
    }
    Ok(Translation { lua, modules: translator.modules, patterns: translator.patterns })
}

type Written = Result<(), SyntaxError>;

struct Translator<'a> {
    text: &'a str,
    out: Writer<'a>,
    names: Names<'a>,
    /// What is visible here, as far as it changes the translation.
    scope: Vec<Binding<'a>>,
    function: Enclosing,
    uses_runtime: bool,
    modules: Vec<Mention>,
    patterns: Vec<Mention>,
}

#[derive(PartialEq)]
enum Binding<'a> {
    /// A local whose name is one of Lua's keywords.
    Renamed(&'a str),
    Using(Extension),
}

/// What the function around the current position allows.
#[derive(Clone, Copy)]
struct Enclosing {
    has_varargs: bool,
    is_in_loop: bool,
}

impl<'a> Translator<'a> {
    fn write(&mut self, lua: &str) {
        self.out.write(lua);
    }

    /// Writes the runtime's function `name`, and opens its arguments.
    fn open_runtime_call(&mut self, name: &str) {
        self.uses_runtime = true;
        let runtime = self.names.unused("__runtime");
        self.write(&format!("{runtime}.{name}("));
    }

    fn separated<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        mut write: impl FnMut(&mut Self, T) -> Written,
    ) -> Written {
        for (index, item) in items.into_iter().enumerate() {
            if index > 0 {
                self.write(", ");
            }
            write(self, item)?;
        }
        Ok(())
    }

    /// Forgets afterwards what `write` declares, and what it says of the enclosing function.
    fn scoped(&mut self, write: impl FnOnce(&mut Self) -> Written) -> Written {
        let (visible, function) = (self.scope.len(), self.function);
        write(self)?;
        self.scope.truncate(visible);
        self.function = function;
        Ok(())
    }

    fn declare(&mut self, names: &[&'a str]) {
        let keywords = names.iter().copied().filter(|name| names::is_keyword(name));
        self.scope.extend(keywords.map(Binding::Renamed));
    }

    fn variable(&mut self, name: &'a str) {
        if names::is_keyword(name) && !self.scope.contains(&Binding::Renamed(name)) {
            self.write(&format!("_ENV[\"{name}\"]"));
        } else {
            self.write(&self.names.locals(&[name]));
        }
    }

    /// Refuses `construct` unless its extension is in scope.
    fn require(&self, extension: Extension, construct: &str, span: Span) -> Written {
        if self.scope.contains(&Binding::Using(extension)) {
            return Ok(());
        }
        let message = format!("{construct} needs `using {};` before it", extension.name());
        Err(SyntaxError::new(message, span))
    }
}
