//! The value runtime of Fusion: values, the arena they live in, JSON, and the built-ins.
//!
//! This crate is a part of `fusion-jit` and has no stable interface of its own. It knows nothing
//! of syntax, the IR or either engine.
//!
//! # The lifetime of a value
//!
//! A [`Value`] is `Copy` and points into memory that it does not own: a [`Heap`], a [`Pool`] or
//! borrowed input. The borrow checker cannot follow values through native code, so the duty lies
//! with the few operations that end their life. [`Heap::reset`], [`Heap::collect`] and the
//! constructors that borrow are `unsafe`, and the owner of a heap or pool keeps it for as long as
//! its values are in use. Everything else is safe.

pub mod access;
pub mod array;
pub mod builtins;
pub mod compare;
mod error;
pub mod heap;
#[cfg(feature = "ion")]
pub mod ion;
pub mod json;
pub mod key;
pub mod native;
pub mod number;
pub mod object;
pub mod record;
pub mod string;
pub mod value;

pub use array::{Array, Elements};
pub use error::{Error, Outcome};
pub use heap::{Heap, Limit, Pool};
pub use native::NativeFunction;
pub use object::{Object, Shape, Shapes};
pub use record::Form;
pub use value::{Kind, Tag, TagSet, Value, View};
