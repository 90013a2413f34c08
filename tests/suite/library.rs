//! The built-ins and the standard library, in every engine.

use std::fmt::Write;
use std::fs;

use fastrand::Rng;
use serde_json::Value;

use crate::support::{ENGINES, Sandbox, project, scale};

const MANUAL: &str = include_str!("../../docs/library.md");
/// Turns an error into a value, so that every case prints one line.
const OUTCOME: &str = r#"(!error => {"error": error}, value => {"value": value})"#;

/// Runs each line `EXPRESSION ==> RESULT` of `text`. An error string that ends in `…` stands for
/// any that begins so.
fn run_cases(text: &str) {
    let lines = text.lines().filter(|line| !line.starts_with('#') && !line.contains('`'));
    let cases: Vec<_> = lines.filter_map(|line| line.split_once(" ==> ")).collect();
    assert!(!cases.is_empty());
    let (mut program, mut input) = (String::from("(\n"), String::new());
    for (number, (expression, result)) in cases.iter().enumerate() {
        _ = writeln!(program, "{number} => [({expression}) | @outcome, ({result}) | @outcome],");
        _ = writeln!(input, "{number}");
    }
    let sandbox = Sandbox::new();
    sandbox.write("cases.fsn", program + ")").write("outcome.fsn", OUTCOME);

    for engine in ENGINES {
        let args = ["--stream", "--each", "--engine", engine, "cases.fsn"];
        let output = sandbox.feed(&args, &input).exits(0).stdout();
        let output: Vec<_> = output.lines().collect();
        assert_eq!(output.len(), 2 * cases.len());
        let mut failures = String::new();
        for ((expression, _), [found, expected]) in cases.iter().zip(output.as_chunks().0) {
            if found != expected
                && !expected.strip_suffix("…\"}").is_some_and(|start| found.starts_with(start))
            {
                _ = writeln!(failures, "{expression}\n  gave {found}\n  not  {expected}");
            }
        }
        assert!(failures.is_empty(), "under {engine}:\n{failures}");
    }
}

#[test]
fn the_examples_of_the_manual_hold() {
    run_cases(MANUAL);
}

#[test]
fn the_edge_cases_hold() {
    let folder = project("tests/library");
    let files =
        fs::read_dir(folder).unwrap().map(|file| fs::read_to_string(file.unwrap().path()).unwrap());
    run_cases(&files.collect::<String>());
}

/// Quadratic work on any of these would outlast the limit many times over.
#[test]
fn large_and_deep_arguments_take_near_linear_time() {
    let sandbox = Sandbox::new();
    sandbox.write("nest.fsn", r#"([0, v] => v, [n, v] => [n - 1, {"k": v}] | @)"#);
    let program = r#"(n => [n | @range, [n, 1] | @nest, ["", n, "é"] | @padEnd] | ([xs, deep, text] => [
        xs |: (_ => 1e999 - 1e999) | @unique | @length,
        {"f": (x => x // 2), "xs": xs} | @groupBy | @values | @flatten | @length,
        [xs |: (x => ["\(x)", x]) | @fromEntries, ...xs |: (x => {"0": x})] | @sort | @length - 1,
        xs |: (x => {}["\(x)" = {"x": x}]) |+ @merge | @length,
        [xs |: (x => ["\(x)", x]) | @fromEntries, xs |: (x => "-\(x)")] | @omit | @length,
        [[[deep, "."] | @flattenKeys, "."] | @unflattenKeys, xs |: (_ => "k")] | @getPath * n,
        [[null, xs |: (_ => "k"), 1] | @setPath, deep] | @merge | (same => [same, deep]) | @compare + n,
        [[text, "\(text)!"] | @reverse | @concat, "\(text)!"] | @split | @last | @length,
        {"f": ([s, x] => [[s, "\(x)"], "          "] | @join), "init": "", "xs": xs} | @fold | (_ => n),
        [2, 64 * n] | @math/pow | (vast => {"f": (x => x + 0.5 < vast), "xs": xs} | @count),
        [[2, 64 * n] | @math/pow, ...xs] | @sum | (_ => n),
    ]))"#;
    let expected = format!("[{}]\n", ["50000"; 11].join(","));
    sandbox.run(&["-e", program, "50000"]).exits(0).prints(&expected);
}

