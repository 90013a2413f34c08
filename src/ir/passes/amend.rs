//! Objects that are made from another by setting some keys: `{...body, "x": x, "y": y}`.
//!
//! That is one operation, which builds no object for the new members. And where a loop does it to
//! its state again and again, without looking at the state as a whole, the members go round as
//! parameters of their own. The object is then built once, on the way out.

use std::mem;
use std::sync::Arc;

use fusion_runtime::{Shape, TagSet};
use smallvec::smallvec;

use super::tidy::tidy;
use super::{Pattern, Variant, renumber};
use crate::ir::facts::Facts;
use crate::ir::{Args, Block, BlockId, Callee, Exit, Function, FunctionId, Inst, Module, Op};
use crate::ir::{Operand, Origin, Site, Test, Var};

/// More members than this would not stay in registers.
const MAX_CARRIED: usize = 8;

/// Makes each merge with a literal an amendment.
pub fn amend(function: &mut Function) {
    if !has_merge(function) {
        return;
    }
    let facts = Facts::of(function);
    for inst in function.blocks.iter_mut().flat_map(|block| &mut block.insts) {
        if inst.op == Op::Merge
            && let Some((Op::MakeObject(shape), values)) = facts.parts(inst.args[1])
        {
            (inst.op, inst.args) = (Op::Amend(shape), [&inst.args[..1], &values].concat().into());
        }
    }
}

/// Sends each call of a loop that amends its state to a copy that carries the members.
pub fn carry_members(module: &mut Module, function: &mut Function) {
    for block in function.block_ids() {
        let mut exit = mem::take(&mut function[block].exit);
        for mut inst in mem::take(&mut function[block].insts) {
            if let Op::Call(callee) = &mut inst.op {
                redirect(module, function, block, callee, &mut inst.args);
            }
            function[block].insts.push(inst);
        }
        if let Exit::TailCall(callee, args) = &mut exit {
            redirect(module, function, block, callee, args);
        }
        function[block].exit = exit;
    }
}

/// The members are passed as they are found, so one that the state lacks is a placeholder.
fn redirect(
    module: &mut Module,
    function: &mut Function,
    block: BlockId,
    callee: &mut Callee,
    args: &mut Args,
) -> Option<()> {
    let id = callee.direct().filter(|&id| may_amend(module, id))?;
    let code = module.optimised_unless_busy(id)?;
    let (position, shape) =
        (0..args.len()).find_map(|at| Some((at, carried_keys(&code, id, at)?)))?;
    let copy = |own| carrying(Arc::unwrap_or_clone(code), [id, own], position, shape);
    *callee = Callee::Direct(module.variant(id, Variant::Carrying, copy));
    for &key in shape.keys() {
        let operands = smallvec![args[position], key.into()];
        args.push(function.append(block, Op::Find, operands, Site::UNKNOWN));
    }
    Some(())
}

/// A quick look at a worker's original and its callbacks, since optimising it takes much longer.
fn may_amend(module: &mut Module, id: FunctionId) -> bool {
    let Origin::Worker(original, patterns) = module.origin(id) else { return false };
    let mut sources = vec![*original];
    patterns.iter().for_each(|pattern: &Pattern| pattern.list_functions(&mut sources));
    !module.is_variant(id)
        && sources.into_iter().any(|source| has_merge(&module.simplified(source)))
}

fn has_merge(function: &Function) -> bool {
    function.insts().any(|inst| inst.op == Op::Merge)
}

/// The keys that the loop sets in its parameter at `position`, if it can do without the whole.
fn carried_keys(function: &Function, id: FunctionId, position: usize) -> Option<Shape> {
    let state = Operand::from(function.params()[position]);
    let amendments: Vec<_> = function.insts().filter(|inst| amends(inst, state)).collect();
    let Op::Amend(shape) = amendments.first()?.op else { return None };
    let is_amended =
        |operand: &Operand| amendments.iter().any(|inst| *operand == inst.result.into());
    let is_state = |operand: &Operand| *operand == state || is_amended(operand);

    let spares_whole = |inst: &Inst| {
        let harmless = match inst.op {
            Op::Find | Op::NoMember if inst.args[1].constant().is_some() => Some(0),
            Op::Amend(keys) if keys == shape => Some(0),
            Op::Mismatch => Some(1),
            _ => None,
        };
        let mut args = inst.args.iter().enumerate();
        args.all(|(at, arg)| !is_state(arg) || (Some(at) == harmless && *arg == state))
    };
    let passes_it_on = |block: &Block| match &block.exit {
        Exit::TailCall(callee, args) if *callee == Callee::Direct(id) => {
            args.iter().enumerate().all(|(at, arg)| is_state(arg) == (at == position))
        }
        Exit::Return(_) | Exit::Branch { test: Test::Tags(_), .. } => true,
        exit => !exit.operands().iter().any(is_state),
    };
    let is_worthwhile = shape.len() <= MAX_CARRIED
        && function.turns(id).any(|(_, args)| is_amended(&args[position]));
    (is_worthwhile
        && function.insts().all(spares_whole)
        && function.blocks.iter().all(passes_it_on))
    .then_some(shape)
}

fn amends(inst: &Inst, state: Operand) -> bool {
    matches!(inst.op, Op::Amend(_)) && inst.args[0] == state
}

/// The copy `own` of the loop `id`, whose parameter at `position` stays the state that it began with.
fn carrying(
    mut code: Function,
    [id, own]: [FunctionId; 2],
    position: usize,
    shape: Shape,
) -> Function {
    let (base, facts) = (Operand::from(code.params()[position]), Facts::of(&code));
    let params: Vec<Var> = shape.keys().iter().map(|_| code.new_var()).collect();
    let members: Args = params.iter().map(|&param| param.into()).collect();
    code[BlockId::ENTRY].params.extend(&params);
    code.param_tags.extend(params.iter().map(|_| TagSet::ANY));

    let carried = |operand: Operand| match facts.definition(operand)? {
        (Op::Find, &[subject, Operand::Const(key)]) if subject == base => {
            Some(members[shape.slot_of(key.as_str()?)?])
        }
        _ => None,
    };
    for block in code.block_ids() {
        match &mut code[block].exit {
            Exit::TailCall(callee, args) if *callee == Callee::Direct(id) => {
                let amended = facts.definition(mem::replace(&mut args[position], base));
                args.extend_from_slice(amended.map_or(&members, |(_, operands)| &operands[1..]));
                *callee = Callee::Direct(own);
            }
            Exit::Return(result) if *result == base => {
                return_whole(&mut code, block, base, shape, &members)
            }
            _ => {}
        }
        code[block].operands_mut().for_each(|it| *it = carried(*it).unwrap_or(*it));
    }
    tidy(&mut code);
    renumber(&mut code);
    code
}

/// While any member is missing, nothing has been amended.
fn return_whole(
    code: &mut Function,
    mut block: BlockId,
    base: Operand,
    shape: Shape,
    members: &[Operand],
) {
    for &member in members {
        let [yes, no] = [(); 2]
            .map(|()| code.add_block(Block { exit: Exit::Return(base), ..Block::default() }));
        code[block].exit = Exit::Branch { test: Test::IS_ERROR, subject: member, yes, no };
        block = no;
    }
    let whole =
        code.append(block, Op::Amend(shape), [&[base], members].concat().into(), Site::UNKNOWN);
    code[block].exit = Exit::Return(whole);
}
