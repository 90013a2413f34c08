//! Work that depends on no input is not done again for each record, and nothing else changes.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use fusion::{Builder, Engine, Program};
use serde_json::json;

use crate::support::{Sandbox, lines};

fn engines() -> [Builder; 3] {
    [Engine::Interp, Engine::Jit, Engine::Auto].map(|it| Program::builder().engine(it).hot_after(3))
}

#[test]
fn a_loaded_table_is_indexed_twice_at_most() {
    let sandbox = Sandbox::new();
    let users: Vec<_> = (0..37).map(|id| json!({"id": id, "twice": 2 * id})).collect();
    sandbox.write("users.json", json!({"users": users}).to_string());
    let source = r#"(n => (("users.json" | @load).users ?? []) | (users =>
      ({"f": (user => user.id), "xs": users} | @indexBy)["\(n % 37)"].twice))"#;
    for engine in ["interp", "jit", "auto"] {
        let flags = ["--threads", "1", "--engine", engine, "--profile", "-e", source];
        let outcome = sandbox.stream(&flags, lines(0..500)).exits(0);
        let report = outcome.prints(&lines((0..500).map(|n| 2 * (n % 37)))).err;
        let hits = report.lines().find(|line| line.ends_with("user => user.id"));
        assert_eq!(hits.and_then(|line| line.split_whitespace().next()), Some("74"), "{report}");
    }
}

#[test]
fn a_host_function_is_still_called_each_time() {
    for builder in engines() {
        let calls = Arc::new(AtomicUsize::new(0));
        let next = move |_| Ok(json!(calls.fetch_add(1, Ordering::Relaxed)));
        let source = "(_ => 2 | @range |: @next | @reverse | @json/stringify)";
        let program = builder.function("next", next).compile(source).unwrap();
        for n in (0..20).step_by(2) {
            assert_eq!(program.apply(&json!(null)).unwrap(), json!(format!("[{},{n}]", n + 1)));
        }
    }
}

#[test]
fn errors_and_limits_strike_where_the_work_is_needed() {
    let source = r#"(
      "error" => 2000 | @range |: (n => 1 / (1999 - n)),
      "limit" => 40000 | @range |: (n => [n, n, n]),
      n => (2000 | @range |: (n => n * n))[n],
    )"#;
    for builder in engines() {
        let program = builder.max_memory(1 << 20).compile(source).unwrap();
        for n in 0..5 {
            assert_eq!(program.apply(&json!(n)).unwrap(), json!(n * n));
            let [error, limit] =
                ["error", "limit"].map(|it| program.apply(&json!(it)).unwrap_err());
            assert_eq!(error.payload(), json!("divide: division by zero"));
            assert_eq!(limit.payload()["kind"], "out_of_memory");
        }
    }
}

/// A copy would hold each slice apart, and take 800 MB.
#[test]
fn a_result_that_is_too_large_to_copy_is_worked_out_again() {
    let source =
        "(i => (10000 | @range | @reverse | (xs => xs |: (n => [xs, n] | @drop)))[i] | @length)";
    let program = Program::compile(source).unwrap();
    (0..4).for_each(|i| assert_eq!(program.apply(&json!(i)).unwrap(), json!(i + 1)));
}
