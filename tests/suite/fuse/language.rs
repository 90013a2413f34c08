//! The cases under `tests/fuse`, whose README describes them.

use std::fs;

use crate::support::{ENGINES, Outcome, Sandbox, lines, project, scale};

const MAIN: &str = "main.fuse";

/// Each file's name and text.
fn files(case: &str) -> Vec<(&str, &str)> {
    let mut parts = case.split("\n--- ");
    let main = parts.next().map(|text| (MAIN, text));
    main.into_iter().chain(parts.map(|part| part.split_once('\n').unwrap())).collect()
}

/// What follows each `marker` in a text, with the number of its line.
fn marked<'a>(text: &'a str, marker: &'a str) -> impl Iterator<Item = (usize, &'a str)> {
    let on_line = move |(line, number): (&'a str, usize)| {
        line.split(marker).skip(1).map(move |comment| (number, comment.trim_end()))
    };
    text.lines().zip(1..).flat_map(on_line)
}

/// Each as `FILE:LINE: MESSAGE`.
fn reported_errors(outcome: &Outcome) -> Vec<String> {
    let error = |line: &str| {
        let (place, message) = line.split_once(": error: ")?;
        Some(format!("{}: {message}", place.rsplit_once(':')?.0))
    };
    outcome.err.lines().filter_map(error).collect()
}

/// What went wrong, if anything did.
fn failure(case: &str) -> Option<String> {
    let (title, text) = case.split_once('\n').unwrap();
    let (sandbox, mut errors) = (Sandbox::new(), Vec::new());
    for (name, text) in files(text) {
        sandbox.write(name, text);
        errors.extend(marked(text, "#! ").map(|(line, error)| format!("{name}:{line}: {error}")));
    }
    let output = lines(marked(text, "#> ").map(|(_, line)| line));
    assert!(!output.is_empty() || !errors.is_empty(), "nothing is expected of: {title}");

    ENGINES.into_iter().find_map(|engine| {
        let outcome = sandbox.run(&["run", "--lang", "fuse", "--engine", engine, MAIN]);
        let found = (outcome.status, outcome.stdout(), reported_errors(&outcome));
        let is_right =
            found == (Some(i32::from(!errors.is_empty())), output.clone(), errors.clone());
        let surprises = found.2.iter().filter(|error| !errors.contains(error));
        (!is_right).then(|| {
            format!("=== {title} ({engine})\n{}{}{}", found.1, lines(surprises), outcome.err)
        })
    })
}

/// Each without its `=== `.
fn all_cases() -> Vec<String> {
    let paths = fs::read_dir(project("tests/fuse")).unwrap().map(|entry| entry.unwrap().path());
    let mut paths: Vec<_> = paths.filter(|path| path.extension().unwrap() == "cases").collect();
    paths.sort();
    let text = lines(paths.iter().map(|path| fs::read_to_string(path).unwrap()));
    format!("\n{text}").split("\n=== ").skip(1).map(str::to_owned).collect()
}

#[test]
fn cases() {
    let cases = all_cases();
    let failures: Vec<_> = cases.iter().filter_map(|case| failure(case)).collect();
    assert!(!cases.is_empty() && failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn damaged_programs_get_errors_and_no_crash() {
    const PIECES: [&str; 14] =
        ["null", "[]", "{}", "?!", "??", "(", ")", "\"", "${", "\\", "é", ":", "\n", "Int?"];
    let (cases, sandbox) = (all_cases(), Sandbox::new());
    let mut random = fastrand::Rng::with_seed(17);
    for number in 0..500 * scale() {
        let (_, text) = random.choice(&cases).unwrap().split_once('\n').unwrap();
        let mut words: Vec<_> = text.split_inclusive(|c: char| !c.is_alphanumeric()).collect();
        let [damaged, other] = [(); 2].map(|()| random.usize(..words.len()));
        words[damaged] = if random.bool() { words[other] } else { random.choice(PIECES).unwrap() };
        sandbox.write(&format!("{number}.fuse"), words.concat());
    }
    let outcome = sandbox.run(&["check", "--json", "--lang", "fuse"]).exits(1);
    assert_eq!(outcome.err, "");
}
