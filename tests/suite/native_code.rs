//! The memory that generated code lives in.

use std::fs;

use fusion::{Engine, Program};
use serde_json::json;

/// The permissions of each executable mapping of this process that no file is behind.
fn generated_mappings() -> Vec<String> {
    let maps = fs::read_to_string("/proc/self/maps").unwrap();
    let rows = maps.lines().map(|line| line.split_whitespace().collect::<Vec<_>>());
    rows.filter(|row| row.len() == 5 && row[1].contains('x')).map(|row| row[1].to_owned()).collect()
}

#[test]
fn code_is_never_writable_and_executable_at_once() {
    for engine in [Engine::Jit, Engine::Auto] {
        // It looks at every turn: before, between and after the compilations.
        let look = |value| match generated_mappings() {
            mappings if mappings.iter().any(|it| it.contains('w')) => Err(json!(mappings)),
            _ => Ok(value),
        };
        let builder = Program::builder().engine(engine).hot_after(2).function("look", look);
        let program = builder.compile("(xs => xs |: (x => [x | @look]))").unwrap();
        for element in [json!(1), json!(0.5), json!("a")] {
            assert_eq!(
                program.apply(&json!(vec![&element; 8])).unwrap(),
                json!(vec![[element]; 8])
            );
        }
        assert!(program.stats().compiled_functions > 0);
        assert!(!generated_mappings().is_empty());
    }
}
