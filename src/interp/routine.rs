//! A function laid out for the interpreter: its blocks in one array, and its variables in as few
//! slots as are needed at once, which keeps a million frames small.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use foldhash::HashMap;
use fusion_runtime::Value;

use super::Profile;
use crate::ir::{Block, BlockId, Callee, Effect, Exit, Function, Inst, Liveness};
use crate::ir::{Op, Operand, Site, Test, Var};

pub struct Routine {
    pub function: Arc<Function>,
    pub profile: Profile,
    /// One instruction for each instruction or exit of the IR.
    pub(super) code: Vec<Instruction>,
    pub(super) constants: Vec<Value>,
    pub(super) params: Box<[Destination]>,
    /// The most values that are live at once.
    pub frame_size: usize,
    slots: Vec<u32>,
    starts: Vec<u32>,
    liveness: Liveness,
    /// The variables needed at each place where native code may hand over.
    handovers: RefCell<HashMap<(BlockId, usize), Vars>>,
}

pub type Vars = Rc<[Var]>;

pub(super) enum Instruction {
    Compute { op: Op, site: Site, operands: Box<[Place]>, result: Destination },
    Perform { effect: Effect, operands: Box<[Place]>, result: Destination },
    Call { callee: Callee, operands: Box<[Place]>, result: Destination },
    Branch { test: Test, subject: Place, yes: Edge, no: Edge },
    Jump { target: u32, operands: Box<[Place]>, params: Box<[Destination]> },
    TailCall { callee: Callee, operands: Box<[Place]> },
    Return(Place),
}

#[derive(Clone, Copy)]
pub(super) enum Place {
    Slot(u32),
    Constant(u32),
}

#[derive(Clone, Copy)]
pub(super) struct Destination {
    slot: u32,
    pub var: Var,
}

pub(super) struct Edge {
    pub block: BlockId,
    pub pc: u32,
}

impl Destination {
    #[inline]
    pub fn store(self, slots: &mut [Value], profile: &Profile, value: Value) {
        slots[self.slot as usize] = value;
        profile.note_value(self.var, value);
    }
}

impl Routine {
    pub fn new(function: Arc<Function>) -> Self {
        let liveness = Liveness::of(&function);
        let slots = assign_slots(&function, &liveness);
        let mut end = 0;
        let starts = function.blocks.iter().map(|block| {
            end += block.insts.len() as u32 + 1;
            end - block.insts.len() as u32 - 1
        });
        let mut routine = Self {
            profile: Profile::new(&function),
            code: Vec::with_capacity(function.size()),
            constants: Vec::new(),
            params: Box::default(),
            frame_size: slots.iter().max().map_or(0, |&highest| highest as usize + 1),
            slots,
            starts: starts.collect(),
            liveness,
            handovers: RefCell::default(),
            function: Arc::clone(&function),
        };
        routine.params = routine.destinations(function.params());
        for block in &function.blocks {
            block.insts.iter().for_each(|inst| routine.add_inst(inst));
            routine.add_exit(&block.exit);
        }
        routine
    }

    /// The variables that are needed to go on from an instruction. At the very start these are
    /// all the parameters, so that handing over there is the same as a call.
    pub fn live_at(&self, block: BlockId, position: usize) -> Vars {
        let mut handovers = self.handovers.borrow_mut();
        Rc::clone(handovers.entry((block, position)).or_insert_with(|| match (block, position) {
            (BlockId::ENTRY, 0) => self.function.params().into(),
            _ => self.liveness.before(&self.function[block], position).into(),
        }))
    }

    pub(super) fn pc(&self, block: BlockId) -> usize {
        self.starts[block.index()] as usize
    }

    pub(super) fn destination(&self, var: Var) -> Destination {
        Destination { slot: self.slots[var.index()], var }
    }

    fn destinations(&self, vars: &[Var]) -> Box<[Destination]> {
        vars.iter().map(|&var| self.destination(var)).collect()
    }

    fn add_inst(&mut self, inst: &Inst) {
        let (operands, result) = (self.places(&inst.args), self.destination(inst.result));
        self.code.push(match inst.op {
            Op::Call(callee) => Instruction::Call { callee, operands, result },
            Op::Effect(effect) => Instruction::Perform { effect, operands, result },
            op => Instruction::Compute { op, site: inst.site, operands, result },
        });
    }

    fn add_exit(&mut self, exit: &Exit) {
        let operands = self.places(exit.operands());
        let edge = |block| Edge { block, pc: self.pc(block) as u32 };
        self.code.push(match *exit {
            Exit::Jump(target, _) => {
                let params = self.destinations(&self.function[target].params);
                Instruction::Jump { target: edge(target).pc, operands, params }
            }
            Exit::Branch { test, yes, no, .. } => {
                Instruction::Branch { test, subject: operands[0], yes: edge(yes), no: edge(no) }
            }
            Exit::Return(_) => Instruction::Return(operands[0]),
            Exit::TailCall(callee, _) => Instruction::TailCall { callee, operands },
        });
    }

    fn places(&mut self, operands: &[Operand]) -> Box<[Place]> {
        let place = |operand: &Operand| match *operand {
            Operand::Var(var) => Place::Slot(self.slots[var.index()]),
            Operand::Const(value) => {
                self.constants.push(value);
                Place::Constant(self.constants.len() as u32 - 1)
            }
        };
        operands.iter().map(place).collect()
    }
}

/// Gives each variable the lowest slot that is free where it is defined. In SSA form, and in
/// topological order, that never conflicts with a later choice.
fn assign_slots(function: &Function, liveness: &Liveness) -> Vec<u32> {
    let mut slots = vec![0; function.var_count];
    let mut last_use = vec![0; function.var_count];
    for id in function.block_ids() {
        let block = &function[id];
        note_last_uses(block, liveness, &mut last_use);
        let mut frame = Occupancy::default();
        liveness.on_entry(id).iter().for_each(|var| frame.set(slots[var.index()], true));
        block.params.iter().for_each(|param| slots[param.index()] = frame.take_lowest());
        for (position, inst) in block.insts.iter().enumerate() {
            let ending = inst.args.iter().filter_map(|arg| arg.var());
            for var in ending.filter(|var| last_use[var.index()] == position) {
                frame.set(slots[var.index()], false);
            }
            slots[inst.result.index()] = frame.take_lowest();
        }
    }
    slots
}

/// Notes the position of the last use in `block` of each variable that it uses.
fn note_last_uses(block: &Block, liveness: &Liveness, last_use: &mut [usize]) {
    for (position, inst) in block.insts.iter().enumerate() {
        inst.args
            .iter()
            .filter_map(|arg| arg.var())
            .for_each(|var| last_use[var.index()] = position);
    }
    let beyond = block.insts.len();
    liveness.before(block, beyond).into_iter().for_each(|var| last_use[var.index()] = beyond);
}

#[derive(Default)]
struct Occupancy(Vec<bool>);

impl Occupancy {
    fn set(&mut self, slot: u32, is_taken: bool) {
        self.0.resize(self.0.len().max(slot as usize + 1), false);
        self.0[slot as usize] = is_taken;
    }

    fn take_lowest(&mut self) -> u32 {
        let slot = self.0.iter().position(|is_taken| !is_taken).unwrap_or(self.0.len()) as u32;
        self.set(slot, true);
        slot
    }
}
