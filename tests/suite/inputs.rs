//! Files as people really have them.

use std::io::{BufRead, BufReader, Write};

use fastrand::Rng;

use crate::support::{Outcome, Sandbox, gzip, lines};

/// The records of `content`, saved as `name`, as they come out unchanged.
pub fn read(name: &str, content: impl AsRef<[u8]>, flags: &[&str]) -> Outcome {
    Sandbox::new().write(name, content).stream(&[flags, &["-e", "(x => x)", name]].concat(), "")
}

pub fn failed_lines(outcome: &Outcome) -> Vec<u64> {
    outcome.reports().iter().map(|report| report["line"].as_u64().unwrap()).collect()
}

#[test]
fn unicode_needs_no_flag() {
    let text = "{\"city\":\"東京\"}\r\n\"🙂\"\r\n";
    for text in [text.to_owned(), format!("\u{FEFF}{text}")] {
        let utf16 =
            |bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
        for bytes in [text.clone().into_bytes(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)] {
            let expected = "{\"city\":\"東京\"}\n\"🙂\"\n".repeat(2);
            read("in", bytes.repeat(2), &[]).exits(0).prints(&expected);
            read("in", gzip(bytes.repeat(2)), &[]).exits(0).prints(&expected);
        }
    }
    Sandbox::new().feed(&["-e", "@negate"], b"\xFF\xFE1\0").exits(0).prints("-1\n");
    read("in", b"\xFF\xFE\0\x001\0\0\0", &[]).exits(2).says("UTF-32");
}

#[test]
fn utf16_with_little_ascii_is_read_or_refused() {
    for order in [u16::to_le_bytes, u16::to_be_bytes] {
        let wide = |text: &str| text.encode_utf16().flat_map(order).collect::<Vec<_>>();
        let long = "я".repeat(300);
        for text in ["имя,город\nАня,Москва\n", "όνομα\nΆννα\n", "名前,都市\n花子,東京\n", &long]
        {
            let outcome = read("in", wide(text), &["--from", "lines", "--raw"]).exits(0);
            outcome.prints(&lines(text.lines()));
        }
        for text in ["名前\n花子\n", "上海市,北京市\n1,2\n"] {
            read("in.csv", wide(text), &[]).exits(2).prints("").says("--encoding");
        }
    }
}

#[test]
fn a_first_line_in_a_code_page_keeps_no_pipe_waiting() {
    for line in [&b"caf\xE9\n"[..], b"caf\xE9\x01Bern\n"] {
        let sandbox = Sandbox::new();
        let job = ["--stream", "--from", "lines", "-e", "(x => x)"];
        let mut child = sandbox.command(&job).spawn().unwrap();
        child.stdin.as_ref().unwrap().write_all(&[line, b"ok\n"].concat()).unwrap();
        let mut answers = BufReader::new(child.stdout.take().unwrap()).lines();
        assert_eq!(answers.next().unwrap().unwrap(), "\"ok\"");
        assert_eq!(child.wait().unwrap().code(), Some(1));
    }
}

#[test]
fn other_encodings_need_one() {
    let cases: [(&str, &[u8], &str); 3] = [
        ("ndjson", b"\"caf\xE9\"", "\"café\"\n"),
        ("lines", b"caf\xE9", "\"café\"\n"),
        ("csv", b"a\ncaf\xE9", "{\"a\":\"café\"}\n"),
    ];
    for (format, bytes, expected) in cases {
        read("in", bytes, &["--from", format])
            .exits(1)
            .prints("")
            .says("--encoding")
            .says("--lenient");
        read("in", bytes, &["--from", format, "--encoding", "cp1252"]).exits(0).prints(expected);
        let replaced = expected.replace('é', "\u{FFFD}");
        read("in", bytes, &["--from", format, "--lenient"]).exits(0).prints(&replaced);
    }
    read("in.csv", b"caf\xE9\n1", &[]).exits(2).says("--encoding");
    // Half a character costs its record only.
    read("in", b"\"\x93\x8C\"\n\"\x93\"\n1", &["--encoding", "shift_jis"])
        .exits(1)
        .prints("\"東\"\n1\n");
}

