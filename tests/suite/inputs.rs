//! Files as people really have them.

use crate::support::{Outcome, Sandbox, gzip, lines};

/// The records of `content`, saved as `name`, as they come out unchanged.
fn read(name: &str, content: impl AsRef<[u8]>, flags: &[&str]) -> Outcome {
    Sandbox::new().write(name, content).stream(&[flags, &["-e", "(x => x)", name]].concat(), "")
}

fn failed_lines(outcome: &Outcome) -> Vec<u64> {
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
fn tables_read_the_same_however_they_were_saved() {
    let row = "{\"id\":\"007\",\"note\":\"a,\\n\\\"b\\\"\"}\n";
    for text in [
        "id,note\r\n007,NOTE\r\n",
        "id,note\r007,NOTE\r",
        "\u{FEFF}\"id\";\"note\"\n\n007;NOTE\n;\n",
        "id\tnote\n007\tNOTE",
        "id, note\n007, NOTE\n",
        "sep=|\nid|note\n007|NOTE",
        "\n,\n id , note,,\n007,NOTE,,",
        "id,note\n\u{FEFF}id,note\n007,NOTE",
    ] {
        let text = text.replace("NOTE", "\"a,\n\"\"b\"\"\"");
        assert_eq!(read("in.csv", &text, &[]).exits(0).prints(row).err, "", "{text:?}");
    }
    read("in.csv", "a;b, c\n1,5;2,5", &[]).exits(0).prints("{\"a\":\"1,5\",\"b, c\":\"2,5\"}\n");
    read("in.csv", "a:b\n1:2", &["--delimiter", ":"])
        .exits(0)
        .prints("{\"a\":\"1\",\"b\":\"2\"}\n");
    read("in.tsv", "a\tb\n\"Q\" x\t5\", y", &[])
        .exits(0)
        .prints("{\"a\":\"\\\"Q\\\" x\",\"b\":\"5\\\", y\"}\n");
    read("in.tsv", "a;b\n1;2", &[]).exits(0).prints("{\"a\":\"1\",\"b\":\"2\"}\n");
    read("in.tsv", "a\n1,2\n3,4", &[]).exits(0).prints("{\"a\":\"1,2\"}\n{\"a\":\"3,4\"}\n");
    read("in.csv", "", &[]).exits(0).prints("");
    read("in.csv", "a,b\n", &[]).exits(0).prints("");
}

#[test]
fn a_declared_delimiter_cannot_cut_a_character_in_two() {
    // The second byte of `é` is 0xA9.
    let outcome = read("in.csv", b"sep=\xA9\na\xA9b\n\xC3\xA9x\n", &["--lenient"]).exits(0);
    outcome.prints("{\"sep=\u{FFFD}\":\"a\u{FFFD}b\"}\n{\"sep=\u{FFFD}\":\"éx\"}\n");
}

#[test]
fn titles_are_skipped_with_a_note() {
    for title in ["Export\n", "Export,,\n,,\n", "Export, March\n\n", "Export\nof March\n\n"] {
        let outcome = read("in.csv", format!("{title}a,b,c\n1,2,3\n"), &[]).exits(0);
        outcome
            .prints("{\"a\":\"1\",\"b\":\"2\",\"c\":\"3\"}\n")
            .says("Export")
            .says("--header-line 1");
    }
    read("in.csv", "x,y,z\na,b\n1,2", &["--header-line", "2"])
        .exits(0)
        .prints("{\"a\":\"1\",\"b\":\"2\"}\n");
    // One column has no titles, whatever its cells hold.
    let names = read("in.csv", "name\nBern\nParis, TX\nUlm\n\"\"", &[]).exits(1);
    assert_eq!(
        failed_lines(&names.prints("{\"name\":\"Bern\"}\n{\"name\":\"Ulm\"}\n{\"name\":\"\"}\n")),
        [3]
    );
}

#[test]
fn no_cell_is_lost_or_misplaced() {
    let renamed = read("in.csv", ",a,a,a_2,\n1,2,3,4,5", &[]).exits(0).says("repeats the name `a`");
    renamed.prints(
        "{\"column_1\":\"1\",\"a\":\"2\",\"a_3\":\"3\",\"a_2\":\"4\",\"column_5\":\"5\"}\n",
    );

    let ragged =
        read("in.csv", "a,b\n\"1\n\",2\n3\n4,5,6\n\"7\"x,8\n9,\"open\n0,0\n", &[]).exits(1);
    let ragged =
        ragged.prints("{\"a\":\"1\\n\",\"b\":\"2\"}\n").says("has 3 cells").says("never closed");
    assert_eq!(failed_lines(&ragged), [4, 5, 6, 7]);
}
