//! Jobs that are killed, interrupted and resumed.

use std::fs::{self, File};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, ExitStatus};
use std::thread::sleep;
use std::time::{Duration, Instant, SystemTime};

use fastrand::Rng;
use libc::{SIG_DFL, SIGINT, SIGKILL, SIGTERM};
use serde_json::json;
use sha2::{Digest, Sha256};

use crate::support::{Outcome, Sandbox, gzip, lines, scale};

const RESUMABLE: [&str; 4] = ["--checkpoint", "state", "--checkpoint-every", "0.002"];

/// Inputs of every framing, with a few bad records in each.
fn with_inputs() -> Sandbox {
    let record = |n: u32| match n % 701 {
        0 => json!({"other": n}),
        _ => json!({"n": n, "text": format!("{n:x}é").repeat(n as usize % 40)}),
    };
    let spread: String = (0..900).map(|n| format!("{:#}\n", record(n))).collect();
    let rows: String =
        (0..900).map(|n| format!("{n};\"a\nb\"{}\n", ["", ";"][usize::from(n == 500)])).collect();
    let utf16: Vec<u8> =
        lines((0..900).map(record)).encode_utf16().flat_map(u16::to_le_bytes).collect();
    let sandbox = Sandbox::new();
    sandbox
        .write("plain", lines((0..6_000).map(record)))
        .write("spread", spread)
        .write("wide", utf16);
    sandbox.write("packed.gz", gzip(lines((0..3_000).map(record))));
    sandbox.write("table.csv", format!("Title\nn;text\n{rows}"));
    sandbox.write("array", format!("{:#}", (0..6_000).map(record).collect::<serde_json::Value>()));
    sandbox
}

/// The clock only spreads the kills over a run: the outcome must be the same wherever they fall.
/// `FUSION_TEST_SCALE` multiplies the 20 kills.
#[test]
fn a_killed_job_gives_the_bytes_of_an_unbroken_one() {
    let all = ["plain", "packed.gz", "table.csv", "wide", "spread"];
    let map = r#"(r => {"n": r.n, "text": r.text, "again": r.text})"#;
    let fold = r#"([s, r] => "k\(r.text | @length)" | (k => s[k = [r.n, (s[k][1] ?? 0) + 0.1]]))"#;
    let places = "(o => [o.file, o.line, o.record.n])";
    let jobs: [(&str, &[&str], &[&str]); 7] = [
        ("out", &["-e", map], &all),
        ("out.zst", &["-e", map, "--to", "csv"], &all),
        ("out", &["-e", fold, "--fold", "{}"], &all),
        ("out.gz", &["-e", map, "--from", "array"], &["array"]),
        ("out", &["-e", map, "--shard", "2/3"], &["plain", "plain"]),
        ("out", &["-e", places, "--with-origin"], &all),
        ("out", &["-e", places, "--with-origin", "--shard", "2/3"], &["plain", "plain"]),
    ];
    kill_and_compare(&jobs);
}

/// The limit on memory makes each of these spill.
#[test]
fn so_does_a_killed_job_with_stages() {
    let fold = "([[sum, _], r] => [sum + 1 / r.n, r.text])";
    let scan = r#"([sum, r] => [sum + 1 / r.n, {"n": r.n, "sum": sum}])"#;
    let by_key = ["--max-memory", "200kB", "--group-by", "(r => r.n % 1500)"];
    let unique = ["--max-memory", "50kB", "--unique-by", "(r => r.n % 4000)", "--limit", "3900"];
    let inputs = ["plain", "spread"];
    kill_and_compare(&[
        ("out", &[&by_key[..], &["-e", fold, "--fold", "[0, 0]"]].concat(), &inputs),
        ("out", &[&by_key[..], &["-e", scan, "--scan", "0", "--to", "csv"]].concat(), &inputs),
        ("out", &[&by_key[..], &["-e", "(g => g)", "--sort-by", "(g => -g[0])"]].concat(), &inputs),
        (
            "out",
            &["-e", scan, "--scan", "0", "--where", "(r => r.n > 9)", "--then", "@negate"],
            &inputs,
        ),
        ("out", &[&unique[..], &["-e", "(r => r)", "--to", "csv"]].concat(), &inputs),
    ]);
}

