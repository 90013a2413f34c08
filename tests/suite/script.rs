//! FusionScript: the cases under `tests/script`, whose README describes them, and what they cannot
//! express.

use std::fs;
use std::io::Read;
use std::os::unix::fs::symlink;

use crate::support::{Outcome, Sandbox, project, scale};

const MAIN: &str = "main.fuse";

#[derive(Default)]
struct Case {
    title: String,
    flags: String,
    /// The script first.
    files: Vec<(String, String)>,
    input: String,
    output: String,
    error: String,
}

impl Case {
    fn all() -> Vec<Self> {
        let paths = fs::read_dir(project("tests/script")).unwrap().map(|it| it.unwrap().path());
        let mut paths: Vec<_> = paths.filter(|it| it.extension().unwrap() == "cases").collect();
        paths.sort();
        let texts = paths.iter().map(|path| fs::read_to_string(path).unwrap());
        let text = format!("\n{}", texts.collect::<Vec<_>>().join("\n"));
        text.split("\n=== ").skip(1).map(Self::parse).collect()
    }

    fn parse(text: &str) -> Self {
        let (title, text) = text.split_once('\n').unwrap();
        let files = vec![(MAIN.to_owned(), String::new())];
        let mut case = Self { title: title.to_owned(), files, ..Self::default() };
        let mut section = &mut case.files[0].1;
        for line in text.split_inclusive('\n') {
            match line.strip_prefix("--- ").map(str::trim_end) {
                None => section.push_str(line),
                Some("flags") => section = &mut case.flags,
                Some("input") => section = &mut case.input,
                Some("output") => section = &mut case.output,
                Some("error") => section = &mut case.error,
                Some(other) => {
                    let name = other.strip_prefix("file ").expect("a known section");
                    case.files.push((name.to_owned(), String::new()));
                    section = &mut case.files.last_mut().unwrap().1;
                }
            }
        }
        case
    }

    /// What went wrong, if anything did.
    fn failure(&self) -> Option<String> {
        let sandbox = Sandbox::new();
        for (name, content) in &self.files {
            sandbox.write(name, content);
        }
        let flags: Vec<_> = self.flags.split_whitespace().collect();
        let outcome = sandbox.feed(&[&["run"], &flags[..], &[MAIN]].concat(), &self.input);
        let is_right = outcome.status == Some(i32::from(!self.error.is_empty()))
            && outcome.stdout() == self.output
            && outcome.err.starts_with(self.error.trim_end());
        (!is_right).then(|| format!("=== {}\n{}{}", self.title, outcome.stdout(), outcome.err))
    }
}

fn run(flags: &[&str], script: impl AsRef<[u8]>) -> Outcome {
    Sandbox::new().write(MAIN, script).run(&[&["run"], flags, &[MAIN]].concat())
}

#[test]
fn cases() {
    let cases = Case::all();
    let failures: Vec<_> = cases.iter().filter_map(Case::failure).collect();
    assert!(!cases.is_empty() && failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn arguments_and_the_exit_status_are_the_scripts_own() {
    let sandbox = Sandbox::new();
    sandbox.write(MAIN, "io.write(arg[0], #arg, arg[2], ...); os.exit(3);");
    sandbox.run(&["run", MAIN, "a", "--timeout"]).exits(3).prints("main.fuse2--timeouta--timeout");
}

#[test]
fn nothing_outlasts_the_time_limit() {
    let scripts = [
        r"while true pcall(\-> { while true {}; });",
        r"xpcall(error, \-> { while true {}; });",
        r"while true { debug.sethook(); }",
        r"async spin()-> while true {} spin()();",
        r"setmetatable({}, {__gc = \-> { while true {}; }});",
        r#"("a"):rep(1e5):find(".-.-.-.-.-b");"#,
        r#"using re; /s <- . s '!' \/ . s '?' \/ ./:match(("a"):rep(200));"#,
    ];
    for script in scripts {
        run(&["--timeout", "0.02"], script).exits(1).says("ran for more than 0.02 s");
    }
}

#[test]
fn the_time_limit_holds_while_a_script_waits_for_input() {
    let sandbox = Sandbox::new();
    sandbox.write(MAIN, "while true io.read();");
    let mut child = sandbox.command(&["run", "--timeout", "0.02", MAIN]).spawn().unwrap();
    let _open_input = child.stdin.take();
    assert_eq!(child.wait().unwrap().code(), Some(1));
}

#[test]
fn a_script_ends_when_its_reader_does() {
    let sandbox = Sandbox::new();
    let mut child =
        sandbox.write(MAIN, "while true print(1);").command(&["run", MAIN]).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0]).unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(0));
}

#[test]
#[cfg(target_os = "linux")]
fn lost_output_is_reported() {
    let sandbox = Sandbox::new();
    let mut command =
        sandbox.write(MAIN, "print(1);").command_after("exec >/dev/full", &["run", MAIN]);
    Outcome::of(&mut command, "").exits(2).says("cannot write standard output");
}

