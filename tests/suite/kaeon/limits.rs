//! `--timeout`, `--max-memory`, `--jail`, and programs that would never end without them.

use super::run;
use crate::support::Sandbox;

const LITTLE_MEMORY: &[&str] = &["--max-memory", "200KB"];
/// Makes `xs` a list of 2⁶⁰ items that takes next to no memory, until it is made a text.
const VAST_LIST: &str =
    "xs { 1 } i { 0 }\nScope: xs { List: xs, xs } i { Add: i, 1 } Loop: Less: i, 60";

/// Checks that no `Catch` saves `body` from the limit.
#[track_caller]
fn exceeds(flags: &[&str], body: &str, words: &str) {
    let program = format!("Log: before\n{body}\nCatch: Log: caught");
    run(flags, &program).exits(1).prints("before").says("main.op:").says(words);
}

#[test]
fn endless_recursion_ends() {
    for body in [
        "Define: f: f\nf",
        "Define: f: Return: Add: 1, f: 1\nf",
        "Define: f: x { 1 } This, f\nf",
        "Define: f: In { me } f\nme: This\nf",
        "code: \"Execute: code\"\nExecute: code",
    ] {
        exceeds(&["--max-memory", "32MB"], body, "the recursion needs more than");
    }
}

#[test]
fn time_runs_out() {
    let calls = "Define: f\n\tBreak: Equal: 0, At: Arguments, 1\n\
        \tn: Subtract: At { Arguments, 1 } 1\n\tf { n } f { n }\nf: 99";
    for body in ["Scope: Loop", calls, "Wait: Infinity", &format!("{VAST_LIST}\nLog: xs")] {
        let program = format!("{body}\nCatch: Log: caught");
        run(&["--timeout", "0.05"], &program).exits(1).prints("").says("ran for more than 0.05 s");
    }
}

#[test]
fn time_runs_out_while_input_is_awaited() {
    let sandbox = Sandbox::new();
    sandbox.write("main.op", "Use: Standard\nInput");
    let mut child = sandbox.command(&["run", "--timeout", "0.05", "main.op"]).spawn().unwrap();
    let _open_pipe = child.stdin.take();
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&output.stderr).contains("ran for more than 0.05 s"));
}

#[test]
fn memory_runs_out() {
    for body in [
        "xs: List\nScope: Append { xs, 1 } Loop",
        "xs: List\nScope: xs { List: xs } Loop",
        "s: a\nScope: s { Concatenate: s, s } Loop",
        "Define: link: next: s\ns: 0\nScope: s { link } Loop",
        "Set: List, 1e15, x",
        "i: 0\nScope: i { Add: i, 1 } Execute { Concatenate: v, i, \": 1\" } Loop",
        &format!("{VAST_LIST}\nLength: xs"),
    ] {
        exceeds(LITTLE_MEMORY, body, "the program needs more than 200000 bytes of memory");
    }
}

#[test]
fn garbage_is_freed_even_in_cycles() {
    for turn in [
        "xs { List } Append { xs, xs }",
        "s { cyclic }",
        "Execute { Concatenate: \"Scope: name\", i, \": \", i }",
        "Execute { Concatenate: \"Define: f: Return: \", i }",
    ] {
        let body = format!(
            "Define: cyclic: me: This\ni: 0\n\
             Scope: {turn} i {{ Add: i, 1 }} Loop: Less: i, 5000\nLog: i"
        );
        run(LITTLE_MEMORY, &body).exits(0).prints("5000");
    }
}

#[test]
fn lists_nest_without_limit() {
    let body = "xs { List } i { 1 }\nScope: xs { List: xs } i { Add: i, 1 } Loop: Less: i, 50000";
    run(&[], &format!("{body}\nLog: Length: xs")).exits(0).prints("100000");
}

#[test]
fn elements_nest_a_thousand_deep() {
    let nested = |depth: usize| format!("{}Log: a", "Scope: ".repeat(depth - 2));
    run(&[], &nested(1000)).exits(0).prints("a");
    run(&[], &nested(1001)).exits(1).says("elements nest more than 1000 deep");
}

#[cfg(unix)]
#[test]
fn files_stay_in_the_jail() {
    let sandbox = Sandbox::new();
    sandbox.write("outside.op", "Define: f").write("jail/inside.txt", "in");
    for (target, link) in [("outside.op", "jail/link.op"), ("new.txt", "jail/dangling")] {
        std::os::unix::fs::symlink(sandbox.path(target), sandbox.path(link)).unwrap();
    }
    let run = |body: &str| {
        sandbox.write("jail/main.op", format!("Use: Standard\n{body}"));
        sandbox.run(&["run", "--jail", "jail", "jail/main.op"])
    };
    run("Save: Open { jail/inside.txt } jail/copy.txt").exits(0);
    assert_eq!(sandbox.read("jail/copy.txt"), "in");
    for body in [
        "Open: outside.op",
        "Open: jail/link.op",
        "Import: ../outside.op",
        "Import: link.op",
        "Save: a, jail/../new.txt",
        "Save: a, jail/link.op",
        "Save: a, jail/dangling",
    ] {
        run(body).exits(1).says("is outside the jail");
    }
    assert_eq!(sandbox.files(), ["jail", "outside.op"]);
    assert_eq!(sandbox.read("outside.op"), "Define: f");
}
