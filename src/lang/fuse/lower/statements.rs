//! Statements, and the joining of paths that have assigned to different locals.

use std::mem;

use fusion_runtime::TagSet;

use super::Lowering;
use crate::ir::{BlockId, Op, Operand, Test};
use crate::lang::fuse::typed::{Block, Expr, Pattern, Place, Statement, StatementKind};
use crate::lang::fuse::typed::{Step, StepKind, Type};

/// The value of each local that has one.
pub type Locals = Vec<Option<Operand>>;

/// Paths that are to meet: the block in which each has stopped, and its locals there.
#[derive(Default)]
pub struct Paths(Vec<(BlockId, Locals)>);

impl Lowering<'_, '_> {
    pub(super) fn block(&mut self, block: &Block) {
        block.iter().for_each(|statement| self.statement(statement));
    }

    fn statement(&mut self, Statement { kind, place }: &Statement) {
        match kind {
            StatementKind::Declare(local, value) => {
                self.frame.locals[local.0] = Some(self.expression(value));
            }
            StatementKind::Assign { local, path, value } => {
                let keys: Vec<_> = path.iter().map(|step| self.key_of(step)).collect();
                let (value, ty) = (self.expression(value), &self.frame.declared[local.0].ty);
                let whole = self.replaced(self.local(*local), ty, path, &keys, value);
                self.frame.locals[local.0] = Some(whole);
            }
            StatementKind::Evaluate(value) => _ = self.expression(value),
            StatementKind::If { branches, otherwise } => self.if_(branches, otherwise),
            StatementKind::Match { subject, arms } => self.match_(subject, arms),
            StatementKind::While { .. } | StatementKind::For { .. } => self.loop_(kind, *place),
            StatementKind::Break => self.break_(),
            StatementKind::Continue => self.continue_(),
            StatementKind::Return(value) => {
                let value = self.expression(value);
                self.return_(value);
                self.unreachable();
            }
            StatementKind::MissingResult => {
                self.fail("the function has reached its end without a result", *place);
                self.unreachable();
            }
        }
    }

    fn if_(&mut self, branches: &[(Expr, Block)], otherwise: &Block) {
        let mut paths = Paths::default();
        for (condition, block) in branches {
            self.arm(&mut paths, block, |this, next| this.condition(condition, true, next));
        }
        self.block(otherwise);
        paths.add(self.park());
        self.meet(paths);
    }

    fn match_(&mut self, subject: &Expr, arms: &[(Pattern, Block)]) {
        let (subject, mut paths) = (self.expression(subject), Paths::default());
        for (pattern, block) in arms {
            self.arm(&mut paths, block, |this, next| this.pattern(pattern, subject, next));
        }
        paths.add(self.park());
        self.meet(paths);
    }

    /// Adds a path through `block`, and goes on where `guard` has sent the others.
    fn arm(&mut self, paths: &mut Paths, block: &Block, guard: impl FnOnce(&mut Self, BlockId)) {
        let (before, next) = (self.frame.locals.clone(), self.frame.builder.block());
        guard(self, next);
        self.block(block);
        paths.add((self.frame.builder.current(), mem::replace(&mut self.frame.locals, before)));
        self.frame.builder.switch_to(next);
    }

    /// Stops the current path, for it to [meet](Self::meet) others.
    pub(super) fn park(&mut self) -> (BlockId, Locals) {
        let parked = (self.frame.builder.current(), self.frame.locals.clone());
        self.unreachable();
        parked
    }

    /// Goes on in a block that has a parameter for each local on which `paths` differ.
    pub(super) fn meet(&mut self, Paths(paths): Paths) {
        let builder = &mut self.frame.builder;
        let (join, mut arguments) = (builder.block(), vec![Vec::new(); paths.len()]);
        for (local, merged) in self.frame.locals.iter_mut().enumerate() {
            let values: Option<Vec<_>> = paths.iter().map(|(_, locals)| locals[local]).collect();
            *merged = values.map(|values| {
                if values.iter().all(|&value| value == values[0]) {
                    return values[0];
                }
                arguments.iter_mut().zip(values).for_each(|(list, value)| list.push(value));
                builder.add_param(join)
            });
        }
        for ((block, _), arguments) in paths.iter().zip(&arguments) {
            builder.switch_to(*block);
            builder.jump_with(join, arguments);
        }
        builder.switch_to(join);
    }

    fn key_of(&mut self, step: &Step) -> Option<Operand> {
        match &step.kind {
            StepKind::Element(index) => Some(self.expression(index)),
            StepKind::Entry(key) => Some(self.key(key)),
            StepKind::Field(_) | StepKind::Present => None,
        }
    }

    /// `whole`, of type `ty`, with `value` at the end of `path`.
    fn replaced(
        &mut self,
        whole: Operand,
        ty: &Type,
        path: &[Step],
        keys: &[Option<Operand>],
        value: Operand,
    ) -> Operand {
        let [step, rest @ ..] = path else { return value };
        let inner = |this: &mut Self, part| this.replaced(part, &step.ty, rest, &keys[1..], value);
        match (&step.kind, ty, keys[0]) {
            (&StepKind::Field(position), &Type::Struct(id), _) => {
                let form = self.kinds.of_struct(id);
                let mut slots: Vec<_> = (0..form.slots() as u32)
                    .map(|at| self.emit(Op::Capture(at), &[whole]))
                    .collect();
                slots[position] = inner(self, slots[position]);
                self.record(form, &slots)
            }
            (StepKind::Element(_), _, Some(index)) => {
                let part = match rest {
                    [] => value,
                    _ => {
                        let part = self.at_index(Op::Find, &[whole, index], step.place);
                        inner(self, part)
                    }
                };
                self.at_index(Op::Update, &[whole, index, part], step.place)
            }
            (StepKind::Entry(_), _, Some(key)) => {
                let part = match rest {
                    [] => value,
                    _ => {
                        let part = self.entry(whole, key, step.place);
                        inner(self, part)
                    }
                };
                self.attempt(Op::Update, &[whole, key, part], step.place)
            }
            // A step into an optional, or one from a type without values, which nothing reaches.
            _ => {
                self.require_present(whole, step.place);
                inner(self, whole)
            }
        }
    }

    fn require_present(&mut self, value: Operand, place: Place) {
        self.when(Test::Tags(TagSet::NULL), value, |this| {
            this.fail("cannot assign through null", place)
        });
    }
}

impl Paths {
    pub fn add(&mut self, path: (BlockId, Locals)) {
        self.0.push(path);
    }
}
