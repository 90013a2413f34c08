//! Timestamps.

use super::call::Call;
use super::numbers::operand;
use super::{Procedure, procedures};
use crate::ion::Precision::{self, Day, Minute, Month, Second, Year};
use crate::ion::decimal::Computed;
use crate::ion::{self, Civil, Decimal, ExceptionKind, Timestamp, Type};
use crate::{Error, Outcome, Tag, Value};

pub const TABLE: &[Procedure] = procedures! {
    "timestamp" (1..=7) -> TIMESTAMP | ERROR: from_fields;
    "timestamp_now" (0) -> TIMESTAMP | ERROR: now;
    "epoch_millis_to_timestamp" (1) -> TIMESTAMP | ERROR: from_epoch_millis;
    "timestamp_to_epoch_millis" (1) -> DECIMAL | ERROR: to_epoch_millis;
    "string_to_timestamp" (1) -> TIMESTAMP | NULL | ERROR: from_string;
    "timestamp_to_string" (1) -> STRING | NULL | ERROR: to_string;

    "timestamp_year" (1) -> SMALL_INT | VOID | ERROR: |call| field(call, Year, |it| it.year);
    "timestamp_month" (1) -> SMALL_INT | VOID | ERROR: |call| field(call, Month, |it| it.month);
    "timestamp_day" (1) -> SMALL_INT | VOID | ERROR: |call| field(call, Day, |it| it.day);
    "timestamp_hour" (1) -> SMALL_INT | VOID | ERROR: |call| field(call, Minute, |it| it.hour);
    "timestamp_minute" (1) -> SMALL_INT | VOID | ERROR: |call| field(call, Minute, |it| it.minute);
    "timestamp_second" (1) -> SMALL_INT | VOID | ERROR: |call| field(call, Second, |it| it.second);
    "timestamp_offset" (1) -> SMALL_INT | VOID | ERROR: offset;

    "timestamp_at_year" (1) -> TIMESTAMP | ERROR: |call| at_precision(call, Year);
    "timestamp_at_month" (1) -> TIMESTAMP | ERROR: |call| at_precision(call, Month);
    "timestamp_at_day" (1) -> TIMESTAMP | ERROR: |call| at_precision(call, Day);
    "timestamp_at_minute" (1) -> TIMESTAMP | ERROR: |call| at_precision(call, Minute);
    "timestamp_at_second" (1) -> TIMESTAMP | ERROR: |call| at_precision(call, Second);
    "timestamp_put_offset" (2) -> TIMESTAMP | ERROR: put_offset;
    "timestamp_with_offset" (2) -> TIMESTAMP | ERROR: with_offset;

    "adjust_year" (2) -> TIMESTAMP | ERROR: |call| adjust(call, Timestamp::add_months, 12);
    "adjust_month" (2) -> TIMESTAMP | ERROR: |call| adjust(call, Timestamp::add_months, 1);
    "adjust_day" (2) -> TIMESTAMP | ERROR: |call| adjust(call, Timestamp::add_seconds, 86_400);
    "adjust_hour" (2) -> TIMESTAMP | ERROR: |call| adjust(call, Timestamp::add_seconds, 3600);
    "adjust_minute" (2) -> TIMESTAMP | ERROR: |call| adjust(call, Timestamp::add_seconds, 60);
    "adjust_second" (2) -> TIMESTAMP | ERROR: |call| adjust(call, Timestamp::add_seconds, 1);
};

/// The value of `result`, or else the argument error that tells why there is none.
#[inline]
fn checked(call: &mut Call, result: Computed<Timestamp>) -> Outcome {
    match result {
        Ok(timestamp) => Ok(timestamp.value(call.heap)),
        Err(cause) => Err(call.refuse(ExceptionKind::Argument, cause)),
    }
}

