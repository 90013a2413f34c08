"""Time the driver beside Spark's own read.json, select and write.json, on two local executors.

Start it with `spark/with-pyspark spark/compare.py PATH-OF-FUSION`.
"""

import argparse
import shutil
import statistics
import sys
import tempfile
import time
from pathlib import Path
from zlib import crc32

import cluster

PROGRAM = '(o => {"id": o.id, "country": o.customer.country, "total": o.quantity * o.cents})'
SCHEMA = "id long, customer struct<country: string>, quantity long, cents long"
DISTINCT_RECORDS = 100_000


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("fusion", type=Path)
    parser.add_argument("--megabytes", type=int, default=1000)
    parser.add_argument("--runs", type=int, default=3)
    args = parser.parse_args()
    jobs = contestants(args.fusion.resolve())
    seconds: dict[str, list[float]] = {name: [] for name in jobs}
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        records = prepare(folder, args.megabytes)
        digests = set()
        for _ in range(args.runs):
            for name, job in jobs.items():
                seconds[name].append(timed(folder, job))
                digests.add(digest(folder / "out/results"))
                shutil.rmtree(folder / "out")
                if len(digests) > 1:
                    sys.exit(f"the results of '{name}' differ")
    print(f"{records} records, {args.megabytes} MB; median (range) of {args.runs} runs")
    for name, times in seconds.items():
        print(f"{name:24} {statistics.median(times):6.1f} s ({min(times):.1f}-{max(times):.1f})")


def contestants(fusion: Path) -> dict[str, list[str]]:
    driver = [
        "fusion_spark.py",
        f"--fusion={fusion}",
        "job/main.fsn",
        "in.ndjson",
    ]
    return {
        "Fusion, shards": [*driver, "--output=out", "--mode=shards"],
        "Fusion, pipe": [*driver, "--output=out", "--mode=pipe"],
        "Spark, schema given": ["plain_spark.py", "in.ndjson", "out/results", SCHEMA],
        "Spark, schema inferred": ["plain_spark.py", "in.ndjson", "out/results"],
    }


def prepare(folder: Path, megabytes: int) -> int:
    """Writes the program and the input, and returns the number of records."""
    (folder / "job").mkdir()
    (folder / "job/main.fsn").write_text(PROGRAM)
    block = b"".join(cluster.orders(DISTINCT_RECORDS))
    copies = max(1, round(megabytes * 1e6 / len(block)))
    with (folder / "in.ndjson").open("wb") as data:
        data.writelines([block] * copies)
    return copies * DISTINCT_RECORDS


def timed(folder: Path, job: list[str]) -> float:
    start = time.perf_counter()
    done = cluster.submit(folder, *job)
    if done.returncode != 0:
        sys.exit(done.stdout + done.stderr)
    return time.perf_counter() - start


def digest(results: Path) -> int:
    """A checksum of the lines that ignores their order."""
    return sum(map(crc32, cluster.parts(results).splitlines()))


if __name__ == "__main__":
    main()
