//! Workers and wrappers, by call-pattern specialisation.
//!
//! A function takes its arguments as `[a, b]` or `{"f": …, "xs": …}`, only to take them apart. So a
//! call that builds such a value goes to a *worker* instead, which takes the parts as parameters.
//! A worker is the original with the building moved inside, where it cancels against the taking
//! apart. A worker is also made for each function value that is passed, so it can be inlined.
//!
//! Only what the callee takes apart is split. That keeps the number of workers finite.

use std::mem;

use fusion_runtime::{Tag, TagSet, Value};

use crate::ir::facts::Facts;
use crate::ir::{Args, BlockId, Callee, Exit, Function, FunctionId, Module};
use crate::ir::{Op, Operand, Origin, Site, Test};

/// A value is passed whole if its parts would make more parameters than this.
const MAX_PARAMS: usize = 12;
const MAX_DEPTH: usize = 4;

/// What a worker knows about an argument of its original.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Pattern {
    /// It is a parameter, with one of these tags.
    Param(TagSet),
    /// It is this constant.
    Function(Operand),
    /// It is made by this constructor.
    Parts(Op, Vec<Pattern>),
}

impl Pattern {
    pub const ANY: Self = Self::Param(TagSet::ANY);

    /// Adds the code of each function value that it knows of.
    pub fn list_functions(&self, list: &mut Vec<FunctionId>) {
        match self {
            Pattern::Param(_) => {}
            Pattern::Function(constant) => {
                let function = constant.constant().and_then(Value::as_function);
                list.extend(function.map(|(id, _)| FunctionId(id)));
            }
            Pattern::Parts(constructor, parts) => {
                if let Op::MakeClosure(function) = constructor {
                    list.push(*function);
                }
                parts.iter().for_each(|part| part.list_functions(list));
            }
        }
    }
}

/// The plainest code for `worker`: it builds the arguments and calls the original.
pub fn wrapper(module: &Module, worker: FunctionId) -> Function {
    fn build(function: &mut Function, pattern: &Pattern) -> Operand {
        match pattern {
            Pattern::Param(tags) => {
                let param = function.new_var();
                function[BlockId::ENTRY].params.push(param);
                function.param_tags.push(*tags);
                param.into()
            }
            Pattern::Function(constant) => *constant,
            Pattern::Parts(constructor, parts) => {
                let parts = parts.iter().map(|part| build(function, part)).collect();
                function.append(BlockId::ENTRY, *constructor, parts, Site::UNKNOWN)
            }
        }
    }
    let Origin::Worker(original, patterns) = module.origin(worker) else {
        unreachable!("only a worker has a wrapper")
    };
    let mut function = Function::new(Vec::new());
    let args = patterns.iter().map(|pattern| build(&mut function, pattern)).collect();
    function[BlockId::ENTRY].exit = Exit::TailCall(Callee::Direct(*original), args);
    function
}

/// Sends each call by name in the code of `id` to a worker.
pub fn specialise(module: &mut Module, id: FunctionId, function: &mut Function) {
    if function.callees().next().is_none() {
        return;
    }
    let facts = Facts::of(function);
    // With callbacks inlined, this code may take more apart than its original does.
    let own_usage = match module.origin(id) {
        Origin::Worker(_, patterns) => {
            let mut params = Usage::of_params(function).into_iter();
            patterns.iter().map(|pattern| Usage::through(pattern, &mut params)).collect()
        }
        _ => Usage::of_params(function),
    };
    for block in function.block_ids() {
        for (callee, args) in function[block].calls_mut() {
            let Callee::Direct(original) = *callee else { continue };
            let code = module.simplified(original);
            let usage = Usage::of_params(&code);
            let mut splitter = Splitter { facts: &facts, block, params: Args::new() };
            let split = |(position, &arg): (usize, &Operand)| {
                let own = own_usage.get(position).filter(|_| original == module.original(id));
                let usages = Vec::from_iter(own.into_iter().chain([&usage[position]]));
                match splitter.split(arg, &usages, 0) {
                    Pattern::Param(tags) => Pattern::Param(tags & code.param_tags[position]),
                    pattern => pattern,
                }
            };
            let patterns = args.iter().enumerate().map(split).collect();
            if let Some(worker) = module.worker(original, patterns) {
                (*callee, *args) = (Callee::Direct(worker), splitter.params);
            }
        }
    }
}

