//! The files of `--split-by`: one for each key.
//!
//! Results are sorted by the name of their file, and the files are written one after the other once
//! the run has got through. So any number of keys takes one descriptor and bounded memory, and a
//! run that fails or is killed before then has touched nothing.

mod name;
#[cfg(test)]
mod tests;

use std::io;
use std::ops::ControlFlow;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use foldhash::HashSet;

pub(in crate::stream) use name::Pattern;

use super::sorter::{Feeder, Item, Plan, Progress, Sorter};
use crate::stream::common::error::StreamError;
use crate::stream::output::destination::{Manner, Mark, Output, Target};

pub(in crate::stream) struct Split {
    pattern: Pattern,
    threads: usize,
    sorter: Arc<Sorter>,
    feeder: Feeder,
    written: u64,
}

impl Split {
    /// Fails now if files cannot be made in the pattern's folder. `budget` is in bytes of memory.
    pub fn open(pattern: Pattern, budget: usize, threads: usize) -> Result<Self, StreamError> {
        tempfile::tempfile_in(pattern.folder())
            .map_err(|cause| StreamError::write(&pattern.to_string(), cause))?;
        let sorter = Sorter::new(Plan { is_descending: false, limit: None, budget, threads });
        Ok(Self { pattern, threads, feeder: sorter.feeder(), sorter, written: 0 })
    }

    /// Adds `text` to the file with this `label`, which is from [`Pattern::write_label`].
    #[inline]
    pub fn write(&mut self, label: &[u8], text: &[u8]) -> Result<(), StreamError> {
        self.written += 1;
        self.feeder.push(label, self.written, text)
    }

    /// Writes the files, each with `header` first, and tells whether it got through. If `watch`
    /// breaks off or a file fails, those before it are whole and the others are as they were.
    pub fn publish(
        self,
        header: &[u8],
        mut watch: impl FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<ControlFlow<()>, StreamError> {
        self.feeder.close();
        let Some(merge) = self.sorter.finish(&mut watch)? else {
            return Ok(ControlFlow::Break(()));
        };
        let mut progress = merge.progress();
        let (pattern, threads) = (self.pattern, self.threads);
        let mut files =
            Files { pattern, threads, header, current: None, published: HashSet::default() };
        let flow = merge.for_each(Portion::all_of, |portions| {
            for portion in portions {
                if watch(progress).is_break() {
                    return Ok(ControlFlow::Break(()));
                }
                progress.done += portion.results;
                files.write(portion)?;
            }
            Ok(ControlFlow::Continue(()))
        })?;
        if flow.is_continue() {
            files.close_current()?;
        }
        Ok(flow)
    }
}

/// Some neighbouring results of one file.
struct Portion {
    label: Vec<u8>,
    text: Vec<u8>,
    results: u64,
}

impl Portion {
    fn all_of(items: &[Item]) -> Vec<Self> {
        let portion = |items: &[Item]| {
            let mut text = Vec::new();
            items.iter().for_each(|item| text.extend_from_slice(item.payload()));
            Self { label: items[0].key().to_vec(), text, results: items.len() as u64 }
        };
        items.chunk_by(|one, next| one.key() == next.key()).map(portion).collect()
    }
}

struct Files<'a> {
    pattern: Pattern,
    threads: usize,
    header: &'a [u8],
    current: Option<Draft>,
    /// The device and number of each. Links, or a file system that ignores case, can give one file
    /// two names.
    published: HashSet<(u64, u64)>,
}

struct Draft {
    label: Vec<u8>,
    path: PathBuf,
    output: Output<'static>,
}

impl Files<'_> {
    fn write(&mut self, Portion { label, text, .. }: Portion) -> Result<(), StreamError> {
        if let Some(draft) = self.current.as_mut().filter(|draft| draft.label == label) {
            return draft.output.write(&text);
        }
        let previous = self.current.as_ref().map(|draft| &draft.label[..]);
        let path = self.pattern.path_of(&label, previous);
        self.close_current()?;
        if identity_of(&path).is_some_and(|file| self.published.contains(&file)) {
            let cause = io::Error::other("here it is the same file as that of another key");
            return Err(StreamError::write(&path.display().to_string(), cause));
        }
        let start = Mark { length: 0, pending: self.header.to_vec() };
        let output = Output::open(Target::File(path.clone()), Manner::Staged, start, self.threads)?;
        self.current.insert(Draft { label, path, output }).output.write(&text)
    }

    fn close_current(&mut self) -> Result<(), StreamError> {
        let Some(mut draft) = self.current.take() else { return Ok(()) };
        draft.output.complete()?;
        draft.output.publish()?;
        self.published.extend(identity_of(&draft.path));
        Ok(())
    }
}

fn identity_of(path: &Path) -> Option<(u64, u64)> {
    path.metadata().ok().filter(|it| it.is_file()).map(|it| (it.dev(), it.ino()))
}
