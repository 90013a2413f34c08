//! Runs the cases under `tests/language`, whose README describes them, in every engine.

use std::{env, fs};

use fusion::{Builder, Engine, Error, Files, Program};
use serde_json::Value;

use crate::support::{Sandbox, project};

const MAIN: &str = "main.fsn";

#[test]
fn in_the_interpreter() {
    run_everything(Engine::Interp);
}

#[test]
fn in_native_code() {
    run_everything(Engine::Jit);
}

#[test]
fn while_tiering_up() {
    run_everything(Engine::Auto);
}

#[test]
fn without_optimisation() {
    run_folder("", 1, &|| Program::builder().engine(Engine::Interp).optimise(false));
}

#[test]
fn source_may_nest_1000_levels_and_chain_without_limit() {
    let nested = |depth| format!("(x => {}x{} | @length)", "[".repeat(depth), "]".repeat(depth));
    let sources = [
        (nested(999), "1"),
        (format!("{}x{}", "(x => x | ".repeat(999) + "(x => ", ")".repeat(1000)), "0"),
        (format!("(x => x{})", " | (n => n + 1)".repeat(3000)), "3000"),
        (format!("(x => x{})", " + 1".repeat(3000)), "3000"),
        (format!("(x => [{}] | @length + x)", "12345, ".repeat(150_000)), "150000"),
    ];
    for engine in [Engine::Interp, Engine::Jit, Engine::Auto] {
        for (source, expected) in &sources {
            let program = Program::builder().engine(engine).compile(source).unwrap();
            assert_eq!(program.apply_bytes(b"0").unwrap(), expected.as_bytes());
        }
    }
    let refused = Program::builder().compile(&nested(1000));
    assert!(refused.is_err_and(|error| error.to_string().contains("nests more than 1000 levels")));
}

fn run_everything(engine: Engine) {
    let builder = move || Program::builder().engine(engine).hot_after(2);
    // Later rounds run what the earlier ones made hot.
    run_folder("", 3, &builder);
    run_folder("", 3, &|| builder().stress(true));
    run_folder("large", 1, &builder);
}

fn run_folder(folder: &str, rounds: usize, builder: &dyn Fn() -> Builder) {
    let folder = project("tests/language").join(folder);
    let wanted = env::var("FUSION_TEST_CASES").unwrap_or_default();
    let mut failures = Vec::new();
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.to_string_lossy();
        if name.ends_with(".cases") && name.contains(&wanted) {
            for block in blocks(&fs::read_to_string(&path).unwrap()) {
                failures
                    .extend(block.run(rounds, builder).iter().map(|why| format!("{name}:{why}")));
            }
        }
    }
    assert!(failures.is_empty(), "\n{}", failures.join("\n"));
}

#[derive(Default)]
pub struct Block {
    files: Vec<(String, String)>,
    checks: Vec<Check>,
}

struct Check {
    line: usize,
    subject: String,
    expected: String,
}

pub fn blocks(text: &str) -> Vec<Block> {
    let mut entries: Vec<(usize, String)> = Vec::new();
    for (index, line) in text.lines().enumerate().filter(|(_, line)| !line.starts_with('#')) {
        match entries.last_mut() {
            Some((_, entry)) if line.starts_with(' ') => entry.extend(["\n", line]),
            _ => entries.push((index + 1, line.to_owned())),
        }
    }
    let groups = entries.split(|(_, entry)| entry.is_empty());
    groups.filter(|entries| !entries.is_empty()).map(Block::new).collect()
}

impl Block {
    fn new(entries: &[(usize, String)]) -> Self {
        let mut block = Self::default();
        for &(line, ref entry) in entries {
            if let Some((subject, expected)) = entry.split_once(" ==> ") {
                block.checks.push(Check {
                    line,
                    subject: subject.into(),
                    expected: expected.into(),
                });
            } else {
                let (name, source) = entry.split_once(": ").expect("a file or a check");
                block.files.push((name.into(), source.into()));
            }
        }
        assert!(!block.checks.is_empty(), "the block at line {} checks nothing", entries[0].0);
        block
    }

    /// Describes each check that failed, starting with its line.
    pub fn run(&self, rounds: usize, builder: &dyn Fn() -> Builder) -> Vec<String> {
        let sandbox = Sandbox::new();
        for (name, source) in &self.files {
            sandbox.write(name, source);
        }
        let compile = || {
            let builder = builder().files(Files::Anywhere).environment(true);
            builder.compile_file(sandbox.path(MAIN)).unwrap_or_else(|error| panic!("{error}"))
        };
        let main = sandbox.path(MAIN).exists().then(compile);
        let prepare = |check: &Check| match &main {
            Some(main) => (main.clone(), check.subject.clone()),
            None => {
                sandbox.write(MAIN, format!("(_ => {})", check.subject));
                (compile(), "null".to_owned())
            }
        };
        let runs: Vec<_> = self.checks.iter().map(prepare).collect();
        let round = |_| {
            let judge = |(check, (program, input)): (&Check, &(Program, String))| {
                check.failure(program.apply_bytes(input.as_bytes()))
            };
            self.checks.iter().zip(&runs).filter_map(judge).collect::<Vec<_>>()
        };
        (0..rounds).map(round).find(|failures| !failures.is_empty()).unwrap_or_default()
    }
}

impl Check {
    fn failure(&self, outcome: Result<Vec<u8>, Error>) -> Option<String> {
        let Self { line, subject, expected } = self;
        let actual = match (outcome, expected.strip_prefix('!')) {
            (Ok(output), None) if output == compact(expected).as_bytes() => return None,
            (Err(error), Some(payload)) if is_payload(&error.payload(), payload) => return None,
            (Ok(output), _) => String::from_utf8_lossy(&output).into_owned(),
            (Err(error), _) => format!("!{}", error.payload()),
        };
        Some(format!("{line}: {subject}\n  expected {expected}\n  but got  {actual}"))
    }
}

fn is_payload(actual: &Value, expected: &str) -> bool {
    let parse = |text: &str| serde_json::from_str::<Value>(text).expect("a JSON payload");
    match expected.strip_suffix(", ...}").map(|open| parse(&format!("{open}}}"))) {
        Some(Value::Object(members)) => members.iter().all(|(key, value)| actual[key] == *value),
        _ => *actual == parse(expected),
    }
}

/// JSON text without the spaces between its tokens.
fn compact(json: &str) -> String {
    let (mut in_string, mut escaped) = (false, false);
    let keep = |c: &char| {
        in_string ^= *c == '"' && !escaped;
        escaped = *c == '\\' && !escaped;
        in_string || !c.is_whitespace()
    };
    json.chars().filter(keep).collect()
}

#[test]
fn a_very_wide_program_loads_and_runs() {
    const WIDTH: usize = 3000;
    let each = |form: &str| Vec::from_iter((0..WIDTH).map(|n| form.replace('#', &n.to_string())));
    let [pattern, members, text] = [r#""f#": a#"#, r#""g#": a# ?? 0"#, r"\(a#)"].map(each);
    let (pattern, members, text) = (pattern.join(", "), members.join(", "), text.concat());
    let source =
        format!(r#"({{{pattern}}} => [{{{members}}} | @values | @sum, "{text}" | @length])"#);
    let input = format!("{{{}}}", each(r#""f#": 2"#).join(", "));
    let output = Program::compile(&source).unwrap().apply_bytes(input.as_bytes()).unwrap();
    assert_eq!(output, b"[6000,3000]");
}
