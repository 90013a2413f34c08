//! Code that becomes known as the program runs: definitions, imported files and executed texts.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use hashbrown::HashMap;

use super::Machine;
use super::fault::{Fault, Stop};
use crate::lang::kaeon::commands::Command;
use crate::lang::kaeon::memory::{Id, Name, Scope, Value};
use crate::lang::kaeon::resolve::resolve;
use crate::lang::kaeon::syntax::{Element, most_elements, parse};
use crate::lang::kaeon::tree::{Block, Declared, File, Form, Function, Node, Place};
use crate::source::{Source, Span, paths};

/// What an `Import` takes from a file and from those that it imports.
#[derive(Default)]
struct Imported {
    /// Holding a file keeps its functions from the collector.
    files: HashMap<PathBuf, Rc<Function>>,
    /// The last definition comes first.
    functions: Vec<(Name, Value)>,
}

impl Machine<'_> {
    /// Puts the `Define`s and `Import`s of a block into effect, from its `first` node on. A
    /// `Catch` may need the others, so one that throws does not stop them.
    #[inline(never)]
    pub(super) fn declare(
        &mut self,
        block: &Block,
        first: usize,
        scope: Scope,
    ) -> Result<(), Stop> {
        let level = self.frame.depth.level;
        let mut exception = None;
        for declaration in block.declarations.iter().filter(|it| it.position >= first) {
            match &declaration.subject {
                &Declared::Function(name, function) => {
                    self.scopes.define(name, function, level, scope.start)
                }
                Declared::Import(name, place) => {
                    let mut imported = Imported::default();
                    match self.gather(name, place, &mut imported) {
                        Ok(()) => {}
                        Err(Stop::Throw) => exception = exception.or(self.failure.take()),
                        Err(stop) => return Err(stop),
                    }
                    for &(name, function) in imported.functions.iter().rev() {
                        self.scopes.define(name, function, level, scope.start);
                    }
                }
            }
        }
        self.scopes.settle(&mut self.heap, scope);
        self.failure = exception;
        if self.failure.is_some() { Err(Stop::Throw) } else { Ok(()) }
    }

    /// Goes backwards, so that a file that is imported twice counts where it is imported last.
    fn gather(&mut self, name: &str, place: &Place, imported: &mut Imported) -> Result<(), Stop> {
        self.check_time_and_depth(place)?;
        let path = self.locate(&place.file.directory, name).map_err(|it| self.fail(it, place))?;
        if imported.files.contains_key(&path) {
            return Ok(());
        }
        let file = self.load_library(&path).map_err(|fault| self.fail(fault, place))?;
        imported.files.insert(path, Rc::clone(&file));
        for declaration in file.body.declarations.iter().rev() {
            match &declaration.subject {
                &Declared::Function(name, function) => imported.functions.push((name, function)),
                Declared::Import(name, place) => self.gather(name, place, imported)?,
            }
        }
        let mut uses = file.body.nodes.iter().filter(|it| it.form == Form::Command(Command::Use));
        uses.try_for_each(|node| self.use_interfaces(node).map(drop))
    }

    fn load_library(&mut self, path: &Path) -> Result<Rc<Function>, Fault> {
        if let Some(library) = self.imports.get(path) {
            return Ok(Rc::clone(library));
        }
        let source = Source { name: paths::shown(path), text: self.read(path)? };
        let file = Rc::new(File { source, directory: paths::directory_of(path) });
        let library = self.load_file(&file)?;
        self.imports.insert(path.to_owned(), Rc::clone(&library));
        Ok(library)
    }

    pub(super) fn load_file(&mut self, file: &Rc<File>) -> Result<Rc<Function>, Fault> {
        self.reserve_for(&file.source.text)?;
        let elements = parse(&file.source.text)
            .map_err(|finding| Fault::Unparsable(finding.text(&file.source)))?;
        let function = self.load(&elements, &|span| Place { file: Rc::clone(file), span });
        Ok(Rc::clone(&self.heap.functions[function]))
    }

    /// Makes a function of the text of the `Execute` at `place`, which answers for its errors.
    pub(super) fn load_text(&mut self, text: Value, place: &Place) -> Result<Value, Fault> {
        let text = self.text(text)?.into_owned();
        self.reserve_for(&text)?;
        let elements = parse(&text).map_err(|finding| {
            let (line, _) = Source { name: String::new(), text }.position(finding.span.start);
            Fault::Thrown(format!("on line {line} of the text, {}", finding.message))
        })?;
        Ok(Value::function(self.load(&elements, &|_| place.clone())))
    }

    fn reserve_for(&mut self, code: &str) -> Result<(), Fault> {
        self.reserve(code.len() + most_elements(code) * size_of::<Node>())
    }

    fn load(&mut self, elements: &[Element], locate: &dyn Fn(Span) -> Place) -> Id<Rc<Function>> {
        let function = resolve(elements, locate, &mut self.heap, &mut self.scopes);
        self.heap.add_function(function)
    }
}
