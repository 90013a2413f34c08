//! Any bytes are read as Ion or refused, in the same way however they arrive, and what is read
//! survives being written.

use std::io::Cursor;

use fusion_runtime::ion::{self, Input, ReadError, Reader};
use fusion_runtime::{Heap, Value};

use crate::framing::Trickle;
use crate::generator::Dice;

const VERSION_MARKER: &[u8] = b"\xE0\x01\x00\xEA";

pub fn check(dice: &mut Dice, input: &[u8]) {
    let input = [if dice.one_in(3) { VERSION_MARKER } else { b"" }, input].concat();
    let heap = &mut Heap::default();
    let (values, error) = read_all(heap, Reader::from_bytes(&input));
    let pipe = Trickle(Cursor::new(input.clone()), 1 + dice.below(40));
    let (piped, piped_error) = read_all(heap, Input::new(Box::new(pipe)));
    assert_eq!((text_of(heap, &piped), piped_error), (text_of(heap, &values), error));

    // In a list, no value can be taken for a version marker.
    let list = heap.array(&values);
    for writer in [ion::ionize, ion::ionize_pretty, ion::ionize_binary] {
        let mut written = Vec::new();
        writer(heap, list, &mut written).unwrap();
        let (again, error) = read_all(heap, Reader::from_bytes(written));
        assert_eq!((text_of(heap, &again), error), (text_of(heap, &[list]), None));
    }
    let mut json = Vec::new();
    ion::jsonize(heap, list, &mut json).unwrap();
    serde_json::from_slice::<serde::de::IgnoredAny>(&json).unwrap();
}

fn read_all(heap: &mut Heap, mut reader: Reader) -> (Vec<Value>, Option<ReadError>) {
    let mut values = Vec::new();
    loop {
        match reader.next(heap) {
            Ok(Some(value)) => values.push(value),
            ending => return (values, ending.err()),
        }
    }
}

fn text_of(heap: &Heap, values: &[Value]) -> String {
    let mut text = Vec::new();
    for &value in values {
        ion::write(heap, value, &mut text);
        text.push(b'\n');
    }
    String::from_utf8(text).unwrap()
}
