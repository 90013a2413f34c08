//! IR to Cranelift's IR.
//!
//! Blocks are translated in topological order, and only those that a compiled edge leads to. Each
//! variable is a [`Native`]: its machine words, and the tags that it can still have. A guard
//! narrows those for all that it dominates, so most tests of a tag are never emitted.

mod allocation;
mod arithmetic;
mod arrays;
mod branches;
mod calls;
mod cells;
mod emit;
mod exits;
mod loops;
mod native;
mod objects;
mod plan;

use std::rc::Rc;

use cranelift_codegen::ir::{self as clif, FuncRef, InstBuilder};
use cranelift_frontend::FunctionBuilder;
use cranelift_jit::JITModule;
use cranelift_module::{FuncId, Module as _};
use foldhash::HashMap;
use fusion_runtime::{Shapes, TagSet};

pub use plan::Plan;

use super::context::{CacheLine, Helpers};
use super::stubs::Stubs;
use super::{Backend, Code, Exit as NativeExit, Listing, entry_signature};
use crate::ir::{BlockId, Dominators, Exit, Inst, Op, Operand, Prim, Scoped, Var};
use exits::Checkpoint;
use loops::Header;
use native::{Arms, Native};

/// What the code refers to outside itself.
pub struct Links<'a> {
    pub code: &'a Rc<Code>,
    pub helpers: Helpers,
    pub stubs: Stubs,
    pub shapes: &'a Shapes,
    pub exits: &'a mut Vec<NativeExit>,
    pub caches: &'a mut Vec<Box<[CacheLine]>>,
}

/// Defines the code of a function, and gives its entry.
pub fn function(
    backend: &mut Backend,
    plan: &Plan,
    mut links: Links,
    listing: Option<&mut Listing>,
) -> Option<FuncId> {
    let entry = backend.declare(&entry_signature())?;
    if !plan.calls_itself {
        backend.define(entry, listing, |builder, module, params| {
            let mut translator = Translator::new(builder, module, plan, &mut links, None);
            let args = translator.take_arguments(params[1]);
            translator.body(&args);
        })?;
        return Some(entry);
    }
    // A function that calls itself gets a body that takes registers, and an entry that fills them.
    let body = backend.declare(&calls::body_signature(plan))?;
    backend.define(body, listing, |builder, module, params| {
        let body = module.declare_func_in_func(body, builder.func);
        let mut translator = Translator::new(builder, module, plan, &mut links, Some(body));
        let args = translator.take_registers(params);
        translator.body(&args);
    })?;
    backend.define(entry, None, |builder, module, params| {
        let body = module.declare_func_in_func(body, builder.func);
        // The two may lie farther apart than a relative jump reaches.
        builder.func.dfg.ext_funcs[body].colocated = false;
        let mut translator = Translator::new(builder, module, plan, &mut links, None);
        let args = translator.take_arguments(params[1]);
        translator.enter_body(body, &args);
        translator.fill_exits();
    })?;
    Some(entry)
}

struct Translator<'a, 'f, 'l> {
    builder: &'a mut FunctionBuilder<'f>,
    plan: &'a Plan<'a>,
    links: &'a mut Links<'l>,
    c_convention: cranelift_codegen::isa::CallConv,
    /// This function, for its calls of itself.
    itself: Option<FuncRef>,
    mark: Option<clif::Value>,
    /// The tops of the [loop](loops): one, and perhaps another for the turns after the first.
    headers: Vec<Header>,
    /// What the copy in hand has from the first turn.
    hoisted: HashMap<Var, Native>,
    /// Where results go if a collection may be due.
    epilogue: Option<clif::Block>,

    block: BlockId,
    dominators: Dominators,
    natives: Scoped<Native>,
    incoming: Vec<Vec<Edge>>,
    checkpoints: Vec<Checkpoint>,
    /// The checkpoint that a failed guard goes back to.
    checkpoint: usize,
    /// Whether the instruction in hand has given nothing but floats.
    expects_float: bool,
}

