//! The forms that expressions take, as Fusion with holes.
//!
//! `$` starts a hole, and the type of the expression that fills it follows:
//!
//! | type | meaning |
//! | --- | --- |
//! | `b` `i` `f` `s` `a` | boolean, integer, float, string, any JSON |
//! | `n` | integer or float |
//! | `T`, `E` | the type of the whole form, and of its elements |
//! | `U`, `V` | random types, the same throughout the form |
//! | `[x]` `{x}` `(xy)` `<xy>` | list, table, pair, function from x to y |
//!
//! `$k` is a quoted key, `$c` a small count, `$d` a constant divisor, and `^` the accumulator of a
//! loop.

use super::types::Type;

pub const ANY_TYPE: &[&str] = &[
    "$U | $<UT>",
    "$U | $<UT>",
    "$U | $<UT>",
    "$(UV) | $<(UV)T>",
    "$U | ($V | $<V<UT>>)",
    "$<UT> | (f => [$U | f, $U | f][$b | (true => 0, _ => -1)])",
    "$b | (true => $T, false => $T)",
    "$i % 3 | (0 => $T, 1 => $T, _ => $T)",
    "[$U, $T][1]",
    "{\"a\": $T, \"b\": $U}.a",
    "$[T][$i] ?? $T",
    "${T}[$s] ?? $T",
    "${T}.a ?? $T",
    "$a.id.kind ?? null | (_ => $T)",
    "{\"f\": $<Tb>, \"xs\": $[T]} | @find ?? $T",
    "$T | (! => $T, ok => ok)",
    "$a | $<UT> | (!{\"kind\": _ ? @String} => $T, !_ ? @String => $T, null => $T, ok => ok)",
    "$b | (true => !$i, _ => $T) | (!0 => $T, !e ? @Integer => e | $<iT>, ok => ok)",
    "$[U][$i] | (!{\"index\": at} => at | $<iT>, found => found | $<UT>)",
    "[$T, ...$[T]] |+ ([one, other] => $b | (true => one, _ => other))",
];

#[rustfmt::skip]
pub const MISTAKES: &[&str] = &[
    "$U", "$U", "$a", "null", "!", "!$a", "!$U", "unbound", "@nowhere", "$a.a", "$a[$a]", "$T | $a",
    "[...$a]", "{...$a}", "$a[$a = $a]", "$a + $a", "$a < $a", "$a && $a", "$a || $a", "~$a", "-$a",
    "$[U] |: $<Ua> | @sum", "[$a, $a] | @min", "$a | @add", "$a | @length", "$a |: $<UT>", "$[U] |? $<Ua>", "!$a | !$a", "$n / 0", "$n % 0",
];

