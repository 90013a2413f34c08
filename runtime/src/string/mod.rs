//! Making and growing strings.
//!
//! A long string made by concatenation has spare room, on the plan of [arrays](crate::array). Its
//! edges are marked with bytes that UTF-8 never uses, each beside a 32-bit count of the room:
//!
//! ```text
//! | spare … | count | 0xFE | text | 0xFF | count | spare … |
//! ```

mod positions;

use std::ops::Range;
use std::ptr;

pub(crate) use positions::Positions;
pub use positions::{length, slice};

use crate::array::End;
use crate::heap::Change;
use crate::value::layout::{ASCII, GROWABLE, MAX_LENGTH, PLAIN};
use crate::{Heap, Tag, Value};

const FRONT_EDGE: u8 = 0xFE;
const BACK_EDGE: u8 = 0xFF;
/// The size of a marker with its count.
const EDGE: usize = 1 + size_of::<u32>();
/// A shorter result is copied, which is as quick and takes less memory.
const SHORTEST_GROWABLE: usize = 64;

impl Heap {
    #[inline]
    pub fn string(&mut self, text: &str) -> Value {
        self.string_of(&[text])
    }

    /// The string of `parts`, one after another.
    #[inline]
    pub fn string_of(&mut self, parts: &[&str]) -> Value {
        let length = parts.iter().map(|part| part.len()).sum();
        self.ensure_room(length);
        self.check_length(length);
        let start = self.allocate(length);
        // SAFETY: the allocation has room for all the parts.
        unsafe { write_parts(start, parts) };
        Value::counted(Tag::String, length, 0, start as usize)
    }
}

/// The string value for `part`, which must be a slice of the text of `whole`. Nothing is copied.
///
/// # Panics
/// If `part` lies elsewhere.
#[inline]
pub fn substring(whole: Value, part: &str) -> Value {
    let (outer, inner) = (text(whole).as_bytes().as_ptr_range(), part.as_bytes().as_ptr_range());
    assert!(outer.start <= inner.start && inner.end <= outer.end, "not a slice of the string");
    Value::counted(
        Tag::String,
        part.len(),
        whole.meta() & (PLAIN | ASCII | GROWABLE),
        part.as_ptr() as usize,
    )
}

/// Two strings joined, in amortised time proportional to the shorter.
pub fn concat(heap: &mut Heap, left: Value, right: Value) -> Value {
    let (front, back) = (text(left), text(right));
    let joined = if front.len() + back.len() < SHORTEST_GROWABLE {
        heap.string_of(&[front, back])
    } else if front.len() >= back.len() || room(left, End::Back) >= Some(back.len()) {
        extend(heap, left, End::Back, back).with_flags(stays_ascii(left, back), 0)
    } else {
        extend(heap, right, End::Front, front).with_flags(stays_ascii(right, front), 0)
    };
    joined.with_flags(left.meta() & right.meta() & PLAIN, 0)
}

/// The flag for `string` with `added`. A string that has grown before is not scanned again.
fn stays_ascii(string: Value, added: &str) -> u64 {
    let was_ascii =
        string.has_flag(ASCII) || (!string.has_flag(GROWABLE) && text(string).is_ascii());
    if was_ascii && added.is_ascii() { ASCII } else { 0 }
}

#[inline]
fn text<'v>(string: Value) -> &'v str {
    string.as_str().expect("the operand was checked to be a string")
}

/// # Safety
/// `target` must have room for the parts, and overlap none of them.
#[inline]
unsafe fn write_parts(mut target: *mut u8, parts: &[&str]) {
    for part in parts {
        // SAFETY: the caller vouches for the room.
        unsafe {
            ptr::copy_nonoverlapping(part.as_ptr(), target, part.len());
            target = target.add(part.len());
        }
    }
}

/// The marker that belongs at `end` of `string`, its address, and the address of its count.
fn edge(string: Value, end: End) -> (u8, *mut u8, *mut u32) {
    let start = string.address();
    let stop = start + string.count();
    match end {
        End::Front => (FRONT_EDGE, (start - 1) as _, (start - EDGE) as _),
        End::Back => (BACK_EDGE, stop as _, (stop + 1) as _),
    }
}

