//! What a running program holds: values, the objects that they refer to, and the meanings of names.

mod heap;
mod scopes;
mod slab;
mod slot;
mod text;
mod value;

pub use heap::{Heap, Name, State};
pub use scopes::{Depth, Mark, Scope, Scopes};
pub use slab::Id;
pub use slot::{Caveat, Level, Reading, Slot};
pub use text::Text;
pub use value::{Kind, List, Value};