/// A compiled way into a block.
struct Edge {
    from: BlockId,
    /// Still empty. It is where the block starts, or where its arguments are put into shape.
    landing: clif::Block,
    args: Vec<Native>,
    /// What a branch has found out about a variable.
    narrowed: Option<(Var, TagSet)>,
    checkpoint: usize,
}

impl<'a, 'f, 'l> Translator<'a, 'f, 'l> {
    fn new(
        builder: &'a mut FunctionBuilder<'f>,
        module: &JITModule,
        plan: &'a Plan<'a>,
        links: &'a mut Links<'l>,
        itself: Option<FuncRef>,
    ) -> Self {
        Self {
            builder,
            plan,
            links,
            c_convention: module.target_config().default_call_conv,
            itself,
            mark: None,
            headers: Vec::new(),
            hoisted: HashMap::default(),
            epilogue: None,
            block: BlockId::ENTRY,
            dominators: Dominators::new(plan.function),
            natives: Scoped::new(plan.function),
            incoming: plan.function.blocks.iter().map(|_| Vec::new()).collect(),
            checkpoints: Vec::new(),
            checkpoint: 0,
            expects_float: false,
        }
    }

    fn body(&mut self, args: &[Native]) {
        self.check_stack(args);
        self.headers.push(Header::new(self.builder, self.plan.param_tags.clone()));
        self.jump_to_header(0, args);
        let mut next = 0;
        while next < self.headers.len() {
            self.enter_header(next);
            self.plan.function.block_ids().for_each(|block| self.translate_block(block));
            next += 1;
        }
        self.fill_epilogue();
        self.fill_exits();
    }

    fn translate_block(&mut self, id: BlockId) {
        if id != BlockId::ENTRY && !self.enter_block(id) {
            return;
        }
        let block = &self.plan.function[id];
        for (position, inst) in block.insts.iter().enumerate() {
            let seen = self.plan.seen(inst.result);
            self.expects_float = !seen.is_empty() && seen.is_within(TagSet::FLOAT);
            let result = self.hoisted.get(&inst.result).copied().unwrap_or_else(|| self.inst(inst));
            self.expects_float = false;
            self.define(inst.result, result);
            if !exits::is_repeatable(inst.op) {
                self.set_checkpoint(position + 1);
            }
            if matches!(inst.op, Op::Call(_)) {
                self.check_call_result(inst.result);
            }
        }
        match &block.exit {
            Exit::Jump(target, args) => {
                let (landing, args) = (self.builder.create_block(), self.operands(args));
                self.builder.ins().jump(landing, &[]);
                self.add_edge(*target, landing, args, None);
            }
            &Exit::Branch { test, subject, yes, no } => self.branch(test, subject, yes, no),
            Exit::Return(result) => self.return_(*result),
            Exit::TailCall(callee, args) => self.tail_call(*callee, args),
        }
    }

    /// Starts the code of a block, if any compiled edge leads there.
    fn enter_block(&mut self, id: BlockId) -> bool {
        let edges = std::mem::take(&mut self.incoming[id.index()]);
        let Some(first) = edges.first() else { return false };
        self.block = id;
        self.dominators.add(id, edges.iter().map(|edge| edge.from));
        let params = self.merge(edges.iter().map(|edge| (edge.landing, &edge.args[..])).collect());
        for (&param, native) in self.plan.function[id].params.iter().zip(params) {
            self.define(param, native);
        }
        if let Some((var, tags)) = first.narrowed {
            self.assume(var.into(), tags);
        }
        self.checkpoint = first.checkpoint;
        if edges.iter().any(|edge| edge.checkpoint != first.checkpoint) {
            self.set_checkpoint(0);
        }
        true
    }

    fn add_edge(
        &mut self,
        target: BlockId,
        landing: clif::Block,
        args: Vec<Native>,
        narrowed: Option<(Var, TagSet)>,
    ) {
        let edge = Edge { from: self.block, landing, args, narrowed, checkpoint: self.checkpoint };
        self.incoming[target.index()].push(edge);
    }

