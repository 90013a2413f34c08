//! What a stream says of runs that may not go as they were meant.

use serde_json::json;

use crate::inputs::failed_lines;
use crate::support::{Sandbox, lines};

#[test]
fn a_note_is_told_once_at_its_first_cause() {
    let sandbox = Sandbox::new();
    let rows = (2..9_000).map(|line| match line {
        _ if line % 1_000 == 0 => "a,b",
        ..4_321 => "1,2",
        _ => "=1,2",
    });
    sandbox.write("in.csv", format!("a,b\n{}", lines(rows)));
    for threads in ["1", "4"] {
        let args = ["--threads", threads, "--to", "csv", "-e", "(x => x)", "in.csv", "in.csv"];
        // The guard is told of once in a run, and the repeated header once in each file.
        assert_eq!(failed_lines(&sandbox.stream(&args, "").exits(0)), [1_000, 4_321, 1_000]);
    }
}

#[test]
fn notes_stay_out_of_the_errors_file() {
    let sandbox = Sandbox::new();
    let args = ["--errors", "bad", "--to", "csv", "-e", "(x => x)"];
    let outcome = sandbox.stream(&args, "[\"=0\",[1]\n[\"=1\"]\n").exits(1).says("--verbatim");
    assert_eq!((failed_lines(&outcome), sandbox.read("bad").lines().count()), (vec![2], 1));
    let slurp = ["--slurp", "--to", "csv", "-e", "(x => x)"];
    sandbox.stream(&slurp, "\"=1\"").exits(0).prints("'=1\n").says("--verbatim");
}

#[test]
fn a_record_that_wipes_the_state_is_named() {
    let fold = |initial, program, input| {
        Sandbox::new().stream(&["--fold", initial, "-e", program], input).exits(0)
    };
    let wiped = fold("0", r#"([_, {"n": n}] => n)"#, "{\"n\":1}\n{}\n{\"n\":2}\n{}");
    assert_eq!(failed_lines(&wiped.prints("null\n").says("[state, _] => state")), [2]);
    assert_eq!(fold("null", "([_, 1] => 1)", "0\n1").prints("1\n").err, "");
}

#[test]
fn an_array_file_that_gives_nothing_is_named() {
    let run = |flags: &[&str], input| Sandbox::new().stream(flags, input).exits(0);
    let pick = ["--skip-null", "-e", r#"({"id": id} => id)"#];
    for input in ["[\n1,\n2\n]\n", r#"[{"id":1}]"#] {
        run(&pick, input).prints("").says("--from array");
        run(&["--fold", "0", "-e", "([n, _] => n + 1)"], input).prints("1\n").says("--from array");
        assert_eq!(run(&["--each", "-e", "(x => x)"], input).err, "");
        assert_eq!(run(&[&pick[..], &["--from", "json"]].concat(), input).err, "");
    }
    assert_eq!(run(&pick, "[1,2]\n[3,4]\n").err, "");
}

#[test]
fn a_fold_ends_when_its_state_has_filled_the_memory() {
    let fold = |program, input: String| {
        Sandbox::new()
            .stream(&["--max-memory", "1M", "--fold", "[]", "-e", program], input)
            .exits(1)
    };
    let records = lines((0..20_000).map(|n| json!({"n": n, "pad": "x".repeat(100)})));
    let reports = fold("([all, r] => [...all, r])", records).prints("").reports();
    let last = &reports[reports.len() - 1]["message"];
    assert!(reports.len() < 99 && last.as_str().unwrap().contains("--max-memory"), "{reports:?}");

    // Records that ask for too much cost only themselves, beside a small state or a large one.
    let greedy = "([[], n] => [n | @range], [s, n] => [s[0], n | @range | @reverse | @length])";
    let sizes =
        |state, oversized| lines([vec![state], vec![1_000_000; oversized], vec![7]].concat());
    for (state, oversized) in [(1, 20), (15_000, 3)] {
        let outcome = fold(greedy, sizes(state, oversized));
        assert!(outcome.stdout().ends_with("],7]\n") && outcome.reports().len() == oversized);
    }
}

#[test]
fn a_checkpoint_knows_the_flags_that_shape_the_output() {
    let sandbox = Sandbox::new();
    // The run ends at the second file, and leaves its checkpoint.
    sandbox.write("in.csv", "a\n1\n").write("cut.csv", b"\x1F\x8B");
    let run = |flags: &[&str]| {
        let job = ["--checkpoint", "state", "-o", "out.csv", "-e", "(x => x)", "in.csv", "cut.csv"];
        sandbox.stream(&[flags, &job].concat(), "").exits(2)
    };
    run(&[]).says("truncated");
    run(&["--quote", "\"", "--out-delimiter", ","]).says("truncated");
    for flags in [
        &["--no-header"][..],
        &["--names", "a"],
        &["--quote", "none"],
        &["--escape", "\\"],
        &["--comment", "#"],
        &["--at", "/a"],
        &["--with-origin"],
        &["--out-delimiter", ";"],
    ] {
        run(flags).says(&format!("the flag {} has changed", flags[0]));
    }
}
