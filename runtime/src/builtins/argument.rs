//! Taking a built-in's one argument apart, guided by the Rust type that is asked for.

use num_bigint::BigInt;

use crate::value::layout::NEGATIVE;
use crate::{Array, Elements, Error, Object, Tag, Value, string};

/// Reads `argument` as a `T`, or fails with `complaint`.
#[inline]
pub fn read<T: FromValue>(argument: Value, complaint: &'static str) -> Result<T, Error> {
    T::from_value(argument).ok_or_else(|| complaint.into())
}

/// A Rust type that some Fusion values can be seen as. A tuple is an array of that length, which
/// may stop short of any trailing `Option`.
pub trait FromValue: Sized {
    fn from_value(value: Value) -> Option<Self>;

    /// What stands for an element that was left out.
    fn absent() -> Option<Self> {
        None
    }
}

/// A string together with its value, from which parts are cut without copying.
#[derive(Clone, Copy)]
pub struct Text<'v> {
    pub value: Value,
    pub text: &'v str,
}

impl Text<'_> {
    /// The value of `part`, a slice of this text.
    #[inline]
    pub fn part(self, part: &str) -> Value {
        string::substring(self.value, part)
    }
}

/// An integer of any size, brought into the range of `i64`: for positions and counts, where all
/// that is out of range acts alike.
#[derive(Clone, Copy)]
pub struct Clamped(pub i64);

macro_rules! from_value {
    ($($type:ty: $convert:expr;)*) => {$(
        impl FromValue for $type {
            #[inline]
            fn from_value(value: Value) -> Option<Self> {
                $convert(value)
            }
        }
    )*};
}

from_value! {
    Value: Some;
    bool: Value::as_bool;
    i64: Value::as_int;
    BigInt: Value::to_big_integer;
    &str: Value::as_str;
    Array: Value::as_array;
    Elements<'_>: |value: Value| value.as_array().map(Array::elements);
    Object: Value::as_object;
    Text<'_>: |value: Value| Some(Text { value, text: value.as_str()? });
}

impl FromValue for Clamped {
    #[inline]
    fn from_value(value: Value) -> Option<Self> {
        match value.tag() {
            Tag::BigInt => Some(Self(if value.has_flag(NEGATIVE) { i64::MIN } else { i64::MAX })),
            _ => value.as_int().map(Self),
        }
    }
}

impl<T: FromValue> FromValue for Option<T> {
    #[inline]
    fn from_value(value: Value) -> Option<Self> {
        T::from_value(value).map(Some)
    }

    fn absent() -> Option<Self> {
        Some(None)
    }
}

macro_rules! tuple_from_value {
    ($($element:ident),*) => {
        impl<$($element: FromValue),*> FromValue for ($($element,)*) {
            #[inline]
            fn from_value(value: Value) -> Option<Self> {
                let array = value.as_array()?;
                let mut elements = (0..array.len()).map(|position| array.peek(position));
                let tuple = ($(elements.next().map_or_else($element::absent, $element::from_value)?,)*);
                elements.next().is_none().then_some(tuple)
            }
        }
    };
}

tuple_from_value!(A, B);
tuple_from_value!(A, B, C);
