//! The bridges between native code and Rust.

use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value, types::I64};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::FunctionBuilder;
use cranelift_module::Module as _;

use super::context::{Context, Helpers};
use super::{Backend, Trampoline, entry_signature, signature};

#[derive(Clone, Copy)]
pub(super) struct Stubs {
    /// The address of the code that stands in for a function, and that exits go to.
    pub interpret: usize,
    /// The address of the code that does an instruction in Rust, and changes no register.
    pub evaluate: usize,
    pub trampoline: Trampoline,
}

pub(super) fn define(backend: &mut Backend, helpers: Helpers) -> Option<Stubs> {
    let c = backend.module().target_config().default_call_conv;
    let stub = backend.declare(&entry_signature())?;
    backend.define(stub, None, |builder, _, params| build_stub(builder, params, c, helpers))?;
    let evaluate = backend.declare(&signature(CallConv::PreserveAll, 1, 0))?;
    backend.define(evaluate, None, |builder, _, params| {
        build_evaluate(builder, params[0], c, helpers)
    })?;
    let trampoline = backend.declare(&signature(c, 4, 2))?;
    backend.define(trampoline, None, |builder, _, params| build_trampoline(builder, params))?;
    let address = backend.finish(trampoline)?;
    // SAFETY: the code was just compiled with the C convention and the trampoline's signature.
    let trampoline = unsafe { std::mem::transmute::<usize, Trampoline>(address) };
    Some(Stubs {
        interpret: backend.finish(stub)?,
        evaluate: backend.finish(evaluate)?,
        trampoline,
    })
}

/// Leaves the result in the first of the context's arguments.
fn build_evaluate(builder: &mut FunctionBuilder, inst: Value, c: CallConv, helpers: Helpers) {
    let context = builder.ins().get_pinned_reg(I64);
    let evaluate = builder.ins().iconst(I64, helpers.evaluate as i64);
    let helper = builder.import_signature(signature(c, 2, 2));
    let call = builder.ins().call_indirect(helper, evaluate, &[context, inst]);
    let context = builder.ins().get_pinned_reg(I64);
    for (word, offset) in builder.inst_results(call).to_vec().into_iter().zip([0, 8]) {
        builder.ins().store(MemFlagsData::trusted(), word, context, Context::ARGS as i32 + offset);
    }
    builder.ins().return_(&[]);
}

/// Calls the interpreter, and then returns its result or makes the tail call that it asks for.
fn build_stub(builder: &mut FunctionBuilder, params: &[Value], c: CallConv, helpers: Helpers) {
    let (request, mark) = (params[0], params[1]);
    let context = builder.ins().get_pinned_reg(I64);
    let field = |builder: &mut FunctionBuilder, offset: usize| {
        builder.ins().load(I64, MemFlagsData::trusted(), context, offset as i32)
    };
    let interpret = builder.ins().iconst(I64, helpers.interpret as i64);
    let helper = builder.import_signature(signature(c, 3, 1));
    let call = builder.ins().call_indirect(helper, interpret, &[context, request, mark]);
    let next = builder.inst_results(call)[0];
    let (go_on, done) = (builder.create_block(), builder.create_block());
    builder.ins().brif(next, go_on, &[], done, &[]);

    builder.switch_to_block(go_on);
    let (callee, entry) =
        (field(builder, Context::CALLEE), builder.import_signature(entry_signature()));
    builder.ins().return_call_indirect(entry, next, &[callee, mark]);

    builder.switch_to_block(done);
    let result = [field(builder, Context::ARGS), field(builder, Context::ARGS + 8)];
    builder.ins().return_(&result);
}

/// Calls native code with the context in the pinned register, which C expects to be preserved.
fn build_trampoline(builder: &mut FunctionBuilder, params: &[Value]) {
    let (context, code, arguments) = (params[0], params[1], &params[2..]);
    let saved = builder.ins().get_pinned_reg(I64);
    builder.ins().set_pinned_reg(context);
    let entry = builder.import_signature(entry_signature());
    let call = builder.ins().call_indirect(entry, code, arguments);
    let result = builder.inst_results(call).to_vec();
    builder.ins().set_pinned_reg(saved);
    builder.ins().return_(&result);
}