/// Finds the patterns of one call, and the operands that go with them.
struct Splitter<'f> {
    facts: &'f Facts,
    block: BlockId,
    params: Args,
}

impl Splitter<'_> {
    fn split(&mut self, operand: Operand, usages: &[&Usage], depth: usize) -> Pattern {
        if operand.constant().is_some_and(|value| value.is(TagSet::FUNCTION)) {
            return Pattern::Function(operand);
        }
        if let Some((constructor, parts)) = self.facts.parts(operand)
            && depth < MAX_DEPTH
            && self.params.len() + parts.len() <= MAX_PARAMS
            && (matches!(constructor, Op::MakeClosure(_))
                || usages.iter().any(|usage| usage.takes_apart(constructor, parts.len())))
        {
            let part = |(position, &part): (usize, &Operand)| {
                let inner = usages.iter().flat_map(|usage| usage.of_part(constructor, position));
                self.split(part, &Vec::from_iter(inner), depth + 1)
            };
            return Pattern::Parts(constructor, parts.iter().enumerate().map(part).collect());
        }
        self.params.push(operand);
        let is_value = depth > 0 || self.facts.tags(operand, self.block).is_within(TagSet::VALUE);
        Pattern::Param(if is_value { TagSet::VALUE } else { TagSet::ANY })
    }
}

/// How code takes one value apart.
#[derive(Clone, Default)]
struct Usage {
    /// The exact lengths that it tests for.
    lengths: Vec<usize>,
    parts: Vec<(Key, Usage)>,
}

#[derive(Clone, Copy, PartialEq)]
enum Key {
    Position(usize),
    /// Constants and shapes outlive every pass.
    Name(&'static str),
}

impl Key {
    fn of_part(constructor: Op, position: usize) -> Self {
        match constructor {
            Op::MakeObject(shape) => Key::Name(shape.keys()[position].as_str().unwrap_or_default()),
            _ => Key::Position(position),
        }
    }
}

impl Usage {
    fn of_params(function: &Function) -> Vec<Self> {
        let mut usages = vec![Self::default(); function.var_count];
        for block in function.blocks.iter().rev() {
            if let Exit::Branch { test: Test::Length(length @ 1..), subject, .. } = block.exit
                && let Some(array) = subject.var()
            {
                usages[array.index()].lengths.push(length as usize);
            }
            for inst in block.insts.iter().rev() {
                let key = match (inst.op, inst.args.get(1).and_then(|key| key.constant()?.as_str()))
                {
                    (Op::Element(position @ 0..), _) => Key::Position(position as usize),
                    (Op::Capture(position), _) => Key::Position(position as usize),
                    (Op::Find, Some(name)) => Key::Name(name),
                    _ => continue,
                };
                if let Some(whole) = inst.args[0].var() {
                    let part = mem::take(&mut usages[inst.result.index()]);
                    usages[whole.index()].parts.push((key, part));
                }
            }
        }
        function.params().iter().map(|param| mem::take(&mut usages[param.index()])).collect()
    }

    /// The usage of an original's argument, given that of the worker's parameters for it.
    fn through(pattern: &Pattern, params: &mut impl Iterator<Item = Self>) -> Self {
        match pattern {
            Pattern::Param(_) => params.next().unwrap_or_default(),
            Pattern::Function(_) => Self::default(),
            Pattern::Parts(constructor, parts) => {
                let part =
                    |(at, part)| (Key::of_part(*constructor, at), Self::through(part, params));
                Self {
                    lengths: vec![parts.len()],
                    parts: parts.iter().enumerate().map(part).collect(),
                }
            }
        }
    }

    fn takes_apart(&self, constructor: Op, length: usize) -> bool {
        match constructor {
            Op::MakeArray => self.lengths.contains(&length),
            Op::MakeRecord(form) if form.tag() == Tag::Record => !self.parts.is_empty(),
            _ => self.parts.iter().any(|(key, _)| matches!(key, Key::Name(_))),
        }
    }

    fn of_part(&self, constructor: Op, position: usize) -> impl Iterator<Item = &Self> {
        let wanted = Key::of_part(constructor, position);
        self.parts.iter().filter(move |(key, _)| *key == wanted).map(|(_, usage)| usage)
    }
}
