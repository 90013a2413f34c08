//! `fusion run` and `fusion test`: flags, config, logs and failures.

use serde_json::Value;

use crate::support::{Outcome, Sandbox};

const GREETER: &str = r#"
enum Tone:
  Warm
  Cold

## Greets somebody.
fn main(name: String(1..8), times: Int(1..9) = 1, dry_run: Bool = false, tag: List<Int> = [], tone: Tone?):
  print("${name} ${times} ${dry_run} ${tag} ${tone}")
"#;

fn run(source: &str, arguments: &[&str]) -> Outcome {
    Sandbox::new().write("a.fuse", source).run(&[&["run", "a.fuse"], arguments].concat())
}

fn run_in(sandbox: &Sandbox, variables: &[(&str, &str)]) -> Outcome {
    Outcome::of(sandbox.command(&["run", "a.fuse"]).envs(variables.iter().copied()), "")
}

#[test]
fn flags_are_typed() {
    for (flags, printed) in [
        ("--name Ada", "Ada 1 false [] null"),
        ("--dry-run --name=7 --tag -1 --tag=2 --tone Cold", "7 1 true [-1, 2] Tone.Cold"),
        ("--no-dry_run --times 9 --name=--x", "--x 9 false [] null"),
        ("--dry-run false --name a=b", "a=b 1 false [] null"),
    ] {
        run(GREETER, &Vec::from_iter(flags.split(' '))).exits(0).prints(&format!("{printed}\n"));
    }
}

#[test]
fn bad_flags_are_named_in_json() {
    for (flags, path, code) in [
        ("--times 2", "name", "missing_field"),
        ("--name", "name", "invalid_value"),
        ("--name a --name b", "name", "invalid_value"),
        ("--name a --times 10", "times", "invalid_value"),
        ("--name a --times 1.5", "times", "type_mismatch"),
        ("--name a --tag 1 --tag x", "tag[1]", "type_mismatch"),
        ("--name a --tone Hot", "tone.type", "invalid_value"),
        ("--name a --no-times", "no-times", "unknown_flag"),
        ("word", "word", "unknown_flag"),
    ] {
        let outcome = run(GREETER, &Vec::from_iter(flags.split(' '))).exits(2).prints("");
        let field: &Value = &outcome.reports()[0]["error"]["fields"][0];
        assert_eq!([&field["path"], &field["code"]], [path, code], "{flags}");
    }
}

#[test]
fn help_is_made_from_the_parameters() {
    run(GREETER, &["--help"]).exits(0).prints(
        "Greets somebody.

Usage: fusion run a.fuse --name <String(1..8)> [FLAGS]

Flags:
  --name <String(1..8)>  [required]
  --times <Int(1..9)>    [default: 1]
  --[no-]dry-run         [default: false]
  --tag <Int>...         [default: []]
  --tone <Tone>
  -h, --help             Print this help
",
    );
}

const CONFIGURED: &str = r#"
config App:
  dbUrl: String = "none"
  port: Int(1..65535) = env("SOME_PORT") ?? 80
  weights: List<Float> = []

app "a":
  print("${App.dbUrl} ${App.port} ${App.weights}")
"#;

#[test]
fn config_comes_from_variables_then_the_file_then_the_default() {
    let sandbox = Sandbox::new();
    sandbox.write("a.fuse", CONFIGURED).write("other.toml", "App.port = 0x10");
    run_in(&sandbox, &[("SOME_PORT", "81")]).exits(0).prints("none 81 []\n");
    sandbox.write(
        "config.toml",
        "\u{feff}[App]\r\ndbUrl = 'file'\r\nport = 1_000\r\nweights = [1, 2.5]\r\n",
    );
    run_in(&sandbox, &[("SOME_PORT", "81")]).exits(0).prints("file 1000 [1, 2.5]\n");
    run_in(&sandbox, &[("APP_DB_URL", "x"), ("APP_WEIGHTS", "[3]")])
        .exits(0)
        .prints("x 1000 [3]\n");
    run_in(&sandbox, &[("FUSE_CONFIG", "other.toml")]).exits(0).prints("none 16 []\n");
    let mut jailed = sandbox.command(&["run", "--jail", ".", "a.fuse"]);
    Outcome::of(jailed.env("APP_DB_URL", "x"), "").exits(0).prints("file 1000 [1, 2.5]\n");
}

