//! The progress bar and the closing summary.

use std::io::{self, Write};
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use indicatif::{DecimalBytes, HumanCount, HumanDuration, ProgressBar, ProgressStyle};

use crate::cli::ending::tell;
use crate::stream::{Control, Phase, Progress};

/// A run shorter than this shows no bar at all.
const REDRAW: Duration = Duration::from_millis(200);
/// Where standard error is not a terminal, each update is a line in someone's log.
const LOG: Duration = Duration::from_secs(5);

pub(super) struct Display {
    meter: Meter,
    bar: ProgressBar,
    /// Dropping it ends the thread.
    running: Sender<()>,
    /// A run that is granted no thread for it goes without a bar.
    thread: Option<JoinHandle<()>>,
}

#[derive(Clone)]
struct Meter {
    control: Arc<Control>,
    started: Instant,
}

impl Display {
    pub fn start(control: Arc<Control>) -> Self {
        let meter = Meter { control, started: Instant::now() };
        let bar = ProgressBar::no_length().with_style(style("{msg}"));
        let (running, stopped) = mpsc::channel();
        let thread = thread::Builder::new().spawn({
            let (meter, bar) = (meter.clone(), bar.clone());
            let pause = if bar.is_hidden() { LOG } else { REDRAW };
            move || {
                while stopped.recv_timeout(pause) == Err(RecvTimeoutError::Timeout) {
                    meter.draw(&bar);
                }
            }
        });
        Self { meter, bar, running, thread: thread.ok() }
    }

    /// Standard error, for lines that must not run into the bar.
    pub fn writer(&self) -> Box<dyn Write + Send> {
        Box::new(AboveBar(self.bar.clone()))
    }

    pub fn finish(self, with_summary: bool) {
        drop(self.running);
        let _ = self.thread.map(JoinHandle::join);
        self.bar.finish_and_clear();
        if with_summary {
            let progress = self.meter.control.progress();
            let seconds = self.meter.started.elapsed().as_secs_f64();
            let (bytes, records) = (DecimalBytes(progress.bytes), self.meter.records(&progress));
            tell(format_args!("fusion: {bytes} in {seconds:.2} s, {records}"));
        }
    }
}

impl Meter {
    fn draw(&self, bar: &ProgressBar) {
        let progress = self.control.progress();
        let mut line = DecimalBytes(progress.bytes).to_string();
        if let Some(Phase { name, done, total }) = progress.phase {
            line += &format!(" read, {name}: {}%", 100 * done / total.max(1));
            bar.set_length(total);
            bar.set_position(done);
        } else if let Some(total) = progress.total_bytes {
            line += &format!(" of {}", DecimalBytes(total));
            bar.set_position(progress.bytes);
            if bar.length().is_none() {
                bar.set_length(total);
                bar.set_style(style("{wide_bar} {msg}"));
                // What an earlier run did says nothing about the speed of this one.
                bar.reset_eta();
            } else if bar.per_sec() > 0.0 {
                line += &format!(", {:#} left", HumanDuration(bar.eta()));
            }
        }
        line += &format!(", {}", self.records(&progress));
        if bar.is_hidden() { tell(format_args!("fusion: {line}")) } else { bar.set_message(line) }
    }

    fn records(&self, progress: &Progress) -> String {
        let rate = progress.new_records as f64 / self.started.elapsed().as_secs_f64();
        let (records, rate) = (HumanCount(progress.records), HumanCount(rate as u64));
        format!("{records} records ({rate}/s), {} failed", HumanCount(progress.failed))
    }
}

fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template).expect("the template is valid")
}

struct AboveBar(ProgressBar);

impl Write for AboveBar {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self.0.suspend(|| io::stderr().write_all(bytes)) {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error),
            // The run outlives the reader of its reports.
            _ => Ok(bytes.len()),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
