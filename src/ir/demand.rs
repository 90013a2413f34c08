//! Which parts of its input a program can observe, so that the reader need not build the others.
//!
//! This is a backward analysis of the optimised IR. Each operation turns what is needed of its
//! result into what is needed of its operands. A function is analysed once for each need of its
//! result, and recursion is solved by repeating until nothing grows. Whatever goes out of sight,
//! into a built-in, a closure or an error, is needed in full.

use std::collections::BTreeMap;
use std::mem;

use fusion_runtime::TagSet;
use fusion_runtime::json::{self, Demand};

use super::facts::Facts;
use super::{Callee, Exit, FunctionId, Inst, Module, Op, Operand, Prim, Test};

/// Below this depth everything is needed, which makes recursion over trees converge.
const MAX_DEPTH: usize = 6;
/// Past these amounts of work, the analysis settles for everything.
const MAX_CONTEXTS: usize = 200;
const MAX_ROUNDS: usize = 24;
/// Elements at later positions are not told apart.
const MAX_POSITIONS: i64 = 16;

/// What `entry`, a function of one parameter, can read of it when `result` is asked of its result.
pub fn of_argument(module: &mut Module, entry: FunctionId, result: &Demand) -> Demand {
    argument_need(module, entry, Need::from_demand(result)).to_demand()
}

/// The same for one element of the argument, when the result is needed in full.
pub fn of_element(module: &mut Module, entry: FunctionId, position: usize) -> Demand {
    argument_need(module, entry, Need::Everything).part(&Key::Position(position)).to_demand()
}

fn argument_need(module: &mut Module, entry: FunctionId, result: Need) -> Need {
    let root = Context { function: entry, result, params: vec![Need::Nothing] };
    let mut analysis = Analysis { module, contexts: vec![root] };
    for _ in 0..MAX_ROUNDS {
        let known = analysis.contexts.len();
        let grown = (0..known).rev().filter(|&context| analysis.update(context)).count();
        if grown == 0 && analysis.contexts.len() == known {
            return analysis.contexts.swap_remove(0).params.swap_remove(0);
        }
    }
    Need::Everything
}

/// A [`Demand`] that can also tell the first elements of an array apart.
#[derive(Clone, Default, PartialEq)]
enum Need {
    #[default]
    Nothing,
    Verbatim,
    Parts(Box<Parts>),
    Everything,
}

#[derive(Clone, Default, PartialEq)]
struct Parts {
    /// These stand in place of what `members` or `elements` says.
    named: BTreeMap<Key, Need>,
    members: Need,
    elements: Need,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Key {
    Member(String),
    Position(usize),
}

impl Need {
    /// The kind, an atom in full, and the length of an array.
    fn outline() -> Self {
        Need::Parts(Box::default())
    }

    fn of_part(key: Key, need: Need) -> Self {
        Need::Parts(Box::new(Parts { named: [(key, need)].into(), ..Parts::default() }))
    }

    fn of_every(members: Need, elements: Need) -> Self {
        Need::Parts(Box::new(Parts { named: BTreeMap::new(), members, elements }))
    }

    fn part(&self, key: &Key) -> Need {
        match self {
            Need::Parts(parts) => parts.get(key).clone(),
            uniform => uniform.clone(),
        }
    }

    /// What may be needed of a member whose key is not known.
    fn any_member(&self) -> Need {
        self.any(|key| matches!(key, Key::Member(_)), |parts| &parts.members)
    }

    /// What may be needed of an element whose position is not known.
    fn any_element(&self) -> Need {
        self.any(|key| matches!(key, Key::Position(_)), |parts| &parts.elements)
    }

    fn any(&self, is_kind: fn(&Key) -> bool, others: fn(&Parts) -> &Need) -> Need {
        let Need::Parts(parts) = self else { return self.clone() };
        let named = parts.named.iter().filter(|(key, _)| is_kind(key));
        named.fold(others(parts).clone(), |any, (_, need)| any.and(need))
    }

    /// Both needs at once.
    fn and(self, other: &Need) -> Need {
        let parts = |need: &Need| match need {
            Need::Parts(parts) => Parts::clone(parts),
            uniform => {
                Parts { members: uniform.clone(), elements: uniform.clone(), ..Parts::default() }
            }
        };
        match (self, other) {
            (Need::Everything, _) | (_, Need::Everything) => Need::Everything,
            (need, Need::Nothing) | (need @ Need::Verbatim, Need::Verbatim) => need,
            (Need::Nothing, need) => need.clone(),
            (one, other) => {
                let (one, other) = (parts(&one), parts(other));
                let keys = one.named.keys().chain(other.named.keys());
                let named = keys.map(|key| (key.clone(), one.get(key).clone().and(other.get(key))));
                Need::Parts(Box::new(Parts {
                    named: named.collect(),
                    members: one.members.and(&other.members),
                    elements: one.elements.and(&other.elements),
                }))
            }
        }
    }

    fn cut_at(mut self, depth: usize) -> Need {
        if let Need::Parts(parts) = &mut self {
            let Some(depth) = depth.checked_sub(1) else { return Need::Everything };
            for inner in parts.named.values_mut().chain([&mut parts.members, &mut parts.elements]) {
                *inner = mem::take(inner).cut_at(depth);
            }
        }
        self
    }

    fn from_demand(demand: &Demand) -> Self {
        match demand {
            Demand::Nothing => Need::Nothing,
            Demand::Verbatim => Need::Verbatim,
            Demand::Everything => Need::Everything,
            Demand::Parts(parts) => {
                let named = parts.members.iter();
                let named =
                    named.map(|(key, of)| (Key::Member(key.clone()), Self::from_demand(of)));
                Need::Parts(Box::new(Parts {
                    named: named.collect(),
                    members: Self::from_demand(&parts.others),
                    elements: Self::from_demand(&parts.elements),
                }))
            }
        }
    }

