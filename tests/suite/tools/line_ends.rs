//! Sources whose lines end in a lone carriage return, and those that merely hold one.

use crate::support::{ENGINES, Sandbox};

#[track_caller]
fn assert_gives(source: &str, expected: &str) {
    let sandbox = Sandbox::new();
    sandbox.write("main.fsn", source);
    for engine in ENGINES {
        sandbox.run(&["--engine", engine, "main.fsn", "4"]).exits(0).prints(expected);
    }
}

#[test]
fn a_carriage_return_ends_a_comment_in_a_file_of_such_lines() {
    assert_gives("# doubles\r(n => n * 2)\r", "8\n");
    assert_gives("# doubles\r(n => n * 2)\n", "8\n");
    assert_gives("(n =>\r  # doubles\r\r  n * 2)\r# the end", "8\n");
}

#[test]
fn any_other_carriage_return_is_a_character() {
    assert_gives("# was\r(n => 0)\n(n => n * 2)\n", "8\n");
    assert_gives("(n => n * 2)\r\n# was\r+ 1", "8\n");
    assert_gives("(n =>\r\"a\rb\\(n\r+ 1)\")\r", "\"a\\rb5\"\n");
}

#[test]
fn messages_show_the_same_lines_with_each_line_end() {
    let sandbox = Sandbox::new();
    for source in
        ["# note\n(n =>\n  n + oops\n)\n", "# note\n(n => [\n  n\n", "(0 => 1\n n => 2)\n"]
    {
        let [expected, others @ ..] = ["\n", "\r\n", "\r"].map(|line_end| {
            sandbox.write("main.fsn", source.replace('\n', line_end));
            sandbox.run(&["check", "main.fsn"]).exits(1).stdout()
        });
        assert_eq!(others, [&*expected; 2]);
    }
}

#[test]
fn fmt_keeps_the_line_ends_and_the_comments() {
    let formatted = "# note\r\r[\r  # one\r  \"a\rb\",\r]\r# end\r";
    for source in ["# note\r\r\r[\r# one\r\"a\rb\"]\r# end", formatted] {
        Sandbox::new().feed(&["fmt", "-"], source).exits(0).prints(formatted);
    }
}
