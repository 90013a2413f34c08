//! Compiles, runs and drops many programs, and shows that memory stays flat:
//! `cargo bench --bench churn`.

use std::fs;

use fusion::{Engine, Program};
use serde_json::json;

const PROGRAMS: u64 = 10_000;
const REPORT_EVERY: u64 = 2000;

fn main() -> Result<(), fusion::Error> {
    println!("{:>8} {:>12} {:>9}", "programs", "resident KB", "mappings");
    for number in 1..=PROGRAMS {
        let source = format!(r#"(xs => {{"key {number}": xs |: (x => x * {number}) | @sum}})"#);
        let program = Program::builder().engine(Engine::Jit).compile(&source)?;
        assert_eq!(program.apply(&json!([1, 2]))?, json!({format!("key {number}"): 3 * number}));
        assert!(program.stats().compiled_functions > 0);
        drop(program);
        if number % REPORT_EVERY == 0 || number == 100 {
            let read = |name| fs::read_to_string(format!("/proc/self/{name}")).unwrap_or_default();
            let status = read("status");
            let resident =
                status.lines().find_map(|line| line.strip_prefix("VmRSS:")?.strip_suffix("kB"));
            println!(
                "{number:>8} {:>12} {:>9}",
                resident.unwrap_or("?").trim(),
                read("maps").lines().count()
            );
        }
    }
    Ok(())
}
