//! Amazon Ion: its data model, its text and binary formats, and the procedures that work on it.