#[test]
fn compression_is_known_by_content() {
    let zstd = |text: &str| zstd::encode_all(text.as_bytes(), 1).unwrap();
    read("in", [gzip("1\n2"), gzip("3\n")].concat(), &[]).exits(0).prints("1\n23\n");
    read("in", [zstd("1\n"), zstd("2\n")].concat(), &[]).exits(0).prints("1\n2\n");
    read("in.gz", "1", &[]).exits(0).prints("1\n");
    read("IN.CSV.GZ", gzip("a\n1"), &[]).exits(0).prints("{\"a\":\"1\"}\n");
    read("in", b"\xFD7zXZ\0\0\x04", &[]).exits(2).says("xz -dc");

    let text = lines(0..100_000);
    for whole in [gzip(&text), zstd(&text)] {
        let outcome = read("cut", &whole[..whole.len() * 2 / 3], &[])
            .exits(2)
            .says("cut: ")
            .says("truncated");
        assert!(outcome.out.ends_with(b"\n") && text.starts_with(&outcome.stdout()));
    }
}

#[test]
fn a_line_is_taken_whole_or_not_at_all() {
    read("in", "1 2\n{}[]\"a\"\r3\n", &[]).exits(0).prints("1\n2\n{}\n[]\n\"a\"\n3\n");
    let outcome =
        read("in", "2024-01-05\n{} x\ntruefalse\n007\n{\"a\":\n1\n", &[]).exits(1).prints("1\n");
    assert_eq!(failed_lines(&outcome), [1, 2, 3, 4, 5]);
    read("in", "[NaN]\n", &[]).exits(1).says("--lenient");
    assert_eq!(failed_lines(&read("in", "[\nNaN,\n1\n]", &[]).prints("").says("--lenient")), [1]);
    read("in", "{\n'a': 1\n}", &[]).exits(1).says("--from json");
    read("in", "[\nNaN]\n", &["--lenient"]).exits(0).prints("[null]\n");
}

#[test]
fn damage_to_a_spread_out_value_costs_that_value() {
    for broken in
        ["{\n  \"n\": oops\n}", "{\n  \"n\": 1,", "{\n  \"n\": \"open\n}", "{\n  \"n\": [1\n}"]
    {
        let outcome = read("in", format!("{{\n}}\n{broken}\n{{\n  \"n\": 2\n}}\n"), &[]);
        let outcome = outcome.exits(1).prints("{}\n{\"n\":2}\n");
        assert_eq!(
            (failed_lines(&outcome), &outcome.reports()[0]["record"]),
            (vec![3], &broken.into())
        );
    }
}

#[test]
fn an_array_gives_its_elements() {
    let array = |text| read("in", text, &["--from", "array"]);
    array(" [ ]\n").exits(0).prints("");
    array("[[1,2],\"],\",{}]").exits(0).prints("[1,2]\n\"],\"\n{}\n");
    assert_eq!(failed_lines(&array("[1,\n{\"a\": x},\n2,\n]").exits(1).prints("1\n2\n")), [2, 4]);
    array("[1,23").exits(2).prints("1\n").says("never closed");
    array("[1] [2]").exits(2).prints("1\n").says("--each");
    array("{}").exits(2).prints("").says("start with `[`");
    Sandbox::new().stream(&["-e", "(r => r.n)"], "[\n{\"n\":1}]").exits(1).says("--from array");
}

#[test]
fn only_a_first_line_of_plain_text_gets_a_hint_at_the_format() {
    let hints = |text: &str| {
        let run = Sandbox::new().stream(&["-e", "(r => r)"], text).exits(1);
        run.err.matches("use --from lines or --from csv").count()
    };
    assert_eq!(hints("192.0.2.1 GET /\n192.0.2.2 GET /\n"), 1);
    assert_eq!(hints("[warn] disk full\n"), 1);
    assert_eq!(hints("id,city\n1,Bern\n"), 1);
    assert_eq!(hints("{\"n\":x}\n{}\nnoise\n"), 0);
}

