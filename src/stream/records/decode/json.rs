//! Records that are JSON.

use fusion_runtime::json::{self, Demand, Options, Reader, SyntaxError};
use fusion_runtime::{Heap, Limit, Value};

use super::{Cursor, Flaw, Record};
use crate::stream::records::block::Block;
use crate::stream::records::framing::{LineEnds, length_without_returns, skip_padding};

pub(super) struct JsonDecoder {
    line_reader: Reader,
    value_reader: Reader,
    /// The end of a line that was found to hold several values, all well formed.
    checked_until: usize,
}

impl JsonDecoder {
    pub fn new(demand: &Demand, lenient: bool) -> Self {
        Self {
            line_reader: Reader::new(demand, Options { lenient, lines: true }),
            value_reader: Reader::new(demand, Options { lenient, lines: false }),
            checked_until: 0,
        }
    }

    pub fn rewind(&mut self) {
        self.checked_until = 0;
    }

    /// The usual line is a value and a line feed, and is gone over once, by the reader.
    ///
    /// # Safety
    /// The value borrows from `text`.
    #[inline(always)]
    pub unsafe fn next_on_line(
        &mut self,
        heap: &mut Heap,
        text: &[u8],
        cursor: &mut Cursor,
    ) -> Option<Record> {
        if *text.get(cursor.position)? != b'{' {
            self.pass_blank_lines(text, cursor)?;
        }
        let start = cursor.position;
        // SAFETY: the caller keeps the text.
        let outcome = Limit::catch(|| unsafe { self.line_reader.read(heap, text, start) });
        if let Ok(Ok((value, end))) = outcome
            && let [b'\n', rest @ ..] | [b'\r', b'\n', rest @ ..] = &text[end..]
        {
            (cursor.position, cursor.lines) = (text.len() - rest.len(), cursor.lines + 1);
            return Some(Record { content: Ok(value), extent: start..end });
        }
        Some(self.finish_unusual_line(text, cursor, outcome))
    }

    fn pass_blank_lines(&self, text: &[u8], cursor: &mut Cursor) -> Option<()> {
        loop {
            cursor.position = skip_padding(text, cursor.position, self.line_reader.options());
            if *text.get(cursor.position)? != b'\n' {
                return Some(());
            }
            (cursor.position, cursor.lines) = (cursor.position + 1, cursor.lines + 1);
        }
    }

    /// A line with anything wrong fails as a whole. Otherwise `2024-01-05 started` would yield
    /// a record or two before it did.
    #[cold]
    fn finish_unusual_line(
        &mut self,
        text: &[u8],
        cursor: &mut Cursor,
        outcome: Result<Result<(Value, usize), SyntaxError>, Limit>,
    ) -> Record {
        let (start, options) = (cursor.position, self.line_reader.options());
        let read = match outcome {
            Ok(read) => read.map(|(value, end)| (Ok(value), end)),
            Err(limit) => json::skip(text, start, options).map(|end| (Err(limit.into()), end)),
        };
        let checked = read.map_err(|error| explain(error, text, options)).and_then(|read| {
            if read.1 > self.checked_until {
                self.checked_until = check_rest_of_line(text, read.1, options)?;
            }
            Ok(read)
        });
        match checked {
            Ok((content, end)) => {
                cursor.position = end;
                Record { content, extent: start..end }
            }
            Err((offset, mut cause)) => {
                cursor.position = LineEnds::Feed.find(text, start);
                let extent = start..start + length_without_returns(&text[start..cursor.position]);
                if let b"{" | b"[" = &text[extent.clone()] {
                    cause += "; for values that span lines, use --from json";
                }
                let flaw = Flaw::at(&text[extent.clone()], offset - start, &cause);
                Record { content: Err(flaw), extent }
            }
        }
    }

    /// The next of the values that the scanner has listed.
    ///
    /// # Safety
    /// The value borrows from the block.
    pub unsafe fn next_listed(
        &mut self,
        heap: &mut Heap,
        block: &Block,
        cursor: &mut Cursor,
    ) -> Option<Record> {
        let extent = block.extents.get(cursor.position)?.clone();
        cursor.position += 1;
        let text = &block.text()[extent.clone()];
        if text.is_empty() && block.text().get(extent.end) == Some(&b']') {
            let cause = "a comma follows the last element; --lenient allows that";
            return Some(Record { content: Err(Flaw::Malformed(cause.into())), extent });
        }
        // SAFETY: the caller keeps the block.
        let content = unsafe { read_document(&mut self.value_reader, heap, text) };
        Some(Record { content, extent })
    }
}

/// Reads `text` as one value.
///
/// # Safety
/// The value borrows from `text`.
pub(in crate::stream) unsafe fn read_document(
    reader: &mut Reader,
    heap: &mut Heap,
    text: &[u8],
) -> Result<Value, Flaw> {
    // SAFETY: the caller keeps the text.
    let outcome = Limit::catch(|| unsafe { reader.read_document(heap, text) })?;
    outcome.map_err(|error| {
        let (offset, cause) = explain(error, text, reader.options());
        Flaw::at(text, offset, &cause)
    })
}

/// Validates the values that follow the one ending at `end`, and returns the end of the line.
/// An error is an offset and a cause.
fn check_rest_of_line(
    text: &[u8],
    mut end: usize,
    options: Options,
) -> Result<usize, (usize, String)> {
    loop {
        let next = skip_padding(text, end, options);
        if text.get(next).is_none_or(|&byte| byte == b'\n') {
            return Ok(next);
        }
        if next == end && text[end - 1].is_ascii_alphanumeric() && !b"{[\"".contains(&text[end]) {
            return Err((end, "expected a space or the end of the line after the value".into()));
        }
        end = json::skip(text, next, options).map_err(|error| explain(error, text, options))?;
    }
}

/// The offset and the cause of `error`, with the flag that would let it through.
fn explain(error: SyntaxError, text: &[u8], options: Options) -> (usize, String) {
    let advice = match text.get(error.offset) {
        _ if options.lenient => "",
        Some(0) => "; --lenient skips zeros between values",
        _ if error.is_at_comment_or_comma(text) => {
            "; --lenient allows comments and trailing commas"
        }
        _ => "",
    };
    (error.offset, format!("{error}{advice}"))
}
