//! Which parts of its input a program can observe, so that the reader need not build the others.
//!
//! This is a backward analysis of the optimised IR. Each operation turns what is needed of its
//! result into what is needed of its operands. A function is analysed once for each need of its
//! result, and recursion is solved by repeating until nothing grows. Whatever goes out of sight,
//! into a closure, an error or most built-ins, is needed in full.

mod builtins;
mod need;

use std::mem;

use fusion_runtime::TagSet;
use fusion_runtime::json::Demand;

use super::facts::Facts;
use super::{BlockId, Callee, Exit, FunctionId, Inst, Module, Op, Operand, Prim, Reducer, Test};
use need::{Key, Need};

/// After so many steps, which take some milliseconds, the analysis settles for everything.
const MAX_WORK: usize = 200_000;
/// A need that has grown this often may not get deeper, which ends recursion over a tree.
const MAX_DEEPENINGS: usize = 3;
/// For more different needs of its result, a function is taken to have that needed in full.
const MAX_CONTEXTS_PER_FUNCTION: usize = 4;
/// Elements at later positions are not told apart.
const MAX_POSITIONS: i64 = 16;

/// What `entry`, a function of one parameter, can read of it when `result` is asked of its result.
pub fn of_argument(module: &mut Module, entry: FunctionId, result: &Demand) -> Demand {
    argument_need(module, entry, Need::covering(result)).to_demand()
}

/// The same for one element of the argument, when the result is needed in full.
pub fn of_element(module: &mut Module, entry: FunctionId, position: usize) -> Demand {
    argument_need(module, entry, Need::Everything).part(Key::Position(position)).to_demand()
}

fn argument_need(module: &mut Module, entry: FunctionId, result: Need) -> Need {
    let mut analysis = Analysis { module, contexts: Vec::new(), work: 0 };
    analysis.call(Callee::Direct(entry), 1, result);
    loop {
        let known = analysis.contexts.len();
        let mut has_grown = false;
        for context in (0..known).rev() {
            has_grown |= analysis.update(context);
            if analysis.work > MAX_WORK {
                return Need::Everything;
            }
        }
        if !has_grown && analysis.contexts.len() == known {
            return analysis.contexts[0].params[0].clone();
        }
    }
}

struct Analysis<'m> {
    module: &'m mut Module,
    contexts: Vec<Context>,
    work: usize,
}

/// What a function needs of its parameters, as far as is known, for one need of its result.
struct Context {
    function: FunctionId,
    result: Need,
    params: Vec<Need>,
    times_grown: usize,
}

/// What is needed of each variable of a function.
struct Needs {
    of: Vec<Need>,
    facts: Facts,
}

impl Analysis<'_> {
    /// Walks the function of a context once, and tells whether its needs have grown.
    fn update(&mut self, context: usize) -> bool {
        let function = self.module.optimised(self.contexts[context].function);
        let result = self.contexts[context].result.clone();
        let mut needs =
            Needs { of: vec![Need::Nothing; function.var_count], facts: Facts::of(&function) };
        for id in function.block_ids().rev() {
            let block = &function[id];
            let wanted = match &block.exit {
                Exit::Jump(target, _) => function[*target]
                    .params
                    .iter()
                    .map(|var| needs.of[var.index()].clone())
                    .collect(),
                // No part of the input is an error, so the test for one looks at nothing.
                Exit::Branch { test: Test::Tags(TagSet::ERROR | TagSet::VALUE), .. } => Vec::new(),
                Exit::Branch { .. } => vec![Need::outline()],
                Exit::Return(_) => vec![result.clone()],
                Exit::TailCall(callee, args) => self.call(*callee, args.len(), result.clone()),
            };
            self.work += needs.add(id, block.exit.operands(), &wanted);
            for inst in block.insts.iter().rev() {
                let result = mem::take(&mut needs.of[inst.result.index()]);
                let wanted = match inst.op {
                    Op::Call(callee) => self.call(callee, inst.args.len(), result),
                    _ => operand_needs(inst, result),
                };
                self.work += needs.add(id, &inst.args, &wanted);
            }
        }
        self.contexts[context].grow(function.params().iter().map(|var| &needs.of[var.index()]))
    }

    fn call(&mut self, callee: Callee, arity: usize, result: Need) -> Vec<Need> {
        let Callee::Direct(function) = callee else { return vec![Need::Everything; arity] };
        let known = || self.contexts.iter().filter(|known| known.function == function);
        if let Some(known) = known().find(|known| known.result == result) {
            return known.params.clone();
        }
        if known().count() >= MAX_CONTEXTS_PER_FUNCTION && result != Need::Everything {
            return self.call(callee, arity, Need::Everything);
        }
        let params = vec![Need::Nothing; arity];
        self.contexts.push(Context { function, result, params, times_grown: 0 });
        Vec::new()
    }
}

