//! Timestamps, against examples and against the `jiff` crate.

use fastrand::Rng;

use crate::Heap;
use crate::ion::{Decimal, Timestamp};

fn parse(heap: &mut Heap, text: &str) -> Result<Timestamp, &'static str> {
    Timestamp::parse(heap, text.as_bytes())
}

#[test]
fn text_is_read_and_written() {
    let heap = &mut Heap::default();
    for text in [
        "0001T",
        "2020-02T",
        "2020-02-29",
        "2020-02-03T04:05-00:00",
        "2020-02-03T04:05:06-00:01",
        "2020-02-03T04:05:06.000Z",
        "0001-01-01T00:00:00.0100+23:59",
        "9999-12-31T23:59:59.000999999999999999999999999-23:59",
    ] {
        let value = parse(heap, text).unwrap().value(heap);
        let timestamp = Timestamp::of(value).unwrap();
        assert_eq!(timestamp.to_string(), text);
        let (precision, offset) = (timestamp.precision(), timestamp.offset());
        let from_utc =
            Timestamp::from_utc(timestamp.utc(), precision, offset, timestamp.fraction());
        assert!(from_utc.unwrap().is_identical(timestamp), "{text}");
    }
}

#[test]
fn what_is_no_timestamp_is_refused() {
    let heap = &mut Heap::default();
    let too_precise = format!("2020-01-01T00:00:00.{}Z", "0".repeat(10_001));
    for text in [
        "",
        "2020",
        "0000T",
        "2020-01",
        "2020-00T",
        "2020-13T",
        "1900-02-29",
        "2020-04-31",
        "2020-01-01Z",
        "2020-01-01T00Z",
        "2020-01-01T00:00",
        "2020-01-01T24:00Z",
        "2020-01-01T00:60Z",
        "2020-01-01T00:00:60Z",
        "2020-01-01T00:00:00.Z",
        "2020-01-01T00:00+24:00",
        "2020-01-01T00:00+00:60",
        "2020-01-01T00:00Z ",
        &too_precise,
    ] {
        assert!(parse(heap, text).is_err(), "{text}");
    }
}

#[test]
fn the_calendar_agrees_with_jiff() {
    let (heap, mut rng) = (&mut Heap::default(), Rng::with_seed(1));
    for _ in 0..2000 {
        let millis = rng.i64(-62_000_000_000_000..253_000_000_000_000);
        let (minutes, months) = (rng.i32(-1439..1440), rng.i64(-30..30));
        let zone = jiff::tz::Offset::from_seconds(60 * minutes).unwrap();
        let local = zone.to_datetime(jiff::Timestamp::from_millisecond(millis).unwrap());
        let seconds = Decimal::new(millis.into(), -3);
        let timestamp = Timestamp::from_epoch(heap, seconds, Some(minutes.into())).unwrap();
        assert!(timestamp.to_string().starts_with(&format!("{local:.3}")), "{timestamp}");
        assert_eq!(timestamp.epoch_millis(heap).unwrap().to_string(), format!("{millis}."));

        let moved = timestamp.add_months(months).unwrap();
        let expected = local + jiff::Span::new().months(months);
        assert!(moved.to_string().starts_with(&format!("{expected:.3}")), "{moved}");
        assert_eq!(moved.compare(heap, timestamp), months.cmp(&0));
    }
}
