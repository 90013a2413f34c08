//! Values as bytes that can be ordered, hashed and stored without a look at what they mean.
//!
//! ```text
//! null, false, true   a tag
//! number              see `number.rs`
//! string              STRING, each byte plus one, END
//! array               ARRAY, the elements, END
//! object              OBJECT, the sorted keys as strings, END, their values
//! ```
//!
//! No key is the start of another. So bytes may follow one without changing its order, and to
//! invert its bytes is to reverse that order. Checkpoints hold identity keys, so a change to those
//! is a change of their format.

mod number;
mod sort;

use smallvec::SmallVec;

pub use sort::{SORTING_BYTES, sorted_positions};

use crate::{Error, Heap, Object, Value, View};

const END: u8 = 0;
const NULL: u8 = 1;
const FALSE: u8 = 2;
const TRUE: u8 = 3;
const NOT_A_NUMBER: u8 = *number::TAGS.end() + 1;
const STRING: u8 = NOT_A_NUMBER + 1;
const ARRAY: u8 = STRING + 1;
const OBJECT: u8 = ARRAY + 1;
/// Only in an identity key, where a float differs from the integer of the same value.
const FLOAT: u8 = OBJECT + 1;
const _: () = assert!(TRUE < *number::TAGS.start());

/// Appends bytes that compare as `value` does in `@sort`. A function is refused, and then `out`
/// is as it was. If a limit strikes, it is left with a part of the key.
#[inline]
pub fn write_ordered(heap: &Heap, value: Value, out: &mut Vec<u8>) -> Result<(), Error> {
    Encoder::new(heap, Purpose::Order, out).whole(value)
}

/// Appends bytes that are the same for two values exactly if they are `==`. Otherwise it is like
/// [`write_ordered`], but refuses NaN too, which does not even equal itself.
#[inline]
pub fn write_identity(heap: &Heap, value: Value, out: &mut Vec<u8>) -> Result<(), Error> {
    Encoder::new(heap, Purpose::Identity, out).whole(value)
}

/// Appends at most `length` bytes of what [`write_ordered`] would, and tells whether it could: it
/// cannot if it comes to a function.
#[inline]
pub(crate) fn write_start(heap: &Heap, value: Value, length: usize, out: &mut Vec<u8>) -> bool {
    let end = out.len() + length;
    let outcome =
        Encoder { wanted: length, ..Encoder::new(heap, Purpose::Order, out) }.value(value);
    out.truncate(end);
    outcome.is_ok()
}

enum Purpose {
    Order,
    Identity,
}

/// Why a key was not written to its end.
enum Stop {
    Function,
    NotANumber,
}

struct Encoder<'a> {
    heap: &'a Heap,
    purpose: Purpose,
    out: &'a mut Vec<u8>,
    start: usize,
    /// How many bytes of the key matter. Those that are written beyond them may be wrong.
    wanted: usize,
    /// The length of `out` at which the limits are next looked at. A value that shares its parts
    /// can have a key far larger than itself.
    next_check: usize,
}

impl<'a> Encoder<'a> {
    const BYTES_PER_CHECK: usize = 16 << 10;

    #[inline]
    fn new(heap: &'a Heap, purpose: Purpose, out: &'a mut Vec<u8>) -> Self {
        let start = out.len();
        Self {
            heap,
            purpose,
            out,
            start,
            wanted: usize::MAX,
            next_check: start + Self::BYTES_PER_CHECK,
        }
    }

    #[inline]
    fn whole(mut self, value: Value) -> Result<(), Error> {
        self.value(value).map_err(|stop| {
            self.out.truncate(self.start);
            Error::from(match stop {
                Stop::Function => "a key cannot hold a function",
                Stop::NotANumber => "a key cannot hold NaN, which equals nothing",
            })
        })
    }

    #[inline]
    fn value(&mut self, value: Value) -> Result<(), Stop> {
        match value.view() {
            View::Null => self.out.push(NULL),
            View::Boolean(truth) => self.out.push(if truth { TRUE } else { FALSE }),
            View::Int(int) => number::write_int(self.out, int),
            View::Float(float) => self.float(float)?,
            View::BigInt => {
                self.make_room(value.bytes().len());
                number::write_big(self.out, &crate::number::read_big(value));
            }
            View::String(text) => self.string(text),
            View::Array(array) => self.array(&array.elements_within(self.heap))?,
            View::Object(object) => self.object(object)?,
            View::Function { .. } => return Err(Stop::Function),
        }
        Ok(())
    }

    #[inline]
    fn float(&mut self, float: f64) -> Result<(), Stop> {
        match (&self.purpose, float.is_nan()) {
            (Purpose::Order, false) => number::write_float(self.out, float),
            (Purpose::Order, true) => self.out.push(NOT_A_NUMBER),
            (Purpose::Identity, false) => {
                self.out.push(FLOAT);
                // Adding zero turns -0.0 into 0.0, which it equals.
                self.out.extend_from_slice(&(float + 0.0).to_be_bytes());
            }
            (Purpose::Identity, true) => return Err(Stop::NotANumber),
        }
        Ok(())
    }

    /// UTF-8 has no byte 255, so adding one frees zero to be the end.
    #[inline]
    fn string(&mut self, text: &str) {
        let text = &text.as_bytes()[..text.len().min(self.wanted)];
        self.make_room(text.len());
        self.out.push(STRING);
        self.out.extend(text.iter().map(|byte| byte + 1));
        self.out.push(END);
    }

    fn array(&mut self, elements: &[Value]) -> Result<(), Stop> {
        self.heap.check_stack();
        self.out.push(ARRAY);
        self.each(elements.iter().copied())?;
        self.out.push(END);
        Ok(())
    }

    fn object(&mut self, object: Object) -> Result<(), Stop> {
        self.heap.check_stack();
        let mut members: SmallVec<[_; 8]> = object.members().collect();
        members.sort_unstable_by_key(|&(key, _)| key);
        self.out.push(OBJECT);
        members.iter().for_each(|(key, _)| self.string(key));
        self.out.push(END);
        self.each(members.iter().map(|&(_, value)| value))
    }

    #[inline]
    fn each(&mut self, values: impl Iterator<Item = Value>) -> Result<(), Stop> {
        for value in values {
            if self.out.len() - self.start >= self.wanted {
                break;
            }
            self.make_room(0);
            self.value(value)?;
        }
        Ok(())
    }

    #[inline]
    fn make_room(&mut self, bytes: usize) {
        let end = self.out.len() + bytes;
        if end > self.next_check {
            self.heap.ensure_room(end - self.start);
            self.heap.poll();
            self.next_check = end + Self::BYTES_PER_CHECK;
        }
    }
}
