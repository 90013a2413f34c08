//! Integers as two's complement bit strings of unlimited width.

use std::ops::{BitAnd, BitOr, BitXor};

use num_bigint::BigInt;

use super::Builtin;
use super::argument::{Clamped, FromValue, read};
use crate::{Heap, Outcome, TagSet, Value};

pub const TABLE: &[Builtin] = &[
    Builtin {
        name: "bits/and",
        pure: true,
        gives: TagSet::INTEGER,
        doc: "`[integer, integer]`: the bits set in both. Negative integers are in two's \
              complement.",
        example: "[12, 10] | @bits/and ==> 8",
        run: |heap, argument| {
            combine(
                heap,
                argument,
                i64::bitand,
                BigInt::bitand,
                "bits/and: expected a pair of integers",
            )
        },
    },
    Builtin {
        name: "bits/or",
        pure: true,
        gives: TagSet::INTEGER,
        doc: "`[integer, integer]`: the bits set in either.",
        example: "[12, 10] | @bits/or ==> 14",
        run: |heap, argument| {
            combine(
                heap,
                argument,
                i64::bitor,
                BigInt::bitor,
                "bits/or: expected a pair of integers",
            )
        },
    },
    Builtin {
        name: "bits/xor",
        pure: true,
        gives: TagSet::INTEGER,
        doc: "`[integer, integer]`: the bits set in just one.",
        example: "[12, 10] | @bits/xor ==> 6",
        run: |heap, argument| {
            combine(
                heap,
                argument,
                i64::bitxor,
                BigInt::bitxor,
                "bits/xor: expected a pair of integers",
            )
        },
    },
    Builtin {
        name: "bits/shift",
        pure: true,
        gives: TagSet::INTEGER,
        doc: "`[integer, n]`: the integer shifted left by `n` bits, or right for a negative `n`, \
              which rounds down.",
        example: "[[12, 10], [-5, -1]] |: @bits/shift ==> [12288, -3]",
        run: shift,
    },
];

#[inline]
fn combine(
    heap: &mut Heap,
    argument: Value,
    small: fn(i64, i64) -> i64,
    big: fn(BigInt, BigInt) -> BigInt,
    complaint: &'static str,
) -> Outcome {
    if let Some((left, right)) = FromValue::from_value(argument) {
        return Ok(small(left, right).into());
    }
    let (left, right) = read(argument, complaint)?;
    Ok(heap.integer(&big(left, right)))
}

fn shift(heap: &mut Heap, argument: Value) -> Outcome {
    const WRONG: &str = "bits/shift: expected a pair of integers";
    let (integer, Clamped(left)): (Value, _) = read(argument, WRONG)?;
    let distance = left.unsigned_abs();
    match integer.as_int() {
        Some(int) if left <= 0 || int == 0 => return Ok((int >> distance.min(63)).into()),
        Some(int) if left < 64 && int << left >> left == int => return Ok((int << left).into()),
        _ => {}
    }
    let integer: BigInt = read(integer, WRONG)?;
    if left < 0 {
        return Ok(heap.integer(&(integer >> distance)));
    }
    heap.ensure_room((distance / 8) as usize);
    Ok(heap.integer(&(integer << distance)))
}
