//! Tests and branches. A chain of comparisons with constants is asked in the order of the profile.

use std::cmp::Reverse;

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::{
    self as clif, InstBuilder, MemFlagsData, Type,
    types::{I8, I64},
};
use fusion_runtime::value::layout::COUNT_SHIFT;
use fusion_runtime::{TagSet, Value};

use super::Translator;
use super::native::{Arms, Native};
use crate::ir::{BlockId, Exit, Inst, Operand, Test};

/// A longer constant string is compared by a call.
const LONGEST_INLINE_TEXT: usize = 64;
/// The most comparisons that are reordered among themselves.
const LONGEST_CHAIN: usize = 64;

impl<'a> Translator<'a, '_, '_> {
    pub(super) fn branch(&mut self, test: Test, subject: Operand, yes: BlockId, no: BlockId) {
        if decided(test, self.tags(subject)).is_none() {
            self.speculate(subject);
        }
        let (mut cases, default) = self.chain(test, subject, yes, no);
        let targets: Vec<_> = cases.iter().map(|&(_, target)| target).chain([default]).collect();
        let plan = self.plan;
        cases.sort_by_key(|&(_, target)| Reverse(plan.routine.profile.edge_count(target)));
        if plan.is_left_out(default, &targets) {
            cases.retain(|&(_, target)| !plan.is_left_out(target, &targets));
        }

        let mut native = self.operand(subject);
        for (test, target) in cases {
            let passing = native.tags & test.passing_tags();
            match decided(test, native.tags) {
                Some(false) => {}
                Some(true) => return self.jump_along(target, &targets, subject, passing),
                None => {
                    let passed = self.landing(target, &targets, subject, passing);
                    let failed = self.builder.create_block();
                    self.ask(test, native, passed, failed);
                    self.builder.switch_to_block(failed);
                    if let Test::Tags(tags) = test {
                        native.tags = native.tags - tags;
                    }
                }
            }
        }
        self.jump_along(default, &targets, subject, native.tags);
    }

    /// The tests of `subject` that follow one another and exclude each other, each with its target,
    /// and where to go if all fail.
    fn chain(
        &self,
        test: Test,
        subject: Operand,
        yes: BlockId,
        mut no: BlockId,
    ) -> (Vec<(Test, BlockId)>, BlockId) {
        let mut cases = vec![(test, yes)];
        while cases.len() < LONGEST_CHAIN
            && let block = &self.plan.function[no]
            && let Exit::Branch { test: Test::Equals(atom), subject: next, yes, no: further } =
                block.exit
            && block.insts.is_empty()
            && next == subject
            && cases.iter().all(|(test, _)| matches!(test, Test::Equals(_)) && !test.holds(atom))
        {
            cases.push((Test::Equals(atom), yes));
            no = further;
        }
        (cases, no)
    }

    /// The block that takes a branch to `target`, where `subject` has one of `tags`.
    fn landing(
        &mut self,
        target: BlockId,
        alternatives: &[BlockId],
        subject: Operand,
        tags: TagSet,
    ) -> clif::Block {
        if self.plan.is_left_out(target, alternatives) {
            return self.exit_block();
        }
        let is_cold = self.plan.is_cold(target, alternatives);
        let landing = if is_cold { self.cold_block() } else { self.builder.create_block() };
        self.add_edge(target, landing, Vec::new(), subject.var().map(|var| (var, tags)));
        landing
    }

    fn jump_along(&mut self, target: BlockId, others: &[BlockId], subject: Operand, tags: TagSet) {
        let landing = self.landing(target, others, subject, tags);
        self.builder.ins().jump(landing, &[]);
    }

    /// The outcome of a test as a boolean.
    pub(super) fn test_value(&mut self, test: Test, subject: Operand) -> Native {
        let (subject, mut arms) = (self.operand(subject), Arms::default());
        let (yes, no) = (self.builder.create_block(), self.builder.create_block());
        self.ask(test, subject, yes, no);
        self.end_with_truths(&mut arms, yes, no);
        self.join(arms)
    }

    /// Whether two values that are likely to be strings are equal.
    pub(super) fn texts_are_equal(&mut self, inst: &'a Inst) -> Native {
        self.with_fallback(inst, true, |this, arms, slow| {
            let [left, right] = [inst.args[0], inst.args[1]].map(|operand| {
                let native = this.operand(operand);
                this.require_tags(native, TagSet::STRING, slow)
            });
            let [same, different] = [(); 2].map(|()| this.builder.create_block());
            let [length, other_length] = [left, right].map(|text| this.count(text));
            let is_as_long = this.builder.ins().icmp(IntCC::Equal, length, other_length);
            this.require(is_as_long, different);
            let starts = [left, right].map(|text| this.data(text));
            let is_elsewhere = this.builder.ins().icmp(IntCC::NotEqual, starts[0], starts[1]);
            this.require(is_elsewhere, same);
            let rest = this.require_same_ends(I64, starts, length, different);
            this.require_same_ends(I8, starts, rest, different);
            this.builder.ins().jump(same, &[]);
            this.end_with_truths(arms, same, different);
        })
    }

