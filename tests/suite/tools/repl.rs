use insta::assert_snapshot;

use crate::support::Sandbox;

fn session(entries: &str) -> String {
    Sandbox::new().feed(&["repl"], entries).exits(0).stdout()
}

#[test]
fn expressions_print_their_values() {
    let entries = "1 + 2\n\n# a comment\n{\"a\": [1.5, \"x\"]}\n@add\n[1e308 * 10, (x => x)]";
    assert_snapshot!(session(entries));
}

#[test]
fn names_keep_the_value_that_they_were_given() {
    let entries =
        "rate = 2\nscale = (n => n * rate)\nrate = rate + 1\n[5 | scale, rate]\nrate == 3";
    assert_eq!(session(entries), "[10, 3]\ntrue\n");
}

#[test]
fn a_definition_recurses_through_a_bare_reference() {
    assert_eq!(session("sum = (0 => 0, n => n + (n - 1) | @)\n100000 | sum"), "5000050000\n");
}

#[test]
fn an_entry_goes_on_while_it_is_unfinished() {
    assert_eq!(session("f =\n(\n  # note\n  0 => 1,\n  n => n *\n 2)\n4 |\nf\n"), "8\n");
}

#[test]
fn mistakes_are_explained_and_change_nothing() {
    let entries =
        "x = 1\nx = [1 2]\nx = {}.a\nhalf = (n => n / 2)\n\"a\" | half\n[1,\n\n:what\nx\n[2,";
    let outcome = Sandbox::new().feed(&["repl"], entries).exits(1).prints("1\n");
    assert_snapshot!(outcome.err);
}

#[test]
fn a_limit_ends_only_its_entry() {
    let entries = "spin = (n => n | @)\n0 | spin\n\"still here\"";
    let outcome = Sandbox::new().feed(&["repl", "--timeout", "0.2"], entries);
    outcome.exits(1).says("more than 0.2 s").prints("\"still here\"\n");
}

#[test]
fn files_in_the_folder_are_in_reach() {
    let sandbox = Sandbox::new();
    sandbox.write("double.fsn", "(n => n * 2)").write("data.json", "[1, 2]");
    let entries = "xs = \"data.json\" | @load |: @double\n:reload\nxs\n:quit\n\"unread\"";
    sandbox.feed(&["repl"], entries).exits(0).prints("[2, 4]\n");
}
