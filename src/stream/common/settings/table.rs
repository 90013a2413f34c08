//! What the user has said about the tables among the inputs.

#[derive(Clone)]
pub(crate) struct TableSettings {
    /// By default it is detected.
    pub delimiter: Option<u8>,
    /// `None` if no cell is quoted.
    pub quote: Option<u8>,
    pub escape: Option<u8>,
    /// What a line that is no row starts with.
    pub comment: Option<u8>,
    /// By default it is detected.
    pub header_line: Option<u64>,
    pub naming: Naming,
}

/// Where the names of the columns come from.
#[derive(Clone, PartialEq)]
pub(crate) enum Naming {
    Header,
    /// Nowhere: each row is an array.
    Positions,
    /// From the user. The table has no header, unless its line is given too.
    Given(Vec<String>),
}

impl Default for TableSettings {
    fn default() -> Self {
        Self {
            delimiter: None,
            quote: Some(b'"'),
            escape: None,
            comment: None,
            header_line: None,
            naming: Naming::Header,
        }
    }
}

impl TableSettings {
    pub fn names(&self) -> Option<&[String]> {
        if let Naming::Given(names) = &self.naming { Some(names) } else { None }
    }

    pub fn has_header(&self) -> bool {
        self.naming == Naming::Header || self.header_line.is_some()
    }
}