#[test]
fn bad_config_stops_the_program_before_it_starts() {
    let sandbox = Sandbox::new();
    sandbox.write("a.fuse", CONFIGURED).write("broken.toml", "[App]\nport = = 1");
    for (variable, words) in [
        (
            ("APP_PORT", "0"),
            "a.fuse:4:3: error: validation failed: App.port: must be from 1 to 65535",
        ),
        (("APP_WEIGHTS", "[1, true]"), "App.weights[1]: expected Float"),
        (("FUSE_CONFIG", "gone.toml"), "cannot read gone.toml: there is no such file"),
        (("FUSE_CONFIG", "broken.toml"), "cannot read broken.toml: at line 2, column 8"),
    ] {
        run_in(&sandbox, &[variable]).exits(1).prints("").says(words);
    }
}

#[test]
fn logs_are_single_lines_filtered_by_level() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "a.fuse",
        "app \"a\":\n  log.debug(\"d\")\n  log(\"a\\nb\")\n  log.warn(\"w\", n=[1])\n",
    );
    assert_eq!(
        run_in(&sandbox, &[("FUSE_LOG", "")]).exits(0).err,
        "[INFO] a\\nb\n[WARN] w n=[1]\n"
    );
    assert_eq!(run_in(&sandbox, &[("FUSE_LOG", "warn")]).err, "[WARN] w n=[1]\n");
}

#[test]
fn a_failure_has_its_place_and_keeps_earlier_output() {
    for (expression, words) in [
        ("xs[2]", "index 2 is outside a list of length 2"),
        ("xs[-1]", "index -1 is outside a list of length 2"),
        ("1 / (xs[0] - 1)", "division by zero"),
        ("9223372036854775807 + xs[0]", "too large for an Int"),
        ("{\"a\": 1}[\"b\"]", "the map has no key \"b\""),
        ("int(1.0 / 0.0)", "outside the range of an Int"),
        ("json.encode([0.0 / 0.0])", "JSON has no number NaN"),
        ("0..9223372036854775807", "too many elements"),
        ("serve(\"http\")", "the port must be a number"),
        ("serve(0)", "there is no service"),
    ] {
        let source = format!("app \"a\":\n  let xs = [1, 2]\n  print(1)\n  let x = {expression}\n");
        run(&source, &[]).exits(1).prints("1\n").says("a.fuse:4:").says(words);
    }
}

#[test]
fn tests_go_on_after_one_has_failed() {
    let source = "test \"bad\":\n  assert(1 == 2, \"no\")\n\ntest \"good\":\n  assert(true)\n";
    let outcome =
        Sandbox::new().write("a.fuse", source).write("b.fuse", GREETER).run(&["test"]).exits(1);
    let report = outcome.stdout();
    assert!(
        report.starts_with("FAILED a.fuse: bad\n  a.fuse:2:3: error: assertion failed: no"),
        "{report}"
    );
    assert!(report.ends_with("\na.fuse: 1 passed, 1 failed\n"), "{report}");
}

#[test]
fn a_module_is_tested_once_however_many_import_it() {
    let module = |imports| format!("{imports}\ntest \"t\":\n  assert(true)\n");
    let sandbox = Sandbox::new();
    sandbox.write("a.fuse", module("import shared")).write("shared.fuse", module(""));
    sandbox.write("deep/b.fuse", module("import S from \"../shared\""));
    let report = "a.fuse: 2 passed\ndeep/b.fuse: 1 passed\n3 passed in 2 files\n";
    sandbox.run(&["test"]).exits(0).prints(report);
    sandbox.run(&["test", "deep"]).exits(0).prints("deep/b.fuse: 2 passed\n");
}

/// Copying the list at each write would take hours.
#[test]
fn elements_are_assigned_in_constant_time() {
    let source = r#"
type Sieve:
  rows: List<List<Int>>

app "a":
  var row: List<Int> = []
  for _ in 1..200000:
    row = row + [0]
  var sieve = Sieve(rows=[row, row])
  for i in 1..len(row) - 1:
    sieve.rows[i % 2][i] = sieve.rows[1 - i % 2][i - 1] + 1
  print([sieve.rows[1][199999], row[199999]])
"#;
    run(source, &[]).exits(0).prints("[199999, 0]\n");
}
