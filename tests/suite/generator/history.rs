//! Loops that update long arrays and tables, alias them and keep old versions.
//!
//! The state is two versions of one container and a list of what was seen in any. Each turn makes
//! more versions from those in scope, reads some of them, and passes two on.

use super::expression::Writer;
use super::types::Type;

/// In these, `^` and `~~` are versions, and `#` is the number of the turn. Each length stays within
/// a few of where it was, so that most indices are in range.
struct Container {
    starts: &'static [&'static str],
    changes: &'static [&'static str],
    reads: &'static [&'static str],
}

#[rustfmt::skip]
const ARRAY: Container = Container {
    starts: &[
        "20 | @range", "[90, 0, -3] | @range", "17 | @range |: (n => n * 0.5)",
        "18 | @range |: (n => [n, n + 17] | @range)", "24 | @range |: (n => \"s\\(n)\")",
        "[...16 | @range, $U]",
    ],
    changes: &[
        "^[# % 14 = $U]", "^[# % 14 = #]", "^[-1 - # % 5 = \"t\\(#)\"]", "^[0 = ~~[# % 9]]",
        "^[# % 7 = ^[8]][8 = ^[# % 7]]", "^[1 = # | (1 => [~~, 17] | @take, _ => #)]", "[...^, $U]", "[#, ...^]",
        "^ | ([_, ...rest] => [#, ...rest])", "^ | ([...rest, top] => [...rest, [top] | @length])",
        "^ | ([_, ...rest] => [...rest, #])", "^ | ([...rest, _] => [$U, ...rest])",
        "^ | ([_, _, ...rest] => [...rest, ...[~~, 0, 2] | @slice])", "[^, -18] | @slice", "^",
        "^ | @reverse", "[^, [# % 11], #] | @setPath",
        "^[3 = ^[3] | (row ? @Array => row[# % 2 = #], _ => 16 | @range)]",
        "{\"f\": ([xs, n] => xs[n % 13 = n + #]), \"init\": ^, \"xs\": 30 | @range} | @fold",
    ],
    reads: &[
        "^[# % 14]", "^[-1]", "^[# * 3] ?? 0", "^ | @length", "^ == ~~", "^ | @last", "^ | @max",
        "^ |? @Number | @sum", "^ |: (x => x | @Integer) |? (b => b) | @length", "[^, #] | @indexOf",
        "[^[0], ~~[0], #] | @min", "[^, ~~] | @compare", "[^, ~~] | @unique | @length",
    ],
};

#[rustfmt::skip]
const TABLE: Container = Container {
    starts: &[
        "{}", "40 | @range |: (n => [\"k\\(n)\", n]) | @fromEntries",
        "{\"f\": ([o, n] => o[\"k\\(n)\" = n]), \"init\": {\"a\": 0}, \"xs\": 36 | @range} | @fold",
    ],
    changes: &[
        "^[\"k\\(#)\" = $U]", "^[\"k\\(# % 3)\" = #]", "^[\"a\" = ~~.a ?? 0]", "{...^, \"a\": #}",
        "{\"a\": #, ...^}", "{\"k1\": 0, \"b\": $U, ...^}", "{...^, ...~~}", "^",
        "[^, [\"k\\(# % 40)\"]] | @omit", "[^, [\"a\", \"k\\(# - 1)\", \"z\"]] | @omit",
        "^ | ({\"a\": _, ...rest} => rest, all => all)",
        "^ | ({\"k1\": first, ...rest} => {...rest, \"k1\": first}, all => all)",
    ],
    reads: &[
        "^.a ?? 0", "^[\"k\\(# % 5)\"] ?? -1", "^ | @length", "^ == ~~", "[^, \"k1\"] | @has",
        "[^ | @keys, 3] | @take", "^ | @values |? @Integer | @sum",
    ],
};

impl Writer<'_> {
    pub fn history(&mut self) -> String {
        let container = if self.dice.one_in(3) { &TABLE } else { &ARRAY };
        let mut versions = vec!["new".to_owned(), "old".to_owned()];
        let start = self.instance(container.starts, &versions);
        let turn = self.with_bindings(vec![("turn".to_owned(), Type::Integer)], |writer| {
            let count = 1 + writer.dice.below(4);
            writer.turn(container, &mut versions, count)
        });
        let turns = self.dice.pick(&[3, 12, 40]);
        format!(
            "{start} | (first => {{\"init\": [first, first, []], \"xs\": {turns} | @range, \"f\": \
             ([[new, old, seen], turn] => {turn} | (! => [new, old, seen], state => state))}} \
             | @fold | (state => [state, first]))"
        )
    }

    /// Binds `count` more versions, and gives the next state.
    fn turn(&mut self, container: &Container, versions: &mut Vec<String>, count: usize) -> String {
        if count > 0 {
            let (change, name) = (self.instance(container.changes, versions), self.fresh_name("v"));
            versions.insert(0, name.clone());
            return format!(
                "({change}) | ({name} => {})",
                self.turn(container, versions, count - 1)
            );
        }
        let [first, second] = [(); 2].map(|()| self.instance(container.reads, versions));
        let new =
            self.instance(&["^", "^", "[^, ~~][# % 2]", "(# % 5) | (4 => !0, _ => ^)"], versions);
        let old = self.instance(&["old", "new", "~~", "(# % 7) | (0 => ^, _ => old)"], versions);
        format!("[{new}, {old}, [...seen, {first}, {second}]]")
    }

    /// One of `forms`, mostly on the newest of `versions`.
    fn instance(&mut self, forms: &[&str], versions: &[String]) -> String {
        let main = if self.dice.one_in(4) { self.dice.pick(versions) } else { versions[0].clone() };
        let form = self.dice.pick(forms).replace('^', &main).replace('#', "turn");
        let form = form.replace("~~", &self.dice.pick(versions));
        self.fill(&form, &Type::Any, 1)
    }
}
