//! The bytes of a file to its definition: code, data, or the error that says what is wrong.

use std::sync::Arc;

use fusion_runtime::json::{self, Demand, Reader};
use fusion_runtime::{Error, Heap, Limit, Value};

use super::Loader;
use crate::ir::{Assembly, Definition, GlobalId, Origin, Role, Site};
use crate::lang::fusion::lower;
use crate::lang::fusion::syntax::{self, SyntaxError};
use crate::source::{self, Source, Span};
use crate::stack::on_big_stack;

/// A longer source may hold a chain of operators that needs a stack of its own.
const SHORT_SOURCE: usize = 2000;

impl Loader {
    /// Defines `global` by `bytes`, in which `names` are bound to constants.
    pub(super) fn read(
        &mut self,
        module: &mut Assembly,
        global: GlobalId,
        bytes: &[u8],
        names: &[(&str, Value)],
    ) -> Definition {
        let source = match source::decode(bytes) {
            Ok(text) => module.add_source(global, text),
            Err(cause) => return self.unparsable(module, global, &cause),
        };
        let file = &mut self.files[global.index()];
        file.source = Some(Arc::clone(&source));
        // JSON is Fusion too, but the JSON reader is faster and keeps the spelling of numbers.
        let is_data = file.address.role() == Role::Data;
        let json_error = match is_data.then(|| self.read_json(module, &source)) {
            Some(Ok(definition)) => return definition,
            other => other.and_then(Result::err),
        };
        let mut lower = || {
            let expr = syntax::parse(&source.text)?;
            let code = lower::file(self, module, global, &expr, names);
            Ok(module.add_function(Origin::File(global), code))
        };
        let code = if source.text.len() > SHORT_SOURCE { on_big_stack(lower) } else { lower() };
        code.map_or_else(
            |error: SyntaxError| match json_error.filter(|_| source.name.ends_with(".json")) {
                Some(error) => {
                    let offset = u32::try_from(error.offset).unwrap_or(u32::MAX);
                    let span = Span { start: offset, end: offset };
                    self.parse_error(module, global, &error.to_string(), span)
                }
                None => self.parse_error(module, global, &error.message, error.span),
            },
            Definition::Code,
        )
    }

    fn read_json(
        &mut self,
        module: &mut Assembly,
        source: &Source,
    ) -> Result<Definition, json::SyntaxError> {
        let (shapes, bytes) = (&module.constants.shapes, self.max_data_memory);
        let heap = self.data.get_or_insert_with(|| Heap::new(Arc::clone(shapes), bytes));
        let mut reader = Reader::new(&Demand::Everything, json::Options::default());
        // SAFETY: the loader keeps the source, and never resets or collects this heap.
        let read = || unsafe { reader.read_document(heap, source.text.as_bytes()) };
        match on_big_stack(|| Limit::catch(read)) {
            Ok(outcome) => outcome.map(Definition::Value),
            Err(limit) => Ok(broken(module, 0, |heap| limit.error(heap))),
        }
    }

    pub(super) fn unparsable(
        &self,
        module: &mut Assembly,
        global: GlobalId,
        message: &str,
    ) -> Definition {
        self.parse_error(module, global, message, Span::default())
    }

    fn parse_error(
        &self,
        module: &mut Assembly,
        global: GlobalId,
        message: &str,
        span: Span,
    ) -> Definition {
        let source = self.files[global.index()].source.as_ref();
        let site = source.map_or(Site::UNKNOWN, |_| module.site(global, span));
        let (line, column) = source.map_or((1, 1), |source| source.position(span.start));
        let name = module.name(global).to_owned();
        let members = [
            ("path", module.constants.string(&name)),
            ("message", module.constants.string(message)),
            ("line", line.into()),
            ("column", column.into()),
        ];
        Definition::Broken(module.constants.error("parse_error", &members, site))
    }
}

/// The definition of a file that has no value because of `error`, which holds `size` bytes of text.
pub(super) fn broken(
    module: &mut Assembly,
    size: usize,
    error: impl FnOnce(&mut Heap) -> Error,
) -> Definition {
    Definition::Broken(module.constants.build(size, |heap| {
        let error = error(heap);
        heap.raise(error.payload, Site::UNKNOWN.0)
    }))
}
