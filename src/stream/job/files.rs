//! Finding a job's inputs, and making sure that it writes over none of them by mistake.

use std::fs::{self, Metadata};
use std::mem;
use std::path::{Path, PathBuf};

use super::Job;
use super::folder::Listing;
use crate::stream::common::disk;
use crate::stream::common::error::StreamError;
use crate::stream::common::settings::OutputFormat;
use crate::stream::common::system::{folder_of, is_same_file};
use crate::stream::input::Input;
use crate::stream::output::destination::Target;

impl Job<'_> {
    /// Puts the files of each folder in its place. Those that the run writes are left out, so
    /// that a second run, or a resumed one, has the same inputs.
    pub(super) fn expand_folders(&mut self, notes: &mut Vec<String>) -> Result<(), StreamError> {
        for input in mem::take(&mut self.inputs) {
            match input {
                Input::File(path) if path.is_dir() => self.add_folder(&path, notes)?,
                other => self.inputs.push(other),
            }
        }
        Ok(())
    }

    fn add_folder(&mut self, folder: &Path, notes: &mut Vec<String>) -> Result<(), StreamError> {
        let Listing { files, folders } = Listing::of(folder)?;
        let is_inside =
            |path: &Path| real_path(path).is_some_and(|real| folders.contains(folder_of(&real)));
        if self.settings.reading.shard.is_some() && self.written_paths().any(is_inside) {
            let objection = "shards cannot write into an input folder: each would read the others";
            return Err(StreamError::Usage(objection.to_owned()));
        }
        let named = self.written_paths().filter_map(|path| fs::metadata(path).ok());
        let standard = [Target::Stdout, Target::Stderr];
        let written: Vec<_> =
            named.chain(standard.iter().filter_map(Target::regular_file)).collect();
        let output = self.results.path().and_then(|path| fs::metadata(path).ok());
        for (path, file) in files {
            if !written.iter().any(|it| is_same_file(it, &file)) {
                self.inputs.push(Input::File(path));
            } else if output.as_ref().is_some_and(|it| is_same_file(it, &file)) {
                notes.push(format!("{} is the output, and so is not read", path.display()));
            }
        }
        Ok(())
    }

    /// Those of the output, the reports and the checkpoint.
    pub(super) fn written_paths(&self) -> impl Iterator<Item = &Path> {
        let reports = self.reports.as_ref().and_then(Target::path);
        [self.results.path(), reports, self.checkpoint_path()].into_iter().flatten()
    }

    fn checkpoint_path(&self) -> Option<&Path> {
        self.checkpoint.as_ref().map(|(checkpoint, _)| checkpoint.path())
    }

    /// Looks at every input first, so that a mistyped name costs nothing.
    pub(super) fn survey(&self) -> Result<Vec<Option<Metadata>>, StreamError> {
        let regular_file = |input: &Input| match input.metadata() {
            Ok(metadata) => Ok(metadata.filter(Metadata::is_file)),
            Err(cause) => Err(StreamError::read(&input.name(), cause)),
        };
        self.inputs.iter().map(regular_file).collect()
    }

    /// Refuses what could not work or would destroy data, and tells whether the output will
    /// replace an input.
    pub(super) fn check_files(&self, files: &[Option<Metadata>]) -> Result<bool, StreamError> {
        let is_input = |target: &Target| {
            let written = target.regular_file();
            written
                .is_some_and(|written| files.iter().flatten().any(|it| is_same_file(it, &written)))
        };
        let mut inputs = self.inputs.iter().zip(files);
        let are_files =
            inputs.all(|(input, file)| matches!(input, Input::File(_)) && file.is_some());
        let replaces_input = is_input(&self.results);
        let reports = self.reports.as_ref().filter(|target| target.is_replaceable());
        let checkpoint = self.checkpoint_path();
        let (results_path, reports_path) = (self.results.path(), reports.and_then(Target::path));
        let (printing, is_shard) = (&self.settings.printing, self.settings.reading.shard.is_some());
        let guesses_columns = printing.format != OutputFormat::Json && printing.columns.is_none();
        let objections = [
            (
                replaces_input && !self.results.is_replaceable(),
                "the output is also an input; to replace a file, name it with -o",
            ),
            (reports.is_some_and(is_input), "--errors names an input"),
            (are_same(results_path, reports_path), "--errors and -o name the same file"),
            (
                are_same(checkpoint, results_path) || are_same(checkpoint, reports_path),
                "--checkpoint needs a file of its own",
            ),
            (
                checkpoint.is_some() && !self.results.is_replaceable(),
                "--checkpoint needs -o with a regular file",
            ),
            (
                checkpoint.is_some() && !are_files,
                "--checkpoint needs regular input files, because a pipe cannot be read again",
            ),
            (is_shard && !are_files, "--shard needs regular input files"),
            (is_shard && replaces_input, "a shard cannot replace its input"),
            (is_shard && guesses_columns, "shards of a table need --columns, to agree on them"),
        ];
        match objections.into_iter().find(|&(applies, _)| applies) {
            Some((_, objection)) => Err(StreamError::Usage(objection.to_owned())),
            None => Ok(replaces_input),
        }
    }
}

/// Whether two paths name one file, which need not exist yet.
pub(super) fn are_same(one: Option<&Path>, other: Option<&Path>) -> bool {
    one.and_then(real_path).is_some_and(|one| Some(one) == other.and_then(real_path))
}

fn real_path(path: &Path) -> Option<PathBuf> {
    let path = disk::follow_links(path);
    Some(folder_of(&path).canonicalize().ok()?.join(path.file_name()?))
}