/// Each job has an output, flags and inputs.
fn kill_and_compare(jobs: &[(&str, &[&str], &[&str])]) {
    let (sandbox, mut rng) = (with_inputs(), Rng::with_seed(1));
    for &(output, flags, inputs) in jobs {
        let plain = [&["--stream", "-o", output, "--errors", "bad"], flags, inputs].concat();
        let resumable = [&RESUMABLE[..], &plain].concat();
        let take_outputs = || [output, "bad"].map(|name| sandbox.take(name));
        let started = Instant::now();
        sandbox.run(&plain).exits(1);
        let (duration, expected) = (started.elapsed(), take_outputs());

        let mut kills = 0;
        while kills < 4 * scale() {
            for _ in 0..rng.usize(1..4) {
                let mut child = sandbox.command(&resumable).spawn().unwrap();
                sleep(duration.mul_f64(rng.f64() * 0.7));
                child.kill().unwrap();
                kills += usize::from(child.wait().unwrap().code().is_none());
                let visible = fs::read(sandbox.path(output)).ok();
                assert!(visible.is_none_or(|bytes| bytes == expected[0]), "a part is visible");
            }
            sandbox.run(&resumable).exits(1);
            assert!(take_outputs() == expected, "{flags:?}");
            assert_eq!(sandbox.files().len(), 6, "{:?}", sandbox.files());
        }
    }
}

const SLOW_JOB: [&str; 5] = ["--stream", "-o", "out", "main.fsn", "in"];

