//! A deep copy owes nothing to the heap that it came from, and can be built on.

use std::sync::Arc;

use fastrand::Rng;
use fusion_runtime::{Heap, Pool, Value};

use crate::for_seeds;
use crate::model::{Tracked, check_all};
use crate::operations::Workshop;

fn build_on(heap: &mut Heap, rng: &mut Rng, values: Vec<Tracked>) -> Vec<Tracked> {
    let mut shop = Workshop { heap, rng, values };
    (0..80).for_each(|_| shop.apply_any());
    shop.values
}

/// `copy` is given the source heap, the target heap and a value.
fn check_copies(rng: &mut Rng, mut copy: impl FnMut(&Heap, &mut Heap, Value) -> Value) {
    let source = &mut Heap::default();
    let target = &mut Heap::new(Arc::clone(source.shape_table()), 1 << 28);
    source.set_stress(true);
    let mut values = build_on(source, rng, Vec::new());
    values.iter_mut().for_each(|tracked| tracked.value = copy(source, target, tracked.value));
    // SAFETY: only the copies are used afterwards. Under stress this poisons the originals.
    unsafe { source.reset() };

    let mut values = build_on(target, rng, values);
    let mut roots: Vec<_> = values.iter().map(|tracked| tracked.value).collect();
    // SAFETY: the roots are all the values that are used afterwards.
    unsafe { target.collect(target.bottom(), &mut roots) };
    values.iter_mut().zip(roots).for_each(|(tracked, root)| tracked.value = root);
    check_all(&values);
}

#[test]
fn imported_values_stand_alone() {
    for_seeds(30, |rng| check_copies(rng, |_, target, value| target.import(value)));
}

#[test]
fn packed_values_come_back_exactly() {
    for_seeds(30, |rng| {
        check_copies(rng, |source, target, value| {
            let mut bytes = Vec::new();
            source.pack(value, &mut bytes);
            let mut rest = &bytes[..];
            // SAFETY: this process has just packed them.
            let copy = unsafe { target.unpack(&mut rest) };
            assert!(rest.is_empty());
            copy
        });
    });
}

#[test]
fn only_a_state_that_stands_alone_takes_the_place_of_the_last() {
    let heap = &mut Heap::default();
    let name = heap.string("older");
    let old = heap.array(&[name, 1_i64.into()]);
    let (mark, used) = (heap.mark(), heap.used());
    let newer_name = heap.string("newer");
    for parts in [&[newer_name, name][..], &[old, name], &[name]] {
        let new = heap.array(parts);
        // SAFETY: none of these can take its place, so nothing is freed.
        assert_eq!(unsafe { heap.settle(mark, old, new) }.data(), new.data());
    }
    let new = heap.array(&[2.5.into(), name]);
    // SAFETY: only the state is used afterwards.
    let state = unsafe { heap.settle(mark, old, new) };
    assert_eq!((&*format!("{state:?}"), heap.used()), (r#"[2.5, "older"]"#, used));
}

#[test]
fn kept_values_stand_alone() {
    for_seeds(30, |rng| {
        let mut pool = Pool::default();
        check_copies(rng, |source, _, value| pool.keep(source, value));
    });
}

/// Without sharing, the copy would have 2¹⁰⁰ leaves.
#[test]
fn keeping_preserves_sharing() {
    let (heap, mut pool) = (&mut Heap::default(), Pool::default());
    let tower = (0..100).fold(Value::NULL, |below, _| heap.array(&[below, below]));
    let [left, right] = pool.keep(heap, tower).as_tuple().unwrap();
    assert_eq!(left.data(), right.data());
    assert_ne!(left.data(), tower.children()[0].data());
}
