//! CSV and TSV as people really have them.

use serde_json::json;

use crate::inputs::{failed_lines, read};
use crate::support::{Outcome, Sandbox, lines};

/// The rows `1,2` and `3,4` under the names `a` and `b`.
const ROWS: &str = "{\"a\":\"1\",\"b\":\"2\"}\n{\"a\":\"3\",\"b\":\"4\"}\n";

/// Reads a table in which there is nothing to remark on.
#[track_caller]
fn quietly(text: &str, flags: &[&str]) -> Outcome {
    let outcome = read("in.csv", text, flags).exits(0);
    assert_eq!(outcome.err, "", "{text:?}");
    outcome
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
    let ragged = ragged
        .prints("{\"a\":\"1\\n\",\"b\":\"2\"}\n{\"a\":\"0\",\"b\":\"0\"}\n")
        .says("has 3 cells")
        .says("never closed");
    assert_eq!(failed_lines(&ragged), [4, 5, 6, 7]);
}

#[test]
fn a_header_that_looks_like_data_gets_a_note() {
    for text in
        ["1,Ann\n2,Bo", "Ann,2024-01-05\nBo,2024-02-01", "a@b.ch,x\nc@d.ch,y", "7,Ann", "5\n6"]
    {
        read("in.csv", text, &[]).exits(0).says("--no-header");
        quietly(text, &["--header-line", "1"]);
    }
    for text in [
        "Ann,34\nBo,\nCy,35",
        "Ann,34\nBo,n/a\nCy,35",
        "Ann,1990\nBo,\nCy,1985",
        "2024-01-01 10:00:00 UTC,start\n2024-01-01 11:00:00 CET,stop",
        "Ann,1.5e-3\nBo,2",
        "A-1001,x\nB-1002,y",
        "Ann,$5.00\nBo,$12.50",
        "Ann,12%\nBo,7.5%",
        "fdeadbee-abcd-4bad-acdc-facefeedbeef,x\n123e4567-e89b-12d3-a456-426614174000,y",
        "user7,x\nuser12,y",
        "Ann,true\nBo,false",
    ] {
        read("in.csv", text, &[]).exits(0).says("--no-header");
    }
    quietly("country,2019,2020\nDE,1,2", &[]);
    quietly("country,2019,2020\nDE,,2", &[]);
    quietly("col1,FY2019,q101\nval1,5,yes", &[]);
    quietly("country,2020-01-01\nDE,1", &[]);
    quietly("1;Ann\n\n2;Bo;x", &["--no-header"]).prints("[\"1\",\"Ann\"]\n[\"2\",\"Bo\",\"x\"]\n");
    quietly("1,2\n3,4", &["--names", "a,b"]).prints(ROWS);
    quietly("x,y\n1,2\n3,4", &["--names", "a,b", "--header-line", "1"]).prints(ROWS);
    read("in.csv", "1,2", &["--names", "a,a"]).exits(2).says("--names");
    read("in", "1", &["--no-header", "--from", "lines"]).exits(2).says("csv and tsv");
}

#[test]
fn the_quote_can_be_another_or_none() {
    let text = "id\tt\n1\t\"Open\n2\tx\n3\t12 inch\"\n";
    assert_eq!(failed_lines(&read("in.tsv", text, &[]).exits(0).says("--quote none")), [2]);
    let rows = [("1", "\"Open"), ("2", "x"), ("3", "12 inch\"")];
    quietly(text, &["--quote", "none"])
        .prints(&lines(rows.map(|(id, t)| json!({"id": id, "t": t}))));
    quietly("'a',b\n'x\n''y''',\"", &["--quote", "'"])
        .prints(&lines([json!({"a": "x\n'y'", "b": "\""})]));
    read("in.csv", "", &["--quote", ";", "--delimiter", ";"]).exits(2).says("a character each");
}

#[test]
fn rows_between_two_stray_quotes_get_a_note() {
    for text in [
        "id,t,\n1,\"Open,\n2,x,\n3,12 inch\",\n",
        "t\n\"Open\nx\n12 inch\"\n",
        "id,t\n1,\"Open\n2\n3,12 inch\"\n",
        "id,t\n1,\"Open\n2,x,y\n3,12 inch\"\n",
        "id,t,n\n1,\"Open,5\n2,x\n3,12 inch\",6\n",
    ] {
        read("in.csv", text, &[]).exits(0).says("--quote none");
    }
    for cell in ["one\ntwo", "Dear Ann,\n\nthanks, and bye\nBo", "1 Main St\nBern, CH\n3000"] {
        quietly(&format!("id,t\n1,\"{cell}\"\n"), &[]);
        quietly(&format!("t,a,b\n\"{cell}\",1,2\n"), &[]);
    }
    quietly("t\n\"Dear Ann,\nthanks\"\n\"a \"\"b\"\"\nc\"\n", &[]);
}

