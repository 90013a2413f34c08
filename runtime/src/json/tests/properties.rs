//! Every scanner against `serde_json`, and every way of reading against reading everything.

use serde::de::IgnoredAny;
use serde_json::Value as Json;

use super::generate::Generator;
use super::oracle::{is_same, observe};
use super::*;
use crate::json::scanner::{Scanner, WIDTH, with_scanner};
use crate::json::write::tidy;

#[test]
fn scanners_agree_with_a_search_byte_by_byte() {
    let is_escaped = |&byte: &u8| byte < b' ' || byte == b'"' || byte == b'\\';
    let mask = |window: &[u8], test: fn(u8) -> bool| {
        window.iter().rev().fold(0, |mask, &byte| mask << 1 | u32::from(test(byte)))
    };
    let mut rng = fastrand::Rng::with_seed(1);
    for (at, byte) in (0..WIDTH).flat_map(|at| (0..=u8::MAX).map(move |byte| (at, byte))) {
        let mut plain = [b'x'; WIDTH];
        rng.fill(&mut plain[at + 1..]);
        let mut window = plain;
        window[at] = byte;
        let expected = (
            window.iter().position(is_escaped),
            window.iter().position(|byte| is_escaped(byte) || !byte.is_ascii()),
            if byte == b'x' { WIDTH } else { at },
            mask(&window, |byte| byte == b'"'),
            mask(&window, |byte| byte <= b' '),
            mask(&window, |byte| byte.is_ascii_digit()),
        );
        for backend in Backend::available() {
            let found = with_scanner!(backend, |scanner| (
                scanner.find_escaped(&window),
                scanner.find_escaped_or_wide(&window),
                scanner.common_prefix(&window, &plain),
                scanner.mask_equal(&window, b'"'),
                scanner.mask_blank(&window),
                scanner.mask_digits(&window),
            ));
            assert_eq!(found, expected, "{backend:?} on {window:?}");
        }
    }
}

/// Holds readers of everything, of text and of nothing against `serde_json` and one another.
struct Panel([Vec<Rig>; 3]);

impl Panel {
    fn new() -> Self {
        let demands = [Demand::Everything, Demand::Verbatim, Demand::Nothing];
        Self(demands.map(|demand| Rig::for_each_backend(&demand, Options::default())))
    }

    fn check(&mut self, text: &[u8]) {
        let [building, copying, skipping] = &mut self.0;
        let shown = String::from_utf8_lossy(text);
        let expected = building[0].echo(text);
        match serde_json::from_slice::<Json>(text) {
            Ok(json) => {
                for rig in building.iter_mut() {
                    assert_eq!(rig.look(text, |_, it| is_same(it, &json)), Ok(true), "{shown}");
                }
                let written: Json = serde_json::from_str(expected.as_ref().unwrap()).unwrap();
                assert_eq!(written, json, "{shown}");
            }
            // We accept lone surrogates and numbers of any size, as only its skipper does.
            Err(_) => {
                let skipped = str::from_utf8(text).map(serde_json::from_str::<IgnoredAny>);
                assert_eq!(expected.is_ok(), matches!(skipped, Ok(Ok(_))), "{shown}");
            }
        }
        for rig in building.iter_mut().chain(copying) {
            assert_eq!(rig.echo(text), expected, "{shown}");
        }
        for rig in skipping {
            assert_eq!(rig.echo(text).err(), expected.clone().err(), "{shown}");
        }
        let Rig { reader, heap } = &mut building[0];
        // SAFETY: the value is not used.
        let end = unsafe { reader.read(heap, text, 0) }.map(|(_, end)| end);
        assert_eq!(skip(text, 0, Options::default()), end, "{shown}");
    }
}

#[test]
fn valid_and_damaged_documents_read_as_in_serde_json() {
    let (mut generator, mut panel) = (Generator::new(2), Panel::new());
    for _ in 0..600 {
        let document = generator.document();
        panel.check(document.as_bytes());
        (0..6).for_each(|_| panel.check(&generator.damaged(&document)));
    }
}

#[test]
fn every_token_reads_the_same_at_every_offset_in_a_window_and_from_the_end() {
    let in_strings: [&[u8]; 13] = [
        b"",
        br#"\""#,
        br"\\",
        br"\ud83d\ude42",
        "é🙂".as_bytes(),
        b"\"",
        b"\\",
        br"\u12",
        b"\n",
        b"\x1F",
        b"\xC3",
        b"\xED\xA0\x80",
        b"\xC3\xA9\x80",
    ];
    let mut panel = Panel::new();
    for offset in 0..=2 * WIDTH + 1 {
        let (letters, spaces) = (vec![b'x'; offset], vec![b' '; offset]);
        for token in in_strings {
            panel.check(&[b"\"", &letters[..], token, b"\""].concat());
            panel.check(&[b"\"", token, &letters, b"\""].concat());
            panel.check(&[b"{\"", &letters[..], token, b"\":1}", &spaces].concat());
        }
        for token in ["true", "nul", "-0", "1.5", "1.", "123456789012", "01", r#"{"k":[]}"#] {
            panel.check(&[b"[", &spaces[..], token.as_bytes(), b"]"].concat());
            panel.check(&[token.as_bytes(), &spaces].concat());
        }
    }
}

