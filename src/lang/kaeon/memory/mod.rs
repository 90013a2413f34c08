//! What a running program holds: values, the objects that they refer to, and the meanings of names.

mod heap;
mod scopes;
mod slab;
mod slot;
mod value;

pub use heap::{Heap, Name, State, Text};
pub use scopes::{Depth, Mark, Scopes};
pub use slab::Id;
pub use slot::{Caveat, Level, Reading, Slot};
pub use value::{Kind, List, Value};
