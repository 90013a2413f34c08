#!/usr/bin/env python3
"""Pipe records of ever new shapes through `fusion`, one in a hundred of them bad.

It fails unless memory stays flat and every record gives a result or a reject. It needs Linux.
"""

import argparse
import json
import random
import subprocess
import sys
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PROGRAM = """({"id": id, "qty": qty, ...rest} =>
  {"id": id, "cents": qty * 250, "keys": {...rest, "seen": true} | @keys})"""
BLOCK_RECORDS = 10_000
BAD_EVERY = 100
# Stands in keys and values for the number of the block.
STAMP = "########"
# What the peak may gain after the first tenth: room for the table of shapes to fill up, and less
# than a byte for each record of a full run.
ALLOWED_MEGABYTES = 16


def main() -> None:
    args = parse_arguments()
    block = make_block(random.Random(1))
    blocks = max(10, round(args.gigabytes * 1e9 / len(block)))
    pipe = subprocess.PIPE
    command = [args.fusion, "--stream", "-e", PROGRAM]
    fusion = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe)
    assert fusion.stdin is not None
    outputs = (fusion.stdout, fusion.stderr)
    counters = [subprocess.Popen(["wc", "-l"], stdin=it, stdout=pipe) for it in outputs]

    start, peaks = time.perf_counter(), []
    for tenth in range(10):
        end = blocks * (tenth + 1) // 10
        for number in range(blocks * tenth // 10, end):
            fusion.stdin.write(block.replace(STAMP.encode(), b"%08x" % number))
        peaks.append(peak_megabytes(fusion.pid))
        print(f"{end * len(block) / 1e9:5.1f} GB: peak memory {peaks[-1]:.1f} MB", flush=True)
    fusion.stdin.close()
    results, rejects = (int(counter.communicate()[0]) for counter in counters)

    records, seconds = blocks * BLOCK_RECORDS, time.perf_counter() - start
    print(f"{records:,} records, {results:,} results, {rejects:,} rejects, {seconds:.0f} s")
    if fusion.wait() != 1:
        sys.exit(f"the exit status is {fusion.returncode}, not 1")
    if results + rejects != records or rejects != records // BAD_EVERY:
        sys.exit("the counts do not add up")
    if peaks[-1] > peaks[0] + ALLOWED_MEGABYTES:
        sys.exit("memory has grown")


def make_block(rng: random.Random) -> bytes:
    """The lines that are sent again and again, each time with another stamp."""
    lines = [json.dumps(make_record(rng, number)) for number in range(BLOCK_RECORDS)]
    for number in range(BAD_EVERY - 1, BLOCK_RECORDS, BAD_EVERY):
        line = lines[number]
        cut_short, not_json = line[: rng.randrange(1, len(line))], f"WARN {line}"
        wrong_kind = json.dumps({**make_record(rng, number), "qty": "many"})
        lines[number] = rng.choice([cut_short, not_json, wrong_kind])
    return "".join(f"{line}\n" for line in lines).encode()


def make_record(rng: random.Random, number: int) -> dict[str, object]:
    """Some shapes last for the whole run, some for a block, and some for one record."""
    members: list[tuple[str, object]] = [
        ("id", f"{STAMP}-{number}"),
        ("qty", rng.choice([1, 12, 2.5, 10**20])),
        ("note", "lorem ipsum " * rng.randrange(60)),
        rng.choice([("tags", ["a", "é"]), ("user", {f"u{STAMP}": None}), ("rate", 0.25)]),
    ]
    if rng.random() < 0.5:
        members.append((f"k{STAMP}{rng.choice([0, 1, number])}", True))
    if rng.random() < 0.1:
        rng.shuffle(members)
    return dict(members)


def peak_megabytes(pid: int) -> float:
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith("VmHWM:")) / 1024


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fusion", type=Path, default=ROOT / "target" / "release" / "fusion")
    parser.add_argument("--gigabytes", type=float, default=20)
    return parser.parse_args()


if __name__ == "__main__":
    main()
