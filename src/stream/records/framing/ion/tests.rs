//! The scanner against the reader, and against itself on other cuts.

#[path = "../../../../../runtime/src/ion/read/tests/generate.rs"]
mod generate;

use fastrand::Rng;
use fusion_runtime::Heap;
use fusion_runtime::ion::{Encoding, Reader};

use super::IonScanner;
use crate::stream::common::settings::{InputFormat, Reading};

/// The records of `text`, when it arrives in pieces of up to `most` bytes.
fn records(text: &[u8], format: Option<InputFormat>, rng: &mut Rng, most: usize) -> Vec<Vec<u8>> {
    let mut scanner = IonScanner::new(Encoding::Text, &Reading { format, ..Reading::default() });
    let (mut records, mut start, mut end) = (Vec::new(), 0, 0);
    while start < text.len() {
        end = text.len().min(end + rng.usize(1..=most));
        let (part, mut extents) = (&text[start..end], Vec::new());
        start += scanner.cut(part, end == text.len(), &mut extents).unwrap();
        records.extend(extents.into_iter().map(|extent| part[extent].to_vec()));
    }
    records
}

fn document(rng: &mut Rng) -> Vec<u8> {
    let gaps = ["\n", " ", "\r\n\n", " // }\n", "/* ' */"];
    let values = (0..6).map(|_| generate::value(rng, 3) + rng.choice(gaps).unwrap());
    values.collect::<String>().into()
}

#[test]
fn sound_text_is_divided_as_the_reader_divides_it() {
    let mut heap = Heap::default();
    for seed in 0..600 {
        let rng = &mut Rng::with_seed(seed);
        let text = document(rng);
        let (mut reader, mut spans, mut expected) = (Reader::from_bytes(&text), vec![], vec![]);
        while reader.next_syntax(&mut heap, &mut spans).unwrap().is_some() {
            expected.push(&text[spans.drain(..).next().unwrap()]);
        }
        for most in [1, 100, 1 << 20] {
            assert_eq!(records(&text, None, rng, most), expected, "{}", text.escape_ascii());
        }
    }
}

#[test]
fn damaged_text_is_divided_in_one_way_however_it_arrives() {
    for seed in 0..600 {
        let rng = &mut Rng::with_seed(seed);
        let mut text = document(rng);
        (0..3).for_each(|_| generate::damage(rng, &mut text));
        let format = (seed % 4 == 0).then_some(InputFormat::Ndjson);
        let whole = records(&text, format, rng, 1 << 20);
        for most in [1, 100] {
            assert_eq!(records(&text, format, rng, most), whole, "{}", text.escape_ascii());
        }
    }
}

#[test]
fn damage_costs_no_more_than_its_record() {
    let next = "t::{id:2}";
    for damaged in [
        "{id:1",
        "{id:1,",
        "{id:1,name:\"cut",
        "{id:1,name:'cut",
        "{id:[1,2}",
        "t::{\n  id:1],\n  more:[\n    2\n  ]\n}",
        "id:1, more:2}",
        "2024/01/05",
        "id,name",
        "1,true",
        "true]",
        "%% what",
    ] {
        let text = format!("{damaged}\n{next}\n");
        let found = records(text.as_bytes(), None, &mut Rng::with_seed(0), 5);
        assert_eq!(found, [damaged.as_bytes(), next.as_bytes()], "{damaged}");
    }
    let lines = records(b"{a:\n(b\n1 2", Some(InputFormat::Ndjson), &mut Rng::with_seed(0), 5);
    assert_eq!(lines, [&b"{a:"[..], b"(b", b"1", b"2"]);
}
