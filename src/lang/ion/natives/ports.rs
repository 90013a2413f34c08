//! The current input, and standard output.

use std::fs::File;
use std::io::{self, Read};

use fusion_runtime::ion::library::Procedure;
use fusion_runtime::ion::{self, Datum, ExceptionKind, Input, ReadError};
use fusion_runtime::{Heap, Outcome, Tag, TagSet, Value};

use super::procedure;
use crate::console;

const VOID: TagSet = TagSet::of(&[Tag::Void]);

pub static TABLE: [Procedure; 10] = [
    procedure("read", Some(0), TagSet::ANY, read),
    procedure("$open_bytes", Some(1), VOID, open_bytes),
    procedure("$close", Some(0), VOID, |heap, _| {
        heap.cache::<Ports>().opened.pop();
        Ok(Value::VOID)
    }),
    procedure("$close_all", Some(0), VOID, |heap, _| {
        heap.cache::<Ports>().opened.clear();
        Ok(Value::VOID)
    }),
    procedure("display", None, VOID, |heap, values| print(heap, values, ion::display, "")),
    procedure("displayln", None, VOID, |heap, values| print(heap, values, ion::display, "\n")),
    procedure("write", Some(1), VOID, |heap, values| print(heap, values, ion::write, "")),
    procedure("writeln", Some(1), VOID, |heap, values| print(heap, values, ion::write, "\n")),
    procedure("$show", Some(1), VOID, show),
    procedure("ionize", Some(1), VOID.union(TagSet::ERROR), ionize),
];

#[derive(Default)]
struct Ports {
    standard: Option<Box<Port>>,
    /// Those of the `with_ion_from_…` calls under way, innermost last. One that is being read is out.
    opened: Vec<Option<Box<Port>>>,
    /// Kept for its room.
    text: Vec<u8>,
}

struct Port {
    /// For messages.
    name: String,
    input: Input,
    /// Whether it is all in memory, so that looking ahead waits for nothing.
    is_whole: bool,
}

impl Port {
    fn streaming(name: String, source: impl Read + Send + 'static) -> Box<Self> {
        Box::new(Self { name, input: Input::new(Box::new(source)), is_whole: false })
    }

    fn next(&mut self, heap: &mut Heap) -> Result<Option<Value>, ReadError> {
        let value = self.input.next(heap)?;
        if self.is_whole {
            self.input.refuse_stray_end(heap)?;
        }
        Ok(value)
    }
}

impl Ports {
    fn current(&mut self) -> &mut Option<Box<Port>> {
        self.opened.last_mut().unwrap_or(&mut self.standard)
    }
}

/// Makes `file` the current input, until `$close`.
pub fn open_file(heap: &mut Heap, name: String, file: File) {
    heap.cache::<Ports>().opened.push(Some(Port::streaming(name, file)));
}

fn open_bytes(heap: &mut Heap, operands: &[Value]) -> Outcome {
    let (name, bytes) = match Datum::of(operands[0]) {
        Datum::String(text) => ("the string", text.as_bytes()),
        Datum::Blob(bytes) | Datum::Clob(bytes) => ("the lob", bytes),
        _ => unreachable!("the prelude has checked the argument"),
    };
    let port =
        Port { name: name.to_owned(), input: Input::from_bytes(bytes.to_vec()), is_whole: true };
    heap.cache::<Ports>().opened.push(Some(Box::new(port)));
    Ok(Value::VOID)
}

fn read(heap: &mut Heap, _: &[Value]) -> Outcome {
    let mut port = match heap.cache::<Ports>().current().take() {
        Some(port) => port,
        None if console::is_diverted() => {
            let message = "read: under --stream a script does not read standard input itself";
            return Err(ion::exception(heap, ExceptionKind::Exn, message));
        }
        None => Port::streaming("standard input".to_owned(), StandardInput),
    };
    let outcome = match port.next(heap) {
        Ok(value) => Ok(value.unwrap_or_else(|| ion::eof(heap))),
        Err(flaw) => {
            Err(ion::exception(heap, ExceptionKind::Exn, &format!("read: {}, {flaw}", port.name)))
        }
    };
    *heap.cache::<Ports>().current() = Some(port);
    outcome
}

/// What has been printed is shown before more input is awaited.
struct StandardInput;

impl Read for StandardInput {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        console::flush();
        io::stdin().read(buffer)
    }
}

fn print(
    heap: &mut Heap,
    values: &[Value],
    writer: fn(&Heap, Value, &mut Vec<u8>),
    end: &str,
) -> Outcome {
    let mut text = std::mem::take(&mut heap.cache::<Ports>().text);
    values.iter().for_each(|&value| writer(heap, value, &mut text));
    text.extend_from_slice(end.as_bytes());
    console::print(&text);
    text.clear();
    heap.cache::<Ports>().text = text;
    Ok(Value::VOID)
}

/// Prints the results of a script's last form, each on a line, unless there is just void.
fn show(heap: &mut Heap, kept: &[Value]) -> Outcome {
    let results = match kept[0].tag() {
        Tag::Values => kept[0].children(),
        Tag::Void => &[],
        _ => kept,
    };
    results.chunks(1).try_fold(Value::VOID, |_, result| print(heap, result, ion::write, "\n"))
}

fn ionize(heap: &mut Heap, operands: &[Value]) -> Outcome {
    let mut text = Vec::new();
    ion::ionize_pretty(heap, operands[0], &mut text).map_err(|cause| {
        ion::exception(heap, ExceptionKind::Contract, &format!("ionize: {cause}"))
    })?;
    console::print(&text);
    Ok(Value::VOID)
}
