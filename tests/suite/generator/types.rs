//! The types that steer generation, and their atoms.

use super::Dice;

#[derive(Clone, PartialEq)]
pub enum Type {
    Boolean,
    Integer,
    Float,
    String,
    /// Any JSON value.
    Any,
    List(Box<Type>),
    /// An object with keys that are only known at run time.
    Table(Box<Type>),
    Tuple(Vec<Type>),
    Record(Vec<(&'static str, Type)>),
    Function(Box<Type>, Box<Type>),
}

pub const KEYS: &[&str] = &["a", "b", "c", "id", "kind", "é", "a_rather_long_member_name"];

/// Each lies at the edge of some representation.
#[rustfmt::skip]
const EDGE_INTEGERS: &[&str] = &[
    "-0", "255", "2147483647", "-2147483648", "4294967296", "3037000500", "9007199254740993",
    "4611686018427387904", "9223372036854775807", "-9223372036854775807", "-9223372036854775808",
    "9223372036854775808", "18446744073709551616", "-100000000000000000000000000",
];
const FLOATS: &[&str] = &["0.5", "1.0", "-2.25", "3.0", "0.1", "19.90", "1e3", "-7.5"];
const EDGE_FLOATS: &[&str] =
    &["0.0", "-0.0", "1e308", "-1E308", "5e-324", "9007199254740992.0", "9.223372036854775808e18"];
const STRINGS: &[&str] = &["a", "b", "id", "kind", "order", "12", "-3.5"];
#[rustfmt::skip]
const EDGE_STRINGS: &[&str] = &[
    "", "é", r"\u00e9", r"\u0061", "東京", r"\ud83d\ude42", r#"q\"\\"#, r"l\n\t\/",
    "a-string-that-is-longer-than-one-vector-register",
];

impl Type {
    /// What a program reads.
    pub fn input(dice: &mut Dice) -> Self {
        if dice.one_in(3) { Self::data(dice, 2) } else { Self::record(dice, 3, Self::data) }
    }

    /// A type that JSON can hold.
    pub fn data(dice: &mut Dice, depth: usize) -> Self {
        Self::built_from(dice, depth, Self::data)
    }

    /// A type that may hold functions.
    pub fn value(dice: &mut Dice, depth: usize) -> Self {
        if depth > 0 && dice.one_in(8) {
            Self::Function(Self::data(dice, depth - 1).into(), Self::value(dice, depth - 1).into())
        } else {
            Self::built_from(dice, depth, Self::value)
        }
    }

    fn built_from(dice: &mut Dice, depth: usize, part: fn(&mut Dice, usize) -> Self) -> Self {
        match dice.below(if depth == 0 { 9 } else { 17 }) {
            0..4 => Self::Integer,
            4 => Self::Float,
            5 | 6 => Self::String,
            7 => Self::Boolean,
            8 => Self::Any,
            9..12 => Self::List(part(dice, depth - 1).into()),
            12 => Self::Table(part(dice, depth - 1).into()),
            13 | 14 => Self::Tuple((0..2 + dice.below(2)).map(|_| part(dice, depth - 1)).collect()),
            _ => Self::record(dice, depth, part),
        }
    }

    fn record(dice: &mut Dice, depth: usize, part: fn(&mut Dice, usize) -> Self) -> Self {
        let mut keys = KEYS.to_vec();
        dice.shuffle(&mut keys);
        keys.truncate(1 + dice.below(depth + 2));
        Self::Record(keys.into_iter().map(|key| (key, part(dice, depth - 1))).collect())
    }

    /// Text that is both JSON and Fusion: an atom of this type, or of any type if it has none.
    pub fn atom(&self, dice: &mut Dice, edgy: bool) -> String {
        match self {
            Self::Boolean => dice.one_in(2).to_string(),
            Self::Integer if edgy => dice.pick(EDGE_INTEGERS).to_owned(),
            Self::Integer => (dice.below(13) as i32 - 3).to_string(),
            Self::Float => dice.pick(if edgy { EDGE_FLOATS } else { FLOATS }).to_owned(),
            Self::String => format!("\"{}\"", dice.pick(if edgy { EDGE_STRINGS } else { STRINGS })),
            _ if dice.one_in(3) => "null".to_owned(),
            _ => Self::data(dice, 0).atom(dice, edgy),
        }
    }

    /// The predicate that holds for values of this type.
    pub fn predicate(&self) -> &'static str {
        match self {
            Self::Boolean => "@Boolean",
            Self::Integer => "@Integer",
            Self::Float => "@Float",
            Self::String => "@String",
            Self::Any => "@Null",
            Self::List(_) | Self::Tuple(_) => "@Array",
            Self::Table(_) | Self::Record(_) => "@Object",
            Self::Function(..) => "@Function",
        }
    }
}