#[test]
fn limits_strike_inside_built_ins() {
    let sandbox = Sandbox::new();
    // A value of 2⁶⁴ parts in a kilobyte.
    sandbox.write("tower.fsn", "([0, v] => v, [n, v] => [n - 1, [v, v]] | @)");
    for (expression, kind) in [
        ("100000000000 | @range", "out_of_memory"),
        (r#"["", 9223372036854775807] | @padStart"#, "out_of_memory"),
        ("[2, 100000000000] | @math/pow", "out_of_memory"),
        ("[1, 100000000000000000000] | @bits/shift", "out_of_memory"),
        (r#"["", 100000] | @padEnd | (s => [s, " ", s] | @replace)"#, "out_of_memory"),
        (r#"["", 100000] | @padEnd | (s => [s | @chars, s] | @join)"#, "out_of_memory"),
        ("[64, 1] | @tower | @flatten", "out_of_memory"),
        ("[64, []] | @tower | @flatten", "timed_out"),
        ("[64, 1] | @tower | @unique", "timed_out"),
        ("[64, 1] | @tower | @sort", "timed_out"),
        (r#"[["", 5000000, "é"] | @padEnd, "\\b.{1000}$|é.{1000}x"] | @regex/test"#, "timed_out"),
        (r#"[["", 5000000] | @padEnd, "^(?<a>( {1,40}){1,40})*$"] | @regex/match"#, "timed_out"),
        (r#"["", ["(?i)", 56004, "[ -\\U0010FFFF]"] | @padEnd] | @regex/test"#, "timed_out"),
        ("[1, 30000000] | @bits/shift | (n => (n - 1) * (n - 3))", "timed_out"),
        (
            "[1, 20000000] | @bits/shift | (n => [n // 999983, 20000000] | @bits/shift % (n // 1000003))",
            "timed_out",
        ),
        ("[1, 40000000] | @bits/shift | @toString", "timed_out"),
        (r#"["", 9000000, "7"] | @padEnd | @parseNumber"#, "timed_out"),
        (r#"["", 5000000] | @padEnd | (s => 100000 | @range |: (_ => s) | @unique)"#, "timed_out"),
    ] {
        let timeout = if kind == "timed_out" { "0.1" } else { "1e9" };
        let program = format!("(_ => {expression})");
        sandbox
            .run(&["--max-memory", "20MB", "--timeout", timeout, "-e", &program, "0"])
            .exits(1)
            .says(kind);
    }
}

/// Values that are likely to trip something up. The functions among them never fail.
const AWKWARD: &str = r#"[
    null, true, 0, 1, -1, 3, 64, -9223372036854775808, 9223372036854775807, 253402207200000,
    -377705023201000, 100000000000000000000, -100000000000000000000,
    0.0, -0.0, 0.5, 1e308, 5e-324, 1e999, -1e999, 1e999 - 1e999,
    "", " ", ".", "a", "é🙂", "\u0000", "(", "(?<a>)|é", "$1$", "%", "%ff", "%Y %é", "%255d%Q", "a=\"", "1e999999999",
    "-0.50", "9999-12-31T23:59:59-23:00", "week", "Pacific/Apia", "x://[",
    [], [[]], [1, 2.5], ["a", "é"], [0, "a"], [["a", 1]], [@Null, @Null], [1e999 - 1e999, 1],
    {}, {"a": {"": {}}, "a.": 1}, {"a": @Null}, {"days": -9223372036854775808}, {"years": 9000},
    @String, @Array, (x => x), (x => [x]), (_ => null),
]"#;

/// Makes an argument from a form and three awkward values, and keeps only the error.
const THROW: &str = r#"([name, form, i, j, k] => [form, @awkward[i], @awkward[j], @awkward[k]] | (
    [0, a, _, _] => a,
    [1, a, b, _] => [a, b],
    [2, a, b, c] => [a, b, c],
    [3, a, b, c] => {"f": a, "xs": b, "init": c},
) | @functions[name] | (!error => [name, error], _ => [name]))"#;

#[test]
fn any_argument_gives_a_value_or_an_error_that_names_the_function() {
    let headings = MANUAL.lines().filter_map(|line| line.strip_prefix("### `@")?.strip_suffix('`'));
    let not_functions = ["math/pi", "time/start", "ARGS", "ENV", "load"];
    let names: Vec<_> = headings.filter(|name| !not_functions.contains(name)).collect();
    let functions: String = names.iter().map(|name| format!("\"{name}\": @{name},\n")).collect();
    let sandbox = Sandbox::new();
    sandbox.write("functions.fsn", format!("{{{functions}}}"));
    sandbox.write("awkward.fsn", AWKWARD).write("throw.fsn", THROW);
    let count = sandbox.run(&["-e", "(_ => @awkward | @length)", "0"]).exits(0).stdout();
    let count: usize = count.trim().parse().unwrap();

    let (mut rng, mut input) = (Rng::with_seed(1), String::new());
    for name in &names {
        for number in 0..count + 600 * scale() {
            let (form, i) =
                if number < count { (0, number) } else { (rng.u8(1..4), rng.usize(..count)) };
            _ = writeln!(
                input,
                "[\"{name}\", {form}, {i}, {}, {}]",
                rng.usize(..count),
                rng.usize(..count)
            );
        }
    }

    let outcomes = ENGINES.map(|engine| {
        sandbox.feed(&["--stream", "--max-memory", "64MB", "--engine", engine, "throw.fsn"], &input)
    });
    assert!(outcomes.iter().all(|outcome| outcome.out == outcomes[0].out), "the engines differ");
    let (output, reports) = (outcomes[0].stdout(), outcomes[0].reports());
    assert_eq!(output.lines().count() + reports.len(), input.lines().count());
    reports
        .iter()
        .for_each(|report| assert_eq!(report["error"]["kind"], "out_of_memory", "{report}"));
    for line in output.lines() {
        let outcome: Vec<Value> = serde_json::from_str(line).unwrap();
        let is_well_named = match &outcome[..] {
            [Value::String(name), Value::String(error)] => error.starts_with(&format!("{name}: ")),
            [name, error] => name == "validate" && error["kind"] == "invalid",
            _ => true,
        };
        assert!(is_well_named, "{line}");
    }
}
