//! The bytes of a source file to text.

use super::line_end;

/// Reads UTF-8 or UTF-16, with or without a byte-order mark. An error names the cause.
pub fn decode(bytes: &[u8]) -> Result<String, String> {
    match bytes {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] | [_, 0, 0, 0, ..] | [0, 0, 0, _, ..] => {
            Err("the file is UTF-32 or binary; save it as UTF-8".to_owned())
        }
        [0xef, 0xbb, 0xbf, rest @ ..] => utf8(rest),
        [0xff, 0xfe, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => utf16(rest, u16::from_be_bytes),
        // A program starts with an ASCII character, half of which is a zero byte in UTF-16.
        [_, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0, _, ..] => utf16(bytes, u16::from_be_bytes),
        _ => utf8(bytes),
    }
}

fn utf8(bytes: &[u8]) -> Result<String, String> {
    simdutf8::compat::from_utf8(bytes).map(str::to_owned).map_err(|error| {
        let (valid, rest) = bytes.split_at(error.valid_up_to());
        let line = memchr::memchr_iter(line_end(bytes) as u8, valid).count() + 1;
        format!(
            "byte 0x{:02X} on line {line} is not valid UTF-8; \
             if the file is in a legacy encoding such as Windows-1252, save it as UTF-8",
            rest[0]
        )
    })
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, String> {
    let (pairs, []) = bytes.as_chunks() else {
        return Err("the file is UTF-16 but ends in the middle of a character".to_owned());
    };
    char::decode_utf16(pairs.iter().copied().map(unit))
        .collect::<Result<_, _>>()
        .map_err(|_| "the file is UTF-16 but holds half of a surrogate pair".to_owned())
}

#[cfg(test)]
mod tests {
    use super::decode;

    const TEXT: &str = "[\"é🙂\"]\r\n";

    #[test]
    fn every_unicode_form_gives_the_same_text() {
        for text in [TEXT.to_owned(), format!("\u{feff}{TEXT}")] {
            let utf16 = |unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect();
            for bytes in
                [text.as_bytes().to_vec(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)]
            {
                assert_eq!(decode(&bytes).as_deref(), Ok(TEXT));
            }
        }
    }

    #[test]
    fn other_bytes_are_refused_with_the_cause() {
        let causes: [(&[u8], &str); 5] = [
            (b"1\r\r\"\xe9\"\r", "0xE9 on line 3"),
            (b"1\n\"\xe9\"", "0xE9 on line 2"),
            (b"\xff\xfe1\x002", "middle of a character"),
            (b"\xff\xfe\x3d\xd81\0", "surrogate"),
            (b"\xff\xfe\0\x001\0\0\0", "UTF-32"),
        ];
        for (bytes, cause) in causes {
            assert!(decode(bytes).is_err_and(|message| message.contains(cause)), "{cause}");
        }
    }
}
