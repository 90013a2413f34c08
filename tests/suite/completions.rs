use crate::support::Sandbox;

#[test]
fn every_shell_gets_a_script() {
    let sandbox = Sandbox::new();
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        let script = sandbox.run(&["completions", shell]).exits(0).stdout();
        assert!(script.contains("completions"), "{shell}: {script}");
    }
    sandbox.run(&["completions", "cmd"]).exits(2).says("bash");
}
