//! Entering and leaving functions: calls and returns, and the collections at tail calls and returns.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self as clif, AbiParam, FuncRef, InstBuilder, Signature, types::I64};
use fusion_runtime::{Tag, TagSet};

use super::native::{FLOAT, Native, block_for};
use super::{Plan, Translator};
use crate::ir::{BlockId, Callee, Dominators, Operand, Scoped, Var};
use crate::jit::{Context, Request, entry_signature};

/// The signature with which a function calls itself: its parameters, and then perhaps the mark.
pub fn body_signature(plan: &Plan) -> Signature {
    let types = plan.param_tags.iter().flat_map(|&tags| Native::types(tags)).copied();
    let params = types.chain(plan.needs_mark.then_some(I64)).map(AbiParam::new).collect();
    Signature { params, ..entry_signature() }
}

impl Translator<'_, '_, '_> {
    /// Loads the arguments from the context, and guards for the tags that the code is written for.
    pub(super) fn take_arguments(&mut self, mark: clif::Value) -> Vec<Native> {
        let function = self.plan.function;
        self.mark = self.plan.needs_mark.then_some(mark);
        let promised = function.param_tags.iter().enumerate();
        let load = |(at, &tags): (usize, _)| {
            self.expects_float = self.plan.param_tags[at] == FLOAT;
            self.load_arg(at, tags)
        };
        let args: Vec<_> = promised.map(load).collect();
        self.expects_float = false;
        self.start_over(&args);
        let params = function.params().iter().zip(&self.plan.param_tags);
        params.map(|(&param, &tags)| self.guard_tags(param.into(), tags)).collect()
    }

    pub(super) fn take_registers(&mut self, registers: &[clif::Value]) -> Vec<Native> {
        let mut registers = registers.iter().copied();
        let args =
            self.plan.param_tags.iter().map(|&tags| Native::take(tags, &mut registers)).collect();
        self.mark = registers.next();
        args
    }

    pub(super) fn enter_body(&mut self, body: FuncRef, args: &[Native]) {
        let mut registers = self.all_registers(args, &self.plan.param_tags);
        registers.extend(self.mark);
        self.builder.ins().return_call(body, &registers);
    }

    /// Leaves if the stack is used up, or if this code has been retired.
    pub(super) fn check_stack(&mut self, args: &[Native]) {
        if self.plan.calls {
            self.start_over(args);
            let cell = self.word(self.links.code.stack_limit.as_ptr() as u64);
            let (limit, pointer) = (self.load(cell, 0), self.builder.ins().get_stack_pointer(I64));
            let has_room = self.builder.ins().icmp(IntCC::UnsignedGreaterThan, pointer, limit);
            self.guard(has_room);
        }
    }

    /// Puts the translation at the top of the function, with `args` as its parameters.
    pub(super) fn start_over(&mut self, args: &[Native]) {
        let function = self.plan.function;
        (self.dominators, self.natives) = (Dominators::new(function), Scoped::new(function));
        self.block = BlockId::ENTRY;
        function.params().iter().zip(args).for_each(|(&param, &arg)| self.define(param, arg));
        self.set_checkpoint(0);
    }

    /// The result may still be [`Tag::Stopped`], until [`Self::check_call_result`].
    pub(super) fn call(&mut self, callee: Callee, args: &[Operand]) -> Native {
        let call = if let Some(itself) = self.itself.filter(|_| self.plan.is_itself(callee))
            && let Some(args) = self.fitted(args)
        {
            let mut registers = self.all_registers(&args, &self.plan.param_tags);
            registers.extend(self.plan.needs_mark.then(|| self.field(Context::CURSOR)));
            self.builder.ins().call(itself, &registers)
        } else {
            let args = self.operands(args);
            self.store_args(&args);
            let ((code, request), mark) =
                (self.look_up(callee, &args), self.field(Context::CURSOR));
            let signature = self.builder.import_signature(entry_signature());
            self.builder.ins().call_indirect(signature, code, &[request, mark])
        };
        let results = self.builder.inst_results(call);
        Native::boxed(results[0], results[1], TagSet::ANY)
    }

    /// One comparison makes sure both that the callee was not stopped and that it gave the usual.
    pub(super) fn check_call_result(&mut self, result: Var) {
        let (native, seen) = (self.operand(result.into()), self.plan.seen(result));
        let expected = self.plan.guess(result, TagSet::ANY).unwrap_or(
            match self.plan.options.speculates && !seen.is_empty() && seen.is_within(TagSet::VALUE)
            {
                true => TagSet::VALUE,
                false => TagSet::ANY,
            },
        );
        let mut tags = expected.iter();
        let lowest = tags.next().unwrap_or(Tag::Null);
        let meta = self.meta(native);
        let is_expected = self.tag_is_between(meta, lowest, tags.next_back().unwrap_or(lowest));
        self.guard(is_expected);
        self.assume(result.into(), expected);
    }

    pub(super) fn tail_call(&mut self, callee: Callee, args: &[Operand]) {
        if self.plan.is_itself(callee)
            && let Some(args) = self.fitted(args)
        {
            let is_littered = self.plan.has_allocated(self.block)
                || (self.plan.allocates && self.plan.calls_itself);
            let collecting = is_littered.then(|| self.when_collection_is_due());
            let header = self.header_for(&args);
            self.jump_to_header(header, &args);
            let Some(collecting) = collecting else { return };
            self.builder.switch_to_block(collecting);
        }
        let args = self.operands(args);
        self.store_args(&args);
        let (code, request) = self.look_up(callee, &args);
        if self.plan.allocates {
            let (collecting, done) = (self.when_collection_is_due(), self.builder.create_block());
            self.builder.ins().jump(done, &[]);
            self.builder.switch_to_block(collecting);
            self.collect(args.len());
            self.builder.ins().jump(done, &[]);
            self.builder.switch_to_block(done);
        }
        let (mark, signature) = (self.mark(), self.builder.import_signature(entry_signature()));
        self.builder.ins().return_call_indirect(signature, code, &[request, mark]);
    }

    /// Guards that the arguments of a call of this function have the tags that its code is written
    /// for, unless one of them cannot.
    fn fitted(&mut self, args: &[Operand]) -> Option<Vec<Native>> {
        let plan = self.plan;
        let wanted = || args.iter().zip(&plan.param_tags).zip(&plan.function.param_tags);
        if !wanted().all(|((&arg, &tags), _)| self.tags(arg).intersects(tags)) {
            return None;
        }
        let fit = |((&arg, &tags), &promised): ((&Operand, &TagSet), &TagSet)| {
            if tags == promised { self.operand(arg) } else { self.guard_tags(arg, tags) }
        };
        Some(wanted().map(fit).collect())
    }

    /// The code of `callee`, and the request to call it with.
    fn look_up(&mut self, callee: Callee, args: &[Native]) -> (clif::Value, clif::Value) {
        const ENTRY_SIZE: usize = size_of::<usize>();
        let table = self.field(Context::TABLE);
        if let Callee::Direct(function) = callee {
            let code = self.load(table, (function.index() * ENTRY_SIZE) as i32);
            return (code, self.word(Request::Call(function).encode()));
        }
        // A function beyond the table has never been compiled.
        let (id, length) = (self.count(args[0]), self.field(Context::TABLE_LENGTH));
        let is_listed = self.builder.ins().icmp(IntCC::UnsignedLessThan, id, length);
        let (first, stub) = (self.word(0), self.word(self.links.stubs.interpret as u64));
        let position = self.builder.ins().select(is_listed, id, first);
        let offset = self.builder.ins().imul_imm_u(position, ENTRY_SIZE as i64);
        let address = self.builder.ins().iadd(table, offset);
        let listed = self.load(address, 0);
        (self.builder.ins().select(is_listed, listed, stub), id)
    }

    pub(super) fn return_(&mut self, result: Operand) {
        let result = self.operand(result);
        let words = self.words(result);
        if self.plan.allocates {
            let epilogue =
                *(self.epilogue).get_or_insert_with(|| block_for(self.builder, &[TagSet::ANY]).0);
            self.jump_with(epilogue, &words);
        } else {
            self.builder.ins().return_(&words);
        }
    }

    pub(super) fn fill_epilogue(&mut self) {
        let Some(epilogue) = self.epilogue else { return };
        self.builder.switch_to_block(epilogue);
        let words = self.builder.block_params(epilogue).to_vec();
        let collecting = self.when_collection_is_due();
        self.builder.ins().return_(&words);

        self.builder.switch_to_block(collecting);
        self.store_args(&[Native::boxed(words[0], words[1], TagSet::ANY)]);
        self.collect(1);
        let moved = self.load_arg(0, TagSet::ANY);
        let words = self.words(moved);
        self.builder.ins().return_(&words);
    }

    /// Gives the block for when a collection is due, and goes on where it is not.
    fn when_collection_is_due(&mut self) -> clif::Block {
        let (cursor, mark) = (self.field(Context::CURSOR), self.mark());
        let (size, threshold) =
            (self.builder.ins().isub(cursor, mark), self.field(Context::THRESHOLD));
        let is_due = self.builder.ins().icmp(IntCC::UnsignedGreaterThan, size, threshold);
        let collecting = self.cold_block();
        self.refuse(is_due, collecting);
        collecting
    }

    fn collect(&mut self, survivors: usize) {
        let args = [self.context(), self.mark(), self.word(survivors as u64)];
        self.call_rust::<0>(self.links.helpers.collect, &args);
    }

    /// Where this call's region starts. A function that makes nothing has an empty one.
    pub(super) fn mark(&mut self) -> clif::Value {
        self.mark.unwrap_or_else(|| self.field(Context::CURSOR))
    }
}