#[rustfmt::skip]
pub fn of(wanted: &Type) -> &'static [&'static str] {
    match wanted {
        Type::Boolean => &[
            "$i < $i", "$n <= $n", "$n > $n", "$i >= $i", "$s < $s", "$s >= $s", "$f < $f",
            "$i == $i", "$n != $n", "$s == $s", "$U == $U", "$a != $a", "$U | (x => x == x)",
            "$b && $b", "$b || $b", "~$b", "$b | @not", "[$b, $b] | @and", "[$b, $b] | @or",
            "[$n, $n] | @lessThan", "[$n, $n] | @lessEq", "[$s, $s] | @greaterThan",
            "[$U, $U] | @equals", "[$a, $a] | @notEquals", "$i % 2 == 0", "$a | @Number",
            "$a | @Integer", "$a | @Null", "$U | @Array", "$U | @Object", "$U | @String",
            "[${U}, $s] | @has", "[$[i], $i] | @contains", "[$s, $s] | @startsWith",
            "{\"f\": $<Ub>, \"xs\": $[U]} | @any", "{\"xs\": $[U], \"f\": $<Ub>} | @all",
        ],
        Type::Integer => &[
            "$i + $i", "$i - $i", "$i * $i", "$i * $d", "$i // $d", "$i % $d", "$i // $i",
            "$i % $i", "$i * 6 / 3", "-$i", "$i + 1", "$i | @negate", "$n | @floor",
            "[$i, $i] | @add", "$(ii) | @subtract", "$(ii) | @multiply", "[$i, $d] | @mod",
            "$[U] | @length", "$s | @length", "${U} | @length", "$[i] | @sum",
            "[0, ...$[i]] |+ @add", "[$i, ...$[i]] | @max", "$i | @math/abs", "$i | @math/square",
            "$[U] |: $<Ui> | @sum", "[$i, $i, $i] | @min", "$[U] |? $<Ub> | @length",
            "[$i, ...$[i]] |: $<ii> | @max", "$i | @toString | @parseNumber", "{\"f\": $<Ub>, \"xs\": $[U]} | @count",
        ],
        Type::Float => &[
            "$f + $n", "$n - $f", "$f * $f", "$i * $f", "$n / $f", "$f / $d", "$i / $d", "$i / $i",
            "$f % $n", "$f // $n", "-$f", "[$f, $n] | @add", "$(ff) | @divide",
            "[0.5, ...$[f]] |+ @multiply", "$f | @math/abs | @math/sqrt", "[$n, $f] | @max",
            "[$f, $n, $n] | @sum", "$c | @range |: $<in> | @sum",
        ],
        Type::String => &[
            "[$s, $s] | @concat", "$s | (s => [[s, $s] | @concat, [s, $s] | @concat][0])",
            "\"\\($s)\"", "\"<\\($a)-\\($n)>\"", "$a | @toString", "[$[s], $s] | @join",
            "$s | @upper", "[$s, 1, 3] | @slice",
        ],
        Type::List(_) => &[
            "[$E, $E, $E]", "[...$T, $E]", "[$E, ...$T]", "[...$T, $E, ...$T]", "[...$T]",
            "$[U] |: $<UE>", "$[U] |: $<UE>", "$T |? $<Eb>", "$[U] |? $<Ub> |: $<UE>",
            "$c | @range |: $<iE>", "$s | @chars |: $<sE>", "${U} | @keys |: $<sE>",
            "${E} | @values", "${U} | @entries |: $<(sU)E>", "[$[U], $[V]] | @zip |: $<(UV)E>",
            "{\"f\": $<UE>, \"xs\": $[U]} | @map", "{\"f\": $<Eb>, \"xs\": $T} | @filter",
            "{\"f\": $<U(EE)>, \"xs\": $[U]} | @flatMap", "{\"f\": $<Ei>, \"xs\": $T} | @sortBy",
            "$T | @reverse", "[$T, $c] | @take", "[$E, ...$T][0 = $E]", "[...$T, $E][-1 = $E]",
            "[...$T, $E] | (xs => [...[...xs, $E], ...[...xs, $E], ...[$E, ...xs], ...xs])",
            "[$E, ...$T] | (xs => [...xs[0 = $E], ...xs])",
            "[$E, ...$T] | ([...init, last] => [...[...init, $E], last])",
        ],
        Type::Table(_) => &[
            "{$k: $E, $k: $E}", "{...$T, $k: $E}", "{$k: $E, ...$T}", "{...$T, ...$T}",
            "$T[$s = $E]", "$T[$k = $E]", "{\"k\\($i)\": $E, ...$T}",
            "$[U] |: $<U(sE)> | @fromEntries", "{\"f\": $<UE>, \"xs\": ${U}} | @mapValues",
            "{\"f\": $<Es>, \"xs\": $[E]} | @indexBy", "[$T, [$s]] | @omit",
            "$T[$s = $E] | (o => {...o[$s = $E], \"old\": o[$k] ?? $E, ...o[$k = $E]})",
            "{\"a\": $E, ...$T} | ({\"a\": first, ...others} => {...others, \"z\": first})",
        ],
        Type::Record(_) => &["{...$T}", "{...$T, ...$T}", "{...$T, \"extra\": $a}", "$T[\"z\" = $a]"],
        Type::Tuple(_) => &["[...$T]"],
        Type::Any | Type::Function(..) => &[],
    }
}

/// The next value of an accumulator. Each form grows it by a bounded amount.
#[rustfmt::skip]
pub fn steps(accumulator: &Type) -> &'static [&'static str] {
    match accumulator {
        Type::Boolean => &["~^", "^ != $b", "(^ == true) | $<bb>"],
        Type::Integer => &[
            "^ + $i", "^ - $i", "^ * 1000003 + $i", "(^ * 31 + $i) % $d", "(^ % 1000) | $<ii>",
            "^ / 2",
        ],
        Type::Float => &["^ + $n", "^ * $f", "(^ * 0.5) | $<ff>"],
        Type::String => &["[^, $s] | @concat", "[$s, ^] | @concat", "\"\\(^)\\($i)\""],
        Type::List(_) => &[
            "[...^, $E]", "[$E, ...^]", "[$E, ...^, $E]", "[...^, $E][0 = $E]",
            "[[...^, $E], [...^, $E]][$i % 2]", "^ | ([_, ...rest] => [...rest, $E, $E], _ => [$E])",
        ],
        Type::Table(_) => &[
            "^[$s = $E]", "^[\"k\\(^ | @length)\" = $E]", "{...^, $k: $E}",
            "[^[$s = $E], ^[\"k\\($i)\" = $E], ^][$i % 3]",
        ],
        Type::Function(..) => &["(x => x | ^)", "^"],
        Type::Any => &["[^]", "{\"a\": ^}", "$a"],
        Type::Tuple(_) | Type::Record(_) => &["^"],
    }
}
