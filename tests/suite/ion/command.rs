//! Ion Fusion in each subcommand, and under the limits.

use crate::support::{ENGINES, Outcome, Sandbox, lines};

fn run(flags: &[&str], script: &str, stdin: impl AsRef<[u8]>) -> Outcome {
    let sandbox = Sandbox::new();
    sandbox.write("main.fusion", script).feed(&[&["run"], flags, &["main.fusion"]].concat(), stdin)
}

#[test]
fn a_failure_names_its_place_and_keeps_earlier_output() {
    for (script, place, words) in [
        ("(define (f x)\n  (head x))\n(f 1)", "3:3", "head: expected a sexp"),
        ("(define (f x)\n  (map - x))\n(f 1)", "3:3", "map: expected a list or sexp"),
        ("(define (f x) x)\n(list (f))", "3:7", "f takes 1 argument, and is given 0"),
        ("(writln 1)", "2:2", "did you mean `writeln`?"),
        ("(mutable_list)", "2:2", "it needs (require \"/fusion/list\")"),
        ("(if 1 2)", "2:1", "it is written (if test then else)"),
        ("(list 1 ]", "2:9", "syntax_error"),
        ("(raise {code:7})", "2:1", "no handler took the raised value {code:7}"),
        ("(require \"/fusion/ffi/java\")", "2:10", "no Java interface"),
        ("(require \"/fusion/experimental/syntax\")", "2:10", "no user macros"),
        ("(define_syntax m 1)", "2:2", "no user macros"),
    ] {
        let outcome = run(&[], &format!("(display 1)\n{script}"), "");
        outcome.exits(1).says(&format!("main.fusion:{place}: error")).says(words).prints("1");
    }
}

#[test]
fn no_handler_catches_a_limit() {
    for engine in ENGINES {
        for (flag, amount, body, words) in [
            ("--timeout", "0.05", "(let loop [] (loop))", "ran for more than"),
            ("--max-memory", "8MB", "(let loop [(all [])] (loop [all, all]))", "bytes of memory"),
            ("--max-memory", "8MB", "(let deeper [] (+ 1 (deeper)))", "bytes of stack"),
        ] {
            let script = format!("(with_handlers [((always true) (always 0))] {body})");
            run(&["--engine", engine, flag, amount], &script, "").exits(1).says(words).prints("");
        }
    }
}

