//! Clauses to a decision tree.
//!
//! A front end flattens each clause into a *row*: the checks that its pattern makes, in the order
//! that it prescribes. The tree asks the first check of the first row, and applies the answer to
//! every row, so that no fact is tested twice on one path. A check that the answer implies is
//! dropped, and a row that it contradicts is dropped too, unless a guard comes first. Guards can
//! fail visibly, so such a row stays until they have run.
//!
//! Equal sets of remaining rows share one node. Some patterns still need exponentially many, and
//! those get plain backtracking, in which an answer is applied to the first row alone.

use std::fmt;
use std::ops::Range;

use foldhash::HashMap;
use fusion_runtime::TagSet;

use super::test::Knowledge;
use super::{Builder, Op, Operand, Test};

/// Building a tree is quadratic in its rows, so a longer list of clauses is a chain of trees.
pub const MAX_ROWS: usize = 128;
/// An answer is applied to so many of a row's checks, so that a long row takes linear time.
const LOOKAHEAD: usize = 128;
/// A tree with more nodes than this for each check is given up for backtracking.
const MAX_NODES_PER_CHECK: usize = 4;

/// `G` is a guard, which means nothing here: the front end emits its code.
pub struct Tree<G> {
    pub paths: Paths,
    /// Every node comes after the nodes that it leads to, and the root is last.
    pub nodes: Vec<Node<G>>,
}

/// The parts of the argument that the clauses name.
#[derive(Default)]
pub struct Paths {
    /// The parent and the last step of each path but the root.
    steps: Vec<(Path, Step)>,
    known: HashMap<(Path, Step), Path>,
}

/// A part of the argument.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Path(usize);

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
pub enum Node<G> {
    Ask { check: Check<G>, yes: usize, no: usize },
    Match { clause: usize },
    NoMatch,
}

#[derive(Clone, Copy)]
pub enum Check<G> {
    Test(Path, Test),
    Guard(Path, G),
}

impl<G: Copy> Tree<G> {
    /// The tree for at most [`MAX_ROWS`] clauses, each given as its checks.
    pub fn new(paths: Paths, rows: &[Vec<Check<G>>]) -> Self {
        let budget = MAX_NODES_PER_CHECK * (rows.iter().map(Vec::len).sum::<usize>() + 8);
        let nodes = Grower::grow(rows, true, budget)
            .or_else(|| Grower::grow(rows, false, usize::MAX))
            .expect("backtracking has no budget to exceed");
        Self { paths, nodes }
    }

    /// The positions of the clauses that some argument may reach.
    pub fn matched_clauses(&self) -> impl Iterator<Item = usize> {
        self.nodes.iter().filter_map(|node| match *node {
            Node::Match { clause } => Some(clause),
            _ => None,
        })
    }
}

impl Paths {
    /// The part that `step` leads to from `parent`.
    pub fn child(&mut self, parent: Path, step: Step) -> Path {
        *self.known.entry((parent, step)).or_insert_with(|| {
            self.steps.push((parent, step));
            Path(self.steps.len())
        })
    }

    /// Reads a part afresh from `argument`. A pass removes the reads that were made before.
    pub fn read(&self, builder: &mut Builder, argument: Operand, path: Path) -> Operand {
        let Some((parent, step)) = self.last_step(path) else { return argument };
        let parent = self.read(builder, argument, parent);
        match step {
            Step::Payload => builder.emit(Op::Payload, &[parent]),
            Step::Element(position) => builder.emit(Op::Element(position), &[parent]),
            Step::Member(key) => builder.emit(Op::Find, &[parent, key]),
        }
    }

    fn text(&self, path: Path) -> String {
        let Some((parent, step)) = self.last_step(path) else { return "input".to_owned() };
        let parent = self.text(parent);
        match step {
            Step::Payload => format!("payload({parent})"),
            Step::Element(position) => format!("{parent}[{position}]"),
            Step::Member(key) => format!("{parent}[{key}]"),
        }
    }

    fn last_step(&self, path: Path) -> Option<(Path, Step)> {
        Some(self.steps[path.0.checked_sub(1)?])
    }
}

/// What is left to do for one clause.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Row {
    clause: usize,
    /// Positions among the clause's checks: the next few, and those after them.
    pending: Vec<u32>,
    beyond: Range<u32>,
    /// Whether the clause is known not to match, and is only here for its guards.
    is_doomed: bool,
}

impl Row {
    fn look_ahead(&mut self) {
        self.pending.extend(self.beyond.by_ref().take(LOOKAHEAD - self.pending.len()));
    }
}

struct Grower<'c, G> {
    checks: &'c [Vec<Check<G>>],
    shares_answers: bool,
    /// How many more nodes may be started.
    budget: usize,
    nodes: Vec<Node<G>>,
    grown: HashMap<Vec<Row>, usize>,
}

impl<'c, G: Copy> Grower<'c, G> {
    fn grow(
        checks: &'c [Vec<Check<G>>],
        shares_answers: bool,
        budget: usize,
    ) -> Option<Vec<Node<G>>> {
        let rows = checks.iter().enumerate().map(|(clause, checks)| Row {
            clause,
            pending: Vec::new(),
            beyond: 0..checks.len() as u32,
            is_doomed: false,
        });
        let mut grower =
            Self { checks, shares_answers, budget, nodes: Vec::new(), grown: HashMap::default() };
        grower.node(rows.collect())?;
        Some(grower.nodes)
    }

    fn node(&mut self, mut rows: Vec<Row>) -> Option<usize> {
        rows.iter_mut().for_each(Row::look_ahead);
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
    fn answered(&self, rows: &[Row], check: Check<G>, outcome: bool) -> Vec<Row> {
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
            (row.beyond, row.is_doomed) = (0..0, true);
        }
        row.pending.retain(|at| outcome(at).is_none());
    }
}

impl<G: Copy> fmt::Display for Tree<G> {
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
                Check::Test(path, test) => format!("{} {test}", self.paths.text(path)),
                Check::Guard(path, _) => format!("{} passes its guard", self.paths.text(path)),
            };
            writeln!(f, "{:>3}: if {question} then {} else {}", name(node), name(yes), name(no))?;
        }
        Ok(())
    }
}
