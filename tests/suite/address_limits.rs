//! Runs under `ulimit -v` and `ulimit -d`, as clusters set them.

use crate::support::{Outcome, Sandbox, gzip, lines};

fn run_under(sandbox: &Sandbox, (flag, megabytes): (char, u32), args: &[&str]) -> Outcome {
    let setup = format!("ulimit -{flag} {}", megabytes << 10);
    Outcome::of(&mut sandbox.command_after(&setup, args), "")
}

#[test]
fn every_kind_of_stream_fits() {
    let sandbox = Sandbox::new();
    sandbox.write("in.gz", gzip(lines(0..3000))).write("one.json", "1");
    let jobs: [(&[&str], String); 3] = [
        (&["-e", r#"(n => n + "one.json" | @load)"#, "--argjson", "a=1"], lines(1..=3000)),
        (&["-e", "@add", "--fold", "0"], lines([4_498_500])),
        (&["-e", "@length", "--slurp", "--max-memory", "100GB"], lines([3000])),
    ];
    for ulimit in [1024, 4096, 16384].into_iter().flat_map(|it| [('v', it), ('d', it)]) {
        for threads in ["1", "8"] {
            for (job, expected) in &jobs {
                let args = [&["--stream", "--threads", threads, "in.gz"], *job].concat();
                run_under(&sandbox, ulimit, &args).exits(0).prints(expected);
            }
        }
    }
}

#[test]
fn one_value_gets_a_useful_share_and_no_more() {
    let padded = |length| {
        let args = ["-e", r#"(n => ["", n] | @padEnd | (s => s == ""))"#, length];
        run_under(&Sandbox::new(), ('v', 1024), &args)
    };
    padded("100000000").exits(0).prints("false\n");
    assert_eq!(padded("900000000").exits(1).reports()[0]["kind"], "out_of_memory");
}

#[test]
fn a_runaway_record_costs_only_itself() {
    let sandbox = Sandbox::new();
    let source = r#"("deep" => ["deep" | @], "large" => 100000000 | @range, other => other)"#;
    let args = ["--stream", "--engine", "jit", "--threads", "8", "-e", source, "in"];
    let outcome = run_under(sandbox.write("in", "\"deep\"\n\"large\"\n1"), ('v', 1024), &args);
    outcome.exits(1).prints("1\n").says("too_deep").says("out_of_memory");
}

#[test]
fn what_cannot_start_says_so() {
    let outcome = run_under(&Sandbox::new(), ('d', 24), &["-e", "@negate", "1"]);
    outcome.exits(2).says("out_of_memory");
}
