//! Clauses: the blocks for their decision tree, guards and bodies.

use foldhash::HashMap;
use fusion_runtime::Value;
use fusion_runtime::object::MAX_SHAPE_KEYS;

use super::Lowering;
use super::apply::Applied;
use crate::ir::decision::{Check, MAX_ROWS, Node, Path};
use crate::ir::{Effect, Exits, Op, Operand, Test, Then};
use crate::lang::fusion::patterns::{Binding, Matcher};
use crate::lang::fusion::syntax::ast::{Clause, Expr, ExprKind};
use crate::source::Span;

/// A decision tree and the value that it is applied to.
struct Matching<'a> {
    matcher: Matcher<'a>,
    argument: Operand,
}

impl<'a> Lowering<'a, '_> {
    /// Ends the current block by applying the function literal at `span` to `argument`, which may
    /// be an error.
    pub(super) fn clauses(
        &mut self,
        clauses: &'a [Clause],
        span: Span,
        argument: Operand,
        exits: Exits,
    ) {
        for group in clauses.chunks(MAX_ROWS) {
            let matcher = Matcher::new(group, self.module.constants);
            self.module.note_tree(self.file, span, &matcher.tree);
            self.tree(&Matching { matcher, argument }, group, span, exits);
        }
        self.builder.when(Test::IS_ERROR, argument, |builder| builder.send(argument, exits.error));
        self.builder.send(Value::NULL.into(), exits.value);
    }

    /// Goes on where none of `clauses` has matched.
    fn tree(&mut self, matching: &Matching<'a>, clauses: &'a [Clause], span: Span, exits: Exits) {
        let nodes = &matching.matcher.tree.nodes;
        let blocks: Vec<_> = nodes.iter().map(|_| self.builder.block()).collect();
        let no_match = self.builder.block();
        let counters: Vec<_> = clauses
            .iter()
            .map(|clause| self.module.counter(self.file, span, clause.span))
            .collect();
        let mut guard_uses = HashMap::<Span, usize>::default();
        for node in nodes {
            if let Node::Ask { check: Check::Guard(_, guard), .. } = node {
                *guard_uses.entry(guard.span).or_default() += 1;
            }
        }

        self.builder.jump(blocks[nodes.len() - 1]);
        for (node, &block) in nodes.iter().zip(&blocks).rev() {
            self.builder.switch_to(block);
            match *node {
                Node::Ask { check, yes, no } => {
                    let (test, subject) = match check {
                        Check::Test(path, test) => (test, self.part(matching, path)),
                        Check::Guard(path, guard) => {
                            let (subject, uses) =
                                (self.part(matching, path), guard_uses[&guard.span]);
                            (Test::IS_TRUE, self.guard(guard, uses, subject, exits.error))
                        }
                    };
                    self.builder.when(test, subject, |builder| builder.jump(blocks[yes]));
                    self.builder.jump(blocks[no]);
                }
                Node::Match { clause } => {
                    if let Some(counter) = counters[clause] {
                        self.builder.emit(Op::Effect(Effect::Count(counter)), &[]);
                    }
                    self.body(matching, clause, &clauses[clause].body, exits);
                }
                Node::NoMatch => self.builder.jump(no_match),
            }
        }
        self.builder.switch_to(no_match);
    }

    /// The verdict of a guard that the tree asks in `uses` places. A literal that is asked in
    /// several becomes a function, so that nested guards do not multiply.
    fn guard(&mut self, guard: &'a Expr, uses: usize, subject: Operand, on_error: Then) -> Operand {
        let applied = match guard.kind {
            ExprKind::Function(_) if uses > 1 => {
                Applied::Value(self.value(guard, on_error), self.site(guard.span))
            }
            _ => self.applied(guard, on_error),
        };
        self.joined(on_error, |this, exits| this.apply(applied, subject, exits))
    }

    fn body(&mut self, matching: &Matching<'a>, clause: usize, body: &'a Expr, exits: Exits) {
        let bindings = &matching.matcher.bindings[clause];
        for (name, binding) in bindings {
            let value = self.bound(matching, binding);
            self.scopes.bind(name, value);
        }
        self.lower(body, exits);
        self.scopes.unbind(bindings.len());
    }

    fn bound(&mut self, matching: &Matching, binding: &Binding) -> Operand {
        match binding {
            Binding::Whole(path) => self.part(matching, *path),
            &Binding::OtherElements { array, front, back } => {
                let array = self.part(matching, array);
                self.builder.emit(Op::Slice { front, back }, &[array])
            }
            Binding::OtherMembers { object, named } => {
                let mut keys = named.clone();
                keys.sort_unstable();
                keys.dedup();
                keys.chunks(MAX_SHAPE_KEYS).fold(self.part(matching, *object), |object, keys| {
                    let keys = self.module.constants.shapes.for_literal(keys);
                    self.builder.emit(Op::Without(keys), &[object])
                })
            }
        }
    }

    fn part(&mut self, matching: &Matching, path: Path) -> Operand {
        matching.matcher.tree.paths.read(&mut self.builder, matching.argument, path)
    }
}
