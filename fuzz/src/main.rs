//! The fuzz targets, in one binary to save linking. `FUSION_FUZZ_TARGET` picks one, and `fuzz/run`
//! sets everything up. Targets make their files in the current directory.

#![no_main]

mod checkpoints;
mod engines;
mod framing;
#[path = "../../tests/suite/generator/mod.rs"]
mod generator;
mod ion;
mod json;
mod source;

use std::sync::LazyLock;

use generator::Dice;

/// How many bytes at the start of an input choose settings, in the targets that have any.
const SETTINGS: usize = 16;

static TARGET: LazyLock<fn(&[u8])> =
    LazyLock::new(|| match std::env::var("FUSION_FUZZ_TARGET").as_deref() {
        Ok("checkpoints") => |input| with_settings(input, checkpoints::check),
        Ok("engines") => engines::check,
        Ok("framing") => |input| with_settings(input, framing::check),
        Ok("ion") => |input| with_settings(input, ion::check),
        Ok("json") => |input| with_settings(input, json::check),
        Ok("source") => source::check,
        other => panic!("FUSION_FUZZ_TARGET names no target: {other:?}"),
    });

libfuzzer_sys::fuzz_target!(|input: &[u8]| TARGET(input));

fn with_settings(input: &[u8], check: fn(&mut Dice, &[u8])) {
    if let Some((settings, rest)) = input.split_at_checked(SETTINGS) {
        check(&mut Dice::new(settings.iter().map(|&byte| u64::from(byte)).sum(), settings), rest);
    }
}
