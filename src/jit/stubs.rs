//! The two bridges between native code and Rust.

use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value, types::I64};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::FunctionBuilder;
use cranelift_module::Module as _;

use super::context::{Context, Helpers};
use super::{Backend, Trampoline, entry_signature, signature};

/// The address of the stub, and the trampoline.
pub(super) fn define(backend: &mut Backend, helpers: Helpers) -> Option<(usize, Trampoline)> {
    let c = backend.module().target_config().default_call_conv;
    let stub = backend.declare(&entry_signature())?;
    backend.define(stub, None, |builder, _, params| build_stub(builder, params, c, helpers))?;
    let trampoline = backend.declare(&signature(c, 4, 2))?;
    backend.define(trampoline, None, |builder, _, params| build_trampoline(builder, params))?;
    let address = backend.finish(trampoline)?;
    // SAFETY: the code was just compiled with the C convention and the trampoline's signature.
    let trampoline = unsafe { std::mem::transmute::<usize, Trampoline>(address) };
    Some((backend.finish(stub)?, trampoline))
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
