//! Every engine gives what the unoptimised interpreter gives, on a program that the input steers.

use std::fs;
use std::time::Duration;

use fusion::{Builder, Engine, ErrorKind, Files, Program};

use crate::generator::{Case, Dice, MAIN};

pub fn check(script: &[u8]) {
    let mut dice = Dice::new(0, script);
    let (stress, hot_after) = (dice.one_in(2), dice.pick(&[1, 2, 3, 5, 20]));
    let case = Case::new(&mut dice);
    for (name, source) in &case.files {
        fs::write(name, source).unwrap();
    }
    let outcomes = |builder: Builder| -> Vec<_> {
        let builder = builder.files(Files::Anywhere).timeout(Duration::from_secs(5));
        let program = builder.compile_file(MAIN).unwrap();
        case.inputs.iter().map(|input| outcome(&program, input)).collect()
    };
    let expected = outcomes(reference());
    for engine in [Engine::Interp, Engine::Jit, Engine::Auto] {
        let builder = Program::builder().engine(engine).stress(stress).hot_after(hot_after);
        for ((actual, expected), input) in outcomes(builder).iter().zip(&expected).zip(&case.inputs)
        {
            assert!(agree(actual, expected), "{engine:?} on {input}\n{}", case.listing());
        }
    }
}

pub fn reference() -> Builder {
    Program::builder().engine(Engine::Interp).optimise(false)
}

/// The output or the error, or nothing if a limit struck, since where it does may differ.
pub fn outcome(program: &Program, input: &str) -> Option<String> {
    match program.apply_bytes(input.as_bytes()) {
        Ok(output) => Some(String::from_utf8(output).expect("output is UTF-8")),
        Err(error) if error.kind() == ErrorKind::Limit => None,
        Err(error) => Some(format!("!{}\n{error}", error.payload_json())),
    }
}

/// Prints two outcomes that differ.
pub fn agree(actual: &Option<String>, expected: &Option<String>) -> bool {
    let differing = actual.as_ref().zip(expected.as_ref()).filter(|(one, other)| one != other);
    differing
        .inspect(|(one, other)| eprintln!("--- expected\n{other}\n--- actual\n{one}"))
        .is_none()
}
