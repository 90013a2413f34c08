//! `--profile`.

use crate::support::Sandbox;

const PROGRAM: &str = r#"(
  0 => "done",
  n ? @Integer => (n % 4) | (0 => (n - 1) | @, _ => (n - 1) | @),
  other => !"not a count",
)"#;

fn report(engine: &str) -> String {
    let sandbox = Sandbox::new();
    sandbox.write("count.fsn", PROGRAM);
    let run = sandbox.run(&["--profile", "--engine", engine, "count.fsn", "4000"]);
    run.prints("\"done\"\n").exits(0).err
}

#[test]
fn counts_each_clause_and_names_the_tier() {
    insta::assert_snapshot!(report("auto"));
}

#[test]
fn the_counts_are_the_same_in_every_engine() {
    let native = report("jit").replace("native for 100% of its hits", "interpreted");
    assert_eq!(native, report("interp"));
}
