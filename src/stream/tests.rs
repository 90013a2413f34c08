//! Nothing that is written may depend on threads, block boundaries, or file versus pipe.

use std::io::{self, Read, Write};
use std::num::NonZeroUsize;
use std::path::Path;

use fastrand::Rng;
use serde_json::{Value, json};

use super::*;

const FORMATS: [Option<InputFormat>; 7] = [
    None,
    Some(InputFormat::Ndjson),
    Some(InputFormat::Json),
    Some(InputFormat::Array),
    Some(InputFormat::Lines),
    Some(InputFormat::Csv),
    Some(InputFormat::Tsv),
];

#[test]
fn sound_input_gives_its_records_however_it_is_read() {
    let program = Program::builder().compile("(x => x)").unwrap();
    for_each_seed(|rng, file| {
        let format = rng.choice(FORMATS).unwrap();
        let reading = reading(rng, format);
        let (text, records) = document(rng, &reading);
        std::fs::write(file, dress(rng, &text)).unwrap();
        let expected: String = records.iter().map(|record| format!("{record}\n")).collect();
        let settings = Settings { reading, ..Settings::default() };
        for _ in 0..3 {
            let written = run_somehow(rng, &program, &settings, file);
            let results = written.split_inclusive('\n').filter(|line| !line.starts_with("{\"file"));
            assert_eq!(results.collect::<String>(), expected, "{format:?} {text:?} {written}");
        }
    });
}

#[test]
fn damaged_input_gives_the_same_bytes_however_it_is_read() {
    let map = Program::builder().compile("(true => !1, x => x)").unwrap();
    let fold = Program::builder().compile("([_, true] => !1, [all, x] => [...all, x])").unwrap();
    for_each_seed(|rng, file| {
        let mut settings = Settings { fail_fast: rng.u8(..8) == 0, ..Settings::default() };
        let format = rng.choice(FORMATS).unwrap();
        settings.reading = Reading { with_origin: rng.u8(..4) == 0, ..reading(rng, format) };
        settings.printing.each = rng.bool();
        settings.printing.format = *rng.choice(&OutputFormat::ALL).unwrap();
        let (program, mode) = match rng.u8(..6) {
            0 => (&fold, Mode::Fold("[]".to_owned())),
            1 => (&map, Mode::Slurp),
            _ => (&map, Mode::Map),
        };
        settings.mode = mode;
        let (text, _) = document(rng, &settings.reading);
        let mut text = dress(rng, &text);
        damage(rng, &mut text);
        std::fs::write(file, &text).unwrap();
        let expected = run(program, &settings, Input::Reader(Box::new(&text[..])));
        for _ in 0..3 {
            let context = (settings.reading.format, text.escape_ascii().to_string());
            assert_eq!(run_somehow(rng, program, &settings, file), expected, "{context:?}");
        }
    });
}

#[test]
fn shards_add_up_to_the_whole() {
    let program = Program::builder().compile("(true => !1, x => x)").unwrap();
    for_each_seed(|rng, file| {
        let (text, _) = document(rng, &Reading::default());
        let mut text = dress(rng, &text);
        if text.starts_with(b"{") {
            damage(rng, &mut text);
        }
        std::fs::write(file, &text).unwrap();
        let mut settings =
            Settings { largest_block: Some(rng.usize(1..99)), ..Settings::default() };
        settings.reading.with_origin = rng.bool();
        let whole = run(&program, &settings, Input::File(file.into()));
        let count = rng.u64(1..9);
        let parts = (1..=count).map(|number| {
            settings.reading.shard = Some(Shard { number, count });
            run(&program, &settings, Input::File(file.into()))
        });
        assert_eq!(parts.collect::<String>(), whole, "{count} of {}", text.escape_ascii());
    });
}

