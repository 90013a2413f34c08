//! What is known about each variable in each block: how it was made, and how it fared in the
//! branches above.

use fusion_runtime::{TagSet, Value};
use smallvec::SmallVec;

use super::test::Knowledge;
use super::{
    Args, BlockId, Dominators, Exit, Function, FunctionId, Inst, Op, Operand, Scoped, Site, Test,
};

/// A constant with more parts than this is not taken apart.
const MAX_CONSTANT_PARTS: usize = 16;

/// Built block by block, so that a pass can use the facts of the code it has already rewritten.
pub struct Facts {
    pub dominators: Dominators,
    known: Scoped<Knowledge>,
    /// The operation that makes each variable.
    definitions: Vec<Option<Inst>>,
    /// The predecessors of each block that have been reached.
    incoming: Vec<SmallVec<[BlockId; 2]>>,
}

impl Facts {
    pub fn new(function: &Function) -> Self {
        let (mut known, dominators) = (Scoped::new(function), Dominators::new(function));
        for (&param, &tags) in function.params().iter().zip(&function.param_tags) {
            known.set(param, BlockId::ENTRY, Knowledge::of_tags(tags), &dominators);
        }
        Self {
            dominators,
            known,
            definitions: vec![None; function.var_count],
            incoming: vec![SmallVec::new(); function.blocks.len()],
        }
    }

    pub fn of(function: &Function) -> Self {
        let mut facts = Self::new(function);
        for block in function.block_ids() {
            if facts.enter(function, block) {
                function[block].insts.iter().for_each(|inst| facts.define(block, inst));
                facts.leave(block, &function[block].exit);
            }
        }
        facts
    }

    /// Learns what holds at the start of `block`, and tells whether anything leads there.
    pub fn enter(&mut self, function: &Function, block: BlockId) -> bool {
        let Some(&first) = self.incoming(block).first() else { return block == BlockId::ENTRY };
        self.dominators.add(block, self.incoming[block.index()].iter().copied());
        if let Exit::Branch { test, subject, yes, .. } = function[first].exit {
            self.learn(subject, block, self.knowledge(subject, first).after(test, block == yes));
        }
        for (position, &param) in function[block].params.iter().enumerate() {
            let arguments = self.arguments(function, block, position);
            let each = arguments.map(|(from, argument)| self.knowledge(argument, from));
            let either = each.reduce(Knowledge::or).expect("the block has a predecessor");
            self.learn(param.into(), block, either);
        }
        true
    }

    pub fn define(&mut self, block: BlockId, inst: &Inst) {
        let knowledge = match inst.op {
            Op::MakeArray => Knowledge::of_array(inst.args.len()),
            Op::MakeRecord(form) => {
                Knowledge::of_tags(TagSet::RECORD).after(Test::Record(form), true)
            }
            op => Knowledge::of_tags(op.result_tags(|at| self.tags(inst.args[at], block))),
        };
        self.learn(inst.result.into(), block, knowledge);
        self.definitions[inst.result.index()] = Some(inst.clone());
    }

    pub fn leave(&mut self, block: BlockId, exit: &Exit) {
        exit.successors().for_each(|next| self.incoming[next.index()].push(block));
    }

    pub fn learn(&mut self, operand: Operand, block: BlockId, knowledge: Knowledge) {
        if let Operand::Var(var) = operand {
            self.known.set(var, block, knowledge, &self.dominators);
        }
    }

    pub fn incoming(&self, block: BlockId) -> &[BlockId] {
        &self.incoming[block.index()]
    }

    /// What each predecessor passes for the parameter of `block` at `position`.
    pub fn arguments(
        &self,
        function: &Function,
        block: BlockId,
        position: usize,
    ) -> impl Iterator<Item = (BlockId, Operand)> {
        let predecessors = self.incoming(block).iter();
        predecessors.map(move |&from| (from, function[from].exit.operands()[position]))
    }

    pub fn knowledge(&self, operand: Operand, block: BlockId) -> Knowledge {
        match operand {
            Operand::Const(value) => Knowledge::of_constant(value),
            Operand::Var(var) => (self.known.get(var, block, &self.dominators))
                .unwrap_or(Knowledge::of_tags(TagSet::ANY)),
        }
    }

    /// The outcome that `test` is certain to have in `block`.
    pub fn decide(&self, test: Test, subject: Operand, block: BlockId) -> Option<bool> {
        self.knowledge(subject, block).decide(test)
    }

    pub fn tags(&self, operand: Operand, block: BlockId) -> TagSet {
        self.knowledge(operand, block).tags
    }

    pub fn definition(&self, operand: Operand) -> Option<(Op, &[Operand])> {
        self.inst(operand).map(|inst| (inst.op, &inst.args[..]))
    }

    /// Whether `operand` has a site, in case it is an error.
    pub fn has_site(&self, operand: Operand) -> bool {
        self.inst(operand).is_some_and(|inst| inst.site != Site::UNKNOWN)
    }

    fn inst(&self, operand: Operand) -> Option<&Inst> {
        self.definitions.get(operand.var()?.index())?.as_ref()
    }

    /// The [constructor](Op::is_constructor) and the parts of an array, object, closure or record that
    /// is built in plain sight, or is a small constant.
    pub fn parts(&self, operand: Operand) -> Option<(Op, Args)> {
        match operand {
            Operand::Const(value) => constant_parts(value),
            Operand::Var(_) => (self.definition(operand).filter(|(op, _)| op.is_constructor()))
                .map(|(op, args)| (op, args.into())),
        }
    }

    /// The code of a function value, if that is known.
    pub fn function(&self, operand: Operand) -> Option<FunctionId> {
        match (operand, self.definition(operand)) {
            (Operand::Const(value), _) => value.as_function().map(|(id, _)| FunctionId(id)),
            (_, Some((Op::MakeClosure(function), _))) => Some(function),
            _ => None,
        }
    }
}

fn constant_parts(value: Value) -> Option<(Op, Args)> {
    let op = match (value.shape(), value.as_function()) {
        (Some(shape), _) => Op::MakeObject(shape),
        (_, Some((id, _))) => Op::MakeClosure(FunctionId(id)),
        _ if value.as_flat().is_some() => Op::MakeArray,
        _ => Some(Op::MakeRecord(value.form()?)).filter(|op| op.is_constructor())?,
    };
    let parts = value.children();
    (parts.len() <= MAX_CONSTANT_PARTS).then(|| (op, parts.iter().map(|&p| p.into()).collect()))
}
