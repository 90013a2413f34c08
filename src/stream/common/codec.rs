//! The compression formats.

use std::path::Path;

#[derive(Clone, Copy)]
pub(in crate::stream) enum Codec {
    Gzip,
    Zstd,
}

impl Codec {
    /// The format that a file's extension asks for.
    pub fn named_by(path: &Path) -> Option<Self> {
        match path.extension()?.to_ascii_lowercase().to_str()? {
            "gz" => Some(Codec::Gzip),
            "zst" => Some(Codec::Zstd),
            _ => None,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Codec::Gzip => "gzip",
            Codec::Zstd => "zstd",
        }
    }
}
