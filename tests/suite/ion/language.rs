//! Runs the cases under `tests/ion`, whose README describes them, in every engine.

use std::{env, fs};

use crate::support::{Outcome, Sandbox, project};

const MAIN: &str = "main.fusion";

/// Starts the scripts that expect exceptions. It gives the narrowest kind of what a thunk raises.
const RAISED: &str = r#"
(define (kind_raised_by body)
  (with_handlers [(is_argument_error (always "!argument")), (is_arity_error (always "!arity")),
                  (is_result_error (always "!result")), (is_contract_error (always "!contract")),
                  (is_unbound_error (always "!unbound")), (is_syntax_error (always "!syntax")),
                  (is_exn (always "!exn"))]
    (body)
    "nothing raised"))
"#;

#[test]
fn in_the_interpreter() {
    run_folder("", "interp", false);
}

#[test]
fn in_native_code() {
    run_folder("", "jit", false);
}

#[test]
fn while_tiering_up_under_stress() {
    run_folder("", "auto", true);
}

#[test]
fn long_loops_run_in_bounded_space() {
    run_folder("large", "auto", false);
}

fn run_folder(folder: &str, engine: &str, is_stressed: bool) {
    let folder = project("tests/ion").join(folder);
    let wanted = env::var("FUSION_TEST_CASES").unwrap_or_default();
    let mut failures = Vec::new();
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.to_string_lossy();
        if name.ends_with(".cases") && name.contains(&wanted) {
            for script in scripts(&fs::read_to_string(&path).unwrap()) {
                let faults = script.faults(&script.run(engine, is_stressed));
                failures.extend(faults.iter().map(|fault| format!("{name}:{fault}")));
            }
        }
    }
    assert!(failures.is_empty(), "\n{}", failures.join("\n"));
}

/// A line of a file, with the indented ones after it.
struct Entry {
    line: usize,
    text: String,
}

fn scripts(text: &str) -> Vec<Script> {
    let mut entries: Vec<Entry> = Vec::new();
    for (index, text) in text.lines().enumerate().filter(|(_, text)| !text.starts_with('#')) {
        match entries.last_mut() {
            Some(entry) if text.starts_with(' ') => entry.text.extend(["\n", text]),
            _ => entries.push(Entry { line: index + 1, text: text.to_owned() }),
        }
    }
    let blocks = entries.split(|entry| entry.text.is_empty());
    blocks.filter(|entries| !entries.is_empty()).map(Script::new).collect()
}

#[derive(Default)]
struct Script {
    line: usize,
    source: String,
    files: Vec<(String, String)>,
    /// The lines that it must print, each with the place that says so.
    output: Vec<Entry>,
    /// If it must fail, words of the message.
    failure: Option<String>,
}

impl Script {
    fn new(entries: &[Entry]) -> Self {
        let mut script = Self { line: entries[0].line, ..Self::default() };
        if entries.iter().any(|entry| entry.text.contains(" ==> !")) {
            script.source.push_str(RAISED);
        }
        entries.iter().for_each(|entry| script.add(entry));
        let checks_something = !script.output.is_empty() || script.failure.is_some();
        assert!(checks_something, "the block at line {} checks nothing", script.line);
        script
    }

    fn add(&mut self, &Entry { line, ref text }: &Entry) {
        let is_path = |name: &str| {
            name.contains('.') && name.chars().all(|c| c.is_alphanumeric() || "_./".contains(c))
        };
        if let Some(printed) = text.strip_prefix(">>") {
            let text = printed.strip_prefix(' ').unwrap_or(printed).to_owned();
            self.output.push(Entry { line, text });
        } else if let Some(words) = text.strip_prefix("!!") {
            self.failure = Some(words.trim().to_owned());
        } else if let Some((expression, result)) = text.split_once(" ==> ") {
            self.source += &match result.starts_with('!') {
                true => format!("(displayln (kind_raised_by (thunk {expression})))\n"),
                false => format!("(writeln {expression})\n"),
            };
            self.output.push(Entry { line, text: result.to_owned() });
        } else if let Some((name, content)) = text.split_once(": ").filter(|it| is_path(it.0)) {
            self.files.push((name.to_owned(), content.to_owned()));
        } else {
            self.source.extend([text, "\n"]);
        }
    }

    fn run(&self, engine: &str, is_stressed: bool) -> Outcome {
        let sandbox = Sandbox::new();
        sandbox.write(MAIN, &self.source);
        for (name, content) in &self.files {
            sandbox.write(name, content);
        }
        let mut command = sandbox.command(&["run", "--engine", engine, "--max-memory=32MB", MAIN]);
        Outcome::of(command.envs(is_stressed.then_some(("FUSION_STRESS", "1"))), "")
    }

    /// Describes each way in which `outcome` is wrong, starting with its line.
    fn faults(&self, outcome: &Outcome) -> Vec<String> {
        let stdout = outcome.stdout();
        let (mut printed, mut faults) = (stdout.lines(), Vec::new());
        for Entry { line, text } in &self.output {
            match printed.next() {
                Some(actual) if actual == text => {}
                Some(actual) => faults.push(format!("{line}: expected {text}, but got {actual}")),
                None => {
                    return [faults, vec![format!("{line}: it ended: {}", outcome.err)]].concat();
                }
            }
        }
        faults.extend(printed.map(|extra| format!("{}: it also printed {extra}", self.line)));
        let ended_rightly = match &self.failure {
            Some(words) => outcome.status == Some(1) && outcome.err.contains(words),
            None => outcome.status == Some(0),
        };
        if !ended_rightly {
            faults.push(format!("{}: status {:?}: {}", self.line, outcome.status, outcome.err));
        }
        faults
    }
}
