//! `fusion::kaeon`, as a host uses it.

use std::io;
use std::sync::mpsc;
use std::time::Duration;

use fusion::Files;
use fusion::kaeon::{Interpreter, Value};

use crate::support::Sandbox;

fn with_tools() -> Interpreter {
    Interpreter::new()
        .command("Tools", "Echo", |values| Ok(Value::List(values.to_vec())))
        .command("Tools", "Fail", |values| Err(format!("no {}", values[0])))
        .command("Tools", "Add", |_| Ok(Value::Text("the host's".to_owned())))
        .command("Other", "Strange", |_| Ok(Value::Number(f64::from_bits(u64::MAX - 1))))
}

/// The text of what `script` returns, or of its error.
fn result(interpreter: &Interpreter, script: &str) -> String {
    let outcome = interpreter.run(script, &[], io::sink());
    outcome.map_or_else(|error| error.to_string(), |value| value.to_string())
}

#[test]
fn a_command_is_an_ordinary_name_until_its_interface_is_used() {
    for (script, expected) in [
        ("Return: Echo: a", "a"),
        ("Use: tools\nReturn: ECHO: a, Strange", "[a, Strange]"),
        ("Use: Standard\nEcho: 1\nUse: Tools\nReturn: List: Echo, Echo: 2", "[[], [2]]"),
        ("Use: Standard, Tools\nDefine: Echo: Return: mine\nReturn: Echo: 1", "[1]"),
        ("Use: Tools\nReturn: Add: 1, 2", "the host's"),
        ("Use: Standard, Tools\nReturn: Add: 1, 2", "3"),
        ("Use: Standard, Other\nReturn: List: Strange, Add: 1, Strange", "[NaN, NaN]"),
    ] {
        assert_eq!(result(&with_tools(), script), expected, "{script}");
    }
}

#[test]
fn values_cross_in_both_directions() {
    let text = Value::Text("007".to_owned());
    let values =
        [Value::Null, Value::Boolean(true), Value::Number(0.5), Value::List(vec![text.clone()])];
    let echoed = with_tools().run("Return: Arguments", &values, io::sink()).unwrap();
    assert_eq!(echoed, Value::List(values.to_vec()));
    assert_eq!(echoed.to_string(), "[null, true, 0.5, [007]]");
    assert_eq!([text.to_number(), Value::Null.to_number()], [Some(7.0), None]);
    assert!(Value::Text("TRUE".to_owned()).is_true() && !text.is_true());
    assert_eq!(with_tools().run("x: 1", &[], io::sink()).unwrap(), Value::Null);
}

#[test]
fn failures_are_exceptions() {
    for (script, words) in [
        ("Fail: luck\nCatch: Return: caught", "caught"),
        ("Fail: luck", "script:2:1: error: no luck"),
        ("Echo: This", "a state cannot be given to the host"),
        ("xs: List\nAppend: xs, xs\nEcho: xs", "a list that holds itself"),
    ] {
        let result = result(&with_tools(), &format!("Use: Standard, Tools\n{script}"));
        assert!(result.contains(words), "{result}");
    }
}

#[test]
fn the_host_hears_of_unknown_interfaces() {
    let (sender, warnings) = mpsc::channel();
    let interpreter =
        with_tools().on_warning(move |warning| sender.send(warning.to_owned()).unwrap());
    assert_eq!(result(&interpreter, "Use: Tools, Web"), "null");
    let warnings: Vec<_> = warnings.try_iter().collect();
    assert!(matches!(&warnings[..], [only] if only.contains("no interface named \"Web\"")));
}

#[test]
fn files_are_closed_until_the_host_opens_them() {
    let sandbox = Sandbox::new();
    sandbox.write("a.txt", "text");
    let script = format!("Use: Standard\nReturn: Open: '{}'", sandbox.path("a.txt").display());
    assert!(result(&Interpreter::new(), &script).contains("the program may use no files"));
    assert_eq!(result(&Interpreter::new().files(Files::Within(sandbox.path(""))), &script), "text");
}

#[test]
fn limits_and_a_full_output_end_a_run() {
    let timed = Interpreter::new().timeout(Duration::from_millis(10));
    assert!(result(&timed, "Use: Standard\nLoop").contains("ran for more than"));
    let small = Interpreter::new().max_memory(100_000);
    assert!(result(&small, "Use: Standard\nSet: List, 1e6, x").contains("100000 bytes of memory"));
    let error = small.run("Use: Standard\nLog: a\nCatch\nLoop", &[], &mut [0; 4][..]).unwrap_err();
    assert!(error.to_string().contains("cannot write the output"));
}

#[test]
fn a_byte_order_mark_is_no_part_of_a_script() {
    let result = Interpreter::new().run("\u{feff}Return: a", &[], std::io::sink());
    assert_eq!(result.unwrap(), Value::Text("a".to_owned()));
}
