//! `fusion bench`. What it measures varies, so these tests check everything else.

use serde_json::{Value, json};

use crate::support::{Outcome, Sandbox};

/// Benchmarks a program that gives `{"n": 2, "half": 0.5}` and `{"n": 4, "half": 1}`.
fn bench(flags: &[&str]) -> Outcome {
    let sandbox = Sandbox::new();
    sandbox.write("main.fsn", r#"(n => {"n": n * 2, "half": n / 2})"#).write("in.ndjson", "1\n2\n");
    sandbox.run(&[&["bench", "main.fsn", "in.ndjson", "--runs", "2"], flags].concat())
}

fn figures(outcome: Outcome) -> Value {
    serde_json::from_slice(&outcome.exits(0).out).unwrap()
}

const SAME: &str = r#"echo '{"half": 5e-1, "n": 2} {"n": 4.0, "half": 1}'"#;

#[test]
fn prints_a_table() {
    let table = bench(&["--against", SAME]).exits(0).stdout();
    let is_figure =
        |word: &str| word.contains(|c: char| c.is_ascii_digit()) && !word.contains(['"', '}']);
    let (rows, summary) = table.split_once("\n\n").unwrap();
    let masked = rows.lines().map(|row| {
        let words =
            row.split_whitespace().take(9).map(|word| if is_figure(word) { "#" } else { word });
        words.collect::<Vec<_>>().join(" ") + "\n"
    });
    insta::assert_snapshot!(masked.collect::<String>() + summary, @r#"
    seconds records/s MB/s peak MB compile ms time ratio
    # # # # # # # fusion auto
    # # # # # # # fusion jit
    # # # # # # # fusion interp
    # # # # - # # echo '{"half":
    Records: 2 (0 failed), 0.0 MB. Runs: 2, medians shown. The results agree.
    "#);
}

#[test]
fn prints_json() {
    let report = figures(bench(&["--json", "--engines", "interp,jit", "--against", SAME]));
    assert_eq!([&report["records"], &report["input_bytes"], &report["runs"]], [2, 4, 2]);
    let [interp, jit, peer] = &report["contestants"].as_array().unwrap()[..] else {
        panic!("{report}")
    };
    assert_eq!(
        [&interp["name"], &jit["name"], &peer["name"]],
        ["fusion interp", "fusion jit", SAME]
    );
    assert_eq!(interp["ratio"], json!({"median": 1.0, "min": 1.0, "max": 1.0}));
    assert_eq!(
        [&interp["compiled_functions"], &peer["compiled_functions"]],
        [&json!(0), &Value::Null]
    );
    let number = |value: &Value| value.as_f64().unwrap();
    assert!(
        (number(&jit["records_per_second"]) * number(&jit["seconds"]["median"]) - 2.0).abs() < 1e-9
    );
    assert!((1.0..1000.0).contains(&number(&jit["peak_megabytes"])));
}

#[test]
fn refuses_results_that_differ() {
    let different = r#"echo '{"n":2,"half":0.5} 7'"#;
    insta::assert_snapshot!(bench(&["--against", different]).exits(1).prints("").err, @r#"
    fusion: the results differ, so nothing was timed (--no-check times them anyway)
    Result 2:
      `fusion auto` gave {"n":4,"half":1}
      `echo '{"n":2,"half":0.5} 7'` gave 7
    "#);
    bench(&["--against", "true"]).exits(1).says("`true` gave no more results");
    bench(&["--against", "echo oops"]).exits(1).says("not JSON");
    assert_eq!(
        figures(bench(&["--against", "true", "--no-check", "--json"]))["results_checked"],
        false
    );
}

#[test]
fn reports_what_failed() {
    bench(&["--against", "echo broken >&2; exit 3"])
        .exits(1)
        .says("exit status: 3")
        .says("\nbroken");
    bench(&["--", "--no-such-flag"]).exits(1).says("`fusion auto` failed").says("--no-such-flag");
    let sandbox = Sandbox::new();
    sandbox
        .write("bad.fsn", "(x => x.absent)")
        .run(&["bench", "bad.fsn", "{}"])
        .exits(1)
        .says("missing_key");
    sandbox.run(&["bench", "bad.fsn", "absent.ndjson"]).exits(2).says("cannot read absent.ndjson");
    sandbox.run(&["bench", "absent.fsn", "1"]).exits(2).says("cannot read absent.fsn");
}

#[test]
fn gives_commands_the_input_and_the_program_its_flags() {
    let sandbox = Sandbox::new();
    sandbox.write("same.fsn", "(x => x)").write("in.ndjson", "\"a\"\n{oops\n\"b\"\n");
    let run = |input, rest: &[&str]| {
        figures(
            sandbox.run(&[&["bench", "same.fsn", input, "--runs", "1", "--json"], rest].concat()),
        )
    };
    run("-5", &["--against", "cat", "--against", "echo $INPUT"]);
    let report =
        run("in.ndjson", &["--against", r#"grep -o '[ab]' "$INPUT"; exit 5"#, "--", "--raw"]);
    assert_eq!([&report["records"], &report["failed"]], [3, 1]);
}
