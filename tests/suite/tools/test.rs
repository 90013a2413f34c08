use insta::assert_snapshot;

use crate::support::{ENGINES, Sandbox};

const HALF: &str = "(n ? @Number => n / 2, {\"of\": o} => o.amount | @)";

fn with_tests(cases: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("half.fsn", HALF).write("half.test.fsn", cases);
    sandbox
}

#[test]
fn values_errors_and_predicates_pass_in_every_engine() {
    let sandbox = with_tests(
        r#"[
          {"input": 4, "expect": 2},
          {"input": 1, "expect": @Float},
          {"input": {"of": {}}, "error": {"key": "amount", "kind": "missing_key"}},
          {"input": {"of": 1}, "error": ({"kind": "member_on_non_object"} => true)},
          {"function": @negate, "input": 1, "expect": -1},
          ...3 | @range |: (n => {"name": "twice \(n)", "input": n * 2, "expect": n}),
        ]"#,
    );
    sandbox.write("lib/alone.test.fsn", r#"[{"function": @../half, "input": 2, "expect": 1}]"#);
    for engine in ENGINES {
        let report = "half.test.fsn: 8 passed\nlib/alone.test.fsn: 1 passed\n9 passed in 2 files\n";
        sandbox.run(&["test", "--engine", engine]).exits(0).prints(report);
    }
    sandbox.run(&["test", "lib"]).exits(0).prints("lib/alone.test.fsn: 1 passed\n");
}

#[test]
fn failures_show_what_differs() {
    let sandbox = with_tests(
        r#"[
          {"name": "kinds differ", "input": 4, "expect": 2.0},
          {"input": {"of": {}}, "expect": 1},
          {"input": 2, "error": "too small"},
          {"input": {"of": 1}, "error": {"kind": "missing_key", "key": "amount"}},
          {"input": 3, "expect": @Integer},
          {"input": 3, "expect": (n => n.size)},
          {"function": (n => n | @range), "input": 40, "expect": (40 | @range)[20 = {"b": 1, "a": 2}]},
          {"input": 0, "expect": 0},
        ]"#,
    );
    assert_snapshot!(sandbox.run(&["test"]).exits(1).stdout());
}

#[test]
fn a_malformed_test_never_passes() {
    let sandbox = with_tests(
        r#"[
          7,
          {"input": 1},
          {"expect": 1},
          {"input": 2, "expected": 1},
          {"input": 2, "expect": 1, "error": null},
        ]"#,
    );
    sandbox.write("a.test.fsn", "[1 2]").write("b.test.fsn", "{}").write("c.test.fsn", "[]");
    sandbox.write("d.test.fsn", r#"[{"input": 1, "error": (_ => true)}]"#);
    sandbox.write("e.test.fsn", r#"[{"input": 1, "error": (_ => true)}]"#).write("e.fsn", "(x =>)");
    assert_snapshot!(sandbox.run(&["test"]).exits(1).stdout());
}

#[test]
fn an_endless_case_costs_only_itself() {
    let sandbox = Sandbox::new();
    sandbox.write("spin.fsn", "(0 => 0, n => n | @)");
    sandbox.write("spin.test.fsn", r#"[{"input": 1, "expect": 0}, {"input": 0, "expect": 0}]"#);
    let report = sandbox.run(&["test", "--timeout", "0.2"]).exits(1).stdout();
    assert!(
        report.contains("more than 0.2 s") && report.ends_with("1 passed, 1 failed\n"),
        "{report}"
    );
}

#[test]
fn finding_no_tests_is_trouble() {
    Sandbox::new().run(&["test"]).exits(2).says(".test.fsn");
    Sandbox::new().run(&["test", "absent"]).exits(2).says("cannot read absent");
}
