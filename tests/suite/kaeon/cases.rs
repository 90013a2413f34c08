//! Runs the cases in `tests/kaeon`, whose README gives their form.

use std::fs;

use crate::support::{Outcome, Sandbox, project};

#[test]
fn every_case_holds() {
    let (mut failures, mut count) = (Vec::new(), 0);
    for entry in fs::read_dir(project("tests/kaeon")).unwrap() {
        let path = entry.unwrap().path();
        if path.extension().is_some_and(|extension| extension == "cases") {
            for text in format!("\n{}", fs::read_to_string(&path).unwrap()).split("\n=== ").skip(1)
            {
                let (title, case) = text.split_once('\n').unwrap();
                let failure = Case::read(case).failure();
                failures.extend(failure.map(|it| format!("{}: {title}\n{it}", path.display())));
                count += 1;
            }
        }
    }
    assert!(count > 0);
    assert!(failures.is_empty(), "{}", failures.join("\n\n"));
}

#[derive(Default)]
struct Case {
    files: Vec<(String, String)>,
    arguments: String,
    input: String,
    output: String,
    status: i32,
    report: String,
}

impl Case {
    fn read(text: &str) -> Self {
        let mut case = Self::default();
        for section in format!("file main.op\n{}", text.trim_end()).split("\n--- ") {
            let (heading, body) = section.split_once('\n').unwrap();
            let lines = format!("{body}\n");
            match heading {
                "arguments" => case.arguments = lines,
                "input" => case.input = lines,
                "output" => case.output = lines,
                "error" => (case.status, case.report) = (1, body.to_owned()),
                "warning" => case.report = body.to_owned(),
                _ => case.files.push((heading.strip_prefix("file ").unwrap().to_owned(), lines)),
            }
        }
        case
    }

    fn failure(&self) -> Option<String> {
        [false, true].into_iter().find_map(|is_stressed| {
            let outcome = self.run(is_stressed);
            let (status, output, report) = (outcome.status, outcome.stdout(), outcome.err);
            let holds = status == Some(self.status)
                && output == self.output
                && report.contains(&self.report)
                && report.is_empty() == self.report.is_empty();
            (!holds)
                .then(|| format!("stressed: {is_stressed}, status: {status:?}\n{output}{report}"))
        })
    }

    fn run(&self, is_stressed: bool) -> Outcome {
        let sandbox = Sandbox::new();
        for (name, text) in &self.files {
            sandbox.write(name, text);
        }
        let mut command = sandbox.command(&["run", "main.op"]);
        command.args(self.arguments.lines()).env_remove("FUSION_STRESS");
        Outcome::of(command.envs(is_stressed.then_some(("FUSION_STRESS", "1"))), &self.input)
    }
}
