//! Base64, hashes and URLs. Strings stand for their UTF-8 bytes.

use std::borrow::Cow;

use base64::Engine;
use base64::engine::general_purpose::{
    STANDARD, STANDARD_PAD_INDIFFERENT, URL_SAFE_PAD_INDIFFERENT,
};
use hmac::{Hmac, KeyInit, Mac};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use sha2::{Digest, Sha256, Sha512};
use url::Url;

use super::argument::read;
use super::budget::{Gathered, poll_if_long};
use super::{Builtin, refusal};
use crate::string::hexadecimal;
use crate::{Error, Heap, Outcome, TagSet, Value};

pub const TABLE: &[Builtin] = &[
    Builtin {
        name: "base64/encode",
        pure: true,
        gives: TagSet::STRING,
        doc: "`string`: its UTF-8 bytes in standard Base64, with padding.",
        example: r#""hé" | @base64/encode ==> "aMOp""#,
        run: encode_base64,
    },
    Builtin {
        name: "base64/decode",
        pure: true,
        gives: TagSet::STRING,
        doc: "`string`: the UTF-8 text that this Base64 holds. It may use the standard or the \
              URL-safe alphabet, and may lack padding or be broken into lines.",
        example: r#""aMOp" | @base64/decode ==> "hé""#,
        run: decode_base64,
    },
    Builtin {
        name: "url/encode",
        pure: true,
        gives: TagSet::STRING,
        doc: "`string`: the string with all but ASCII letters, digits and `-._~` percent-encoded.",
        example: r#""a b&c" | @url/encode ==> "a%20b%26c""#,
        run: encode_url,
    },
    Builtin {
        name: "url/decode",
        pure: true,
        gives: TagSet::STRING,
        doc: "`string`: the string with its percent escapes decoded. A `+`, or a `%` that starts \
              no escape, stays as it is.",
        example: r#""a%20b" | @url/decode ==> "a b""#,
        run: decode_url,
    },
    Builtin {
        name: "url/parse",
        pure: true,
        gives: TagSet::OBJECT,
        doc: "`string`: the parts of an absolute URL, with `null` for those it lacks. The port \
              defaults to the scheme's. The query is decoded, and the last of a repeated name \
              wins.",
        example: r#""https://example.com/p?q=a+b#top" | @url/parse ==> {"scheme": "https", "host": "example.com", "port": 443, "path": "/p", "query": {"q": "a b"}, "fragment": "top"}"#,
        run: parse_url,
    },
    Builtin {
        name: "hash/sha256",
        pure: true,
        gives: TagSet::STRING,
        doc: "`string`: the SHA-256 of its UTF-8 bytes, in hexadecimal.",
        example: r#"["abc" | @hash/sha256, 16] | @take ==> "ba7816bf8f01cfea""#,
        run: |heap, argument| digest::<Sha256>(heap, argument, "hash/sha256: expected a string"),
    },
    Builtin {
        name: "hash/sha512",
        pure: true,
        gives: TagSet::STRING,
        doc: "`string`: the SHA-512 of its UTF-8 bytes, in hexadecimal.",
        example: r#"["abc" | @hash/sha512, 16] | @take ==> "ddaf35a193617aba""#,
        run: |heap, argument| digest::<Sha512>(heap, argument, "hash/sha512: expected a string"),
    },
    Builtin {
        name: "hash/hmacSha256",
        pure: true,
        gives: TagSet::STRING,
        doc: "`[message, key]`: the HMAC-SHA-256 of the message, in hexadecimal. With a secret \
              key it makes pseudonyms that cannot be found by hashing guesses.",
        example: r#"[["what do ya want for nothing?", "Jefe"] | @hash/hmacSha256, 16] | @take ==> "5bdcc146bf60754e""#,
        run: hmac_sha256,
    },
];

/// The string that a function is about to read from end to end.
fn subject<'v>(heap: &Heap, argument: Value, complaint: &'static str) -> Result<&'v str, Error> {
    read(argument, complaint).inspect(|text: &&str| poll_if_long(heap, text.len()))
}

fn encode_base64(heap: &mut Heap, argument: Value) -> Outcome {
    let text = subject(heap, argument, "base64/encode: expected a string")?;
    heap.ensure_room(text.len() / 3 * 4);
    Ok(heap.string(&STANDARD.encode(text)))
}

