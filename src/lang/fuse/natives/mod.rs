//! The Rust functions that lowered code calls. They trust their operands to have the types that
//! the checker has found.

pub mod collections;
pub mod effects;
pub mod json;
mod kinds;
pub mod problem;
pub mod text;

use fusion_runtime::{Array, Heap, NativeFunction, Object, Outcome, TagSet, Value};

pub use kinds::Kinds;

type Run = fn(&mut Heap, &[Value]) -> Outcome;

const fn pure(name: &'static str, gives: TagSet, run: Run) -> NativeFunction {
    NativeFunction { name, pure: true, gives, run }
}

const fn impure(name: &'static str, gives: TagSet, run: Run) -> NativeFunction {
    NativeFunction { name, pure: false, gives, run }
}

fn as_text<'v>(value: Value) -> &'v str {
    value.as_str().expect("the value's type is text")
}

fn as_list(value: Value) -> Array {
    value.as_array().expect("the value's type is a list")
}

fn as_map(value: Value) -> Object {
    value.as_object().expect("the value's type is a map")
}
