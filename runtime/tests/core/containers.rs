//! Arrays, strings and objects share buffers between versions, and no version may ever change.

use fusion_runtime::{Array, Heap, Value, compare, string};

use crate::for_seeds;
use crate::model::check_all;
use crate::operations::{ON_ARRAYS, ON_OBJECTS, ON_STRINGS, ON_VERSIONS, Operation, Workshop};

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
fn versions_of_arrays() {
    every_version_stays_as_it_was(ON_VERSIONS);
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
        ("[]", |heap, xs, n| array(xs).append(heap, n.into()).value()),
        ("[]", |heap, xs, n| match n % 2 {
            0 => array(xs).prepend(heap, n.into()).value(),
            _ => array(xs).append(heap, n.into()).value(),
        }),
        ("[1, 2, 3]", |heap, queue, n| {
            array(queue).slice(heap, 1..3).append(heap, n.into()).value()
        }),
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

/// Each loop has two versions of a long array, and a copy on every step would take 320 MB.
#[test]
fn changing_step_by_step_takes_linear_memory() {
    type Step = fn(&mut Heap, [Array; 2], usize) -> [Array; 2];
    const LENGTH: usize = 2000;
    const STEPS: usize = 10_000;
    let steps: [(&str, Step); 6] = [
        ("setting", |heap, [old, new], n| [old, new.set(heap, n % LENGTH, n.into())]),
        ("setting two in turn", |heap, both, n| both.map(|it| it.set(heap, n % LENGTH, n.into()))),
        ("trying a change", |heap, [old, _], n| [old, old.set(heap, n % LENGTH, n.into())]),
        ("backtracking", |heap, [before, now], n| match n % 3 {
            0 => [now, now.set(heap, n % LENGTH, n.into())],
            1 => [before, now.set(heap, 0, n.into())],
            _ => [before, before.set(heap, 1, n.into())],
        }),
        ("a stack at the back", |heap, [old, stack], n| {
            let popped = stack.slice(heap, 0..stack.len() - 1);
            [old, popped.append(heap, n.into()).append(heap, n.into())]
        }),
        ("a stack at the front", |heap, [old, stack], n| {
            [old, stack.slice(heap, 1..stack.len()).prepend(heap, n.into())]
        }),
    ];
    for (name, step) in steps {
        let heap = &mut Heap::default();
        let flat = array(heap.array(&[Value::NULL; LENGTH]));
        let versioned = (0..LENGTH).fold(flat, |it, at| it.set(heap, at, at.into()));
        for start in [flat, versioned] {
            let before = heap.used();
            (0..STEPS).fold([start; 2], |both, n| step(heap, both, n));
            assert!(heap.used() - before < 400 * STEPS, "{name} took {}", heap.used() - before);
        }
    }
}

#[test]
fn removing_and_moving_keys_takes_linear_memory() {
    let heap = &mut Heap::default();
    let (count, front) =
        (heap.shape_table().for_literal(&["count"]), heap.object(&[("count".into(), Value::NULL)]));
    let mut object = front.as_object().unwrap();
    for n in 0..10_000usize {
        let key = heap.string(&n.to_string());
        let rest = object.without(heap, count).set(heap, key, n.into());
        object = front.as_object().unwrap().merge(heap, rest);
    }
    assert_eq!(object.members().map(|(key, _)| key).take(2).collect::<Vec<_>>(), ["count", "0"]);
    assert!(heap.used() < 1000 * 10_000, "{} bytes", heap.used());
}

#[test]
fn every_old_version_of_a_busy_key_is_found() {
    let heap = &mut Heap::default();
    let members: Vec<_> = (0..3000usize).map(|n| (heap.string(&n.to_string()), n.into())).collect();
    let mut versions = vec![heap.object(&members).as_object().unwrap()];
    (1..3000usize).for_each(|n| versions.push(versions[n - 1].set(heap, "0".into(), n.into())));
    for (n, version) in (0..).zip(versions) {
        assert_eq!(version.get("0").unwrap().as_int(), Some(n));
    }
}

/// The start of a window has 24 bits.
#[test]
fn a_slice_far_into_a_versioned_array_has_its_elements() {
    const FAR: usize = 1 << 24;
    let heap = &mut Heap::default();
    let numbers = array(fusion_runtime::array::range(heap, 0, 1, FAR + 20));
    let end = numbers.set(heap, FAR + 1, Value::NULL).slice(heap, FAR..FAR + 3);
    assert_eq!(format!("{:?}", end.value()), "[16777216, null, 16777218]");
}

fn array(value: Value) -> Array {
    value.as_array().unwrap()
}
