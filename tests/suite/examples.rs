//! The README's example.

use std::fs;
use std::path::Path;

use crate::support::Sandbox;

#[test]
fn the_readme_shows_the_example_and_what_it_prints() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let readme = fs::read_to_string(root.join("README.md")).unwrap();
    let block = |language| {
        readme.split(&format!("```{language}\n")).nth(1).unwrap().split("```").next().unwrap()
    };

    let (_, arguments) = block("sh").split_once(" -- ").unwrap();
    let in_place = |word: &str| {
        if word.starts_with('-') { word.to_owned() } else { root.join(word).display().to_string() }
    };
    let arguments: Vec<_> = arguments.split_whitespace().map(in_place).collect();
    let arguments: Vec<_> = arguments.iter().map(String::as_str).collect();
    Sandbox::new().run(&arguments).prints(block("json")).exits(0);
    assert_eq!(block("fusion"), fs::read_to_string(arguments[2]).unwrap());
}
