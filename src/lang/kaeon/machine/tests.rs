//! Random programs must do the same with the shortcuts and a collection at every chance, as they do
//! without either.

use std::io;
use std::path::PathBuf;

use fastrand::Rng;

use crate::lang::kaeon::{File, Interpreter};
use crate::source::Source;

const VARIABLES: &[&str] = &["a", "A", "b", "xs", "xs", "s", "2"];
const WORDS: &[&str] = &[
    "0",
    "1",
    "2",
    "3",
    "-1",
    "1.50",
    "NaN",
    "True",
    "true",
    "False",
    "\"a\"",
    "Arguments",
    "This",
    "Null",
    "List",
];
/// With the number of children that each usually has.
const COMMANDS: &[(&str, usize)] = &[
    ("Add", 2),
    ("Subtract", 2),
    ("Multiply", 2),
    ("Divide", 2),
    ("Modulus", 2),
    ("Less", 2),
    ("Greater", 2),
    ("Less or Equal", 2),
    ("Greater or Equal", 2),
    ("Equal", 2),
    ("Is", 2),
    ("Not", 1),
    ("And", 2),
    ("Or", 2),
    ("List", 2),
    ("List", 3),
    ("Size", 1),
    ("At", 2),
    ("Append", 2),
    ("Set", 3),
    ("Concatenate", 2),
    ("Break", 1),
    ("Return", 1),
];
/// Each may call only those after it, so that every program ends.
const FUNCTIONS: &[&str] = &["f", "g", "h"];

struct Generator {
    random: Rng,
    callable: &'static [&'static str],
    loops: usize,
}

impl Generator {
    fn program(&mut self) -> String {
        let mut program = "Use: Standard\na: 1\nb: 2\nxs: List: 1, 2, 3\ns: h\n".to_owned();
        for (index, name) in FUNCTIONS.iter().enumerate() {
            self.callable = &FUNCTIONS[index + 1..];
            program += &format!("Define {{ {name} {{ {} }} }}\n", self.statements(2));
        }
        self.callable = FUNCTIONS;
        for _ in 0..4 {
            program += &format!("Scope {{ {} }}\nLog Line: a, b, xs\nCatch\n", self.statements(2));
        }
        program
    }

    fn statements(&mut self, depth: usize) -> String {
        let statements = (0..self.random.usize(1..5)).map(|_| match self.random.u8(..3) {
            0 => self.statement(depth),
            _ => format!("{}, Catch {{ Log {{ ! }} }}", self.statement(depth)),
        });
        statements.collect::<Vec<_>>().join(", ")
    }

    fn statement(&mut self, depth: usize) -> String {
        let (name, value) = (self.pick(VARIABLES), self.expression(2));
        match self.random.u8(..if depth == 0 { 7 } else { 13 }) {
            0..3 => format!("{name} {{ {value} }}"),
            3 | 4 => format!("Log Line {{ {value} }}"),
            5 if self.random.u8(..8) == 0 => format!("Global {{ {name} }}"),
            5 | 6 => value,
            7 | 8 => format!("Scope {{ Break {{ {value} }} {} }}", self.statements(depth - 1)),
            9 => format!("Else {{ {} }}", self.statements(depth - 1)),
            10 => format!("Scope {{ In {{ s }} {} }}", self.statements(depth - 1)),
            11 => format!("Execute {{ \"{name} {{ List {{ b }} }}\" }}"),
            _ => {
                self.loops += 1;
                let (i, body) = (format!("i{}", self.loops), self.statements(depth - 1));
                let turn =
                    format!("{i} {{ Add {{ {i}, 1 }} }} {body}, Loop {{ Less {{ {i}, 3 }} }}");
                format!("{i} {{ 0 }} Scope {{ {turn} }}")
            }
        }
    }

    fn expression(&mut self, depth: usize) -> String {
        let (name, count) = match self.random.u8(..if depth == 0 { 3 } else { 12 }) {
            0 | 1 => return self.pick(VARIABLES).to_owned(),
            2 => return self.pick(WORDS).to_owned(),
            3 => return format!("At {{ Arguments, {} }}", self.random.u8(1..3)),
            4 => (self.pick(VARIABLES), 1),
            5 | 6 if !self.callable.is_empty() => {
                (self.pick(self.callable), self.random.usize(..3))
            }
            7 => (self.pick(COMMANDS).0, self.random.usize(..4)),
            _ => self.pick(COMMANDS),
        };
        let children: Vec<_> = (0..count).map(|_| self.expression(depth - 1)).collect();
        format!("{name} {{ {} }}", children.join(", "))
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())]
    }
}

/// What the program prints, and then how it ends.
fn transcript(program: &str, is_plain: bool) -> String {
    let source = Source { name: "random".to_owned(), text: program.to_owned() };
    let file = File { source, directory: PathBuf::new() };
    let mut output = Vec::new();
    let interpreter = Interpreter::new().max_memory(1 << 30).stress(!is_plain);
    let ending = interpreter.with_machine(&mut io::empty(), &mut output, |mut machine| {
        machine.may_take_shortcuts = !is_plain;
        machine.run(file, &[], false)
    });
    format!("{}{ending:?}", String::from_utf8(output).unwrap())
}

#[test]
fn shortcuts_and_collections_change_nothing() {
    let scale: u64 = std::env::var("FUSION_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap());
    let mut lines = 0;
    for seed in 0..100 * scale {
        let program = Generator { random: Rng::with_seed(seed), callable: &[], loops: 0 }.program();
        let expected = transcript(&program, true);
        assert_eq!(transcript(&program, false), expected, "{program}");
        lines += expected.lines().count() as u64;
    }
    assert!(lines > 300 * scale, "the programs end too early to test much");
}