impl Context {
    fn grow<'n>(&mut self, found: impl Iterator<Item = &'n Need>) -> bool {
        let mut has_grown = false;
        for (known, found) in self.params.iter_mut().zip(found) {
            let mut both = known.and(found);
            if self.times_grown >= MAX_DEEPENINGS && known.depth() > 0 {
                both = both.cut_at(known.depth());
            }
            has_grown |= mem::replace(known, both) != *known;
        }
        self.times_grown += usize::from(has_grown);
        has_grown
    }
}

impl Needs {
    /// Adds what is `wanted` of each operand in `block`, and gives a measure of the work.
    fn add(&mut self, block: BlockId, operands: &[Operand], wanted: &[Need]) -> usize {
        let mut work = 1;
        for (&operand, wanted) in operands.iter().zip(wanted) {
            // What is an error here is no part of the input, though in another block it may be.
            if let Some(var) =
                operand.var().filter(|_| self.facts.tags(operand, block) != TagSet::ERROR)
            {
                self.of[var.index()] = self.of[var.index()].and(wanted);
                work += self.of[var.index()].size();
            }
        }
        work
    }
}

/// What `inst` needs of each operand, when `result` is needed of its result.
fn operand_needs(inst: &Inst, result: Need) -> Vec<Need> {
    let each = |need: Need| vec![need; inst.args.len()];
    let elements = |need: &Need| Need::of_every(Need::Nothing, need.any_element());
    let element_at = |position: i64, need: Need| match position {
        0..MAX_POSITIONS => Need::of_part(Key::Position(position as usize), need),
        _ => Need::of_every(Need::Nothing, need),
    };
    match inst.op {
        Op::MakeArray => (0..inst.args.len()).map(|at| result.part(Key::Position(at))).collect(),
        Op::MakeObject(shape) => shape.names().map(|name| result.part(Key::Member(name))).collect(),
        Op::Element(position) => vec![element_at(position.into(), result)],
        Op::Find => {
            let index = inst.args[1].constant();
            let subject =
                match (index.and_then(|key| key.as_str()), index.and_then(|at| at.as_int())) {
                    (Some(name), _) => Need::of_part(Key::Member(name), result),
                    (_, Some(position)) => element_at(position, result),
                    // A member that is not needed may be left out, and then would not be found.
                    _ if result == Need::Nothing => Need::of_every(Need::Verbatim, result),
                    _ => Need::of_every(result.clone(), result),
                };
            vec![subject, Need::outline()]
        }
        Op::Known(_) => vec![result.and(&Need::outline())],
        Op::Slice { .. } | Op::Concat => each(elements(&result)),
        Op::Append | Op::Collect => vec![elements(&result), result.any_element()],
        Op::Prepend => vec![result.any_element(), elements(&result)],
        Op::Merge => each(result.and(&Need::outline())),
        Op::Amend(shape) => {
            let values = shape.names().map(|name| result.part(Key::Member(name)));
            [result.and(&Need::outline())].into_iter().chain(values).collect()
        }
        Op::Without(keys) => vec![result.with_ignored(keys.names().map(Key::Member))],
        Op::Update => {
            let value = result.any_member().and(&result.any_element());
            vec![result.and(&Need::outline()), Need::outline(), value]
        }
        Op::Prim(Prim::Length) => vec![Need::of_every(Need::Verbatim, Need::Nothing)],
        Op::Prim(Prim::Equal)
            if inst.args.iter().any(|arg| arg.constant().and_then(Test::equal_to).is_some()) =>
        {
            each(Need::outline())
        }
        Op::Builtin(builtin) => each(builtins::argument_need(builtin.0.name, &result)),
        Op::Take(Reducer::Length) => Vec::new(),
        Op::MakeClosure(_)
        | Op::MakeRecord(_)
        | Op::WriteCell
        | Op::Native(_)
        | Op::Take(_)
        | Op::Conclude(_)
        | Op::Raise
        | Op::Prim(Prim::Equal | Prim::ToString)
        | Op::Call(_)
        | Op::Effect(_) => each(Need::Everything),
        Op::Join
        | Op::NoMember
        | Op::NoIndex
        | Op::Mismatch
        | Op::CanIndex
        | Op::Is(_)
        | Op::Prim(_)
        | Op::ByConstant(..) => each(Need::outline()),
        // What these look into was needed in full when it was put there.
        Op::Capture(_) | Op::ReadCell | Op::Payload | Op::Blame | Op::IsAbsence => Vec::new(),
    }
}
