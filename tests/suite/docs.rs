//! Runs the examples in the manual. Each page gets a folder, and its fenced blocks run in order:
//!
//! - A block after a line that ends in `` `NAME.EXTENSION`: `` is saved as that file.
//! - A `fusion` block with `==>` in it holds checks, written as in `tests/language`.
//! - A `console` block is a [`transcript`].

use std::fs;
use std::path::Path;

use fusion::Program;

use crate::support::{Sandbox, project};
use crate::{language, transcript};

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
#[cfg(feature = "fuse")]
fn fuse() {
    run_page("docs/fuse.md");
}

#[test]
#[cfg(feature = "script")]
fn fusionscript() {
    run_page("docs/fusionscript.md");
}

#[test]
fn cli() {
    run_page("docs/cli.md");
}

#[test]
fn input() {
    run_page("docs/input.md");
}

#[test]
fn output() {
    run_page("docs/output.md");
}

#[test]
fn costs() {
    run_page("docs/costs.md");
}

#[test]
fn stages() {
    run_page("docs/stages.md");
}

#[test]
fn tools() {
    run_page("docs/tools.md");
}

#[test]
#[cfg(feature = "ion")]
fn ion_fusion() {
    run_page("docs/ion-fusion.md");
}

#[cfg(feature = "kaeon")]
#[test]
fn kaeon() {
    run_page("docs/kaeon.md");
}

fn run_page(page: &str) {
    let text = fs::read_to_string(project(page)).unwrap();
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
            failures.extend(transcript::run(&sandbox, body));
        }
    }
    assert!(examples > 0, "{page} has no examples");
    assert!(failures.is_empty(), "{page}\n{}", failures.join("\n"));
}

fn file_name(prose: &str) -> Option<&str> {
    let (_, name) = prose.trim_end().strip_suffix("`:")?.rsplit_once('`')?;
    let extension = Path::new(name).extension()?.to_str()?;
    ["fsn", "json", "ndjson", "csv", "op", "fuse", "fusion", "ion"]
        .contains(&extension)
        .then_some(name)
}
