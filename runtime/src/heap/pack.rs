//! Values as bytes that hold no address, from which they come back exactly.
//!
//! JSON would lose non-finite floats and functions, and give every float a spelling. Checkpoints
//! store this form, so the letters below keep their meaning.
//!
//! | letter | value | what follows |
//! | --- | --- | --- |
//! | `n`, `f`, `t`, `z` | `null`, `false`, `true`, `-0` | |
//! | `i` | an integer | its zigzag form, as a count |
//! | `b`, `B` | a positive or negative big integer | a run of 32-bit limbs, least first |
//! | `d`, `D` | a float | its bits as a count, and for `D` a run with its spelling |
//! | `s`, `S` | a string; `S` needs no escapes | a run |
//! | `v`, `V` | verbatim JSON; `V` is tidy | a run |
//! | `a` | an array | a count, and the elements |
//! | `o` | an object | a count, a run for each key, and the values |
//! | `F` | a function | its id, a count, and the captured values |
//!
//! A count is in LEB128, and a run is a count and so many bytes.

use std::str;

use smallvec::SmallVec;

use crate::object::MAX_SHAPE_KEYS;
use crate::value::layout::{NEGATIVE, PLAIN};
use crate::{Heap, Tag, Value, View};

/// Where packed bytes can be unpacked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reach {
    /// They hold a function, whose id means nothing to another process.
    ThisProgram,
    Anywhere,
}

impl Heap {
    /// Appends `value` to `out`. Parts that it shares are repeated, so the memory limit strikes
    /// if that takes more than the whole arena.
    pub fn pack(&self, value: Value, out: &mut Vec<u8>) -> Reach {
        let end = out.len().saturating_add(self.used() + self.room());
        let mut packer = Packer { heap: self, out, end, reach: Reach::Anywhere };
        packer.value(value);
        packer.reach
    }

    /// Takes one value from the front of `bytes`.
    ///
    /// # Safety
    /// They must start with what [`Heap::pack`] wrote, within its [`Reach`].
    pub unsafe fn unpack(&mut self, bytes: &mut &[u8]) -> Value {
        Unpacker(bytes).value(self)
    }
}

struct Packer<'a> {
    heap: &'a Heap,
    out: &'a mut Vec<u8>,
    end: usize,
    reach: Reach,
}

impl Packer<'_> {
    fn value(&mut self, value: Value) {
        let either =
            |flag, [without, with]: [u8; 2]| if value.has_flag(flag) { with } else { without };
        match value.tag() {
            Tag::MinusZero => return self.out.push(b'z'),
            Tag::String => return self.run_after(either(PLAIN, *b"sS"), value.bytes()),
            Tag::Verbatim => return self.run_after(either(PLAIN, *b"vV"), value.bytes()),
            _ => {}
        }
        match value.view() {
            View::Null => self.out.push(b'n'),
            View::Boolean(truth) => self.out.push(if truth { b't' } else { b'f' }),
            View::Int(number) => self.count_after(b'i', (number << 1 ^ number >> 63) as u64),
            View::BigInt => self.run_after(either(NEGATIVE, *b"bB"), value.bytes()),
            View::Float(number) => {
                let spelling = value.spelling();
                self.count_after(if spelling.is_some() { b'D' } else { b'd' }, number.to_bits());
                spelling.inspect(|text| self.run(text));
            }
            View::String(_) => unreachable!("strings have been dealt with"),
            View::Array(array) => {
                self.count_after(b'a', array.len() as u64);
                self.values(array.elements_within(self.heap).iter().copied());
            }
            View::Object(object) => {
                self.count_after(b'o', object.len() as u64);
                object.members().for_each(|(key, _)| self.run(key.as_bytes()));
                self.values(object.entries().map(|(_, value)| value));
            }
            View::Function { id, captures } => {
                self.reach = Reach::ThisProgram;
                self.count_after(b'F', id.into());
                self.count(captures.len() as u64);
                self.values(captures.iter().copied());
            }
        }
    }

    fn values(&mut self, values: impl Iterator<Item = Value>) {
        self.heap.check_stack();
        for value in values {
            if self.out.len() > self.end {
                self.heap.out_of_memory();
            }
            self.value(value);
        }
    }

    fn count_after(&mut self, letter: u8, count: u64) {
        self.out.push(letter);
        self.count(count);
    }

    fn run_after(&mut self, letter: u8, bytes: &[u8]) {
        self.out.push(letter);
        self.run(bytes);
    }

    fn run(&mut self, bytes: &[u8]) {
        self.count(bytes.len() as u64);
        self.out.extend_from_slice(bytes);
    }

    #[inline]
    fn count(&mut self, mut count: u64) {
        while count >= 0x80 {
            self.out.push(count as u8 | 0x80);
            count >>= 7;
        }
        self.out.push(count as u8);
    }
}

