//! Random functions of loops, assignments and integer arithmetic, against a model in Rust.

use std::fmt::Write;

use fastrand::Rng;

use crate::support::{ENGINES, Sandbox, lines, scale};

const VARIABLES: usize = 4;
/// Long enough to be written in place.
const CELLS: i64 = 40;
/// Keeps what is stored small, so that nothing overflows.
const MODULUS: i64 = 1009;
/// Enough for `auto` to compile the loops.
const CALLS: i64 = 150;

enum Term {
    Number(i64),
    Variable(usize),
    Cell(Box<Term>),
    Binary(char, Box<Term>, Box<Term>),
}

enum Condition {
    Compare(&'static str, Term, Term),
    Not(Box<Condition>),
    Both(bool, Box<Condition>, Box<Condition>),
}

enum Statement {
    Assign(usize, Term),
    Store(Term, Term),
    /// Exchanges the list with an older version of it.
    Swap,
    Save,
    If(Condition, Vec<Statement>, Vec<Statement>),
    /// From 1 to this, with the counter added to a variable.
    For(i64, usize, Vec<Statement>),
    Break,
    Continue,
    Return(Term),
}

struct Generator(Rng);

impl Generator {
    fn term(&mut self, depth: u32) -> Term {
        match self.0.u8(..if depth == 0 { 4 } else { 10 }) {
            0 => Term::Number(self.0.i64(-8..=8)),
            1..4 => Term::Variable(self.0.usize(..VARIABLES)),
            4 => Term::Cell(self.term(depth - 1).into()),
            _ => {
                let operator = self.0.choice(['+', '-', '*', '/', '%']).unwrap();
                Term::Binary(operator, self.term(depth - 1).into(), self.term(depth - 1).into())
            }
        }
    }

    fn condition(&mut self) -> Condition {
        match self.0.u8(..8) {
            0 => Condition::Not(self.condition().into()),
            1 | 2 => {
                Condition::Both(self.0.bool(), self.condition().into(), self.condition().into())
            }
            _ => Condition::Compare(
                self.0.choice(["<", "<=", ">", ">=", "==", "!="]).unwrap(),
                self.term(1),
                self.term(1),
            ),
        }
    }

    fn block(&mut self, depth: u32, is_in_loop: bool) -> Vec<Statement> {
        (0..self.0.usize(1..4)).map(|_| self.statement(depth, is_in_loop)).collect()
    }

    fn statement(&mut self, depth: u32, is_in_loop: bool) -> Statement {
        let variable = self.0.usize(..VARIABLES);
        match self.0.u8(..if depth == 0 { 7 } else { 16 }) {
            0..4 => Statement::Assign(variable, self.term(2)),
            4 | 5 => Statement::Store(self.term(1), self.term(2)),
            6 => {
                if self.0.bool() {
                    Statement::Swap
                } else {
                    Statement::Save
                }
            }
            7..9 => Statement::If(
                self.condition(),
                self.block(depth - 1, is_in_loop),
                self.block(depth - 1, is_in_loop),
            ),
            9..12 if is_in_loop => {
                let exits =
                    [Statement::Break, Statement::Continue, Statement::Return(self.term(1))];
                Statement::If(
                    self.condition(),
                    Vec::from_iter(self.0.choice(exits)),
                    self.block(0, true),
                )
            }
            _ => Statement::For(self.0.i64(0..6), variable, self.block(depth - 1, true)),
        }
    }
}

impl Term {
    fn source(&self) -> String {
        match self {
            Term::Number(number) => format!("({number})"),
            Term::Variable(variable) => format!("v{variable}"),
            Term::Cell(index) => format!("cells[wrap({})]", index.source()),
            Term::Binary(operator @ ('/' | '%'), left, right) => {
                format!("({} {operator} nonzero({}))", left.source(), right.source())
            }
            Term::Binary(operator, left, right) => {
                format!("({} {operator} {})", left.source(), right.source())
            }
        }
    }
}

impl Condition {
    fn source(&self) -> String {
        match self {
            Condition::Compare(operator, left, right) => {
                format!("{} {operator} {}", left.source(), right.source())
            }
            Condition::Not(inner) => format!("!({})", inner.source()),
            Condition::Both(needs_both, left, right) => {
                format!(
                    "({}) {} ({})",
                    left.source(),
                    if *needs_both { "and" } else { "or" },
                    right.source()
                )
            }
        }
    }
}

fn write_block(out: &mut String, block: &[Statement], level: usize) {
    let indent = "  ".repeat(level);
    for statement in block {
        let line = match statement {
            Statement::Assign(variable, value) => {
                format!("v{variable} = {} % {MODULUS}", value.source())
            }
            Statement::Store(index, value) => {
                format!("cells[wrap({})] = {} % {MODULUS}", index.source(), value.source())
            }
            Statement::Swap => {
                format!("spare = cells\n{indent}cells = saved\n{indent}saved = spare")
            }
            Statement::Save => "saved = cells".to_owned(),
            Statement::If(condition, ..) => format!("if {}:", condition.source()),
            Statement::For(last, variable, _) => {
                format!("for i in 1..{last}:\n{indent}  v{variable} = v{variable} + i")
            }
            Statement::Break => "break".to_owned(),
            Statement::Continue => "continue".to_owned(),
            Statement::Return(value) => format!("return {}", value.source()),
        };
        _ = writeln!(out, "{indent}{line}");
        match statement {
            Statement::If(_, yes, no) => {
                write_block(out, yes, level + 1);
                _ = writeln!(out, "{indent}else:");
                write_block(out, no, level + 1);
            }
            Statement::For(_, _, body) => write_block(out, body, level + 1),
            _ => {}
        }
    }
}

enum Leaving {
    Break,
    Continue,
    Return(i64),
}

struct Model {
    variables: [i64; VARIABLES],
    cells: Vec<i64>,
    saved: Vec<i64>,
}

impl Model {
    fn call(body: &[Statement], argument: i64) -> i64 {
        let cells = Vec::from_iter(0..CELLS);
        let mut model =
            Self { variables: [argument, -argument, 3, -7], saved: cells.clone(), cells };
        match model.run(body) {
            Err(Leaving::Return(result)) => result,
            _ => unreachable!("a body ends by returning"),
        }
    }

