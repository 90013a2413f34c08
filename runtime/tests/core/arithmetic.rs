//! Arithmetic against `num-bigint`, around the places where the representation changes.

use std::cmp::Ordering;

use fastrand::Rng;
use fusion_runtime::{Heap, Outcome, Tag, Value, compare, number};
use num_bigint::{BigInt, Sign};
use num_integer::Integer;
use num_traits::{FromPrimitive, ToPrimitive, Zero};

use crate::for_seeds;

fn integer(rng: &mut Rng) -> BigInt {
    let magnitude = match rng.u8(..4) {
        0 => BigInt::from(rng.u8(..4)),
        1 => BigInt::from(rng.u128(..) >> rng.u32(..128)),
        _ => {
            (BigInt::from(1) << rng.choice([31, 32, 53, 62, 63, 64, 127, 300]).unwrap())
                + rng.i8(-2..=2)
        }
    };
    if rng.bool() { -magnitude } else { magnitude }
}

/// The right number, and never a big integer where a small one would do.
#[track_caller]
fn assert_integer(outcome: Outcome, expected: BigInt) {
    let value = outcome.unwrap();
    assert_eq!(value.tag() == Tag::BigInt, expected.to_i64().is_none(), "{expected}");
    assert_eq!(value.to_big_integer(), Some(expected));
}

#[test]
fn integers_are_exact() {
    for_seeds(20, |rng| {
        let heap = &mut Heap::default();
        for _ in 0..500 {
            let (a, b) = (integer(rng), integer(rng));
            let (x, y) = (heap.integer(&a), heap.integer(&b));
            assert_integer(number::add(heap, x, y), &a + &b);
            assert_integer(number::subtract(heap, x, y), &a - &b);
            assert_integer(number::multiply(heap, x, y), &a * &b);
            assert_integer(number::negate(heap, x), -&a);
            assert_integer(Ok(heap.parse_integer(&a.to_string()).unwrap()), a.clone());
            assert_eq!(number::order(x, y), Some(a.cmp(&b)));
            assert_eq!(compare::equals(heap, x, y), a == b);
            if b.is_zero() {
                let divisions = [number::divide, number::quotient, number::modulo];
                assert!(divisions.iter().all(|division| division(heap, x, y).is_err()));
                continue;
            }
            assert_integer(number::quotient(heap, x, y), a.div_floor(&b));
            assert_integer(number::modulo(heap, x, y), a.mod_floor(&b));
            if a.to_i64().and(b.to_i64()).is_some() {
                assert_integer(number::truncated_quotient(heap, x, y), &a / &b);
                assert_integer(number::remainder(x, y), &a % &b);
            }
            let ratio = number::divide(heap, x, y);
            if a.is_multiple_of(&b) {
                assert_integer(ratio, &a / &b);
            } else {
                assert_eq!(
                    ratio.unwrap().as_float(),
                    Some(a.to_f64().unwrap() / b.to_f64().unwrap())
                );
            }
        }
    });
}

#[test]
fn integers_and_floats_are_ordered_exactly() {
    for_seeds(20, |rng| {
        let heap = &mut Heap::default();
        for _ in 0..500 {
            let exact = integer(rng);
            let near = if rng.bool() { exact.clone() } else { integer(rng) };
            let float = near.to_f64().unwrap() + rng.choice([0.0, 0.5, -0.5]).unwrap();
            // Doubling both makes the float whole.
            let expected = (&exact << 1u8).cmp(&BigInt::from_f64(2.0 * float).unwrap());
            let value = heap.integer(&exact);
            assert_eq!(number::order(value, float.into()), Some(expected), "{exact} and {float}");
            assert_eq!(number::order(float.into(), value), Some(expected.reverse()));
            assert_eq!(number::order(value, f64::INFINITY.into()), Some(Ordering::Less));
            assert_eq!(number::order(value, f64::NAN.into()), None);
            assert!(!compare::equals(heap, value, float.into()));
            assert_integer(
                number::floor(heap, float.into()),
                BigInt::from_f64(float.floor()).unwrap(),
            );
        }
    });
}

#[test]
fn long_integers_are_parsed_and_divided() {
    for_seeds(5, |rng| {
        let heap = &mut Heap::default();
        let digits: String = (0..rng.usize(2000..9000)).map(|_| rng.digit(10)).collect();
        let long = BigInt::parse_bytes(digits.as_bytes(), 10).unwrap();
        assert_integer(Ok(heap.parse_integer(&format!("-{digits}")).unwrap()), -&long);

        // Neither operand fits a float, but their ratio does.
        let (x, y) = (heap.integer(&(&long * 3)), heap.integer(&(&long * 2)));
        let ratio = number::divide(heap, x, y).unwrap().as_float().unwrap();
        assert!((ratio - 1.5).abs() < 1e-15, "{ratio}");
    });
}

/// Factors this long are split, and sparse ones keep the halves cheap to multiply.
#[test]
fn very_long_products_are_exact() {
    let power = |bits: u32| BigInt::from(1) << bits;
    let (left, right): (BigInt, BigInt) = (power(5_000_000) + 3, -power(4_500_000) - 5);
    let product = number::big_product(&Heap::default(), &left, &right);
    let expected: BigInt = power(9_500_000) + 5 * power(5_000_000) + 3 * power(4_500_000) + 15;
    assert!(product.sign() == Sign::Minus && product.magnitude() == expected.magnitude());
}

#[test]
fn minus_zero_is_the_integer_zero() {
    let heap = &mut Heap::default();
    assert!(compare::equals(heap, Value::MINUS_ZERO, 0i64.into()));
    assert_integer(number::negate(heap, Value::MINUS_ZERO), BigInt::ZERO);
    assert!(number::divide(heap, 1i64.into(), Value::MINUS_ZERO).is_err());
}
