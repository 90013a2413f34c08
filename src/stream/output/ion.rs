//! Results that are Ion values.

use fusion_runtime::ion::{self, Datum, Layout, NotIon};
use fusion_runtime::{Error, Heap, Tag, Value};

use crate::stream::common::settings::{IonResults, Printing};

/// Appends a line for each of the results that `result` is. Void has none.
pub(super) fn print(
    heap: &mut Heap,
    printing: &Printing,
    result: Value,
    out: &mut Vec<u8>,
) -> Result<(), Error> {
    let results =
        if result.tag() == Tag::Values { result.children() } else { std::slice::from_ref(&result) };
    let mut line = |value| print_line(heap, printing, value, out);
    let printed = results.iter().try_for_each(|&result| match Datum::of(result) {
        Datum::List(list) if printing.each => list.iter(heap).try_for_each(&mut line),
        Datum::Sexp(sexp) if printing.each => {
            let mut items = sexp.items();
            items.try_for_each(&mut line)?;
            items.improper_tail().map_or(Ok(()), |_| Err(NotIon(result)))
        }
        _ => line(result),
    });
    printed.map_err(|refusal| {
        let message = heap.string(&refusal.to_string());
        Error::structured(heap, "not_serializable", &[("message", message)])
    })
}

fn print_line(
    heap: &Heap,
    printing: &Printing,
    value: Value,
    out: &mut Vec<u8>,
) -> Result<(), NotIon> {
    let is_json = printing.ion == Some(IonResults::AsJson);
    match Datum::of(value) {
        Datum::Void => return Ok(()),
        Datum::Null(_) if printing.skip_null => return Ok(()),
        Datum::String(_) | Datum::Symbol(_) if printing.raw => {
            ion::display(heap, ion::bare(value), out);
        }
        _ => {
            ion::write_data(heap, value, Layout { is_json, is_pretty: printing.style.pretty }, out)?
        }
    }
    out.push(b'\n');
    Ok(())
}
