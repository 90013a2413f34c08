//! Tables, compressed output, and files that appear whole or not at all.

use std::fs::{self, File, Permissions};
use std::io::{self, Read};
use std::os::unix::fs::{FileTypeExt, PermissionsExt, symlink};
use std::process::Command;
use std::thread;

use serde_json::json;

use crate::support::{Outcome, Sandbox, lines};

const SAME: &str = "(x => x)";

#[test]
fn columns_are_those_of_the_first_result() {
    let table =
        |flags: &[&str], input| Sandbox::new().stream(&[flags, &["-e", SAME]].concat(), input);
    let rows = "7\n{\"a\":\"x,\\\"y\",\"b\":1.50}\n{\"b\":[1,2]}\n{\"a\":true,\"z\":0}\n";
    let csv = table(&["--to", "csv"], rows).exits(1).says("`z`").says("--columns");
    csv.prints("a,b\n\"x,\"\"y\",1.50\n,\"[1,2]\"\n");
    table(&["--to", "tsv", "--columns", "z,b"], rows)
        .exits(1)
        .prints("z\tb\n\t1.50\n\t[1,2]\n0\t\n");
    table(&["--to", "csv", "--columns", "a"], "").exits(0).prints("a\n");
    table(&["--to", "csv"], "[1,\"a\\nb\"]\n[null]").exits(0).prints("1,\"a\nb\"\n\"\"\n");
}

#[test]
fn a_null_row_names_the_flag_that_drops_it() {
    let run = Sandbox::new().stream(&["--to", "csv", "-e", SAME], "null\n{\"a\":1}");
    run.exits(1).says("--skip-null").prints("a\n1\n");
}

#[test]
fn the_name_of_the_output_picks_its_format_unless_a_flag_does() {
    let written = |name, flags: &[&str], input| {
        let sandbox = Sandbox::new();
        sandbox.stream(&[flags, &["-o", name, "-e", SAME]].concat(), input).exits(0);
        sandbox.stream(&["--from", "lines", "--raw", "-e", SAME, name], "").exits(0).stdout()
    };
    let row = "{\"a\":1,\"b\":2}\n";
    assert_eq!(written("out.csv", &[], row), "a,b\n1,2\n");
    assert_eq!(written("out.TSV.gz", &["--columns", "b,a"], row), "b\ta\n2\t1\n");
    assert_eq!(written("out.txt", &[], row), row);
    assert_eq!(written("out.csv", &["--to", "json"], row), row);
    assert_eq!(written("out.csv", &["--raw"], "\"1,2\""), "1,2\n");
}

#[test]
fn formulas_are_disarmed() {
    let row = json!({"=h": "=1+1", "b": "+1", "c": "-2+3", "d": "@x,y", "e": "-4.5", "f": -1})
        .to_string();
    let sandbox = Sandbox::new();
    sandbox
        .stream(&["--to", "csv", "-e", SAME], &row)
        .prints("'=h,b,c,d,e,f\n'=1+1,+1,'-2+3,\"'@x,y\",-4.5,-1\n");
    sandbox
        .stream(&["--to", "csv", "--verbatim", "-e", SAME], &row)
        .prints("=h,b,c,d,e,f\n=1+1,+1,-2+3,\"@x,y\",-4.5,-1\n");
}

#[test]
fn compressed_bytes_do_not_depend_on_the_threads() {
    let sandbox = Sandbox::new();
    for input in [String::new(), lines((0..9_000).map(|n| json!([n, "x".repeat(250)])))] {
        for name in ["out.gz", "out.zst"] {
            let [one, many] = ["1", "3"].map(|threads| {
                sandbox.stream(&["--threads", threads, "-o", name, "-e", SAME], &input).exits(0);
                fs::read(sandbox.path(name)).unwrap()
            });
            let mut text = String::new();
            match name {
                "out.gz" => flate2::read::MultiGzDecoder::new(&one[..]).read_to_string(&mut text),
                _ => zstd::Decoder::new(&one[..]).unwrap().read_to_string(&mut text),
            }
            .unwrap();
            assert!(one == many && text == input, "{name}");
        }
    }
}

#[test]
fn an_input_is_replaced_only_when_nothing_is_lost() {
    let sandbox = Sandbox::new();
    let negate = |flags: &[&str]| {
        sandbox.stream(&[flags, &["-o", "link", "-e", "@negate", "data"]].concat(), "")
    };
    sandbox.write("data", "1\n\"x\"\n2\n");
    fs::set_permissions(sandbox.path("data"), Permissions::from_mode(0o640)).unwrap();
    symlink("data", sandbox.path("link")).unwrap();

    negate(&[]).exits(1).says("left untouched");
    negate(&["--errors", "bad", "--fail-fast"]).exits(1);
    negate(&["--errors", "data"]).exits(2).says("names an input");
    negate(&["--shard", "1/2"]).exits(2).says("cannot replace");
    assert_eq!(sandbox.read("data"), "1\n\"x\"\n2\n");

    negate(&["--errors", "bad"]).exits(1);
    assert_eq!(sandbox.read("data"), "-1\n-2\n");
    assert_eq!(fs::metadata(sandbox.path("data")).unwrap().permissions().mode() & 0o777, 0o640);
    assert!(sandbox.path("link").is_symlink());
    assert_eq!(sandbox.files(), ["bad", "data", "link"]);
}

