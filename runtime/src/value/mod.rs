//! A value: two machine words.
//!
//! ```text
//!                meta                                        data
//!                63           32 31      16 15    8 7    0
//! null, booleans |              0                  | tag |   0
//! Int, Float     |              0                  | tag |   the i64 or f64
//! SpelledFloat   |    address of its text  |   0   | tag |   the f64
//! BigInt         |  limb count  |     flags        | tag |   address of the limbs
//! String         |  byte count  |     flags        | tag |   address of the first byte
//! Verbatim       |  byte count  |     flags        | tag |   address of the first byte
//! Array          |    length    |     flags        | tag |   address of the first element
//! Range          |    length    |      step        | tag |   the first element
//! Versioned      |    length    | start in buffer  | tag |   address of the version's node
//! Shaped         |    address of the shape |   0   | tag |   address of the slots
//! Dict           |   version    |        0         | tag |   address of the table
//! Function       | function id  |  capture count   | tag |   address of the captures
//! Error          |     site     |        0         | tag |   address of the payload
//!
//! Decimal        |   exponent   |     flags        | tag |   the coefficient
//! TypedNull      |              0                  | tag |   the type
//! Symbol, Lob    |  byte count  |     flags        | tag |   address of the first byte
//! records        |     kind     |    slot count    | tag |   address of the slots
//! ```
//!
//! The second word buys a lot: no number, borrowed string or slice of an array is ever allocated,
//! nothing in the arena has a header, and a test of kind, length or shape needs no load. Native
//! code that knows a tag keeps only the data word in a register.

mod tag;

use std::{fmt, slice, str};

use num_bigint::BigInt;

pub use tag::{Kind, Tag, TagSet};

use crate::{Array, Object, Shape, number};

/// The positions of the fields in the meta word, for native code.
pub mod layout {
    /// Bytes per value, and the unit and alignment of every allocation.
    pub const VALUE_SIZE: usize = 16;
    /// The length, version, function id or site starts here.
    pub const COUNT_SHIFT: u32 = 32;
    /// The address of a shape or spelling starts here.
    pub const ADDRESS_SHIFT: u32 = 16;
    /// The capture count of a function, the step of a range or the start of a window starts here.
    pub const MIDDLE_SHIFT: u32 = 8;
    pub const MIDDLE_BITS: u32 = COUNT_SHIFT - MIDDLE_SHIFT;
    /// An array or string whose buffer is fenced at both ends, so that its neighbours can be read
    /// to look for spare room.
    pub const GROWABLE: u64 = 1 << 8;
    /// A string known to hold nothing that JSON escapes, or verbatim text that needs no tidying.
    pub const PLAIN: u64 = 1 << 9;
    /// A negative big integer.
    pub const NEGATIVE: u64 = 1 << 10;
    /// A string known to have as many characters as bytes.
    pub const ASCII: u64 = 1 << 11;
    /// The most bytes in a string, or elements in an array.
    pub const MAX_LENGTH: usize = u32::MAX as usize;
}

use layout::{ADDRESS_SHIFT, COUNT_SHIFT, MAX_LENGTH, MIDDLE_SHIFT, VALUE_SIZE};

/// A Fusion value or error. The [crate documentation](crate) says how long one lives.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Value {
    meta: u64,
    data: u64,
}

/// A value taken apart for matching.
#[derive(Clone, Copy)]
pub enum View<'v> {
    Null,
    Boolean(bool),
    Int(i64),
    /// An integer outside `i64`; [`Value::to_big_integer`] reads it.
    BigInt,
    Float(f64),
    String(&'v str),
    Array(Array),
    Object(Object),
    Function {
        id: u32,
        captures: &'v [Value],
    },
}

impl Value {
    pub const NULL: Self = Self::tagged(Tag::Null, 0);
    pub const TRUE: Self = Self::tagged(Tag::True, 0);
    pub const FALSE: Self = Self::tagged(Tag::False, 0);
    pub const VOID: Self = Self::tagged(Tag::Void, 0);
    pub const EMPTY_SEXP: Self = Self::tagged(Tag::EmptySexp, 0);
    pub const MINUS_ZERO: Self = Self::tagged(Tag::MinusZero, 0);
    pub const STOPPED: Self = Self::tagged(Tag::Stopped, 0);
    pub const EMPTY_ARRAY: Self = Self::tagged(Tag::Array, VALUE_SIZE as u64);

    #[inline]
    pub(crate) const fn tagged(tag: Tag, data: u64) -> Self {
        Self { meta: tag as u64, data }
    }

