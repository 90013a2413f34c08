//! Fusion of an array with the [`Reducer`] that is its only user, so that it is never built.
//!
//! The elements of a literal go to the reducer one by one. So do those of a *collecting loop*: a
//! function that does nothing with one parameter but append to it, pass it round and return it. Map
//! and filter are such loops, and so are many that users write. The call goes to a copy of the loop
//! that keeps a tally in place of the array.

use std::mem;
use std::sync::Arc;

use fusion_runtime::{Array, TagSet, Value};
use smallvec::smallvec;

use super::{Variant, renumber, simplify};
use crate::ir::facts::Facts;
use crate::ir::{BlockId, Callee, Exit, Function, FunctionId, Inst, Module, Op, Operand, Reducer};
use crate::ir::{Site, Test, Var};

/// A longer literal is built after all.
const MAX_ELEMENTS: usize = 16;

/// Tells whether it changed anything.
pub fn fuse(module: &mut Module, function: &mut Function) -> bool {
    if !function.insts().any(|inst| Reducer::of(inst.op).is_some()) {
        return false;
    }
    let facts = Facts::of(function);
    let fused_loops = fuse_loops(module, function, &facts);
    fuse_literals(function, &facts) || fused_loops
}

fn fuse_literals(function: &mut Function, facts: &Facts) -> bool {
    let mut has_changed = false;
    for block in function.block_ids() {
        for mut inst in mem::take(&mut function[block].insts) {
            if let Some(reducer) = Reducer::of(inst.op)
                && let Some((Op::MakeArray, elements)) = facts.definition(inst.args[0])
                && elements.len() <= MAX_ELEMENTS
            {
                let take = |tally, &element| {
                    function.append(
                        block,
                        Op::Take(reducer),
                        smallvec![tally, element],
                        Site::UNKNOWN,
                    )
                };
                let tally = elements.iter().fold(reducer.empty().into(), take);
                (inst.op, inst.args, has_changed) = (Op::Conclude(reducer), smallvec![tally], true);
            }
            function[block].insts.push(inst);
        }
    }
    has_changed
}

fn fuse_loops(module: &mut Module, function: &mut Function, facts: &Facts) -> bool {
    let consumers = Consumer::of_each(function, facts);
    let mut is_tally = vec![false; function.var_count];
    for block in function.block_ids() {
        for inst in &mut function[block].insts {
            if let Some(reducer) = Reducer::of(inst.op)
                && inst.args[0].var().is_some_and(|var| is_tally[var.index()])
            {
                inst.op = Op::Conclude(reducer);
            } else if let Consumer::Only(reducer) = consumers[inst.result.index()] {
                is_tally[inst.result.index()] =
                    fuse_call(module, facts, block, inst, reducer).is_some();
            }
        }
    }
    is_tally.contains(&true)
}

/// If `call` gives a collecting loop an empty array, makes it give the loop's copy an empty tally.
fn fuse_call(
    module: &mut Module,
    facts: &Facts,
    block: BlockId,
    call: &mut Inst,
    reducer: Reducer,
) -> Option<()> {
    let Op::Call(Callee::Direct(callee)) = call.op else { return None };
    let is_empty =
        |arg: &Operand| arg.constant().and_then(Value::as_array).is_some_and(Array::is_empty);
    let position = call.args.iter().rposition(is_empty)?;
    // The copy can do without its tests that arrays are arrays, and the results of failing them.
    let mut code = Arc::unwrap_or_clone(module.optimised_unless_busy(callee)?);
    for (tags, &arg) in code.param_tags.iter_mut().zip(&call.args) {
        if facts.tags(arg, block).is_within(TagSet::ARRAY) {
            *tags = TagSet::ARRAY;
        }
    }
    simplify(module, &mut code);
    let is_collection = collection(&code, callee, position)?;
    code.param_tags[position] = TagSet::VALUE;

    let variant = Variant::Tallying { position, reducer, param_tags: code.param_tags.clone() };
    let fused = module.variant(callee, variant, |id| with_tally(code, &is_collection, reducer, id));
    (call.op, call.args[position]) = (Op::Call(Callee::Direct(fused)), reducer.empty().into());
    Some(())
}

