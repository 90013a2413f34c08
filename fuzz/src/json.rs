//! The reader agrees with `serde_json`, with the skipper, and with itself under any demand, and
//! what it reads survives being written. The input is documents with record separators between,
//! since a reader learns from the documents before.

#[path = "../../runtime/src/json/tests/oracle.rs"]
mod oracle;

use std::cell::RefCell;
use std::{ptr, slice};

use fusion_runtime::json::{self, Demand, Options, Parts, Reader, Style, SyntaxError, write};
use fusion_runtime::{Heap, Value, View};
use serde_json::Value as Json;

use crate::generator::Dice;
use oracle::{is_same, observe, text_of};

thread_local!(static FENCED: RefCell<Fenced> = RefCell::new(Fenced::new()));

pub fn check(dice: &mut Dice, input: &[u8]) {
    let options = Options { lenient: dice.one_in(4), lines: dice.one_in(4) };
    let demands = [Demand::Nothing, Demand::Verbatim, demand(dice, 3)];
    let mut whole = Reader::new(&Demand::Everything, options);
    let mut partial = demands.map(|demand| (Reader::new(&demand, options), demand));
    let mut heap = Heap::default();
    FENCED.with_borrow_mut(|fenced| {
        for document in input.split(|&byte| byte == 0x1E) {
            let text = fenced.hold(document);
            // SAFETY: no value is used after this turn of the loop, in which `text` stays as it is.
            let mut read = |reader: &mut Reader| unsafe { reader.read_document(&mut heap, text) };
            let expected = read(&mut whole);
            let actual = partial.each_mut().map(|(reader, demand)| (read(reader), &*demand));
            for (actual, demand) in actual {
                let seen = |read: &Result<Value, SyntaxError>| {
                    read.clone().map(|value| observe(&heap, value, demand))
                };
                assert_eq!(seen(&actual), seen(&expected), "{demand:?}");
            }
            // SAFETY: the value is not used.
            let end = unsafe { whole.read(&mut heap, text, 0) }.map(|(_, end)| end);
            assert_eq!(json::skip(text, 0, options), end);
            if options == Options::default() {
                check_against_serde(text, expected.clone().ok());
            }
            if let Ok(value) = expected {
                check_writing(&mut heap, value);
            }
        }
    });
}

fn check_against_serde(text: &[u8], value: Option<Value>) {
    match serde_json::from_slice::<Json>(text) {
        Ok(json) => assert!(value.is_some_and(|value| is_same(value, &json)), "{json}"),
        // We accept lone surrogates, deep nesting and numbers of any size, as only its skipper does.
        Err(_) => {
            let skipped = str::from_utf8(text).map(serde_json::from_str::<serde::de::IgnoredAny>);
            assert_eq!(value.is_some(), matches!(skipped, Ok(Ok(_))));
        }
    }
}

fn check_writing(heap: &mut Heap, value: Value) {
    let (compact, mut pretty) = (text_of(heap, value), Vec::new());
    json::write_styled(heap, value, Style { pretty: true, colour: false }, &mut pretty).unwrap();
    for text in [&compact, str::from_utf8(&pretty).unwrap()] {
        let again = json::parse(heap, text).unwrap();
        assert_eq!(text_of(heap, again), compact);
    }
}

fn demand(dice: &mut Dice, depth: usize) -> Demand {
    match dice.below(if depth == 0 { 3 } else { 6 }) {
        0 => Demand::Nothing,
        1 => Demand::Verbatim,
        2 => Demand::Everything,
        _ => {
            let chosen = dice.below(64);
            let keys = ["", "a", "b", "kind", "q\"\n", "é"].into_iter().enumerate();
            let members = keys.filter(|(bit, _)| chosen >> bit & 1 == 1);
            let members = members.map(|(_, key)| (key.into(), demand(dice, depth - 1))).collect();
            let (others, elements) = (demand(dice, depth - 1), demand(dice, depth - 1));
            Demand::Parts(Box::new(Parts { members, others, elements }))
        }
    }
}

/// Memory that ends at an unreadable page, so that reading past a text is a crash.
struct Fenced(&'static mut [u8]);

impl Fenced {
    fn new() -> Self {
        const SIZE: usize = 1 << 20;
        let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
        // SAFETY: the mapping is new and is never unmapped, and the slice is its accessible half.
        unsafe {
            let start = libc::mmap(ptr::null_mut(), 2 * SIZE, libc::PROT_NONE, flags, -1, 0);
            assert_eq!(libc::mprotect(start, SIZE, libc::PROT_READ | libc::PROT_WRITE), 0);
            Self(slice::from_raw_parts_mut(start.cast(), SIZE))
        }
    }

    fn hold(&mut self, text: &[u8]) -> &[u8] {
        let start = self.0.len() - text.len();
        self.0[start..].copy_from_slice(text);
        &self.0[start..]
    }
}
