//! The arithmetic of the language, as functions.

use super::Builtin;
use crate::{Heap, Outcome, TagSet, Value, number};

pub const TABLE: &[Builtin] = &[
    Builtin {
        name: "add",
        pure: true,
        gives: TagSet::NUMBER,
        doc: "`[number, number]`: their sum. Integers never overflow.",
        example: "[9223372036854775807, 1] | @add ==> 9223372036854775808",
        run: |heap, argument| on_pair(heap, argument, number::add),
    },
    Builtin {
        name: "subtract",
        pure: true,
        gives: TagSet::NUMBER,
        doc: "`[number, number]`: the first less the second.",
        example: "[5, 1.5] | @subtract ==> 3.5",
        run: |heap, argument| on_pair(heap, argument, number::subtract),
    },
    Builtin {
        name: "multiply",
        pure: true,
        gives: TagSet::NUMBER,
        doc: "`[number, number]`: their product.",
        example: "[6, 7] | @multiply ==> 42",
        run: |heap, argument| on_pair(heap, argument, number::multiply),
    },
    Builtin {
        name: "divide",
        pure: true,
        gives: TagSet::NUMBER,
        doc: "`[number, number]`: the first over the second. It is an integer if two integers \
              divide evenly, and otherwise a float.",
        example: r#"[[6, 3], [7, 2]] |: @divide ==> [2, 3.5]
                    [1, 0] | @divide ==> !"divide: division by zero""#,
        run: |heap, argument| on_pair(heap, argument, number::divide),
    },
    Builtin {
        name: "mod",
        pure: true,
        gives: TagSet::NUMBER,
        doc: "`[number, number]`: the remainder of the division, with the sign of the divisor.",
        example: "[-7, 3] | @mod ==> 2",
        run: |heap, argument| on_pair(heap, argument, number::modulo),
    },
    Builtin {
        name: "negate",
        pure: true,
        gives: TagSet::NUMBER,
        doc: "`number`: the number with the opposite sign.",
        example: "2.5 | @negate ==> -2.5",
        run: number::negate,
    },
    Builtin {
        name: "floor",
        pure: true,
        gives: TagSet::INTEGER,
        doc: "`number`: the greatest integer that is not above it.",
        example: "-1.2 | @floor ==> -2",
        run: number::floor,
    },
];

/// What is not a pair is passed on as two nulls, which `operation` refuses in its own words.
#[inline]
fn on_pair(
    heap: &mut Heap,
    argument: Value,
    operation: fn(&mut Heap, Value, Value) -> Outcome,
) -> Outcome {
    let [left, right] = argument.as_tuple().unwrap_or([Value::NULL; 2]);
    operation(heap, left, right)
}
