//! Patterns to the rows of a decision tree, which lowering and the checker both read.

use std::mem;

use fusion_runtime::TagSet;

use super::lower::constant;
use super::syntax::ast::{Clause, Expr, Pattern, PatternKind};
use crate::ir::decision::{Check, MAX_ROWS, Path, Paths, Step, Tree};
use crate::ir::{Constants, Test};

/// How to choose among some clauses, and what the chosen one binds.
pub struct Matcher<'a> {
    pub tree: Tree<&'a Expr>,
    /// The names that each clause binds. A later binding of a name wins.
    pub bindings: Vec<Vec<(&'a str, Binding<'a>)>>,
}

pub enum Binding<'a> {
    Whole(Path),
    OtherElements { array: Path, front: u32, back: u32 },
    OtherMembers { object: Path, named: Vec<&'a str> },
}

/// The positions of the clauses that no argument reaches.
pub fn unreachable_clauses(clauses: &[Clause], constants: &mut Constants) -> Vec<usize> {
    let mut is_reached = vec![false; clauses.len()];
    for (group, reached) in clauses.chunks(MAX_ROWS).zip(is_reached.chunks_mut(MAX_ROWS)) {
        let Matcher { tree, .. } = Matcher::new(group, constants);
        tree.matched_clauses().for_each(|clause| reached[clause] = true);
    }
    (0..clauses.len()).filter(|&clause| !is_reached[clause]).collect()
}

impl<'a> Matcher<'a> {
    /// For at most [`MAX_ROWS`] clauses.
    pub fn new(clauses: &'a [Clause], constants: &mut Constants) -> Self {
        let mut flattener = Flattener {
            constants,
            paths: Paths::default(),
            checks: Vec::new(),
            bindings: Vec::new(),
        };
        let (rows, bindings): (Vec<_>, _) =
            clauses.iter().map(|clause| flattener.clause(clause)).unzip();
        Self { tree: Tree::new(flattener.paths, &rows), bindings }
    }
}

/// Turns patterns into checks and bindings.
struct Flattener<'a, 'c> {
    constants: &'c mut Constants,
    paths: Paths,
    checks: Vec<Check<&'a Expr>>,
    bindings: Vec<(&'a str, Binding<'a>)>,
}

impl<'a> Flattener<'a, '_> {
    fn clause(
        &mut self,
        clause: &'a Clause,
    ) -> (Vec<Check<&'a Expr>>, Vec<(&'a str, Binding<'a>)>) {
        let tags = if clause.catches { TagSet::ERROR } else { TagSet::VALUE };
        self.test(Path::ROOT, Test::Tags(tags));
        let path =
            if clause.catches { self.paths.child(Path::ROOT, Step::Payload) } else { Path::ROOT };
        self.pattern(&clause.pattern, path);
        (mem::take(&mut self.checks), mem::take(&mut self.bindings))
    }

    fn pattern(&mut self, pattern: &'a Pattern, path: Path) {
        match &pattern.kind {
            PatternKind::Wildcard => {}
            PatternKind::Bind(name) => self.bindings.push((name, Binding::Whole(path))),
            PatternKind::Literal(literal) => {
                let test = Test::equal_to(constant(self.constants, literal));
                self.test(path, test.expect("a literal has no parts"));
            }
            PatternKind::Array { before, rest, after } => {
                let (front, back) = (before.len() as u32, after.len() as u32);
                self.test(path, Test::Tags(TagSet::ARRAY));
                match rest {
                    None => self.test(path, Test::Length(front)),
                    Some(_) if front + back > 0 => self.test(path, Test::AtLeast(front + back)),
                    Some(_) => {}
                }
                for (position, element) in (0..).zip(before).chain((-(back as i32)..).zip(after)) {
                    let path = self.paths.child(path, Step::Element(position));
                    self.pattern(element, path);
                }
                if let Some(name) = rest.as_ref().and_then(|rest| rest.name.as_ref()) {
                    self.bindings.push((name, Binding::OtherElements { array: path, front, back }));
                }
            }
            PatternKind::Object { members, rest } => {
                self.test(path, Test::Tags(TagSet::OBJECT));
                for (key, member) in members {
                    let key = self.constants.string(key);
                    let path = self.paths.child(path, Step::Member(key.into()));
                    self.test(path, Test::Tags(TagSet::VALUE));
                    self.pattern(member, path);
                }
                if let Some(name) = rest.as_ref().and_then(|rest| rest.name.as_ref()) {
                    let named = members.iter().map(|(key, _)| key.as_str()).collect();
                    self.bindings.push((name, Binding::OtherMembers { object: path, named }));
                }
            }
        }
        self.checks.extend(pattern.guard.as_deref().map(|guard| Check::Guard(path, guard)));
    }

    fn test(&mut self, path: Path, test: Test) {
        self.checks.push(Check::Test(path, test));
    }
}
