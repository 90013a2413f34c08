//! `--stream --lang ion`.

use std::io::{BufRead, BufReader, Write};

use serde_json::json;

use crate::support::{Outcome, Sandbox, gzip, lines};

const MARKER: &[u8] = b"\xE0\x01\x00\xEA";

fn stream(sandbox: &Sandbox, script: &str, args: &[&str], stdin: impl AsRef<[u8]>) -> Outcome {
    sandbox.stream(&[&["--lang", "ion", "-e", script], args].concat(), stdin)
}

fn apply(script: &str, args: &[&str], stdin: impl AsRef<[u8]>) -> Outcome {
    stream(&Sandbox::new(), script, args, stdin)
}

/// `{NAME:number}` in binary, where the name is the symbol `id`.
fn binary_record(id: u8, number: u16) -> Vec<u8> {
    [&[0xD4, 0x80 | id, 0x22][..], &number.to_be_bytes()].concat()
}

/// A table that adds the symbol `letter` to those so far.
fn binary_table(letter: u8) -> Vec<u8> {
    [&b"\xEA\x81\x83\xD7\x86\x71\x03\x87\xB2\x81"[..], &[letter]].concat()
}

/// Records whose names come from tables that change along the way: as text with ids, as binary,
/// and as they are to be printed.
fn with_changing_tables(count: u16) -> (String, Vec<u8>, String) {
    let (mut text, mut binary, mut printed) = (String::new(), Vec::new(), String::new());
    for number in 0..count {
        let (id, letter) = (10 + (number / 100 % 5) as u8, b'a' + (number / 100 % 26) as u8);
        if number % 500 == 0 {
            text += "$ion_1_0 ";
            binary.extend(MARKER);
        }
        if number % 100 == 0 {
            text += &format!("$3::{{imports:$3,symbols:[\"{}\"]}}\n", char::from(letter));
            binary.extend(binary_table(letter));
        }
        text += &format!("{{${id}:{number}}}\n");
        binary.extend(binary_record(id, number));
        printed += &format!("{{{}:{number}}}\n", char::from(letter));
    }
    (text, binary, printed)
}

#[test]
fn each_value_of_ion_or_json_gives_a_line() {
    let input = "t::{a:1.50, a:2024-03T} {\n  \"b\": [1e0, \"é\"]\n} // end\n'''x''' '''y''' (+ 1)";
    let expected = "t::{a:1.50,a:2024-03T}\n{b:[1e0,\"é\"]}\n\"xy\"\n(+ 1)\n";
    apply("identity", &[], input).exits(0).prints(expected);
}

#[test]
fn void_gives_no_line_and_several_results_give_one_each() {
    apply("(|n| (when (> n 1) (values n (void) (* n 10))))", &[], "1 2").prints("2\n20\n");
}

#[test]
fn the_flags_for_results_work() {
    let input = r#"[a, null.int] ("s" 1.50) null"#;
    apply("identity", &["--each", "--skip-null", "--raw"], input).prints("a\ns\n1.50\n");
    apply("identity", &["--to", "ndjson"], input).prints("[\"a\",null]\n[\"s\",1.50]\nnull\n");
    apply("identity", &["--pretty"], "t::{a:1}").prints("t::{\n  a:1\n}\n");
    apply("identity", &["--pretty", "--to", "json"], "t::{a:1}").prints("{\n  \"a\": 1\n}\n");
}

#[test]
fn the_name_of_the_output_chooses_its_format() {
    let sandbox = Sandbox::new();
    sandbox.write("in.ion.gz", gzip("t::{a:b}"));
    for (flags, expected) in [
        (&["-o", "out.ion"][..], "t::{a:b}\n"),
        (&["-o", "out.jsonl"], "{\"a\":\"b\"}\n"),
        (&["-o", "out.json", "--to", "ion"], "t::{a:b}\n"),
    ] {
        stream(&sandbox, "identity", &[flags, &["in.ion.gz"]].concat(), "").exits(0);
        assert_eq!(sandbox.read(flags[1]), expected);
    }
    stream(&sandbox, "identity", &["in.ion.gz", "-o", "out.ndjson.zst"], "").exits(0);
    sandbox.stream(&["-e", "(r => r.a)", "out.ndjson.zst"], "").prints("\"b\"\n");
}