    /// A value with a count in its upper half. The caller has checked that `count` fits.
    #[inline]
    pub(crate) const fn counted(tag: Tag, count: usize, flags: u64, address: usize) -> Self {
        debug_assert!(count <= MAX_LENGTH);
        Self { meta: tag as u64 | flags | (count as u64) << COUNT_SHIFT, data: address as u64 }
    }

    /// A value with a second address, of a shape or a spelling, in its meta word.
    #[inline]
    pub(crate) const fn addressed(tag: Tag, address: usize, data: u64) -> Self {
        Self { meta: tag as u64 | (address as u64) << ADDRESS_SHIFT, data }
    }

    /// A function that captures nothing.
    #[inline]
    pub const fn function(id: u32) -> Self {
        Self::counted(Tag::Function, id as usize, 0, VALUE_SIZE)
    }

    /// The meta word of a function with `captures` captured values.
    #[inline]
    pub const fn function_meta(id: u32, captures: usize) -> u64 {
        Self::function(id).meta | (captures as u64) << MIDDLE_SHIFT
    }

    /// A string that borrows `text`. `plain` promises that JSON escapes nothing in it.
    ///
    /// # Safety
    /// `text` must stay in place for as long as the value is used, and be shorter than 4 GiB.
    #[inline]
    pub unsafe fn borrowed_string(text: &str, plain: bool) -> Self {
        let flags = if plain { layout::PLAIN } else { 0 };
        Self::counted(Tag::String, text.len(), flags, text.as_ptr() as usize)
    }

    /// Valid JSON text that stands for its value in the output. `plain` promises that the writer
    /// would spell the value in just this way.
    ///
    /// # Safety
    /// As for [`Value::borrowed_string`].
    #[inline]
    pub unsafe fn verbatim(json: &[u8], plain: bool) -> Self {
        let flags = if plain { layout::PLAIN } else { 0 };
        Self::counted(Tag::Verbatim, json.len(), flags, json.as_ptr() as usize)
    }

    /// A float that prints as the JSON number at `text`.
    ///
    /// # Safety
    /// The number's text, and one byte after it that cannot be part of a number, must stay in
    /// place for as long as the value is used.
    #[inline]
    pub unsafe fn spelled_float(number: f64, text: *const u8) -> Self {
        Self::addressed(Tag::SpelledFloat, text as usize, number.to_bits())
    }

    /// # Safety
    /// The words must follow the layout in the [module documentation](self).
    #[inline]
    pub const unsafe fn from_words(meta: u64, data: u64) -> Self {
        Self { meta, data }
    }

    #[inline]
    pub const fn meta(self) -> u64 {
        self.meta
    }

    #[inline]
    pub const fn data(self) -> u64 {
        self.data
    }

    #[inline]
    pub fn tag(self) -> Tag {
        // SAFETY: every constructor puts a `Tag` in the low byte.
        unsafe { std::mem::transmute::<u8, Tag>(self.meta as u8) }
    }

    #[inline]
    pub fn is(self, tags: TagSet) -> bool {
        tags.contains(self.tag())
    }

    #[inline]
    pub fn is_null(self) -> bool {
        self.tag() == Tag::Null
    }

    #[inline]
    pub fn is_error(self) -> bool {
        self.tag() == Tag::Error
    }

    /// Takes the value apart.
    ///
    /// # Panics
    /// On an error, verbatim text or a [foreign](TagSet::FOREIGN) value, none of which reaches an
    /// operation that looks at JSON.
    #[inline]
    pub fn view<'v>(self) -> View<'v> {
        match self.tag() {
            Tag::Null => View::Null,
            Tag::False => View::Boolean(false),
            Tag::True => View::Boolean(true),
            Tag::Int | Tag::MinusZero => View::Int(self.data as i64),
            Tag::BigInt => View::BigInt,
            Tag::Float | Tag::SpelledFloat => View::Float(f64::from_bits(self.data)),
            Tag::String => View::String(self.text()),
            Tag::Array | Tag::Range | Tag::Versioned => View::Array(Array::new(self)),
            Tag::Shaped | Tag::Dict => View::Object(Object::new(self)),
            Tag::Function => View::Function { id: self.count() as u32, captures: self.children() },
            other => unreachable!("{other:?} is not a value that a program can look at"),
        }
    }

    pub fn kind(self) -> Kind {
        match self.view() {
            View::Null => Kind::Null,
            View::Boolean(_) => Kind::Boolean,
            View::Int(_) | View::BigInt => Kind::Integer,
            View::Float(_) => Kind::Float,
            View::String(_) => Kind::String,
            View::Array(_) => Kind::Array,
            View::Object(_) => Kind::Object,
            View::Function { .. } => Kind::Function,
        }
    }

    #[inline]
    pub fn as_bool(self) -> Option<bool> {
        self.is(TagSet::BOOLEAN).then(|| self.tag() == Tag::True)
    }