#[test]
fn a_loop_over_its_input_needs_little_memory() {
    let input = lines((0..40_000).map(|n| format!("{{n:{n}, text:\"{}\"}}", "x".repeat(100))));
    for script in [
        "(for_fold [(sum 0)] [(row (in_port))] (+ sum (. row \"n\")))",
        "(let [(sum 0), (latest null)]
           (for [(row (in_port))] (set latest row) (set sum (+ sum (. latest \"n\"))))
           sum)",
    ] {
        run(&["--max-memory", "2MB"], script, &input).exits(0).prints("799980000\n");
    }
}

#[test]
fn the_jail_holds_for_files_and_modules() {
    let sandbox = Sandbox::new();
    sandbox.write("inside/a.ion", "1").write("secret.ion", "2");
    sandbox.write("modules/m.fusion", "(module m \"/fusion\")");
    let run = |script| sandbox.run(&["--lang", "ion", "--jail", "inside", "-e", script]);
    run("(with_ion_from_file \"inside/a.ion\" read)").exits(0).prints("1\n");
    for script in [
        "(with_ion_from_file \"secret.ion\" read)",
        "(require \"/fusion/io\")
         (parameterize [(current_directory \"inside\")] (with_ion_from_file \"../secret.ion\" read))",
        "(require \"/fusion/eval\") (load \"secret.ion\")",
        "(require \"/m\")",
    ] {
        run(script).exits(1).says("outside the jail");
    }
}

#[test]
fn repositories_are_searched_in_order() {
    let sandbox = Sandbox::new();
    let module = |value| format!("(module m \"/fusion\" (provide x) (define x {value}))");
    sandbox.write("one/modules/m.fusion", module(1)).write("two/modules/m.fusion", module(2));
    sandbox.write("main.fusion", "(require \"/m\") x");
    sandbox.run(&["run", "--repositories", "none:two:one", "main.fusion"]).exits(0).prints("2\n");
    sandbox.run(&["run", "main.fusion"]).exits(1).says("there is no file modules/m.fusion");
}

#[test]
fn check_finds_mistakes_in_a_script_and_its_modules_and_runs_nothing() {
    let sandbox = Sandbox::new();
    sandbox.write("good.fusion", "(define (f) (g)) (define (g) (display \"ran\")) (f)");
    sandbox.run(&["check", "good.fusion"]).exits(0).prints("");
    sandbox.write("modules/m.fusion", "(module m \"/fusion\"\n  (define (f) nowhere))");
    sandbox.write("bad.fusion", "(let)\n(define (f) (missing (head)))\n(require \"/m\")");
    let findings = sandbox.run(&["check", "bad.fusion"]).exits(1).stdout();
    for expected in [
        "bad.fusion:1:1: error: bad `let` form",
        "bad.fusion:2:14: error: `missing` is unbound",
        "bad.fusion:2:22: warning: head takes 1 argument",
        "modules/m.fusion:2:15: error: `nowhere` is unbound",
    ] {
        assert!(findings.contains(expected), "{expected}\n{findings}");
    }
}

#[test]
fn a_failed_check_is_shown_with_its_arguments_and_place() {
    let sandbox = Sandbox::new();
    let header = "(require \"/fusion/experimental/check\")\n";
    sandbox.write("a.test.fusion", format!("{header}(check_true true)"));
    sandbox.write("b.test.fusion", format!("{header}(check = 1 (+ 1 1) \"sums\")"));
    let report = sandbox.run(&["test"]).exits(1).stdout();
    for expected in ["b.test.fusion:2:1", "1 2) failed: sums", "1 passed, 1 failed in 2 files"] {
        assert!(report.contains(expected), "{expected}\n{report}");
    }
}

#[test]
fn the_repl_keeps_definitions_and_state_through_failures() {
    let entries = "(define next (let [(seen (sexp))]\n  (|x| (set seen (pair [x] seen)) seen)))\n\
                   (define p (make_parameter 1))\n(next 1)\n(head 1)\n\
                   (parameterize [(p 2)] (let loop [(all [])] (loop [all, all])))\n\
                   (values (p) (next 2))\n(define (next x) x)\n(next 3)\n";
    let outcome = Sandbox::new().feed(&["repl", "--lang", "ion", "--max-memory", "8MB"], entries);
    outcome.exits(1).says("head: expected").says("memory").prints("([1])\n1\n([2] [1])\n3\n");
}

#[test]
fn the_profile_counts_calls_and_tells_what_was_native() {
    let script = "(define (down n) (if (= n 0) n (down (- n 1))))\n(down 9999)";
    let outcome = run(&["--profile", "--engine", "jit"], script, "").exits(0);
    outcome.says("10000").says("main.fusion:1:1 (native for 100% of its hits)");
}

#[test]
fn the_bare_command_points_to_run() {
    let sandbox = Sandbox::new();
    sandbox
        .write("main.fusion", "(writeln 1)")
        .run(&["main.fusion"])
        .exits(1)
        .says("fusion run main.fusion");
    sandbox
        .write("main.fsn", "(n => n + 1)")
        .run(&["run", "main.fsn", "-3"])
        .exits(0)
        .prints("-2\n");
}

#[test]
fn a_stream_keeps_to_one_worker_only_if_the_script_has_state() {
    let (sandbox, input) = (Sandbox::new(), lines(0..3));
    let has_state = |script: &str| {
        let flags = ["--lang", "ion", "--checkpoint", "job", "-o", "out", "-e", script, "in"];
        let refused = sandbox.write("in", &input).stream(&flags, "").status == Some(2);
        _ = std::fs::remove_file(sandbox.path("job"));
        refused
    };
    let list = "(require \"/fusion/list\")";
    assert!(!has_state("(define table (map - [1, 2, 3])) (|n| (elt table n))"));
    assert!(!has_state("(|n| (let [(sum 0)] (do (|x| (set sum (+ sum x))) [n, n]) sum))"));
    assert!(!has_state(&format!("{list} (|n| (add_m (stretchy_list) n))")));
    assert!(has_state("(let [(sum 0)] (|n| (set sum (+ sum n)) sum))"));
    assert!(has_state(&format!("{list} (define all (stretchy_list)) (|n| (add_m all n))")));
}
