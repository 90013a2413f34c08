//! The intermediate representation that both engines run.
//!
//! A [`Function`] is a graph of blocks in SSA form, with block parameters in place of phi nodes.
//! It keeps three invariants that the passes and engines lean on:
//!
//! - **The graph has no cycles**, and blocks are stored in topological order. The only loop is a
//!   tail call, so every analysis is one walk.
//! - **Each successor of a branch has no other predecessor**, and no parameters. What a branch has
//!   learnt holds in the blocks that its successor dominates.
//! - **Operations do not throw.** One that fails gives an error value, and an explicit branch
//!   decides where that goes.
//!
//! It is no language's syntax. A [`FrontEnd`] makes functions with the [`Builder`], and hands them
//! to the [`Module`].

mod builder;
mod constants;
pub mod decision;
pub mod demand;
mod dominators;
pub mod eval;
mod facts;
mod liveness;
mod module;
mod op;
mod passes;
mod print;
mod reducer;
mod test;

use std::hash::{Hash, Hasher};
use std::ops::{Index, IndexMut};

use fusion_runtime::{TagSet, Value};
use smallvec::SmallVec;

pub use builder::{Builder, Exits, Then};
pub use constants::Constants;
pub use dominators::{Dominators, Scoped};
pub use liveness::Liveness;
pub use module::{Assembly, Definition, FrontEnd, Memo, Module, Origin, Role, Root, Settings};
pub use op::{BuiltinRef, Callee, Division, Effect, Op, Prim};
pub use reducer::Reducer;
pub use test::Test;