fn from_fields(call: &mut Call) -> Outcome {
    const SECOND: usize = 5;
    const OFFSET: usize = 6;
    let arguments = call.arguments;
    let is_given = |at: usize| arguments.get(at).is_some_and(|it| it.tag() != Tag::Void);
    // A void among these fails below, as a field that is no int.
    let count = (1..=SECOND).rfind(|&at| is_given(at)).map_or(1, |last| last + 1);
    let mut field = |at: usize, lowest: i64| if at < count { call.int(at) } else { Ok(lowest) };
    let narrow = |field: i64| field.try_into().unwrap_or(u8::MAX);
    let local = Civil {
        year: field(0, 1)?.try_into().unwrap_or(u16::MAX),
        month: narrow(field(1, 1)?),
        day: narrow(field(2, 1)?),
        hour: narrow(field(3, 0)?),
        minute: narrow(field(4, 0)?),
        second: 0,
    };
    let offset = is_given(OFFSET).then(|| call.int(OFFSET)).transpose()?;
    let timestamp = match count {
        1..=3 => Timestamp::new(local, [Year, Month, Day][count - 1], None, None),
        4 => Err("an hour needs a minute"),
        5 => Timestamp::new(local, Minute, offset, None),
        _ => {
            let seconds = operand(call, SECOND)?;
            Timestamp::with_seconds(call.heap, local, seconds, offset)
        }
    };
    checked(call, timestamp)
}

fn now(call: &mut Call) -> Outcome {
    let seconds = Decimal::new(jiff::Timestamp::now().as_millisecond().into(), -3);
    let now = Timestamp::from_epoch(call.heap, seconds, None);
    checked(call, now)
}

fn from_epoch_millis(call: &mut Call) -> Outcome {
    let seconds = operand(call, 0)?.shift(-3);
    let timestamp = seconds.and_then(|seconds| Timestamp::from_epoch(call.heap, seconds, Some(0)));
    checked(call, timestamp)
}

fn to_epoch_millis(call: &mut Call) -> Outcome {
    let millis = call.timestamp(0)?.epoch_millis(call.heap);
    Ok(millis.map_err(|cause| call.refuse(ExceptionKind::Argument, cause))?.value(call.heap))
}

fn from_string(call: &mut Call) -> Outcome {
    if call.is_null(0, Type::String) {
        return Ok(ion::typed_null(Type::Timestamp));
    }
    let text = call.string(0)?;
    let timestamp = Timestamp::parse(call.heap, text.as_bytes());
    checked(call, timestamp)
}

fn to_string(call: &mut Call) -> Outcome {
    if call.is_null(0, Type::Timestamp) {
        return Ok(ion::typed_null(Type::String));
    }
    let text = call.timestamp(0)?.to_string();
    Ok(call.heap.string(&text))
}

/// A local field, which a timestamp has from the precision `least` on.
#[inline]
fn field<T: Into<i64>>(call: &mut Call, least: Precision, pick: fn(Civil) -> T) -> Outcome {
    let timestamp = call.timestamp(0)?;
    let field: i64 = pick(timestamp.local()).into();
    Ok(if timestamp.precision() >= least { field.into() } else { Value::VOID })
}

fn offset(call: &mut Call) -> Outcome {
    Ok(call.timestamp(0)?.offset().map_or(Value::VOID, Value::from))
}

fn at_precision(call: &mut Call, precision: Precision) -> Outcome {
    let timestamp = call.timestamp(0)?;
    checked(call, Timestamp::new(timestamp.local(), precision, timestamp.offset(), None))
}

/// A timestamp that has a time of day, and an offset.
fn time_and_offset(call: &mut Call) -> Result<(Timestamp, Option<i64>), Error> {
    let timestamp = call.timestamp(0)?;
    if timestamp.precision() < Minute {
        return Err(call.wrong(0, "a timestamp with a time of day"));
    }
    Ok((timestamp, Some(call.int(1)?)))
}

fn put_offset(call: &mut Call) -> Outcome {
    let (old, offset) = time_and_offset(call)?;
    checked(call, Timestamp::new(old.local(), old.precision(), offset, old.fraction()))
}

fn with_offset(call: &mut Call) -> Outcome {
    let (old, offset) = time_and_offset(call)?;
    checked(call, Timestamp::from_utc(old.utc(), old.precision(), offset, old.fraction()))
}

/// Moves a timestamp by a number of periods, each so many `units` of what `add` adds.
fn adjust(call: &mut Call, add: fn(Timestamp, i64) -> Computed<Timestamp>, units: i64) -> Outcome {
    let (timestamp, periods) = (call.timestamp(0)?, call.int(1)?);
    checked(call, add(timestamp, periods * units))
}
