//! Holds the engines against the unoptimised interpreter on generated programs.
//!
//! `FUSION_TEST_PROGRAMS` says how many, and `FUSION_TEST_SEED` is the seed of the first.

use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;
use std::{env, thread};

use fusion::{Builder, Engine, ErrorKind, Files, Program};

use crate::generator::{Case, Dice, MAIN};
use crate::support::Sandbox;

#[test]
fn the_engines_agree() {
    let first = setting("FUSION_TEST_SEED", 0);
    let count = setting("FUSION_TEST_PROGRAMS", 200);
    let taken = AtomicU64::new(0);
    let work = || {
        let seeds = std::iter::repeat_with(|| taken.fetch_add(1, Ordering::Relaxed));
        for seed in seeds.take_while(|&index| index < count).map(|index| first + index) {
            let _stop = OnPanic(|| {
                taken.store(count, Ordering::Relaxed);
                eprintln!("repeat with FUSION_TEST_SEED={seed} FUSION_TEST_PROGRAMS=1");
            });
            compare(seed);
        }
    };
    thread::scope(|scope| {
        for _ in 0..thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(work);
        }
    });
}

/// Programs that fail at once would test little.
#[test]
fn most_programs_run_to_their_end() {
    let succeeds = |&seed: &u64| {
        let (case, sandbox) = written(seed);
        let program = compile(reference(), &sandbox.path(MAIN));
        program.apply_bytes(case.inputs[0].as_bytes()).is_ok_and(|output| output != b"null")
    };
    let successes = (0..100).filter(succeeds).count();
    assert!(successes >= 70, "only {successes} of 100");
}

fn compare(seed: u64) {
    let (case, sandbox) = written(seed);
    let main = sandbox.path(MAIN);
    let program = compile(reference(), &main);
    let expected: Vec<_> = case.inputs.iter().map(|input| outcome(&program, input)).collect();

    // The seed's digits choose the settings, so that all combinations come up.
    let (stress, hot_after) = (seed.is_multiple_of(2), [1, 2, 3, 5, 20][seed as usize % 5]);
    for engine in [Engine::Interp, Engine::Jit, Engine::Auto] {
        let builder = Program::builder().engine(engine).stress(stress).hot_after(hot_after);
        let program = compile(builder, &main);
        for (index, (input, expected)) in case.inputs.iter().zip(&expected).enumerate() {
            let Some(expected) = expected else { continue };
            let actual = outcome(&program, input).unwrap_or_else(|| "a limit".to_owned());
            assert!(
                actual == *expected,
                "seed {seed}, {engine:?}, stress {stress}, hot after {hot_after}\n{}\
                 --- input {index}\n{input}\n--- expected\n{expected}\n--- actual\n{actual}",
                case.listing()
            );
        }
    }
}

fn written(seed: u64) -> (Case, Sandbox) {
    let (case, sandbox) = (Case::new(&mut Dice::new(seed, &[])), Sandbox::new());
    for (name, source) in &case.files {
        sandbox.write(name, source);
    }
    (case, sandbox)
}

fn reference() -> Builder {
    Program::builder().engine(Engine::Interp).optimise(false)
}

fn compile(builder: Builder, main: &Path) -> Program {
    let builder = builder.files(Files::Anywhere).timeout(Duration::from_secs(60));
    builder.compile_file(main).unwrap_or_else(|error| panic!("{error}"))
}

/// The output, or the error's payload and location. Where a limit strikes may differ, so that
/// gives nothing.
fn outcome(program: &Program, input: &str) -> Option<String> {
    match program.apply_bytes(input.as_bytes()) {
        Ok(output) => Some(String::from_utf8(output).expect("output is UTF-8")),
        Err(error) if error.kind() == ErrorKind::Limit => None,
        Err(error) => Some(format!("!{}\n{error}", error.payload_json())),
    }
}

fn setting(name: &str, default: u64) -> u64 {
    env::var(name).map_or(default, |text| text.parse().expect("a number"))
}

/// Also covers a panic inside an engine, which knows no seed.
struct OnPanic<F: FnMut()>(F);

impl<F: FnMut()> Drop for OnPanic<F> {
    fn drop(&mut self) {
        if thread::panicking() {
            self.0();
        }
    }
}
