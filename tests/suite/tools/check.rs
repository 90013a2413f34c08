use insta::assert_snapshot;
use serde_json::{Value, json};

use crate::generator::{Case, Dice};
use crate::support::{Sandbox, project};

/// What `fusion check main.fsn` prints for these files.
#[track_caller]
fn report(files: &[(&str, &str)], status: i32) -> String {
    let sandbox = Sandbox::new();
    for (name, source) in files {
        sandbox.write(name, source);
    }
    sandbox.run(&["check", "main.fsn"]).exits(status).stdout()
}

/// The findings for each source, without the closing count.
fn syntax_errors(sources: &[&str]) -> String {
    let findings =
        |&source| report(&[("main.fsn", source)], 1).replace("1 error, 0 warnings\n", "");
    sources.iter().map(findings).collect()
}

#[test]
fn syntax_errors_say_what_was_expected() {
    let long_line = format!("[{}2 3{}]", "1, ".repeat(100), ", 4".repeat(100));
    assert_snapshot!(syntax_errors(&[
        "",
        "(\r\n\tx => [\"東京\" 2]\r\n)",
        "(x => {\n  \"a\": [1,\n  2}\n)",
        "(x => x\n\n",
        "(x => x))",
        "(0 => 1\n n => 2)",
        "(x => y => 1)",
        "x => x",
        "{\"a\"}",
        "(\"a\" \"b\" => 1)",
        "([...a, ...b] => 1)",
        "({...r, \"a\": a} => 1)",
        "([!e] => e)",
        "(! ? @Null => 1)",
        "({\"\\(k)\": v} => v)",
        "\"one\ntwo\"",
        "\"\\(x\"",
        "\"\\()\"",
        "\"\\d+\"",
        "\"\\u12\"",
        "@../",
        "@a/../b",
        "1.",
        "[1,\u{a0}2]",
        &long_line,
    ]));
}

#[test]
fn habits_from_other_languages_get_hints() {
    assert_snapshot!(syntax_errors(&[
        "{name: 1}",
        "(x => x) # identity",
        "// identity\n(x => x)",
        ".name",
        "(x => x.items[])",
        "(x => x.items[1:3])",
        "(x => x.\"first name\")",
        "(x => {(x.key): 1})",
        "(x => x.a |= 1)",
        "(x => x.a as y)",
        "(x => $limit)",
        "(x => 'text')",
        "(x => @length(x))",
        "(x => x | @ length)",
        "(x => if x then 1 else 2)",
        "(x => x > 0 ? 1 : 2)",
        "(x => x.a and x.b)",
        "(x => x === 1)",
        "(x => x.a = 1)",
        "(x -> x)",
        "(a, b => a)",
        "((a, b) => a)",
        "(1 | 2 => 0)",
        "(n ? n > 0 => n)",
        "(@Integer => 1)",
        "let x = 1",
    ]));
}

#[test]
fn a_sound_program_is_passed_in_silence() {
    let main = "([x, ...r] ? @lib/ok => [x, r | @, @ENV, @ARGS, @time/start] |: (y => x), !e => e)";
    assert_eq!(report(&[("main.fsn", main), ("lib/ok.fsn", "(_ => @../main | @Function)")], 0), "");
}

#[test]
fn unbound_names() {
    let main = "(\n  [low, high ? (n => n > low)] => [hihg, high | length, high | helper],\n  \
                _ => \"\\(high)\",\n)";
    assert_snapshot!(report(&[("main.fsn", main), ("helper.fsn", "(x => x)")], 1));
}

#[test]
fn unresolved_references() {
    let main = "[\n  @lenght,\n  @sqrt,\n  @tostring,\n  @rules/taxx,\n  @../add,\n  @zzzzzz,\n  \
                \"absent.json\" | @load,\n]";
    assert_snapshot!(report(&[("main.fsn", main), ("rules/tax.fsn", "1")], 1));
}

#[test]
fn warnings_do_not_fail_the_check() {
    let main = "(\n  [a, a] => a | @length,\n  [1, 2] => 0,\n  x ? @Null => x,\n  x => x,\n  \
                null => 1,\n  ! => 2,\n  !e => e,\n)";
    assert_snapshot!(report(&[("main.fsn", main), ("length.fsn", "(_ => 0)")], 0));
}

#[test]
fn references_and_constant_loads_are_followed_once() {
    let files = [
        ("main.fsn", "[@lib/a, @lib/b, \"c.d.fsn\" | @load]"),
        ("lib/a.fsn", "[@b, @../main, @../top]"),
        ("lib/b.fsn", "[@a, oops]"),
        ("top.fsn", "oops"),
        ("c.d.fsn", "[1 2]"),
        ("unrelated.fsn", "("),
    ];
    assert_snapshot!(report(&files, 1));
}

#[test]
fn editors_get_json() {
    let output = Sandbox::new().feed(&["check", "--json", "-"], "(é =>\n  [é, sum])").exits(1);
    let expected = json!({
        "file": "-", "line": 2, "column": 7, "end_line": 2, "end_column": 10,
        "severity": "error", "code": "unbound", "message": "no pattern binds `sum`",
        "hint": "files and library functions take an `@`: `@sum`",
    });
    assert_eq!(serde_json::from_slice::<Value>(&output.out).unwrap(), expected);
}

#[test]
fn an_unreadable_file_does_not_stop_the_check() {
    let sandbox = Sandbox::new();
    sandbox.write("utf16.fsn", b"\xff\xfex\0");
    let outcome = sandbox.run(&["check", "absent.fsn", "utf16.fsn"]).exits(2).says("absent.fsn");
    assert!(outcome.stdout().contains("no pattern binds `x`"));
}

#[test]
fn the_examples_have_no_findings() {
    Sandbox::new().run(&["check", project("examples").to_str().unwrap()]).prints("").exits(0);
}

#[test]
fn damaged_programs_get_findings_and_never_a_crash() {
    const DEBRIS: &str = "\"\\()[]{},:.=>|?!@#-/ \r\n1eé🙂";
    let debris: Vec<_> = DEBRIS.chars().collect();
    let (sandbox, mut random) = (Sandbox::new(), fastrand::Rng::with_seed(1));
    for seed in 0..500 {
        let mut source: Vec<_> = Case::new(&mut Dice::new(seed, &[])).files[0].1.chars().collect();
        for _ in 0..random.usize(1..3) {
            let start = random.usize(..=source.len());
            let end = (start + random.choice([0, 1, 2, 1000]).unwrap()).min(source.len());
            source.splice(start..end, random.choice(&debris).copied());
        }
        sandbox.write(&format!("{seed}.fsn"), String::from_iter(source));
    }
    let codes = || {
        let report = sandbox.run(&["check", "--json"]).exits(1).stdout();
        let code = |line| serde_json::from_str::<Value>(line).unwrap()["code"].clone();
        report.lines().map(code).collect::<Vec<_>>()
    };
    let before = codes();
    sandbox.run(&["fmt"]).exits(1);
    assert_eq!(codes(), before);
}
