//! How much of a value a program can observe, and so how much of it the reader must build.

/// What is asked of one value. Each level allows less to be left out than the one before, and the
/// reader may always build more than was asked.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Demand {
    /// The value is never looked at. Any placeholder will do.
    #[default]
    Nothing,
    /// The value can only reach the compact writer, so its text may stand for it.
    Verbatim,
    /// The kind is looked at, an atom is read in full, and a container is read in part.
    Parts(Box<Parts>),
    Everything,
}

/// What is asked of the contents of an array or object.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Parts {
    /// Members asked for by name, sorted by key. One that is present must be present in the
    /// result, whatever is asked of its value.
    pub members: Vec<(String, Demand)>,
    /// What is asked of all other members. If that is nothing they may be left out, and the order
    /// of the named ones cannot be observed either.
    pub others: Demand,
    /// What is asked of each element. An array always keeps its length.
    pub elements: Demand,
}
