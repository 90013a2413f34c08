use super::{on_large_stack, read, read_with};
use crate::Heap;
use crate::ion::{MAX_NESTING, Reader};

#[test]
fn examples_read_as_stated() {
    let examples = include_str!("text.txt").lines().filter(|line| !line.starts_with('#'));
    for example in examples.filter(|line| !line.is_empty()) {
        let (input, expected) = example.split_once(" ⇒ ").unwrap();
        assert_eq!(read(input.replace('⏎', "\n")), expected, "{input}");
    }
}

#[test]
fn only_utf8_is_read() {
    for input in [&b"\"a\xFF\""[..], b"'a\xFF'", b"//\xFF", b"/*\xFF*/"] {
        assert_eq!(
            read(input),
            "!line 1, column 3 (byte offset 2): invalid UTF-8 at the byte 0xFF"
        );
    }
    assert_eq!(read("\u{FEFF}1"), "1");
    assert!(read(b"\xFF\xFE1\0").contains("UTF-16"));
}

#[test]
fn line_ends_in_long_strings_become_line_feeds() {
    assert_eq!(read("'''a\r\nb\rc\\\r\nd\te'''"), r#""a\nb\ncd\te""#);
    assert!(read("\"\x01\"").contains("control character"));
}

#[test]
fn nesting_is_limited() {
    on_large_stack(|| {
        for (open, close) in [("[", "]"), ("(", ")"), ("{a:", "}"), ("t::[", "]")] {
            let nested = |depth| format!("{}1{}", open.repeat(depth), close.repeat(depth));
            assert_eq!(read(nested(MAX_NESTING)), nested(MAX_NESTING));
            assert!(read(nested(MAX_NESTING + 1)).ends_with("nest more than 10000 levels deep"));
        }
    });
}

#[test]
fn structs_keep_their_names_when_there_are_too_many_to_remember() {
    let structure = |names: std::ops::Range<usize>| {
        let fields: Vec<_> = names.map(|name| format!("k{name}:{{a:{name},b{name}:x}}")).collect();
        format!("{{{}}}", fields.join(","))
    };
    let mut heap = Heap::default();
    for text in [structure(0..256), structure(0..257), structure(0..9000), structure(5..7)] {
        assert_eq!(read_with(&mut heap, text.as_bytes()), text);
    }
}

#[test]
fn spans_come_in_the_order_of_the_source() {
    let text = "$3::{} // c\n (f t::[1, '''a''' ] {k: x } +) y ";
    let (mut reader, mut heap) = (Reader::from_bytes(text.as_bytes()), Heap::default());
    let mut spans = Vec::new();
    while reader.next_syntax(&mut heap, &mut spans).unwrap().is_some() {}
    let spanned: Vec<_> = spans.into_iter().map(|span| &text[span]).collect();
    let sexp = "(f t::[1, '''a''' ] {k: x } +)";
    assert_eq!(spanned, [sexp, "f", "t::[1, '''a''' ]", "1", "'''a'''", "{k: x }", "x", "+", "y"]);
}
