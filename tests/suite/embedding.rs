//! The Rust API.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Barrier};
use std::time::Duration;
use std::{fs, thread};

use fusion::{Builder, Engine, ErrorKind, Files, Program};
use serde_json::{Value, json};

fn engines() -> [Builder; 3] {
    [Engine::Interp, Engine::Jit, Engine::Auto].map(|it| Program::builder().engine(it).hot_after(3))
}

fn kind_of_error(program: &Program, input: Value) -> Value {
    program.apply(&input).unwrap_err().payload()["kind"].take()
}

/// No thread leaves `@meet` until all are in it, so none can take over another's worker.
#[test]
fn one_program_serves_many_threads() {
    const THREADS: u64 = 8;
    for (builder, compiles) in engines().into_iter().zip([false, true, true]) {
        let barrier = Barrier::new(THREADS as usize);
        let builder = builder.function("meet", move |value| {
            barrier.wait();
            Ok(value)
        });
        let program = builder.compile("(0 => 0 | @meet, n => n + (n - 1) | @)").unwrap();
        thread::scope(|scope| {
            for n in 200..200 + THREADS {
                let program = program.clone();
                scope.spawn(move || {
                    assert_eq!(program.apply_serde::<_, u64>(&n).unwrap(), n * (n + 1) / 2)
                });
            }
        });
        assert_eq!(program.stats().compiled_functions >= THREADS, compiles);
    }
}