/// Starts a job that cannot end soon, and returns once it has saved some progress.
fn start_slow_job(sandbox: &Sandbox) -> Child {
    sandbox.write("spin.fsn", "(0 => 0, n => (n - 1) | @)");
    sandbox.write("main.fsn", r#"(n => [100000 | @spin, "\("table").json" | @load, @time/start])"#);
    sandbox.write("table.json", "1").write("in", lines(0..1_000_000));
    resume_slow_job(sandbox, "true")
}

/// `setup` is a command for the shell that starts it.
fn resume_slow_job(sandbox: &Sandbox, setup: &str) -> Child {
    let (before, args) = (records_saved(sandbox), [&RESUMABLE[..], &SLOW_JOB].concat());
    let mut child = sandbox.command_after(setup, &args).spawn().unwrap();
    while records_saved(sandbox) == before {
        assert_eq!(child.try_wait().unwrap(), None);
        sleep(Duration::from_millis(5));
    }
    child
}

fn records_saved(sandbox: &Sandbox) -> u64 {
    let text = fs::read_to_string(sandbox.path("state")).unwrap_or_default();
    let header =
        text.lines().nth(1).map(|line| serde_json::from_str::<serde_json::Value>(line).unwrap());
    header.map_or(0, |header| header["done"]["records"].as_u64().unwrap())
}

fn stop(child: Child, signals: &[i32]) -> (ExitStatus, String) {
    for &signal in signals {
        // SAFETY: the call takes no pointer, and the child has not been waited for.
        unsafe { libc::kill(child.id() as i32, signal) };
    }
    let output = child.wait_with_output().unwrap();
    (output.status, String::from_utf8(output.stderr).unwrap())
}

#[test]
fn an_interrupted_job_says_how_to_go_on() {
    // Tests that were started in the background would hand an ignored Ctrl-C down to the job.
    // SAFETY: the call installs no handler.
    unsafe { libc::signal(SIGINT, SIG_DFL) };
    let sandbox = Sandbox::new();
    let (status, message) = stop(start_slow_job(&sandbox), &[SIGINT]);
    assert_eq!(status.signal(), Some(SIGINT), "only that ends a shell's loop");
    assert!(message.contains("same command"), "{message}");
    let (status, _) = stop(resume_slow_job(&sandbox, "trap '' INT"), &[SIGINT, SIGTERM]);
    assert_eq!(status.code(), Some(143));

    // Both runs had the same `@time/start`.
    let partial = sandbox.read(".out.partial");
    assert_eq!(partial.lines().next(), partial.lines().nth(records_saved(&sandbox) as usize - 1));
    assert!(!sandbox.path("out").exists());
}

#[test]
fn another_job_is_refused() {
    let sandbox = Sandbox::new();
    let refused = |more: &[&str], why| {
        sandbox.run(&[&RESUMABLE[..], &SLOW_JOB, more].concat()).exits(2).says(why)
    };
    let with_changed = |name, content: &str, why| {
        let original = sandbox.take(name);
        sandbox.write(name, content);
        refused(&[], why);
        sandbox.write(name, original);
    };
    let child = start_slow_job(&sandbox);
    refused(&[], "another run is using it");
    refused(&["--checkpoint", "other"], "another run is writing it");
    stop(child, &[SIGKILL]);

    refused(&["--skip-null"], "--skip-null has changed");
    refused(&["--timeout", "9"], "--timeout has changed");
    refused(&["--arg", "a=b"], "arguments have changed");
    refused(&["in"], "list of inputs");
    with_changed("spin.fsn", "(_ => 0)", "the program or");
    with_changed("table.json", "2", "table.json, which the program loads");
    with_changed(".out.partial", "", "missing or cut short");
    let state = sandbox.read("state");
    with_changed("state", &state.replace("\"failed\":0", "\"failed\":1"), "damaged");
    with_changed("state", &state[..state.len() / 2], "damaged");
    with_changed("state", &state.replace("checkpoint 2", "checkpoint 3"), "newer fusion");
    with_changed("in", "1\n", "the input in has changed");
}

#[test]
fn a_checkpoint_needs_files() {
    let sandbox = Sandbox::new();
    let job = |flags: &[&str]| -> Outcome {
        sandbox.write("in", "1").stream(&[flags, &["-e", "@negate"]].concat(), "1").exits(2)
    };
    job(&["--checkpoint", "state", "in"]).says("--output");
    job(&["--checkpoint", "state", "-o", "out"]).says("regular input files");
    job(&["--checkpoint", "state", "-o", "-", "in"]).says("regular file");
    job(&["--checkpoint", "out", "-o", "out", "in"]).says("of its own");
    job(&["--checkpoint", "in", "-o", "out", "in"]).says("not a checkpoint");
    job(&["--checkpoint", "state", "-o", "absent/out", "in"]).says("absent/out");
    job(&["--checkpoint", "state", "-o", "out", "--errors", "absent/bad", "in"]).says("absent/bad");
    assert_eq!(sandbox.files(), ["in"]);
}

#[test]
fn a_job_spares_the_files_that_it_did_not_make() {
    let sandbox = Sandbox::new();
    let neighbours = [".out.partial", ".out.partial-2", "state.lock", "state.new"];
    for content in ["", "1\n"] {
        for name in neighbours {
            sandbox.write(name, content);
        }
        let job = ["-o", "out", "--errors", ".out.partial-3", "-e", "@negate", "state.new"];
        sandbox.stream(&[&RESUMABLE[..], &job].concat(), "").exits(0).says(".out.partial-2 is not");
        assert_eq!(sandbox.take("out"), content.replace('1', "-1").as_bytes());
        assert_eq!(sandbox.take(".out.partial-3"), b"");
        assert_eq!(neighbours.map(|name| sandbox.take(name)), [content.as_bytes(); 4]);
        assert_eq!(sandbox.files(), [""; 0]);
    }
}

#[test]
fn a_job_finds_its_own_partial_file_again() {
    let sandbox = Sandbox::new();
    stop(start_slow_job(sandbox.write(".out.partial", "mine")), &[SIGKILL]);
    stop(resume_slow_job(&sandbox, "true"), &[SIGKILL]);
    assert_eq!(sandbox.read(".out.partial"), "mine");
    assert!(sandbox.read(".out.partial-2").lines().count() as u64 >= records_saved(&sandbox));
}

const SUM: [&str; 9] = ["--checkpoint", "state", "-o", "out", "--fold", "0", "-e", "@add", "in"];

/// The input that the fixtures were saved for.
fn with_old_input() -> Sandbox {
    let sandbox = Sandbox::new();
    let input = sandbox.write("in", "1\n2\n\"x\"\n4\n").path("in");
    let modified = SystemTime::UNIX_EPOCH + Duration::from_secs(1_700_000_000);
    File::options().write(true).open(input).unwrap().set_modified(modified).unwrap();
    sandbox
}

#[test]
fn a_finished_job_whose_output_is_lost_is_done_again() {
    let (sandbox, finished) =
        (with_old_input(), include_bytes!("../fixtures/finished-1.checkpoint"));
    sandbox.write("state", finished).write("out", "old").stream(&SUM, "").exits(1).says("over");
    assert_eq!(sandbox.read("out"), "7\n");

    sandbox.write("state", finished).write("in", "5").stream(&SUM, "").exits(2).says("finished");
    assert_eq!(sandbox.read("out"), "7\n");
}

/// The fixtures hold states that the input would not give, which shows that the records before
/// them are not read again.
#[test]
fn checkpoints_of_version_1_still_resume() {
    let sandbox = with_old_input();
    sandbox.write("state", include_bytes!("../fixtures/midway-1.checkpoint"));
    sandbox.write("state.lock", "").write(".out.partial", "cut off");
    assert_eq!(sandbox.stream(&SUM, "").exits(1).reports()[0]["line"], 3);
    assert_eq!(sandbox.take("out"), b"104\n");

    sandbox
        .write("state", include_bytes!("../fixtures/finished-1.checkpoint"))
        .write(".out.partial", "99\n");
    assert_eq!(sandbox.stream(&SUM, "").exits(1).err, "");
    assert_eq!(sandbox.take("out"), b"99\n");
    assert_eq!(sandbox.files(), ["in"]);
}

/// Leaves the files of a job of version 0.1 that has come through the `top` of a table, and whose
/// output so far is the line `"old"`.
fn begin_table_in_version_1(sandbox: &Sandbox, job: &[&str], top: &str) {
    // A job that meets a full disk keeps its first checkpoint, which tells its identity.
    sandbox.write("in.csv", format!("{top}{}", lines(top.lines().last()).repeat(5_000)));
    Outcome::of(&mut sandbox.command_after("ulimit -f 4", job), "").exits(2);
    let state = sandbox.read("state");
    let saved: serde_json::Value = serde_json::from_str(state.lines().nth(1).unwrap()).unwrap();
    let position = json!({"input": 0, "offset": top.len()});
    let header = json!({
        "job": saved["job"], "start_time": 0, "columns": null, "finished": false,
        "done": {"position": position, "lines": top.lines().count(), "records": 1, "failed": 0},
        "output_length": 6, "errors_length": 0, "sections": [0, 0, 0],
    });
    let content = format!("fusion-checkpoint 1\n{header}\n");
    let hash = fusion_runtime::string::hexadecimal(&Sha256::digest(&content));
    sandbox.write("state", format!("{content}\n{hash}\n")).write(".out.partial", "\"old\"\n");
}

#[test]
fn a_table_that_version_1_read_otherwise_is_started_over() {
    let job = ["--stream", "--checkpoint", "state", "-o", "out", "-e", "(r => r.v)", "in.csv"];
    for (top, is_read_alike) in [
        ("id,v\n1,x\n", true),
        ("Export\nid;v\n1;x\n", true),
        ("id|v\n1|x\n", false),
        ("Account:,123,,\nid,v,a,b\n1,x,2,3\n", false),
    ] {
        let sandbox = Sandbox::new();
        begin_table_in_version_1(&sandbox, &job, top);
        let outcome = sandbox.run(&job).exits(0);
        assert_eq!(outcome.err.contains("starts over"), !is_read_alike, "{top:?}");
        let first = if is_read_alike { "\"old\"\n" } else { "\"x\"\n" };
        assert!(sandbox.read("out") == first.to_owned() + &"\"x\"\n".repeat(5_000), "{top:?}");
        assert_eq!(sandbox.files(), ["in.csv", "out"]);
    }
}

/// The fixture has the state 100 for its one group, and has seen and written the result `"104"`.
#[test]
fn checkpoints_of_version_2_resume_unless_their_annex_is_damaged() {
    let flags = [
        ["--group-by", r#"(_ => "all")"#],
        ["--scan", "0"],
        ["-e", r#"([sum, n] => [sum + n, "\(sum + n)"])"#],
        ["--then", r#"([_, sum] => "total \(sum)")"#],
        ["--unique-by", "(text => text)"],
        ["--limit", "2"],
        ["--checkpoint", "state"],
        ["-o", "out"],
    ];
    let args = [flags.as_flattened(), &["in"]].concat();
    let (sandbox, saved) = (with_old_input(), include_bytes!("../fixtures/midway-2.checkpoint"));
    sandbox.write(".out.partial", "\"104\"\ncut off");

    let mut damaged = *saved;
    damaged[saved.len() - 70] ^= 1;
    for bytes in [&damaged[..], &saved[..saved.len() - 66]] {
        sandbox.write("state", bytes).stream(&args, "").exits(2).says("damaged");
    }
    sandbox.write("state", saved);
    let changed = [&args[..], &["--where", "(_ => true)"]].concat();
    sandbox.stream(&changed, "").exits(2).says("--where has changed");

    assert_eq!(sandbox.stream(&args, "").exits(1).reports()[0]["line"], 3);
    assert_eq!(sandbox.read("out"), "\"104\"\n\"total 104\"\n");
}
