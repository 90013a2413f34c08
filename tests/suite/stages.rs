//! The stages at the command line. `src/stream/stages/tests.rs` holds them against a model, and
//! `docs/stages.md` has the plain cases.

use serde_json::json;

use crate::support::{ENGINES, Outcome, Sandbox, lines};

const SAME: [&str; 2] = ["-e", "(x => x)"];

fn stream(flags: &[&str], stdin: &str) -> Outcome {
    Sandbox::new().stream(&[flags, &SAME].concat(), stdin)
}

#[test]
fn every_engine_runs_every_function() {
    let flags = [
        ["--where", "(n => n > 1)"],
        ["--group-by", "(n => n % 3)"],
        ["--fold", "0"],
        ["--then", "([_, sum] => sum)"],
        ["--unique-by", "(sum => sum)"],
        ["--sort-by", "@negate"],
        ["-e", "@add"],
    ];
    for engine in ENGINES {
        let args = [flags.as_flattened(), &["--engine", engine]].concat();
        Sandbox::new().stream(&args, lines(1..=7)).exits(0).prints("11\n9\n7\n");
    }
}

#[test]
fn a_mistake_in_a_function_names_its_flag() {
    for flag in ["--where", "--group-by", "--unique-by", "--sort-by"] {
        for source in ["(x =>", "5"] {
            assert_eq!(stream(&[flag, source], "1").exits(1).prints("").reports()[0]["path"], flag);
        }
        let reports = stream(&[flag, "(x => x | @nowhere)"], "1").exits(1).reports();
        assert_eq!(reports[0]["file"], flag);
        assert!(reports[1]["message"].as_str().unwrap().contains(flag), "{reports:?}");
    }
}

#[test]
fn what_cannot_be_honoured_is_refused_before_anything_is_written() {
    let sandbox = Sandbox::new();
    let (key, shard, checkpoint) = ("(x => x)", ["--shard", "1/2"], ["--checkpoint", "state"]);
    let refusals = [
        (shard, ["--scan", "0"]),
        (shard, ["--group-by", key]),
        (shard, ["--unique-by", key]),
        (shard, ["--sort-by", key]),
        (shard, ["--limit", "1"]),
        (shard, ["--split-by", key]),
        (checkpoint, ["--sort-by", key]),
        (checkpoint, ["--split-by", key]),
        (["--threads", "1"], ["--then", key]),
    ];
    for (flag, stage) in refusals {
        let args = [&flag[..], &stage, &SAME, &["-o", "{}", "in"]].concat();
        sandbox.write("in", "1").stream(&args, "").exits(2).says(stage[0]);
        assert_eq!(sandbox.files(), ["in"]);
    }
}

#[test]
fn a_record_gives_all_its_results_or_none() {
    let flags = ["--each", "--skip-null", "--unique-by", "(n => n + 0)"];
    let outcome = stream(&flags, "[1,null,1]\n[2,\"x\"]\n[3,2]\n").exits(1).prints("1\n3\n2\n");
    assert_eq!(outcome.reports()[0]["line"], 2);
}

#[test]
fn a_result_beyond_the_limit_of_a_sort_still_fails() {
    let source = "(2999 => [2999, (x => x)], n => [n])";
    let args = ["--sort-by", "(r => r[0])", "--limit", "1", "--threads", "1", "-e", source];
    Sandbox::new().stream(&args, lines(0..3000)).exits(1).prints("[0]\n").says("not_serializable");
}

#[test]
fn the_limit_ends_the_counts_and_publishes_the_output() {
    let sandbox = Sandbox::new();
    let args = [&["--limit", "3", "--each", "--stats", "-o", "out"][..], &SAME].concat();
    let stats = sandbox.stream(&args, "[1,2]\nbad\n[3,4]\nworse\n").exits(1).reports().remove(1);
    assert_eq!([&stats["records"], &stats["failed"]], [3, 1]);
    assert_eq!(sandbox.read("out"), "1\n2\n3\n");
}

