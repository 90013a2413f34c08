//! Loops and recursion that always end.
//!
//! Each walks down a count or a list. Its accumulator is kept out of the scope that expressions
//! draw from, and changes only by [steps](forms::steps), so it cannot grow exponentially.

use super::expression::Writer;
use super::forms;
use super::types::Type;

impl Writer<'_> {
    pub fn recursion(&mut self, wanted: &Type, depth: usize) -> String {
        self.loops_left -= 1;
        let (item, start) = if self.dice.one_in(2) {
            // The first loop may run long enough to be compiled and collected while it runs.
            let long = self.loops_left == 2 && self.dice.one_in(6);
            (None, if long { "70".to_owned() } else { self.fill("$c", wanted, depth) })
        } else {
            let item = self.handy_type();
            (Some(item.clone()), self.expression(&Type::List(item.into()), depth))
        };
        let initial = self.expression(wanted, depth.min(1));
        let walk = Walk { wanted, item, depth };
        match self.dice.below(6) {
            0 => self.fold(&walk, &start, &initial),
            1 => {
                // The function is passed to itself.
                let me = self.fresh_name("me");
                let function = self.recursive_function(&walk, &me, &me);
                format!("{function} | ({me} => [{start}, {initial}, {me}] | {me})")
            }
            roll => {
                let shared = self.handy_type();
                let name = self.recursive_files(&walk, &shared, roll == 2);
                format!("[{start}, {initial}, {}] | @{name}", self.expression(&shared, 0))
            }
        }
    }

    fn fold(&mut self, walk: &Walk, start: &str, initial: &str) -> String {
        let (acc, x) = (self.fresh_name("acc"), self.fresh_name("x"));
        let step = self.with_bindings(vec![(x.clone(), walk.item_type())], |writer| {
            writer.step(&acc, walk.wanted, walk.depth)
        });
        let range = if walk.item.is_none() { " | @range" } else { "" };
        format!(
            r#"{{"f": ([{acc}, {x}] => {step}), "init": {initial}, "xs": {start}{range}}} | @fold"#
        )
    }

    /// Writes one file that calls itself, or two that call each other, and names the first.
    fn recursive_files(&mut self, walk: &Walk, shared: &Type, mutual: bool) -> String {
        let (first, second) = (self.fresh_name("loop"), self.fresh_name("loop"));
        let calls: &[(&str, &str)] =
            if mutual { &[(&first, &second), (&second, &first)] } else { &[(&first, "")] };
        for (name, callee) in calls {
            let context = self.fresh_name("context");
            let source = self.in_new_file(|writer| {
                writer.with_bindings(vec![(context.clone(), shared.clone())], |writer| {
                    writer.recursive_function(walk, &format!("@{callee}"), &context)
                })
            });
            self.siblings.push((format!("{name}.fsn"), source));
        }
        first
    }

    /// A function of `[what is left, accumulator, context]` that goes on by calling `callee`.
    fn recursive_function(&mut self, walk: &Walk, callee: &str, context: &str) -> String {
        let (acc, x, rest) =
            (self.fresh_name("acc"), self.fresh_name("x"), self.fresh_name("rest"));
        let (done, more, next) = match walk.item {
            None if self.dice.one_in(2) => ("0", x.clone(), format!("{x} - 1")),
            None => ("_ ? (n => n < 1)", x.clone(), format!("[{x}, 1] | @subtract")),
            Some(_) if self.dice.one_in(4) => ("[]", format!("[...{rest}, {x}]"), rest),
            Some(_) => ("[]", format!("[{x}, ...{rest}]"), rest),
        };
        let call = |acc: &str| format!("[{next}, {acc}, {context}] | {callee}");
        let body = self.with_bindings(vec![(x, walk.item_type())], |writer| {
            let step = writer.step(&acc, walk.wanted, walk.depth);
            let (in_tail, on_return) = (call(&step), format!("{} | ({acc} => {step})", call(&acc)));
            match writer.dice.below(8) {
                0..3 => in_tail,
                3 | 4 => on_return,
                5 => format!("{in_tail} | (! => {acc}, ok => ok)"),
                roll => {
                    let test = writer.expression(&Type::Boolean, walk.depth.min(2));
                    let otherwise = if roll == 6 { call(&acc) } else { on_return };
                    format!("({test}) | (true => {in_tail}, _ => {otherwise})")
                }
            }
        });
        format!("([{done}, {acc}, _] => {acc}, [{more}, {acc}, {context}] => {body})")
    }

    /// The next value of the accumulator at `path`.
    fn step(&mut self, path: &str, accumulator: &Type, depth: usize) -> String {
        match accumulator {
            Type::Tuple(parts) => {
                let part = |(index, part)| self.step(&format!("{path}[{index}]"), part, depth);
                format!("[{}]", parts.iter().enumerate().map(part).collect::<Vec<_>>().join(", "))
            }
            Type::Record(fields) => {
                let (key, field) = self.dice.pick(fields);
                let value = self.step(&format!("{path}.{key}"), &field, depth);
                if self.dice.one_in(4) {
                    format!("{{...{path}, \"z\": ({path}.z ?? 0) + 1, \"{key}\": {value}}}")
                } else if self.dice.one_in(2) {
                    format!("{{...{path}, \"{key}\": {value}}}")
                } else {
                    format!("{path}[\"{key}\" = {value}]")
                }
            }
            _ => {
                let form = self.dice.pick(forms::steps(accumulator)).replace('^', path);
                self.fill(&form, accumulator, depth)
            }
        }
    }
}

struct Walk<'t> {
    wanted: &'t Type,
    /// The type of the list's elements, or none when counting down.
    item: Option<Type>,
    depth: usize,
}

impl Walk<'_> {
    fn item_type(&self) -> Type {
        self.item.clone().unwrap_or(Type::Integer)
    }
}
