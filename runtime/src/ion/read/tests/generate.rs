//! Random Ion text, in many spellings. The comparison with `ion-rs` in `benches/` uses it too.

use fastrand::Rng;

fn pick(rng: &mut Rng, choices: &str) -> String {
    rng.choice(choices.split('¦').collect::<Vec<_>>()).unwrap().into()
}

fn repeat(rng: &mut Rng, most: usize, mut part: impl FnMut(&mut Rng) -> String) -> Vec<String> {
    (0..rng.usize(..=most)).map(|_| part(rng)).collect()
}

fn space(rng: &mut Rng) -> String {
    pick(rng, "¦¦¦¦¦ ¦ ¦\n¦\t\r\n¦ /* } ' \" */¦ // ] é '''\n")
}

fn digits(rng: &mut Rng) -> String {
    let most = if rng.bool() { 3 } else { 24 };
    format!("{}{}", rng.u8(1..10), repeat(rng, most, |rng| rng.u8(..10).to_string()).concat())
}

fn characters(rng: &mut Rng) -> String {
    let choices = r#"a¦word ¦}¦[¦//¦é¦日¦😀¦\n¦\"¦\'¦\\¦\x7f¦\u00e9¦\U0001F600¦\0¦0123456789"#;
    repeat(rng, 5, |rng| pick(rng, choices)).concat()
}

fn symbol(rng: &mut Rng) -> String {
    match rng.u8(..6) {
        0 => format!("'q{}'", characters(rng)),
        _ => pick(rng, "a¦b¦id¦name¦$4¦$x¦nulls¦'true'¦'+'¦a_name_that_is_longer_than_any_guess"),
    }
}

fn timestamp(rng: &mut Rng) -> String {
    let date = format!("{:04}-{:02}-{:02}", rng.u16(2..9999), rng.u8(1..13), rng.u8(1..29));
    let time = format!("{date}T{:02}:{:02}", rng.u8(..24), rng.u8(..60));
    match rng.u8(..5) {
        0 => format!("{}T", &date[..if rng.bool() { 4 } else { 7 }]),
        1 => date,
        _ => time + &pick(rng, "¦:59¦:07.0¦:00.250¦:01.000000009") + &pick(rng, OFFSETS),
    }
}

const OFFSETS: &str = "Z¦-00:00¦+00:00¦+01:00¦-08:00¦+23:59";

fn scalar(rng: &mut Rng) -> String {
    let sign = pick(rng, "¦-");
    match rng.u8(..11) {
        0 => pick(rng, "null¦null.int¦null.struct¦null.sexp¦true¦false¦nan¦+inf¦-inf"),
        1 => sign + &digits(rng),
        2 => sign + &pick(rng, "0¦0x7F¦0b1_0¦1_000¦0.¦0.00¦0d3¦0e0¦128.¦0x8000000000000000"),
        3 => format!("{sign}{}.{}{}", digits(rng), digits(rng), pick(rng, "¦¦¦d-70¦D+9")),
        4 => format!("{sign}{}.{}e{}", rng.u8(..), digits(rng), rng.i8(-12..12)),
        5 => timestamp(rng),
        6 => pick(rng, r#"{{}}¦{{ aGVs bG8= }}¦{{//8=}}¦{{"}}\xff"}}¦{{'''a''' '''"'''}}"#),
        7 => format!("'''{}'''{} '''\n{}'''", characters(rng), space(rng), characters(rng)),
        8 => symbol(rng),
        _ => format!("\"{}\"", characters(rng)),
    }
}

pub fn value(rng: &mut Rng, depth: usize) -> String {
    let item = |rng: &mut Rng| space(rng) + &value(rng, depth - 1) + &space(rng);
    let field = |rng: &mut Rng| {
        let name = if rng.u8(..4) == 0 { format!("\"{}\"", characters(rng)) } else { symbol(rng) };
        format!("{}{name}{}:{}", space(rng), space(rng), item(rng))
    };
    let item_of_sexp =
        |rng: &mut Rng| if rng.bool() { item(rng) } else { pick(rng, "+¦<=¦.¦-") };
    let bare = match if depth == 0 { 0 } else { rng.u8(..6) } {
        0 | 1 => scalar(rng),
        2 => format!("[{}]", repeat(rng, 4, item).join(",")),
        3 => format!("({})", repeat(rng, 4, item_of_sexp).join(" ")),
        _ => format!("{{{}}}", repeat(rng, 4, field).join(",")),
    };
    let most = if rng.u8(..4) == 0 { 2 } else { 0 };
    repeat(rng, most, |rng| format!("{}{}::{}", symbol(rng), space(rng), space(rng))).concat()
        + &bare
}

/// Changes, drops or doubles a few bytes.
pub fn damage(rng: &mut Rng, bytes: &mut Vec<u8>) {
    for _ in 0..rng.usize(1..3).min(bytes.len()) {
        let (at, other) = (rng.usize(..bytes.len()), bytes[rng.usize(..bytes.len())]);
        match rng.u8(..4) {
            0 => bytes[at] = rng.u8(..),
            1 => bytes[at] = other,
            2 => bytes.insert(at, other),
            _ => drop(bytes.remove(at)),
        }
    }
}
