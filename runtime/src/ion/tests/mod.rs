//! Tests of the data model and the procedures. What programs see is tested in `tests/ion`.

mod decimals;
mod model;
mod procedures;
mod timestamps;
