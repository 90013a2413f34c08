//! Every procedure, on arguments of every kind, keeps what its row promises.

use std::collections::HashSet;

use fastrand::Rng;

use crate::ion::library::{self, Procedure};
use crate::ion::read::Reader;
use crate::ion::{self, Exception, ExceptionKind, forms};
use crate::{Heap, Limit, Outcome, Value};

const DATA: &str = r#"
    null null.int null.decimal null.timestamp null.string null.symbol null.blob null.list null.sexp
    t::null.struct true 0 1 -1 2 12 t::2020 2147483647 -9223372036854775808 99999999999999999999
    0. -0.0 1.50 t::3. 1d999999999 1d-999999999 1234567890123456789012.5 -0e0 1.5e0 nan +inf
    0001T 2020-02-29 0001-01-01T00:00+23:59 9999-12-31T23:59:59.999-23:59
    "" "a" t::"é a" "12" "(" "a*" "SHA-256" "2020T" a t::b {{YQ==}} {{"a"}}
    [] [97] t::["a", b] () (1 2) t::(a) {} {a:1} t::{a:1, a:2, b:3}
"#;

fn samples(heap: &mut Heap) -> Vec<Value> {
    let mut reader = Reader::from_bytes(DATA.as_bytes());
    let mut samples = Vec::from_iter(std::iter::from_fn(|| reader.next(heap).unwrap()));
    let (one, raised) = (Value::from(1i64), ion::exception(heap, ExceptionKind::Exn, "").payload);
    samples.extend([Value::VOID, Value::function(0), ion::eof(heap), raised]);
    samples.push(ion::pair(heap, one, one));
    for name in ["mutable_list", "stretchy_list", "mutable_struct"] {
        samples.push(run(heap, name, &["a".into(), one]).unwrap());
    }
    samples
}

fn run(heap: &mut Heap, name: &str, arguments: &[Value]) -> Outcome {
    (library::find(name).unwrap().function.run)(heap, arguments)
}

fn check(heap: &mut Heap, Procedure { function, .. }: &Procedure, arguments: &[Value]) {
    let result = (function.run)(heap, arguments).unwrap_or_else(|error| {
        let is_blamed = |it: Exception| it.message.starts_with(&format!("{}: ", function.name));
        let blames_others = function.name.starts_with("raise") || function.name.starts_with('$');
        assert!(blames_others || Exception::of(error.payload).is_some_and(is_blamed));
        heap.raise(error.payload, 0)
    });
    assert!(result.is(function.gives), "{} gave {result:?} for {arguments:?}", function.name);
}

#[test]
fn names_are_unique() {
    let mut names = HashSet::new();
    library::all().for_each(|it| assert!(names.insert(it.function.name), "{}", it.function.name));
}

#[test]
fn results_have_the_declared_tags() {
    let mut rng = Rng::with_seed(1);
    let heap = &mut Heap::default();
    for procedure in library::all() {
        let samples = samples(heap);
        // Nothing mutable goes into a mutable value, which could then contain itself.
        let inert = &samples[..samples.len() - 3];
        for &first in &samples {
            for count in procedure.least..=procedure.most.unwrap_or(procedure.least + 2) {
                for _ in 0..if count > 1 { 20 } else { 1 } {
                    let others = std::iter::repeat_with(|| inert[rng.usize(..inert.len())]);
                    let arguments = Vec::from_iter([first].into_iter().chain(others).take(count));
                    check(heap, procedure, &arguments);
                }
            }
        }
    }
}

#[test]
fn each_equality_is_symmetric_and_implies_the_looser_ones() {
    let heap = &mut Heap::default();
    let (originals, copies) = (samples(heap), samples(heap));
    for (&left, &right) in originals.iter().flat_map(|left| copies.iter().map(move |it| (left, it)))
    {
        let verdicts = ["same", "===", "==", "="].map(|name| {
            let [forth, back] = [[left, right], [right, left]].map(|both| run(heap, name, &both));
            assert_eq!(forth.unwrap().as_bool(), back.unwrap().as_bool());
            forth.unwrap().as_bool()
        });
        assert!(verdicts.is_sorted(), "{left:?} and {right:?}: {verdicts:?}");
    }
}

#[test]
fn a_list_that_holds_itself_is_described_and_is_too_deep_to_compare() {
    let heap = &mut Heap::default();
    let here = 0u8;
    heap.set_stack(&raw const here as usize - (256 << 10), 256 << 10);
    let lists = [(); 2].map(|()| {
        let list = heap.record(forms::STRETCHY_LIST, &[Value::EMPTY_ARRAY]);
        run(heap, "add_m", &[list, list]).unwrap()
    });
    assert_eq!(library::describe(heap, lists[0]), "a large list");
    assert_eq!(run(heap, "=", &[lists[0], lists[0]]).unwrap().as_bool(), Some(true));
    assert!(matches!(Limit::catch(|| run(heap, "=", &lists)), Err(Limit::TooDeep { .. })));
}
