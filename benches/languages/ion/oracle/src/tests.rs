//! `ion-rs` as an oracle: each side reads what the other writes, and gets the same data.

#[path = "../../../../../runtime/src/ion/read/tests/generate.rs"]
mod generate;

use fastrand::Rng;
use fusion_runtime::{Heap, ion};
use ion_rs::{Element, IonData, Sequence, v1_0};

const CASES: u64 = 20_000;

type Writer = fn(&Heap, fusion_runtime::Value, &mut Vec<u8>) -> Result<(), ion::NotIon>;

/// What we read of `input` and then write, as `ion-rs` sees it.
fn through_ours(heap: &mut Heap, input: &[u8], writer: Writer) -> Result<Sequence, ion::ReadError> {
    let (mut reader, mut elements) = (ion::Reader::from_bytes(input), Vec::new());
    while let Some(value) = reader.next(heap)? {
        let mut written = Vec::new();
        writer(heap, value, &mut written).unwrap();
        let element = Element::read_one(&written);
        elements
            .push(element.unwrap_or_else(|error| panic!("{}: {error}", written.escape_ascii())));
    }
    Ok(elements.into())
}

#[test]
fn sound_input_gives_the_same_data() {
    let mut heap = Heap::default();
    for seed in 0..CASES {
        let text = generate::value(&mut Rng::with_seed(seed), 3) + "\n";
        let expected = Element::read_all(&text).expect(&text);
        let binary: Vec<u8> = expected.encode_as(v1_0::Binary).unwrap();
        for input in [text.as_bytes(), &binary] {
            for writer in [ion::ionize, ion::ionize_pretty, ion::ionize_binary] {
                let actual = through_ours(&mut heap, input, writer).expect(&text);
                assert!(IonData::eq(&actual, &expected), "{text}\n{actual:?}\n{expected:?}");
            }
        }
    }
}

/// The two differ in what they refuse, so only what both accept is compared.
#[test]
fn damaged_input_that_both_accept_gives_the_same_data() {
    let (mut heap, mut compared) = (Heap::default(), 0);
    for seed in 0..CASES {
        let rng = &mut Rng::with_seed(seed);
        let mut input = generate::value(rng, 2).into_bytes();
        generate::damage(rng, &mut input);
        input.push(b'\n');
        // `ion-rs` takes the symbol `$4x` for `$4` and `x`, and panics at some damage.
        let looks_like_id = |pair: &[u8]| pair[0] == b'$' && pair[1].is_ascii_digit();
        if input.windows(2).any(looks_like_id) {
            continue;
        }
        let Ok(Ok(expected)) = std::panic::catch_unwind(|| Element::read_all(&input)) else {
            continue;
        };
        let Ok(actual) = through_ours(&mut heap, &input, ion::ionize_binary) else { continue };
        assert!(
            IonData::eq(&actual, &expected),
            "{}\n{actual:?}\n{expected:?}",
            input.escape_ascii()
        );
        compared += 1;
    }
    assert!(compared > CASES / 10);
}
