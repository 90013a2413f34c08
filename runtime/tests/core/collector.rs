//! The collector under the discipline of the engines: each call owns the region above its mark.

use fastrand::Rng;
use fusion_runtime::{Heap, Value};

use crate::for_seeds;
use crate::model::{Tracked, check_all};
use crate::operations::{ON_ARRAYS, ON_OBJECTS, ON_STRINGS, ON_VERSIONS, Operation, Workshop};

/// Acts as a function that builds on its arguments, calls others, loops and returns. Appending to
/// an argument fills an older buffer, which exercises the remembered set.
fn call(
    heap: &mut Heap,
    rng: &mut Rng,
    arguments: Vec<Tracked>,
    depth: u32,
    focus: &[Operation],
) -> Vec<Tracked> {
    let mark = heap.mark();
    let mut shop = Workshop { heap, rng, values: arguments };
    for _ in 0..shop.rng.usize(1..6) {
        for _ in 0..shop.rng.usize(..8) {
            match shop.rng.u8(..8) {
                0 if depth > 0 => {
                    let results = call(shop.heap, shop.rng, shop.values.clone(), depth - 1, focus);
                    check_all(&shop.values);
                    shop.values.extend(results);
                }
                1 | 2 => shop.apply_any(),
                _ => shop.apply_one_of(focus),
            }
        }
        let newest = shop.values.pop();
        shop.values.retain(|_| shop.rng.u8(..3) == 0);
        shop.values.extend(newest);
        if shop.rng.u8(..4) > 0 {
            let mut roots: Vec<_> = shop.values.iter().map(|tracked| tracked.value).collect();
            // SAFETY: the roots are all that this call keeps, and its callees have returned.
            unsafe { shop.heap.collect(mark, &mut roots) };
            shop.values.iter_mut().zip(roots).for_each(|(tracked, root)| tracked.value = root);
            check_all(&shop.values);
        }
    }
    shop.values
}

fn survives_nested_collections(focus: &[Operation]) {
    for_seeds(60, |rng| {
        let heap = &mut Heap::default();
        heap.set_stress(rng.bool());
        for _record in 0..2 {
            call(heap, rng, Vec::new(), 3, focus);
            // SAFETY: the results were dropped.
            unsafe { heap.reset() };
        }
    });
}

#[test]
fn arrays_survive() {
    survives_nested_collections(ON_ARRAYS);
}

#[test]
fn versions_of_arrays_survive() {
    survives_nested_collections(ON_VERSIONS);
}

#[test]
fn strings_survive() {
    survives_nested_collections(ON_STRINGS);
}

#[test]
fn objects_survive() {
    survives_nested_collections(ON_OBJECTS);
}

#[test]
fn garbage_is_freed_and_sharing_is_kept() {
    let heap = &mut Heap::default();
    let mut roots = [Value::NULL];
    for _ in 0..100 {
        heap.string(&"garbage".repeat(100));
        roots[0] = heap.array(&[roots[0], roots[0]]);
    }
    // SAFETY: nothing but the root is used afterwards.
    unsafe { heap.collect(heap.bottom(), &mut roots) };
    assert_eq!(heap.used(), 100 * 2 * size_of::<Value>());
}

#[test]
fn a_loop_that_updates_its_state_holds_only_that() {
    let heap = &mut Heap::default();
    let mark = heap.mark();
    let mut state = [heap.object(&[]), heap.array(&[Value::NULL; 10])];
    for step in 0..100_000 {
        let (key, text) = (heap.string(&format!("k{}", step % 50)), heap.string(&step.to_string()));
        state[0] = state[0].as_object().unwrap().set(heap, key, text).value();
        state[1] = state[1].as_array().unwrap().slice(heap, 1..10).append(heap, text).value();
        if heap.is_due(mark) {
            // SAFETY: the state is all that the loop keeps.
            unsafe { heap.collect(mark, &mut state) };
        }
        assert!(heap.used() < 1 << 20);
    }
    assert_eq!(state[0].as_object().unwrap().get("k49").unwrap().as_str(), Some("99999"));
    assert_eq!(state[1].as_array().unwrap().peek(0).as_str(), Some("99990"));
}

/// The buffer lies below the mark, and its first version keeps the later ones alive.
#[test]
fn a_loop_that_overwrites_an_older_array_holds_little() {
    let heap = &mut Heap::default();
    let nulls = heap.array(&[Value::NULL; 1000]).as_array().unwrap();
    let first = (0..1000).fold(nulls, |array, at| array.set(heap, at, at.into()));
    let (mark, mut state) = (heap.mark(), [first.value()]);
    for step in 0..200_000 {
        let text = heap.string(&step.to_string());
        state[0] = state[0].as_array().unwrap().set(heap, step % 3, text).value();
        if heap.is_due(mark) {
            // SAFETY: the state is all that the loop keeps.
            unsafe { heap.collect(mark, &mut state) };
        }
        assert!(heap.used() < 2 << 20);
    }
    assert_eq!(state[0].as_array().unwrap().peek(1).as_str(), Some("199999"));
    assert_eq!(first.get(heap, 1).as_int(), Some(1));
}
