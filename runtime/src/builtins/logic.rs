//! Predicates on kinds, equality, order and boolean operations.

use std::cmp::Ordering;

use super::Builtin;
use super::argument::read;
use crate::{Heap, Outcome, TagSet, Value, compare};

/// The predicate for the values with these tags.
macro_rules! predicate {
    ($name:literal, $tags:expr, $what:literal, $example:literal) => {
        Builtin {
            name: $name,
            pure: true,
            gives: TagSet::BOOLEAN,
            doc: concat!("`value`: whether it is ", $what, "."),
            example: $example,
            run: |_, value| Ok(value.is($tags).into()),
        }
    };
}

pub const PREDICATES: &[Builtin] = &[
    predicate!("Null", TagSet::NULL, "`null`", "[null, false] |: @Null ==> [true, false]"),
    predicate!(
        "Boolean",
        TagSet::BOOLEAN,
        "`true` or `false`",
        "[false, 0] |: @Boolean ==> [true, false]"
    ),
    predicate!("Integer", TagSet::INTEGER, "an integer", "[1, 1.0] |: @Integer ==> [true, false]"),
    predicate!("Float", TagSet::FLOAT, "a float", "[1.0, 1] |: @Float ==> [true, false]"),
    predicate!(
        "Number",
        TagSet::NUMBER,
        "an integer or a float",
        "[1.5, null] |: @Number ==> [true, false]"
    ),
    predicate!("String", TagSet::STRING, "a string", r#"["1", 1] |: @String ==> [true, false]"#),
    predicate!("Array", TagSet::ARRAY, "an array", "[[], {}] |: @Array ==> [true, false]"),
    predicate!("Object", TagSet::OBJECT, "an object", "[{}, []] |: @Object ==> [true, false]"),
    predicate!(
        "Function",
        TagSet::FUNCTION,
        "a function",
        "[@add, 1] |: @Function ==> [true, false]"
    ),
];

pub const OPERATIONS: &[Builtin] = &[
    Builtin {
        name: "equals",
        pure: true,
        gives: TagSet::BOOLEAN,
        doc: "`[a, b]`: whether the two are equal throughout. An integer never equals a float, \
              and the order of an object's members does not count.",
        example: r#"[{"a": 1, "b": 2}, {"b": 2, "a": 1}] | @equals ==> true
                    [1, 1.0] | @equals ==> false"#,
        run: equals,
    },
    Builtin {
        name: "lessThan",
        pure: true,
        gives: TagSet::BOOLEAN,
        doc: "`[a, b]`: whether `a` is less than `b`, for two numbers or two strings. Strings \
              are ordered by code point.",
        example: "[1, 1.5] | @lessThan ==> true",
        run: less_than,
    },
    Builtin {
        name: "and",
        pure: true,
        gives: TagSet::BOOLEAN,
        doc: "`[boolean, boolean]`: whether both are true.",
        example: "[true, false] | @and ==> false",
        run: and,
    },
    Builtin {
        name: "or",
        pure: true,
        gives: TagSet::BOOLEAN,
        doc: "`[boolean, boolean]`: whether either is true.",
        example: "[true, false] | @or ==> true",
        run: or,
    },
    Builtin {
        name: "not",
        pure: true,
        gives: TagSet::BOOLEAN,
        doc: "`boolean`: its opposite.",
        example: "true | @not ==> false",
        run: |_, argument| Ok((!read::<bool>(argument, "not: expected a boolean")?).into()),
    },
];

fn equals(heap: &mut Heap, argument: Value) -> Outcome {
    let (left, right) = read(argument, "equals: expected a pair")?;
    Ok(compare::equals(heap, left, right).into())
}

fn less_than(_: &mut Heap, argument: Value) -> Outcome {
    let (left, right) = read(argument, "lessThan: expected two numbers or two strings")?;
    Ok((compare::order(left, right)? == Some(Ordering::Less)).into())
}

fn and(_: &mut Heap, argument: Value) -> Outcome {
    let (left, right) = read(argument, "and: expected a pair of booleans")?;
    Ok((left && right).into())
}

fn or(_: &mut Heap, argument: Value) -> Outcome {
    let (left, right) = read(argument, "or: expected a pair of booleans")?;
    Ok((left || right).into())
}