    fn run(&mut self, block: &[Statement]) -> Result<(), Leaving> {
        for statement in block {
            match statement {
                Statement::Assign(variable, value) => {
                    self.variables[*variable] = self.value(value) % MODULUS
                }
                Statement::Store(index, value) => {
                    let position = self.value(index).rem_euclid(CELLS) as usize;
                    self.cells[position] = self.value(value) % MODULUS;
                }
                Statement::Swap => std::mem::swap(&mut self.cells, &mut self.saved),
                Statement::Save => self.saved = self.cells.clone(),
                Statement::If(condition, yes, no) => {
                    self.run(if self.holds(condition) { yes } else { no })?
                }
                Statement::For(last, variable, body) => {
                    for counter in 1..=*last {
                        self.variables[*variable] += counter;
                        match self.run(body) {
                            Ok(()) | Err(Leaving::Continue) => {}
                            Err(Leaving::Break) => break,
                            returned => return returned,
                        }
                    }
                }
                Statement::Break => return Err(Leaving::Break),
                Statement::Continue => return Err(Leaving::Continue),
                Statement::Return(value) => return Err(Leaving::Return(self.value(value))),
            }
        }
        Ok(())
    }

    fn value(&self, term: &Term) -> i64 {
        match term {
            Term::Number(number) => *number,
            Term::Variable(variable) => self.variables[*variable],
            Term::Cell(index) => self.cells[self.value(index).rem_euclid(CELLS) as usize],
            Term::Binary(operator, left, right) => {
                let (left, right) = (self.value(left), self.value(right));
                let divisor = if right == 0 { 4 } else { right };
                match operator {
                    '+' => left + right,
                    '-' => left - right,
                    '*' => left * right,
                    '/' => left / divisor,
                    _ => left % divisor,
                }
            }
        }
    }

    fn holds(&self, condition: &Condition) -> bool {
        match condition {
            Condition::Compare(operator, left, right) => {
                match self.value(left).cmp(&self.value(right)) {
                    std::cmp::Ordering::Less => ["<", "<=", "!="].contains(operator),
                    std::cmp::Ordering::Equal => ["<=", ">=", "=="].contains(operator),
                    std::cmp::Ordering::Greater => [">", ">=", "!="].contains(operator),
                }
            }
            Condition::Not(inner) => !self.holds(inner),
            Condition::Both(true, left, right) => self.holds(left) && self.holds(right),
            Condition::Both(false, left, right) => self.holds(left) || self.holds(right),
        }
    }
}

fn program(bodies: &[Vec<Statement>]) -> String {
    let mut source = format!(
        "fn wrap(n: Int) -> Int:\n  (n % {CELLS} + {CELLS}) % {CELLS}\n\
         fn nonzero(n: Int) -> Int:\n  if n == 0:\n    return 4\n  n\n"
    );
    let mut app = "app \"a\":\n".to_owned();
    for (number, body) in bodies.iter().enumerate() {
        _ = writeln!(
            source,
            "fn f{number}(n: Int) -> Int:\n  var v0 = n\n  var v1 = -n\n  var v2 = 3\n  var v3 = -7"
        );
        _ = writeln!(
            source,
            "  var cells = 0..{}\n  var saved = cells\n  var spare = cells",
            CELLS - 1
        );
        write_block(&mut source, body, 1);
        _ = writeln!(app, "  for n in 1..{CALLS}:\n    print(f{number}(n))");
    }
    source + &app
}

#[test]
fn every_engine_agrees_with_the_model() {
    for seed in 0..scale() as u64 {
        let mut generator = Generator(Rng::with_seed(seed));
        let mut body = || {
            let turns = Statement::For(8, 0, generator.block(3, true));
            vec![generator.statement(3, false), turns, Statement::Return(generator.term(2))]
        };
        let bodies: Vec<_> = (0..20).map(|_| body()).collect();
        let results = bodies.iter().flat_map(|body| (1..=CALLS).map(|n| Model::call(body, n)));
        let (sandbox, expected) = (Sandbox::new(), lines(results));
        sandbox.write("a.fuse", program(&bodies));
        for engine in ENGINES {
            let printed = sandbox.run(&["run", "--engine", engine, "a.fuse"]).exits(0).stdout();
            let wrong = printed.lines().zip(expected.lines()).position(|(one, other)| one != other);
            let culprit = wrong.map(|line| program(&bodies[line / CALLS as usize..][..1]));
            assert!(printed == expected, "seed {seed}, {engine}:\n{}", culprit.unwrap_or_default());
        }
    }
}