struct Unpacker<'r, 'b>(&'r mut &'b [u8]);

impl<'b> Unpacker<'_, 'b> {
    fn value(&mut self, heap: &mut Heap) -> Value {
        heap.check_stack();
        match self.byte() {
            b'n' => Value::NULL,
            b'f' => Value::FALSE,
            b't' => Value::TRUE,
            b'z' => Value::MINUS_ZERO,
            b'i' => {
                let zigzag = self.count();
                ((zigzag >> 1) as i64 ^ -((zigzag & 1) as i64)).into()
            }
            b'b' => self.stored(heap, Tag::BigInt, 0, size_of::<u32>()),
            b'B' => self.stored(heap, Tag::BigInt, NEGATIVE, size_of::<u32>()),
            b'd' => f64::from_bits(self.count()).into(),
            b'D' => {
                let number = f64::from_bits(self.count());
                let mut text = SmallVec::<[u8; 32]>::from_slice(self.run());
                text.push(b' ');
                // SAFETY: the text is in the arena, and ends in a byte that is no part of a number.
                unsafe { Value::spelled_float(number, heap.bytes(&text).as_ptr()) }
            }
            b's' => self.stored(heap, Tag::String, 0, 1),
            b'S' => self.stored(heap, Tag::String, PLAIN, 1),
            b'v' => self.stored(heap, Tag::Verbatim, 0, 1),
            b'V' => self.stored(heap, Tag::Verbatim, PLAIN, 1),
            b'a' => heap.array_with(self.count() as usize, |heap, _| self.value(heap)),
            b'o' => self.object(heap),
            b'F' => {
                let id = self.count() as u32;
                let captures: Vec<_> = (0..self.count()).map(|_| self.value(heap)).collect();
                heap.closure(id, &captures)
            }
            letter => unreachable!("no packed value starts with the byte {letter}"),
        }
    }

    fn object(&mut self, heap: &mut Heap) -> Value {
        let count = self.count() as usize;
        // SAFETY: the keys were strings when they were packed.
        let keys = (0..count).map(|_| unsafe { str::from_utf8_unchecked(self.run()) });
        let keys: SmallVec<[&str; 16]> = keys.collect();
        let values: SmallVec<[Value; 16]> = (0..count).map(|_| self.value(heap)).collect();
        if let Some(shape) = (count <= MAX_SHAPE_KEYS).then(|| heap.shape_of(&keys)).flatten() {
            return heap.shaped(shape, &values);
        }
        let members: Vec<_> = keys.iter().map(|key| heap.string(key)).zip(values).collect();
        heap.object(&members)
    }

    /// A value whose data word points at the next run, of units of this size.
    fn stored(&mut self, heap: &mut Heap, tag: Tag, flags: u64, unit: usize) -> Value {
        let bytes = heap.bytes(self.run());
        Value::counted(tag, bytes.len() / unit, flags, bytes.as_ptr() as usize)
    }

    fn run(&mut self) -> &'b [u8] {
        let length = self.count() as usize;
        self.0.split_off(..length).expect("the packed value is whole")
    }

    #[inline]
    fn count(&mut self) -> u64 {
        let (mut count, mut shift) = (0, 0);
        loop {
            let byte = self.byte();
            count |= u64::from(byte & 0x7F) << shift;
            if byte < 0x80 {
                return count;
            }
            shift += 7;
        }
    }

    #[inline]
    fn byte(&mut self) -> u8 {
        *self.0.split_off_first().expect("the packed value is whole")
    }
}
