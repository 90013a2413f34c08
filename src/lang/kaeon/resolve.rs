//! Elements to the resolved [`tree`](super::tree): finds commands, interns names, makes literals
//! and gathers definitions.

use super::commands::Command;
use super::machine::Plan;
use super::memory::{Heap, Kind, Name, Reading, Scopes, Value};
use super::syntax::Element;
use super::tree::{Block, Declaration, Declared, Form, Function, Node, Place};
use crate::source::Span;

/// Makes a function of `body`. `locate` gives the place at which to report an element's errors.
pub fn resolve(
    body: &[Element],
    locate: &dyn Fn(Span) -> Place,
    heap: &mut Heap,
    scopes: &mut Scopes,
) -> Function {
    let unknown = Reading::fixed(Value::UNKNOWN);
    let mut resolver = Resolver { locate, heap, scopes, unknown, function: Function::default() };
    let body = resolver.block(body, true);
    Function { body, ..resolver.function }
}

struct Resolver<'r> {
    locate: &'r dyn Fn(Span) -> Place,
    heap: &'r mut Heap,
    scopes: &'r mut Scopes,
    unknown: Reading,
    /// All but its body.
    function: Function,
}

impl Resolver<'_> {
    fn block(&mut self, elements: &[Element], is_ignored: bool) -> Block {
        let mut declarations = Vec::new();
        for (position, element) in elements.iter().enumerate() {
            let declare = match Command::named(&element.text) {
                Some(Command::Define) => Self::definition,
                Some(Command::Import) => Self::import,
                _ => continue,
            };
            for child in &element.children {
                declarations.push(Declaration { position, subject: declare(self, child) });
            }
        }
        let nodes = elements.iter().map(|element| self.node(element, is_ignored)).collect();
        Block { nodes, declarations: declarations.into() }
    }

    fn definition(&mut self, element: &Element) -> Declared {
        let function = resolve(&element.children, self.locate, self.heap, self.scopes);
        let function = Value::function(self.heap.add_function(function));
        self.function.constants.push(function);
        Declared::Function(self.name(element), function)
    }

    fn import(&mut self, element: &Element) -> Declared {
        Declared::Import(element.unquoted().to_owned(), (self.locate)(element.span))
    }

    fn node(&mut self, element: &Element, is_ignored: bool) -> Node {
        use Command::{Catch, Define, Else, Execute, Import, Null, Scope, Split, This};
        let form = match Command::named(&element.text) {
            Some(command) => Form::Command(command),
            None if element.children.is_empty() => Form::Word,
            None if element.is_quoted() => Form::Quoted,
            None => Form::Phrase,
        };
        // An executed text may say `This`.
        self.function.needs_state |= matches!(form, Form::Command(This | Execute));
        let children = match form {
            Form::Command(Define | Import) => Block::default(),
            Form::Command(Catch | Else | Null | Scope | Split) => {
                self.block(&element.children, true)
            }
            _ => self.block(&element.children, false),
        };
        let (name, literal) = (self.name(element), self.literal(element));
        Node {
            plan: Plan::new(form, &children, &self.unknown),
            form,
            name,
            literal,
            reading: self.reading(form, name, literal),
            is_ignored,
            children,
            place: (self.locate)(element.span),
        }
    }

    fn name(&mut self, element: &Element) -> Name {
        let name = if element.is_quoted() {
            Name::NONE
        } else {
            self.scopes.intern(self.heap, &element.text)
        };
        self.function.names.push(name);
        name
    }

    fn reading(&mut self, form: Form, name: Name, literal: Value) -> Reading {
        if form != Form::Word {
            return self.unknown.clone();
        }
        if name == Name::NONE {
            return Reading::fixed(literal);
        }
        let (reading, shared) = self.scopes.reading(name, literal);
        self.function.constants.push(shared);
        let is_same = match (shared.kind(), literal.kind()) {
            (Kind::Text(a), Kind::Text(b)) => self.heap.texts.str(a) == self.heap.texts.str(b),
            _ => shared == literal,
        };
        if is_same { reading } else { self.unknown.clone() }
    }

    fn literal(&mut self, element: &Element) -> Value {
        let literal = self.heap.add_text_or_number(element.literal());
        self.function.constants.push(literal);
        literal
    }
}
