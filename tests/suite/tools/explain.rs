//! `fusion explain`.

use crate::support::Sandbox;

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("area.fsn", r#"({"w": w, "h": h} => w * h)"#);
    sandbox.write("in.ndjson", "{\"w\":2,\"h\":3}\nnot json\n{\"w\":4,\"h\":5}\n");
    sandbox
}

#[test]
fn shows_the_stages_that_are_the_same_on_every_machine() {
    let run = sandbox().run(&["explain", "area.fsn", "in.ndjson", "--only", "tree,reads,ir"]);
    insta::assert_snapshot!(run.exits(0).stdout());
}

#[test]
fn shows_native_code_with_or_without_input() {
    // Integers that the profile has seen to be small cannot overflow.
    let (guarded, checked) = ("= imul", "= smul_overflow");
    for (input, product) in
        [(&["in.ndjson"][..], guarded), (&[r#"{"w": 1, "h": 2}"#], guarded), (&[], checked)]
    {
        let text = sandbox().run(&[&["explain", "area.fsn"], input].concat()).exits(0).stdout();
        for expected in ["== Cranelift IR of", product, "== machine code of"] {
            assert!(text.contains(expected), "no {expected:?} in\n{text}");
        }
    }
}

#[test]
fn profiles_with_the_arguments_of_a_run() {
    let sandbox = sandbox();
    sandbox.write("scaled.fsn", "(n => n * @ARGS.factor)");
    let run =
        sandbox.run(&["explain", "scaled.fsn", "7", "--argjson", "factor=37", "--only", "ir"]);
    let text = run.exits(0).stdout();
    assert!(text.contains("multiply(v0, 37)"), "{text}");
}

#[test]
fn says_what_is_wrong_with_its_arguments() {
    let sandbox = sandbox();
    sandbox.write("broken.fsn", "(x => ").write("empty.ndjson", "");
    sandbox.run(&["explain", "broken.fsn"]).exits(1).says("broken.fsn:1:");
    sandbox.run(&["explain", "absent.fsn"]).exits(2).says("cannot read absent.fsn");
    sandbox
        .run(&["explain", "area.fsn", "absent.ndjson"])
        .exits(2)
        .says("cannot read absent.ndjson");
    sandbox.run(&["explain", "area.fsn", "empty.ndjson"]).exits(2).says("no JSON value");
}
