//! FUSE's source files: how they are read and found, and what `check` and `doc` say of them.

use std::os::unix::fs::symlink;

use crate::support::{Outcome, Sandbox};

const GREETER: &str = "import {word} from \"words\"\napp \"a\":\n  print(word())\n";
const WORDS: &str = "fn word() -> String:\n  \"hé\"\n";

fn run(program: impl AsRef<[u8]>) -> Outcome {
    Sandbox::new().write("main.fuse", program).run(&["run", "main.fuse"])
}

#[test]
fn line_ends_and_encodings_make_no_difference() {
    let text = "app \"a\":\n  if true: # yes\n\n    print([\"é\",\n1 + \"\"])\n";
    let utf16 = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let variants: [Vec<u8>; 5] = [
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        text.replace('\n', " \t\n").into(),
        format!("\u{feff}{}", text.trim_end()).into(),
        utf16,
    ];
    for variant in variants {
        run(variant).exits(0).prints("[é, 1]\n");
    }
}

#[test]
fn an_error_shows_its_line_and_a_hint() {
    let program = "fn f(total: Int?) -> Int:\n  print(totl)\n  total\n";
    let report = "\
main.fuse:2:9: error: unknown name `totl`
 2 |   print(totl)
   |         ^^^^
hint: did you mean `total`?

main.fuse:3:3: error: expected `Int`, found `Int?`
 3 |   total
   |   ^^^^^
hint: it may be null: use `??`, `?.`, `?!` or `match`
";
    assert_eq!(run(program).exits(1).err, report);
}

#[test]
fn habits_from_other_languages_get_hints() {
    let hints = [
        ("x += 1", "there is no `+=`: write `x = x + …`"),
        ("elif x:", "write `else if`"),
        ("print(not x)", "write `!`"),
        ("// note", "a comment starts with `#`"),
        ("if x = 1:", "`==` compares"),
        ("if x: return", "a block starts on the next line"),
        ("print(.5)", "a number starts with a digit"),
        ("print(a && b)", "write `and`"),
        ("let x: Float = 1", "write a point"),
        ("json.encod(1)", "did you mean `encode`?"),
    ];
    for (line, hint) in hints {
        run(format!("app \"a\":\n  {line}\n")).exits(1).says(&format!("\nhint: {hint}"));
    }
}

#[test]
fn an_unclosed_string_is_refused() {
    run("app \"a\":\n  print(\"a\\\")\n").exits(1).says("2:9: error: this `\"` is not closed");
}

#[test]
fn check_reports_a_shared_module_once() {
    let sandbox = Sandbox::new();
    sandbox.write("a.fuse", GREETER).write("b.fuse", GREETER).write("words.fuse", WORDS);
    sandbox.run(&["check"]).exits(0).prints("");
    sandbox.write("words.fuse", WORDS.replace("String", "Int"));
    let output = sandbox.run(&["check", "--json"]).exits(1).stdout();
    let finding: serde_json::Value = serde_json::from_str(&output).unwrap();
    assert_eq!([&finding["file"], &finding["code"]], ["words.fuse", "type_mismatch"]);
}

#[test]
fn doc_leaves_out_code_and_what_is_private() {
    let program = "\
## A place.
##
## On the grid.
type Cell:
  ## From the top.
  row: Int(0..9) = 0 # not this
## Hidden.
fn _helper():
  ## Nor this.
  print(1)
service Grid at \"/grid\":
  ## One row.
  get \"/{row: Int}\" -> Cell:
    Cell(row=row)
test \"hidden\":
  assert(true)
";
    let page = "\
type Cell
    A place.

    On the grid.
  row: Int(0..9) = 0
      From the top.

service Grid at \"/grid\"
  get \"/{row: Int}\" -> Cell
      One row.
";
    let sandbox = Sandbox::new();
    sandbox.write("grid.fuse", program).run(&["doc", "grid.fuse"]).exits(0).prints(page);
    sandbox.write("bad.fuse", "fn f(").run(&["doc", "bad.fuse"]).exits(1).says("bad.fuse:1:5:");
}

#[test]
fn a_package_runs_by_its_folder_or_its_manifest() {
    let sandbox = Sandbox::new();
    sandbox.write("pkg/src/start.fuse", GREETER).write("pkg/src/words.fuse", WORDS);
    sandbox.write("pkg/fuse.toml", "[package]\nentry = \"src/start.fuse\"\n");
    for path in ["pkg", "pkg/fuse.toml"] {
        sandbox.run(&["run", path]).exits(0).prints("hé\n");
    }
    sandbox.write("pkg/fuse.toml", "").run(&["run", "pkg"]).exits(2).says("has no `entry`");
}

#[test]
fn the_jail_holds_for_paths_links_and_dependencies() {
    let sandbox = Sandbox::new();
    sandbox.write("words.fuse", WORDS);
    sandbox.write("jail/fuse.toml", "[dependencies]\nup = { path = \"..\" }\n");
    symlink(sandbox.path("words.fuse"), sandbox.path("jail/link.fuse")).unwrap();
    for path in ["../words", "link", "up/words"] {
        sandbox.write("jail/main.fuse", GREETER.replace("words", path));
        sandbox.run(&["run", "jail/main.fuse"]).exits(0).prints("hé\n");
        let jailed = sandbox.run(&["run", "--jail", "jail", "jail/main.fuse"]);
        jailed.exits(1).says("main.fuse:1:20:").says("is outside the jail");
    }
}

#[test]
fn nesting_is_limited() {
    let shapes: [fn(usize) -> String; 6] = [
        |n| format!("print({}1{})", "(".repeat(n), ")".repeat(n)),
        |n| format!("print(1{})", " * 1".repeat(n)),
        |n| format!("print({}1)", "null ?? ".repeat(n)),
        |n| format!("print({}1{})", "\"${".repeat(n), "}\"".repeat(n)),
        |n| format!("let x: {}Int{} = []\n print(1)", "List<".repeat(n), ">".repeat(n)),
        |n| (2..n).map(|n| format!("if true:\n{:n$}", "")).collect::<String>() + "print(1)",
    ];
    for shape in shapes {
        run(format!("app \"a\":\n {}", shape(990))).exits(0).prints("1\n");
        run(format!("app \"a\":\n {}", shape(1010))).exits(1).says("more than 1000 levels deep");
    }
}

#[test]
fn types_cannot_grow_without_limit() {
    let doubling = (1..40).map(|n| format!("  let a{n} = [Ok(a{0}), Err(a{0})]\n", n - 1));
    let program = format!("app \"a\":\n  let a0 = 1\n{}", doubling.collect::<String>());
    run(program).exits(1).says("more than 1000 parts");
    run("app \"a\":\n  var xs = []\n  xs = [xs]\n").exits(1).says("main.fuse:3:8:");
}