#[test]
fn a_table_has_its_header_first_and_in_every_file() {
    let rows = "{\"k\":\"b\",\"n\":1}\n{\"k\":\"a\",\"n\":2}\n{\"k\":\"b\",\"n\":3}\n";
    let sorted = ["--sort-by", "(r => r.n)", "--descending"];
    stream(&[&sorted[..], &["--to", "csv"]].concat(), rows).prints("k,n\nb,3\na,2\nb,1\n");
    stream(&[&sorted[..], &["--to", "csv", "--columns", "n"]].concat(), rows)
        .prints("n\n3\n2\n1\n");

    let sandbox = Sandbox::new();
    let split = ["--split-by", "(r => r.k)", "-o", "{}.csv"];
    sandbox.stream(&[&sorted[..], &split, &SAME].concat(), rows).exits(0);
    assert_eq!(sandbox.files(), ["a.csv", "b.csv"]);
    assert_eq!([sandbox.read("a.csv"), sandbox.read("b.csv")], ["k,n\na,2\n", "k,n\nb,3\nb,1\n"]);
}

#[test]
fn a_long_last_result_is_printed_in_order_or_not_at_all() {
    let run = |source| {
        let args = ["--slurp", "--each", "--threads", "3", "-e", source];
        Sandbox::new().stream(&args, lines(0..9000))
    };
    run("@reverse").exits(0).prints(&lines((0..9000).rev()));
    run("(all => [...all, [@negate]])").exits(1).prints("").says("not_serializable");
}

#[test]
fn a_group_that_fails_costs_only_itself() {
    let input = lines((0..20_000).map(|n| if n < 2 { n } else { 2 })) + "3\n";
    let source = "([1, _] => !\"one\", [key, all] => [key, all | @length])";
    let args = ["--group-by", "(n => n)", "--max-memory", "30kB", "-e", source];
    let reports = Sandbox::new().stream(&args, input).exits(1).prints("[0,1]\n[3,1]\n").reports();
    assert_eq!([&reports[0]["key"], &reports[0]["error"]], [&json!(1), &json!("one")]);
    assert_eq!(
        [&reports[1]["key"], &reports[1]["error"]["kind"]],
        [&json!(2), &json!("out_of_memory")]
    );
}

#[test]
fn a_step_has_all_the_memory_whatever_other_groups_hold() {
    let source = r#"([_, n] => ["", n] | @padEnd | (text => (n < 9000) | (true => text, _ => 1)))"#;
    let flags =
        ["--group-by", "(n => n)", "--fold", "0", "--then", "(_ => 0)", "--unique-by", "(x => x)"];
    let args = [&flags[..], &["--max-memory", "1MB", "--threads", "1", "-e", source]].concat();
    Sandbox::new().stream(&args, lines((8000..8050).chain([800_000]))).exits(0).prints("0\n");
}

#[test]
fn a_full_temporary_disk_leaves_the_output_as_it_was() {
    let sandbox = Sandbox::new();
    sandbox.write("in", lines(0..20_000)).write("out", "old");
    let stages: [&[&str]; _] = [
        &["--sort-by", "(n => n)", "-e", "(n => n)"],
        &["--unique-by", "(n => n)", "-e", "(n => n)"],
        &["--group-by", "(n => n)", "-e", "(g => 0)"],
        &["--group-by", "(n => n)", "--fold", "0", "-e", "@add"],
    ];
    for stage in stages {
        let args = [&["--stream", "--max-memory", "100kB", "-o", "out", "in"], stage].concat();
        let mut command = sandbox.command_after("ulimit -f 64; export TMPDIR=.", &args);
        Outcome::of(&mut command, "").exits(2).says("TMPDIR").says("too large");
        assert_eq!((sandbox.read("out"), sandbox.files().len()), ("old".to_owned(), 2));
    }
}

#[test]
fn only_the_columns_that_some_stage_reads_are_needed() {
    let flags = ["--from", "csv", "--where", "(r => r.a != \"0\")", "--group-by", "(r => r.c)"];
    let args = [&flags[..], &["--fold", "[]", "-e", "([all, r] => [...all, r.d])"]].concat();
    let outcome = Sandbox::new().stream(&args, "a,b,c,d\n1,x,p,5\n0,y,p,6\n2,z,p,\"7\"\"\"\n");
    outcome.exits(0).prints("[\"p\",[\"5\",\"7\\\"\"]]\n");
}