#[test]
fn every_line_is_a_string() {
    read("in", "a \"b\"\r\n\n c", &["--from", "lines"])
        .exits(0)
        .prints("\"a \\\"b\\\"\"\n\"\"\n\" c\"\n");
}

#[test]
fn carriage_returns_end_lines_where_nothing_else_does() {
    let strings = |text: &str| read("in", text, &["--from", "lines"]).exits(0);
    strings("one\r\rtwo\r").prints("\"one\"\n\"\"\n\"two\"\n");
    strings("one\r\r\ntwo\r\n").prints("\"one\"\n\"two\"\n");
    strings("10%\r99%\nnext\n").prints("\"10%\\r99%\"\n\"next\"\n");
    let long = "a\r".repeat(40_000) + "b\r\nc\n";
    strings(&long).prints(&("\"a\"\n".repeat(40_000) + "\"b\"\n\"c\"\n"));
}

#[test]
fn zeros_between_names_are_not_utf16() {
    for names in ["a.txt\0b.txt\0", "./x\0./é\0", "a.txt\0b\0"] {
        read("in", names, &["--from", "lines", "--raw"]).exits(0).prints(&format!("{names}\n"));
    }
    let utf16: Vec<_> = "\"中\"".encode_utf16().flat_map(u16::to_le_bytes).collect();
    read("in", utf16, &[]).exits(0).prints("\"中\"\n");
}

#[test]
fn zeros_may_follow_a_compressed_member() {
    for member in [gzip("1\n"), zstd::encode_all(&b"1\n"[..], 1).unwrap()] {
        let padded = [&member[..], &[0; 512]].concat();
        read("in", padded.repeat(2), &[]).exits(0).prints("1\n1\n");
        read("in", [&padded[..], b"and then text"].concat(), &[]).exits(2).says("damaged");
    }
}

#[test]
fn a_bad_checksum_comes_after_the_same_records_on_any_number_of_threads() {
    let text = lines(0..60_000);
    let mut encoder = zstd::Encoder::new(Vec::new(), 1).unwrap();
    encoder.include_checksum(true).unwrap();
    encoder.write_all(text.as_bytes()).unwrap();
    for (mut packed, from_end) in [(encoder.finish().unwrap(), 1), (gzip(&text), 5)] {
        let at = packed.len() - from_end;
        packed[at] ^= 1;
        for threads in ["1", "2"] {
            let outcome = read("in", &packed, &["--threads", threads]).exits(2).says("damaged");
            assert!(outcome.stdout() == text, "{threads} threads");
        }
    }
}

#[test]
fn a_binary_file_is_refused_once() {
    let mut noise = vec![0; 50_000];
    Rng::with_seed(1).fill(&mut noise);
    for format in ["auto", "json", "lines", "csv"] {
        let outcome = read("in", &noise, &["--from", format]).exits(2).prints("").says("binary");
        assert_eq!(outcome.err.lines().count(), 1);
    }
    read("in", &noise, &["--from", "lines", "--encoding", "latin1"]).exits(0);
    read("in", b"%PDF-1.7\n1 0 obj\n", &[]).exits(2).says("PDF");
    read("in", b"PAR1\x15\x04\x15", &[]).exits(2).says("Parquet");
    read("in", "\x1B[1ma\x01b\x02c\x03\n", &["--from", "lines"]).exits(0);
}

#[test]
fn comments_and_trailing_commas_take_a_flag() {
    let text = "// port 80\n{\n  \"a\": // it's \"}\n[\"x//y\", /* 1,\n2 */ ],\n} // end\n";
    let value = "{\"a\":[\"x//y\"]}\n";
    read("in", text, &["--lenient"]).exits(0).prints(value);
    Sandbox::new().feed(&["--lenient", "-e", "(x => x)"], text).exits(0).prints(value);
    read("in", "// port 80\n{\n\"a\": 1, // 2\n}", &[]).exits(1).prints("").says("--lenient");
    read("in", "[1,]\n", &[]).exits(1).says("--lenient");
    read("in", "// a\n[1,] // b\n2/**/3\n", &["--lenient"]).exits(0).prints("[1]\n2\n3\n");
    let array = "/* ] */ [1, // ,\n 2 /* ] */, /**/ ] // end";
    read("in", array, &["--lenient", "--from", "array"]).exits(0).prints("1\n2\n");
    read("in", array, &["--from", "array"]).exits(2).says("--lenient");
    read("in", "[1,\n]", &["--from", "array"]).exits(1).prints("1\n").says("--lenient");
}

