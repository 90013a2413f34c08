//! The paths of services and routes, which declare parameters inside a string.

use super::{Parsed, Parser};
use crate::lang::fuse::syntax::ast::Segment;
use crate::source::Span;

impl Parser<'_> {
    pub(super) fn path(&mut self) -> Parsed<Vec<Segment>> {
        let path = self.plain_string("a path in quotes")?;
        let mut segments = Vec::new();
        let mut rest = path.text.trim_start_matches('/');
        while !rest.is_empty() {
            let (text, after) = rest.split_at(segment_length(rest));
            // Escapes shift this a little, but it stays within the string.
            let start = path.span.start as usize + 1 + path.text.len() - rest.len();
            let span = Span::new(start, start + text.len());
            segments.push(match text.strip_prefix('{').and_then(|text| text.strip_suffix('}')) {
                Some(inside) => self.path_parameter(inside.trim_start(), span)?,
                None if text.contains(['{', '}']) => {
                    return self
                        .fail(span, "a parameter takes a whole segment, as in `/{id: Int}`");
                }
                None => Segment::Literal(text.to_owned()),
            });
            rest = after.trim_start_matches('/');
        }
        Ok(segments)
    }

    /// Reads the `name: Type` that stands before the closing brace at the end of `span`.
    fn path_parameter(&mut self, text: &str, span: Span) -> Parsed<Segment> {
        if !text.contains(':') {
            return self.fail(span, "this parameter needs a type, as in `{id: Int}`");
        }
        let mut inner = Parser::new(text, span.end as usize - 1 - text.len());
        let parameter = inner.name().and_then(|name| {
            inner.expect(":")?;
            let ty = inner.ty()?;
            inner.end_of_line().map(|()| Segment::Parameter(name, ty))
        });
        self.errors.append(&mut inner.errors);
        parameter
    }
}

/// Up to the first slash outside braces.
fn segment_length(path: &str) -> usize {
    let mut open_braces = 0_usize;
    let ends_segment = |character| {
        match character {
            '{' => open_braces += 1,
            '}' => open_braces = open_braces.saturating_sub(1),
            _ => {}
        }
        character == '/' && open_braces == 0
    };
    path.find(ends_segment).unwrap_or(path.len())
}
