//! `fusion doc`.

use crate::support::Sandbox;

#[test]
fn describes_a_built_in() {
    insta::assert_snapshot!(Sandbox::new().run(&["doc", "@split"]).exits(0).stdout(), @r#"
    @split
      `[string, separator]`: the parts between the separators. An empty separator gives the
      characters.

        ["a,,b", ","] | @split ==> ["a", "", "b"]
    "#);
}

#[test]
fn describes_a_library_file() {
    insta::assert_snapshot!(Sandbox::new().run(&["doc", "math/square"]).exits(0).stdout(), @r"
    @math/square
      `number`: the number times itself.

        6 | @math/square ==> 36
    ");
}

#[test]
fn describes_a_folder_or_a_topic() {
    let names = |name| {
        let text = Sandbox::new().run(&["doc", name]).exits(0).stdout();
        text.lines().filter(|line| line.starts_with('@')).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(names("json"), "@json/parse @json/stringify");
    assert_eq!(names("environment"), "@ARGS @ENV @load @time/start");
}

#[test]
fn lists_the_public_names() {
    let index = Sandbox::new().run(&["doc"]).exits(0).stdout();
    assert!(index.contains("Arrays\n  @all @any") && !index.contains("internal"), "{index}");
}

#[test]
fn suggests_the_nearest_name() {
    let complaint = |name| Sandbox::new().run(&["doc", name]).exits(1).prints("").err;
    assert_eq!(
        complaint("fitler"),
        "fusion: the library has no `@fitler`; did you mean `@filter`?\n"
    );
    assert!(complaint("sqrt").contains("`@math/sqrt`"));
    assert!(complaint("group_by").contains("`@groupBy`"));
    assert!(complaint("internal/mapLoop").contains("`fusion doc` lists them all"));
}

#[test]
fn the_manual_is_current() {
    let generated = Sandbox::new().run(&["doc", "--markdown"]).exits(0).stdout();
    let is_current = generated == include_str!("../../../docs/library.md");
    assert!(is_current, "run `cargo run -- doc --markdown > docs/library.md`");
}
