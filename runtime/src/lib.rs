//! Values, memory, JSON and built-ins.
