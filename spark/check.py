"""Check the driver against local runs, on a cluster of two executors. Start it with spark/check."""

import bz2
import gzip
import json
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import cluster

# Names and arguments that a shell would mangle.
INPUTS = ["it's $HOME; 1.ndjson", "2.ndjson.gz"]
ARGUMENT = '--arg=label=$(false) `x` "é"'
PROGRAMS = {
    "main.fsn": '(o => {"id": o.id, "gross": o | @lib/gross, "label": @ARGS.label})',
    "lib/gross.fsn": '(o => o.cents * ("vat.json" | @load)[o.customer.country])',
    "lib/vat.json": '{"DE": 119, "JP": 110}',
    "sum.fsn": "([total, o] => total + o.cents)",
    "combine.fsn": "@add",
}
BAD_LINES = [b"{oops\n", b'{"id": "no cents"}\n', b'{"id": "\xff"}\n']

# Stands in for the binary. A task that gets to make the marker dies after some of its output.
DYING = """#!/bin/sh
case "$*" in *--stats*) if {condition}; then {fusion} "$@" | head -n 50; kill -9 $$; fi;; esac
exec {fusion} "$@"
"""


class Job:
    """A folder of programs and data."""

    def __init__(self, folder: Path, fusion: Path) -> None:
        self.folder, self.fusion = folder, fusion
        self.settings: dict[str, str] = {}
        (folder / "job/lib").mkdir(parents=True)
        for name, text in PROGRAMS.items():
            (folder / "job" / name).write_text(text)
        lines = cluster.orders(20_000)
        for position in range(700, len(lines), 1500):
            lines[position] = BAD_LINES[position // 1500 % len(BAD_LINES)]
        self.inputs = [str(folder / name) for name in INPUTS]
        Path(self.inputs[0]).write_bytes(b"".join(lines[:15_000]))
        Path(self.inputs[1]).write_bytes(gzip.compress(b"".join(lines[15_000:])))

    def locally(self, *arguments: str) -> tuple[bytes, bytes]:
        """The results and the rejects."""
        rejects = self.folder / "rejects.ndjson"
        command = [
            str(self.fusion),
            "--stream",
            f"--errors={rejects}",
            *arguments,
            *self.inputs,
        ]
        done = subprocess.run(command, cwd=self.folder / "job", capture_output=True, check=False)
        expect(done.returncode, 1, f"the local status ({done.stderr!r})")
        return done.stdout, rejects.read_bytes()

    def submit(self, *arguments: str, dies: str = "false") -> "subprocess.CompletedProcess[str]":
        """Runs the driver. A task dies when the shell condition `dies` holds."""
        binary = self.folder / "dying-fusion"
        binary.write_text(DYING.format(condition=dies, fusion=shlex.quote(str(self.fusion))))
        binary.chmod(0o755)
        flags = [f"--fusion={binary}", "--output=out"]
        return cluster.submit(
            self.folder, "fusion_spark.py", *flags, *arguments, settings=self.settings
        )

    def on_spark(self, *arguments: str) -> tuple[bytes, bytes, dict[str, Any]]:
        """The results, rejects and totals of a run in which one task dies once."""
        once = f"mkdir {shlex.quote(str(self.folder / 'died'))} 2>/dev/null"
        done = self.submit(*arguments, *self.inputs, dies=once)
        expect(
            (self.folder / "out/results/_SUCCESS").exists(),
            True,
            done.stdout + done.stderr,
        )
        totals = json.loads(done.stdout.splitlines()[-1])
        expect(
            [done.returncode, totals["records"], totals["failed"]],
            [1, 20_000, 13],
            "the totals",
        )
        expect(totals["retried"], 1, "the retried tasks")
        results, rejects = (
            cluster.parts(self.folder / "out" / it) for it in ["results", "rejects"]
        )
        return results, rejects, totals


def check_shards(job: Job) -> None:
    results, rejects, totals = job.on_spark("--partitions=5", ARGUMENT, "job/main.fsn")
    expect([totals["mode"], totals["partitions"]], ["shards", 5], "the mode")
    expected_results, expected_rejects = job.locally(ARGUMENT, "main.fsn")
    expect(results, expected_results, "the results")
    expect(rejects, expected_rejects, "the rejects")


def check_pipe(job: Job) -> None:
    def causes(rejects: bytes) -> list[str]:
        reports = map(json.loads, rejects.splitlines())
        return sorted(json.dumps([report["error"], report["record"]]) for report in reports)

    results, rejects, _ = job.on_spark("--mode=pipe", ARGUMENT, "job/main.fsn")
    expected_results, expected_rejects = job.locally(ARGUMENT, "main.fsn")
    expect(
        sorted(results.splitlines()),
        sorted(expected_results.splitlines()),
        "the results",
    )
    expect(causes(rejects), causes(expected_rejects), "the rejects")


def check_fold(job: Job) -> None:
    results, _, _ = job.on_spark(
        "--partitions=3", "--fold=0", "--combine=job/combine.fsn", "job/sum.fsn"
    )
    expect(results, job.locally("--fold=0", "sum.fsn")[0], "the total")


def check_a_fold_for_each_key(job: Job) -> None:
    # Equal keys come with their members in either order, and joining lists shows the states' order.
    programs = {
        "key.fsn": """(o => [o.id // 7 % 900, o.customer.country] | (
          [n, country] ? (_ => o.id < 9000) => {"n": n, "country": country},
          [n, country] => {"country": country, "n": n},
        ))""",
        "ids.fsn": "([ids, o] => [...ids, o.id])",
        "it's joined.fsn": "([ids, more] => [...ids, ...more])",
    }
    for name, text in programs.items():
        (job.folder / "job" / name).write_text(text)
    stages = ["--where=(o => o.cents > 5000)", "--group-by=@key", "--fold=[]"]
    results, rejects, _ = job.on_spark(
        "--partitions=3", *stages, "--combine=job/it's joined.fsn", "job/ids.fsn"
    )
    expected_results, expected_rejects = job.locally(*stages, "ids.fsn")
    expect(results, expected_results, "the results")
    expect(rejects, expected_rejects, "the rejects")


def check_other_stages_are_refused(job: Job) -> None:
    driver = str(cluster.HERE / "fusion_spark.py")
    for stage in ["--limit=1", "--sort-by=(x => x)", "--scan=0", "--group-by=(x => x)"]:
        command = [sys.executable, driver, "main.fsn", "in", "--output=out", stage]
        done = subprocess.run(command, cwd=job.folder, capture_output=True, text=True, check=False)
        message = done.stderr.splitlines()[-1]
        has_reason = stage.partition("=")[0] in message and "since" in message
        expect([done.returncode, has_reason], [2, True], message)


def check_a_failed_commit_loses_nothing(job: Job) -> None:
    witness = job.folder / "refused"
    job.settings = cluster.with_failing_commits(job.folder, witness)
    for check in [check_fold, check_shards]:
        check(job)
        expect(witness.exists(), True, "a commit has failed")
        for leftover in [witness, job.folder / "died", job.folder / "out"]:
            shutil.rmtree(leftover)


def check_rows_of_a_data_source(job: Job) -> None:
    times = ["2024-01-31T19:01:40.123456Z", "2024-01-31T19:01:40.000Z"]
    (job.folder / "rows.csv").write_text(f'id,name,at\n1,"a,b",{times[0]}\n2,,{times[1]}\n')
    (job.folder / "job/same.fsn").write_text("(row => row)")
    job.settings = {"spark.sql.session.timeZone": "UTC"}
    source = ["--format=csv", "--option=header=true", "--option=inferSchema=true"]
    done = job.submit(*source, "job/same.fsn", "rows.csv")
    expect(done.returncode, 0, done.stdout + done.stderr)
    rows = [json.loads(line) for line in cluster.parts(job.folder / "out/results").splitlines()]
    expected = [{"id": 1, "name": "a,b", "at": times[0]}, {"id": 2, "name": None, "at": times[1]}]
    expect(rows, expected, "the results")


def check_spark_reads_what_only_it_can_decompress(job: Job) -> None:
    (job.folder / "numbers.bz2").write_bytes(bz2.compress(b"1\n2\n"))
    (job.folder / "job/minus.fsn").write_text("@negate")
    done = job.submit("job/minus.fsn", "numbers.bz2")
    expect(done.returncode, 0, done.stdout + done.stderr)
    expect(cluster.parts(job.folder / "out/results"), b"-1\n-2\n", "the results")


def check_a_crash_fails_the_job(job: Job) -> None:
    done = job.submit(ARGUMENT, "job/main.fsn", *job.inputs, dies="true")
    expect(done.returncode, 2, "the status")
    expect("fusion ended with signal 9" in done.stdout + done.stderr, True, "the message")
    expect(list(job.folder.glob("out/*/part-*")), [], "the output")


def check_a_broken_program_fails_at_once(job: Job) -> None:
    (job.folder / "job/main.fsn").write_text("(x =>")
    done = job.submit("job/main.fsn", *job.inputs)
    expect(
        [done.returncode, "main.fsn failed" in done.stdout + done.stderr],
        [2, True],
        "the ending",
    )


def expect(found: object, expected: object, what: str) -> None:
    if found != expected:
        raise AssertionError(f"{what[-4000:]}: {found!r:.400} is not {expected!r:.400}")


def main() -> None:
    if len(sys.argv) < 2:
        sys.exit("usage: spark/check PATH-OF-FUSION [CHECK...]")
    fusion, wanted = Path(sys.argv[1]).resolve(), sys.argv[2:]
    checks = {name[6:]: it for name, it in globals().items() if name.startswith("check_")}
    for name in wanted or checks:
        with tempfile.TemporaryDirectory() as folder:
            checks[name](Job(Path(folder).resolve(), fusion))
        print(f"ok {name}", flush=True)
    print(f"spark: {len(wanted or checks)} passed, 0 failed")


if __name__ == "__main__":
    main()
