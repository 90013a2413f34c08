//! Steps that grow a state and are then taken back, as failed records of a fold are.

use fusion_runtime::{Heap, Value, compare, string};

use crate::for_seeds;

/// An array, a string and an object, grown at either end by the same number, and an array of
/// them all in which the number says what is replaced.
fn grown(heap: &mut Heap, [list, text, table, cells]: [Value; 4], number: i64) -> [Value; 4] {
    let (word, list) = (heap.string(&format!("key {number}")), list.as_array().unwrap());
    let table = match table.as_object().unwrap() {
        table if number % 7 == 0 => table.removing(heap, ["key 1"].into_iter()).value(),
        table => table.set(heap, word, number.into()).value(),
    };
    let (list, text) = match number % 2 {
        0 => (list.append(heap, word).value(), string::concat(heap, text, word)),
        _ => (list.prepend(heap, word).value(), string::concat(heap, word, text)),
    };
    let kept = [list, text, table][number as usize % 3];
    [list, text, table, cells.as_array().unwrap().set(heap, number as usize % 16, kept).value()]
}

fn empty(heap: &mut Heap) -> [Value; 4] {
    [Value::EMPTY_ARRAY, "".into(), heap.object(&[]), heap.array(&[Value::NULL; 16])]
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
            assert!(
                state
                    .iter()
                    .zip(expected)
                    .all(|(&it, expected)| compare::equals(&heap, it, expected))
            );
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

#[test]
fn the_characters_of_a_text_are_counted_rightly_after_its_growth_is_undone() {
    for_seeds(20, |rng| {
        let mut heap = Heap::default();
        let mut state = heap.string(&"é".repeat(600));
        for _ in 0..60 {
            heap.begin_attempt();
            let part = heap.string(&rng.choice(["a", "é", "東"]).unwrap().repeat(rng.usize(..150)));
            let [left, right] = if rng.bool() { [state, part] } else { [part, state] };
            let next = string::concat(&mut heap, left, right);
            let tail = string::slice(&mut heap, next, rng.i64(-900..0), i64::MAX);
            for text in [tail, next] {
                assert_eq!(string::length(&mut heap, text), text.as_str().unwrap().chars().count());
            }
            match rng.u8(..3) {
                0 => state = next,
                // SAFETY: what the attempt made is dropped here.
                _ => unsafe { heap.abandon_attempt() },
            }
        }
    });
}