fn decode_base64(heap: &mut Heap, argument: Value) -> Outcome {
    const LINE_BREAKS: [char; 2] = ['\r', '\n'];
    let given = subject(heap, argument, "base64/decode: expected a string")?;
    heap.ensure_room(given.len() / 4 * 3);
    let decode = |text: &str| {
        STANDARD_PAD_INDIFFERENT.decode(text).or_else(|_| URL_SAFE_PAD_INDIFFERENT.decode(text))
    };
    let bytes = decode(given)
        .or_else(|_| decode(&given.replace(LINE_BREAKS, "")))
        .map_err(|_| refusal(heap, "base64/decode: expected Base64", given))?;
    let text =
        String::from_utf8(bytes).map_err(|_| "base64/decode: expected Base64 of UTF-8 text")?;
    Ok(heap.string(&text))
}

fn encode_url(heap: &mut Heap, argument: Value) -> Outcome {
    const RESERVED: &AsciiSet =
        &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');
    let text = subject(heap, argument, "url/encode: expected a string")?;
    heap.ensure_room(text.len());
    Ok(rewritten(heap, argument, utf8_percent_encode(text, RESERVED).into()))
}

fn decode_url(heap: &mut Heap, argument: Value) -> Outcome {
    let text = subject(heap, argument, "url/decode: expected a string")?;
    let decoded = percent_decode_str(text)
        .decode_utf8()
        .map_err(|_| refusal(heap, "url/decode: expected escapes that spell UTF-8", text))?;
    Ok(rewritten(heap, argument, decoded))
}

/// The value of `text`, which is `original` unless something had to change.
fn rewritten(heap: &mut Heap, original: Value, text: Cow<str>) -> Value {
    if original.as_str() == Some(&text) { original } else { heap.string(&text) }
}

fn parse_url(heap: &mut Heap, argument: Value) -> Outcome {
    let text = subject(heap, argument, "url/parse: expected a string")?;
    heap.ensure_room(text.len());
    let url = Url::parse(text).map_err(|cause| {
        refusal(heap, format_args!("url/parse: expected an absolute URL ({cause})"), text)
    })?;
    let mut parameters = Gathered::new();
    for (name, value) in url.query_pairs() {
        let parameter = (heap.string(&name), heap.string(&value));
        parameters.push(heap, parameter);
    }
    let port = url.port_or_known_default().map_or(Value::NULL, |port| i64::from(port).into());
    let members = [
        ("scheme", heap.string(url.scheme())),
        ("host", url.host_str().map_or(Value::NULL, |host| heap.string(host))),
        ("port", port),
        ("path", heap.string(url.path())),
        ("query", heap.object(&parameters)),
        ("fragment", url.fragment().map_or(Value::NULL, |fragment| heap.string(fragment))),
    ];
    Ok(heap.object(&members.map(|(key, value)| (key.into(), value))))
}

fn digest<D: Digest>(heap: &mut Heap, argument: Value, complaint: &'static str) -> Outcome {
    let mut hasher = D::new();
    blocks(heap, read(argument, complaint)?).for_each(|block| hasher.update(block));
    Ok(hex(heap, &hasher.finalize()))
}

/// The bytes of `text`, with a look at the clock every millisecond or so of hashing.
fn blocks<'t>(heap: &Heap, text: &'t str) -> impl Iterator<Item = &'t [u8]> {
    text.as_bytes().chunks(256 << 10).inspect(|block| poll_if_long(heap, block.len()))
}

fn hmac_sha256(heap: &mut Heap, argument: Value) -> Outcome {
    let (message, key): (&str, &str) =
        read(argument, "hash/hmacSha256: expected [message string, key string]")?;
    poll_if_long(heap, key.len());
    let mut mac =
        Hmac::<Sha256>::new_from_slice(key.as_bytes()).expect("HMAC takes any key length");
    blocks(heap, message).for_each(|block| mac.update(block));
    Ok(hex(heap, &mac.finalize().into_bytes()))
}

fn hex(heap: &mut Heap, bytes: &[u8]) -> Value {
    heap.string(&hexadecimal(bytes))
}
