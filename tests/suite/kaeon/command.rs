//! `fusion run` and `fusion check` on Kaeon FUSION files.

use super::run;
use crate::support::{Sandbox, project};

#[test]
fn line_ends_and_encodings_do_not_matter() {
    let program = "Use: Standard\nLog Line\n\t-\n\t\té\n\t\tb\n\t-\n\t'c\n";
    let utf16 = program.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let texts =
        [program.replace('\n', "\r\n"), program.replace('\n', "\r"), format!("\u{feff}{program}")];
    for bytes in texts.map(String::into_bytes).into_iter().chain([utf16]) {
        Sandbox::new().write("a.one", bytes).run(&["run", "a.one"]).exits(0).prints("é\nbc\n");
    }
}

#[test]
fn data_loses_its_last_line_break_in_either_form() {
    let sandbox = Sandbox::new();
    sandbox
        .write("a.op", "Use: Standard\nLog: List: Input, Input, Open: a.txt")
        .write("a.txt", "c\r\n");
    sandbox.feed(&["run", "a.op"], "a\r\nb").exits(0).prints("[a, b, c]");
    sandbox.feed(&["run", "a.op"], b"\xe9\n").exits(1).says("it is not UTF-8");
}

#[test]
fn a_program_can_be_given_in_place() {
    let program = "Use { Standard } Log: Arguments";
    Sandbox::new().run(&["--lang", "kaeon", "-e", program, "a"]).exits(0).prints("[a]");
}

#[test]
fn an_unknown_interface_gets_one_warning() {
    let outcome = run(&[], "Use: Web\nUse: web\nLog: ok").exits(0).prints("ok");
    assert_eq!(outcome.err.matches("warning").count(), 1, "{}", outcome.err);
}

#[test]
fn nothing_is_compiled_or_profiled() {
    assert_eq!(run(&["--stats"], "").exits(0).reports()[0]["compiled_functions"], 0);
    run(&["--profile"], "").exits(2).says("--profile is not available for Kaeon FUSION");
}

#[test]
fn check_follows_imports_and_runs_nothing() {
    let sandbox = Sandbox::new();
    sandbox.write("main.op", "Use: Standard, Web\nImport: sub/a.op, absent.op\nSave: a, made.txt");
    sandbox.write("sub/a.op", "Import: b.op, ../main.op").write("sub/b.op", "a\n\tb )");
    let outcome = sandbox.run(&["check", "--json", "main.op"]).exits(1);
    let findings = outcome.stdout();
    let findings = findings.lines().map(|line| {
        let finding: serde_json::Value = serde_json::from_str(line).unwrap();
        format!("{} {} {}", finding["file"], finding["line"], finding["code"]).replace('"', "")
    });
    let expected =
        ["main.op 1 unknown_interface", "main.op 2 file_not_found", "sub/b.op 2 parse_error"];
    assert_eq!(findings.collect::<Vec<_>>(), expected);
    assert_eq!(sandbox.files(), ["main.op", "sub"]);
}

#[test]
fn check_notices_a_forgotten_use() {
    let check = |script: &str| {
        let sandbox = Sandbox::new();
        sandbox.write("main.op", script).write("uses.op", "Use: Standard");
        sandbox.run(&["check", "main.op"]).exits(0).stdout()
    };
    let report = check("x: add: 1, 2\nLog Line: x");
    assert!(report.contains("main.op:1:4: warning: `add` is an ordinary name"), "{report}");
    assert_eq!(report.matches("warning:").count(), 1, "{report}");
    for script in ["Import: uses.op\nLog: a", "Define: f: Log: a", "x: \"Log\""] {
        assert!(!check(script).contains("warning:"), "{script}");
    }
}

#[test]
fn the_workloads_are_right_at_small_sizes() {
    for (name, size, result) in
        [("collatz", "100", "97 118\n"), ("fib", "15", "610\n"), ("sieve", "1000", "168\n")]
    {
        let path = project(&format!("benches/languages/kaeon/{name}/main.op"));
        Sandbox::new().run(&["run", path.to_str().unwrap(), size]).exits(0).prints(result);
    }
}
