//! Clauses to a decision tree.
//!
//! Each clause is flattened into a *row*: the checks that its pattern makes, in the order that the
//! language prescribes. The tree asks the first check of the first row, and applies the answer to
//! every row, so that no fact is tested twice on one path. A check that the answer implies is
//! dropped, and a row that it contradicts is dropped too, unless a guard comes first. Guards can
//! fail visibly, so such a row stays until they have run.
//!
//! Equal sets of remaining rows share one node. Some patterns still need exponentially many, and
//! those get plain backtracking, in which an answer is applied to the first row alone.

use std::fmt;

use foldhash::HashMap;
use fusion_runtime::TagSet;

use super::constants::Constants;
use super::test::Knowledge;
use super::{Operand, Test};
use crate::lang::fusion::syntax::ast::{Clause, Expr, Pattern, PatternKind};

/// Building a tree is quadratic in its rows, so a longer list of clauses is a chain of trees.
pub const MAX_ROWS: usize = 128;
/// A tree with more nodes than this for each check is given up for backtracking.
const MAX_NODES_PER_CHECK: usize = 4;

pub struct Tree<'a> {
    /// Each path's parent and last step. The first is a placeholder for the argument itself.
    pub paths: Vec<(Path, Step)>,
    /// Every node comes after the nodes that it leads to, and the root is last.
    pub nodes: Vec<Node<'a>>,
    /// The names that each clause binds. A later binding of a name wins.
    pub bindings: Vec<Vec<(&'a str, Binding<'a>)>>,
}

/// A part of the argument.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Path(pub usize);

impl Path {
    pub const ROOT: Self = Self(0);
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Step {
    Payload,
    Element(i32),
    /// A member, which is an error if it is absent.
    Member(Operand),
}

#[derive(Clone, Copy)]
pub enum Node<'a> {
    Ask { check: Check<'a>, yes: usize, no: usize },
    Match { clause: usize },
    NoMatch,
}

#[derive(Clone, Copy)]
pub enum Check<'a> {
    Test(Path, Test),
    Guard(Path, &'a Expr),
}

pub enum Binding<'a> {
    Whole(Path),
    OtherElements { array: Path, front: u32, back: u32 },
    OtherMembers { object: Path, named: Vec<&'a str> },
}

/// The positions of the clauses that no argument reaches.
pub fn unreachable_clauses(clauses: &[Clause]) -> Vec<usize> {
    let mut constants = Constants::new();
    let mut is_reached = vec![false; clauses.len()];
    for (group, reached) in clauses.chunks(MAX_ROWS).zip(is_reached.chunks_mut(MAX_ROWS)) {
        for node in Tree::new(group, &mut constants).nodes {
            if let Node::Match { clause } = node {
                reached[clause] = true;
            }
        }
    }
    (0..clauses.len()).filter(|&clause| !is_reached[clause]).collect()
}

impl<'a> Tree<'a> {
    pub(super) fn new(clauses: &'a [Clause], constants: &mut Constants) -> Self {
        let mut flattener = Flattener {
            constants,
            paths: vec![(Path::ROOT, Step::Payload)],
            known_paths: HashMap::default(),
            checks: Vec::new(),
            bindings: Vec::new(),
        };
        let (checks, bindings): (Vec<_>, _) =
            clauses.iter().map(|clause| flattener.clause(clause)).unzip();
        let budget = MAX_NODES_PER_CHECK * (checks.iter().map(Vec::len).sum::<usize>() + 8);
        let nodes = Grower::grow(&checks, true, budget)
            .or_else(|| Grower::grow(&checks, false, usize::MAX))
            .expect("backtracking has no budget to exceed");
        Self { paths: flattener.paths, nodes, bindings }
    }
}

/// Turns patterns into checks and bindings.
struct Flattener<'a, 'c> {
    constants: &'c mut Constants,
    paths: Vec<(Path, Step)>,
    known_paths: HashMap<(Path, Step), Path>,
    checks: Vec<Check<'a>>,
    bindings: Vec<(&'a str, Binding<'a>)>,
}

impl<'a> Flattener<'a, '_> {
    fn clause(&mut self, clause: &'a Clause) -> (Vec<Check<'a>>, Vec<(&'a str, Binding<'a>)>) {
        let tags = if clause.catches { TagSet::ERROR } else { TagSet::VALUE };
        self.test(Path::ROOT, Test::Tags(tags));
        let path = if clause.catches { self.path(Path::ROOT, Step::Payload) } else { Path::ROOT };
        self.pattern(&clause.pattern, path);
        (std::mem::take(&mut self.checks), std::mem::take(&mut self.bindings))
    }

