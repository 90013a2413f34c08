//! Reading and writing mutable cells.

use cranelift_codegen::ir::InstBuilder;
use cranelift_codegen::ir::condcodes::IntCC;
use fusion_runtime::{TagSet, Value};

use super::Translator;
use super::native::Native;
use crate::ir::Inst;
use crate::jit::Context;

impl<'a> Translator<'a, '_, '_> {
    pub(super) fn read_cell(&mut self, inst: &Inst) -> Native {
        let cell = self.operand(inst.args[0]);
        let address = self.data(cell);
        self.load_value(address, 0, TagSet::ANY)
    }

    /// The heap has to be told only when a cell outside the call's own region gets a pointer.
    pub(super) fn write_cell(&mut self, inst: &'a Inst) -> Native {
        let (cell, value) = (self.operand(inst.args[0]), self.operand(inst.args[1]));
        let address = self.data(cell);
        if value.tags.is_within(TagSet::IMMEDIATE) {
            self.store_values(&[value], address, 0);
            return self.constant(Value::VOID);
        }
        self.with_fallback(inst, false, |this, arms, slow| {
            let (mark, cursor) = (this.mark(), this.field(Context::CURSOR));
            let [offset, size] = [address, cursor].map(|end| this.builder.ins().isub(end, mark));
            let is_own = this.builder.ins().icmp(IntCC::UnsignedLessThan, offset, size);
            let is_immediate = this.has_tags(value, TagSet::IMMEDIATE);
            let is_harmless = this.builder.ins().bor(is_own, is_immediate);
            this.require(is_harmless, slow);
            this.store_values(&[value], address, 0);
            let void = this.constant(Value::VOID);
            this.end_arm(arms, void);
        })
    }
}
