//! What sort of thing a cell holds, as far as that tells a value from a name.

/// What may stand around the digits of an amount.
const UNITS: [char; 9] = ['$', '€', '£', '¥', '₹', '%', '(', ')', ' '];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Sort {
    /// A number, but a usual name for a column too.
    Year,
    /// Also with an exponent, a currency or a percent sign.
    Number,
    /// A date or a time of day, in digits.
    Time,
    /// A key, a hash, or other text that is mostly digits, such as a time with its zone.
    Code,
    /// For mail or the web.
    Address,
    Truth,
    /// Anything else, and nothing.
    Word,
}

impl Sort {
    pub fn of(cell: &[u8]) -> Self {
        let is = |word: &[u8]| cell.eq_ignore_ascii_case(word);
        match cell {
            [b'1', b'9', _, _] | [b'2', b'0', _, _] if is_made_of(cell, b"") => Sort::Year,
            _ if is_amount(cell) => Sort::Number,
            [b'0'..=b'9', ..] if is_made_of(cell, b"+-.,/: TZ") => Sort::Time,
            [_, rest @ ..] if rest.contains(&b'@') && rest.contains(&b'.') => Sort::Address,
            _ if cell.starts_with(b"http://") || cell.starts_with(b"https://") => Sort::Address,
            _ if is_code(cell) => Sort::Code,
            _ if is(b"true") || is(b"false") => Sort::Truth,
            _ => Sort::Word,
        }
    }
}

/// Whether `cell` has digits, and besides them only `marks`.
pub(super) fn is_made_of(cell: &[u8], marks: &[u8]) -> bool {
    cell.iter().any(u8::is_ascii_digit)
        && cell.iter().all(|byte| byte.is_ascii_digit() || marks.contains(byte))
}

fn is_amount(cell: &[u8]) -> bool {
    let Ok(text) = str::from_utf8(cell) else { return false };
    let bare = text.trim_start_matches(['+', '-']).trim_matches(UNITS).trim_start_matches('-');
    let (digits, exponent) = bare.split_once(['e', 'E']).unwrap_or((bare, "0"));
    is_made_of(digits.as_bytes(), b".,") && exponent.parse::<i16>().is_ok()
}

fn is_code(cell: &[u8]) -> bool {
    let count = |test: fn(&u8) -> bool| cell.iter().filter(|byte| test(byte)).count();
    let is_hash = cell.len() >= 8 && is_made_of(cell, b"abcdefABCDEF-{}");
    is_hash || count(u8::is_ascii_digit) >= count(u8::is_ascii_alphabetic).max(3)
}