/// `FUSION_TEST_SCALE` multiplies the number of cases.
fn for_each_seed(mut check: impl FnMut(&mut Rng, &Path)) {
    let scale = std::env::var("FUSION_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap());
    for seed in 0..200 * scale {
        let folder = tempfile::tempdir().unwrap();
        check(&mut Rng::with_seed(seed), &folder.path().join("input"));
    }
}

/// Results and reports as they interleave, and then the error that ended the run.
fn run(program: &Program, settings: &Settings, input: Input) -> String {
    let (name, control, mut out) = (input.name(), Control::default(), Vec::new());
    let results = Target::Writer { name: "out", writer: Box::new(&mut out) };
    let job = Job {
        program,
        settings,
        control: &control,
        inputs: vec![input],
        results,
        reports: None,
        detail: Detail::Whole,
        notes: None,
        checkpoint: None,
    };
    let error = job.run().err().map(|error| error.to_string()).unwrap_or_default();
    (String::from_utf8(out).unwrap() + &error).replace(&name, "-")
}

fn run_somehow(rng: &mut Rng, program: &Program, settings: &Settings, file: &Path) -> String {
    let settings = Settings {
        threads: NonZeroUsize::new(rng.usize(1..4)),
        largest_block: Some(rng.usize(1..200)),
        ..settings.clone()
    };
    let input = match rng.bool() {
        true => Input::File(file.into()),
        false => Input::Reader(Box::new(Trickle(std::fs::File::open(file).unwrap(), rng.fork()))),
    };
    run(program, &settings, input)
}

/// A pipe that delivers a few bytes at a time.
struct Trickle(std::fs::File, Rng);

impl Read for Trickle {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = buffer.len().min(self.1.usize(1..12));
        self.0.read(&mut buffer[..length])
    }
}

/// Settings for `format`, half of them with more than the defaults.
fn reading(rng: &mut Rng, format: Option<InputFormat>) -> Reading {
    let mut reading = Reading { format, lenient: rng.bool(), ..Reading::default() };
    if rng.bool() {
        let names = Naming::Given(vec!["id".to_owned(), "note".to_owned()]);
        reading.at = rng.choice(["/a", "/1/a"]).unwrap().parse().unwrap();
        reading.table = TableSettings {
            quote: rng.choice([Some(b'"'), Some(b'\''), None]).unwrap(),
            escape: rng.bool().then_some(b'\\'),
            comment: rng.bool().then_some(b'#'),
            naming: rng.choice([Naming::Header, Naming::Positions, names]).unwrap(),
            ..TableSettings::default()
        };
    }
    reading
}