    /// An integer that fits `i64`.
    #[inline]
    pub fn as_int(self) -> Option<i64> {
        self.is(TagSet::SMALL_INTEGER).then_some(self.data as i64)
    }

    /// A float; never an integer.
    #[inline]
    pub fn as_float(self) -> Option<f64> {
        self.is(TagSet::FLOAT).then(|| f64::from_bits(self.data))
    }

    /// An integer of any size.
    pub fn to_big_integer(self) -> Option<BigInt> {
        match self.tag() {
            Tag::BigInt => Some(number::read_big(self)),
            _ => self.as_int().map(BigInt::from),
        }
    }

    #[inline]
    pub fn as_str<'v>(self) -> Option<&'v str> {
        (self.tag() == Tag::String).then(|| self.text())
    }

    #[inline]
    pub fn as_array(self) -> Option<Array> {
        self.is(TagSet::ARRAY).then(|| Array::new(self))
    }

    /// The elements of an array that has them side by side. Not every array does.
    #[inline]
    pub fn as_flat<'v>(self) -> Option<&'v [Value]> {
        (self.tag() == Tag::Array).then(|| self.children())
    }

    /// The elements of an array of exactly `N`.
    #[inline]
    pub fn as_tuple<const N: usize>(self) -> Option<[Value; N]> {
        let array = self.as_array().filter(|array| array.len() == N)?;
        Some(std::array::from_fn(|position| array.peek(position)))
    }

    #[inline]
    pub fn as_object(self) -> Option<Object> {
        self.is(TagSet::OBJECT).then(|| Object::new(self))
    }

    /// The shape of an object that has one.
    #[inline]
    pub fn shape(self) -> Option<Shape> {
        // SAFETY: a `Shaped` value holds the address of a shape.
        (self.tag() == Tag::Shaped).then(|| unsafe { Shape::from_address(self.meta_address()) })
    }

    /// The id and the captured values of a function.
    #[inline]
    pub fn as_function<'v>(self) -> Option<(u32, &'v [Value])> {
        (self.tag() == Tag::Function).then(|| (self.count() as u32, self.children()))
    }

    #[inline]
    pub fn as_verbatim<'v>(self) -> Option<&'v [u8]> {
        (self.tag() == Tag::Verbatim).then(|| self.bytes())
    }

    /// How the input wrote a float.
    #[inline]
    pub fn spelling<'v>(self) -> Option<&'v [u8]> {
        if self.tag() != Tag::SpelledFloat {
            return None;
        }
        let text = self.meta_address() as *const u8;
        // SAFETY: `spelled_float` requires the text to be alive and to end in a byte that stops
        // this scan.
        unsafe {
            let mut length = 0;
            while matches!(*text.add(length), b'0'..=b'9' | b'.' | b'-' | b'+' | b'e' | b'E') {
                length += 1;
            }
            Some(slice::from_raw_parts(text, length))
        }
    }

    /// Whether the bytes of a string or of verbatim text are known to go into JSON as they are.
    #[inline]
    pub fn is_plain(self) -> bool {
        self.has_flag(layout::PLAIN)
    }

    /// The payload of an error.
    #[inline]
    pub fn payload(self) -> Option<Value> {
        self.is_error().then(|| self.children()[0])
    }

    /// Where an error was raised, in the engine's numbering; 0 when that is not known.
    #[inline]
    pub fn site(self) -> u32 {
        if self.is_error() { self.count() as u32 } else { 0 }
    }

    /// Gives `site` to an error that has none.
    #[inline]
    pub fn blamed_on(self, site: u32) -> Self {
        if self.is_error() && self.count() == 0 {
            Self::counted(Tag::Error, site as usize, 0, self.address())
        } else {
            self
        }
    }

    /// The values stored side by side at the data address: the elements of a flat array, slots,
    /// captures or a payload.
    #[inline]
    pub fn children<'v>(self) -> &'v [Value] {
        let count = match self.tag() {
            Tag::Array => self.count(),
            Tag::Shaped => self.shape().map_or(0, Shape::len),
            Tag::Error => 1,
            tag if tag == Tag::Function || TagSet::RECORD.contains(tag) => {
                (self.meta as u32 >> MIDDLE_SHIFT) as usize
            }
            _ => return &[],
        };
        // SAFETY: for these tags the data word is the aligned address of `count` values.
        unsafe { slice::from_raw_parts(self.data as *const Value, count) }
    }

    /// The bytes stored at the data address: text or limbs.
    #[inline]
    pub(crate) fn bytes<'v>(self) -> &'v [u8] {
        let count = match self.tag() {
            Tag::String | Tag::Verbatim | Tag::Symbol | Tag::Lob => self.count(),
            Tag::BigInt => self.count() * size_of::<u32>(),
            _ => return &[],
        };
        // SAFETY: for these tags the data word is the address of `count` bytes.
        unsafe { slice::from_raw_parts(self.data as *const u8, count) }
    }

    #[inline]
    fn text<'v>(self) -> &'v str {
        debug_assert_eq!(self.tag(), Tag::String);
        // SAFETY: strings are only ever made from `str`.
        unsafe { str::from_utf8_unchecked(self.bytes()) }
    }

    #[inline]
    pub(crate) fn count(self) -> usize {
        (self.meta >> COUNT_SHIFT) as usize
    }

    #[inline]
    pub(crate) fn has_flag(self, flag: u64) -> bool {
        self.meta & flag != 0
    }

    /// Whether this is an array or string that may have spare room beside it.
    #[inline]
    pub(crate) fn is_growable(self) -> bool {
        matches!(self.tag(), Tag::Array | Tag::String) && self.has_flag(layout::GROWABLE)
    }

    /// Whether reading it, or else growing it, may write to its memory. Only its own heap may do that.
    pub fn may_change_in_place(self, is_grown: bool) -> bool {
        self.tag() == Tag::Versioned || is_grown && self.is_growable()
    }

    #[inline]
    pub(crate) fn address(self) -> usize {
        self.data as usize
    }

    #[inline]
    fn meta_address(self) -> usize {
        (self.meta >> ADDRESS_SHIFT) as usize
    }

    /// The address of the memory that this value keeps alive.
    #[inline]
    pub(crate) fn pointee(self) -> Option<usize> {
        match self.tag() {
            tag if tag < Tag::SpelledFloat => None,
            Tag::SpelledFloat => Some(self.meta_address()),
            _ => Some(self.address()),
        }
    }

    /// The same value after its [pointee](Self::pointee) has moved to `address`.
    #[inline]
    pub(crate) fn moved_to(self, address: usize) -> Self {
        match self.tag() {
            Tag::SpelledFloat => Self::addressed(Tag::SpelledFloat, address, self.data),
            _ => Self { meta: self.meta, data: address as u64 },
        }
    }

    #[inline]
    pub(crate) fn with_flags(self, set: u64, clear: u64) -> Self {
        Self { meta: self.meta & !clear | set, data: self.data }
    }
}

