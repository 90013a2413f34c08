use super::{on_large_stack, read};
use crate::ion::{MAX_NESTING, ionize_binary};
use crate::{Heap, Value};

/// Reads the bytes that follow the version marker.
fn read_hex(hex: &str) -> String {
    let bytes = hex.split(' ').map(|byte| u8::from_str_radix(byte, 16).unwrap());
    read([0xE0, 1, 0, 0xEA].into_iter().chain(bytes).collect::<Vec<_>>())
}

#[test]
fn every_type_is_read() {
    for (hex, expected) in [
        ("0F 1F 3F DF 10 11", "null null.bool null.int null.struct false true"),
        ("20 21 07 31 07 22 00 01", "0 7 -7 1"),
        ("38 80 00 00 00 00 00 00 00", "-9223372036854775808"),
        ("28 80 00 00 00 00 00 00 00", "9223372036854775808"),
        ("40 44 3F C0 00 00 48 3F F8 00 00 00 00 00 00", "0e0 1.5e0 1.5e0"),
        ("50 52 C1 0F 52 80 80 51 83 53 C2 80 96", "0. 1.5 -0. 0d3 -1.50"),
        ("63 C0 0F E4 68 43 E0 0F E4 81 81 80 80", "2020T 2019-12-31T16:00-08:00"),
        ("6A 80 0F E4 81 82 83 84 85 C3 06", "2020-01-02T03:04:05.006Z"),
        ("71 04 82 68 69 8E 81 61 91 FF A1 FF", r#"name "hi" "a" {{"\xff"}} {{/w==}}"#),
        ("B3 20 00 B0 C1 20 D1 82 84 20 D5 80 01 00 85 11", "[0, []] (0) {name:0} {version:true}"),
        ("00 02 00 00 E4 82 84 85 20", "name::version::0"),
        ("E7 81 83 D4 87 B2 81 6B D2 8A 20 71 02 E0 01 00 EA 20", "{k:0} 0"),
    ] {
        assert_eq!(read_hex(hex), expected, "{hex}");
    }
}

#[test]
fn damage_is_reported_with_its_offset() {
    for (hex, expected) in [
        ("F0", "4: no value begins with the byte 0xF0"),
        ("12", "4: a bool must be 0 or 1"),
        ("31 00", "4: an int cannot be -0"),
        ("41 00", "4: a float must have 0, 4 or 8 bytes"),
        ("83 61", "4: the input ends within this value"),
        ("8E 7F 7F 7F 7F 7F 7F 7F FF", "4: the input ends within this value"),
        ("8E 7F 7F 7F 7F 7F 7F 7F 7F 7F FF", "5: this length, id or field is too large"),
        ("82 61 FF", "6: invalid UTF-8"),
        ("B1 21 01", "5: this value reaches beyond its container"),
        ("B4 E0 01 00 EA", "5: a version marker can stand only at the top level"),
        ("E0 01 01 EA", "4: this is Ion 1.1; only 1.0 is read"),
        ("E3 81 84 00", "7: annotations must wrap exactly one plain value"),
        ("E3 82 84 84", "4: this wrapper lacks its annotations or its value"),
        ("D1 80", "4: a struct that is marked as sorted must have a field"),
        ("71 0A", "4: the symbol $10 is not in the symbol table"),
        ("66 80 0F E4 81 81 81", "4: this timestamp has an hour but no minute"),
        ("64 80 0F E4 8D", "4: the month must be from 1 to 12"),
    ] {
        assert_eq!(read_hex(hex), format!("!byte offset {expected}"), "{hex}");
    }
}

#[test]
fn nesting_is_limited() {
    on_large_stack(|| {
        let read_nested = |depth| {
            let (mut heap, mut bytes) = (Heap::default(), Vec::new());
            let nested = (0..depth).fold(Value::NULL, |inner, _| heap.array(&[inner]));
            ionize_binary(&heap, nested, &mut bytes).unwrap();
            read(bytes)
        };
        assert!(read_nested(MAX_NESTING).ends_with("]]"));
        assert!(read_nested(MAX_NESTING + 1).ends_with("nest more than 10000 levels deep"));
    });
}