/// The spare bytes at `end`, if `string` reaches the edge of a buffer that grows that way.
fn room(string: Value, end: End) -> Option<usize> {
    let (expected, marker, count) = edge(string, end);
    // SAFETY: a growable string has an initialised byte on each side, and a marker has its count.
    unsafe {
        (string.has_flag(GROWABLE) && *marker == expected).then(|| count.read_unaligned() as usize)
    }
}

/// Marks the room at `end`, or fences that end off.
///
/// # Safety
/// The [`EDGE`] bytes at that end of `string` must be unused parts of its buffer.
pub(crate) unsafe fn set_room(string: Value, end: End, room: Option<usize>) {
    let (expected, marker, count) = edge(string, end);
    // SAFETY: the caller vouches for the bytes.
    unsafe {
        *marker = if room.is_some() { expected } else { 0 };
        count.write_unaligned(room.unwrap_or(0) as u32);
    }
}

fn extend(heap: &mut Heap, string: Value, end: End, added: &str) -> Value {
    let length = string.count() + added.len();
    heap.check_length(length);
    let Some(left) = room(string, end).and_then(|room| room.checked_sub(added.len())) else {
        return regrow(heap, string, end, added);
    };
    heap.note_change(string.address(), Change::String { string, end, room: left + added.len() });
    let (start, target) = match end {
        End::Front => (string.address() - added.len(), string.address() - added.len()),
        End::Back => (string.address(), string.address() + string.count()),
    };
    let grown = Value::counted(Tag::String, length, GROWABLE, start);
    // SAFETY: the marker promised this much room, which no value can read, and a new edge.
    unsafe {
        write_parts(target as *mut u8, &[added]);
        set_room(grown, end, Some(left));
    }
    grown
}

/// Copies `string` and `added` into a new buffer. The other end gets room only if it had some.
fn regrow(heap: &mut Heap, string: Value, end: End, added: &str) -> Value {
    let parts = if end == End::Front { [added, text(string)] } else { [text(string), added] };
    let length = string.count() + added.len();
    let spare = length.min(heap.room() / 4).min(MAX_LENGTH - length);
    let [before, after] = [End::Front, End::Back]
        .map(|side| (side == end || room(string, side).is_some()).then_some(spare));
    let buffer = heap.allocate(before.unwrap_or(0) + length + after.unwrap_or(0) + 2 * EDGE);
    let start = buffer.wrapping_add(before.unwrap_or(0) + EDGE);
    let grown = Value::counted(Tag::String, length, GROWABLE, start as usize);
    // SAFETY: the buffer has bytes for the room, the two edges and the text, in that layout.
    unsafe {
        write_parts(start, &parts);
        set_room(grown, End::Front, before);
        set_room(grown, End::Back, after);
    }
    grown
}

/// The addresses of so much room at `end` of `string`.
pub(crate) fn spare(string: Value, end: End, room: usize) -> Range<usize> {
    let (start, stop) = (string.address(), string.address() + string.count());
    if end == End::Front { start - room..start } else { stop..stop + room }
}

/// The addresses that must survive with `string`: its text, neighbours and spare room.
pub(crate) fn footprint(string: Value) -> Range<usize> {
    let neighbour = usize::from(string.has_flag(GROWABLE));
    let margin = |end| room(string, end).map_or(neighbour, |room| EDGE + room);
    string.address() - margin(End::Front)..string.address() + string.count() + margin(End::Back)
}

/// Two lower-case digits for each byte.
pub fn hexadecimal(bytes: &[u8]) -> String {
    let digit = |nibble: u8| char::from(b"0123456789abcdef"[usize::from(nibble)]);
    let mut text = String::with_capacity(2 * bytes.len());
    bytes.iter().for_each(|byte| text.extend([digit(byte >> 4), digit(byte & 15)]));
    text
}
