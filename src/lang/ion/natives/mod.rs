//! The procedures written in Rust: the runtime's, and those here that serve the front end.

mod complaints;
pub mod ports;

use std::sync::LazyLock;

use foldhash::HashMap;
use fusion_runtime::ion::library::{self, Procedure};
use fusion_runtime::ion::{self, ExceptionKind, forms};
use fusion_runtime::{Form, Heap, NativeFunction, Outcome, Tag, TagSet, Value};

use crate::ir::Op;

/// `[number]`.
pub const NAMESPACE: Form = Form::new(Tag::Record, u32::MAX, 1);

static BY_NAME: LazyLock<HashMap<&str, &Procedure>> = LazyLock::new(|| {
    let all = library::all().chain(&TABLE).chain(&complaints::TABLE).chain(&ports::TABLE);
    all.map(|procedure| (procedure.function.name, procedure)).collect()
});

static TABLE: [Procedure; 3] = [
    procedure("$each_result", Some(1), TagSet::FLAT_ARRAY, |heap, kept| {
        Ok(heap.array(kept[0].children()))
    }),
    procedure("$spread", Some(2), TagSet::ANY, spread),
    procedure("$fields", Some(2), TagSet::FLAT_ARRAY, fields),
];

pub fn find(name: &str) -> Option<&'static Procedure> {
    BY_NAME.get(name).copied()
}

/// The operation that calls one.
pub fn op(name: &str) -> Op {
    Op::native(&BY_NAME[name].function)
}

/// The message for a call with so many `arguments`, unless that is right.
pub fn arity_mistake(procedure: &Procedure, arguments: usize) -> Option<String> {
    let wanted = match (procedure.least, procedure.most) {
        (least, most) if (least..=most.unwrap_or(usize::MAX)).contains(&arguments) => return None,
        (least, None) => format!("at least {least}"),
        (least, Some(most)) if least == most => least.to_string(),
        (least, Some(most)) => format!("{least} to {most}"),
    };
    Some(complaints::arity(procedure.function.name, &wanted, arguments))
}

/// One that takes exactly `arity` arguments, or else any number.
const fn procedure(
    name: &'static str,
    arity: Option<usize>,
    gives: TagSet,
    run: fn(&mut Heap, &[Value]) -> Outcome,
) -> Procedure {
    let least = if let Some(arity) = arity { arity } else { 0 };
    Procedure { function: NativeFunction { name, pure: false, gives, run }, least, most: arity }
}

/// `name arguments`: applies the procedure of that name to a list.
fn spread(heap: &mut Heap, operands: &[Value]) -> Outcome {
    let procedure = BY_NAME[operands[0].as_str().unwrap_or_default()];
    let arguments = operands[1].as_array().expect("arguments come as an array").elements();
    match arity_mistake(procedure, arguments.len()) {
        None => (procedure.function.run)(heap, &arguments),
        Some(message) => Err(ion::exception(heap, ExceptionKind::Arity, &message)),
    }
}

/// `names values`: a list with the two results of each step of an iteration over a struct.
fn fields(heap: &mut Heap, operands: &[Value]) -> Outcome {
    let [names, values] =
        [0, 1].map(|at| operands[at].as_array().expect("a struct comes as two arrays"));
    let two = forms::values(2);
    let field = |at| heap.record(two, &[names.peek(at), values.peek(at)]);
    let fields: Vec<_> = (0..names.len()).map(field).collect();
    Ok(heap.array(&fields))
}
