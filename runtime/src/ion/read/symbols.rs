//! Symbol tables, which say what symbols such as `$10` stand for.
//!
//! ```text
//! ids   1 to 9    then as many as were imported    then those that the input lists
//!       system    no text, for want of a catalog   local
//! ```

use std::sync::Arc;

use super::error::{Step, fault};
use crate::ion::{Datum, Type, annotations, bare, text_of};
use crate::{Heap, Tag, Value};

pub(in crate::ion) const VERSION_MARKER: &str = "$ion_1_0";
pub(in crate::ion) const TABLE: &str = "$ion_symbol_table";
pub(in crate::ion) const SYSTEM_SYMBOLS: [&str; 9] = [
    "$ion",
    VERSION_MARKER,
    TABLE,
    "name",
    "version",
    "imports",
    "symbols",
    "max_id",
    "$ion_shared_symbol_table",
];

/// The table in force at some point of an input. A copy is cheap.
#[derive(Clone, Default)]
pub(super) struct SymbolTable {
    imported: u64,
    local: Option<Arc<Local>>,
}

#[derive(Clone, Default)]
struct Local {
    texts: Vec<Option<Arc<str>>>,
    /// The memory that they take.
    bytes: usize,
}

impl SymbolTable {
    /// The text of the symbol `id`, which is used at `at`.
    #[inline]
    pub fn text(&self, id: u64, at: usize) -> Step<&str> {
        let Some(index) = id.checked_sub(1) else { return fault(at, "the symbol $0 has no text") };
        let Some(index) = index.checked_sub(SYSTEM_SYMBOLS.len() as u64) else {
            return Ok(SYSTEM_SYMBOLS[index as usize]);
        };
        let Some(index) = index.checked_sub(self.imported) else {
            return fault(at, format!("the symbol ${id} is from a shared table that is unknown"));
        };
        match self.local.as_ref().and_then(|local| local.texts.get(index as usize)) {
            Some(Some(text)) => Ok(text),
            Some(None) => fault(at, format!("the symbol table gives no text for ${id}")),
            None => fault(at, format!("the symbol ${id} is not in the symbol table")),
        }
    }

    /// Whether the top-level `value` is a symbol table, and so not data.
    #[inline(always)]
    pub fn is_declared_by(value: Value) -> bool {
        annotations(value).first().is_some_and(|&first| text_of(first) == Some(TABLE))
            && Datum::of(value).ion_type() == Some(Type::Struct)
    }

    /// Replaces or extends the table, as the `declaration` at `at` says. What has the wrong type is
    /// ignored, as Ion prescribes.
    #[cold]
    pub fn declare(&mut self, heap: &Heap, declaration: Value, at: usize) -> Step<()> {
        let only_field = |name: &str| {
            let mut values = fields_named(declaration, name);
            match (values.next(), values.next()) {
                (_, Some(_)) => fault(at, format!("this symbol table repeats the field `{name}`")),
                (value, None) => Ok(value.unwrap_or(Value::NULL)),
            }
        };
        let (imports, symbols) = (only_field("imports")?, only_field("symbols")?);
        if !matches!(Datum::of(imports), Datum::Symbol(TABLE)) {
            let mut imported = 0u64;
            for &import in elements(imports) {
                imported = imported.saturating_add(size_of_import(import, at)?);
            }
            *self = Self { imported, local: None };
        }
        let local = Arc::make_mut(self.local.get_or_insert_default());
        for &symbol in elements(symbols) {
            let text = bare(symbol).as_str();
            local.bytes += 2 * size_of::<Arc<str>>() + text.map_or(0, str::len);
            heap.ensure_room(local.bytes);
            local.texts.push(text.map(Arc::from));
        }
        Ok(())
    }
}

fn fields_named(value: Value, name: &str) -> impl Iterator<Item = Value> {
    let fields = if let Datum::Struct(it) = Datum::of(value) { Some(it.fields()) } else { None };
    fields.into_iter().flatten().filter(move |field| field.0.as_str() == Some(name)).map(|it| it.1)
}

fn elements<'v>(list: Value) -> &'v [Value] {
    bare(list).as_flat().unwrap_or_default()
}

/// The number of ids that `import` takes.
fn size_of_import(import: Value, at: usize) -> Step<u64> {
    let field = |name| fields_named(import, name).next().map(Datum::of);
    match (field("name"), field("max_id")) {
        (Some(Datum::String("" | "$ion")), _) => Ok(0),
        (Some(Datum::String(_)), Some(Datum::Int(size @ 0..))) => Ok(size as u64),
        (Some(Datum::String(name)), _) => {
            fault(at, format!("the shared table {name:?} is unknown, and its import has no max_id"))
        }
        _ => Ok(0),
    }
}

/// The text of a top-level `value` that has the form of a version marker, such as `$ion_1_0`.
#[inline(always)]
pub(super) fn as_version_marker<'v>(value: Value) -> Option<&'v str> {
    let text = (value.tag() == Tag::Symbol).then(|| text_of(value))??;
    is_version_marker(text).then_some(text)
}

pub(in crate::ion) fn is_version_marker(text: &str) -> bool {
    let version = text.strip_prefix("$ion_").and_then(|version| version.split_once('_'));
    version.is_some_and(|(major, minor)| are_digits(major) && are_digits(minor))
}

/// Whether an identifier is a symbol's id, such as `$10`, rather than its text.
#[inline]
pub(in crate::ion) fn is_symbol_id(identifier: &str) -> bool {
    identifier.strip_prefix('$').is_some_and(are_digits)
}

fn are_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}
