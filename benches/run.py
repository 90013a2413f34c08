#!/usr/bin/env python3
"""Time `fusion` beside its peers on the same work, after checking that their results agree.

A peer takes part when it is installed. docs/performance.md describes the method.
"""

import argparse
import json
import subprocess
import sys
from dataclasses import asdict
from pathlib import Path

import chart
import contests
import peers
import report
from measure import Result, measure

ROOT = Path(__file__).resolve().parent.parent
RESULTS = ROOT / "benches" / "results.json"
RESULTS_VERSION = 1
SCRATCH = ROOT / "target" / "bench"


def main() -> None:
    args = parse_arguments()
    if args.install_peers:
        peers.install(SCRATCH / "peers")
    if args.fusion is None:
        subprocess.run(["cargo", "build", "--release", "--locked"], cwd=ROOT, check=True)
    programs = peers.find(SCRATCH / "peers", without=args.without.split(","))
    programs["fusion"] = str(args.fusion or ROOT / "target" / "release" / "fusion")
    setting = contests.Setting(programs, args.data, args.scale)
    results = []
    for contest in contests.select(args.names):
        results.append(measure(contest, setting, args.runs))
        print(report.line(results[-1]), flush=True)
    print(report.headline(results))
    if args.publish:
        publish(results, peers.describe(programs), keep_others=bool(args.names))


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("names", nargs="*", help="contests or groups of them to run (default: all)")
    add("--install-peers", action="store_true", help="first install qj, jaq and DuckDB in target/")
    add("--without", default="", metavar="PEERS", help="peers to leave out, as in jq,jaq")
    add("--publish", action="store_true", help="rewrite the figures and the chart in the docs")
    add("--fusion", type=Path, help="the binary to time (default: build a release)")
    add("--data", type=Path, default=SCRATCH / "data", help="where to keep the data sets")
    add("--scale", type=float, default=1.0, help="multiplies the size of the data sets")
    add("--runs", type=int, default=7, help="the most timed runs of each command")
    args = parser.parse_args()
    if args.publish and args.scale != 1:
        parser.error("published figures are measured at --scale 1")
    return args


def publish(results: list[Result], machine: str, keep_others: bool) -> None:
    """Store the results, and rewrite everything that shows them."""
    if keep_others and RESULTS.exists():
        stored = json.loads(RESULTS.read_text())
        if (stored["version"], stored["machine"]) != (RESULTS_VERSION, machine):
            sys.exit("the stored results are from another machine or other peers: run all contests")
        results = [*map(Result.from_json, stored["results"]), *results]
    latest = {result.name: result for result in results}
    results = [latest[contest.name] for contest in contests.ALL if contest.name in latest]
    document = {"version": RESULTS_VERSION, "machine": machine, "results": [*map(asdict, results)]}
    RESULTS.write_text(json.dumps(document, indent=1) + "\n")
    (ROOT / "docs" / "performance.svg").write_text(chart.draw(results), encoding="utf-8")
    for page in (ROOT / "docs" / "performance.md", ROOT / "README.md"):
        report.fill_in(page, report.sections(results, machine))


if __name__ == "__main__":
    main()