#[test]
fn record_separators_and_zeros_stand_between_values() {
    read("in", "\x1E1\n\x1E{\n}\n", &[]).exits(0).prints("1\n{}\n");
    read("in", "\x1E1\n\x1E2\n", &["--from", "ndjson"]).exits(0).prints("1\n2\n");
    read("in", "\x1E{\"a\":\"cut\x1E[2]\n", &[]).exits(1).prints("[2]\n");
    Sandbox::new().feed(&["--lenient", "-e", "@negate"], "\x1E123\n\0\0").exits(0).prints("-123\n");
    for format in ["ndjson", "json"] {
        let log = "\"a\"\n\0\0\0\"b\"\n3\0\0";
        read("in", log, &["--from", format, "--lenient"]).exits(0).prints("\"a\"\n\"b\"\n3\n");
        read("in", log, &["--from", format]).exits(1).says("--lenient");
    }
}

#[test]
fn a_pointer_leads_to_the_array() {
    let at = |pointer, text: &str| read("in", text, &["--at", pointer]);
    let page = r#"{"b":[0],"x":{"a/~":"]}"},"\u0061":[{},{"a/~":[1,[2]],"z":[3]},4],"c":{}}"#;
    at("/a/1/a~1~0", page).exits(0).prints("1\n[2]\n");
    at("/b", &lines([page, page])).exits(0).prints("0\n0\n");
    at("", "[1]").exits(0).prints("1\n");
    at("/B", page).exits(2).says("nothing at /B").says("`b`, `x`, `a`, `c`");
    at("/a/3", page).exits(2).says("nothing at /a/3");
    at("/c", page).exits(2).says("not an array");
    at("/b", r#"{"b":[1],"c":"#).exits(2).prints("1\n").says("never closed");
    at("b", page).exits(2).says("/data/items");
    read("in", page, &["--at", "/b", "--from", "csv"]).exits(2).says("--from array");
    read("in", page, &["--from", "array"]).exits(2).says("--at");
}

#[test]
fn a_record_can_come_with_its_origin() {
    let sandbox = Sandbox::new();
    sandbox.write("a", "\n{\"n\":5}\n{\n").write("b.csv", "n,m\n\"6\n\",\n7,\n");
    sandbox.write("c.gz", gzip("{\n\"n\":8} {\"n\":9}"));
    let places =
        ["--with-origin", "-e", "(o => [o.file, o.line, o.record.n])", "a", "b.csv", "c.gz"];
    sandbox.stream(&places, "").exits(1).prints(&lines([
        r#"["a",2,5]"#,
        r#"["b.csv",2,"6\n"]"#,
        r#"["b.csv",4,"7"]"#,
        r#"["c.gz",1,8]"#,
        r#"["c.gz",2,9]"#,
    ]));
    let fold = ["--with-origin", "--fold", "0", "-e", "([s, o] => s + o.line * o.record.n)"];
    sandbox.stream(&fold, "{\"n\":1}\n\n{\"n\":10}").exits(0).prints("31\n");
}

#[test]
fn what_is_not_read_of_a_record_with_its_origin_is_not_built() {
    let record = format!("{{\"n\":1,\"bulk\":[{}0]}}", "0,".repeat(200_000));
    let run = |program| {
        Sandbox::new().stream(&["--with-origin", "--max-memory", "1M", "-e", program], &record)
    };
    run("(o => o.record.n)").exits(0).prints("1\n");
    run("(o => o.record.bulk[0])").exits(1).says("out_of_memory");
}
