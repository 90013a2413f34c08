//! The JIT: IR plus a profile to native code, by way of Cranelift.
//!
//! Every function is entered the same way. Its arguments are in [`Context::args`], and the code in
//! the context's table takes a [`Request`] and the heap's mark. For a function without native code
//! that is the *stub*, which calls the interpreter. Within a function, loops and calls of itself
//! pass unboxed values in registers.
//!
//! Compiled code covers what the profile has seen. Anything else takes an *exit*: the live values
//! go to the context, and a tail call of the stub lets the interpreter go on from there.

mod context;
mod stubs;
mod translate;

use std::cell::Cell;
use std::panic;
use std::rc::Rc;

use cranelift_codegen::ir::{self as clif, AbiParam, Signature, types::I64};
use cranelift_codegen::isa::CallConv;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{FuncId, Module as _, default_libcall_names};
use fusion_runtime::heap::Mark;
use fusion_runtime::{Tag, Value};

pub use context::{Context, MAX_ARGS, Reply, Request, Runtime};

use crate::interp::Routine;
use crate::ir::{BlockId, FunctionId};
use context::{CacheLine, Helpers};
use stubs::Stubs;
use translate::{Links, Plan};

/// Cranelift's time grows faster than a function's size, so a larger one stays interpreted.
const LARGEST_FUNCTION: usize = 20_000;

/// One worker's native code, which is freed with it.
pub struct Jit {
    backend: Backend,
    helpers: Helpers,
    stubs: Stubs,
    /// The data that compiled code points at.
    exits: Vec<Exit>,
    caches: Vec<Box<[CacheLine]>>,
}

/// One compilation of a function.
pub struct Code {
    pub function: FunctionId,
    /// What the code compares the stack pointer with. Raising it makes the code leave as soon as it
    /// calls itself, which is how a running recursion moves on to newer code.
    stack_limit: Cell<usize>,
}

/// A place where native code can hand over to the interpreter.
#[derive(Clone)]
pub struct Exit {
    pub code: Rc<Code>,
    pub block: BlockId,
    pub position: usize,
    /// How many of [`Context::args`] it fills.
    pub values: usize,
}

#[derive(Clone, Copy)]
pub struct Options {
    /// Whether to leave out what the profile has not seen.
    pub speculates: bool,
    /// Whether also to leave out what it has seen as an exception, and to count on small integers.
    pub is_bold: bool,
    /// Whether there is a timeout.
    pub polls: bool,
}

/// The text of a compiled function.
#[derive(Clone, Default)]
pub struct Listing {
    pub backend_ir: String,
    pub machine_code: String,
}

/// The way in from Rust, for any function that has been compiled.
#[repr(transparent)]
#[derive(Clone, Copy)]
pub struct Trampoline(unsafe extern "C" fn(*mut Context, usize, u64, Mark) -> Value);

impl Jit {
    /// A compiler for this machine, if Cranelift supports it and the system allows native code.
    pub fn new<R: Runtime>() -> Option<Self> {
        let (mut backend, helpers) = (Backend::new()?, Helpers::of::<R>());
        let stubs = stubs::define(&mut backend, helpers)?;
        Some(Self { backend, helpers, stubs, exits: Vec::new(), caches: Vec::new() })
    }

    pub fn trampoline(&self) -> Trampoline {
        self.stubs.trampoline
    }

    pub fn exit(&self, number: usize) -> &Exit {
        &self.exits[number]
    }

    /// Compiles `routine` and makes it the code of `function`, unless it is too large. The routine
    /// must be kept for as long as `context` is used.
    pub fn compile(
        &mut self,
        context: &mut Context,
        function: FunctionId,
        routine: &Routine,
        options: Options,
        listing: Option<&mut Listing>,
    ) -> Option<Rc<Code>> {
        if routine.function.size() > LARGEST_FUNCTION || routine.frame_size > MAX_ARGS {
            return None;
        }
        let operands = routine.function.insts().map(|inst| inst.args.len());
        if operands.max() > Some(MAX_ARGS) {
            return None;
        }
        routine
            .function
            .callees()
            .chain([function])
            .for_each(|id| context.cover(id, self.stubs.interpret));
        let code = Rc::new(Code { function, stack_limit: context.heap.stack_limit().into() });
        let links = Links {
            code: &code,
            helpers: self.helpers,
            stubs: self.stubs,
            shapes: context.heap.shape_table(),
            exits: &mut self.exits,
            caches: &mut self.caches,
        };
        let plan = Plan::new(function, routine, options);
        let entry = translate::function(&mut self.backend, &plan, links, listing)?;
        context.set_entry(function, self.backend.finish(entry)?);
        Some(code)
    }

    /// Sends calls of the function to the interpreter again. Frames that are running may go on.
    pub fn retire(&self, context: &mut Context, code: &Code) {
        code.stack_limit.set(usize::MAX);
        context.set_entry(code.function, self.stubs.interpret);
    }
}

