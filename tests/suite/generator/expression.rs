//! Expressions of a wanted type.

use std::str::Chars;

use super::types::{KEYS, Type};
use super::{Dice, MAIN, forms};

const DIVISORS: &[&str] =
    &["1", "-1", "2", "3", "-4", "7", "8", "10", "1000003", "4294967296", "9223372036854775807"];

pub struct Writer<'d> {
    pub dice: &'d mut Dice,
    pub scope: Vec<(String, Type)>,
    pub siblings: Vec<(String, String)>,
    /// Loops multiply the running time, so a program gets only a few.
    pub loops_left: usize,
    /// When this runs out, only leaves are written.
    fuel: usize,
    names: usize,
}

/// What the capital letters of one form stand for.
struct Letters<'t> {
    whole: &'t Type,
    u: Type,
    v: Type,
}

impl<'d> Writer<'d> {
    pub fn new(dice: &'d mut Dice) -> Self {
        let fuel = dice.pick(&[4, 10, 20, 40]);
        Self { dice, scope: Vec::new(), siblings: Vec::new(), loops_left: 3, fuel, names: 0 }
    }

    pub fn program(mut self, input: &Type) -> Vec<(String, String)> {
        if self.dice.one_in(4) {
            let body = self.with_bindings(vec![("input".to_owned(), input.clone())], Self::history);
            let main = (MAIN.to_owned(), format!("(input => {body})"));
            return [main].into_iter().chain(self.siblings).collect();
        }
        let output = Type::data(self.dice, 2);
        let depth = 3 + self.dice.below(3);
        let mut clauses = self.clauses(input, &output, depth);
        if self.dice.one_in(2) {
            clauses.push(self.clause(&Type::Any, &output, 2, false));
        }
        if self.dice.one_in(4) {
            clauses.push(format!("!{}", self.clause(&Type::Any, &output, 1, false)));
        }
        let main = (MAIN.to_owned(), format!("({})", clauses.join(", ")));
        [main].into_iter().chain(self.siblings).collect()
    }

    pub fn fresh_name(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("{stem}{}", self.names)
    }

    pub fn expression(&mut self, wanted: &Type, depth: usize) -> String {
        if depth == 0 || self.fuel == 0 {
            return self.leaf(wanted);
        }
        let depth = depth - 1;
        if self.dice.one_in(60) {
            return self.one_of(forms::MISTAKES, wanted, 0);
        }
        let roll = self.dice.below(16);
        if roll == 0 {
            return self.leaf(wanted);
        }
        self.fuel -= 1;
        match (roll, wanted) {
            (2.., Type::Function(..)) | (9.., Type::Tuple(_) | Type::Record(_)) => {
                self.literal(wanted, depth)
            }
            (1..4, _) if self.loops_left > 0 => self.recursion(wanted, depth),
            (..7, _) => self.one_of(forms::ANY_TYPE, wanted, depth),
            (_, Type::Any) => {
                let actual = Type::data(self.dice, 1);
                self.expression(&actual, depth + 1)
            }
            _ => self.one_of(forms::of(wanted), wanted, depth),
        }
    }

    /// Mostly a variable or a path into one, so that constant folding leaves something to run.
    fn leaf(&mut self, wanted: &Type) -> String {
        let mut paths = Vec::new();
        for (index, (name, bound)) in self.scope.iter().enumerate() {
            if !self.scope[index + 1..].iter().any(|(later, _)| later == name) {
                find_paths(name.clone(), bound, wanted, &mut paths);
            }
        }
        if paths.is_empty() || self.dice.one_in(5) {
            return self.literal(wanted, 0);
        }
        // The innermost bindings come last.
        let nearest = if self.dice.one_in(2) { 3 } else { 200 };
        self.dice.pick(&paths[paths.len().saturating_sub(nearest)..])
    }

    fn literal(&mut self, wanted: &Type, depth: usize) -> String {
        match wanted {
            Type::List(_) => self.one_of(&["[]", "[$E]", "[$E, $E, $E]"], wanted, depth),
            Type::Table(_) => self.one_of(&["{}", "{$k: $E, $k: $E}"], wanted, depth),
            Type::Tuple(parts) => {
                let parts: Vec<_> = parts.iter().map(|part| self.expression(part, depth)).collect();
                format!("[{}]", parts.join(", "))
            }
            Type::Record(fields) => {
                let member =
                    |(key, field): &_| format!("\"{key}\": {}", self.expression(field, depth));
                format!("{{{}}}", fields.iter().map(member).collect::<Vec<_>>().join(", "))
            }
            Type::Function(from, to) => self.function(from, to, depth + 1),
            _ => self.atom(wanted),
        }
    }

    pub fn atom(&mut self, wanted: &Type) -> String {
        let edgy = self.dice.one_in(8);
        wanted.atom(self.dice, edgy)
    }

    /// A function literal, or a reference to a sibling file that holds one.
    fn function(&mut self, from: &Type, to: &Type, depth: usize) -> String {
        let write =
            |writer: &mut Self| format!("({})", writer.clauses(from, to, depth - 1).join(", "));
        if depth == 1 || !self.dice.one_in(6) {
            return write(self);
        }
        let name = self.fresh_name("helper");
        let source = self.in_new_file(write);
        self.siblings.push((format!("{name}.fsn"), source));
        format!("@{name}")
    }

