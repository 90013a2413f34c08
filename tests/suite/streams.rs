//! Once per record: order, failures, folds, pipes and shards.

use std::fs::File;
use std::io::{BufRead, BufReader, Write};

use fusion::{InputFormat, Program, Stream, StreamError};
use serde_json::json;

use crate::support::{ENGINES, Sandbox, gzip, lines};

const SAME: &str = "(x => x)";

#[test]
fn a_report_locates_its_record_and_the_run_goes_on() {
    let sandbox = Sandbox::new();
    sandbox.write("one", "{\"n\":1}\r\n\n{\"n\":\r\n{\"n\":2}").write("two", "\n  {\"m\":3}\n");
    let outcome = sandbox.stream(&["-e", "(r => r.n)", "one", "-", "two"], "{\"n\":4}");
    let mut reports = outcome.exits(1).prints("1\n2\n4\n").reports();
    let place = reports[1]["message"].take();
    assert!(place.as_str().unwrap().starts_with("raised at -e:1:"), "{place}");
    let malformed = json!({
        "file": "one", "line": 3, "error": {"kind": "stdin_not_json"},
        "message": "column 6: expected a value, found the end of the line", "record": "{\"n\":",
    });
    let raised = json!({
        "file": "two", "line": 2, "error": {"kind": "missing_key", "key": "n"},
        "message": null, "record": "{\"m\":3}",
    });
    assert_eq!(reports, [malformed, raised]);
}

#[test]
fn a_malformed_record_can_be_caught() {
    Sandbox::new().stream(&["-e", "(! => 0, x => x)"], "1\n{\n2\n").exits(0).prints("1\n0\n2\n");
}

