//! Loops. Each is a function that calls itself in tail position, and so is compiled by itself.
//!
//! Its parameters are the locals that it mentions, and for a `for` its place among the items. It
//! hands back the locals that it has assigned to and that are needed afterwards: one as it is, and
//! several in a record. A `return` inside it hands back a record of another kind, which each loop
//! around it passes on.

use std::mem;

use fusion_runtime::TagSet;

use super::statements::Paths;
use super::uses::Uses;
use super::{Frame, INT, Lowering, NULL, constant, tags_of};
use crate::ir::{self, BlockId, Callee, Op, Operand, Prim, Test, Then};
use crate::lang::fuse::natives::{Kinds, collections};
use crate::lang::fuse::typed::{Block, Conversion, Expr, ExprKind, LocalId, Pattern, Place};
use crate::lang::fuse::typed::{StatementKind, Type};

/// A loop whose body is being lowered.
pub struct Loop {
    carried: Vec<LocalId>,
    breaks: Paths,
    continues: Paths,
}

/// What decides whether there is another turn. Both kinds of `for` have two parameters for it, of
/// which the first counts up.
#[derive(Clone, Copy)]
enum Head<'t> {
    While(&'t Expr),
    /// The next integer, and the last.
    Count(&'t Pattern),
    /// The next position, and the list.
    Visit(&'t Pattern),
}

impl Lowering<'_, '_> {
    pub(super) fn loop_(&mut self, statement: &StatementKind, place: Place) {
        let (head, cursor, body) = self.head_of(statement);
        let condition = if let Head::While(condition) = head { Some(condition) } else { None };
        let uses = Uses::of_turn(condition, body);
        let Frame { locals, declared, turning, uses: all_uses, .. } = &self.frame;
        let carried: Vec<_> = uses.mentioned().filter(|local| locals[local.0].is_some()).collect();
        let is_needed_later = |local| {
            all_uses.mentions(local) > uses.mentions(local)
                || turning.as_ref().is_some_and(|outer| outer.carried.contains(&local))
        };
        let results: Vec<_> =
            carried.iter().copied().filter(|&it| uses.assigns(it) && is_needed_later(it)).collect();

        let cursor_tags: &[_] = match head {
            Head::While(_) => &[],
            Head::Count(_) => &[INT, INT],
            Head::Visit(_) => &[INT, TagSet::ARRAY],
        };
        let local_tags = carried.iter().map(|local| tags_of(&declared[local.0].ty));
        let frame = Frame {
            declared,
            locals: vec![None; locals.len()],
            uses: all_uses.clone(),
            turning: Some(Loop {
                carried: carried.clone(),
                breaks: Paths::default(),
                continues: Paths::default(),
            }),
            ..Frame::new(cursor_tags.iter().copied().chain(local_tags).collect(), place)
        };
        let id = self.reserve(place);
        self.define(id, frame, |this, params| {
            let (cursor, values) = params.split_at(cursor.len());
            carried
                .iter()
                .zip(values)
                .for_each(|(local, &value)| this.frame.locals[local.0] = Some(value));
            this.turn(id, head, cursor, body);
            this.hand_back(&results);
        });
        let outcome = self.call(id, &[cursor, self.values_of(&carried)].concat());
        if uses.returns() {
            self.pass_on_return(outcome);
        }
        self.take_back(outcome, &results);
    }

    pub(super) fn break_(&mut self) {
        let path = self.park();
        self.innermost().breaks.add(path);
    }

    pub(super) fn continue_(&mut self) {
        let path = self.park();
        self.innermost().continues.add(path);
    }

    /// Ends the current block by returning from the source function.
    pub(super) fn return_(&mut self, value: Operand) {
        let value = match self.frame.turning {
            Some(_) => self.record(Kinds::RETURNED, &[value]),
            None => value,
        };
        self.frame.builder.send(value, Then::Return);
    }

    /// Evaluates what comes before the first turn, and gives the cursor's first values.
    fn head_of<'t>(&mut self, statement: &'t StatementKind) -> (Head<'t>, Vec<Operand>, &'t Block) {
        let (pattern, mut items, body) = match statement {
            StatementKind::While { condition, body } => {
                return (Head::While(condition), Vec::new(), body);
            }
            StatementKind::For { pattern, items, body } => (pattern, items, body),
            _ => unreachable!("the statement is a loop"),
        };
        while let ExprKind::Convert(Conversion::Widen, inner) = &items.kind {
            items = inner;
        }
        if let ExprKind::Range(first, last) = &items.kind
            && tags_of(&first.ty) == INT
        {
            return (
                Head::Count(pattern),
                vec![self.expression(first), self.expression(last)],
                body,
            );
        }
        let mut list = self.expression(items);
        if let Type::Map(..) = items.ty {
            list = self.native(&collections::VALUES, &[list]);
        }
        (Head::Visit(pattern), vec![constant(0i64), list], body)
    }

    /// Writes one turn of the loop `id`, and goes on where the loop is over.
    fn turn(&mut self, id: ir::FunctionId, head: Head, cursor: &[Operand], body: &Block) {
        let over = self.aside(Self::break_);
        match head {
            Head::While(condition) => self.condition(condition, true, over),
            Head::Count(pattern) => {
                let is_inside = self.emit(Op::Prim(Prim::LessEqual), cursor);
                self.frame.builder.unless(Test::IS_TRUE, is_inside, |it| it.jump(over));
                self.bind(pattern, cursor[0]);
            }
            Head::Visit(pattern) => {
                let item = self.item(cursor[1], cursor[0], over);
                let item = self.typed(item, &pattern.ty);
                self.bind(pattern, item);
            }
        }
        self.block(body);
        self.continue_();

        let continues = mem::take(&mut self.innermost().continues);
        self.meet(continues);
        let mut cursor = cursor.to_vec();
        if let Some(counter) = cursor.first_mut() {
            *counter = self.emit(Op::Prim(Prim::Add), &[*counter, constant(1i64)]);
            // Only a range that ends at the largest Int counts past it.
            self.unless(Test::Tags(INT), *counter, Self::break_);
        }
        let carried = self.innermost().carried.clone();
        let args = [cursor, self.values_of(&carried)].concat();
        self.frame.builder.tail_call(Callee::Direct(id), &args);

        let breaks = mem::take(&mut self.innermost().breaks);
        self.meet(breaks);
    }

    /// The element of `list` at `position`. Past its end, control goes to `over`.
    pub(super) fn item(&mut self, list: Operand, position: Operand, over: BlockId) -> Operand {
        let item = self.emit(Op::Find, &[list, position]);
        self.frame.builder.when(Test::IS_ERROR, item, |it| it.jump(over));
        item
    }

    fn bind(&mut self, pattern: &Pattern, item: Operand) {
        let misfit =
            self.aside(|this| this.fail("an item does not fit the loop's pattern", pattern.place));
        self.pattern(pattern, item, misfit);
    }

    fn hand_back(&mut self, results: &[LocalId]) {
        let outcome = match self.values_of(results)[..] {
            [] => NULL,
            [only] => only,
            ref several => self.record(Kinds::bundle(several.len()), several),
        };
        self.frame.builder.send(outcome, Then::Return);
    }

    fn take_back(&mut self, outcome: Operand, results: &[LocalId]) {
        for (position, local) in results.iter().enumerate() {
            let ty = &self.frame.declared[local.0].ty;
            let value = if results.len() == 1 { outcome } else { self.slot(outcome, position, ty) };
            self.frame.locals[local.0] = Some(value);
        }
    }

    fn pass_on_return(&mut self, outcome: Operand) {
        self.when(Test::Record(Kinds::RETURNED), outcome, |this| {
            let value = match this.frame.turning {
                Some(_) => outcome,
                None => this.emit(Op::Capture(0), &[outcome]),
            };
            this.frame.builder.send(value, Then::Return);
        });
    }

    fn values_of(&self, locals: &[LocalId]) -> Vec<Operand> {
        locals.iter().map(|&local| self.local(local)).collect()
    }

    fn innermost(&mut self) -> &mut Loop {
        self.frame.turning.as_mut().expect("the checker has found a loop around this")
    }
}