    pub fn in_new_file<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::take(&mut self.scope);
        let result = write(self);
        self.scope = outer;
        result
    }

    pub fn with_bindings<T>(
        &mut self,
        bindings: Vec<(String, Type)>,
        write: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = self.scope.len();
        self.scope.extend(bindings);
        let result = write(self);
        self.scope.truncate(outer);
        result
    }

    fn one_of(&mut self, forms: &[&str], wanted: &Type, depth: usize) -> String {
        let form = self.dice.pick(forms);
        self.fill(form, wanted, depth)
    }

    /// Fills the holes of a [form](forms).
    pub fn fill(&mut self, form: &str, whole: &Type, depth: usize) -> String {
        let letters = Letters { whole, u: self.handy_type(), v: self.handy_type() };
        let mut text = String::new();
        let mut rest = form;
        while let Some((before, hole)) = rest.split_once('$') {
            text.push_str(before);
            let mut hole = hole.chars();
            let filling = self.filling(&mut hole, &letters, depth);
            rest = hole.as_str();
            if needs_parentheses(&text, &filling, rest) {
                text.push_str(&format!("({filling})"));
            } else {
                text.push_str(&filling);
            }
        }
        text + rest
    }

    /// Often the type of a variable or of its elements, so that variables get used.
    pub fn handy_type(&mut self) -> Type {
        if self.scope.is_empty() || self.dice.one_in(3) {
            return Type::value(self.dice, 1);
        }
        let mut handy = self.dice.pick(&self.scope).1;
        loop {
            handy = match handy {
                Type::List(element) | Type::Table(element) if !self.dice.one_in(4) => {
                    return *element;
                }
                Type::Record(fields) if !self.dice.one_in(3) => self.dice.pick(&fields).1,
                other => return other,
            };
        }
    }

    fn filling(&mut self, hole: &mut Chars, letters: &Letters, depth: usize) -> String {
        let filling = match hole.clone().next() {
            Some('k') => format!("\"{}\"", self.dice.pick(KEYS)),
            Some('d') => self.dice.pick(DIVISORS).to_owned(),
            // The floor keeps it a whole number, or an error, when a float strays in.
            Some('c') => self.fill("($i % 13) | @floor", letters.whole, depth),
            _ => {
                let wanted = self.hole_type(hole, letters);
                return self.expression(&wanted, depth);
            }
        };
        hole.next();
        filling
    }

    fn hole_type(&mut self, hole: &mut Chars, letters: &Letters) -> Type {
        let letter = hole.next().expect("a type follows `$`");
        let mut inner = || self.hole_type(hole, letters);
        let compound = match (letter, letters.whole) {
            ('[', _) => Type::List(inner().into()),
            ('{', _) => Type::Table(inner().into()),
            ('(', _) => Type::Tuple(vec![inner(), inner()]),
            ('<', _) => Type::Function(inner().into(), inner().into()),
            ('b', _) => return Type::Boolean,
            ('i', _) => return Type::Integer,
            ('f', _) => return Type::Float,
            ('n', _) => return self.dice.pick(&[Type::Integer, Type::Float]),
            ('s', _) => return Type::String,
            ('a', _) => return Type::Any,
            ('T', whole) => return whole.clone(),
            ('E', Type::List(element) | Type::Table(element)) => return (**element).clone(),
            ('U', _) => return letters.u.clone(),
            ('V', _) => return letters.v.clone(),
            _ => panic!("no type is called `{letter}` here"),
        };
        hole.next();
        compound
    }
}

fn find_paths(path: String, found: &Type, wanted: &Type, paths: &mut Vec<String>) {
    match found {
        Type::Record(fields) => {
            for (key, field) in fields {
                find_paths(format!("{path}.{key}"), field, wanted, paths);
            }
        }
        Type::Tuple(parts) => {
            for (index, part) in parts.iter().enumerate() {
                find_paths(format!("{path}[{index}]"), part, wanted, paths);
            }
        }
        _ => {}
    }
    if found == wanted || *wanted == Type::Any && !matches!(found, Type::Function(..)) {
        paths.push(path);
    }
}

/// No generated string holds a bracket or a space outside its `\(…)`, so this need not lex.
fn needs_parentheses(before: &str, filling: &str, after: &str) -> bool {
    let mut depth = 0;
    let outside_brackets = filling.chars().filter(|c| {
        depth += i32::from("([{".contains(*c)) - i32::from(")]}".contains(*c));
        depth == 0
    });
    let outline: String = outside_brackets.collect();
    let is_operand = !outline.contains([' ', '!', '~']) && !outline.starts_with('-');
    let is_pipeline =
        outline.split(' ').skip(1).step_by(2).all(|word| matches!(word, "|" | "|:" | "|?" | "|+"));
    let starts_item =
        before.is_empty() || ["[", "(", ", ", "\": ", "=> "].iter().any(|s| before.ends_with(s));
    let ends_item = after.is_empty() || after.starts_with([',', ']', ')', '}']);
    !(is_operand || starts_item && (ends_item || is_pipeline && after.starts_with(' ')))
}
