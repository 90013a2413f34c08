//! Encoded keys agree with comparing the values themselves.

use std::time::Duration;

use fastrand::Rng;
use fusion_runtime::{Error, Heap, Limit, Value, builtins, compare, key};
use num_bigint::BigInt;

use crate::for_seeds;

type Write = fn(&Heap, Value, &mut Vec<u8>) -> Result<(), Error>;

fn encoded(write: Write, heap: &Heap, value: Value) -> Option<Vec<u8>> {
    let mut out = vec![9];
    let outcome = write(heap, value, &mut out);
    assert!(outcome.is_ok() || out == [9]);
    outcome.ok().map(|()| out.split_off(1))
}

fn call(heap: &mut Heap, name: &str, argument: Value) -> Value {
    (builtins::find(name).unwrap().run)(heap, argument).unwrap()
}

/// Most are near a power of two at which an encoding changes.
fn number(heap: &mut Heap, rng: &mut Rng) -> Value {
    let power = rng.choice([0, 0, 5, 7, 15, 52, 53, 55, 62, 63, 64, 1023, 1024]).unwrap();
    let (sign, near) = (if rng.bool() { 1 } else { -1 }, rng.i32(-2..3));
    let float = f64::from(sign) * 2f64.powi(power);
    match rng.u8(..8) {
        0..3 => heap.integer(&(((BigInt::from(1) << power) + near) * sign)),
        3 | 4 => f64::from_bits(float.to_bits().wrapping_add_signed(near.into())).into(),
        5 => (f64::from(rng.i32(-200..200)) / 4.0).into(),
        6 => rng.i64(-50..50).into(),
        _ => rng.choice([Value::MINUS_ZERO, (-0.0).into(), 0.0.into(), 5e-324.into()]).unwrap(),
    }
}

fn value(heap: &mut Heap, rng: &mut Rng, depth: u8) -> Value {
    const TEXTS: [&str; 8] = [
        "",
        "\0",
        "a",
        "a\0",
        "ab",
        "\u{10FFFF}",
        "a rather long text, 1",
        "a rather long text, 2",
    ];
    let text = |rng: &mut Rng| Value::from(rng.choice(TEXTS).unwrap());
    match rng.u8(..if depth == 0 { 6 } else { 10 }) {
        0 => rng.choice([Value::NULL, Value::TRUE, Value::FALSE]).unwrap(),
        1 | 2 => text(rng),
        3..6 => number(heap, rng),
        6 | 7 => heap.array_with(rng.usize(..3), |heap, _| value(heap, rng, depth - 1)),
        _ => {
            let count = rng.usize(..3);
            let members: Vec<_> =
                (0..count).map(|_| (text(rng), value(heap, rng, depth - 1))).collect();
            heap.object(&members)
        }
    }
}

#[test]
fn bytes_compare_as_values_do() {
    for_seeds(20, |rng| {
        let heap = &mut Heap::default();
        let values: Vec<_> = (0..120).map(|_| value(heap, rng, 2)).collect();
        let keys = |write| values.iter().map(|&it| encoded(write, heap, it)).collect::<Vec<_>>();
        let (ordered, identities) = (keys(key::write_ordered), keys(key::write_identity));
        for (one, &left) in values.iter().enumerate() {
            for (other, &right) in values.iter().enumerate() {
                let pair = heap.array(&[left, right]);
                let order = ordered[one].cmp(&ordered[other]) as i64;
                assert_eq!(call(heap, "compare", pair).as_int(), Some(order), "{pair:?}");
                let is_same = identities[one].is_some() && identities[one] == identities[other];
                assert_eq!(is_same, compare::equals(heap, left, right), "{pair:?}");
                for keys in [&ordered, &identities] {
                    if let (Some(one), Some(other)) = (&keys[one], &keys[other]) {
                        assert_eq!(one.starts_with(other), one == other, "{pair:?}");
                    }
                }
            }
        }
    });
}

#[test]
fn positions_are_sorted_stably() {
    for_seeds(30, |rng| {
        let (heap, count) = (&mut Heap::default(), 1 << rng.u8(..13));
        let values: Vec<_> = (0..count).map(|_| value(heap, rng, 2)).collect();
        let encode = |&value| encoded(key::write_ordered, heap, value).unwrap();
        let keys: Vec<_> = values.iter().map(encode).collect();
        let mut expected: Vec<_> = (0..keys.len()).collect();
        expected.sort_by_key(|&position| &keys[position]);
        assert!(key::sorted_positions(count, |position| &keys[position], || ()).eq(expected));
    });
}

#[test]
fn long_arrays_sort_as_their_elements_compare() {
    for_seeds(30, |rng| {
        let heap = &mut Heap::default();
        // What the keys share may be more than is encoded, and may hide a function.
        let stem = heap.string(&"s".repeat(rng.choice([0, 110, 500]).unwrap()));
        let has_function = rng.u8(..4) == 0;
        let keys = heap.array_with(1 << rng.u8(4..11), |heap, position| {
            let parts = [stem, value(heap, rng, 1), position.into(), Value::function(1)];
            heap.array(&parts[..if has_function { 4 } else { 2 }])
        });
        let elements = keys.as_flat().unwrap();
        let mut expected: Vec<_> = (0..elements.len() as i64).collect();
        expected.sort_by(|&left, &right| {
            let pair = heap.array(&[left, right].map(|position| elements[position as usize]));
            call(heap, "compare", pair).as_int().cmp(&Some(0))
        });
        let positions = heap.array_with(elements.len(), |_, position| position.into());
        let argument = heap.array(&[keys, positions]);
        let found = call(heap, "internal/sortByKeys", argument).as_array().unwrap().elements();
        assert!(found.iter().map(|position| position.as_int().unwrap()).eq(expected));
    });
}

#[test]
fn names_that_differ_in_one_byte_or_in_length_are_different_groups() {
    let heap = &mut Heap::default();
    let variants =
        |length| (0..=length).map(move |odd| (0..length).map(move |at| u8::from(at == odd)));
    let names: Vec<_> =
        (0..20).flat_map(variants).map(|name| name.map(char::from).collect::<String>()).collect();
    let keys =
        heap.array_with(2 * names.len(), |heap, index| heap.string(&names[index % names.len()]));
    let counts = call(heap, "internal/countByKeys", keys).as_object().unwrap();
    let found = counts.members().map(|(name, count)| (name, count.as_int()));
    assert!(found.eq(names.iter().map(|name| (name.as_str(), Some(2)))));
}

#[test]
fn functions_are_refused_and_limits_strike() {
    let heap = &mut Heap::new(Default::default(), 1 << 20);
    let with_function = heap.array(&[Value::NULL, Value::function(1)]);
    let vast = (0..60).fold(Value::NULL, |half, _| heap.array(&[half, half]));
    for write in [key::write_ordered, key::write_identity] as [Write; 2] {
        assert_eq!(encoded(write, heap, with_function), None);
        for (timeout, kind) in [(None, "out_of_memory"), (Some(Duration::ZERO), "timed_out")] {
            heap.set_timeout(timeout);
            assert_eq!(Limit::catch(|| encoded(write, heap, vast)).map_err(Limit::kind), Err(kind));
        }
    }
}
