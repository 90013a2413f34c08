use fusion::{Engine, Files, Program};
use insta::assert_snapshot;

use crate::generator::{Case, Dice};
use crate::support::{Sandbox, project};

#[track_caller]
fn formatted(source: &str) -> String {
    let format = |source: &str| Sandbox::new().feed(&["fmt", "-"], source).exits(0).stdout();
    let once = format(source);
    assert_eq!(format(&once), once, "formatting again changed the text");
    once
}

#[test]
fn spacing_is_normalised_and_spellings_stay() {
    let source =
        r#"( [ a,...r, ]?@p.q=>{ "k":-a [0=1.50] ,... r}|:@f,!=>! - 1+"\( 1+2 )\u0041"-( 007 ) )"#;
    assert_snapshot!(formatted(source));
}

#[test]
fn long_lines_break_at_clauses_members_and_operators() {
    let source = concat!(
        r#"({"kind": "order", "items": items, "customer": customer} => {"customer": customer.name, "#,
        r#""total": items |? (item => item.quantity > 0) |: (item => item.quantity * item.price) "#,
        r#"| @sum | @math/round, "lines": items |: (item => {"sku": item.sku, "#,
        r#""description": item.description ?? "none", "weight": item.weight * item.quantity})}, "#,
        r#"{"kind": "refund", "amount": amount} => {"f": (reason => reason.code == amount.code), "#,
        r#""xs": @reasons/refunds, "fallback": "a reason that is not known"} | @lookUp, _ => null)"#,
    );
    assert_snapshot!(formatted(source));
}

#[test]
fn numbers_fill_their_lines() {
    let numbers: Vec<_> = (-20..20).map(|n| (n * 100).to_string()).collect();
    assert_snapshot!(formatted(&format!("[{}]", numbers.join(","))));
}

#[test]
fn comments_and_chosen_breaks_stay() {
    let source = "\n\n#!/usr/bin/env fusion\n\n\n# Header.  \n(\n\n# First.\n0=>[\n1],\n\n\n\
                  n\n# Before the arrow.\n=> n |\n# Before a stage.\n@f | @g\n# Last.\n\n)\n# End.";
    assert_snapshot!(formatted(source));
}

#[test]
fn windows_line_ends_stay() {
    assert_eq!(formatted("# note\r\n[\r\n1]"), "# note\r\n[\r\n  1,\r\n]\r\n");
}

#[test]
fn check_shows_a_diff_and_changes_nothing() {
    let sandbox = Sandbox::new();
    sandbox.write("good.fsn", "[1]\n").write("lib/bad.fsn", "[1,2]\n").write(".cache/x.fsn", "(");
    assert_snapshot!(sandbox.run(&["fmt", "--check"]).exits(1).stdout());
    assert_eq!(sandbox.read("lib/bad.fsn"), "[1,2]\n");
    sandbox.run(&["fmt"]).exits(0).prints("");
    assert_eq!(sandbox.read("lib/bad.fsn"), "[1, 2]\n");
    sandbox.run(&["fmt", "--check"]).exits(0).prints("");
}

#[test]
fn a_bad_file_costs_only_itself() {
    let sandbox = Sandbox::new();
    sandbox.write("a.fsn", "[1 2]").write("b.fsn", "[1,2]").write("latin.txt", b"\"caf\xe9\"");
    sandbox.run(&["fmt"]).exits(1).says("a.fsn:1:4");
    assert_eq!([sandbox.read("a.fsn"), sandbox.read("b.fsn")], ["[1 2]", "[1, 2]\n"]);
    sandbox.run(&["fmt", "absent.fsn", "b.fsn"]).exits(2).says("cannot read absent.fsn");
    sandbox.run(&["fmt", "latin.txt"]).exits(2).says("0xE9 on line 1 is not valid UTF-8");
}

#[cfg(unix)]
#[test]
fn links_and_modes_survive() {
    use std::fs::{self, Permissions};
    use std::os::unix::fs::{PermissionsExt, symlink};

    let sandbox = Sandbox::new();
    sandbox.write("script", "[1,2]");
    fs::set_permissions(sandbox.path("script"), Permissions::from_mode(0o750)).unwrap();
    symlink("script", sandbox.path("link.fsn")).unwrap();
    sandbox.run(&["fmt"]).exits(0);
    assert_eq!(sandbox.read("script"), "[1, 2]\n");
    assert_eq!(sandbox.path("script").metadata().unwrap().permissions().mode() & 0o777, 0o750);
}

#[test]
fn the_project_is_formatted() {
    for folder in ["stdlib", "examples"] {
        Sandbox::new()
            .run(&["fmt", "--check", project(folder).to_str().unwrap()])
            .prints("")
            .exits(0);
    }
}

#[test]
fn generated_programs_keep_their_tokens_comments_and_results() {
    let sandbox = Sandbox::new();
    let scattered = |seed| {
        let mut dice = Dice::new(seed, &[]);
        let mut case = Case::new(&mut dice);
        for (name, source) in &mut case.files {
            (*name, *source) = (format!("{seed}/{name}"), scatter(source, &mut dice));
            sandbox.write(name, source);
        }
        case
    };
    let results = |case: &Case| {
        let builder = Program::builder().engine(Engine::Interp).optimise(false);
        let program =
            builder.files(Files::Anywhere).compile_file(sandbox.path(&case.files[0].0)).unwrap();
        let apply =
            |input: &String| program.apply_bytes(input.as_bytes()).map_err(|error| error.payload());
        case.inputs[..8].iter().map(apply).collect::<Vec<_>>()
    };
    let cases: Vec<_> = (0..200).map(scattered).collect();
    let before: Vec<_> = cases.iter().map(results).collect();

    sandbox.run(&["fmt"]).exits(0);
    sandbox.run(&["fmt", "--check"]).prints("").exits(0);
    for (case, before) in cases.iter().zip(before) {
        assert_eq!(results(case), before, "{}", case.listing());
        for (name, source) in &case.files {
            assert_eq!(substance(&sandbox.read(name)), substance(source), "{name}");
        }
    }
}

/// Puts line breaks, blank lines and numbered comments between some tokens of a one-line source.
fn scatter(source: &str, dice: &mut Dice) -> String {
    let odds = dice.pick(&[4, 30, 250]);
    let mut scattered = String::new();
    // Generated strings hold a parenthesis only as part of `\(…)`.
    let (mut open, mut escaped) = (Vec::new(), false);
    for (index, c) in source.char_indices() {
        if !open.contains(&'"') && " ,[]{}()".contains(c) && dice.one_in(odds) {
            let comment = format!("\n # {index}\n");
            scattered.push_str(dice.pick(&["\n", "\n\n", "  ", &comment]));
        }
        match c {
            '"' if escaped => {}
            '"' if open.last() != Some(&'"') => open.push(c),
            '(' => open.push(c),
            '"' | ')' => _ = open.pop(),
            _ => {}
        }
        escaped = c == '\\' && !escaped;
        scattered.push(c);
    }
    scattered
}

/// The comments, and the code without spaces or trailing commas.
fn substance(source: &str) -> (Vec<&str>, String) {
    let (comments, code): (Vec<_>, Vec<_>) =
        source.lines().map(str::trim).partition(|line| line.starts_with('#'));
    let code = code.concat().replace(' ', "");
    (comments, code.replace(",)", ")").replace(",]", "]").replace(",}", "}"))
}
