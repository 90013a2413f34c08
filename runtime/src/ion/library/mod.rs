//! The procedures of Ion Fusion that neither call a procedure nor touch a port.
//!
//! Each is declared once, in the table of its topic. The caller has checked the number of
//! arguments, and the procedure checks their types. Those whose names start with `$` serve the
//! front end and its prelude, and no module exports them.

mod call;
mod collections;
mod describe;
mod equality;
mod errors;
mod general;
mod internal;
mod lobs;
mod numbers;
mod output;
mod predicates;
mod sequences;
mod split;
mod strings;
mod structs;
mod timestamps;

use crate::{NativeFunction, Tag, TagSet};

pub use describe::describe;

pub struct Procedure {
    pub function: NativeFunction,
    /// The fewest arguments that it takes.
    pub least: usize,
    /// The most, if there is a limit.
    pub most: Option<usize>,
}

const TOPICS: &[&[Procedure]] = &[
    collections::TABLE,
    equality::TABLE,
    errors::TABLE,
    general::TABLE,
    internal::TABLE,
    lobs::TABLE,
    numbers::TABLE,
    output::TABLE,
    predicates::TABLE,
    sequences::TABLE,
    split::TABLE,
    strings::TABLE,
    structs::TABLE,
    timestamps::TABLE,
];

pub fn all() -> impl Iterator<Item = &'static Procedure> {
    TOPICS.iter().copied().flatten()
}

pub fn find(name: &str) -> Option<&'static Procedure> {
    all().find(|procedure| procedure.function.name == name)
}

/// A table with a row for each procedure: `"name" (arity) -> RESULTS | …: function;`.
///
/// The arity is `2`, `1..` or `1..=2`. The results are names in [`gives`].
macro_rules! procedures {
    ($($name:literal ($least:literal $($more:tt)*) -> $($gives:ident)|+: $run:expr;)*) => {
        &[$($crate::ion::library::Procedure {
            function: $crate::NativeFunction {
                name: $name,
                pure: false,
                gives: $crate::TagSet::EMPTY$(.union($crate::ion::library::gives::$gives))+,
                run: |heap, arguments| {
                    let run: fn(&mut $crate::ion::library::call::Call) -> $crate::Outcome = $run;
                    run(&mut $crate::ion::library::call::Call { heap, name: $name, arguments })
                },
            },
            least: $least,
            most: procedures!(@most $least $($more)*),
        }),*]
    };
    (@most $least:literal) => { Some($least) };
    (@most $least:literal ..) => { None };
    (@most $least:literal ..= $most:literal) => { Some($most) };
}
use procedures;

/// The tags that stand for each kind of result.
mod gives {
    use super::{Tag, TagSet};

    /// Any one value.
    pub const ANY: TagSet = TagSet::of(Tag::ALL.split_at(Tag::Values as usize).0);
    pub const VALUES: TagSet = TagSet::of(&[Tag::Values]);
    pub const ERROR: TagSet = TagSet::ERROR;
    pub const VOID: TagSet = TagSet::of(&[Tag::Void]);
    pub const NULL: TagSet = TagSet::of(&[Tag::TypedNull]);
    pub const ANNOTATED: TagSet = TagSet::of(&[Tag::Annotated]);
    pub const MUTABLE: TagSet = TagSet::of(&[Tag::Cell]);
    pub const RECORD: TagSet = TagSet::of(&[Tag::Record]);
    pub const BOOL: TagSet = TagSet::BOOLEAN;
    pub const SMALL_INT: TagSet = TagSet::of(&[Tag::Int]);
    pub const INT: TagSet = TagSet::of(&[Tag::Int, Tag::BigInt]);
    pub const FLOAT: TagSet = TagSet::of(&[Tag::Float]);
    pub const DECIMAL: TagSet = TagSet::of(&[Tag::Decimal, Tag::Record]);
    pub const TIMESTAMP: TagSet = RECORD;
    pub const STRING: TagSet = TagSet::STRING;
    pub const SYMBOL: TagSet = TagSet::of(&[Tag::Symbol]);
    pub const LOB: TagSet = TagSet::of(&[Tag::Lob]);
    pub const FLAT_LIST: TagSet = TagSet::FLAT_ARRAY;
    pub const LIST: TagSet = TagSet::ARRAY;
    pub const PAIR: TagSet = TagSet::of(&[Tag::Pair]);
    pub const SEXP: TagSet = TagSet::of(&[Tag::EmptySexp, Tag::Pair]);
    pub const STRUCT: TagSet = TagSet::OBJECT.union(RECORD);
    /// What a changed struct may be.
    pub const ANY_STRUCT: TagSet = STRUCT.union(NULL).union(MUTABLE).union(ANNOTATED);
    /// What a changed sequence may be.
    pub const ANY_SEQUENCE: TagSet = LIST.union(SEXP).union(MUTABLE).union(ANNOTATED);
}
