//! The rules that `serde_json` cannot judge, by example.

use std::sync::Arc;
use std::time::Duration;

use super::*;
use crate::Limit;

/// What reading and writing `text` gives, which must not depend on whether it is built.
fn echo(text: impl AsRef<[u8]>, options: Options) -> String {
    let built = Rig::new(&Demand::Everything, options).echo(&text);
    assert_eq!(Rig::new(&Demand::Verbatim, options).echo(&text), built);
    assert_eq!(Rig::new(&Demand::Nothing, options).echo(&text).err(), built.clone().err());
    built.unwrap_or_else(|error| format!("{}: {error}", error.offset))
}

fn on_big_stack(work: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(512 << 20).spawn(work).unwrap().join().unwrap();
}

#[test]
fn values_keep_their_meaning_and_numbers_their_spelling() {
    let numbers = "[19.90,1e3,-0,-0.0,1E+999,123456789012345678901234567890,-9223372036854775808]";
    for (text, expected) in [
        (numbers, numbers),
        (r#"{"a":1,"b":2,"\u0061":3}"#, r#"{"a":3,"b":2}"#),
        (r#""\ud83d\ude42 \ud83d \ude42 \ud83d\u0041""#, "\"🙂 \u{FFFD} \u{FFFD} \u{FFFD}A\""),
        (r#""\/\u000a\u001F\u007f\b""#, "\"/\\n\\u001f\u{7F}\\b\""),
        (" { \"a b\" : [ ] ,\r\n\t\"c\" : { } } ", r#"{"a b":[],"c":{}}"#),
    ] {
        assert_eq!(echo(text, Options::default()), expected);
    }
}

#[test]
fn errors_name_their_place_and_cause() {
    let cases: [(&[u8], &str); 13] = [
        (b"", "0: expected a value, found the end of the input"),
        (b"[1,]", "3: expected a value, found `]`"),
        (b"{a:1}", "1: expected a key in double quotes, found `a`"),
        (br#"{"a" 1}"#, "5: expected `:` after the key, found `1`"),
        (b"[1 2]", "3: expected `,` or `]`, found `2`"),
        (b"{\"a\":1\r\n}", "7: expected `,` or `}`, found the end of the line"),
        (b"\"a\nb\"", "2: expected the string's closing quote, found the end of the line"),
        (b"\"a\tb\"", "2: a tab must be escaped in a string"),
        (b"007", "0: a number cannot have a leading zero"),
        (b"1true", "1: expected nothing more after the value, found `t`"),
        (b"[nul]", "4: expected the rest of `true`, `false` or `null`, found `]`"),
        (b"[-Infinity]", "1: NaN and Infinity are not JSON; --lenient reads them as null"),
        ("“a”".as_bytes(), "0: expected a value, found `“` (U+201C)"),
    ];
    for (text, expected) in cases {
        assert_eq!(echo(text, LINES), expected);
    }
    let text = "[\n \"é\" x".as_bytes();
    assert_eq!(skip(text, 0, Options::default()).unwrap_err().position(text), (2, 6));
}

#[test]
fn lenient_reading_mends_numbers_and_text() {
    assert_eq!(echo("[NaN,Infinity,-Infinity]", LENIENT), "[null,null,null]");
    assert_eq!(echo(b"{\"\xFF\":\"caf\xE9\\n\"}", LENIENT), "{\"\u{FFFD}\":\"caf\u{FFFD}\\n\"}");
    assert!(echo(b"\"caf\xE9\"", LINES).starts_with("4: invalid UTF-8 at the byte 0xE9"));
    assert_eq!(Rig::new(&Demand::Verbatim, LENIENT).look(b"NaN", |_, it| it.is_null()), Ok(true));
}

#[test]
fn lenient_reading_passes_comments_and_trailing_commas() {
    let long = format!("[1, /*{0}*/ \"{0}\", // {0}\n ]", "x".repeat(999));
    for (text, expected) in [
        ("// a\n/* \"b */ 1 // c", "1"),
        (r#"{/**/"a"/**/:/**/[1/**/,/**/],"//":"\"/*",}"#, r#"{"a":[1],"//":"\"/*"}"#),
        (&long, &format!("[1,\"{}\"]", "x".repeat(999))),
    ] {
        assert_eq!(echo(text, LENIENT), expected);
        let error = skip(text.as_bytes(), 0, Options::default()).unwrap_err();
        assert!(error.is_at_comment_or_comma(text.as_bytes()), "{text}");
    }
    for (text, offset) in [("[,]", 1), ("[1,,]", 3), ("[1/**/2]", 6), ("[1 /* ]", 7), ("[1/2]", 2)]
    {
        assert_eq!(skip(text.as_bytes(), 0, LENIENT).unwrap_err().offset, offset, "{text}");
    }
    assert_eq!(skip(b"[1,] [2,]", 4, LENIENT), Ok(9));
    assert!(skip(b"[1 /*\n*/]", 0, Options { lines: true, ..LENIENT }).is_err());
}

#[test]
fn a_spelling_ends_where_its_number_does() {
    let Rig { mut reader, mut heap } = Rig::new(&Demand::Everything, LINES);
    for text in [&b"1.50"[..3], b"1.5.0", b"1.5+"] {
        // SAFETY: the text is static.
        let (value, end) = unsafe { reader.read(&mut heap, text, 0) }.unwrap();
        assert_eq!((text_of(&heap, value).as_str(), end), ("1.5", 3));
    }
}

#[test]
fn input_nests_up_to_the_limit() {
    on_big_stack(|| {
        for (open, close) in [("[[", "]]"), (r#"{"a":["#, "]}")] {
            let deepest = [open.repeat(MAX_NESTING / 2), close.repeat(MAX_NESTING / 2)].concat();
            assert_eq!(echo(&deepest, LINES), deepest);
            assert_eq!(skip(deepest.as_bytes(), 0, LINES), Ok(deepest.len()));
            let deeper = format!("[{deepest}]");
            assert!(echo(&deeper, LINES).ends_with("nest more than 10000 levels deep"));
            assert_eq!(skip(deeper.as_bytes(), 0, LINES).unwrap_err().cause, Cause::TooDeep);
        }
    });
}

#[test]
fn picked_members_have_one_shape_in_any_order() {
    let members = [("a", Demand::Everything), ("b", Demand::Nothing), ("c", Demand::Verbatim)];
    let mut rig = Rig::new(&parts(&members, Demand::Nothing, Demand::Nothing), LINES);
    let mut shape = |text: &str| rig.look(text.as_bytes(), |_, it| it.shape().unwrap()).unwrap();
    assert_eq!(shape(r#"{"a":1,"c":3}"#), shape(r#"{"c":3,"x":0,"a":1,"a":2}"#));
    assert_eq!(rig.echo(r#"{"c":[3],"x":0,"b":2}"#).unwrap(), r#"{"b":null,"c":[3]}"#);
}

#[test]
fn ever_new_keys_and_orders_are_read_exactly() {
    let mut rng = fastrand::Rng::with_seed(8);
    let kept = parts(&[("0", Demand::Everything)], Demand::Verbatim, Demand::Nothing);
    let mut rigs = [Demand::Everything, Demand::Verbatim, kept].map(|it| Rig::new(&it, LINES));
    for record in 0..900 {
        let (count, names) = if record % 2 == 0 { (8, 9) } else { (300, 20_000) };
        let mut member = |_| format!(r#""{}":{{"{}":0}}"#, rng.u32(..names), rng.u32(..names));
        let text = format!("{{{}}}", (0..count).map(&mut member).collect::<Vec<_>>().join(","));
        let expected = serde_json::from_str::<serde_json::Value>(&text).unwrap().to_string();
        rigs.iter_mut().for_each(|rig| assert_eq!(rig.echo(&text).unwrap(), expected));
    }
}

#[test]
fn a_reader_can_move_to_the_heap_of_another_program() {
    let mut rig = Rig::new(&Demand::Everything, LINES);
    for _ in 0..2 {
        rig.heap = Heap::default();
        assert_eq!(rig.echo(r#"{"a":1}"#).unwrap(), r#"{"a":1}"#);
        assert_eq!(rig.heap.shape_table().count(), 1);
    }
}

#[test]
fn computed_floats_have_one_form() {
    let floats = [0.0, -0.0, 2.0, 1e14, 1e15, 1.25e15, 1e16, 0.0001, 0.00001, -1.5e-7, 1.5e300];
    let mut heap = Heap::default();
    let array = heap.array(&floats.map(Value::from));
    assert_eq!(
        text_of(&heap, array),
        "[0.0,-0.0,2.0,100000000000000.0,1.0e+15,1.25e+15,1.0e+16,0.0001,1.0e-05,-1.5e-07,1.5e+300]"
    );
    let (spelled, mut out) = (parse(&mut heap, "[19.90,1e3,-0]").unwrap(), Vec::new());
    write_canonical(&heap, spelled, &mut out).unwrap();
    assert_eq!(out, b"[19.9,1000.0,0]");
}

#[test]
fn styles_indent_and_colour() {
    let mut heap = Heap::default();
    let value = parse(&mut heap, r#"{"a":[1,{}],"b":[]}"#).unwrap();
    let styled = |pretty, colour| {
        let mut out = Vec::new();
        write_styled(&heap, value, Style { pretty, colour }, &mut out).unwrap();
        String::from_utf8(out).unwrap().replace('\x1b', "^")
    };
    assert_eq!(styled(true, false), "{\n  \"a\": [\n    1,\n    {}\n  ],\n  \"b\": []\n}");
    assert_eq!(styled(false, true), r#"{^[1;34m"a"^[0m:[^[36m1^[0m,{}],^[1;34m"b"^[0m:[]}"#);
}

#[test]
fn a_failed_write_leaves_the_output_as_it_was() {
    let mut out = b"before".to_vec();
    let mut heap = Heap::new(Arc::default(), 1 << 20);
    for (bad, cause) in [
        (Value::function(0), NotSerializable::Function),
        (f64::NAN.into(), NotSerializable::NonFinite),
    ] {
        let array = heap.array(&[Value::TRUE, bad]);
        assert_eq!(write(&heap, array, &mut out), Err(cause));
    }
    let vast = (0..60).fold(Value::NULL, |half, _| heap.array(&[half, half]));
    for style in [Style::default(), Style { pretty: true, colour: false }] {
        heap.set_timeout(None);
        let stopped = Limit::catch(|| write_styled(&heap, vast, style, &mut out));
        assert!(matches!(stopped, Err(Limit::OutOfMemory { .. })));
        heap.set_timeout(Some(Duration::ZERO));
        let stopped = Limit::catch(|| write_styled(&heap, vast, style, &mut out));
        assert!(matches!(stopped, Err(Limit::TimedOut { .. })));
    }
    assert_eq!(out, b"before");
}

#[test]
fn a_value_a_million_deep_is_written() {
    on_big_stack(|| {
        let mut heap = Heap::default();
        let deep = (0..1_000_000).fold(Value::NULL, |inner, _| heap.array(&[inner]));
        assert_eq!(text_of(&heap, deep).len(), 2_000_004);
    });
}

#[test]
fn any_subset_of_many_named_members_is_read() {
    let mut rng = fastrand::Rng::with_seed(10);
    // Long names soon fill the shape table. The second count is too many to pick.
    for count in [64, 65] {
        let names: Vec<_> = (0..count).map(|number| format!("{number:0200}")).collect();
        let members: Vec<_> = names.iter().map(|name| (&**name, Demand::Everything)).collect();
        let mut rig = Rig::new(&parts(&members, Demand::Nothing, Demand::Nothing), LINES);
        for round in 0..100 {
            let present = names.iter().enumerate().filter(|_| round == 0 || rng.bool());
            let present: Vec<_> = present.map(|(at, name)| format!(r#""{name}":{at}"#)).collect();
            let text = format!("{{{}}}", present.join(","));
            assert_eq!(rig.echo(&text), Ok(text));
        }
    }
}

#[test]
fn a_parsed_value_survives_a_collection() {
    let text = r#"{"plain":"text","escaped":"a\nb","numbers":[1.50,12345678901234567890123]}"#;
    let mut heap = Heap::default();
    heap.set_stress(true);
    heap.string("garbage, so that the rest has to move");
    let mut roots = [parse(&mut heap, text).unwrap(), parse(&mut heap, "2.50").unwrap()];
    // SAFETY: only the roots are used afterwards.
    unsafe { heap.collect(heap.bottom(), &mut roots) };
    assert_eq!(roots.map(|root| text_of(&heap, root)), [text, "2.50"]);
}