    fn to_demand(&self) -> Demand {
        match self {
            Need::Nothing => Demand::Nothing,
            Need::Verbatim => Demand::Verbatim,
            Need::Everything => Demand::Everything,
            Need::Parts(parts) => {
                let members = parts.named.iter().filter_map(|(key, need)| match key {
                    Key::Member(name) => Some((name.clone(), need.to_demand())),
                    Key::Position(_) => None,
                });
                Demand::Parts(Box::new(json::Parts {
                    members: members.collect(),
                    others: parts.members.to_demand(),
                    elements: self.any_element().to_demand(),
                }))
            }
        }
    }
}

impl Parts {
    fn get(&self, key: &Key) -> &Need {
        self.named.get(key).unwrap_or(match key {
            Key::Member(_) => &self.members,
            Key::Position(_) => &self.elements,
        })
    }
}

struct Analysis<'m> {
    module: &'m mut Module,
    contexts: Vec<Context>,
}

/// What a function needs of its parameters, as far as is known, for one need of its result.
struct Context {
    function: FunctionId,
    result: Need,
    params: Vec<Need>,
}

impl Analysis<'_> {
    /// Walks the function of a context once, and tells whether its needs have grown.
    fn update(&mut self, context: usize) -> bool {
        let function = self.module.optimised(self.contexts[context].function);
        let result = self.contexts[context].result.clone();
        let mut needs = vec![Need::Nothing; function.var_count];
        let facts = Facts::of(&function);
        for id in function.block_ids().rev() {
            let block = &function[id];
            let add = |needs: &mut [Need], operands: &[Operand], wanted: Vec<Need>| {
                for (&operand, wanted) in operands.iter().zip(wanted) {
                    // What is an error here is not the input, though elsewhere it may be.
                    if let Some(var) =
                        operand.var().filter(|_| facts.tags(operand, id) != TagSet::ERROR)
                    {
                        let need = mem::take(&mut needs[var.index()]);
                        needs[var.index()] = need.and(&wanted.cut_at(MAX_DEPTH));
                    }
                }
            };
            let wanted = match &block.exit {
                Exit::Jump(target, _) => {
                    function[*target].params.iter().map(|var| needs[var.index()].clone()).collect()
                }
                // Input is never an error in part, so the test for one looks at nothing.
                Exit::Branch { test: Test::Tags(TagSet::ERROR | TagSet::VALUE), .. } => Vec::new(),
                Exit::Branch { .. } => vec![Need::outline()],
                Exit::Return(_) => vec![result.clone()],
                Exit::TailCall(callee, args) => self.call(*callee, args.len(), result.clone()),
            };
            add(&mut needs, block.exit.operands(), wanted);
            for inst in block.insts.iter().rev() {
                let result = mem::take(&mut needs[inst.result.index()]);
                let wanted = match inst.op {
                    Op::Call(callee) => self.call(callee, inst.args.len(), result),
                    _ => operand_needs(inst, result),
                };
                add(&mut needs, &inst.args, wanted);
            }
        }
        let known = &mut self.contexts[context].params;
        let now = function.params().iter().zip(&*known);
        let now =
            now.map(|(var, old)| mem::take(&mut needs[var.index()]).and(old).cut_at(MAX_DEPTH));
        let now: Vec<_> = now.collect();
        mem::replace(known, now) != *known
    }

    fn call(&mut self, callee: Callee, arity: usize, result: Need) -> Vec<Need> {
        let Callee::Direct(function) = callee else { return vec![Need::Everything; arity] };
        let result = result.cut_at(MAX_DEPTH);
        let is_same = |known: &&Context| known.function == function && known.result == result;
        if let Some(known) = self.contexts.iter().find(is_same) {
            return known.params.clone();
        }
        if self.contexts.len() >= MAX_CONTEXTS {
            return vec![Need::Everything; arity];
        }
        self.contexts.push(Context { function, result, params: vec![Need::Nothing; arity] });
        Vec::new()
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
        Op::MakeArray => (0..inst.args.len()).map(|at| result.part(&Key::Position(at))).collect(),
        Op::MakeObject(shape) => {
            shape.names().map(|name| result.part(&Key::Member(name.to_owned()))).collect()
        }
        Op::Element(position) => vec![element_at(position.into(), result)],
        Op::Find => {
            let index = inst.args[1].constant();
            let subject =
                match (index.and_then(|key| key.as_str()), index.and_then(|at| at.as_int())) {
                    (Some(name), _) => Need::of_part(Key::Member(name.to_owned()), result),
                    (_, Some(position)) => element_at(position, result),
                    // A member that is not needed may be left out, and then would not be found.
                    _ if result == Need::Nothing => Need::of_every(Need::Verbatim, result),
                    _ => Need::of_every(result.clone(), result),
                };
            vec![subject, Need::outline()]
        }
        Op::Slice { .. } | Op::Concat => each(elements(&result)),
        Op::Append => vec![elements(&result), result.any_element()],
        Op::Prepend => vec![result.any_element(), elements(&result)],
        Op::Merge => each(result.and(&Need::outline())),
        Op::Without(keys) => {
            let mut whole = result.and(&Need::outline());
            if let Need::Parts(parts) = &mut whole {
                let removed =
                    keys.names().map(|name| (Key::Member(name.to_owned()), Need::Nothing));
                parts.named.extend(removed);
            }
            vec![whole]
        }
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
        Op::MakeClosure(_)
        | Op::Raise
        | Op::Prim(Prim::Equal | Prim::ToString)
        | Op::Builtin(_)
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
        Op::Capture(_) | Op::Payload | Op::Blame | Op::IsAbsence => Vec::new(),
    }
}
