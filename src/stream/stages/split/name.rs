//! From a key to the name of its file.
//!
//! A string stands for itself, and any other key for its JSON text. What a file name cannot hold,
//! or what would give it a meaning, is percent-encoded. So is `~`, which is then free to mark:
//!
//! | key | in place of `{}` |
//! | --- | --- |
//! | `""` | `~empty` |
//! | `"1"`, if the run also has the key `1` | `1~string` |
//! | one too long for a file name | its start, `~`, and 32 digits of its SHA-256 |

use std::ffi::OsStr;
use std::fmt;
use std::io::Write;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use fusion_runtime::json::{self, NotSerializable};
use fusion_runtime::{Heap, Value, View};
use sha2::{Digest, Sha256};

use crate::stream::common::codec::Codec;
use crate::stream::common::error::StreamError;
use crate::stream::common::system::folder_of;

const HOLE: &[u8] = b"{}";
const EMPTY: &[u8] = b"~empty";
const STRING: &[u8] = b"~string";
const LONGEST_NAME: usize = 255;
const DIGEST_BYTES: usize = 16;
const DIGEST_MARK: usize = 1 + 2 * DIGEST_BYTES;

/// A label is the encoded key and then one of these. They are below any byte of a name, so the
/// label of a string comes right after that of another key with the same text.
const END_OF_JSON: u8 = 0;
const END_OF_STRING: u8 = 1;

/// A path with `{}` in its file name.
#[derive(Clone)]
pub(in crate::stream) struct Pattern {
    path: PathBuf,
    /// Where in the path `{}` is.
    hole: usize,
    /// The most bytes of an encoded key.
    room: usize,
}

impl Pattern {
    pub fn new(path: &Path) -> Result<Self, StreamError> {
        let refuse = |need| {
            Err(StreamError::Usage(format!("--split-by needs {need}, unlike {}", path.display())))
        };
        let bytes = path.as_os_str().as_bytes();
        let name_start = memchr::memrchr(b'/', bytes).map_or(0, |slash| slash + 1);
        let hole = match memchr::memmem::find_iter(bytes, HOLE).collect::<Vec<_>>()[..] {
            [hole] if hole >= name_start => hole,
            _ => return refuse("an output with one {} in its file name, such as 'out/{}.ndjson'"),
        };
        let taken = bytes.len() - name_start - HOLE.len() + STRING.len();
        match LONGEST_NAME.checked_sub(taken).filter(|&room| room >= DIGEST_MARK) {
            Some(room) => Ok(Self { path: path.to_owned(), hole, room }),
            None => refuse("an output whose file name leaves room for a key"),
        }
    }

    pub fn folder(&self) -> &Path {
        folder_of(&self.path)
    }

    /// Appends the bytes by which a [`Split`](super::Split) knows the file of `key`. They are the
    /// same for keys that are `==`. A limit may strike.
    pub fn write_label(
        &self,
        heap: &Heap,
        key: Value,
        out: &mut Vec<u8>,
    ) -> Result<(), NotSerializable> {
        match key.as_str() {
            Some(text) => self.write_encoded(text.as_bytes(), END_OF_STRING, out),
            None => {
                let mut text = Vec::new();
                write_text(heap, key, &mut text)?;
                self.write_encoded(&text, END_OF_JSON, out);
            }
        }
        Ok(())
    }

    /// The file of `label`, which comes right after `previous` in the order of their bytes.
    pub(super) fn path_of(&self, label: &[u8], previous: Option<&[u8]>) -> PathBuf {
        let name = &label[..label.len() - 1];
        let is_taken = previous.is_some_and(|previous| previous[..previous.len() - 1] == *name);
        let (before, after) = self.path.as_os_str().as_bytes().split_at(self.hole);
        let path = [before, name, if is_taken { STRING } else { b"" }, &after[HOLE.len()..]];
        OsStr::from_bytes(&path.concat()).into()
    }

    fn write_encoded(&self, text: &[u8], end: u8, out: &mut Vec<u8>) {
        let start = out.len();
        // A key does not get to choose that its file is compressed.
        let is_like_archive = Codec::named_by(OsStr::from_bytes(text).as_ref()).is_some();
        // The last place between two characters that leaves room for a digest.
        let mut cut = start;
        for (index, &byte) in text.iter().enumerate().take(self.room + 1) {
            if byte & 0xC0 != 0x80 && out.len() - start + DIGEST_MARK <= self.room {
                cut = out.len();
            }
            let is_reserved = match byte {
                b'.' => index == 0 || text[index - 1] == b'.' || is_like_archive,
                b'/' | b'\\' | b'%' | b'~' | b':' | b'*' | b'?' | b'"' | b'<' | b'>' | b'|' => true,
                _ => byte.is_ascii_control(),
            };
            match is_reserved {
                true => _ = write!(out, "%{byte:02X}"),
                false => out.push(byte),
            }
        }
        if text.is_empty() {
            out.extend_from_slice(EMPTY);
        } else if out.len() - start > self.room {
            out.truncate(cut);
            out.push(b'~');
            Sha256::digest(text)[..DIGEST_BYTES].iter().for_each(|it| _ = write!(out, "{it:02x}"));
        }
        out.push(end);
    }
}

impl fmt::Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.path.display().fmt(f)
    }
}

/// JSON text that is the same for all values that are `==`: members are sorted, and no zero has a
/// sign.
fn write_text(heap: &Heap, value: Value, out: &mut Vec<u8>) -> Result<(), NotSerializable> {
    let (brackets, parts): (_, Vec<_>) = match value.view() {
        View::Array(array) => {
            (b"[]", array.elements_within(heap).iter().map(|&it| (None, it)).collect())
        }
        View::Object(object) => {
            let mut members: Vec<_> = object.members().map(|(key, it)| (Some(key), it)).collect();
            members.sort_unstable_by_key(|&(key, _)| key);
            (b"{}", members)
        }
        View::Int(int) => return json::write_canonical(heap, int.into(), out),
        View::Float(float) => return json::write_canonical(heap, (float + 0.0).into(), out),
        _ => return json::write_canonical(heap, value, out),
    };
    heap.check_stack();
    heap.poll();
    out.push(brackets[0]);
    for (index, (key, part)) in parts.into_iter().enumerate() {
        heap.ensure_room(out.len());
        if index > 0 {
            out.push(b',');
        }
        if let Some(key) = key {
            json::write_string(out, key);
            out.push(b':');
        }
        write_text(heap, part, out)?;
    }
    out.push(brackets[1]);
    Ok(())
}
