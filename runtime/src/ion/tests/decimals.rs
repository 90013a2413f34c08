//! Decimals, against examples and against the `bigdecimal` crate.

use bigdecimal::{BigDecimal, RoundingMode};
use fastrand::Rng;
use num_bigint::BigInt;
use num_traits::Zero;

use crate::Heap;
use crate::ion::Decimal;
use crate::ion::decimal::Small;

const ROUNDS: usize = 2000;

fn parse(heap: &mut Heap, text: &str) -> Decimal {
    Decimal::parse(heap, text).unwrap()
}

/// Often at the edge of `i64`, or a divisor that leaves an exact quotient.
fn random_decimal(heap: &mut Heap, rng: &mut Rng) -> Decimal {
    let magnitude = match rng.u8(..5) {
        0 => BigInt::from(rng.u8(..20)),
        1 => BigInt::from(i64::MAX) + rng.i8(-2..=2),
        2 => BigInt::from(2).pow(rng.u32(..80)) * BigInt::from(5).pow(rng.u32(..40)),
        3 => BigInt::from(10).pow(rng.u32(..45)) - rng.u8(..2),
        _ => BigInt::from(rng.u128(..) >> rng.u32(..128)),
    };
    let coefficient = heap.integer(&if rng.bool() { -magnitude } else { magnitude });
    Decimal::new(coefficient, if rng.bool() { rng.i32(-3..=1) } else { rng.i32(-60..=60) })
}

fn oracle(decimal: Decimal) -> BigDecimal {
    BigDecimal::new(decimal.coefficient().to_big_integer().unwrap(), (-decimal.exponent()).into())
}

fn for_random_pairs(seed: u64, mut check: impl FnMut(&mut Heap, Decimal, Decimal)) {
    let (mut heap, mut rng) = (Heap::default(), Rng::with_seed(seed));
    for _ in 0..ROUNDS {
        let [left, right] = [(); 2].map(|()| random_decimal(&mut heap, &mut rng));
        check(&mut heap, left, right);
    }
}

#[test]
fn text_is_read_and_written() {
    let mut heap = Heap::default();
    for text in ["1.", "1.50", "-0.", "-0.00", "-0d3", "0.000001", "1d-7", "12d-8", "12d3"] {
        assert_eq!(parse(&mut heap, text).to_string(), text);
    }
    for (text, written) in [("1_0.0_1", "10.01"), ("1.5D+1", "15."), ("12d-7", "0.0000012")] {
        assert_eq!(parse(&mut heap, text).to_string(), written);
    }
    for text in ["", "-", ".5", "01.", "+1.", "1._0", "1__0.", "1d", "1e0", "1.0.", "1d2147483648"]
    {
        assert!(Decimal::parse(&mut heap, text).is_err(), "{text}");
    }
}

#[test]
fn a_decimal_survives_its_text_and_its_value() {
    for_random_pairs(1, |heap, decimal, _| {
        assert!(parse(heap, &decimal.to_string()).is_identical(decimal), "{decimal}");
        assert!(Decimal::of(decimal.value(heap)).unwrap().is_identical(decimal), "{decimal}");
    });
}

#[test]
fn sums_products_floors_and_order_are_exact() {
    for_random_pairs(2, |heap, left, right| {
        let (sum, product) = (left.add(heap, right).unwrap(), left.multiply(heap, right).unwrap());
        assert_eq!(oracle(sum), oracle(left) + oracle(right));
        assert_eq!(sum.exponent(), left.exponent().min(right.exponent()));
        assert_eq!(oracle(product), oracle(left) * oracle(right));
        assert_eq!(product.exponent(), left.exponent() + right.exponent());
        assert_eq!(left.compare(heap, right), oracle(left).cmp(&oracle(right)));
        let floor = Decimal::new(left.floor(heap).unwrap(), 0);
        assert_eq!(oracle(floor), oracle(left).with_scale_round(0, RoundingMode::Floor));
    });
}