#[test]
fn a_record_is_cut_short_except_in_the_errors_file() {
    let (sandbox, record) = (Sandbox::new(), "é".repeat(300));
    let brief = sandbox.stream(&["-e", SAME], &record).exits(1);
    assert_eq!(brief.reports()[0]["record"], "é".repeat(200));

    let input = [record.as_bytes(), b"\n\"\xE9\""].concat();
    assert_eq!(sandbox.stream(&["--errors", "bad", "-e", SAME], input).exits(1).err, "");
    let kept = sandbox.read("bad");
    assert!(kept.contains(&record) && kept.contains(r#""hex":"22e922""#), "{kept}");
}

#[test]
fn failing_fast_prints_exactly_what_came_before() {
    let input =
        lines((0..40_000).map(|n| if n % 30_000 == 29_999 { json!("x") } else { json!(n) }));
    let args = ["--fail-fast", "--threads", "4", "-e", "(n => n + 0)"];
    let outcome = Sandbox::new().stream(&args, input).exits(1).prints(&lines(0..29_999));
    assert_eq!(outcome.reports().len(), 1);
}

#[test]
fn filter_explode_fold_and_slurp() {
    let sandbox = Sandbox::new();
    let gives = |args: &[&str], input, status, output| {
        sandbox.stream(args, input).exits(status).prints(output)
    };
    gives(&["--skip-null", "-e", "(n ? @Integer => n)"], "1\n\"x\"\n2", 0, "1\n2\n");
    gives(&["--each", "-e", SAME], "[1,null]\n[]\n3", 0, "1\nnull\n3\n");
    gives(&["--each", "-e", "(1 => [1, @add], n => [n])"], "1\n2", 1, "2\n");
    gives(&["--fold", "-1", "-e", "@add"], "1\n\"x\"\n{\n2", 1, "2\n");
    gives(&["--fold", "7", "-e", "@add"], "", 0, "7\n");
    gives(&["--fold", "0", "--fail-fast", "-e", "@add"], "1\n\"x\"\n2", 1, "");
    gives(&["--fold", "0", "-e", "(_ => @add)"], "1", 1, "").says("not_serializable");
    gives(&["--slurp", "-e", SAME], "1.0\n{\n[2]", 1, "[1.0,[2]]\n");
    gives(&["--slurp", "-e", SAME], "", 0, "[]\n");
    gives(&["--slurp", "-e", "(_ => !7)"], "1", 1, "").says("\"error\":7");
}

#[test]
fn a_fold_keeps_what_it_took_from_earlier_blocks() {
    let records =
        (0..20_000).map(|n| json!({"key": format!("k{}", n % 3), "text": format!("t{n}")}));
    let (sandbox, input) = (Sandbox::new(), lines(records));
    for (engine, threads) in ENGINES.into_iter().zip(["1", "2", "5"]) {
        let program = "([firsts, r] => firsts[r.key = firsts[r.key] ?? r.text])";
        let args = ["--engine", engine, "--threads", threads, "--fold", "{}", "-e", program];
        sandbox
            .stream(&args, &input)
            .exits(0)
            .prints("{\"k0\":\"t0\",\"k1\":\"t1\",\"k2\":\"t2\"}\n");
    }
}

#[test]
fn large_records_and_large_results_keep_their_order() {
    let sandbox = Sandbox::new();
    let input = lines([json!(1), json!("x".repeat(5 << 20)), json!(2)]);
    sandbox.write("in", &input);
    assert!(sandbox.stream(&["-e", SAME, "in", "-"], &input).exits(0).stdout() == input.repeat(2));

    let repeat = [
        "--threads",
        "3",
        "--arg",
        &format!("pad={}", "x".repeat(60_000)),
        "-e",
        "(n => [n, @ARGS.pad])",
    ];
    let expected = lines((0..150).map(|n| json!([n, "x".repeat(60_000)])));
    assert!(sandbox.stream(&repeat, lines(0..150)).exits(0).stdout() == expected);
}

#[test]
fn results_come_while_the_input_stays_open() {
    let exchanges: [(&str, &[(&str, &str)]); 8] = [
        ("auto", &[("1\n", "1"), ("{\"a\":2}\n{", "{\"a\":2}"), ("}\n", "{}")]),
        ("auto", &[("[\n1\n]\n", "[1]"), ("[\n]", "[]")]),
        ("array", &[("[1,\n", "1"), ("{}]", "{}")]),
        ("csv", &[("a,b\n1,2\n", r#"{"a":"1","b":"2"}"#), ("3,4\n", r#"{"a":"3","b":"4"}"#)]),
        ("csv", &[("a,b,\n1,2,\n", r#"{"a":"1","b":"2"}"#)]),
        ("csv", &[("a,2020,\nx,y,\n", r#"{"a":"x","2020":"y"}"#)]),
        ("csv", &[("a:,b:\nx,y\n", r#"{"a:":"x","b:":"y"}"#)]),
        ("lines", &[("a\x01b\n", r#""a\u0001b""#)]),
    ];
    for (format, exchange) in exchanges {
        let sandbox = Sandbox::new();
        let mut child =
            sandbox.command(&["--stream", "--from", format, "-e", SAME]).spawn().unwrap();
        let mut answers = BufReader::new(child.stdout.take().unwrap()).lines();
        for (sent, expected) in exchange {
            child.stdin.as_ref().unwrap().write_all(sent.as_bytes()).unwrap();
            assert_eq!(answers.next().unwrap().unwrap(), *expected);
        }
        assert!(child.wait().unwrap().success());
    }
}

#[test]
fn a_failure_ends_a_fast_failing_run_while_the_input_stays_open() {
    for mode in [&["--each"][..], &["--fold", "0"]] {
        let sandbox = Sandbox::new();
        let args =
            [&["--stream", "--fail-fast", "--threads", "3", "-e", "(_ => !1)"], mode].concat();
        let mut child = sandbox.command(&args).spawn().unwrap();
        let mut input = child.stdin.take().unwrap();
        input.write_all(b"1\n").unwrap();
        assert_eq!(child.wait().unwrap().code(), Some(1));
    }
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let sandbox = Sandbox::new();
    sandbox.write("in", "[1]\n".repeat(1 << 20));
    let mut child = sandbox.command(&["--stream", "-e", SAME, "in"]).spawn().unwrap();
    BufReader::new(child.stdout.take().unwrap()).read_line(&mut String::new()).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &b""[..]));
}

#[test]
fn reports_stand_in_their_place_when_the_streams_are_joined() {
    let sandbox = Sandbox::new();
    let log = File::create(sandbox.write("in", "1\n{\n2\n").path("log")).unwrap();
    let mut command = sandbox.command(&["--stream", "-e", SAME, "in"]);
    command.stdout(log.try_clone().unwrap()).stderr(log).status().unwrap();
    let starts: Vec<_> = sandbox.read("log").lines().map(|line| line[..1].to_owned()).collect();
    assert_eq!(starts, ["1", "{", "2"]);
}

#[test]
fn trouble_is_found_before_any_record_is_read() {
    let sandbox = Sandbox::new();
    sandbox.write("in", "1\n2\n");
    sandbox.stream(&["-e", SAME, "in", "absent"], "").exits(2).prints("").says("absent");
    assert_eq!(sandbox.stream(&["-e", "(x =>", "in"], "").exits(1).reports().len(), 1);
}

#[test]
fn a_report_carries_the_hint_for_a_complaint() {
    let outcome = Sandbox::new().stream(&["-e", "(s => s | @parseNumber)"], "\".097\"\n");
    outcome.exits(1).says("raised at -e:1:11; @toNumber");
}

#[test]
fn progress_ends_with_a_summary_and_statistics_come_last() {
    let outcome = Sandbox::new().stream(&["--progress", "--stats", "-e", SAME], "1\n{\n").exits(1);
    let [.., summary, stats] = outcome.err.lines().collect::<Vec<_>>()[..] else {
        panic!("{}", outcome.err)
    };
    assert!(summary.contains("2 records") && summary.ends_with("1 failed"), "{summary}");
    assert!(stats.starts_with(r#"{"records":2,"failed":1,"#), "{stats}");
}

#[test]
fn shards_of_several_files_add_up_to_the_whole() {
    let sandbox = Sandbox::new();
    let records =
        |count| lines((0..count).map(|n| if n % 97 == 0 { json!(n) } else { json!({"n": n}) }));
    sandbox.write("a", records(900)).write("b.gz", gzip(records(700))).write("empty", "");
    sandbox.write("c.csv", "n,m\n1,2\n3\n").write("d", records(300));
    let job = [
        "--to",
        "csv",
        "--columns",
        "n",
        "-e",
        "(r => {\"n\": r.n})",
        "a",
        "b.gz",
        "empty",
        "c.csv",
        "d",
    ];
    let whole = sandbox.stream(&job, "");
    for count in [2, 7] {
        let (mut out, mut err) = (Vec::new(), String::new());
        for number in 1..=count {
            let part = sandbox
                .stream(&[&["--shard", &format!("{number}/{count}")], &job[..]].concat(), "");
            out.extend(part.out);
            err += &part.err;
        }
        assert_eq!((&out, &err), (&whole.out, &whole.err));
    }
    sandbox
        .stream(&["--shard", "1/2", "--fold", "5", "-e", "@add", "empty"], "")
        .exits(0)
        .prints("5\n");
    sandbox.stream(&["--shard", "1/2", "-e", SAME], "1").exits(2).says("regular input files");
    sandbox
        .stream(&["--shard", "1/2", "--to", "csv", "-e", SAME, "a"], "")
        .exits(2)
        .says("--columns");
}

#[test]
fn a_host_streams_from_a_reader_to_a_writer() {
    let program =
        Program::builder().compile("([total, row] => total + row.n | @parseNumber)").unwrap();
    let stream = Stream::new(&program).input_format(InputFormat::Csv).fold(&json!(0)).threads(2);
    let (mut results, mut failures) = (Vec::new(), Vec::new());
    let summary = stream.run(&gzip("n,m\n1,\nx,\n2,\n")[..], &mut results, &mut failures).unwrap();
    assert_eq!((summary.records, summary.failed, &results[..]), (3, 1, &b"3\n"[..]));
    assert!(failures.starts_with(br#"{"file":"-","line":3,"#));

    let full = stream.run(&b""[..], &mut [][..], Vec::new());
    assert!(matches!(full, Err(StreamError::Write { .. })), "{full:?}");
}
