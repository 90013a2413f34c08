//! Running a program over many records.
//!
//! ```text
//!  one worker at a time   │      all workers at once      │   in order
//! bytes ─→ text ─→ blocks ─→ records ─→ results ─→ batches ─→ files
//! input/           records/             work/      output/    output/, checkpoint/
//! ```
//!
//! `job` sets up one run, `stages/` keeps what is needed across records, and `common/` holds what
//! all of these use.
//!
//! Nothing that is written depends on where blocks were cut, or on which worker took which.

mod checkpoint;
mod common;
#[cfg(fuzzing)]
mod fuzzing;
mod input;
mod job;
mod output;
mod records;
mod stages;
#[cfg(test)]
mod tests;
mod work;

use std::io::{Read, Write};
use std::num::NonZeroUsize;

pub use common::error::StreamError;
pub use common::settings::{InputFormat, OutputFormat};

pub(crate) use checkpoint::Checkpoint;
pub(crate) use common::control::{Control, Phase, Progress};
pub(crate) use common::settings::{
    IonResults, Mode, Naming, Pointer, Printing, Reading, Settings, Shard, Stages, TableSettings,
};
pub(crate) use common::system::{is_same_file, unbuffered};
pub(crate) use input::Input;
pub(crate) use job::Job;
pub(crate) use output::batch::Detail;
pub(crate) use output::destination::Target;
pub(crate) use work::{Once, Refusal};

use crate::{Error, Program};

/// Applies a [`Program`] to each record of an input, on all cores, and writes the results in
/// order. It is `fusion --stream` for any reader and writer.
///
/// ```
/// use fusion::{Program, Stream};
///
/// let program = Program::builder().compile("(order => order.qty * order.cents)")?;
/// let input = "{\"qty\":2,\"cents\":150}\n{\"qty\":1}\n";
/// let (mut results, mut failures) = (Vec::new(), Vec::new());
///
/// let summary = Stream::new(&program).run(input.as_bytes(), &mut results, &mut failures)?;
///
/// assert_eq!(results, b"300\n");
/// assert_eq!((summary.records, summary.failed), (2, 1));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Stream {
    program: Program,
    settings: Settings,
}

/// What a [`Stream`] got through.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Summary {
    /// The records read, including those that failed.
    pub records: u64,
    /// The failures reported.
    pub failed: u64,
    pub(crate) ending: Ending,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Ending {
    Complete,
    /// A failure ended the run, and an output file was left as it was.
    Failed,
    /// The output would have replaced an input whose failed records are kept nowhere else.
    InputKept,
    /// The output would have replaced a file, although records failed and none gave a result.
    OutputKept,
    /// The run was stopped from outside.
    Interrupted,
}

impl Stream {
    /// A stream that reads JSON values and writes a line of JSON for each.
    pub fn new(program: &Program) -> Self {
        Self { program: program.clone(), settings: Settings::default() }
    }

    /// How the input divides into records. By default it is [`InputFormat::Json`] if the first
    /// value is well formed and spans lines, and otherwise [`InputFormat::Ndjson`].
    pub fn input_format(mut self, format: InputFormat) -> Self {
        self.settings.reading.format = Some(format);
        self
    }

    /// How results are written.
    pub fn output_format(mut self, format: OutputFormat) -> Self {
        self.settings.printing.format = format;
        self
    }

    /// Reads `NaN` and `Infinity` as `null`, and invalid UTF-8 as U+FFFD. Allows comments, trailing
    /// commas and padding with zeros in JSON, and rows that are too short in a table.
    pub fn lenient(mut self, lenient: bool) -> Self {
        self.settings.reading.lenient = lenient;
        self
    }

    /// Writes nothing for a `null` result, so that a program with no matching clause filters.
    pub fn skip_null(mut self, skip_null: bool) -> Self {
        self.settings.printing.skip_null = skip_null;
        self
    }

    /// Writes each element of an array result on a line of its own.
    pub fn each(mut self, each: bool) -> Self {
        self.settings.printing.each = each;
        self
    }

    /// Gives the program `[state, record]`, takes its result as the next state, and writes only
    /// the last. A record that fails leaves the state as it was.
    pub fn fold(mut self, initial: &serde_json::Value) -> Self {
        self.settings.mode = Mode::Fold(initial.to_string());
        self
    }