    fn inst(&mut self, inst: &'a Inst) -> Native {
        match inst.op {
            Op::MakeArray | Op::MakeObject(_) | Op::MakeClosure(_) => self.make(inst),
            Op::MakeRecord(_) | Op::Raise => self.make(inst),
            Op::ReadCell => self.read_cell(inst),
            Op::WriteCell => self.write_cell(inst),
            Op::Element(position) => self.element(inst, position),
            Op::Capture(position) => self.child(inst.args[0], position as usize),
            Op::Payload => self.child(inst.args[0], 0),
            Op::Slice { front, back } => self.slice(inst, front, back),
            Op::Append | Op::Collect | Op::Prepend => self.grow(inst),
            Op::Update => self.update(inst),
            Op::Take(reducer) => self.take(inst, reducer),
            Op::Conclude(reducer) => self.conclude(inst, reducer),
            Op::Prim(Prim::Length) => self.length(inst),
            Op::Find => self.find(inst),
            Op::Merge | Op::Amend(_) | Op::Without(_) => self.reshape(inst),
            Op::Is(tags) => {
                let subject = self.operand(inst.args[0]);
                Native::boolean(self.has_tags(subject, tags))
            }
            Op::Known(tags) if self.tags(inst.args[0]).intersects(tags) => {
                self.assume(inst.args[0], tags);
                self.operand(inst.args[0])
            }
            Op::Call(callee) => self.call(callee, &inst.args),
            op if arithmetic::is_inline(op) => self.arithmetic(inst),
            _ => self.in_rust(inst),
        }
    }

    /// Emits the inline code that `fast` writes, which gives its results to the arms and leaves for
    /// the block it is given when it cannot cope. That is an exit if `expects_success`, and
    /// otherwise does the instruction in Rust.
    fn with_fallback(
        &mut self,
        inst: &'a Inst,
        expects_success: bool,
        fast: impl FnOnce(&mut Self, &mut Arms, clif::Block),
    ) -> Native {
        let mut arms = Arms::default();
        if expects_success && self.plan.options.speculates {
            let exit = self.exit_block();
            fast(self, &mut arms, exit);
        } else {
            let slow = self.cold_block();
            fast(self, &mut arms, slow);
            self.builder.switch_to_block(slow);
            let result = self.aside_in_rust(inst);
            self.end_arm(&mut arms, result);
        }
        self.join(arms)
    }

    fn define(&mut self, var: Var, native: Native) {
        self.natives.set(var, self.block, native, &self.dominators);
    }

    fn operand(&mut self, operand: Operand) -> Native {
        match operand {
            Operand::Const(value) => self.constant(value),
            Operand::Var(var) => self.variable(var, self.block),
        }
    }

    fn operands(&mut self, operands: &[Operand]) -> Vec<Native> {
        operands.iter().map(|&operand| self.operand(operand)).collect()
    }

    fn variable(&self, var: Var, block: BlockId) -> Native {
        self.natives.get(var, block, &self.dominators).expect("a definition dominates each use")
    }

    /// The tags that `operand` can have here.
    fn tags(&self, operand: Operand) -> TagSet {
        match operand {
            Operand::Const(value) => value.tag().into(),
            Operand::Var(var) => self.variable(var, self.block).tags,
        }
    }

    /// The tags that `operand` is likely to have here.
    fn likely_tags(&self, operand: Operand) -> TagSet {
        let tags = self.tags(operand);
        let seen = operand.var().map_or(tags, |var| self.plan.seen(var) & tags);
        if seen.is_empty() { tags } else { seen }
    }

    /// Notes that `operand` has one of `tags` from here on.
    fn assume(&mut self, operand: Operand, tags: TagSet) {
        if let Operand::Var(var) = operand {
            let narrowed = self.narrowed(self.variable(var, self.block), tags);
            self.define(var, narrowed);
        }
    }
}
