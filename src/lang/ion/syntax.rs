//! Code as the expander sees it: Ion values, each with its place in a source.

use std::ops::Range;
use std::sync::Arc;

use fusion_runtime::ion::{self, Datum, ExceptionKind};
use fusion_runtime::{Heap, Pool, Tag, TagSet, Value};

use crate::source::Span;

/// Code that is nested deeper than this is refused, which bounds each recursion over it.
const MAX_NESTING: usize = 1000;

/// The number of a source among those that a program has read.
pub type FileId = usize;

#[derive(Clone, Copy)]
pub struct Place {
    pub file: FileId,
    pub span: Span,
}

impl Place {
    /// For the prelude, and for what `eval` is given. Errors there are blamed on the caller.
    pub const NOWHERE: Self = Self { file: FileId::MAX, span: Span { start: 0, end: 0 } };
}

#[derive(Clone)]
pub struct Syntax {
    /// It lasts as long as the program.
    pub datum: Value,
    pub place: Place,
    /// The elements of a list or sexp, or the values of a struct's fields.
    pub parts: Arc<[Syntax]>,
}

/// Why code cannot be compiled.
#[derive(Clone)]
pub struct Refusal {
    pub kind: ExceptionKind,
    pub message: String,
    pub place: Place,
}

pub type Expansion<T> = Result<T, Refusal>;

impl Syntax {
    /// The name, if this is a symbol without annotations.
    pub fn identifier(&self) -> Option<&'static str> {
        ion::text_of(self.datum).filter(|_| self.datum.tag() == Tag::Symbol)
    }

    pub fn sexp(&self) -> Option<&[Syntax]> {
        matches!(self.datum.tag(), Tag::Pair | Tag::EmptySexp).then_some(&self.parts)
    }

    /// The elements in either kind of bracket.
    pub fn sequence(&self) -> Option<&[Syntax]> {
        self.sexp().or_else(|| self.datum.is(TagSet::ARRAY).then_some(&self.parts))
    }

    /// The name at the start of a sexp.
    pub fn head(&self) -> Option<&'static str> {
        self.sexp()?.first()?.identifier()
    }

    /// Whether `is_wanted` holds for any string or symbol in it.
    pub fn mentions(&self, is_wanted: &impl Fn(&str) -> bool) -> bool {
        ion::text_of(self.datum).is_some_and(is_wanted)
            || self.parts.iter().any(|part| part.mentions(is_wanted))
    }

    pub fn refusal(&self, message: impl Into<String>) -> Refusal {
        Refusal { kind: ExceptionKind::Syntax, message: message.into(), place: self.place }
    }

    pub fn refuse<T>(&self, message: impl Into<String>) -> Expansion<T> {
        Err(self.refusal(message))
    }

    /// Refuses a form that does not follow `pattern`, which is what follows its keyword.
    pub fn misshapen<T>(&self, pattern: &str) -> Expansion<T> {
        let keyword = self.head().unwrap_or_default();
        self.refuse(format!("bad `{keyword}` form; it is written ({keyword} {pattern})"))
    }

    pub fn require_identifier(&self) -> Expansion<&'static str> {
        self.identifier().ok_or_else(|| self.refusal("expected a name"))
    }

    /// `datum` as code from no source.
    pub fn of_datum(heap: &Heap, pool: &mut Pool, datum: Value) -> Expansion<Self> {
        Self::new(pool.keep(heap, datum), Place::NOWHERE.file, &mut [].iter(), 0)
    }

    /// `spans` has those of `datum` and of all that is in it, in pre-order.
    fn new<'s>(
        datum: Value,
        file: FileId,
        spans: &mut impl Iterator<Item = &'s Range<usize>>,
        depth: usize,
    ) -> Expansion<Self> {
        let span = spans.next().map_or_else(Span::default, |it| Span::new(it.start, it.end));
        let mut syntax = Self { datum, place: Place { file, span }, parts: Arc::default() };
        if depth > MAX_NESTING {
            return syntax.refuse(format!("the code is nested more than {MAX_NESTING} deep"));
        }
        let parts = match Datum::of(datum) {
            Datum::List(list) => list.elements().to_vec(),
            Datum::Struct(fields) => fields.fields().map(|(_, value)| value).collect(),
            Datum::Sexp(sexp) => {
                let mut items = sexp.items();
                let parts = items.by_ref().collect();
                if items.improper_tail().is_some() {
                    return syntax.refuse("an improper sexp is not code");
                }
                parts
            }
            Datum::Void | Datum::Eof => return Ok(syntax),
            other if other.ion_type().is_some() => return Ok(syntax),
            _ => {
                let refusal = syntax.refusal("code consists of Ion values only");
                return Err(Refusal { kind: ExceptionKind::Argument, ..refusal });
            }
        };
        let part = |part| Self::new(part, file, spans, depth + 1);
        syntax.parts = parts.into_iter().map(part).collect::<Expansion<_>>()?;
        Ok(syntax)
    }
}

/// The forms of a text, up to and including the first that cannot be read.
pub fn read(heap: &mut Heap, pool: &mut Pool, file: FileId, text: &str) -> Vec<Expansion<Syntax>> {
    let (mut forms, mut spans) = (Vec::new(), Vec::new());
    let mut reader = ion::Reader::from_bytes(text.as_bytes());
    while forms.last().is_none_or(Result::is_ok) {
        spans.clear();
        forms.push(match reader.next_syntax(heap, &mut spans) {
            Ok(None) => break,
            Ok(Some(datum)) => Syntax::new(pool.keep(heap, datum), file, &mut spans.iter(), 0),
            Err(flaw) => {
                let start = flaw.offset as usize;
                let place = Place { file, span: Span::new(start, start) };
                Err(Refusal { kind: ExceptionKind::Syntax, message: flaw.cause, place })
            }
        });
    }
    forms
}

/// Whether more text could complete the last form.
pub fn is_unfinished(text: &str) -> bool {
    let (mut heap, mut reader) = (Heap::default(), ion::Reader::from_bytes(text.as_bytes()));
    loop {
        match reader.next(&mut heap) {
            Ok(Some(_)) => {}
            Ok(None) => return false,
            Err(flaw) => {
                return flaw.offset as usize >= text.len() || flaw.cause.ends_with("never closed");
            }
        }
    }
}