    /// Like [`Stream::fold`], but the program gives `[state, result]`, and each result is written.
    pub fn scan(mut self, initial: &serde_json::Value) -> Self {
        self.settings.mode = Mode::Scan(initial.to_string());
        self
    }

    /// Keeps the records for which the function in `source` gives `true`, as `--where` does.
    ///
    /// The function of this or any other stage is added to the program for as long as that lives,
    /// and has its settings. So set a stream up once, and clone it or run it again.
    pub fn filter(mut self, source: &str) -> Result<Self, Error> {
        self.settings.stages.filter = Some(self.program.add_function("--where", source)?);
        Ok(self)
    }

    /// Gives each key a fold or a scan of its own, or else runs the program on each
    /// `[key, records]`. A fold then writes each `[key, state]`, in order of first appearance.
    ///
    /// ```
    /// use fusion::{Program, Stream};
    ///
    /// let program = Program::compile("([sum, sale] => sum + sale.cents)")?;
    /// let best = Stream::new(&program).group_by("(sale => sale.shop)")?.fold(&0.into());
    /// let best = best.sort_by("([_, sum] => sum)")?.descending(true).limit(1);
    ///
    /// let sales = r#"{"shop":"a","cents":5} {"shop":"b","cents":4} {"shop":"b","cents":3}"#;
    /// let mut results = Vec::new();
    /// best.run(sales.as_bytes(), &mut results, std::io::stderr())?;
    /// assert_eq!(results, b"[\"b\",7]\n");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn group_by(mut self, source: &str) -> Result<Self, Error> {
        self.settings.stages.group_by = Some(self.program.add_function("--group-by", source)?);
        Ok(self)
    }

    /// Turns each last state, or `[key, state]`, into a result.
    pub fn then(mut self, source: &str) -> Result<Self, Error> {
        self.settings.stages.then = Some(self.program.add_function("--then", source)?);
        Ok(self)
    }

    /// Keeps the first result for each key.
    pub fn unique_by(mut self, source: &str) -> Result<Self, Error> {
        self.settings.stages.unique_by = Some(self.program.add_function("--unique-by", source)?);
        Ok(self)
    }

    /// Orders the results by their keys, as `@sort` would. Equal keys keep their order.
    pub fn sort_by(mut self, source: &str) -> Result<Self, Error> {
        self.settings.stages.sort_by = Some(self.program.add_function("--sort-by", source)?);
        Ok(self)
    }

    /// Makes [`Stream::sort_by`] put the greatest key first.
    pub fn descending(mut self, descending: bool) -> Self {
        self.settings.stages.descending = descending;
        self
    }

    /// Ends the run after so many results.
    pub fn limit(mut self, results: u64) -> Self {
        self.settings.stages.limit = Some(results);
        self
    }

    /// Stops at the first record that fails, after writing all results before it.
    pub fn fail_fast(mut self, fail_fast: bool) -> Self {
        self.settings.fail_fast = fail_fast;
        self
    }

    /// The number of workers. The default, and the meaning of 0, is one for each core.
    pub fn threads(mut self, threads: usize) -> Self {
        self.settings.threads = NonZeroUsize::new(threads);
        self
    }

    /// Reads `input` to its end. It may be compressed with gzip or zstd, and in UTF-8 or UTF-16.
    ///
    /// A record that fails costs only itself: `failures` gets a line of JSON with the members
    /// `file`, `line`, `error`, `message` and `record`. It also gets a line with a `note` for
    /// each guess that could mislead. Both writers are given large pieces and flushed after each,
    /// so they need no buffer.
    ///
    /// A run that ends early still waits for a `read` that is in progress.
    pub fn run(
        &self,
        input: impl Read + Send,
        results: impl Write + Send,
        failures: impl Write + Send,
    ) -> Result<Summary, StreamError> {
        let control = Control::default();
        let job = Job {
            program: &self.program,
            settings: &self.settings,
            control: &control,
            inputs: vec![Input::Reader(Box::new(input))],
            results: Target::Writer { name: "the results", writer: Box::new(results) },
            reports: Some(Target::Writer { name: "the failures", writer: Box::new(failures) }),
            detail: Detail::Whole,
            notes: None,
            checkpoint: None,
        };
        job.run()
    }
}
