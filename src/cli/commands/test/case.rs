//! One case of a test file: reading it, running it, and saying why it failed.

use std::path::Path;

use fusion_runtime::{Value, compare};

use crate::cli::show::{Style, difference, show};
use crate::engine::{Fault, Session};
use crate::source::Source;

const MEMBERS: [&str; 5] = ["name", "function", "input", "expect", "error"];

pub(super) struct Case {
    function: Option<Value>,
    input: Value,
    expected: Outcome,
}

#[derive(Clone, Copy)]
struct Outcome {
    is_error: bool,
    /// The result or the payload. Where a function is expected, it is a predicate.
    value: Value,
}

/// `: name`, if the case has one.
pub(super) fn label(case: Value) -> String {
    let name = case.as_object().and_then(|members| members.get("name")?.as_str());
    name.map(|name| format!(": {name}")).unwrap_or_default()
}

// An `Err` is the reason why the case failed.
impl Case {
    pub(super) fn read(case: Value) -> Result<Self, String> {
        let members = case.as_object().ok_or("a case is an object")?;
        if let Some((key, _)) = members.members().find(|(key, _)| !MEMBERS.contains(key)) {
            return Err(format!("a case has no member {key:?}, only {MEMBERS:?}"));
        }
        let expected = match (members.get("expect"), members.get("error")) {
            (Some(value), None) => Outcome { is_error: false, value },
            (None, Some(value)) => Outcome { is_error: true, value },
            _ => return Err(r#"a case needs either "expect" or "error""#.to_owned()),
        };
        let input = members.get("input").ok_or(r#"a case needs an "input""#)?;
        Ok(Self { function: members.get("function"), input, expected })
    }

    /// Tests the case's own function, or else the one in the file `subject`.
    pub(super) fn run(&self, session: &Session, subject: &Path) -> Result<(), String> {
        let function = match self.function {
            Some(function) => function,
            None if subject.exists() => session.file(subject).map_err(explain)?,
            None => return Err(format!(r#"there is no {}, and no "function""#, subject.display())),
        };
        if function.as_function().is_none() {
            return Err("what this case tests is not a function".to_owned());
        }
        let (actual, origin) = match apply(session, function, self.input) {
            Ok(value) => (Outcome { is_error: false, value }, String::new()),
            Err(Fault { payload: Some(value), error }) => {
                (Outcome { is_error: true, value }, error.to_string())
            }
            Err(limit) => return Err(explain(limit)),
        };
        if self.accepts(session, actual).map_err(explain)? {
            return Ok(());
        }
        Err(self.difference(session, actual).map_err(explain)? + &origin)
    }

    fn accepts(&self, session: &Session, actual: Outcome) -> Result<bool, Fault> {
        let expected = self.expected;
        if expected.is_error != actual.is_error {
            Ok(false)
        } else if expected.value.as_function().is_some() {
            Ok(apply(session, expected.value, actual.value)?.as_bool() == Some(true))
        } else {
            session.inspect(|heap| compare::equals(heap, expected.value, actual.value))
        }
    }

    fn difference(&self, session: &Session, actual: Outcome) -> Result<String, Fault> {
        let text = |Outcome { is_error, value }| {
            let shown = session.inspect(|heap| show(heap, value, Style { sorts_keys: true }))?;
            Ok(format!("{}{shown}\n", if is_error { "!" } else { "" }))
        };
        let expected = match (self.expected.value.as_function(), self.expected.is_error) {
            (None, _) => text(self.expected)?,
            (Some(_), false) => "a value that the predicate accepts\n".to_owned(),
            (Some(_), true) => "an error that the predicate accepts\n".to_owned(),
        };
        let actual = text(actual)?;
        if expected.lines().count() == 1 && actual.lines().count() == 1 {
            return Ok(format!("expected {expected}but got  {actual}"));
        }
        Ok(difference(("expected", &expected), ("got", &actual)))
    }
}

fn apply(session: &Session, function: Value, input: Value) -> Result<Value, Fault> {
    let source = Source { name: "<case>".to_owned(), text: "input | function".to_owned() };
    session.evaluate(source, &[("input", input), ("function", function)])
}

fn explain(fault: Fault) -> String {
    fault.error.to_string()
}
