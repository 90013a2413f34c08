//! Tests of the readers and the writers, which check each other.

mod binary;
mod generate;
mod properties;
mod streaming;
mod text;
mod writing;

use std::io::{self, Read};

use super::{Input, Reader};
use crate::Heap;
use crate::ion::write;

/// Gives its bytes one at a time.
struct Trickle(std::vec::IntoIter<u8>);

impl Read for Trickle {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        Ok(self.0.next().map(|byte| buffer[0] = byte).into_iter().count())
    }
}

/// The values that `reader` gives, and then any error after a `!`.
fn transcript(heap: &mut Heap, mut reader: Reader) -> String {
    let mut out = Vec::new();
    loop {
        match reader.next(heap) {
            Ok(Some(value)) => write(heap, value, &mut out),
            Ok(None) => break,
            Err(error) => {
                assert_eq!(reader.next(heap).unwrap_err(), error);
                out.extend(format!("!{error}").bytes());
                break;
            }
        }
        out.push(b' ');
    }
    String::from_utf8(out).unwrap().trim_end().into()
}

/// The transcript of `input`, which must not depend on how that arrives or on what was read before.
fn read_with(heap: &mut Heap, input: &[u8]) -> String {
    let whole = transcript(heap, Reader::from_bytes(input));
    let trickle = Input::new(Box::new(Trickle(Vec::from(input).into_iter())));
    assert_eq!(transcript(heap, trickle), whole);
    assert_eq!(transcript(heap, Reader::from_bytes(input)), whole);
    whole
}

fn read(input: impl AsRef<[u8]>) -> String {
    read_with(&mut Heap::default(), input.as_ref())
}

/// Runs `work` with a stack that holds the deepest input.
fn on_large_stack(work: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(256 << 20).spawn(work).unwrap().join().unwrap();
}
