//! One value in, one value out.

use serde_json::json;

use crate::support::{Outcome, Sandbox};

const SAME: &str = "(x => x)";

#[test]
fn input_comes_from_the_argument_or_standard_input() {
    let sandbox = Sandbox::new();
    sandbox.write("wrap.fsn", "(x => [x])");
    sandbox.feed(&["wrap.fsn", "1"], "2").exits(0).prints("[1]\n");
    sandbox.feed(&["wrap.fsn"], " 2\n").exits(0).prints("[2]\n");
    sandbox.feed(&["--", "wrap.fsn", "-"], "3").exits(0).prints("[3]\n");
    sandbox.feed(&["wrap.fsn"], " \n").exits(0).prints("[null]\n");
    for number in ["-5", "-0.50", "-1e-3", "-1E+3"] {
        sandbox.run(&["wrap.fsn", number]).exits(0).prints(&format!("[{number}]\n"));
    }
}

#[test]
fn a_script_gets_the_payload_and_nothing_else() {
    let sandbox = Sandbox::new();
    let raised = sandbox.run(&["-e", r#"(x => [1, !{"bad": x}])"#, "3"]).exits(1).prints("");
    assert_eq!(raised.err, "{\"bad\":3}\n");
    for malformed in ["{oops", "1 2", "NaN"] {
        let outcome = sandbox.run(&["-e", SAME, malformed]).exits(1);
        assert_eq!(outcome.reports(), [json!({"kind": "stdin_not_json"})]);
    }
    sandbox.run(&["-e", "(! => 0)", "{oops"]).exits(0).prints("0\n");
    let unprintable = sandbox.run(&["-e", "(x => [x, @add])", "1"]).exits(1).prints("");
    assert_eq!(unprintable.reports()[0]["kind"], "not_serializable");
}

#[test]
fn a_stream_tells_of_mistakes_first_and_runs_all_the_same() {
    let sandbox = Sandbox::new();
    sandbox.write("main.fsn", "(0 => 0,\n 1 => total,\n s => s | @shout)");
    sandbox.write("shout.fsn", "(s => s | @uper)");
    let notes = sandbox.stream(&["main.fsn"], "0").exits(0).prints("0\n").reports();
    let [unbound, misspelt] = &notes[..] else { panic!("{notes:?}") };
    assert_eq!([&unbound["file"], &unbound["line"]], [&json!("main.fsn"), &json!(2)]);
    assert_eq!(misspelt["file"], "shout.fsn");
    assert!(misspelt["note"].as_str().unwrap().contains("`@upper`"), "{misspelt}");

    assert_eq!(sandbox.run(&["main.fsn", "0"]).exits(0).err, "");
    assert_eq!(sandbox.run(&["main.fsn", "1"]).exits(1).reports().len(), 1);
}

#[test]
fn debugging_adds_the_reason() {
    let sandbox = Sandbox::new();
    sandbox.write("main.fsn", "(\n  r => r.total\n)").write("data.json", "{}");
    let debug = |args: &[&str]| Outcome::of(sandbox.command(args).env("FUSION_DEBUG", "1"), "");
    debug(&["main.fsn", "{}"]).exits(1).says("main.fsn:2:").says("r => r.total");
    debug(&["main.fsn", "[1,\n 2 3]"]).exits(1).says("line 2, column 4: expected `,` or `]`");
    debug(&["main.fsn", "NaN"]).exits(1).says("--lenient");
    debug(&["main.fsn", "data.json"]).exits(1).says("< data.json");
    debug(&["main.fsn", "{}\n{}"]).exits(1).says("on each value, use --stream");
    debug(&["main.fsn", "[{}]"]).exits(1).says("--stream --from array");
}

#[test]
fn arguments_keep_their_order_and_spelling() {
    let flags = ["--argjson", "b=[1.50]", "--arg", "a=x=\"y\"", "--argjson", "c=-1"];
    let outcome = Sandbox::new().run(&[&flags[..], &["-e", "(_ => @ARGS)"]].concat());
    outcome.exits(0).prints("{\"b\":[1.50],\"a\":\"x=\\\"y\\\"\",\"c\":-1}\n");
}

#[test]
fn output_can_be_dressed() {
    let sandbox = Sandbox::new();
    let dressed =
        |flags: &[&str], input| sandbox.run(&[flags, &["-e", SAME, input]].concat()).exits(0);
    dressed(&["--pretty"], r#"{"a":[1]}"#).prints("{\n  \"a\": [\n    1\n  ]\n}\n");
    dressed(&["-r"], r#""a\tb""#).prints("a\tb\n");
    dressed(&["-r", "--each"], r#"["a", ["b"], 1]"#).prints("a\n[\"b\"]\n1\n");
    dressed(&["--to", "csv", "--each"], r#"[{"a":1},{"a":2}]"#).prints("a\n1\n2\n");
    assert!(dressed(&["--color", "always"], r#"{"a":1}"#).stdout().contains("\x1b["));
}

#[test]
fn statistics_come_last() {
    let outcome = Sandbox::new().run(&["--stats", "-e", "(x => !x)", "1"]).exits(1);
    let [payload, stats] = &outcome.reports()[..] else { panic!("{}", outcome.err) };
    assert_eq!([payload, &stats["records"], &stats["failed"]], [1, 1, 1]);
    assert!(stats["compiled_functions"].is_u64() && stats["compile_ms"].is_number(), "{stats}");
}

#[test]
fn the_jail_closes_files_and_the_environment() {
    let sandbox = Sandbox::new();
    sandbox.write("secret.fsn", "1");
    sandbox.write("app/main.fsn", r#"(_ => [@../secret | (!e => e.kind, v => v), @ENV == {}])"#);
    sandbox.run(&["app/main.fsn"]).exits(0).prints("[1,false]\n");
    sandbox.run(&["--jail", "app", "app/main.fsn"]).exits(0).prints("[\"outside_jail\",true]\n");
}

#[test]
fn wrong_usage_names_its_cause() {
    let cases: [(&[&str], &str); 12] = [
        (&[], "Usage"),
        (&["--pretty"], "no program"),
        (&["absent.fsn"], "absent.fsn"),
        (&["-e", SAME, "1", "2"], "--stream"),
        (&["-e", SAME, "--fold", "0"], "--stream"),
        (&["-e", SAME, "--columns", "a"], "--to csv"),
        (&["-e", SAME, "--argjson", "a={"], "not JSON"),
        (&["-e", SAME, "--max-memory", "lots"], "500MB"),
        (&["-e", SAME, "--encoding", "klingon"], "windows-1252"),
        (&["-e", SAME, "--jail", "absent"], "absent"),
        (&["-e", SAME, "--stream", "--shard", "0/2"], "from 1 to N"),
        (&["-e", SAME, "--stream", "--fold", "0", "--slurp"], "cannot be used with"),
    ];
    for (args, cause) in cases {
        Sandbox::new().run(args).exits(2).prints("").says(cause);
    }
}

#[test]
fn help_has_examples() {
    assert!(Sandbox::new().run(&["--help"]).exits(0).stdout().contains("Examples:"));
}