#[test]
fn bytes_keep_their_numbers_and_bad_ones_name_the_place() {
    let program = Program::compile("([price, n] => [price, n * n])").unwrap();
    assert_eq!(program.apply_bytes(b"[19.90, 1e0]").unwrap(), b"[19.90,1.0]");
    assert_eq!(program.apply_bytes(b"[0, 99999999999]").unwrap(), b"[0,9999999999800000000001]");
    assert_eq!(program.apply_bytes(b" ").unwrap(), b"null");
    let error = program.apply_bytes(b"[1,\n x]").unwrap_err();
    assert_eq!(error.payload_json(), r#"{"kind":"stdin_not_json"}"#);
    assert!(error.to_string().contains("line 2, column 2"), "{error}");
}

#[test]
fn errors_tell_their_kind() {
    let kind = |source| Program::compile(source).unwrap_err().kind();
    assert_eq!([kind("(x =>"), kind("1 / 0")], [ErrorKind::Program; 2]);
    assert_eq!(
        Program::builder().compile_file("absent.fsn").unwrap_err().kind(),
        ErrorKind::Unreadable
    );
    let program = Program::compile("(x => x.a)").unwrap();
    assert_eq!(program.apply(&json!({})).unwrap_err().kind(), ErrorKind::Raised);
    let mismatch = program.apply_serde::<_, bool>(&json!({"a": 1})).unwrap_err();
    assert_eq!(mismatch.kind(), ErrorKind::Conversion);
}

#[test]
fn files_and_environment_are_closed_until_opened() {
    let folder = tempfile::tempdir().unwrap();
    let (main, inner) = (folder.path().join("inner/main.fsn"), folder.path().join("inner"));
    fs::create_dir(&inner).unwrap();
    fs::write(
        &main,
        r#"(0 => @near, 1 => @../far, 2 => @ENV | @length > 0, name => name | @load)"#,
    )
    .unwrap();
    fs::write(inner.join("near.fsn"), "1").unwrap();
    fs::write(folder.path().join("far.fsn"), "2").unwrap();

    let closed = Program::builder().compile_file(&main).unwrap();
    assert_eq!(kind_of_error(&closed, json!(0)), "unresolved_ref");
    assert_eq!(kind_of_error(&closed, json!(1)), "outside_jail");
    assert_eq!(kind_of_error(&closed, json!("near.fsn")), "outside_jail");
    assert_eq!(closed.apply(&json!(2)).unwrap(), false);

    let jailed = Program::builder().files(Files::Within(inner)).compile_file(&main).unwrap();
    assert_eq!(jailed.apply(&json!(0)).unwrap(), 1);
    assert_eq!(kind_of_error(&jailed, json!(1)), "outside_jail");
    assert_eq!(kind_of_error(&jailed, json!("../absent.fsn")), "outside_jail");

    let open =
        Program::builder().files(Files::Anywhere).environment(true).compile_file(&main).unwrap();
    assert_eq!(open.apply(&json!(1)).unwrap(), 2);
    assert_eq!(open.apply(&json!(2)).unwrap(), true);
}

#[test]
fn a_host_function_runs_once_for_each_application_even_when_guesses_fail() {
    for builder in engines() {
        let calls = Arc::new(AtomicUsize::new(0));
        let counter = Arc::clone(&calls);
        let program = builder.function("seen", move |value| {
            counter.fetch_add(1, Ordering::Relaxed);
            Ok(value)
        });
        let program = program.compile("(x => [x | @seen * 2, 1 | @seen | (_ => 0)])").unwrap();
        for input in (0..10).map(Value::from).chain([json!(1.5), json!(i64::MAX)]) {
            program.apply(&input).unwrap();
        }
        assert_eq!(calls.load(Ordering::Relaxed), 24);
    }
}

#[test]
fn a_panic_in_a_host_function_becomes_an_error() {
    for builder in engines() {
        let builder =
            builder.function("fragile", |n| if n == 0 { panic!("it broke") } else { Ok(n) });
        let program = builder.compile("(n => n | @fragile + (n - 1) | @)").unwrap();
        for _ in 0..2 {
            let expected = json!({"kind": "host_panic", "name": "fragile", "message": "it broke"});
            assert_eq!(program.apply(&json!(50)).unwrap_err().payload(), expected);
        }
    }
}

#[test]
fn a_host_function_can_apply_a_program() {
    for builder in engines() {
        let inner = builder.clone().compile("(n => n * n)").unwrap();
        let builder =
            builder.function("length", move |n| inner.apply(&n).map_err(|error| error.payload()));
        let program = builder.compile("(n => n | @range |: @length | @sum)").unwrap();
        assert_eq!(program.apply(&json!(10)).unwrap(), 285);
    }
}

#[test]
fn a_limit_ends_one_application_and_no_clause_catches_it() {
    let source = r#"(
      "deep" => [1 + "deep" | @] | (! => "caught"),
      ["large", xs] => ["large", [...xs, xs, xs]] | @,
      "slow" => "slow" | @,
      other => other,
    )"#;
    for builder in engines() {
        let program = builder.clone().max_memory(4 << 20).compile(source).unwrap();
        assert_eq!(kind_of_error(&program, json!("deep")), "too_deep");
        assert_eq!(kind_of_error(&program, json!(["large", []])), "out_of_memory");
        assert_eq!(program.apply(&json!(1)).unwrap(), 1);
        let program = builder.timeout(Duration::from_millis(20)).compile(source).unwrap();
        assert_eq!(kind_of_error(&program, json!("slow")), "timed_out");
    }
}

#[test]
fn code_whose_guesses_keep_failing_is_compiled_a_bounded_number_of_times() {
    let clauses: String = (0..40).map(|n| format!("{n} => {}, ", n * n)).collect();
    let program = Program::builder().hot_after(2).compile(&format!("({clauses})")).unwrap();
    for n in (0..40).flat_map(|n| [n; 5]) {
        assert_eq!(program.apply(&json!(n)).unwrap(), n * n);
    }
    assert_eq!((program.stats().compiled_functions, program.stats().retired_functions), (7, 6));
}

#[test]
fn dropping_a_program_drops_all_that_it_holds() {
    let held = Arc::new(());
    let inside = Arc::clone(&held);
    let builder = Program::builder().engine(Engine::Jit);
    let program = builder.function("count", move |_| Ok(Arc::strong_count(&inside).into()));
    let program = program.compile("(x => x | @count)").unwrap();
    assert_eq!(program.apply(&Value::Null).unwrap(), 2);
    drop(program);
    assert_eq!(Arc::strong_count(&held), 1);
}
