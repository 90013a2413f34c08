//! Runs the examples in the manual. Each page gets a folder, and its fenced blocks run in order:
//!
//! - A block after a line that ends in `` `NAME.EXTENSION`: `` is saved as that file.
//! - A `fusion` block with `==>` in it holds checks, written as in `tests/language`.
//! - A `console` block holds `$ commands`, each followed by what it prints. A `jq` command must
//!   print the same as the command after it, and runs only where jq is installed.

use std::path::Path;
use std::process::Command;
use std::{env, fs};

use fusion::Program;

use crate::language;
use crate::support::Sandbox;

#[test]
fn language() {
    run_page("docs/language.md");
}

#[test]
fn tutorial() {
    run_page("docs/tutorial.md");
}

#[test]
fn from_jq() {
    run_page("docs/from-jq.md");
}

#[test]
fn cli() {
    run_page("docs/cli.md");
}

#[test]
fn tools() {
    run_page("docs/tools.md");
}

fn run_page(page: &str) {
    let text = fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(page)).unwrap();
    let pieces: Vec<_> = text.split("\n```").collect();
    let sandbox = Sandbox::new();
    let (mut failures, mut examples) = (Vec::new(), 0);
    for [prose, block] in pieces.as_chunks().0 {
        let (language, body) = block.split_once('\n').expect("a fenced block");
        if let Some(name) = file_name(prose) {
            sandbox.write(name, format!("{body}\n"));
        } else if language == "fusion" {
            examples += 1;
            let blocks = language::blocks(body);
            failures.extend(blocks.iter().flat_map(|block| block.run(1, &Program::builder)));
        } else if language == "console" {
            examples += 1;
            failures.extend(run_session(&sandbox, body));
        }
    }
    assert!(examples > 0, "{page} has no examples");
    assert!(failures.is_empty(), "{page}\n{}", failures.join("\n"));
}

fn file_name(prose: &str) -> Option<&str> {
    let (_, name) = prose.trim_end().strip_suffix("`:")?.rsplit_once('`')?;
    let extension = Path::new(name).extension()?.to_str()?;
    ["fsn", "json", "ndjson", "csv"].contains(&extension).then_some(name)
}

fn run_session(sandbox: &Sandbox, session: &str) -> Vec<String> {
    let session = format!("\n{session}");
    let steps =
        session.split("\n$ ").skip(1).map(|step| step.split_once('\n').unwrap_or((step, "")));
    let steps: Vec<_> = steps.collect();
    let mut failures = Vec::new();
    for (index, &(command, mut expected)) in steps.iter().enumerate() {
        if command.starts_with("jq ") {
            if Command::new("jq").arg("--version").output().is_err() {
                continue;
            }
            expected = steps[index + 1].1;
        }
        let actual = shell(sandbox, command);
        if actual.trim_end() != expected.trim_end() {
            failures.push(format!("$ {command}\n--- expected\n{expected}\n--- actual\n{actual}"));
        }
    }
    failures
}

/// Standard output and standard error together, with the binary under test first on the path.
fn shell(sandbox: &Sandbox, command: &str) -> String {
    let binaries = Path::new(env!("CARGO_BIN_EXE_fusion")).parent().unwrap();
    let path = format!("{}:{}", binaries.display(), env::var("PATH").unwrap_or_default());
    let mut shell = Command::new("sh");
    shell.args(["-c", &format!("exec 2>&1; {command}")]).current_dir(sandbox.path(""));
    let output = shell.env("PATH", path).env_remove("FUSION_DEBUG").output().unwrap();
    String::from_utf8(output.stdout).unwrap()
}
