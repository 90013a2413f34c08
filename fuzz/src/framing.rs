//! What a stream writes depends on its text alone: not on blocks, threads, the size of reads, file
//! or pipe, compression or encoding. Every record gives a result or a failure.

use std::fs;
use std::io::{self, Read, Write};
use std::sync::LazyLock;

use flate2::write::GzEncoder;
use fusion::{InputFormat, OutputFormat, Program, Stream, StreamError, Summary};

use crate::generator::Dice;

pub const FORMATS: [(&str, InputFormat); 6] = [
    ("ndjson", InputFormat::Ndjson),
    ("json", InputFormat::Json),
    ("array", InputFormat::Array),
    ("lines", InputFormat::Lines),
    ("csv", InputFormat::Csv),
    ("tsv", InputFormat::Tsv),
];

/// Maps that demand the text, a part and the whole of a record, and then a fold.
static PROGRAMS: LazyLock<[Program; 4]> = LazyLock::new(|| {
    ["(x => x)", "(x => x.a)", "(true => !1, x => [x == x, x])", "([all, x] => [...all, x])"]
        .map(|source| Program::compile(source).unwrap())
});

#[derive(Debug, PartialEq)]
struct Written {
    results: String,
    failures: String,
    ending: Result<Summary, String>,
}

pub fn check(dice: &mut Dice, text: &[u8]) {
    let (stream, writes_a_line_each) = stream(dice);
    let (plain, dressed) = dress(dice, text);
    let expected = through_reader(&stream.clone().threads(1), &plain[..]);
    if writes_a_line_each && let Ok(Summary { records, failed, .. }) = expected.ending {
        assert_eq!(expected.results.lines().count() as u64 + failed, records, "{expected:?}");
    }

    let stream = stream.threads(dice.pick(&[1, 1, 1, 2, 3])).largest_block(1 + dice.below(200));
    let actual = match expected.ending {
        // A file is published only by a run that gets to its end.
        Ok(Summary { failed: 0, .. }) if dice.one_in(4) => through_files(&stream, &dressed),
        _ => through_reader(&stream, Trickle(&dressed[..], 1 + dice.below(40))),
    };
    // Of two layers of compression, only the outer one is unpacked.
    let is_doubly_packed = is_compressed(&plain) && plain != dressed;
    assert!(is_doubly_packed || actual == expected, "{actual:#?}\n{expected:#?}");
}

/// A stream, and whether it writes one line for each record that succeeds.
fn stream(dice: &mut Dice) -> (Stream, bool) {
    let (program, format) = (dice.below(PROGRAMS.len()), dice.below(FORMATS.len() + 1));
    let (is_fold, is_table) = (program == PROGRAMS.len() - 1, dice.one_in(6));
    let mut stream =
        Stream::new(&PROGRAMS[program]).lenient(dice.one_in(3)).fail_fast(dice.one_in(8));
    if let Some(&(_, format)) = FORMATS.get(format) {
        stream = stream.input_format(format);
    }
    if is_fold {
        stream = stream.fold(&serde_json::json!([]));
    }
    if is_table {
        stream = stream.output_format(OutputFormat::Csv);
    }
    if dice.one_in(2) {
        stream = with_rarer_flags(dice, stream);
    }
    (stream, !is_fold && !is_table)
}

fn with_rarer_flags(dice: &mut Dice, stream: Stream) -> Stream {
    let quote = dice.pick(&[Some(b'"'), Some(b'\''), None]);
    let marks = [quote, dice.one_in(2).then_some(b'\\'), dice.one_in(2).then_some(b'#')];
    let pointer = dice.pick(&["", "/a", "/0", "/a/1/b"]);
    let stream = stream.table_marks(marks).at(pointer).with_origin(dice.one_in(3));
    match dice.below(4) {
        0 => stream.names(&[]),
        1 => stream.names(&["a", "b"]),
        _ => stream,
    }
}

/// Two files that hold the same text.
fn dress(dice: &mut Dice, text: &[u8]) -> (Vec<u8>, Vec<u8>) {
    let marked = str::from_utf8(text).map(|text| format!("\u{FEFF}{text}"));
    let (front, back) = text.split_at(dice.below(256).min(text.len()));
    let gzip = |part: &[u8]| {
        let mut encoder = GzEncoder::new(Vec::new(), flate2::Compression::fast());
        encoder.write_all(part).and_then(|()| encoder.finish()).unwrap()
    };
    let zstd = |part| zstd::bulk::compress(part, 1).unwrap();
    match (dice.below(12), marked) {
        (0, _) => (text.into(), [gzip(front), gzip(back)].concat()),
        (1, _) => (text.into(), [zstd(front), zstd(back)].concat()),
        (order @ (2 | 3), Ok(marked)) if !text.starts_with(b"\0") => {
            let bytes = if order == 2 { u16::to_le_bytes } else { u16::to_be_bytes };
            (marked.clone().into(), marked.encode_utf16().flat_map(bytes).collect())
        }
        _ => (text.into(), text.into()),
    }
}

fn is_compressed(bytes: &[u8]) -> bool {
    let foreign: [&[u8]; 4] = [b"\xFD7zXZ", b"PK\x03\x04", b"\x04\x22\x4D\x18", b"BZh"];
    matches!(bytes, [0x1F, 0x8B, ..] | [0x28, 0xB5, 0x2F, 0xFD, ..] | [_, 0x2A, 0x4D, 0x18, ..])
        || foreign.iter().any(|signature| bytes.starts_with(signature))
}

fn through_reader(stream: &Stream, input: impl Read + Send) -> Written {
    let (mut results, mut failures) = (Vec::new(), Vec::new());
    let ending = stream.run(input, &mut results, &mut failures);
    written(results, failures, ending)
}

fn through_files(stream: &Stream, input: &[u8]) -> Written {
    // Reports call a reader `-`, so the file has that name too.
    fs::write("-", input).unwrap();
    let mut failures = Vec::new();
    let ending = stream.run_files("-".as_ref(), "out".as_ref(), &mut failures, None);
    written(fs::read("out").unwrap_or_default(), failures, ending)
}

fn written(results: Vec<u8>, failures: Vec<u8>, ending: Result<Summary, StreamError>) -> Written {
    let [results, failures] = [results, failures].map(|bytes| String::from_utf8(bytes).unwrap());
    for report in failures.lines() {
        serde_json::from_str::<serde::de::IgnoredAny>(report).expect(report);
    }
    Written { results, failures, ending: ending.map_err(|error| error.to_string()) }
}

/// A pipe that delivers so many bytes at a time.
pub struct Trickle<R>(pub R, pub usize);

impl<R: Read> Read for Trickle<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = buffer.len().min(self.1);
        self.0.read(&mut buffer[..length])
    }
}
