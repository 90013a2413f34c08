//! Ion Fusion.

mod streams;