#[test]
fn a_stray_quote_costs_its_row() {
    for text in ["a,b\n0,\"x\n1,2\n3,4", "a,b\n0,\"x\n1,2\n3,\"4\"\n", "a,b\n\"x\n\"1\",2\n3,4"] {
        let outcome = read("in.csv", text, &[]).exits(1).prints(ROWS).says("never closed");
        assert_eq!(failed_lines(&outcome), [2]);
    }
    let many = format!("a,b\n{}", "0,\"x\n1,2\n3,4\n".repeat(5_000));
    let outcome = read("in.csv", many, &[]).exits(1);
    assert!(outcome.stdout() == ROWS.repeat(5_000) && outcome.reports().len() == 5_000);
}

#[test]
fn a_quote_is_not_waited_for_without_end() {
    let filler = format!("1,{}\n", "x".repeat(1 << 20)).repeat(17);
    let text = format!("a,b\n1,2\n0,\"x\n{filler}1,12 inch\"\n");
    let outcome = Sandbox::new().stream(&["--from", "csv", "-e", "(r => r.a)"], text).exits(1);
    assert_eq!(failed_lines(&outcome.prints(&"\"1\"\n".repeat(19))), [3]);
}

#[test]
fn an_escape_makes_the_next_character_text() {
    let text = "a,b\n\"50\\\"\",x\\,y\\\nz\n\"\\\\\",C:\\temp\n";
    read("in.csv", text, &[]).exits(1).says("--escape");
    quietly(text, &["--escape", "\\"])
        .prints(&lines([json!({"a": "50\"", "b": "x,y\nz"}), json!({"a": "\\", "b": "C:\\temp"})]));
    quietly("a\tb\nx\\ty\t\\n", &["--escape", "\\"])
        .prints(&lines([json!({"a": "x\ty", "b": "\n"})]));
}

#[test]
fn comments_are_skipped_when_asked() {
    quietly("# x, \"y\n#\na,b\n1,2\n#,\"\n3,4\n# end", &["--comment", "#"]).prints(ROWS);
    for text in ["# x, y\na,b\n1,2", "# x\na,b\n1,2", "a,b\n1,2\n# x, y", "a,b\n1,2\n#x"] {
        read("in.csv", text, &[]).says("--comment");
    }
    for comment in ["## end, really", "#end, really", "#the end,really", "#---,---"] {
        read("in.csv", format!("x,y\n1,2\n{comment}\n"), &[]).exits(0).says("--comment");
    }
    read("in.csv", "x,y\n1,2\n# end\n", &["--lenient"]).exits(0).says("--comment");
    quietly("#,colour\n1,#fff\n#2,#000", &[]);
}

#[test]
fn a_preamble_is_skipped_with_notes() {
    for preamble in [
        "Report,,\nDate:,2024-01-05,\n",
        "Account,123,\nPeriod,March,\n,,\n",
        "Account:,x\nPeriod:,March\n\n",
        "Account:,123,\nPeriod,March,\n",
        "Sales | March\n",
        "Sales; March\n",
    ] {
        let outcome = read("in.csv", format!("{preamble}a,b,c\n1,2,3"), &[]).exits(0);
        outcome.prints("{\"a\":\"1\",\"b\":\"2\",\"c\":\"3\"}\n").says("--header-line 1");
    }
    // A header that lacks its last name stays the header.
    let outcome = read("in.csv", "a,b,\nx,y,z\n1,2,", &[]).exits(0).says("--header-line");
    outcome.prints(&lines([
        json!({"a": "x", "b": "y", "column_3": "z"}),
        json!({"a": "1", "b": "2"}),
    ]));
}

#[test]
fn in_doubt_the_first_line_is_the_header() {
    let outcome = read("in.csv", "name,score,,\nAnn,n/a,absent,ill\nBo,12,,\n", &[]).exits(0);
    outcome.says("--header-line").prints(&lines([
        json!({"name": "Ann", "score": "n/a", "column_3": "absent", "column_4": "ill"}),
        json!({"name": "Bo", "score": "12"}),
    ]));
    let outcome = read("in.csv", "tags\nred|blue\n1|2\n", &[]).exits(0).says("--header-line 2");
    outcome.prints(&lines(["red|blue", "1|2"].map(|tags| json!({"tags": tags}))));
    for (title, flags) in [("Export\n\n", &[][..]), ("Export\n", &["--delimiter", "|"])] {
        read("in.csv", format!("{title}a|b\n1|2\n3|4"), flags).exits(0).prints(ROWS).says("Export");
    }
}

#[test]
fn a_repeated_header_is_no_row() {
    let outcome = read("in.csv", "a,b\n1,2\n\"a\",\"b\"\n3,4\na,b", &[]).exits(0).prints(ROWS);
    assert_eq!(failed_lines(&outcome.says("repeat the header")), [3]);
    read("in.csv", "a\na", &[]).exits(0).prints("{\"a\":\"a\"}\n").says("repeat the header");
}