macro_rules! index_types {
    ($($(#[$doc:meta])* $name:ident),* $(,)?) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub u32);

        impl $name {
            pub fn new(index: usize) -> Self {
                Self(u32::try_from(index).expect("a program has fewer than 2³² of anything"))
            }

            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}

index_types! {
    /// A value computed once in a function.
    Var,
    BlockId,
    /// A function of the [`Module`]. Function values carry this number.
    FunctionId,
    /// A file, or the failure to find one, whose value is computed at most once.
    GlobalId,
    /// A place in a user's source, which errors remember.
    Site,
}

impl BlockId {
    pub const ENTRY: Self = Self(0);
}

impl Site {
    /// For errors raised in the library, until the user's call takes the [blame](Op::Blame).
    pub const UNKNOWN: Self = Self(0);
}

#[derive(Clone)]
pub struct Function {
    /// The entry block's parameters are the function's.
    pub blocks: Vec<Block>,
    /// What callers promise about each parameter.
    pub param_tags: Vec<TagSet>,
    pub var_count: usize,
}

#[derive(Clone, Default)]
pub struct Block {
    pub params: Vec<Var>,
    pub insts: Vec<Inst>,
    pub exit: Exit,
}

#[derive(Clone)]
pub struct Inst {
    pub result: Var,
    pub op: Op,
    pub args: Args,
    /// Where an error that the operation raises is reported.
    pub site: Site,
}

#[derive(Clone)]
pub enum Exit {
    Jump(BlockId, Args),
    Branch { test: Test, subject: Operand, yes: BlockId, no: BlockId },
    Return(Operand),
    TailCall(Callee, Args),
}

pub type Args = SmallVec<[Operand; 2]>;

#[derive(Clone, Copy)]
pub enum Operand {
    Var(Var),
    /// A value that lasts as long as the module.
    Const(Value),
}

impl Function {
    /// A function whose entry block has these parameters, and nothing else yet.
    pub fn new(param_tags: Vec<TagSet>) -> Self {
        let params = (0..param_tags.len()).map(Var::new).collect();
        let entry = Block { params, ..Block::default() };
        Self { blocks: vec![entry], var_count: param_tags.len(), param_tags }
    }

    pub fn params(&self) -> &[Var] {
        &self.blocks[0].params
    }

    pub fn new_var(&mut self) -> Var {
        self.var_count += 1;
        Var::new(self.var_count - 1)
    }

    pub fn add_block(&mut self, block: Block) -> BlockId {
        self.blocks.push(block);
        BlockId::new(self.blocks.len() - 1)
    }

    /// Appends an instruction to `block`, and returns its result.
    pub fn append(&mut self, block: BlockId, op: Op, args: Args, site: Site) -> Operand {
        let result = self.new_var();
        self[block].insts.push(Inst { result, op, args, site });
        result.into()
    }

    pub fn block_ids(&self) -> impl DoubleEndedIterator<Item = BlockId> + use<> {
        (0..self.blocks.len()).map(BlockId::new)
    }

    pub fn insts(&self) -> impl Iterator<Item = &Inst> {
        self.blocks.iter().flat_map(|block| &block.insts)
    }

    /// The number of instructions and exits, which budgets are measured in.
    pub fn size(&self) -> usize {
        self.blocks.iter().map(|block| block.insts.len() + 1).sum()
    }

    /// The functions called by name, in tail position or not.
    pub fn callees(&self) -> impl Iterator<Item = FunctionId> {
        self.blocks.iter().flat_map(Block::calls).filter_map(|(callee, _)| callee.direct())
    }

    /// Where the function, whose own number is `id`, goes round its loop, and with what.
    pub fn turns(&self, id: FunctionId) -> impl Iterator<Item = (BlockId, &Args)> {
        self.block_ids().filter_map(move |block| match &self[block].exit {
            Exit::TailCall(callee, args) if *callee == Callee::Direct(id) => Some((block, args)),
            _ => None,
        })
    }

    pub fn predecessors(&self) -> Vec<SmallVec<[BlockId; 2]>> {
        let mut predecessors = vec![SmallVec::new(); self.blocks.len()];
        for block in self.block_ids() {
            self[block].exit.successors().for_each(|next| predecessors[next.index()].push(block));
        }
        predecessors
    }
}

impl Index<BlockId> for Function {
    type Output = Block;

    fn index(&self, block: BlockId) -> &Block {
        &self.blocks[block.index()]
    }
}

impl IndexMut<BlockId> for Function {
    fn index_mut(&mut self, block: BlockId) -> &mut Block {
        &mut self.blocks[block.index()]
    }
}

impl Block {
    pub fn calls(&self) -> impl Iterator<Item = (Callee, &Args)> {
        let inner = self.insts.iter().filter_map(|inst| match inst.op {
            Op::Call(callee) => Some((callee, &inst.args)),
            _ => None,
        });
        inner.chain(match &self.exit {
            Exit::TailCall(callee, args) => Some((*callee, args)),
            _ => None,
        })
    }

    pub fn calls_mut(&mut self) -> impl Iterator<Item = (&mut Callee, &mut Args)> {
        let inner = self.insts.iter_mut().filter_map(|inst| match &mut inst.op {
            Op::Call(callee) => Some((callee, &mut inst.args)),
            _ => None,
        });
        inner.chain(match &mut self.exit {
            Exit::TailCall(callee, args) => Some((callee, args)),
            _ => None,
        })
    }

    pub fn operands(&self) -> impl Iterator<Item = &Operand> {
        self.insts.iter().flat_map(|inst| &inst.args).chain(self.exit.operands())
    }

    pub fn operands_mut(&mut self) -> impl Iterator<Item = &mut Operand> {
        self.insts.iter_mut().flat_map(|inst| &mut inst.args).chain(self.exit.operands_mut())
    }

    /// The variables that the block defines.
    pub fn definitions_mut(&mut self) -> impl Iterator<Item = &mut Var> {
        self.params.iter_mut().chain(self.insts.iter_mut().map(|inst| &mut inst.result))
    }
}

impl Exit {
    pub fn successors(&self) -> impl DoubleEndedIterator<Item = BlockId> + use<> {
        let successors = match *self {
            Exit::Jump(target, _) => [Some(target), None],
            Exit::Branch { yes, no, .. } => [Some(yes), Some(no)],
            Exit::Return(_) | Exit::TailCall(..) => [None, None],
        };
        successors.into_iter().flatten()
    }

    pub fn successors_mut(&mut self) -> impl Iterator<Item = &mut BlockId> {
        let successors = match self {
            Exit::Jump(target, _) => [Some(target), None],
            Exit::Branch { yes, no, .. } => [Some(yes), Some(no)],
            Exit::Return(_) | Exit::TailCall(..) => [None, None],
        };
        successors.into_iter().flatten()
    }

    pub fn operands(&self) -> &[Operand] {
        match self {
            Exit::Jump(_, args) | Exit::TailCall(_, args) => args,
            Exit::Branch { subject: operand, .. } | Exit::Return(operand) => {
                std::slice::from_ref(operand)
            }
        }
    }

    pub fn operands_mut(&mut self) -> &mut [Operand] {
        match self {
            Exit::Jump(_, args) | Exit::TailCall(_, args) => args,
            Exit::Branch { subject: operand, .. } | Exit::Return(operand) => {
                std::slice::from_mut(operand)
            }
        }
    }
}

impl Default for Exit {
    /// The exit of a block that is still being built.
    fn default() -> Self {
        Exit::Return(Value::NULL.into())
    }
}

impl Operand {
    pub fn var(self) -> Option<Var> {
        match self {
            Operand::Var(var) => Some(var),
            Operand::Const(_) => None,
        }
    }

    pub fn constant(self) -> Option<Value> {
        match self {
            Operand::Var(_) => None,
            Operand::Const(value) => Some(value),
        }
    }

    /// Constants are the same operand when they are the same bits.
    fn identity(self) -> Result<(u64, u64), Var> {
        match self {
            Operand::Var(var) => Err(var),
            Operand::Const(value) => Ok((value.meta(), value.data())),
        }
    }
}

impl From<Var> for Operand {
    fn from(var: Var) -> Self {
        Operand::Var(var)
    }
}

impl From<Value> for Operand {
    fn from(value: Value) -> Self {
        Operand::Const(value)
    }
}

impl PartialEq for Operand {
    fn eq(&self, other: &Self) -> bool {
        self.identity() == other.identity()
    }
}

impl Eq for Operand {}

impl Hash for Operand {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.identity().hash(state);
    }
}