fn with_tally(
    mut code: Function,
    is_collection: &[bool],
    reducer: Reducer,
    id: FunctionId,
) -> Function {
    for block in &mut code.blocks {
        for inst in block.insts.iter_mut().filter(|inst| is_collection[inst.result.index()]) {
            inst.op = Op::Take(reducer);
            inst.args.truncate(2);
        }
        if let Exit::TailCall(callee, _) = &mut block.exit {
            *callee = Callee::Direct(id);
        }
    }
    renumber(&mut code);
    code
}

/// If `function` only collects into its parameter at `position`, the variables that hold that.
fn collection(function: &Function, id: FunctionId, position: usize) -> Option<Vec<bool>> {
    let facts = Facts::of(function);
    let mut is_collection = vec![false; function.var_count];
    is_collection[function.params()[position].index()] = true;
    for block in function.block_ids() {
        let holds =
            |is: &[bool], operand: &Operand| operand.var().is_some_and(|var| is[var.index()]);
        for (at, param) in function[block].params.iter().enumerate().filter(|_| block.index() > 0) {
            let arguments = facts.arguments(function, block, at);
            let held: Vec<_> = arguments.map(|(_, arg)| holds(&is_collection, &arg)).collect();
            is_collection[param.index()] =
                held.iter().all(|&it| it == held[0]).then_some(held[0])?;
        }
        for inst in &function[block].insts {
            let is_append =
                matches!(inst.op, Op::Append | Op::Collect) && holds(&is_collection, &inst.args[0]);
            if inst.args[usize::from(is_append)..].iter().any(|arg| holds(&is_collection, arg)) {
                return None;
            }
            is_collection[inst.result.index()] = is_append;
        }
        let is_harmless = match &function[block].exit {
            Exit::Jump(..) => true,
            Exit::Branch { subject, .. } => !holds(&is_collection, subject),
            Exit::Return(result) => {
                holds(&is_collection, result) || facts.tags(*result, block) == TagSet::ERROR
            }
            Exit::TailCall(callee, args) => {
                let fits = |(at, arg): (usize, &Operand)| {
                    let promised = function.param_tags[at];
                    holds(&is_collection, arg) == (at == position)
                        && (promised != TagSet::ARRAY
                            || facts.tags(*arg, block).is_within(promised))
                };
                *callee == Callee::Direct(id) && args.iter().enumerate().all(fits)
            }
        };
        is_harmless.then_some(())?;
    }
    Some(is_collection)
}

/// What looks at a variable, where it is not an error.
#[derive(Clone, Copy, PartialEq)]
enum Consumer {
    Nothing,
    Only(Reducer),
    Other,
}

impl Consumer {
    fn of_each(function: &Function, facts: &Facts) -> Vec<Self> {
        let mut consumers = vec![Self::Nothing; function.var_count];
        for block in function.block_ids() {
            let mut note = |operands: &[Operand], user: Self| {
                let is_value = |var: &Var| facts.tags((*var).into(), block) != TagSet::ERROR;
                for var in operands.iter().filter_map(|used| used.var()).filter(is_value) {
                    let known = &mut consumers[var.index()];
                    *known =
                        if *known == Self::Nothing || *known == user { user } else { Self::Other };
                }
            };
            for inst in &function[block].insts {
                note(&inst.args, Reducer::of(inst.op).map_or(Self::Other, Self::Only));
            }
            let exit = &function[block].exit;
            if !matches!(exit, Exit::Branch { test: Test::Tags(TagSet::ERROR), .. }) {
                note(exit.operands(), Self::Other);
            }
        }
        consumers
    }
}
