use crate::ion::{self, NotIon, Reader, forms};
use crate::{Heap, Limit, Value};

type Writer = fn(&Heap, Value, &mut Vec<u8>) -> Result<(), NotIon>;

const STRICT: [Writer; 4] = [ion::ionize, ion::ionize_pretty, ion::jsonize, ion::ionize_binary];

fn rewritten(text: &str, writer: Writer) -> Vec<u8> {
    let (mut heap, mut out) = (Heap::default(), Vec::new());
    let value = Reader::from_bytes(text.as_bytes()).next(&mut heap).unwrap().unwrap();
    writer(&heap, value, &mut out).unwrap();
    out
}

#[test]
fn each_style_has_its_spelling() {
    let check = |text, writer, expected: &str| {
        assert_eq!(String::from_utf8(rewritten(text, writer)).unwrap(), expected);
    };
    let text =
        r#"t::[(a +), "é\0\x80", 1.50, -0., nan, 2020T, null.int, {'b c':{{"\xff"}}}, {{aGk=}}]"#;
    let ion = r#"t::[(a +),"é\0\x80",1.50,-0.,nan,2020T,null.int,{'b c':{{"\xff"}}},{{aGk=}}]"#;
    let json =
        r#"[["a","+"],"é\u0000\u0080",150e-2,-0e0,null,"2020T",null,{"b c":"\u00ff"},"aGk="]"#;
    check(text, ion::ionize, ion);
    check(text, ion::jsonize, json);
    check("a::{k:(x +),l:1}", ion::ionize_pretty, "\na::{\n  k:(\n    x\n    +\n  ),\n  l:1\n}");
    let as_data: Writer = |heap, value, out| {
        ion::write_data(heap, value, ion::Layout { is_json: true, is_pretty: false }, out)
    };
    check("[1.50, -0.05, 7., -0., 12d3, 1d-9]", as_data, "[1.50,-0.05,7,-0,12e3,1e-9]");
    let display: Writer = |heap, value, out| {
        ion::display(heap, value, out);
        Ok(())
    };
    check("'é b'", display, "é b");
    check("t::\"é\"", display, r#"t::"\xe9""#);
}

#[test]
fn binary_has_a_symbol_table_only_if_it_needs_one() {
    assert_eq!(rewritten("name", ion::ionize_binary), b"\xE0\x01\x00\xEA\x71\x04");
    let expected = b"\xE0\x01\x00\xEA\xE7\x81\x83\xD4\x87\xB2\x81k\xD3\x8A\x71\x0A";
    assert_eq!(rewritten("{k:k}", ion::ionize_binary), expected);
}

#[test]
fn only_write_takes_what_is_not_ion() {
    let mut heap = Heap::default();
    let improper = ion::pair(&mut heap, Value::TRUE, Value::FALSE);
    for (value, text, what) in [
        (Value::VOID, "[{{{void}}}]", "void"),
        (ion::eof(&mut heap), "[{{{eof}}}]", "eof"),
        (Value::function(0), "[{{{anonymous procedure}}}]", "a procedure"),
        (improper, "[(true {.} false)]", "an improper pair"),
    ] {
        let (list, mut out) = (heap.array(&[value]), Vec::new());
        ion::write(&heap, list, &mut out);
        assert_eq!(out, text.as_bytes());
        for writer in STRICT {
            let refusal = writer(&heap, list, &mut out).unwrap_err();
            assert_eq!(refusal.to_string(), format!("{what} is not Ion data"));
        }
    }
}

#[test]
fn cycles_and_huge_outputs_meet_a_limit_but_long_sexps_do_not() {
    let mut heap = Heap::new(Default::default(), 1 << 20);
    let probe = 0u8;
    heap.set_stack(&raw const probe as usize - (256 << 10), 256 << 10);
    let cycle = heap.record(forms::STRETCHY_LIST, &[Value::EMPTY_ARRAY]);
    let elements = heap.array(&[cycle]);
    heap.set_cell(cycle, elements);
    let huge = (0..40).fold(Value::NULL, |half, _| heap.array(&[half, half]));
    let long = ion::sexp(&mut heap, &vec![Value::NULL; 10_000]);
    for writer in STRICT {
        let limit = |value| Limit::catch(|| writer(&heap, value, &mut Vec::new())).err();
        assert!(matches!(limit(cycle), Some(Limit::TooDeep { .. })));
        assert!(matches!(limit(huge), Some(Limit::OutOfMemory { .. })));
        assert_eq!(limit(long), None);
    }
}
