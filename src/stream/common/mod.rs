//! What every part of a stream uses, and which itself uses no other part.

pub(super) mod codec;
pub(super) mod control;
pub(super) mod disk;
pub(super) mod error;
pub(super) mod note;
pub(super) mod settings;
pub(super) mod system;
