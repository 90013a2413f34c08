//! Checks a transcript from the docs: `$ commands`, each followed by what it prints. A `jq` command
//! must print the same as the command after it, and runs only where jq is installed.

use std::env;
use std::path::Path;
use std::process::Command;

use crate::support::Sandbox;

/// Runs each command in `sandbox`, and describes those that print something else.
pub fn run(sandbox: &Sandbox, transcript: &str) -> Vec<String> {
    let transcript = format!("\n{transcript}");
    let steps =
        transcript.split("\n$ ").skip(1).map(|step| step.split_once('\n').unwrap_or((step, "")));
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
