//! Steps that grow a state and are then taken back, as failed records of a fold are.

use fusion_runtime::{Heap, Value, array, string};

use crate::for_seeds;

/// An array, a string and an object, grown at either end by the same number.
fn grown(heap: &mut Heap, [list, text, table]: [Value; 3], number: i64) -> [Value; 3] {
    let word = heap.string(&format!("key {number}"));
    let table = table.as_object().unwrap().set(heap, word, number.into()).value();
    match number % 2 {
        0 => [array::append(heap, list, word), string::concat(heap, text, word), table],
        _ => [array::prepend(heap, word, list), string::concat(heap, word, text), table],
    }
}

fn empty(heap: &mut Heap) -> [Value; 3] {
    [Value::EMPTY_ARRAY, "".into(), heap.object(&[])]
}

#[test]
fn an_abandoned_attempt_leaves_no_trace() {
    for_seeds(30, |rng| {
        let (mut heap, mut plain) = (Heap::default(), Heap::default());
        heap.set_stress(true);
        let (mut state, mut expected) = (empty(&mut heap), empty(&mut plain));
        for _ in 0..150 {
            heap.begin_attempt();
            let numbers: Vec<_> = (0..rng.usize(1..4)).map(|_| rng.i64(0..60)).collect();
            let next = numbers.iter().fold(state, |state, &n| grown(&mut heap, state, n));
            if rng.bool() {
                state = next;
                expected = numbers.iter().fold(expected, |state, &n| grown(&mut plain, state, n));
            } else {
                // SAFETY: what the attempt made is dropped here.
                unsafe { heap.abandon_attempt() };
            }
            if rng.u8(..8) == 0 {
                // SAFETY: the state is all that is kept.
                unsafe { heap.collect(heap.bottom(), &mut state) };
            }
            assert_eq!(format!("{state:?}"), format!("{expected:?}"));
        }
    });
}

#[test]
fn abandoned_attempts_do_not_make_the_state_be_copied() {
    let mut heap = Heap::default();
    let mut state = empty(&mut heap);
    for number in 0..5000 {
        heap.begin_attempt();
        grown(&mut heap, state, number);
        // SAFETY: what the attempt made was not kept.
        unsafe { heap.abandon_attempt() };
        state = grown(&mut heap, state, number);
    }
    assert!(heap.used() < 20 << 20, "{} bytes", heap.used());
}
