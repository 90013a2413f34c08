//! Values are taken apart as they were put together.

use crate::ion::{self, Datum, Exception, ExceptionKind, Type};
use crate::{Heap, Value};

#[test]
fn every_type_has_its_null() {
    for of in Type::ALL {
        let null = ion::typed_null(of);
        assert_eq!((Datum::of(null).ion_type(), Type::named(of.name())), (Some(of), Some(of)));
        assert!(!ion::is_truthy(null));
    }
}

#[test]
fn annotations_replace_each_other() {
    let heap = &mut Heap::default();
    let [a, b] = ["a", "b"].map(|text| ion::symbol(heap, text));
    let once = ion::annotate(heap, Value::FALSE, &[a]);
    let twice = ion::annotate(heap, once, &[b, a]);
    assert_eq!(format!("{:?}", ion::annotations(twice)), "['b', 'a']");
    assert_eq!(ion::bare(twice).as_bool(), Some(false));
    assert_eq!(ion::annotate(heap, twice, &[]).as_bool(), Some(false));
}

#[test]
fn a_struct_is_an_object_unless_a_name_repeats() {
    let heap = &mut Heap::default();
    let fields = [("a", 1i64), ("b", 2), ("a", 3)].map(|(name, it)| (name.into(), it.into()));
    assert!(ion::struct_of(heap, &fields[..2]).as_object().is_some());
    let Datum::Struct(repeating) = Datum::of(ion::struct_of(heap, &fields)) else { panic!() };
    assert_eq!(format!("{:?}", Vec::from_iter(repeating.fields())), format!("{fields:?}"));
}

#[test]
fn exceptions_form_a_tree() {
    use ExceptionKind::{Contract, Error, Exn, Syntax, Unbound};
    let heap = &mut Heap::default();
    for kind in ExceptionKind::ALL {
        let raised = ion::exception(heap, kind, "").payload;
        assert!(Exception::of(raised).is_some_and(|it| it.kind == kind) && kind.is_a(Exn));
    }
    assert!(Unbound.is_a(Syntax) && Unbound.is_a(Error));
    assert!(!Unbound.is_a(Contract) && !Exn.is_a(Error));
}
