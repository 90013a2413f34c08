//! The figures of a benchmark, as a table or as JSON.

use std::fmt::Write;

use serde::Serialize;

use super::contestant::Trial;

const MEGABYTE: f64 = 1e6;

#[derive(Serialize)]
pub(super) struct Report {
    /// Of this layout.
    version: u32,
    records: u64,
    failed: u64,
    input_bytes: u64,
    runs: usize,
    results_checked: bool,
    contestants: Vec<Row>,
}

#[derive(Serialize)]
struct Row {
    name: String,
    seconds: Spread,
    /// Its time over the first contestant's in the same round.
    ratio: Spread,
    records_per_second: f64,
    megabytes_per_second: f64,
    peak_megabytes: f64,
    compile_ms: Option<f64>,
    compiled_functions: Option<u64>,
}

#[derive(Serialize)]
struct Spread {
    median: f64,
    min: f64,
    max: f64,
}

impl Report {
    /// `seconds` has the times of each contestant, round by round. The first is an engine.
    pub fn new(
        input_bytes: u64,
        results_checked: bool,
        trials: &[Trial],
        seconds: &[Vec<f64>],
    ) -> Self {
        let (records, failed) =
            trials[0].stats.map_or((0, 0), |stats| (stats.records, stats.failed));
        let row = |(trial, times): (&Trial, &Vec<f64>)| {
            let spread = Spread::of(times.iter().copied());
            Row {
                name: trial.name.clone(),
                ratio: Spread::of(times.iter().zip(&seconds[0]).map(|(time, first)| time / first)),
                records_per_second: records as f64 / spread.median,
                megabytes_per_second: input_bytes as f64 / MEGABYTE / spread.median,
                peak_megabytes: trial.peak_bytes as f64 / MEGABYTE,
                compile_ms: trial.stats.map(|stats| stats.compile_ms),
                compiled_functions: trial.stats.map(|stats| stats.compiled_functions),
                seconds: spread,
            }
        };
        let contestants = trials.iter().zip(seconds).map(row).collect();
        Self {
            version: 1,
            records,
            failed,
            input_bytes,
            runs: seconds[0].len(),
            results_checked,
            contestants,
        }
    }

    pub fn json(&self) -> String {
        serde_json::to_string(self).expect("numbers and strings can be written") + "\n"
    }

    pub fn table(&self) -> String {
        let headings =
            ["seconds", "records/s", "MB/s", "peak MB", "compile ms", "time ratio (range)", ""];
        let mut lines = vec![headings.map(String::from)];
        lines.extend(self.contestants.iter().map(Row::cells));
        let widths: Vec<_> = (0..headings.len() - 1)
            .map(|column| lines.iter().map(|cells| cells[column].len()).max().unwrap_or(0))
            .collect();

        let mut text = String::new();
        for [figures @ .., name] in &lines {
            let cells =
                figures.iter().zip(&widths).map(|(cell, &width)| format!("{cell:>width$}  "));
            _ = writeln!(text, "{}", (cells.collect::<String>() + name).trim_end());
        }
        let Self { records, failed, runs, .. } = self;
        let megabytes = self.input_bytes as f64 / MEGABYTE;
        let verdict = if self.results_checked { "agree" } else { "were not checked" };
        _ = writeln!(
            text,
            "\nRecords: {records} ({failed} failed), {megabytes:.1} MB. Runs: {runs}, medians shown. The results {verdict}."
        );
        text
    }
}

impl Row {
    /// The name comes last, because a command may be long.
    fn cells(&self) -> [String; 7] {
        let Spread { median, min, max } = self.ratio;
        [
            format!("{:.3}", self.seconds.median),
            format!("{:.0}", self.records_per_second),
            format!("{:.1}", self.megabytes_per_second),
            format!("{:.1}", self.peak_megabytes),
            self.compile_ms.map_or("-".to_owned(), |milliseconds| format!("{milliseconds:.1}")),
            format!("{median:.2} ({min:.2}-{max:.2})"),
            self.name.clone(),
        ]
    }
}

impl Spread {
    /// There is at least one sample.
    fn of(samples: impl Iterator<Item = f64>) -> Self {
        let mut sorted: Vec<_> = samples.collect();
        sorted.sort_by(f64::total_cmp);
        let last = sorted.len() - 1;
        Self {
            median: sorted[last / 2].midpoint(sorted[last.div_ceil(2)]),
            min: sorted[0],
            max: sorted[last],
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_spread_has_the_middle_and_the_ends() {
        let summary = |samples: &[f64]| {
            let Spread { median, min, max } = Spread::of(samples.iter().copied());
            [min, median, max]
        };
        assert_eq!(summary(&[2.0]), [2.0, 2.0, 2.0]);
        assert_eq!(summary(&[9.0, 1.0, 2.0]), [1.0, 2.0, 9.0]);
        assert_eq!(summary(&[9.0, 1.0, 2.0, 3.0]), [1.0, 2.5, 9.0]);
    }
}