#[test]
fn the_rows_choose_among_delimiters() {
    quietly("a|b\n1|2\n3|4", &[]).prints(ROWS);
    quietly("tags\nx|y\nz|w", &[]).prints("{\"tags\":\"x|y\"}\n{\"tags\":\"z|w\"}\n");
    quietly("a;b (x,y,z)\n1;2,3,4\n5;6", &[]).prints(&lines([
        json!({"a": "1", "b (x,y,z)": "2,3,4"}),
        json!({"a": "5", "b (x,y,z)": "6"}),
    ]));
    read("in.csv", "a;b (x,y,z)\n1;2,3,4", &[]).exits(0).says("if it is `;`, use --delimiter");
}

#[test]
fn line_ends_may_be_mixed() {
    for text in
        ["a,b\r1,2\r3,4\n", "a,b\r\r\n1,2\r\r\n3,4\r\r\n", "a,b\n1,\"2\"\r3,4\r", "a,b\r1,2\r\n3,4"]
    {
        quietly(text, &[]).prints(ROWS);
    }
    quietly("a,b\n1,x\ry\n", &[]).prints("{\"a\":\"1\",\"b\":\"x\\ry\"}\n");
    assert_eq!(failed_lines(&read("in.csv", "a,b\r1,2\r\n3,4\n5", &[]).exits(1)), [4]);
}

#[test]
fn lenient_reading_takes_ragged_rows_that_lose_nothing() {
    let text = "a,b\n1,2,,\n3\n4,5,6\n\0\0\0";
    read("in.csv", text, &[]).exits(1).prints("").says("--lenient");
    let outcome = read("in.csv", text, &["--lenient"]).exits(1);
    let outcome = outcome.prints("{\"a\":\"1\",\"b\":\"2\"}\n{\"a\":\"3\",\"b\":null}\n");
    assert_eq!(failed_lines(&outcome), [4]);
}

#[test]
fn signed_numbers_get_no_guard() {
    let written = |cells: &[&str]| {
        Sandbox::new().run(&["--to", "tsv", "-e", "(x => x)", &json!(cells).to_string()]).exits(0)
    };
    let plain = ["+41315550100", "-1.5e-3", "-1,234.5", "-.5", "+1E+5", "-", "+"];
    assert_eq!(written(&plain).prints(&lines([plain.join("\t")])).err, "");
    for formula in ["-2+3", "+A1", "-e1", "-1e", "--1", "=1", "@x"] {
        written(&[formula]).prints(&format!("'{formula}\n")).says("--verbatim");
    }
}

#[test]
fn a_table_is_written_with_any_delimiter_and_without_nulls() {
    let written = |flags: &[&str], input| {
        Sandbox::new().stream(&[flags, &["--to", "csv", "-e", "(x => x)"]].concat(), input).exits(0)
    };
    let row = r#"{"a":"1,5","b":"x;y"}"#;
    written(&["--out-delimiter", ";"], row).prints("a;b\n1,5;\"x;y\"\n");
    written(&["--delimiter", ";"], row).prints("a,b\n\"1,5\",x;y\n").says("--out-delimiter");
    written(&["--each", "--skip-null"], r#"[null,{"a":1},null]"#).prints("a\n1\n");
    read("in", row, &["--out-delimiter", ";"]).exits(2).says("--to csv");
}

#[test]
fn a_row_reads_the_same_whatever_stands_around_it() {
    // A row takes the quick way only after a sound one, and well before the end of its block.
    let (header, sound) = ("id,name,note\n", "7,x,y\n".repeat(30));
    let long = format!("1,{},z\n", "n".repeat(200));
    for row in [
        "1,é,\n",
        "1,,\r\n",
        "1,2,3\r\r\n",
        "1,2,3\r4,5,6\n",
        "1,2\n",
        "1,2,3,4\n",
        "1,2,3,\n",
        "id,name,note\n",
        "id ,name,note\n",
        "ids,name,note\n",
        "\u{FEFF}1,2,3\n",
        ",,\n",
        " 1,2,3\n",
        "# a,b,c\n",
        "1,\"2,2\",3\n",
        "1,2,a\"b\n",
        "1,2,\"3\"\n",
        &long,
    ] {
        let [last, followed] =
            ["", &sound].map(|rest| read("in.csv", format!("{header}{sound}{row}{rest}"), &[]));
        assert_eq!(followed.err, last.err, "{row:?}");
        let rest = "{\"id\":\"7\",\"name\":\"x\",\"note\":\"y\"}\n".repeat(30);
        assert_eq!(followed.stdout(), last.stdout() + &rest, "{row:?}");
    }
}