#[test]
fn links_do_not_lead_out_of_the_jail() {
    let sandbox = Sandbox::new();
    sandbox.write("secret", "").write("jail/file", "").write(
        MAIN,
        r#"print((io.open("jail/out")), (io.open("jail/dangling", "w")), (os.remove("in")));"#,
    );
    for (link, target) in [("jail/out", "secret"), ("jail/dangling", "new"), ("in", "jail/file")] {
        symlink(sandbox.path(target), sandbox.path(link)).unwrap();
    }
    sandbox.run(&["run", "--jail", "jail", MAIN]).exits(0).prints("nil\tnil\tnil\n");
    assert_eq!(sandbox.files(), ["in", "jail", MAIN, "secret"]);
}

#[test]
fn lines_may_end_in_any_way() {
    for line_end in ["\n", "\r\n", "\r"] {
        let script = "\u{feff}-- note\nprint(#[[\na\nb]])\nerror('x')\n".replace('\n', line_end);
        run(&[], script).exits(1).prints("3\n").says("main.fuse:5:1: error: x");
    }
}

#[test]
fn deep_nesting_is_refused() {
    for opener in ["(", "{", "!", "\\-> ", "\\-> {", "f()-> {", "\"#{", "class { x = ", "t["] {
        let script = format!("x = \\-> {}", opener.repeat(5000));
        run(&[], script).exits(1).says("nests more than 200 levels");
    }
}

#[test]
fn nested_lambdas_and_long_chains_are_no_burden() {
    let scripts = [
        format!("f(g)-> g() {}print(1);{}", "f(\\-> { ".repeat(40), " });".repeat(40)),
        format!("t = {{1}}; t.t = t; print(t{}[1]);", ".t".repeat(5000)),
        format!("{}print(1);", "if x {} else ".repeat(1000)),
        format!("x = ''; print(\"{}1\");", "#{x}".repeat(1000)),
    ];
    for script in scripts {
        run(&[], script).exits(0).prints("1\n");
    }
}

#[test]
fn check_reports_mistakes_and_the_limits_of_lua() {
    let sandbox = Sandbox::new();
    sandbox.write("good.fuse", "error('not run');").write("bad.fuse", "x = (+ 1);");
    sandbox.write("crowded.fuse", "local x = 1;\n".repeat(201));
    sandbox.run(&["check", "good.fuse"]).exits(0).prints("");
    let report = sandbox.run(&["check"]).exits(1).stdout();
    assert!(report.contains("bad.fuse:1:6: error: `+` takes two operands, not 1"), "{report}");
    assert!(report.contains("crowded.fuse:201:1: error: too many local variables"), "{report}");
}

#[test]
fn check_follows_require_and_compiles_patterns() {
    let sandbox = Sandbox::new();
    sandbox.write("app/main.fuse", "require('a.b').f(); require('core'); require('binary');");
    sandbox.write("app/a/b.fuse", "using re;\nrequire('main'); require('c'); x = /./, /{./;");
    sandbox.write("app/c/init.fuse", "x = ;").write("app/binary.fuse", b"\xff");
    for path in ["app/main.fuse", "app/a/b.fuse app/main.fuse"] {
        let arguments: Vec<_> = ["check"].into_iter().chain(path.split(' ')).collect();
        let report = sandbox.run(&arguments).exits(1).stdout();
        for finding in [
            "app/main.fuse:1:46: error: cannot read app/binary.fuse",
            "app/a/b.fuse:2:41: error: pattern error at its end: expected }",
            "app/c/init.fuse:1:5: error: expected an expression",
            "3 errors, 0 warnings",
        ] {
            assert!(report.contains(finding), "{report}");
        }
    }
}

#[test]
fn habits_from_other_languages_get_a_hint() {
    for (script, place, hint) in [
        ("function f() {}", "1:10", "a function is written"),
        ("if x then\n  print(1)\nend", "1:6", "a block goes in braces"),
        ("if (not x) {}", "1:9", "the logical operations"),
        ("x = a or b", "1:7", "the logical operations"),
        ("x = 1; // note", "1:8", "a comment starts"),
        ("/* note */", "1:1", "a comment starts"),
        ("f = \\(a)-> a", "1:6", "a lambda's parameters"),
        ("t:m(a)-> a", "1:7", "a method with `=>`"),
        ("x = yield 1", "1:5", "coroutine.yield"),
    ] {
        run(&[], script).exits(1).says(&format!("{MAIN}:{place}: ")).says(hint);
    }
}

/// Lua's parser names the token at which it stops. Ours must leave it nothing to refuse.
#[test]
fn a_damaged_script_is_refused_or_becomes_valid_lua() {
    let (cases, sandbox) = (Case::all(), Sandbox::new());
    let mut dice = fastrand::Rng::with_seed(1);
    for index in 0..1000 * scale() {
        let [script, donor] = [(); 2].map(|()| &cases[dice.usize(..cases.len())].files[0].1);
        let [(start, end), (from, to)] = [script, donor].map(|text| {
            let start = text.floor_char_boundary(dice.usize(..text.len()));
            (start, text.floor_char_boundary(start + dice.usize(..8)))
        });
        let damaged = [&script[..start], &donor[from..to], &script[end..]].concat();
        sandbox.write(&format!("{index}.fuse"), damaged);
    }
    for line in sandbox.run(&["check", "--lang", "script", "--json"]).exits(1).stdout().lines() {
        assert!(line.contains(r#""code":"pattern""#) || !line.contains(" near "), "{line}");
    }
}
