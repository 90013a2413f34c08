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
