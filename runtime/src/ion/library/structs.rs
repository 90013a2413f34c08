//! Making and changing structs.

use smallvec::SmallVec;

use super::call::Call;
use super::general::Update;
use super::{Procedure, procedures};
use crate::builtins::budget::{array_of, poll_if_long};
use crate::ion::{self, ExceptionKind, Struct, Type, forms};
use crate::{Error, Heap, Outcome, Value};

pub const TABLE: &[Procedure] = procedures! {
    "struct" (0..) -> STRUCT | ERROR: from_arguments;
    "mutable_struct" (0..) -> MUTABLE | ERROR: |call| mutable(call, from_arguments);
    "struct_zip" (2) -> STRUCT | ERROR: zip;
    "mutable_struct_zip" (2) -> MUTABLE | ERROR: |call| mutable(call, zip);
    "struct_unzip" (1) -> VALUES | ERROR: unzip;

    "put" (3) -> ANY_STRUCT | ERROR: |call| put(call, Update::Copy);
    "put_m" (3) -> ANY_STRUCT | ERROR: |call| put(call, Update::InPlace);
    "remove_keys" (1..) -> ANY_STRUCT | ERROR: |call| remove_keys(call, Update::Copy);
    "remove_keys_m" (1..) -> ANY_STRUCT | ERROR: |call| remove_keys(call, Update::InPlace);
    "retain_keys" (1..) -> ANY_STRUCT | ERROR: |call| retain_keys(call, Update::Copy);
    "retain_keys_m" (1..) -> ANY_STRUCT | ERROR: |call| retain_keys(call, Update::InPlace);
    "struct_merge" (2) -> ANY_STRUCT | ERROR: |call| merge(call, Update::Copy, all_fields);
    "struct_merge_m" (2) -> ANY_STRUCT | ERROR: |call| merge(call, Update::InPlace, all_fields);
    "struct_merge1" (2) -> ANY_STRUCT | ERROR: |call| merge(call, Update::Copy, one_of_each);
    "struct_merge1_m" (2) -> ANY_STRUCT | ERROR: |call| merge(call, Update::InPlace, one_of_each);
};

type FieldList = SmallVec<[(Value, Value); 16]>;

fn collect(heap: &mut Heap, fields: impl Iterator<Item = (Value, Value)>) -> Value {
    let fields: FieldList = fields.collect();
    poll_if_long(heap, size_of_val(&*fields));
    ion::struct_of(heap, &fields)
}

/// The struct of `fields`, whose names must be strings or symbols.
fn from_fields(call: &mut Call, fields: impl Iterator<Item = (Value, Value)>) -> Outcome {
    let with_string = |(name, value)| match ion::text_of(name) {
        Some(_) => Ok((ion::symbol_as_string(ion::bare(name)), value)),
        None => Err(name),
    };
    match fields.map(with_string).collect::<Result<FieldList, _>>() {
        Ok(fields) => Ok(ion::struct_of(call.heap, &fields)),
        Err(name) => {
            let mut blamed = Call { heap: call.heap, name: call.name, arguments: &[name] };
            Err(blamed.wrong(0, "a string or symbol as a field name"))
        }
    }
}

pub fn from_arguments(call: &mut Call) -> Outcome {
    let (fields, []) = call.arguments.as_chunks::<2>() else {
        return Err(call.refuse(ExceptionKind::Contract, "expected a value for each name"));
    };
    from_fields(call, fields.iter().map(|&field| field.into()))
}

fn zip(call: &mut Call) -> Outcome {
    let fields = call.list(0)?.iter(call.heap).zip(call.list(1)?.iter(call.heap));
    from_fields(call, fields)
}

fn mutable(call: &mut Call, make: fn(&mut Call) -> Outcome) -> Outcome {
    let contents = make(call)?;
    Ok(call.heap.record(forms::MUTABLE_STRUCT, &[contents]))
}

/// The array of the names of its fields, as symbols.
pub fn names(heap: &mut Heap, structure: Struct) -> Value {
    array_of(heap, structure.fields().map(|(name, _)| ion::string_as_symbol(name)))
}

/// The array of the values of its fields.
pub fn values(heap: &mut Heap, structure: Struct) -> Value {
    array_of(heap, structure.fields().map(|(_, value)| value))
}

fn unzip(call: &mut Call) -> Outcome {
    let structure = call.structure(0)?;
    let results = [names(call.heap, structure), values(call.heap, structure)];
    Ok(call.heap.record(forms::values(2), &results))
}

#[inline]
fn put(call: &mut Call, update: Update) -> Outcome {
    let (structure, name, value) = (call.structure(0)?, call.text_value(1)?, call.arguments[2]);
    let changed = match structure.as_object() {
        Some(object) => object.set(call.heap, name, value).value(),
        None => {
            let others = structure.fields().filter(|field| field.0.as_str() != name.as_str());
            collect(call.heap, others.chain([(name, value)]))
        }
    };
    Ok(update.apply(call, changed))
}

/// The texts of the arguments after the first, sorted for searching.
struct Keys<'v>(SmallVec<[&'v str; 8]>);

impl Keys<'_> {
    fn of(call: &mut Call) -> Result<Self, Error> {
        let mut keys =
            Self((1..call.arguments.len()).map(|at| call.text(at)).collect::<Result<_, _>>()?);
        keys.0.sort_unstable();
        Ok(keys)
    }

    fn has(&self, name: Value) -> bool {
        name.as_str().is_some_and(|name| self.0.binary_search(&name).is_ok())
    }
}

fn remove_keys(call: &mut Call, update: Update) -> Outcome {
    let (structure, keys) = (call.structure(0)?, Keys::of(call)?);
    if call.is_null(0, Type::Struct) {
        return Ok(call.arguments[0]);
    }
    let rest = match structure.as_object().filter(|object| object.value().shape().is_none()) {
        // A hash table loses a key without being copied.
        Some(table) => table.removing(call.heap, keys.0.iter().copied()).value(),
        None => collect(call.heap, structure.fields().filter(|field| !keys.has(field.0))),
    };
    Ok(update.apply(call, rest))
}

fn retain_keys(call: &mut Call, update: Update) -> Outcome {
    let (structure, keys) = (call.structure(0)?, Keys::of(call)?);
    if call.is_null(0, Type::Struct) {
        return Ok(call.arguments[0]);
    }
    let kept = collect(call.heap, structure.fields().filter(|field| keys.has(field.0)));
    Ok(update.apply(call, kept))
}

fn merge(call: &mut Call, update: Update, join: fn(&mut Heap, Struct, Struct) -> Value) -> Outcome {
    let (first, second) = (call.structure(0)?, call.structure(1)?);
    if call.is_null(0, Type::Struct) && second.is_empty() {
        return Ok(call.arguments[0]);
    }
    let merged = join(call.heap, first, second);
    Ok(update.apply(call, merged))
}

/// Names that both have repeat.
fn all_fields(heap: &mut Heap, first: Struct, second: Struct) -> Value {
    match (first.as_object(), second.as_object()) {
        (Some(first), Some(second)) if second.members().all(|it| first.get(it.0).is_none()) => {
            first.merge(heap, second).value()
        }
        _ => collect(heap, first.fields().chain(second.fields())),
    }
}

/// No name repeats, and the second struct wins.
fn one_of_each(heap: &mut Heap, first: Struct, second: Struct) -> Value {
    match (first.as_object(), second.as_object()) {
        (Some(first), Some(second)) => first.merge(heap, second).value(),
        _ => heap.object(&first.fields().chain(second.fields()).collect::<FieldList>()),
    }
}
