//! Whether two outputs hold the same results.
//!
//! Tools differ in spacing, in the order of members and in how they spell a number, so outputs
//! that are not the same bytes are compared as JSON values.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Seek};

use serde_json::{Deserializer, Value};

use super::Problem;
use super::contestant::Trial;

/// The characters of a result that a message shows.
const SHOWN: usize = 200;

pub(super) fn check(reference: &Trial, other: &Trial) -> Result<(), Problem> {
    if same_bytes(from_start(reference)?, from_start(other)?)? {
        return Ok(());
    }
    let results = |trial| from_start(trial).map(|file| Deserializer::from_reader(file).into_iter());
    let (mut expected, mut found) = (results(reference)?, results(other)?);
    let mut number = 0;
    loop {
        number += 1;
        match (expected.next(), found.next()) {
            (None, None) => return Ok(()),
            (Some(Ok(expected)), Some(Ok(found))) if same_value(&expected, &found) => {}
            (expected, found) => {
                let (expected, found) = (describe(reference, expected), describe(other, found));
                return Err(Problem::Disagreement(format!(
                    "Result {number}:\n{expected}\n{found}"
                )));
            }
        }
    }
}

fn from_start(trial: &Trial) -> io::Result<BufReader<&File>> {
    (&trial.output).rewind()?;
    Ok(BufReader::new(&trial.output))
}

fn same_bytes(mut left: impl BufRead, mut right: impl BufRead) -> io::Result<bool> {
    loop {
        let (ours, theirs) = (left.fill_buf()?, right.fill_buf()?);
        let length = ours.len().min(theirs.len());
        if length == 0 || ours[..length] != theirs[..length] {
            return Ok(ours.is_empty() && theirs.is_empty());
        }
        left.consume(length);
        right.consume(length);
    }
}

fn same_value(left: &Value, right: &Value) -> bool {
    match (left, right) {
        (Value::Number(left), Value::Number(right)) if left.is_f64() || right.is_f64() => {
            left.as_f64() == right.as_f64()
        }
        (Value::Array(left), Value::Array(right)) => {
            left.len() == right.len()
                && left.iter().zip(right).all(|(left, right)| same_value(left, right))
        }
        (Value::Object(left), Value::Object(right)) => {
            let is_shared =
                |(key, left)| right.get::<String>(key).is_some_and(|right| same_value(left, right));
            left.len() == right.len() && left.iter().all(is_shared)
        }
        _ => left == right,
    }
}

fn describe(trial: &Trial, result: Option<serde_json::Result<Value>>) -> String {
    let result = match result {
        Some(Ok(value)) => value.to_string().chars().take(SHOWN).collect(),
        Some(Err(cause)) => format!("something that is not JSON ({cause})"),
        None => "no more results".to_owned(),
    };
    format!("  `{}` gave {result}", trial.name)
}
