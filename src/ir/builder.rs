//! Appending to a function under construction.

use fusion_runtime::{TagSet, Value};
use smallvec::smallvec;

use super::{Block, BlockId, Callee, Exit, Function, Op, Operand, Site, Test};

/// Where a result or an error goes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Then {
    Return,
    /// To a block with one parameter.
    Jump(BlockId),
}

/// Where the two outcomes of an expression go.
#[derive(Clone, Copy)]
pub struct Exits {
    pub value: Then,
    pub error: Then,
}

impl Exits {
    pub const RETURN: Self = Self { value: Then::Return, error: Then::Return };
}

pub struct Builder {
    pub function: Function,
    current: BlockId,
    /// Whether anything jumps to each block.
    is_target: Vec<bool>,
}

impl Builder {
    pub fn new(param_tags: Vec<TagSet>) -> Self {
        Self { function: Function::new(param_tags), current: BlockId::ENTRY, is_target: vec![true] }
    }

    /// For the code of a function value, which takes that value and the argument.
    pub fn for_closure() -> Self {
        Self::new(vec![TagSet::FUNCTION, TagSet::ANY])
    }

    pub fn closure(&self) -> Operand {
        self.function.params()[0].into()
    }

    pub fn argument(&self) -> Operand {
        self.function.params()[1].into()
    }

    pub fn block(&mut self) -> BlockId {
        self.is_target.push(false);
        self.function.add_block(Block::default())
    }

    /// A block with one parameter, for [`Then::Jump`].
    pub fn join(&mut self) -> BlockId {
        let block = self.block();
        self.add_param(block);
        block
    }

    /// Gives `block` one more parameter, which every [jump](Self::jump_with) there must supply.
    pub fn add_param(&mut self, block: BlockId) -> Operand {
        let param = self.function.new_var();
        self.function[block].params.push(param);
        param.into()
    }

    pub fn current(&self) -> BlockId {
        self.current
    }

    pub fn is_target(&self, block: BlockId) -> bool {
        self.is_target[block.index()]
    }

    pub fn switch_to(&mut self, block: BlockId) {
        self.current = block;
    }

    /// Goes on in a [join](Self::join), and returns its parameter.
    pub fn resume_at(&mut self, join: BlockId) -> Operand {
        self.current = join;
        self.function[join].params[0].into()
    }

    pub fn emit(&mut self, op: Op, args: &[Operand]) -> Operand {
        self.emit_at(op, args, Site::UNKNOWN)
    }

    pub fn emit_at(&mut self, op: Op, args: &[Operand], site: Site) -> Operand {
        self.function.append(self.current, op, args.into(), site)
    }

    /// Emits an operation that can fail, and goes on where it has not.
    pub fn attempt(&mut self, op: Op, args: &[Operand], site: Site, on_error: Then) -> Operand {
        let result = self.emit_at(op, args, site);
        self.when(Test::IS_ERROR, result, |builder| builder.send(result, on_error));
        result
    }

    /// Ends the current block.
    pub fn send(&mut self, result: Operand, then: Then) {
        self.exit(match then {
            Then::Return => Exit::Return(result),
            Then::Jump(join) => Exit::Jump(join, smallvec![result]),
        });
    }

    /// Sends an error, and goes on in a block that nothing reaches, with a stand-in value.
    pub fn fail(&mut self, error: Operand, on_error: Then) -> Operand {
        self.send(error, on_error);
        self.current = self.block();
        Value::NULL.into()
    }

    /// Ends the current block by sending on a result that may be an error. One that has no site of
    /// its own is blamed on `blame`.
    pub fn sort_out(&mut self, result: Operand, blame: Site, exits: Exits) {
        self.when(Test::IS_ERROR, result, |builder| {
            let error = match blame {
                Site::UNKNOWN => result,
                site => builder.emit_at(Op::Blame, &[result], site),
            };
            builder.send(error, exits.error);
        });
        self.send(result, exits.value);
    }

    pub fn jump(&mut self, target: BlockId) {
        self.jump_with(target, &[]);
    }

    pub fn jump_with(&mut self, target: BlockId, args: &[Operand]) {
        self.exit(Exit::Jump(target, args.into()));
    }

    pub fn tail_call(&mut self, callee: Callee, args: &[Operand]) {
        self.exit(Exit::TailCall(callee, args.into()));
    }

    /// Lets `side` handle the case in which `test` passes, and goes on where it fails.
    pub fn when(&mut self, test: Test, subject: Operand, side: impl FnOnce(&mut Self)) {
        let (yes, no) = self.branch(test, subject);
        self.current = yes;
        side(self);
        self.current = no;
    }

    /// Lets `side` handle the case in which `test` fails, and goes on where it passes.
    pub fn unless(&mut self, test: Test, subject: Operand, side: impl FnOnce(&mut Self)) {
        let (yes, no) = self.branch(test, subject);
        self.current = no;
        side(self);
        self.current = yes;
    }

    /// Goes on where `subject` has one of `tags`. Otherwise there is an error of this `kind`.
    pub fn require(
        &mut self,
        tags: TagSet,
        subject: Operand,
        kind: &'static str,
        site: Site,
        on_error: Then,
    ) {
        self.unless(Test::Tags(tags), subject, |builder| {
            let error = builder.emit_at(Op::Mismatch, &[Value::from(kind).into(), subject], site);
            builder.send(error, on_error);
        });
    }

    /// Ends the current block, and gives those for where `test` passes and where it fails.
    pub fn branch(&mut self, test: Test, subject: Operand) -> (BlockId, BlockId) {
        let (yes, no) = (self.block(), self.block());
        self.exit(Exit::Branch { test, subject, yes, no });
        (yes, no)
    }

    fn exit(&mut self, exit: Exit) {
        exit.successors().for_each(|target| self.is_target[target.index()] = true);
        self.function[self.current].exit = exit;
    }
}
