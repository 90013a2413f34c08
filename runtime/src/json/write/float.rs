//! The text of a computed float.

use super::append::Append;

/// Appends the shortest digits that read back as `float`, always with a fraction, and with an
/// exponent below 1e-4 and from 1e15 up. `NaN`, `Infinity` and `-Infinity` go by those names.
#[inline]
pub fn write_float(out: &mut Vec<u8>, float: f64) {
    if (1e-4..1e15).contains(&float.abs()) || float == 0.0 {
        out.append_float(float);
    } else if float.is_finite() {
        write_scientific(out, float);
    } else if float.is_nan() {
        out.extend_from_slice(b"NaN");
    } else {
        out.extend_from_slice(if float < 0.0 { b"-Infinity" } else { b"Infinity" });
    }
}

/// Appends a float that is not zero in the form `1.5e-07`.
fn write_scientific(out: &mut Vec<u8>, float: f64) {
    // Near the two thresholds `zmij` gives no exponent, so its text is taken apart in either form.
    let mut buffer = zmij::Buffer::new();
    let text = buffer.format_finite(float.abs());
    let (mantissa, exponent) = text.split_once('e').unwrap_or((text, "0"));
    let point = mantissa.find('.').unwrap_or(mantissa.len());
    let significant = mantissa.trim_matches(['0', '.']);
    let zeros = mantissa.bytes().filter(|&byte| byte != b'.').take_while(|&byte| byte == b'0');
    let shift = point as i32 - 1 - zeros.count() as i32;
    let exponent = exponent.parse::<i32>().expect("an exponent is an integer") + shift;

    let (first, rest) = significant.split_at(1);
    out.extend(float.is_sign_negative().then_some(b'-'));
    out.extend(first.bytes().chain([b'.']));
    out.extend(if rest.is_empty() { "0" } else { rest }.bytes().filter(|&byte| byte != b'.'));
    out.extend_from_slice(if exponent < 0 { b"e-" } else { b"e+" });
    out.extend((exponent.abs() < 10).then_some(b'0'));
    out.extend_from_slice(itoa::Buffer::new().format(exponent.abs()).as_bytes());
}
