//! Folders as inputs.

use std::fs::{self, File};
use std::os::unix::fs::symlink;

use crate::support::{Sandbox, gzip};

const SAME: &str = "(x => x)";

#[test]
fn a_folder_stands_for_its_visible_files_in_order() {
    let sandbox = Sandbox::new();
    sandbox.write("logs/b/2", "3").write("logs/b/10.gz", gzip("2")).write("logs/a", "1");
    sandbox.write("logs/c.csv", "n\n4").write("logs/.hidden", "0").write("logs/.git/x", "0");
    fs::create_dir(sandbox.path("empty")).unwrap();
    let all = sandbox.stream(&["-e", SAME, "logs", "empty", "logs/.git"], "").exits(0);
    all.prints("1\n2\n3\n{\"n\":\"4\"}\n0\n");
    sandbox.stream(&["-e", SAME, "empty"], "5").exits(0).prints("");
}

#[test]
fn links_are_followed_unless_they_lead_back() {
    let sandbox = Sandbox::new();
    sandbox.write("logs/a/file", "1").write("far/sub/file", "2").write("far/top", "3");
    let links = [
        ("..", "a/back"),
        ("a", "again"),
        ("../far/sub", "b"),
        ("../far", "c"),
        ("itself", "itself"),
        ("..", "up"),
    ];
    for (target, name) in links {
        symlink(target, sandbox.path("logs").join(name)).unwrap();
    }
    sandbox.write("outside", "0").stream(&["-e", SAME, "logs"], "").exits(0).prints("1\n2\n3\n");

    symlink("absent", sandbox.path("logs/broken")).unwrap();
    sandbox.stream(&["-e", SAME, "logs"], "").exits(2).prints("").says("logs/broken");
}

#[test]
fn a_run_does_not_read_what_it_writes() {
    let sandbox = Sandbox::new();
    sandbox.write("in", "1\n\"x\"\n");
    let job = ["-o", "out", "--errors", "bad", "--checkpoint", "state", "-e", "@negate", "."];
    sandbox.stream(&job, "").exits(1);
    sandbox.stream(&job, "").exits(1).says("./out is the output");
    assert_eq!(sandbox.take("out"), b"-1\n");
    assert_eq!(sandbox.take("bad").iter().filter(|&&byte| byte == b'\n').count(), 1);

    let log = File::options().append(true).open(sandbox.write("log", "7\n").path("log")).unwrap();
    sandbox.command(&["--stream", "-e", SAME, "."]).stdout(log).status().unwrap();
    assert_eq!(sandbox.read("log"), "7\n1\n\"x\"\n");

    sandbox.stream(&["--shard", "1/2", "-o", "1", "-e", SAME, "."], "").exits(2).says("folder");
}
