//! Arrays, strings and objects share buffers between versions, and no version may ever change.

use fusion_runtime::{Heap, Value, array, compare, string};

use crate::for_seeds;
use crate::model::check_all;
use crate::operations::{ON_ARRAYS, ON_OBJECTS, ON_STRINGS, Operation, Workshop};

fn every_version_stays_as_it_was(operations: &[Operation]) {
    for_seeds(30, |rng| {
        let mut shop = Workshop { heap: &mut Heap::default(), rng, values: Vec::new() };
        (0..150).for_each(|_| shop.apply_one_of(operations));
        check_all(&shop.values);
    });
}

#[test]
fn arrays() {
    every_version_stays_as_it_was(ON_ARRAYS);
}

#[test]
fn strings() {
    every_version_stays_as_it_was(ON_STRINGS);
}

#[test]
fn objects() {
    every_version_stays_as_it_was(ON_OBJECTS);
}

#[test]
fn objects_are_equal_whatever_their_order_and_representation() {
    for_seeds(50, |rng| {
        let heap = &mut Heap::default();
        let mut members: Vec<_> = (0..rng.usize(1..300))
            .map(|n| (heap.string(&format!("k{n}")), Value::from(n)))
            .collect();
        let whole = heap.object(&members);
        rng.shuffle(&mut members);
        let empty = heap.object(&[]).as_object().unwrap();
        let grown =
            members.iter().fold(empty, |object, &(key, value)| object.set(heap, key, value));
        let changed = grown.set(heap, members[0].0, Value::NULL);
        assert!(compare::equals(heap, whole, grown.value()));
        assert!(!compare::equals(heap, whole, changed.value()));
        assert!(!compare::equals(heap, changed.value(), whole));
    });
}

/// Copying on every step would take hundreds of megabytes.
#[test]
fn growing_step_by_step_takes_linear_memory() {
    type Step = fn(&mut Heap, Value, usize) -> Value;
    const STEPS: usize = 20_000;
    let steps: [(&str, Step); 6] = [
        ("[]", |heap, xs, n| array::append(heap, xs, n.into())),
        ("[]", |heap, xs, n| match n % 2 {
            0 => array::prepend(heap, n.into(), xs),
            _ => array::append(heap, xs, n.into()),
        }),
        ("[1, 2, 3]", |heap, queue, n| array::append(heap, array::slice(queue, 1..3), n.into())),
        (r#""""#, |heap, text, _| string::concat(heap, text, "é".into())),
        (r#""""#, |heap, text, _| {
            let opened = string::concat(heap, "(".into(), text);
            string::concat(heap, opened, ")".into())
        }),
        ("{}", |heap, object, n| {
            let key = heap.string(&(n / 2).to_string());
            object.as_object().unwrap().set(heap, key, n.into()).value()
        }),
    ];
    for (number, (start, step)) in steps.into_iter().enumerate() {
        let heap = &mut Heap::default();
        let start = fusion_runtime::json::parse(heap, start).unwrap();
        (0..STEPS).fold(start, |value, n| step(heap, value, n));
        assert!(heap.used() < 400 * STEPS, "loop {number} took {} bytes", heap.used());
    }
}
