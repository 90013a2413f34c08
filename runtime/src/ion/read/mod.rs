//! Reading Ion 1.0, text or binary, straight into the arena.
//!
//! ```text
//! window    the bytes at hand, and more when one is missing
//! text      the grammar of text            binary   the layout of binary
//! symbols   what `$10` stands for          context  what a second reader needs to go on
//! builder   the containers that are open   fields   guesses at names and shapes
//! ```
//!
//! Values borrow nothing from the input, since a script may keep any of them.

mod binary;
mod builder;
mod context;
mod error;
mod fields;
pub(super) mod symbols;
#[cfg(test)]
mod tests;
pub(super) mod text;
mod window;

use std::borrow::Cow;
use std::io::Read;
use std::ops::Range;

pub use context::{Context, Encoding, binary_length};
pub use error::ReadError;

use crate::{Heap, Value};
use binary::BinaryPass;
use builder::Builder;
use error::{Step, fault};
use fields::Path;
use symbols::{SymbolTable, VERSION_MARKER, as_version_marker};
use text::TextPass;
use window::Window;

/// The most containers that input may have open at once.
pub const MAX_NESTING: usize = crate::json::MAX_NESTING;

type Spans = Vec<Range<usize>>;

/// A reader that owns its input.
pub type Input = Reader<'static>;

/// Reads the top-level values of one input. It tells text from binary by the first byte.
pub struct Reader<'t> {
    window: Window<'t>,
    /// The offset in the window up to which it has read.
    position: usize,
    context: Context,
}

impl Input {
    /// Reads `source`, which needs no buffer. Only the current value is kept in memory, and no byte
    /// is waited for unless it could be a part of that.
    pub fn new(source: Box<dyn Read + Send>) -> Self {
        let window = Window::new(Cow::default(), Some(source));
        Self { window, position: 0, context: Context::default() }
    }
}

impl<'t> Reader<'t> {
    /// Reads an input that is all in memory.
    pub fn from_bytes(bytes: impl Into<Cow<'t, [u8]>>) -> Self {
        Self::resume(bytes, 0, Context::default())
    }

    /// Goes on at `position`, where another reader stopped with `context`.
    pub fn resume(bytes: impl Into<Cow<'t, [u8]>>, position: usize, context: Context) -> Self {
        Self { window: Window::new(bytes.into(), None), position, context }
    }

    /// How far an input that is all in memory has been read.
    pub fn position(&self) -> usize {
        self.position
    }

    pub fn into_context(self) -> Context {
        self.context
    }

    /// The next value, if there is one. After an error, every call gives that error. A
    /// [`Limit`](crate::Limit) may strike.
    pub fn next(&mut self, heap: &mut Heap) -> Result<Option<Value>, ReadError> {
        self.read(heap, None)
    }

    /// Fails if text that is all in memory goes on with a bracket or comma that belongs to nothing.
    /// The value before it is then likely to be cut off from its start.
    pub fn refuse_stray_end(&mut self, heap: &mut Heap) -> Result<(), ReadError> {
        let is_text = self.context.encoding != Some(Encoding::Binary);
        match self.window.ready()[self.position..].trim_ascii_start().first() {
            Some(b']' | b')' | b'}' | b',') if is_text => self.next(heap).map(drop),
            _ => Ok(()),
        }
    }

    /// The same for source code, which is text and all in memory. It appends to `spans` the extent
    /// of the value and of all values in it: a container before its contents, and each with its
    /// annotations.
    pub fn next_syntax(
        &mut self,
        heap: &mut Heap,
        spans: &mut Spans,
    ) -> Result<Option<Value>, ReadError> {
        self.read(heap, Some(spans))
    }

