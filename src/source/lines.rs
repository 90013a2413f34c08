//! Where the lines of a source text end.

use memchr::memchr;

/// The character that ends the lines of `text`. That is a line feed, and a carriage return is just
/// a character, unless only carriage returns stand between the lines.
///
/// White space at the very end has no say, since many tools add a line feed there.
pub fn line_end(text: impl AsRef<[u8]>) -> char {
    let lines = text.as_ref().trim_ascii_end();
    if memchr(b'\n', lines).is_none() && memchr(b'\r', lines).is_some() { '\r' } else { '\n' }
}

#[cfg(test)]
mod tests {
    use super::line_end;

    #[test]
    fn a_carriage_return_ends_lines_only_where_no_line_feed_does() {
        for text in ["a\rb", "a\rb\r", "a\rb\n", "a\r\rb\r\n\n"] {
            assert_eq!(line_end(text), '\r', "{text:?}");
        }
        for text in ["", "a", "a\r\n", "a\r\nb", "a\rb\nc", "a\nb\rc"] {
            assert_eq!(line_end(text), '\n', "{text:?}");
        }
    }
}