#[test]
fn the_quick_way_agrees_with_the_general_one() {
    let mut agreements = 0;
    for_random_pairs(6, |heap, left, right| {
        let [Some(one), Some(other)] = [left, right].map(|it| Small::of(it.value(heap))) else {
            return;
        };
        assert!(one.compare(other).is_none_or(|order| order == left.compare(heap, right)));
        for (quick, general) in [
            (one.add(other), left.add(heap, right)),
            (one.subtract(other), right.negate(heap).add(heap, left)),
            (one.multiply(other), left.multiply(heap, right)),
        ] {
            if let Some(quick) = quick.and_then(Decimal::of) {
                assert!(quick.is_identical(general.unwrap()), "{left} and {right}");
                agreements += 1;
            }
        }
    });
    assert!(agreements > ROUNDS / 10);
}

#[test]
fn an_exact_quotient_has_no_needless_places() {
    for_random_pairs(3, |heap, left, right| {
        if right.is_zero() {
            return assert!(left.divide(heap, right).is_err());
        }
        let product = left.multiply(heap, right).unwrap();
        assert!(product.divide(heap, right).unwrap().is_identical(left), "{product} / {right}");
        let [dividend, divisor] = [left, right].map(|it| oracle(it).into_bigint_and_scale().0);
        let is_exact = (dividend * BigInt::from(10).pow(200) % divisor).is_zero();
        let quotient = left.divide(heap, right);
        assert_eq!(quotient.is_ok(), is_exact, "{left} / {right}");
        if let Ok(quotient) = quotient {
            assert_eq!(oracle(quotient) * oracle(right), oracle(left));
            let lowered_by = left.exponent() - right.exponent() - quotient.exponent();
            assert!(
                lowered_by == 0 || lowered_by > 0 && !quotient.with_digits(|it| it.ends_with('0'))
            );
        }
    });
}

#[test]
fn rounding_goes_to_the_nearest() {
    for_random_pairs(4, |heap, left, right| {
        let one = Decimal::new(1i64.into(), 0);
        let rescaled = left.divide_to_exponent(heap, one, right.exponent().into()).unwrap();
        let scale = (-right.exponent()).into();
        assert_eq!(oracle(rescaled), oracle(left).with_scale_round(scale, RoundingMode::HalfEven));
        if let Ok(quotient) = left.divide_rounded(heap, right) {
            let error = (oracle(quotient) * oracle(right) - oracle(left)).abs();
            let half_unit = oracle(Decimal::new(5i64.into(), quotient.exponent() - 1));
            assert!(error <= half_unit * oracle(right).abs(), "{left} / {right} = {quotient}");
            let digits = quotient.with_digits(str::len);
            assert!(
                digits == 34 || digits < 34 && error.is_zero(),
                "{left} / {right} = {quotient}"
            );
        }
    });
}

#[test]
fn a_float_becomes_its_shortest_digits() {
    let written = |float| Decimal::from_float(float).map(|decimal| decimal.to_string());
    let examples =
        [(1.0, "1.0"), (-0.0, "0.0"), (1e6, "1000000.0"), (1e7, "10d6"), (1e-3, "0.001")];
    for (float, text) in examples {
        assert_eq!(written(float).unwrap(), text);
    }
    let mut rng = Rng::with_seed(5);
    for float in (0..ROUNDS).map(|_| f64::from_bits(rng.u64(..))).chain([f64::NAN, f64::MAX]) {
        let read_back = written(float).map(|text| text.replace('d', "e").parse::<f64>().unwrap());
        assert_eq!(read_back, float.is_finite().then_some(float));
    }
}

#[test]
fn vast_exponents_cost_nothing() {
    let heap = &mut Heap::default();
    let [vast, tiny, one] = ["1d2147483647", "-1d-2147483648", "1."].map(|text| parse(heap, text));
    assert!(vast.compare(heap, tiny).is_gt() && tiny.compare(heap, one).is_lt());
    assert_eq!(tiny.floor(heap).unwrap().as_int(), Some(-1));
    assert_eq!(tiny.divide_to_exponent(heap, one, 0).unwrap().to_string(), "0.");
    assert!(vast.add(heap, one).is_err() && vast.floor(heap).is_err());
    assert!(vast.multiply(heap, vast).is_err() && vast.divide(heap, tiny).is_err());
    assert!(vast.divide_to_exponent(heap, one, 0).is_err());
    assert_eq!(heap.used(), 0);
}
