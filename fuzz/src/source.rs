//! Any bytes load or are refused. What parses keeps its meaning when it is formatted or optimised,
//! and runs within its limits.

use std::fs;
use std::time::Duration;

use fusion::{Builder, Engine, Program, formatted, syntax_tree};

use crate::engines::{agree, outcome, reference};

const INPUTS: [&str; 4] = ["3", r#""a,b é""#, "[7,2.5]", r#"{"a":[1,{"b":null}],"k":"v"}"#];

pub fn check(bytes: &[u8]) {
    let text = str::from_utf8(bytes).ok();
    match text.and_then(|text| Some((text, syntax_tree(text)?))) {
        Some((text, tree)) => {
            check_formatting(text, &tree);
            check_running(text);
        }
        None => {
            fs::write("main.fsn", bytes).unwrap();
            if let Err(error) = limited(Program::builder()).compile_file("main.fsn") {
                assert!(!error.to_string().is_empty());
            }
        }
    }
}

fn check_formatting(text: &str, tree: &str) {
    let once = formatted(text).unwrap();
    assert_eq!(syntax_tree(&once).as_deref(), Some(tree), "formatted as\n{once}");
    assert_eq!(formatted(&once).unwrap(), once, "formatting again changed the text");
}

fn check_running(text: &str) {
    let source = if text.starts_with('(') { text.into() } else { format!("(x => [\n{text}\n])") };
    let outcomes = |builder| match limited(builder).compile(&source) {
        Ok(program) => INPUTS.map(|input| outcome(&program, input)),
        Err(_) => Default::default(),
    };
    // Compiling is slow, so only some inputs get it.
    let engine = if text.len().is_multiple_of(4) { Engine::Jit } else { Engine::Interp };
    let (actual, expected) = (outcomes(Program::builder().engine(engine)), outcomes(reference()));
    let reads_the_clock = text.contains("time/start");
    assert!(reads_the_clock || actual.iter().zip(&expected).all(|(it, to)| agree(it, to)));
}

fn limited(builder: Builder) -> Builder {
    builder.max_memory(4 << 20).timeout(Duration::from_millis(10))
}