/// A text that suits `reading`, and the records that it holds.
fn document(rng: &mut Rng, reading: &Reading) -> (String, Vec<Value>) {
    let newline = if rng.bool() { "\n" } else { "\r\n" };
    let count = rng.usize(1..12);
    let mut records: Vec<Value> = (0..count).map(|_| value(rng, 3)).collect();
    let spell = |rng: &mut Rng, record: &Value| match rng.u8(..3) {
        0 if reading.lenient => {
            let comments = [" // \"]\n", "/* [\n{ **/\n"];
            let spread = format!("{record:#}").replace("\n}", ",\n}").replace("\n]", ",\n]");
            spread.replace('\n', rng.choice(comments).unwrap())
        }
        1 => format!("{record:#}").replace('\n', newline),
        _ => record.to_string(),
    };
    let mut text = String::new();
    let json = || rng.choice([InputFormat::Ndjson, InputFormat::Json]);
    match reading.format.or_else(json).unwrap() {
        InputFormat::Ndjson => {
            for record in &records {
                let padding = ["", "", "\x1E", "\u{FEFF}", newline, "  ", "/* 1 */", "\0\0\0\0 "];
                let choices = if reading.lenient && text.contains('\n') { 8 } else { 6 };
                text += &format!("{}{record}", padding[rng.usize(..choices)]);
                text += if rng.u8(..6) == 0 { " " } else { newline };
            }
            text = text.trim_start_matches('\u{FEFF}').to_owned();
        }
        InputFormat::Json => {
            records.iter().for_each(|record| text += &(spell(rng, record) + newline));
            text = format!("{{{newline}}}{text}");
            records.insert(0, json!({}));
        }
        InputFormat::Array => {
            let elements: Vec<_> = records.iter().map(|record| spell(rng, record)).collect();
            text = format!(" [{}]{newline}", elements.join(if rng.bool() { "," } else { " ,\n" }));
            for step in reading.at.steps.iter().rev() {
                let [before, after] = [value(rng, 2), value(rng, 2)].map(|it| spell(rng, &it));
                text = match step.as_str() {
                    "1" => format!("[{before},{text},{after}]"),
                    key => format!(r#"{{"b":{before}, "{key}" :{text},"c":{after}}}"#),
                };
            }
        }
        InputFormat::Lines => {
            let newline = if rng.u8(..3) == 0 { "\r" } else { newline };
            records = records.iter().map(|record| record.to_string().into()).collect();
            records.iter().for_each(|line| text += &format!("{}{newline}", line.as_str().unwrap()));
        }
        InputFormat::Tsv => (text, records) = table(rng, &reading.table, "\t"),
        InputFormat::Csv => {
            let delimiter = rng.choice([",", ";", ", ", "|"]).unwrap();
            (text, records) = table(rng, &reading.table, delimiter);
        }
    }
    if rng.bool() {
        text.truncate(text.trim_end_matches(['\r', '\n']).len());
    }
    (text, records)
}

fn table(rng: &mut Rng, settings: &TableSettings, delimiter: &str) -> (String, Vec<Value>) {
    let newline = rng.choice(["\n", "\r\n", "\r"]).unwrap();
    let (mut text, mut records) = (String::new(), Vec::new());
    if settings.has_header() {
        text = format!("id{delimiter}note{newline}");
    }
    for id in 0..rng.usize(1..12) {
        // The first row may be all that tells of the dialect.
        let note = if id == 0 { "first".to_owned() } else { string(rng) };
        let is_mark = |c: char| ",;\t\n\"'\\".contains(c);
        let (note, cell) = match (settings.quote.map(char::from), settings.escape) {
            _ if !note.contains(is_mark) => (note.clone(), note),
            (Some(quote), None) => {
                let doubled = note.replace(quote, &format!("{quote}{quote}"));
                (note, format!("{quote}{doubled}{quote}"))
            }
            (quote, Some(_)) => {
                let is_special =
                    |c| c == '\\' || c == '\n' || Some(c) == quote || delimiter.starts_with(c);
                let escape = |c| if is_special(c) { format!("\\{c}") } else { c.into() };
                let around = quote.filter(|_| rng.bool()).map(String::from).unwrap_or_default();
                let escaped: String = note.chars().map(escape).collect();
                (note + ".", format!("{around}{escaped}.{around}"))
            }
            (None, None) => ("\"x".to_owned(), "\"x".to_owned()),
        };
        if settings.comment.is_some() && rng.bool() {
            text += &format!("#{delimiter}\"it's{newline}");
        }
        text += &format!("{id}{delimiter}{cell}{newline}");
        records.push(match settings.naming {
            Naming::Positions => json!([id.to_string(), note]),
            _ => json!({"id": id.to_string(), "note": note}),
        });
    }
    (text, records)
}

fn value(rng: &mut Rng, depth: u8) -> Value {
    let length = rng.usize(..4);
    match rng.u8(..if depth == 0 { 4 } else { 7 }) {
        0 => rng.choice([json!(null), json!(true), json!(false), json!(0.25)]).unwrap(),
        1 => rng.i32(-999..99_999).into(),
        2 | 3 => string(rng).into(),
        4 => (0..length).map(|_| value(rng, depth - 1)).collect(),
        _ => (0..length).map(|key| (["a", "b", "c"][key], value(rng, depth - 1))).collect(),
    }
}

fn string(rng: &mut Rng) -> String {
    let pieces = ["word", "x", " ", "\"", "\\", ",", ";", "\n", "\t", "]", "{", "é", "🙂"];
    (0..rng.usize(..5)).map(|_| rng.choice(pieces).unwrap()).collect()
}

/// The text as some program would save it.
fn dress(rng: &mut Rng, text: &str) -> Vec<u8> {
    let marked = format!("\u{FEFF}{text}");
    match rng.u8(..8) {
        0 => marked.into_bytes(),
        1 => marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        2 => marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        3 => {
            let mut encoder =
                flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
            encoder.write_all(text.as_bytes()).unwrap();
            encoder.finish().unwrap()
        }
        _ => text.into(),
    }
}

fn damage(rng: &mut Rng, text: &mut Vec<u8>) {
    let pieces: [&[u8]; _] = [
        b"",
        b"\"",
        b"\\",
        b"\n",
        b"\r",
        b"{",
        b"}",
        b"[",
        b"]",
        b",",
        b";",
        b"\n{",
        b"\xFF",
        b"NaN",
        b"//",
        b"/*",
        b"\x1E",
        b"\0",
        b"\n#",
        b",\"",
        b"sep=;\n",
        b"\xEF\xBB\xBF",
    ];
    for _ in 0..rng.usize(..4) {
        let start = if rng.u8(..8) == 0 { 0 } else { rng.usize(..=text.len()) };
        let end = text.len().min(start + rng.usize(..3));
        text.splice(start..end, rng.choice(pieces).unwrap().iter().copied());
    }
}