#[test]
fn numbers_are_exact_and_keep_their_spelling() {
    let (mut generator, mut rig) = (Generator::new(3), Rig::new(&Demand::Everything, LINES));
    for _ in 0..20_000 {
        let number = generator.number();
        let json = serde_json::from_str(&number).unwrap();
        assert_eq!(rig.look(number.as_bytes(), |_, it| is_same(it, &json)), Ok(true), "{number}");
        assert_eq!(rig.echo(&number), Ok(number));
    }
}

#[test]
fn a_document_cut_anywhere_has_ended_early() {
    let mut generator = Generator::new(4);
    for _ in 0..60 {
        let document = format!("[{}]", generator.document());
        for cut in 0..document.len() {
            let error = skip(&document.as_bytes()[..cut], 0, Options::default()).unwrap_err();
            assert!(
                error.to_string().contains("the end of the input"),
                "{error} at {cut} in {document}"
            );
        }
    }
}

#[test]
fn reading_a_part_shows_the_same_as_reading_all() {
    let mut generator = Generator::new(5);
    for round in 0..100 {
        let (demand, options) = (generator.demand(3), [Options::default(), LENIENT][round % 2]);
        let mut whole = Rig::new(&Demand::Everything, options);
        let mut partial = Rig::for_each_backend(&demand, options);
        for _ in 0..30 {
            let document = generator.document();
            for text in [generator.damaged(&document), document.into_bytes()] {
                let look = |heap: &Heap, value| observe(heap, value, &demand);
                let (expected, shown) = (whole.look(&text, look), String::from_utf8_lossy(&text));
                for rig in &mut partial {
                    assert_eq!(rig.look(&text, look), expected, "{demand:?} of {shown}");
                }
            }
        }
    }
}

#[test]
fn every_scanner_tidies_text_into_what_the_writer_gives() {
    let (mut generator, mut rig) = (Generator::new(6), Rig::new(&Demand::Verbatim, LENIENT));
    let mut whole = Rig::new(&Demand::Everything, LENIENT);
    let documents = (0..1000).map(|_| generator.document());
    let is_text = |_: &Heap, value: Value| value.as_verbatim().is_some();
    let copied: Vec<_> = documents.filter(|it| rig.look(it.as_bytes(), is_text).unwrap()).collect();
    assert!(copied.len() > 300);
    for document in copied {
        for backend in Backend::available() {
            let mut out = Vec::new();
            tidy::write(&mut out, document.as_bytes(), backend);
            assert_eq!(String::from_utf8(out).unwrap(), whole.echo(&document).unwrap());
        }
    }
}

#[test]
fn computed_floats_read_back_the_same() {
    let (mut rng, heap) = (fastrand::Rng::with_seed(7), Heap::default());
    for round in 0..20_000 {
        let near_a_threshold = rng.f64() * 10f64.powi(rng.i32(-7..19));
        let float = if round % 2 == 0 { f64::from_bits(rng.u64(..)) } else { near_a_threshold };
        if float.is_finite() {
            let text = text_of(&heap, float.into());
            assert_eq!(text.parse(), Ok(float));
            assert_eq!(text.contains('e'), !(1e-4..1e15).contains(&float.abs()), "{text}");
            assert!(text.contains('.'), "{text}");
        }
    }
}

#[test]
fn integers_and_strings_of_every_length_are_written() {
    let (mut rng, mut rig) = (fastrand::Rng::with_seed(9), Rig::new(&Demand::Everything, LINES));
    let edges = (0..19).flat_map(|digits| [-1, 0, 1].map(|step| 10i64.pow(digits) + step));
    let random = (0..20_000).map(|_| rng.i64(..) >> rng.u32(..64));
    for integer in edges.chain(0..10_000).chain(random).chain([i64::MIN]) {
        assert_eq!(text_of(&rig.heap, integer.into()), integer.to_string());
    }
    for length in 0..70 {
        let text = format!("\"{}\"", (0..length).map(|_| rng.alphanumeric()).collect::<String>());
        assert_eq!(rig.echo(&text), Ok(text));
    }
}