#[test]
fn symbol_tables_reach_every_worker() {
    let (text, binary, printed) = with_changing_tables(3000);
    let sandbox = Sandbox::new();
    sandbox.write("text", text).write("binary", &binary).write("packed", gzip(&binary));
    let args = ["--threads", "3", "text", "binary", "packed", "-"];
    stream(&sandbox, "identity", &args, &binary).exits(0).prints(&printed.repeat(4));
}

#[test]
fn a_failure_is_reported_and_costs_only_its_record() {
    let input = "{n:1}\n{n:2,\n t:2024-13T}\n{n:\"cut\n{n:x}\n{n:5}\n";
    let outcome = apply(r#"(|r| (+ 1 (. r "n")))"#, &[], input).exits(1).prints("2\n6\n");
    let reports = outcome.reports();
    let damaged = json!({
        "file": "-",
        "line": 2,
        "error": {"kind": "stdin_not_ion"},
        "message": "line 2, column 4: the month must be from 1 to 12",
        "record": "{n:2,\n t:2024-13T}",
    });
    assert_eq!((reports.len(), &reports[0]), (3, &damaged));
    assert_eq!((&reports[1]["line"], &reports[1]["record"]), (&json!(4), &json!("{n:\"cut")));
    assert_eq!(reports[2]["error"]["kind"], "argument_error");
    apply("identity", &["--fail-fast"], input).exits(1).prints("{n:1}\n");
}

#[test]
fn with_ndjson_no_damage_reaches_the_next_line() {
    apply("identity", &["--from", "ndjson"], "{\"a\":\n{\"a\":2}\n").exits(1).prints("{a:2}\n");
}

#[test]
fn a_result_that_is_not_ion_fails_its_record() {
    let outcome = apply("(|n| (values n (if (= n 1) [head] n)))", &[], "1 2").prints("2\n2\n");
    let error = json!({"kind": "not_serializable", "message": "a procedure is not Ion data"});
    assert_eq!(outcome.exits(1).reports()[0]["error"], error);
}

#[test]
fn too_deep_a_record_fails_alone() {
    let input = format!("{}{} 1", "[".repeat(50_000), "]".repeat(50_000));
    apply("identity", &[], input).exits(1).prints("1\n").says("more than 10000 levels deep");
}

#[test]
fn binary_records_are_reported_by_number_and_as_text() {
    let records = [binary_record(10, 1), binary_record(11, 2), binary_record(10, 3), vec![0x22]];
    let input = [MARKER, &binary_table(b'n'), &records.concat()].concat();
    let outcome = apply(r#"(|r| (if (= (. r "n") 3) (raise 0) r))"#, &[], input).prints("{n:1}\n");
    let reports = outcome.exits(1).reports();
    assert_eq!(reports.iter().map(|report| &report["line"]).collect::<Vec<_>>(), [2, 3, 4]);
    assert_eq!(reports[0]["message"], "byte offset 21: the symbol $11 is not in the symbol table");
    assert_eq!(reports[1]["record"], "{n:3}");
    assert_eq!(reports[2]["message"], "byte offset 30: the input ends within this value");
}

#[test]
fn damage_that_would_mislead_the_reader_ends_the_run() {
    for input in [
        &b"1 $ion_symbol_table::{symbols:[\"a\" \"b\"]} $10"[..],
        b"1 $ion_1_1 2",
        b"\xE0\x01\x00\xEA\x21\x01\xF0\x21\x02",
    ] {
        apply("identity", &[], input).exits(2).prints("1\n").says("cannot read -: at byte offset");
    }
}

#[test]
fn a_script_with_state_sees_every_record_in_order() {
    let script = "(let [(seen (sexp))] (|r| (set seen (pair r seen)) (last seen)))";
    let input = lines((0..2000).map(|n| format!("{{s:\"record {n}\"}}")));
    apply(script, &["--threads", "4"], input).prints(&"{s:\"record 0\"}\n".repeat(2000));
    let args = ["--checkpoint", "state", "-o", "out", "in"];
    stream(Sandbox::new().write("in", "1"), script, &args, "").exits(2).says("keeps state");
}

#[test]
fn the_values_of_one_definition_keep_what_they_share() {
    let lists = r#"(require "/fusion/list")
        (define_values (one other) (let [(both (mutable_list 0))] (values both both)))
        (|n| (list_set one 0 n) other)"#;
    apply(lists, &[], "1 2").exits(0).prints("[1]\n[2]\n");
    let parameters =
        "(define_values (depth get) (let [(p (make_parameter 0))] (values p (|| (p)))))
        (|n| (parameterize [(depth n)] (get)))";
    apply(parameters, &[], "1 2").exits(0).prints("1\n2\n");
}

#[test]
fn a_result_does_not_wait_for_the_next_record() {
    for record in [&b"{a:1}\n"[..], &[MARKER, &binary_table(b'a'), &binary_record(10, 1)].concat()]
    {
        let sandbox = Sandbox::new();
        let command = &mut sandbox.command(&["--stream", "--lang", "ion", "-e", "identity"]);
        let (mut child, mut line) = (command.spawn().unwrap(), String::new());
        child.stdin.as_mut().unwrap().write_all(record).unwrap();
        BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
        assert_eq!(line, "{a:1}\n");
        assert!(child.wait().unwrap().success());
    }
}

/// A limit on the size of files stops the first run part of the way.
#[test]
fn a_resumed_job_has_the_symbol_tables_of_the_part_that_it_skips() {
    let (text, binary, printed) = with_changing_tables(20_000);
    for input in [text.into_bytes(), binary] {
        let sandbox = Sandbox::new();
        sandbox.write("in", input);
        let job = ["--stream", "--lang", "ion", "-e", "identity", "in", "-o", "out"];
        let job = [&job[..], &["--checkpoint", "state", "--checkpoint-every", "0.000001"]].concat();
        Outcome::of(&mut sandbox.command_after("ulimit -f 150", &job), "").exits(2);
        sandbox.run(&[&job[..], &["--to", "json"]].concat()).exits(2).says("--to has changed");
        sandbox.run(&job).exits(0);
        assert!(sandbox.read("out") == printed);
    }
}

#[test]
fn flags_that_cannot_work_are_refused() {
    for flags in [
        &["--fold", "0"][..],
        &["--slurp"],
        &["--where", "(x => true)"],
        &["--limit", "1"],
        &["--from", "csv"],
        &["--from", "lines"],
        &["--at", "/a"],
        &["--no-header"],
        &["--lenient"],
        &["--with-origin"],
        &["--to", "tsv"],
        &["-o", "out.csv"],
        &["--color", "always"],
    ] {
        apply("identity", flags, "1").exits(2).says("not for Ion Fusion");
    }
    let sandbox = Sandbox::new();
    sandbox.write("in.tsv", "a\tb\n");
    stream(&sandbox, "identity", &["in.tsv"], "").exits(2).says("tables are not for Ion Fusion");
    stream(&sandbox, "identity", &["in.tsv", "--from", "ion"], "").prints("a\nb\n");
    for flag in ["--from", "--to"] {
        sandbox.stream(&["-e", "(x => x)", flag, "ion"], "1").exits(2).says("needs --lang ion");
    }
    sandbox.stream(&["-e", "(x => x)"], MARKER).exits(2).says("its format is binary Ion");
}
