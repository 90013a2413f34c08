//! Times our Ion reader beside that of `ion-rs`: `cargo run --release -- FILE…`. `cargo test` checks
//! that the two agree.
//!
//! Ours builds every value. `ion-rs` is timed in its faster way, in which it visits every value and
//! builds none.

#[cfg(test)]
mod tests;

use std::error::Error;
use std::hint::black_box;
use std::{env, fs};

use fusion_runtime::{Heap, ion};
use ion_rs::{AnyEncoding, Element, IonResult, LazyValue, ValueRef};

const ROUNDS: usize = 3;

fn main() -> Result<(), Box<dyn Error>> {
    for path in env::args().skip(1) {
        let text = fs::read(&path)?;
        let binary = Element::read_all(&text)?.encode_as(ion_rs::v1_0::Binary)?;
        for (encoding, bytes) in [("text", text), ("binary", binary)] {
            let (count, ours) = best_time(|| read_with_ours(&bytes))?;
            let (their_count, theirs) = best_time(|| read_with_theirs(&bytes))?;
            assert_eq!(count, their_count);
            let speed = |seconds| bytes.len() as f64 / 1e6 / seconds;
            println!(
                "{path} as {encoding}: {count} values, {:.0} MB/s against {:.0}, {:.1} times as fast",
                speed(ours),
                speed(theirs),
                theirs / ours
            );
        }
    }
    Ok(())
}

fn read_with_ours(bytes: &[u8]) -> Result<usize, ion::ReadError> {
    let (mut reader, mut heap, mut count) = (ion::Reader::from_bytes(bytes), Heap::default(), 0);
    while black_box(reader.next(&mut heap)?).is_some() {
        count += 1;
        // SAFETY: the value is not used again.
        unsafe { heap.reset() };
    }
    Ok(count)
}

fn read_with_theirs(bytes: &[u8]) -> IonResult<usize> {
    let (mut reader, mut count) = (ion_rs::Reader::new(AnyEncoding, bytes)?, 0);
    while let Some(value) = reader.next()? {
        visit(value)?;
        count += 1;
    }
    Ok(count)
}

fn visit(value: LazyValue<AnyEncoding>) -> IonResult<()> {
    match black_box(value.read()?) {
        ValueRef::List(list) => list.iter().try_for_each(|element| visit(element?)),
        ValueRef::SExp(sexp) => sexp.iter().try_for_each(|element| visit(element?)),
        ValueRef::Struct(fields) => fields.iter().try_for_each(|field| visit(field?.value())),
        _ => Ok(()),
    }
}

/// The result of `work`, and the least processor time that it took, in seconds.
fn best_time<E>(work: impl Fn() -> Result<usize, E>) -> Result<(usize, f64), E> {
    (0..ROUNDS).try_fold((0, f64::INFINITY), |(_, best), _| {
        let start = processor_seconds();
        Ok((work()?, best.min(processor_seconds() - start)))
    })
}

fn processor_seconds() -> f64 {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the call only writes to `time`.
    unsafe { libc::clock_gettime(libc::CLOCK_PROCESS_CPUTIME_ID, &mut time) };
    time.tv_sec as f64 + time.tv_nsec as f64 / 1e9
}