#[test]
fn appending_to_an_input_is_refused() {
    let sandbox = Sandbox::new();
    let data =
        File::options().append(true).open(sandbox.write("data", "1\n").path("data")).unwrap();
    let output = sandbox.command(&["--stream", "-e", SAME, "data"]).stdout(data).output().unwrap();
    assert_eq!((output.status.code(), sandbox.read("data").as_str()), (Some(2), "1\n"));
}

#[test]
fn a_run_that_does_not_get_through_leaves_the_old_file() {
    let sandbox = Sandbox::new();
    sandbox.write("out", "old").write("in", lines(0..9_999));
    sandbox.run(&["-o", "out", "-e", "(_ => !1)"]).exits(1);
    sandbox.stream(&["-o", "out", "--from", "array", "-e", SAME], "[1,2").exits(2);
    sandbox.stream(&["-o", "out", "--errors", "./out", "-e", SAME], "").exits(2).says("same file");
    sandbox.stream(&["-o", "absent/out", "-e", SAME], "").exits(2).says("absent/out");

    // A limit on file size stands in for a full disk.
    let job = ["--stream", "-o", "out", "-e", SAME, "in"];
    Outcome::of(&mut sandbox.command_after("ulimit -f 4", &job), "").exits(2);

    assert_eq!(sandbox.read("out"), "old");
    assert_eq!(sandbox.files(), ["in", "out"]);
}

#[test]
fn a_run_with_failures_and_no_result_leaves_the_old_file() {
    let sandbox = Sandbox::new();
    let run = |flags: &[&str], input| sandbox.stream(&[&["-o", "out"], flags].concat(), input);
    sandbox.write("out", "old").write("in", "{\n");
    let modes: [&[&str]; 4] =
        [&[], &["--fold", "0"], &["--slurp"], &["--checkpoint", "state", "--errors", "/dev/null"]];
    for mode in modes {
        run(&[mode, &["-e", SAME, "in"]].concat(), "").exits(1).says("none gave a result");
        assert_eq!(sandbox.read("out"), "old");
        assert_eq!(sandbox.files(), ["in", "out"]);
    }

    // Nor does a record that gives nothing make up for one that fails.
    let filter = ["--skip-null", "-e", r#"({"m": m} => m | @uper)"#];
    let table = ["--to", "csv", "--columns", "m"];
    for (name, flags) in [("out", &[][..]), ("out", &table), ("out.gz", &table)] {
        let job = [&["-o", name], flags, &filter].concat();
        let outcome = sandbox.write(name, "old").stream(&job, "{\"l\":0}\n{\"m\":\"x\"}\n");
        outcome.exits(1).says("left untouched");
        assert_eq!(sandbox.read(name), "old");
    }

    // Without a failure the output may be empty, and a file that is new costs nothing.
    run(&filter, "{}").exits(0);
    assert_eq!(sandbox.take("out"), b"");
    run(&["-e", SAME], "{").exits(1);
    assert_eq!(sandbox.take("out"), b"");
}

#[test]
fn a_run_outlives_the_reader_of_its_reports() {
    let (sandbox, input) = (Sandbox::new(), "oops\n1\n".repeat(20_000));
    let run = |flags: &[&str]| {
        let (_, closed) = io::pipe().unwrap();
        let args = [&["--stream", "-e", SAME, "in"], flags].concat();
        let output = sandbox.write("in", &input).command(&args).stderr(closed).output().unwrap();
        assert_eq!(output.status.code(), Some(1), "{flags:?}");
        output.stdout
    };
    let results = "1\n".repeat(20_000).into_bytes();
    assert!(run(&[]) == results && run(&["--progress"]) == results);
    run(&["-o", "out"]);
    assert!(sandbox.take("out") == results);
    run(&["-o", "in", "--errors", "/dev/stderr"]);
    assert!(sandbox.read("in") == input, "the failed records are kept nowhere else");
}

#[test]
fn a_named_pipe_is_written_to() {
    let sandbox = Sandbox::new();
    let pipe = sandbox.path("pipe");
    assert!(Command::new("mkfifo").arg(&pipe).status().unwrap().success());
    thread::scope(|scope| {
        scope.spawn(|| sandbox.stream(&["-o", "pipe", "-e", SAME], "1").exits(0));
        assert_eq!(sandbox.read("pipe"), "1\n");
    });
    assert!(fs::metadata(pipe).unwrap().file_type().is_fifo());
}
