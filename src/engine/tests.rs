//! What a loaded program tells the command about its sources.

use std::fs;

use sha2::{Digest, Sha256};
use tempfile::TempDir;

use super::Program;
use crate::source::Files;

fn folder(files: &[(&str, &str)]) -> TempDir {
    let folder = TempDir::new().unwrap();
    fs::create_dir(folder.path().join("app")).unwrap();
    files.iter().for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
    folder
}

fn load(folder: &TempDir, files: Files) -> Program {
    Program::builder().files(files).compile_file(folder.path().join("app/main.fsn")).unwrap()
}

/// A line for each error, with paths from `folder`.
fn errors(program: &Program, folder: &TempDir) -> Vec<String> {
    let mut lines = Vec::new();
    for (source, findings) in program.errors() {
        for finding in findings {
            let (line, column) = source.position(finding.span.start);
            let (name, hint) = (&source.name, finding.hint.unwrap_or_default());
            lines.push(format!("{name}:{line}:{column} {} [{hint}]", finding.message));
        }
    }
    let prefixes = [folder.path().canonicalize().unwrap(), folder.path().to_owned()];
    let prefixes = prefixes.map(|prefix| format!("{}/", prefix.display()));
    lines.iter().map(|line| line.replace(&prefixes[0], "").replace(&prefixes[1], "")).collect()
}

#[test]
fn errors_cover_the_code_that_is_referred_to_but_no_data_and_no_warnings() {
    let folder = folder(&[
        ("app/main.fsn", "(x => [x | @lenght, @helper, \"data.json\" | @load], _ => 0)"),
        ("app/helper.fsn", "(count => [@main,\ncuont])"),
        ("app/data.json", "not JSON"),
    ]);
    let program = load(&folder, Files::Anywhere);
    let loaded = program.loaded_files();
    assert_eq!(
        errors(&program, &folder),
        [
            "app/main.fsn:1:12 `@lenght` is neither a file nor in the library [did you mean `@length`?]",
            "app/helper.fsn:2:1 no pattern binds `cuont` [did you mean `count`?]",
        ]
    );
    assert_eq!(program.loaded_files(), loaded);
}

#[test]
fn errors_tell_nothing_of_what_is_outside_the_jail() {
    let folder =
        folder(&[("app/main.fsn", "(_ => [@../secret, @../secrets])"), ("secret.fsn", "hidden")]);
    assert_eq!(
        errors(&load(&folder, Files::Within(folder.path().join("app"))), &folder),
        [
            "app/main.fsn:1:8 secret.fsn is not among the files that the program may read []",
            "app/main.fsn:1:20 secrets.fsn is not among the files that the program may read []",
        ]
    );
}

#[test]
fn errors_are_found_in_a_source_that_no_file_holds() {
    let program = Program::builder().function("rate", Ok).compile("(x => zebra | @rate)").unwrap();
    assert_eq!(errors(&program, &folder(&[])), ["-e:1:7 no pattern binds `zebra` []"]);
}

/// Stored checkpoints hold this hash, so its recipe is fixed.
#[test]
fn the_fingerprint_hashes_each_users_file_once_and_breadth_first() {
    let files = [
        ("app/main.fsn", "(x => [@b, @a, @b, @sum, @nothing])"),
        ("app/b.fsn", "(x => [@c, @main])"),
        ("app/a.fsn", "(x => @c)"),
        ("app/c.fsn", "1"),
    ];
    let [main, b, a, c] = files.map(|(_, text)| <[u8; 32]>::from(Sha256::digest(text)));
    let expected = Sha256::digest([main, b, a, [0; 32], c].concat());
    assert_eq!(load(&folder(&files), Files::Anywhere).fingerprint()[..], expected[..]);
}
