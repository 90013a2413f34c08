//! Literals.
//!
//! An array or object is built from *runs* of items between its spreads. A run of constants is a
//! constant, however long. Any other is cut short, which bounds the operands of one instruction.

use foldhash::HashMap;
use fusion_runtime::object::MAX_SHAPE_KEYS;
use fusion_runtime::{TagSet, Value};

use super::Lowering;
use crate::ir::{Constants, Op, Operand, Then};
use crate::lang::fusion::syntax::ast::{Element, Expr, Literal, Member};

const LONGEST_RUN: usize = MAX_SHAPE_KEYS;
/// So many elements beside a spread are added one by one, and not as an array of their own.
const MOST_SINGLY_ADDED: usize = 4;

/// The value of a literal that has no parts.
pub fn constant(constants: &mut Constants, literal: &Literal) -> Value {
    match literal {
        Literal::Null => Value::NULL,
        Literal::Boolean(truth) => (*truth).into(),
        Literal::Integer(digits) => constants.build(digits.len(), |heap| {
            heap.parse_integer(digits).expect("the lexer accepts only digits")
        }),
        Literal::Float(number) => (*number).into(),
        Literal::String(text) => constants.string(text),
    }
}

struct Run<K> {
    items: Vec<(K, Operand)>,
    is_constant: bool,
}

impl<K: Copy> Run<K> {
    fn new() -> Self {
        Self { items: Vec::new(), is_constant: true }
    }

    /// Adds an item, and returns the run so far if the item had to start a new one.
    fn push(&mut self, key: K, value: Operand) -> Option<Self> {
        let is_constant = value.constant().is_some();
        let is_full = self.items.len() >= LONGEST_RUN && !(self.is_constant && is_constant);
        let finished = is_full.then(|| self.take());
        self.items.push((key, value));
        self.is_constant &= is_constant;
        finished
    }

    fn take(&mut self) -> Self {
        std::mem::replace(self, Self::new())
    }
}

impl<'a> Lowering<'a, '_> {
    pub(super) fn array(&mut self, elements: &'a [Element], on_error: Then) -> Operand {
        let (mut built, mut run) = (None, Run::new());
        for element in elements {
            match element {
                Element::Item(item) => {
                    if let Some(finished) = run.push((), self.value(item, on_error)) {
                        built = Some(self.with_elements(built, finished));
                    }
                }
                Element::Spread(array) => {
                    let array = self.spread(array, TagSet::ARRAY, "spread_non_array", on_error);
                    built = Some(self.with_spread(built, run.take(), array));
                }
            }
        }
        self.with_elements(built, run)
    }

    /// `[...built, ...run]`
    fn with_elements(&mut self, built: Option<Operand>, run: Run<()>) -> Operand {
        let values = run.items.iter().map(|&((), value)| value);
        if let Some(built) = built.filter(|_| run.items.len() <= MOST_SINGLY_ADDED) {
            return values.fold(built, |array, last| self.builder.emit(Op::Append, &[array, last]));
        }
        let array = if run.is_constant {
            let values: Vec<_> = values.filter_map(Operand::constant).collect();
            self.module.constants.build(values.len(), |heap| heap.array(&values)).into()
        } else {
            self.builder.emit(Op::MakeArray, &values.collect::<Vec<_>>())
        };
        self.combined(Op::Concat, built, array)
    }

    /// `[...built, ...run, ...array]`
    fn with_spread(&mut self, built: Option<Operand>, run: Run<()>, array: Operand) -> Operand {
        if built.is_none() && run.items.len() <= MOST_SINGLY_ADDED {
            let prepend = |array, &((), first): &_| self.builder.emit(Op::Prepend, &[first, array]);
            return run.items.iter().rfold(array, prepend);
        }
        let front = self.with_elements(built, run);
        self.builder.emit(Op::Concat, &[front, array])
    }

    pub(super) fn object(&mut self, members: &'a [Member], on_error: Then) -> Operand {
        let (mut built, mut run) = (None, Run::new());
        for member in members {
            match member {
                Member::Pair { key, value } => {
                    if let Some(finished) = run.push(key.as_str(), self.value(value, on_error)) {
                        built = self.with_members(built, finished);
                    }
                }
                Member::Spread(object) => {
                    let object = self.spread(object, TagSet::OBJECT, "spread_non_object", on_error);
                    let front = self.with_members(built, run.take());
                    built = Some(self.combined(Op::Merge, front, object));
                }
            }
        }
        self.with_members(built, run).unwrap_or_else(|| self.members(Run::new()))
    }

    /// `{...built, ...run}`, unless both are nothing.
    fn with_members(&mut self, built: Option<Operand>, run: Run<&str>) -> Option<Operand> {
        if run.items.is_empty() {
            return built;
        }
        let object = self.members(run);
        Some(self.combined(Op::Merge, built, object))
    }

    fn members(&mut self, run: Run<&str>) -> Operand {
        // When a key repeats, its last value wins at its first position.
        let (mut keys, mut values, mut slots) = (Vec::new(), Vec::new(), HashMap::default());
        for (key, value) in run.items {
            let slot = *slots.entry(key).or_insert_with(|| {
                keys.push(key);
                values.push(value);
                keys.len() - 1
            });
            values[slot] = value;
        }
        let constants = &mut self.module.constants;
        let shape = (keys.len() <= MAX_SHAPE_KEYS).then(|| constants.shapes.for_literal(&keys));
        if let Some(shape) = shape.filter(|_| !run.is_constant) {
            return self.builder.emit(Op::MakeObject(shape), &values);
        }
        let keys = keys.iter().map(|key| constants.string(key));
        let members: Vec<(Value, Value)> =
            keys.zip(values.into_iter().filter_map(Operand::constant)).collect();
        constants.build(members.len(), |heap| heap.object(&members)).into()
    }

    fn spread(&mut self, expr: &'a Expr, tags: TagSet, error: &'static str, then: Then) -> Operand {
        let (value, site) = (self.value(expr, then), self.site(expr.span));
        self.builder.require(tags, value, error, site, then);
        value
    }

    fn combined(&mut self, op: Op, front: Option<Operand>, back: Operand) -> Operand {
        front.map_or(back, |front| self.builder.emit(op, &[front, back]))
    }
}
