"""A Spark cluster of two executors on this machine, and records to give it."""

import json
import os
import random
import subprocess
from collections.abc import Mapping
from pathlib import Path

HERE = Path(__file__).resolve().parent
SETTINGS = {
    "spark.master": "local-cluster[2,1,1024]",
    "spark.driver.host": "127.0.0.1",
    "spark.driver.bindAddress": "127.0.0.1",
    "spark.ui.enabled": "false",
    "spark.log.level": "ERROR",
}


def submit(
    folder: Path, script: str, *arguments: str, settings: Mapping[str, str] | None = None
) -> "subprocess.CompletedProcess[str]":
    """Runs a script of this folder with `spark-submit`, in `folder`."""
    command = [f"{os.environ['SPARK_HOME']}/bin/spark-submit"]
    command += [f"--conf={key}={value}" for key, value in {**SETTINGS, **(settings or {})}.items()]
    command += [str(HERE / script), *arguments]
    return subprocess.run(
        command, cwd=folder, capture_output=True, text=True, check=False, timeout=900
    )


def with_failing_commits(folder: Path, witness: Path) -> dict[str, str]:
    """Compiles FlakyCommitter into `folder`, and gives the settings that put it to use."""
    jars = f"{os.environ['SPARK_HOME']}/jars/*"
    source = HERE / "FlakyCommitter.java"
    subprocess.run(["javac", "-proc:none", "-cp", jars, "-d", folder, source], check=True)
    return {
        "spark.driver.extraClassPath": str(folder),
        "spark.executor.extraClassPath": str(folder),
        "spark.hadoop.mapred.output.committer.class": source.stem,
        "spark.hadoop.flaky.witness": str(witness),
    }


def parts(folder: Path) -> bytes:
    """What Spark wrote into `folder`, in order."""
    return b"".join(part.read_bytes() for part in sorted(folder.glob("part-*")))


def orders(count: int) -> list[bytes]:
    """Seeded lines of NDJSON."""
    rng = random.Random(count)
    records = (
        {
            "id": number,
            "customer": {
                "name": f"Zoë {rng.randrange(10_000)}",
                "country": rng.choice(["DE", "JP"]),
            },
            "quantity": rng.randrange(1, 9),
            "cents": rng.randrange(100, 50_000),
            "tags": rng.sample(["gift", "express", "bulk", "return"], 2),
            "note": f"{rng.getrandbits(256):064x}",
        }
        for number in range(count)
    )
    compact = (json.dumps(record, ensure_ascii=False, separators=(",", ":")) for record in records)
    return [f"{line}\n".encode() for line in compact]