    fn pattern(&mut self, pattern: &'a Pattern, path: Path) {
        match &pattern.kind {
            PatternKind::Wildcard => {}
            PatternKind::Bind(name) => self.bindings.push((name, Binding::Whole(path))),
            PatternKind::Literal(literal) => {
                let test = Test::equal_to(self.constants.literal(literal));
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
                    let path = self.path(path, Step::Element(position));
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
                    let path = self.path(path, Step::Member(key.into()));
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

    fn path(&mut self, parent: Path, step: Step) -> Path {
        *self.known_paths.entry((parent, step)).or_insert_with(|| {
            self.paths.push((parent, step));
            Path(self.paths.len() - 1)
        })
    }
}

/// What is left to do for one clause.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Row {
    clause: usize,
    /// Positions among the clause's checks.
    pending: Vec<u32>,
    /// Whether the clause is known not to match, and is only here for its guards.
    is_doomed: bool,
}

struct Grower<'a, 'c> {
    checks: &'c [Vec<Check<'a>>],
    shares_answers: bool,
    /// How many more nodes may be started.
    budget: usize,
    nodes: Vec<Node<'a>>,
    grown: HashMap<Vec<Row>, usize>,
}

impl<'a, 'c> Grower<'a, 'c> {
    fn grow(
        checks: &'c [Vec<Check<'a>>],
        shares_answers: bool,
        budget: usize,
    ) -> Option<Vec<Node<'a>>> {
        let rows = checks.iter().enumerate().map(|(clause, checks)| Row {
            clause,
            pending: (0..checks.len() as u32).collect(),
            is_doomed: false,
        });
        let mut grower =
            Self { checks, shares_answers, budget, nodes: Vec::new(), grown: HashMap::default() };
        grower.node(rows.collect())?;
        Some(grower.nodes)
    }

    fn node(&mut self, mut rows: Vec<Row>) -> Option<usize> {
        rows.retain(|row| !(row.is_doomed && row.pending.is_empty()));
        if let Some(certain) = rows.iter().position(|row| row.pending.is_empty()) {
            rows.truncate(certain + 1);
        }
        if let Some(&node) = self.grown.get(&rows) {
            return Some(node);
        }
        self.budget = self.budget.checked_sub(1)?;
        let node = match rows.first().map(|row| (row.clause, row.pending.first())) {
            None => Node::NoMatch,
            Some((clause, None)) => Node::Match { clause },
            Some((clause, Some(&next))) => {
                let check = self.checks[clause][next as usize];
                let no = self.node(self.answered(&rows, check, false))?;
                Node::Ask { check, yes: self.node(self.answered(&rows, check, true))?, no }
            }
        };
        self.nodes.push(node);
        self.grown.insert(rows, self.nodes.len() - 1);
        Some(self.nodes.len() - 1)
    }

    /// The rows once `check`, the first row's first, has had `outcome`.
    fn answered(&self, rows: &[Row], check: Check, outcome: bool) -> Vec<Row> {
        let mut rows = rows[usize::from(!outcome)..].to_vec();
        if outcome {
            rows[0].pending.remove(0);
        }
        if let (Check::Test(path, test), true) = (check, self.shares_answers) {
            let knowledge = Knowledge::of_tags(TagSet::ANY).after(test, outcome);
            rows.iter_mut().for_each(|row| self.apply(row, path, knowledge));
        }
        rows
    }

    fn apply(&self, row: &mut Row, path: Path, knowledge: Knowledge) {
        let check = |position: &u32| self.checks[row.clause][*position as usize];
        let outcome = |position: &u32| match check(position) {
            Check::Test(tested, test) if tested == path => knowledge.decide(test),
            _ => None,
        };
        if let Some(failing) = row.pending.iter().position(|at| outcome(at) == Some(false)) {
            let earlier = &row.pending[..failing];
            let last_guard = earlier.iter().rposition(|at| matches!(check(at), Check::Guard(..)));
            row.pending.truncate(last_guard.map_or(0, |guard| guard + 1));
            row.is_doomed = true;
        }
        row.pending.retain(|at| outcome(at).is_none());
    }
}

impl fmt::Display for Tree<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let questions: Vec<_> = (0..self.nodes.len())
            .rev()
            .filter(|&node| matches!(self.nodes[node], Node::Ask { .. }))
            .collect();
        let name = |node: usize| match self.nodes[node] {
            Node::Ask { .. } => format!("{}", questions.partition_point(|&at| at > node) + 1),
            Node::Match { clause } => format!("clause {}", clause + 1),
            Node::NoMatch => "no match".to_owned(),
        };
        for &node in &questions {
            let Node::Ask { check, yes, no } = self.nodes[node] else { continue };
            let question = match check {
                Check::Test(path, test) => format!("{} {test}", self.path_text(path)),
                Check::Guard(path, _) => format!("{} passes its guard", self.path_text(path)),
            };
            writeln!(f, "{:>3}: if {question} then {} else {}", name(node), name(yes), name(no))?;
        }
        Ok(())
    }
}

impl Tree<'_> {
    fn path_text(&self, path: Path) -> String {
        if path == Path::ROOT {
            return "input".to_owned();
        }
        let (parent, step) = self.paths[path.0];
        let parent = self.path_text(parent);
        match step {
            Step::Payload => format!("payload({parent})"),
            Step::Element(position) => format!("{parent}[{position}]"),
            Step::Member(key) => format!("{parent}[{key}]"),
        }
    }
}