    fn read(
        &mut self,
        heap: &mut Heap,
        mut spans: Option<&mut Spans>,
    ) -> Result<Option<Value>, ReadError> {
        let known_spans = spans.as_ref().map_or(0, |spans| spans.len());
        let result = Builder::with(heap, |heap, builder| {
            while let Some(end) = self.build(heap, builder, spans.as_deref_mut())? {
                let value = builder.values.pop().expect("a reader leaves its value on the stack");
                let is_data =
                    self.window.failure().map_or_else(|| self.obey(heap, value, end), Err)?;
                self.position = end;
                if is_data {
                    return Ok(Some(value));
                }
                spans.iter_mut().for_each(|spans| spans.truncate(known_spans));
            }
            Ok(None)
        });
        // What seems to be the end of the input may be a failure to read it.
        self.window.failure().map_or(result, Err).map_err(|fault| {
            spans.iter_mut().for_each(|spans| spans.truncate(known_spans));
            self.window.explain(*fault, self.context.encoding != Some(Encoding::Binary))
        })
    }

    /// Moves to the start of the next top-level value, builds it, and returns its end.
    #[inline(always)]
    fn build(
        &mut self,
        heap: &mut Heap,
        builder: &mut Builder,
        spans: Option<&mut Spans>,
    ) -> Step<Option<usize>> {
        if self.context.encoding.is_none() {
            self.context.encoding = self.detect_encoding(heap)?;
        }
        let Self { window, position, context: Context { encoding, symbols } } = self;
        if *encoding == Some(Encoding::Binary) {
            let Some(header) = binary::find_value(window, heap, symbols, position)? else {
                return Ok(None);
            };
            let (bytes, end) = (window.ready(), header.body.end);
            BinaryPass { bytes, heap, builder, symbols }.value(*position, header, Path::TOP)?;
            return Ok(Some(end));
        }
        let mut pass = TextPass { window, heap, builder, symbols, spans };
        pass.find_value(position)?.then(|| pass.top_level_value(*position)).transpose()
    }

    /// Looks at the first bytes, and passes a byte-order mark.
    #[cold]
    fn detect_encoding(&mut self, heap: &Heap) -> Step<Option<Encoding>> {
        let start = self.position;
        let mut begins_with = |mark: &[u8]| {
            mark.iter().zip(start..).all(|(&byte, at)| self.window.get(heap, at) == Some(byte))
        };
        if begins_with(b"\xFF\xFE") || begins_with(b"\xFE\xFF") {
            return fault(start, "the input is in UTF-16, but Ion text must be in UTF-8");
        } else if begins_with(b"\x1F\x8B") || begins_with(b"\x28\xB5\x2F\xFD") {
            return fault(start, "the input is compressed");
        } else if begins_with("\u{FEFF}".as_bytes()) {
            self.position += '\u{FEFF}'.len_utf8();
        }
        Ok(self.window.get(heap, start).map(Encoding::of))
    }

    /// Acts on the top-level `value` if it is meant for the reader. Tells whether it is data.
    #[inline(always)]
    fn obey(&mut self, heap: &Heap, value: Value, end: usize) -> Step<bool> {
        if SymbolTable::is_declared_by(value) {
            self.context.symbols.declare(heap, value, self.position)?;
            return Ok(false);
        }
        let Some(marker) = as_version_marker(value) else { return Ok(true) };
        // In quotes or by its id, `$ion_1_0` is neither data nor a marker.
        if self.window.ready()[self.position..end] == *marker.as_bytes() {
            if marker != VERSION_MARKER {
                return fault(self.position, format!("this is {marker}; only Ion 1.0 is read"));
            }
            self.context.symbols = SymbolTable::default();
        }
        Ok(marker != VERSION_MARKER)
    }
}

/// [`Reader::next_syntax`] for the value at `position`, which it advances. A symbol table holds
/// only for the value that follows it.
pub fn read_syntax(
    heap: &mut Heap,
    text: &str,
    position: &mut usize,
    spans: &mut Spans,
) -> Result<Option<Value>, ReadError> {
    let mut reader = Reader::resume(text.as_bytes(), *position, Context::new(Encoding::Text));
    let value = reader.next_syntax(heap, spans)?;
    *position = reader.position;
    Ok(value)
}
