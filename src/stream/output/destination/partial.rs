//! The file in which the output of a job with a checkpoint grows, from one run to the next.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use crate::stream::checkpoint::Stamp;
use crate::stream::common::disk;

/// `.NAME.partial` beside the output's place, or `.NAME.partial-2` and so on if that is taken.
/// The checkpoint records the number before the file is made, and so proves whose file it is.
pub(in crate::stream) struct Partial {
    pub number: u32,
    pub path: PathBuf,
    pub(super) destination: PathBuf,
}

impl Partial {
    pub fn of(output: &Path, number: u32) -> Self {
        let destination = disk::follow_links(output);
        let suffix = if number == 1 { "partial".to_owned() } else { format!("partial-{number}") };
        Self { number, path: disk::hidden_beside(&destination, &suffix), destination }
    }

    /// The first that no file has, and that the run does not need for anything else.
    pub fn first_free(output: &Path, is_needed: impl Fn(&Path) -> bool) -> io::Result<Self> {
        let mut partial = Self::of(output, 1);
        while partial.path.symlink_metadata().is_ok() || is_needed(&partial.path) {
            if partial.path.is_file() {
                File::open(&partial.path).map_or(Ok(()), |file| claim(&file))?;
            }
            partial = Self::of(output, partial.number + 1);
        }
        Ok(partial)
    }

    /// Sees to it that the finished output is in its place, and tells whether it still exists.
    /// Version 0.1 saved no stamp.
    pub fn publish_finished(&self, whole: Option<Stamp>) -> io::Result<bool> {
        let stamp_of = |path: &Path| fs::metadata(path).ok().map(|it| Stamp::of(&it));
        let is_whole = |found: Stamp| whole.is_none_or(|whole| whole.size == found.size);
        if whole.is_none() || whole != stamp_of(&self.destination) {
            if !stamp_of(&self.path).is_some_and(is_whole) {
                return Ok(false);
            }
            fs::rename(&self.path, &self.destination)?;
        }
        disk::sync_name(&self.destination).map(|()| true)
    }
}

pub(super) fn claim(file: &File) -> io::Result<()> {
    disk::claim(file).then_some(()).ok_or_else(|| io::Error::other("another run is writing it"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_finished_output_is_known_on_either_side_of_its_rename() {
        let folder = tempfile::tempdir().unwrap();
        let output = folder.path().join("out");
        let partial = Partial::of(&output, 1);
        fs::write(&partial.path, "whole").unwrap();
        let whole = Some(Stamp::of(&partial.path.metadata().unwrap()));
        for _ in 0..2 {
            assert!(partial.publish_finished(whole).unwrap());
            assert_eq!(fs::read(&output).unwrap(), b"whole");
        }

        fs::write(&output, "old").unwrap();
        assert!(!partial.publish_finished(whole).unwrap());
        fs::write(&partial.path, "part").unwrap();
        assert!(!partial.publish_finished(whole).unwrap());
    }
}