impl From<bool> for Value {
    #[inline]
    fn from(truth: bool) -> Self {
        Self { meta: Tag::False as u64 + u64::from(truth), data: 0 }
    }
}

impl From<i64> for Value {
    #[inline]
    fn from(number: i64) -> Self {
        Self::tagged(Tag::Int, number as u64)
    }
}

impl From<usize> for Value {
    /// For lengths and positions, which never reach 2⁶³.
    #[inline]
    fn from(number: usize) -> Self {
        Self::from(number as i64)
    }
}

impl From<f64> for Value {
    #[inline]
    fn from(number: f64) -> Self {
        Self::tagged(Tag::Float, number.to_bits())
    }
}

impl From<&'static str> for Value {
    #[inline]
    fn from(text: &'static str) -> Self {
        assert!(text.len() <= MAX_LENGTH);
        // SAFETY: the text is static, and its length was just checked.
        unsafe { Self::borrowed_string(text, false) }
    }
}

impl Value {
    fn fmt_foreign(self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.tag() {
            Tag::Symbol => write!(f, "'{}'", String::from_utf8_lossy(self.bytes())),
            Tag::Decimal => write!(f, "{}d{}", self.data as i64, self.count() as i32),
            // A cell may hold itself, and a list of pairs may be long.
            tag => write!(f, "<{:?}>", TagSet::from(tag)),
        }
    }
}

impl fmt::Debug for Value {
    /// Prints the value much as it would be written in a program.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(payload) = self.payload() {
            return write!(f, "!{payload:?}");
        }
        if let Some(json) = self.as_verbatim() {
            return write!(f, "<verbatim {}>", String::from_utf8_lossy(json));
        }
        if self.is(TagSet::FOREIGN) {
            return self.fmt_foreign(f);
        }
        match self.view() {
            View::Null => f.write_str("null"),
            View::Boolean(truth) => truth.fmt(f),
            View::Int(number) => number.fmt(f),
            View::BigInt => number::read_big(*self).fmt(f),
            View::Float(number) => number.fmt(f),
            View::String(text) => text.fmt(f),
            View::Array(array) => array.elements().fmt(f),
            View::Object(object) => f.debug_map().entries(object.entries()).finish(),
            View::Function { .. } => f.write_str("<function>"),
        }
    }
}