impl Code {
    pub fn is_retired(&self) -> bool {
        self.stack_limit.get() == usize::MAX
    }
}

/// Calls the native code of `function`.
///
/// # Safety
/// `trampoline` must come from a live [`Jit`] for `R` that has compiled `function` for this
/// runtime's context, where the arguments must be. Nothing made since `mark` may be used afterwards
/// but the result.
#[inline]
pub unsafe fn call<R: Runtime>(
    runtime: &mut R,
    trampoline: Trampoline,
    function: FunctionId,
    mark: Mark,
) -> Value {
    let (code, request) = (runtime.context().entry(function), Request::Call(function).encode());
    // SAFETY: the caller vouches for the code, and a runtime starts with its context.
    let result = unsafe { trampoline.0(std::ptr::from_mut(runtime).cast(), code, request, mark) };
    if result.tag() == Tag::Stopped {
        panic::resume_unwind(
            runtime.context().unwinding.take().expect("a helper has kept the cause"),
        );
    }
    result
}

/// Cranelift, and the memory for its output. Code is written first and made executable afterwards,
/// so no page is both.
struct Backend {
    /// Taken when it is freed.
    module: Option<JITModule>,
    compilation: cranelift_codegen::Context,
    building: FunctionBuilderContext,
}

impl Backend {
    fn new() -> Option<Self> {
        // Elsewhere a C function does not return a value in two registers.
        if !cfg!(all(unix, any(target_arch = "x86_64", target_arch = "aarch64"))) {
            return None;
        }
        let mut flags = settings::builder();
        for (name, value) in [
            ("opt_level", "speed"),
            ("enable_verifier", if cfg!(debug_assertions) { "true" } else { "false" }),
            ("enable_pinned_reg", "true"),
            // Tail calls need them.
            ("preserve_frame_pointers", "true"),
            // A frame is far smaller than the margin below the stack's limit.
            ("enable_probestack", "false"),
            ("unwind_info", "false"),
            ("use_colocated_libcalls", "false"),
            ("is_pic", "false"),
        ] {
            flags.set(name, value).expect("Cranelift has this setting");
        }
        let isa = cranelift_native::builder().ok()?.finish(settings::Flags::new(flags)).ok()?;
        let module = JITModule::new(JITBuilder::with_isa(isa, default_libcall_names()));
        let compilation = module.make_context();
        Some(Self { module: Some(module), compilation, building: FunctionBuilderContext::new() })
    }

    fn module(&mut self) -> &mut JITModule {
        self.module.as_mut().expect("the module is there until it is dropped")
    }

    fn declare(&mut self, signature: &Signature) -> Option<FuncId> {
        self.module().declare_anonymous_function(signature).ok()
    }

    /// Compiles the function that `build` writes into its entry block and onwards.
    fn define(
        &mut self,
        id: FuncId,
        listing: Option<&mut Listing>,
        build: impl FnOnce(&mut FunctionBuilder, &mut JITModule, &[clif::Value]),
    ) -> Option<()> {
        let Self { module, compilation, building } = self;
        let module = module.as_mut()?;
        module.clear_context(compilation);
        compilation.func.signature = module.declarations().get_function_decl(id).signature.clone();
        compilation.set_disasm(listing.is_some());

        let mut builder = FunctionBuilder::new(&mut compilation.func, building);
        let entry = builder.create_block();
        builder.append_block_params_for_function_params(entry);
        builder.switch_to_block(entry);
        let params = builder.block_params(entry).to_vec();
        build(&mut builder, module, &params);
        builder.seal_all_blocks();
        builder.finalize(module.target_config());

        let outcome = module.define_function(id, compilation);
        debug_assert!(outcome.is_ok(), "{outcome:?}\n{}", compilation.func);
        if let Some(listing) = listing {
            listing.backend_ir += &compilation.func.to_string();
            listing.machine_code.extend(compilation.compiled_code()?.vcode.as_deref());
        }
        outcome.ok()
    }

    /// Makes all that has been defined executable, and gives the address of `id`.
    fn finish(&mut self, id: FuncId) -> Option<usize> {
        self.module().finalize_definitions().ok()?;
        Some(self.module().get_finalized_function(id) as usize)
    }
}

impl Drop for Backend {
    fn drop(&mut self) {
        if let Some(module) = self.module.take() {
            // SAFETY: native code runs only while its runtime, which owns this, is borrowed.
            unsafe { module.free_memory() };
        }
    }
}

/// The signature of a function that takes and gives so many words.
fn signature(convention: CallConv, params: usize, results: usize) -> Signature {
    let words = |count| vec![AbiParam::new(I64); count];
    Signature { params: words(params), returns: words(results), call_conv: convention }
}

/// The signature of the code in the table: a request and a mark to a value.
fn entry_signature() -> Signature {
    signature(CallConv::Tail, 2, 2)
}
