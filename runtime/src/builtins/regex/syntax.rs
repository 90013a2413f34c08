//! Reading a pattern, and judging what it will cost.

use std::convert::Infallible;

use regex_syntax::ast::{self, Ast, Flag};
use regex_syntax::hir::translate::{Translator, TranslatorBuilder};
use regex_syntax::hir::{Class, Hir, HirKind};

use crate::Heap;

pub const TOO_LARGE: &str = "it is too large";

/// A pattern up to this length is read quickly, whatever it holds.
const SHORT_PATTERN: usize = 256;

/// The tree of a pattern, or what is wrong with it, on one line.
pub fn parse(heap: &Heap, source: &str) -> Result<Hir, String> {
    heap.ensure_room(source.len() * size_of::<ast::Literal>());
    let ast = ast::parse::Parser::new().parse(source).map_err(|error| error.kind().to_string())?;
    if source.len() > SHORT_PATTERN {
        let Ok(()) = ast::visit(&ast, Rehearsal { heap, source, ignores_case: false, bytes: 0 });
    }
    Translator::new().translate(source, &ast).map_err(|error| error.kind().to_string())
}

/// Expands a pattern's classes one at a time, within the limits. A few bytes of class can take
/// kilobytes and milliseconds, and nothing can stop the translation of the whole.
struct Rehearsal<'a> {
    heap: &'a Heap,
    source: &'a str,
    /// Whether the flag was set anywhere so far.
    ignores_case: bool,
    bytes: usize,
}

impl Rehearsal<'_> {
    fn note(&mut self, flags: Option<&ast::Flags>) {
        self.ignores_case |=
            flags.is_some_and(|flags| flags.flag_state(Flag::CaseInsensitive) == Some(true));
    }

    fn expand(&mut self, class: &Ast) {
        let mut translator = TranslatorBuilder::new().case_insensitive(self.ignores_case).build();
        if let Ok(HirKind::Class(Class::Unicode(class))) =
            translator.translate(self.source, class).map(Hir::into_kind)
        {
            self.bytes += size_of_val(class.ranges());
        }
        self.heap.ensure_room(self.bytes);
        self.heap.poll();
    }
}

impl ast::Visitor for Rehearsal<'_> {
    type Output = ();
    type Err = Infallible;

    fn visit_pre(&mut self, ast: &Ast) -> Result<(), Infallible> {
        match ast {
            Ast::Flags(set) => self.note(Some(&set.flags)),
            Ast::Group(group) => self.note(group.flags()),
            Ast::ClassUnicode(_) | Ast::ClassPerl(_) | Ast::ClassBracketed(_) => self.expand(ast),
            _ => {}
        }
        Ok(())
    }

    fn finish(self) -> Result<(), Infallible> {
        Ok(())
    }
}

/// For each byte, whether a match may start with it. There is no table if a match may be empty.
pub fn first_bytes(tree: &Hir) -> Option<[bool; 256]> {
    /// Marks the bytes, and tells whether `tree` can match without reading any.
    fn mark(tree: &Hir, bytes: &mut [bool; 256]) -> bool {
        let first = |character: char| usize::from(character.encode_utf8(&mut [0; 4]).as_bytes()[0]);
        match tree.kind() {
            HirKind::Empty | HirKind::Look(_) => return true,
            HirKind::Capture(group) => return mark(&group.sub, bytes),
            HirKind::Repetition(repeat) => return mark(&repeat.sub, bytes) || repeat.min == 0,
            HirKind::Concat(parts) => return parts.iter().all(|part| mark(part, bytes)),
            HirKind::Alternation(parts) => {
                return parts.iter().filter(|part| mark(part, bytes)).count() > 0;
            }
            HirKind::Literal(literal) => bytes[usize::from(literal.0[0])] = true,
            HirKind::Class(Class::Unicode(class)) => {
                class
                    .iter()
                    .for_each(|range| bytes[first(range.start())..=first(range.end())].fill(true));
            }
            HirKind::Class(Class::Bytes(class)) => {
                class
                    .iter()
                    .for_each(|range| bytes[range.start().into()..=range.end().into()].fill(true));
            }
        }
        false
    }
    let mut bytes = [false; 256];
    (!mark(tree, &mut bytes)).then_some(bytes)
}

/// At worst, in how many places of the pattern a search can be at once. It is at least 1.
pub fn steps_per_byte(tree: &Hir) -> usize {
    match tree.kind() {
        HirKind::Empty | HirKind::Look(_) | HirKind::Class(_) => 1,
        HirKind::Literal(literal) => literal.0.len(),
        HirKind::Capture(group) => steps_per_byte(&group.sub).saturating_add(2),
        HirKind::Repetition(repeat) => {
            let copies = repeat.max.unwrap_or(repeat.min).max(1);
            steps_per_byte(&repeat.sub).saturating_mul(copies as usize).saturating_add(1)
        }
        HirKind::Concat(parts) | HirKind::Alternation(parts) => {
            parts.iter().map(steps_per_byte).fold(1, usize::saturating_add)
        }
    }
}
