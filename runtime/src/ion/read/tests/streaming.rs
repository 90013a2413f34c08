use std::io::{self, Cursor, Read};

use super::transcript;
use crate::ion::Input;
use crate::{Heap, Limit};

struct Broken;

impl Read for Broken {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(io::Error::other("unplugged"))
    }
}

fn breaking_after(bytes: &'static [u8]) -> Input {
    Input::new(Box::new(bytes.chain(Broken)))
}

#[test]
fn nothing_is_read_beyond_what_ends_a_value() {
    let inputs = [&b"{a:b}"[..], b"[1]", b"(a)", b"\"s\"", b"{{}}", b"1\n", b"true\n", b"a b"];
    for input in inputs.into_iter().chain([&b"\xE0\x01\x00\xEA\x21\x07"[..]]) {
        assert!(breaking_after(input).next(&mut Heap::default()).unwrap().is_some());
    }
}

#[test]
fn a_failure_to_read_is_not_taken_for_the_end() {
    let expected = "1 !line 1, column 5 (byte offset 4): cannot read the input: unplugged";
    assert_eq!(transcript(&mut Heap::default(), breaking_after(b"1 23")), expected);
}

#[test]
fn a_long_input_is_read_in_little_memory_and_keeps_its_positions() {
    let text = format!("{}{}\"é\" ]", "{a:1}\n".repeat(50_000), " ".repeat(300_000));
    let (mut input, mut heap) = (Input::new(Box::new(Cursor::new(text))), Heap::default());
    let error = loop {
        let result = input.next(&mut heap);
        assert!(input.window.ready().len() < 200_000);
        if let Err(error) = result {
            break error;
        }
    };
    assert_eq!((error.offset, error.position), (600_005, Some((50_001, 300_005))));
}

#[test]
fn an_endless_value_meets_the_memory_limit() {
    let mut input = Input::new(Box::new(b"\"".chain(io::repeat(b'a'))));
    let mut heap = Heap::new(Default::default(), 1 << 20);
    assert!(matches!(Limit::catch(|| input.next(&mut heap)), Err(Limit::OutOfMemory { .. })));
}