    /// Compares two texts in pieces of type `ty`, from the end, where most that differ do so. Gives
    /// the bytes that are left at the start. A call here would cost a loop its registers.
    fn require_same_ends(
        &mut self,
        ty: Type,
        starts: [clif::Value; 2],
        length: clif::Value,
        different: clif::Block,
    ) -> clif::Value {
        let (top, done) = (self.builder.create_block(), self.builder.create_block());
        let left = self.builder.append_block_param(top, I64);
        self.jump_with(top, &[length]);
        self.builder.switch_to_block(top);
        let has_piece = self.compare(IntCC::UnsignedGreaterThanOrEqual, left, ty.bytes().into());
        self.require(has_piece, done);
        let offset = self.offset(left, -i64::from(ty.bytes()));
        let [piece, other] = starts.map(|start| {
            let address = self.builder.ins().iadd(start, offset);
            self.builder.ins().load(ty, MemFlagsData::new().with_notrap(), address, 0)
        });
        let is_same = self.builder.ins().icmp(IntCC::Equal, piece, other);
        self.builder.ins().brif(is_same, top, &[offset.into()], different, &[]);
        self.builder.switch_to_block(done);
        left
    }

    fn end_with_truths(&mut self, arms: &mut Arms, yes: clif::Block, no: clif::Block) {
        for (block, truth) in [(yes, true), (no, false)] {
            self.builder.switch_to_block(block);
            let truth = self.constant(truth.into());
            self.end_arm(arms, truth);
        }
    }

    /// Ends the current block by going to `yes` or `no`.
    fn ask(&mut self, test: Test, subject: Native, yes: clif::Block, no: clif::Block) {
        let passes = match test {
            Test::Tags(tags) => self.has_tags(subject, tags),
            // The length is the upper half of the meta word, so these two need not take it out.
            Test::Length(0) => {
                let meta = self.meta(subject);
                self.compare(IntCC::UnsignedLessThan, meta, 1 << COUNT_SHIFT)
            }
            Test::AtLeast(least) => {
                let meta = self.meta(subject);
                self.compare(
                    IntCC::UnsignedGreaterThanOrEqual,
                    meta,
                    i64::from(least) << COUNT_SHIFT,
                )
            }
            Test::Length(exact) => {
                let length = self.count(subject);
                self.compare(IntCC::Equal, length, exact.into())
            }
            Test::Record(form) => {
                let meta = self.meta(subject);
                self.compare(IntCC::Equal, meta, form.meta() as i64)
            }
            Test::Equals(atom) => {
                let subject = self.require_tags(subject, test.passing_tags(), no);
                self.equals(atom, subject, no)
            }
        };
        self.builder.ins().brif(passes, yes, &[], no, &[]);
    }

    /// Compares `atom` with a value of its kind, which may already go to `no` on the way.
    fn equals(&mut self, atom: Value, subject: Native, no: clif::Block) -> clif::Value {
        if let Some(int) = atom.as_int() {
            let number = self.data(subject);
            self.compare(IntCC::Equal, number, int)
        } else if let Some(float) = atom.as_float() {
            let (number, float) = (self.float(subject), self.builder.ins().f64const(float));
            self.builder.ins().fcmp(FloatCC::Equal, number, float)
        } else if let Some(text) = atom.as_str().filter(|text| text.len() <= LONGEST_INLINE_TEXT) {
            self.equals_text(text.as_bytes(), subject, no)
        } else {
            let atom = self.constant(atom);
            let words = [self.words(atom), self.words(subject)];
            self.call_rust::<1>(self.links.helpers.atom_equals, words.as_flattened())[0]
        }
    }

    fn equals_text(&mut self, text: &[u8], subject: Native, no: clif::Block) -> clif::Value {
        let length = self.count(subject);
        let mut is_equal = self.compare(IntCC::Equal, length, text.len() as i64);
        let Some(width) = text.len().checked_ilog2().map(|log| 1 << log.min(3)) else {
            return is_equal;
        };
        let (address, ty) =
            (self.data(subject), Type::int(8 * width as u16).expect("it is 8 to 64 bits"));
        // The last piece overlaps the one before, so that nothing past the end is read.
        for start in (0..text.len()).step_by(width).map(|start| start.min(text.len() - width)) {
            self.require(is_equal, no);
            let mut bytes = [0; 8];
            bytes[..width].copy_from_slice(&text[start..start + width]);
            let piece = self.builder.ins().load(
                ty,
                MemFlagsData::new().with_notrap(),
                address,
                start as i32,
            );
            is_equal =
                self.builder.ins().icmp_imm_u(IntCC::Equal, piece, i64::from_le_bytes(bytes));
        }
        is_equal
    }
}

/// The outcome of `test`, if the tags alone settle it.
fn decided(test: Test, tags: TagSet) -> Option<bool> {
    match test {
        _ if !tags.intersects(test.passing_tags()) => Some(false),
        Test::Tags(passing) if tags.is_within(passing) => Some(true),
        _ => None,
    }
}
