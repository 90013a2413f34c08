//! Parsers for the values of flags.

use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use encoding_rs::Encoding;
use fusion_runtime::json::{self, Options};

use crate::stream::Shard;

type Parsed<T> = Result<T, String>;

/// One of `choices`, by name.
pub(super) fn one_of<T: Clone + Send + Sync + 'static>(
    choices: impl IntoIterator<Item = (&'static str, T)>,
) -> impl TypedValueParser<Value = T> {
    let (names, values): (Vec<_>, Vec<_>) = choices.into_iter().unzip();
    PossibleValuesParser::new(names.clone()).map(move |chosen| {
        values[names.iter().position(|&name| name == chosen).expect("it is a choice")].clone()
    })
}

/// `NAME=TEXT`, with the text as JSON.
pub(super) fn named_text(argument: &str) -> Parsed<(String, String)> {
    let (name, text) = argument.split_once('=').ok_or("expected NAME=TEXT")?;
    Ok((name.to_owned(), serde_json::Value::from(text).to_string()))
}

pub(super) fn named_json(argument: &str) -> Parsed<(String, String)> {
    let (name, text) = argument.split_once('=').ok_or("expected NAME=JSON")?;
    Ok((name.to_owned(), json_text(text)?))
}

pub(super) fn json_text(text: &str) -> Parsed<String> {
    let (text, options) = (text.trim_ascii(), Options::default());
    match json::skip(text.as_bytes(), 0, options) {
        Ok(end) if end == text.len() => Ok(text.to_owned()),
        Ok(end) => Err(format!("not JSON: `{}` follows the value", &text[end..])),
        Err(error) => Err(format!("not JSON: {error}")),
    }
}

pub(super) fn folder(path: &str) -> Parsed<PathBuf> {
    match std::fs::metadata(path) {
        Ok(metadata) if metadata.is_dir() => Ok(path.into()),
        Ok(_) => Err("not a folder".to_owned()),
        Err(error) => Err(error.to_string()),
    }
}

/// As in GNU tools, `MB` is a power of 1000, and `M` or `MiB` one of 1024.
pub(in crate::cli) fn size(text: &str) -> Parsed<usize> {
    let number = text.trim_end_matches(char::is_alphabetic);
    let unit = text[number.len()..].to_ascii_uppercase();
    let power = |prefix| b"KMGT".iter().position(|&known| known == prefix).map(|at| at as i32 + 1);
    let factor = match *unit.as_bytes() {
        [] | [b'B'] => Some(1.0),
        [prefix, b'B'] => power(prefix).map(|power| 1000_f64.powi(power)),
        [prefix] | [prefix, b'I', b'B'] => power(prefix).map(|power| 1024_f64.powi(power)),
        _ => None,
    };
    let bytes = factor.zip(number.trim().parse::<f64>().ok()).map(|(factor, count)| factor * count);
    let bytes =
        bytes.filter(|&bytes| bytes >= 1.0).ok_or("expected a size such as 500MB or 2GiB")?;
    Ok(bytes as usize)
}

pub(in crate::cli) fn seconds(text: &str) -> Parsed<Duration> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    Ok(duration.filter(|it| !it.is_zero()).ok_or("expected a positive number of seconds")?)
}

pub(super) fn encoding(label: &str) -> Parsed<&'static Encoding> {
    // Python's spellings too: latin-1, utf_16_le, cp932, utf-8-sig.
    let squeezed = label.to_ascii_lowercase().replace(['-', '_'], "");
    let alias = match squeezed.as_str() {
        "utf8sig" => "utf-8",
        "utf16" | "utf16le" => "utf-16le",
        "utf16be" => "utf-16be",
        "cp932" => "shift_jis",
        "cp936" => "gbk",
        "cp949" => "euc-kr",
        "cp950" => "big5",
        "macroman" => "macintosh",
        other => other,
    };
    let known = |label: &str| Encoding::for_label_no_replacement(label.as_bytes());
    let found = known(label).or_else(|| known(&label.replace('_', "-"))).or_else(|| known(alias));
    Ok(found.ok_or("expected a name such as windows-1252, latin1, shift_jis or gbk")?)
}

pub(super) fn delimiter(text: &str) -> Parsed<u8> {
    match text.as_bytes() {
        b"tab" | br"\t" => Ok(b'\t'),
        &[byte] if !b"\"\r\n".contains(&byte) => Ok(byte),
        _ => Err("expected one ASCII character other than a quote, or `tab`".to_owned()),
    }
}

/// A character with a meaning of its own in a table.
pub(super) fn mark(text: &str) -> Parsed<u8> {
    match text.as_bytes() {
        &[byte] if byte.is_ascii_graphic() => Ok(byte),
        _ => Err("expected one visible ASCII character".to_owned()),
    }
}

pub(super) fn quote(text: &str) -> Parsed<Option<u8>> {
    match text {
        "none" | "" => Ok(None),
        _ => mark(text).map(Some).map_err(|expected| expected + ", or `none`"),
    }
}

pub(super) fn shard(text: &str) -> Parsed<Shard> {
    let parse = |(number, count): (&str, &str)| {
        Some(Shard { number: number.parse().ok()?, count: count.parse().ok()? })
    };
    let shard = text.split_once('/').and_then(parse);
    let shard = shard.filter(|shard| (1..=shard.count).contains(&shard.number));
    Ok(shard.ok_or("expected I/N with I from 1 to N, such as 3/8")?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes() {
        let good = [("512", 512), ("200MB", 200_000_000), ("1.5 GiB", 3 << 29), ("64k", 64 << 10)];
        for (text, bytes) in good {
            assert_eq!(size(text), Ok(bytes), "{text}");
        }
        for text in ["", "MB", "0", "-1G", "12 parsecs", "NaN", "1é"] {
            assert!(size(text).is_err(), "{text}");
        }
    }

    #[test]
    fn encodings() {
        for label in ["windows-1252", "cp1252", "latin-1", "ISO_8859_1"] {
            assert_eq!(encoding(label), Ok(encoding_rs::WINDOWS_1252), "{label}");
        }
        assert_eq!(encoding("utf-16-be"), Ok(encoding_rs::UTF_16BE));
        assert!(encoding("klingon").is_err());
    }
}
