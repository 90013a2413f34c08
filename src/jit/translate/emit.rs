//! Small pieces of code that the rest is made of: memory, conditions and calls into Rust.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{
    self as clif, InstBuilder, MemFlagsData,
    types::{F64, I64},
};
use cranelift_codegen::isa::CallConv;
use fusion_runtime::value::layout::VALUE_SIZE;
use fusion_runtime::{Tag, TagSet};

use super::Translator;
use super::native::{FLOAT, Native};
use crate::ir::{Inst, Op};
use crate::jit::{Context, signature};

impl<'a> Translator<'a, '_, '_> {
    pub(super) fn word(&mut self, word: u64) -> clif::Value {
        self.builder.ins().iconst(I64, word as i64)
    }

    pub(super) fn offset(&mut self, word: clif::Value, by: i64) -> clif::Value {
        self.builder.ins().iadd_imm_s(word, by)
    }

    pub(super) fn compare(&mut self, how: IntCC, word: clif::Value, with: i64) -> clif::Value {
        self.builder.ins().icmp_imm_s(how, word, with)
    }

    pub(super) fn context(&mut self) -> clif::Value {
        self.builder.ins().get_pinned_reg(I64)
    }

    pub(super) fn load(&mut self, address: clif::Value, offset: i32) -> clif::Value {
        self.builder.ins().load(I64, MemFlagsData::trusted(), address, offset)
    }

    pub(super) fn store(&mut self, word: clif::Value, address: clif::Value, offset: i32) {
        self.builder.ins().store(MemFlagsData::trusted(), word, address, offset);
    }

    pub(super) fn field(&mut self, offset: usize) -> clif::Value {
        let context = self.context();
        self.load(context, offset as i32)
    }

    pub(super) fn set_field(&mut self, offset: usize, word: clif::Value) {
        let context = self.context();
        self.store(word, context, offset as i32);
    }

    pub(super) fn load_value(&mut self, address: clif::Value, offset: i32, tags: TagSet) -> Native {
        let meta = self.load(address, offset);
        if !self.expects_float {
            return Native::boxed(meta, self.load(address, offset + 8), tags);
        }
        // Cranelift would not merge a load and a cast, and it drops a cast that is not used.
        let float = self.builder.ins().load(F64, MemFlagsData::trusted(), address, offset + 8);
        Native::boxed(meta, self.data(Native::float(float)), tags).with_float(float)
    }

    pub(super) fn store_values(&mut self, natives: &[Native], address: clif::Value, offset: usize) {
        for (&native, offset) in natives.iter().zip((offset as i32..).step_by(VALUE_SIZE)) {
            let meta = self.meta(native);
            let data = if native.tags == FLOAT { self.float(native) } else { self.data(native) };
            self.store(meta, address, offset);
            self.store(data, address, offset + 8);
        }
    }

    pub(super) fn store_args(&mut self, natives: &[Native]) {
        let context = self.context();
        self.store_values(natives, context, Context::ARGS);
    }

    pub(super) fn load_arg(&mut self, position: usize, tags: TagSet) -> Native {
        let context = self.context();
        self.load_value(context, (Context::ARGS + position * VALUE_SIZE) as i32, tags)
    }

    pub(super) fn cold_block(&mut self) -> clif::Block {
        let block = self.builder.create_block();
        self.builder.set_cold_block(block);
        block
    }

    /// Goes on if `condition` holds, and otherwise to `other`.
    pub(super) fn require(&mut self, condition: clif::Value, other: clif::Block) {
        let next = self.builder.create_block();
        self.builder.ins().brif(condition, next, &[], other, &[]);
        self.builder.switch_to_block(next);
    }

    /// Goes on unless `condition` holds, and then to `other`.
    pub(super) fn refuse(&mut self, condition: clif::Value, other: clif::Block) {
        let next = self.builder.create_block();
        self.builder.ins().brif(condition, other, &[], next, &[]);
        self.builder.switch_to_block(next);
    }

    /// Goes on with `native` narrowed if it has one of `tags`, and otherwise to `other`.
    pub(super) fn require_tags(
        &mut self,
        native: Native,
        tags: TagSet,
        other: clif::Block,
    ) -> Native {
        if !native.tags.is_within(tags) {
            let has_tags = self.has_tags(native, tags);
            self.require(has_tags, other);
        }
        self.narrowed(native, tags)
    }

    /// Calls a helper that gives `N` words.
    pub(super) fn call_rust<const N: usize>(
        &mut self,
        helper: usize,
        args: &[clif::Value],
    ) -> [clif::Value; N] {
        let signature = self.builder.import_signature(signature(self.c_convention, args.len(), N));
        let helper = self.word(helper as u64);
        let call = self.builder.ins().call_indirect(signature, helper, args);
        std::array::from_fn(|position| self.builder.inst_results(call)[position])
    }

    /// Does any instruction other than a call the way the interpreter does.
    pub(super) fn in_rust(&mut self, inst: &'a Inst) -> Native {
        let args = self.operands(&inst.args);
        self.store_args(&args);
        let helpers = self.links.helpers;
        let helper = if let Op::Effect(_) = inst.op { helpers.perform } else { helpers.evaluate };
        let arguments = [self.context(), self.word(std::ptr::from_ref(inst) as u64)];
        let [meta, data] = self.call_rust(helper, &arguments);
        self.result_from_rust(inst, &args, meta, data)
    }

    /// The same on a path that is seldom taken. The call saves every register itself, so that the
    /// usual path need not keep its values on the stack.
    pub(super) fn aside_in_rust(&mut self, inst: &'a Inst) -> Native {
        let args = self.operands(&inst.args);
        self.store_args(&args);
        let signature = self.builder.import_signature(signature(CallConv::PreserveAll, 1, 0));
        let stub = self.word(self.links.stubs.evaluate as u64);
        let address = self.word(std::ptr::from_ref(inst) as u64);
        self.builder.ins().call_indirect(signature, stub, &[address]);
        let (meta, data) = (self.field(Context::ARGS), self.field(Context::ARGS + 8));
        self.result_from_rust(inst, &args, meta, data)
    }

    fn result_from_rust(
        &mut self,
        inst: &Inst,
        args: &[Native],
        meta: clif::Value,
        data: clif::Value,
    ) -> Native {
        let has_stopped = self.tag_is_between(meta, Tag::Stopped, Tag::Stopped);
        let exit = self.exit_block();
        self.refuse(has_stopped, exit);
        let tags = inst.op.result_tags(|position| args[position].tags);
        self.narrowed(Native::boxed(meta, data, tags), tags)
    }
}
