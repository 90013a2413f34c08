//! What `--profile` and `--stats` show after a run.

mod profile;

use serde_json::json;

use super::ending::tell;
use super::flags::Measurements;
use crate::{Program, Stats};

pub(super) fn show(wanted: Measurements, program: &Program, records: u64, failed: u64) {
    if wanted.profile {
        tell(profile::report(program).trim_end());
    }
    if wanted.stats {
        show_stats(&program.stats(), records, failed);
    }
}

/// For one run in a language that is never compiled.
#[cfg(feature = "kaeon")]
pub(super) fn show_uncompiled(wanted: Measurements, has_failed: bool) {
    if wanted.stats {
        show_stats(&Stats::default(), 1, has_failed.into());
    }
}

fn show_stats(stats: &Stats, records: u64, failed: u64) {
    tell(json!({
        "records": records,
        "failed": failed,
        "compiled_functions": stats.compiled_functions,
        "retired_functions": stats.retired_functions,
        "compile_ms": stats.compile_time.as_micros() as f64 / 1000.0,
    }));
}
