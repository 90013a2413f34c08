//! The programs under `examples/`, run with the very commands that the two READMEs give.

use std::fs;

use crate::support::{Sandbox, project};
use crate::transcript;

#[test]
fn the_readme_shows_the_example_and_what_it_prints() {
    let readme = fs::read_to_string(project("README.md")).unwrap();
    let block = |language| {
        readme.split(&format!("```{language}\n")).nth(1).unwrap().split("```").next().unwrap()
    };

    let (_, arguments) = block("sh").split_once(" -- ").unwrap();
    let in_place = |word: &str| {
        if word.starts_with('-') { word.to_owned() } else { project(word).display().to_string() }
    };
    let arguments: Vec<_> = arguments.split_whitespace().map(in_place).collect();
    let arguments: Vec<_> = arguments.iter().map(String::as_str).collect();
    Sandbox::new().run(&arguments).prints(block("json")).exits(0);
    assert_eq!(block("fusion"), fs::read_to_string(arguments[2]).unwrap());
}

#[test]
fn access_log() {
    run_job("access-log");
}

#[test]
fn sales_report() {
    run_job("sales-report");
}

#[test]
fn hourly_events() {
    run_job("hourly-events");
}

/// Runs the commands under the heading `folder` in a copy of that folder.
fn run_job(folder: &str) {
    let examples = project("examples");
    let sandbox = Sandbox::new();
    for entry in fs::read_dir(examples.join(folder)).unwrap().map(Result::unwrap) {
        fs::copy(entry.path(), sandbox.path("").join(entry.file_name())).unwrap();
    }
    let readme = fs::read_to_string(examples.join("README.md")).unwrap();
    let (_, section) = readme.split_once(&format!("## {folder}\n")).unwrap();
    let (_, block) = section.split_once("```console\n").unwrap();
    let (commands, _) = block.split_once("\n```").unwrap();
    let failures = transcript::run(&sandbox, commands);
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}
