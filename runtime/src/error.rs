//! Failures of operations on values.

use crate::{Heap, Value};

/// What an operation gives: a value, or an error that a clause may catch.
pub type Outcome = Result<Value, Error>;

/// A Fusion error on its way out of the runtime. The engine turns it into an error value with
/// [`Heap::raise`].
#[derive(Clone, Copy, Debug)]
pub struct Error {
    pub payload: Value,
}

impl Error {
    /// An error whose payload is a computed message.
    pub fn message(heap: &mut Heap, text: &str) -> Self {
        Self { payload: heap.string(text) }
    }

    /// An error with the payload `{"kind": kind, …members}`.
    pub fn structured(
        heap: &mut Heap,
        kind: &'static str,
        members: &[(&'static str, Value)],
    ) -> Self {
        let all = std::iter::once(("kind", Value::from(kind))).chain(members.iter().copied());
        let all: smallvec::SmallVec<[_; 6]> = all.map(|(key, value)| (key.into(), value)).collect();
        Self { payload: heap.object(&all) }
    }
}

impl From<&'static str> for Error {
    fn from(message: &'static str) -> Self {
        Self { payload: message.into() }
    }
}
