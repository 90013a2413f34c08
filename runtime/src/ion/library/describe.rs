//! Showing values in the messages of exceptions.

use crate::ion::{self, Datum, Decimal};
use crate::{Heap, Value};

/// A value of more parts and bytes than this is only named. That covers one that contains itself.
const LARGEST_SHOWN: usize = 200;
/// What a value counts for, apart from its bytes and elements.
const SIZE_OF_PART: usize = 4;
/// So many values of a row are shown.
const MOST_SHOWN: usize = 8;

/// `value` as `write` prints it, or else its type if it is large.
pub fn describe(heap: &Heap, value: Value) -> String {
    if room_after(value, LARGEST_SHOWN).is_none() {
        return format!("a large {}", Datum::of(value).ion_type().map_or("value", ion::Type::name));
    }
    let mut text = Vec::new();
    ion::write::write(heap, value, &mut text);
    String::from_utf8_lossy(&text).into_owned()
}

pub fn describe_all(heap: &Heap, values: &[Value]) -> String {
    let shown = values.iter().take(MOST_SHOWN).map(|&value| describe(heap, value));
    let more = (values.len() > MOST_SHOWN).then(|| "…".to_owned());
    shown.chain(more).collect::<Vec<_>>().join(" ")
}

/// What is left of `room` once `value` is in it, if that fits.
fn room_after(value: Value, room: usize) -> Option<usize> {
    let bytes = |value: Value| value.bytes().len();
    let bare = ion::bare(value);
    let own = bytes(Decimal::of(bare).map_or(bare, Decimal::coefficient));
    let room = room.checked_sub(SIZE_OF_PART + own)?;
    let add = |room, part| room_after(part, room);
    let room = ion::annotations(value).iter().copied().try_fold(room, add)?;
    match Datum::of(value) {
        Datum::List(list) => (0..list.len()).map(|at| list.peek(at)).try_fold(room, add),
        Datum::Sexp(sexp) => {
            let mut items = sexp.items();
            let room = items.try_fold(room, add)?;
            items.improper_tail().into_iter().try_fold(room, add)
        }
        Datum::Struct(structure) => {
            structure.fields().flat_map(<[Value; 2]>::from).try_fold(room, add)
        }
        _ => Some(room),
    }
}
