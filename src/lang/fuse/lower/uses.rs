//! What a piece of code does with locals, which decides what a loop takes in and hands back.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use crate::lang::fuse::typed::{
    Argument, Block, Exit, Expr, ExprKind, LocalId, StatementKind, StepKind,
};

#[derive(Clone, Default)]
pub struct Uses(Rc<Tally>);

#[derive(Default)]
struct Tally {
    /// How often each local is read or assigned to. Its declaration does not count.
    mentions: BTreeMap<LocalId, usize>,
    assigned: BTreeSet<LocalId>,
    returns: bool,
}

impl Uses {
    pub fn of(block: &Block) -> Self {
        let mut tally = Tally::default();
        tally.block(block);
        Self(tally.into())
    }

    /// Those of the part of a loop that is repeated.
    pub fn of_turn(condition: Option<&Expr>, body: &Block) -> Self {
        let mut tally = Tally::default();
        tally.all(condition);
        tally.block(body);
        Self(tally.into())
    }

    pub fn mentioned(&self) -> impl Iterator<Item = LocalId> {
        self.0.mentions.keys().copied()
    }

    pub fn mentions(&self, local: LocalId) -> usize {
        self.0.mentions.get(&local).copied().unwrap_or(0)
    }

    pub fn assigns(&self, local: LocalId) -> bool {
        self.0.assigned.contains(&local)
    }

    /// Whether the code may return from its function.
    pub fn returns(&self) -> bool {
        self.0.returns
    }
}

impl Tally {
    fn block(&mut self, block: &Block) {
        block.iter().for_each(|statement| self.statement(&statement.kind));
    }

    fn statement(&mut self, statement: &StatementKind) {
        match statement {
            StatementKind::Declare(_, value) | StatementKind::Evaluate(value) => {
                self.expression(value)
            }
            StatementKind::Assign { local, path, value } => {
                *self.mentions.entry(*local).or_default() += 1;
                self.assigned.insert(*local);
                self.all(path.iter().filter_map(|step| match &step.kind {
                    StepKind::Element(key) | StepKind::Entry(key) => Some(key),
                    StepKind::Field(_) | StepKind::Present => None,
                }));
                self.expression(value);
            }
            StatementKind::If { branches, otherwise } => {
                self.all(branches.iter().map(|(condition, _)| condition));
                branches.iter().for_each(|(_, block)| self.block(block));
                self.block(otherwise);
            }
            StatementKind::Match { subject, arms } => {
                self.expression(subject);
                arms.iter().for_each(|(_, block)| self.block(block));
            }
            StatementKind::While { condition: head, body }
            | StatementKind::For { items: head, body, .. } => {
                self.expression(head);
                self.block(body);
            }
            StatementKind::Return(value) => {
                self.returns = true;
                self.expression(value);
            }
            StatementKind::Break | StatementKind::Continue | StatementKind::MissingResult => {}
        }
    }

    fn expression(&mut self, expression: &Expr) {
        use ExprKind::*;
        match &expression.kind {
            Literal(_) | Setting(..) => {}
            Local(local) => *self.mentions.entry(*local).or_default() += 1,
            Text(parts) | List(parts) | BuiltIn(_, parts) => self.all(parts),
            Map(entries) => self.all(entries.iter().flat_map(|(key, value)| [key, value])),
            Struct(_, arguments) | Variant(_, _, arguments) | Call(_, arguments) => {
                self.all(arguments.iter().map(|Argument { value, .. }| value));
            }
            Log { level, message, data } => {
                self.all(
                    [&**level, message].into_iter().chain(data.iter().map(|(_, value)| value)),
                );
            }
            Ok(operand)
            | Err(operand)
            | Field(operand, _)
            | Negate(operand)
            | Not(operand)
            | Convert(_, operand) => self.expression(operand),
            Range(left, right)
            | Element(left, right)
            | Entry { map: left, key: right, .. }
            | Arithmetic(_, left, right)
            | Compare(_, left, right)
            | Join(left, right)
            | And(left, right)
            | Or(left, right)
            | Coalesce(left, right)
            | IfPresent { value: left, then: right, .. } => self.all([&**left, right]),
            Unwrap { value, error, exit, .. } => {
                self.returns |= *exit == Exit::Return;
                self.all([&**value, error]);
            }
        }
    }

    fn all<'e>(&mut self, expressions: impl IntoIterator<Item = &'e Expr>) {
        expressions.into_iter().for_each(|expression| self.expression(expression));
    }
}
