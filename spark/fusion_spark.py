"""Run a Fusion program over records on a Spark cluster.

    spark-submit fusion_spark.py PROGRAM.fsn INPUT... --output DIR

Each task runs the native binary once, on a shard of the input files or on a partition that Spark
pipes to it. A task yields its output only to Spark, whose commit protocol keeps one attempt of each.
Its totals travel with that output: an accumulator would lose them when a retry reads the cache.
"""

import argparse
import json
import os
import re
import shutil
import subprocess
import sys
import tarfile
import tempfile
import uuid
import zlib
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import IO

from py4j.protocol import Py4JJavaError  # type: ignore[import-untyped]
from pyspark import RDD, SparkFiles, StorageLevel, TaskContext
from pyspark.errors import PySparkException
from pyspark.sql import Column, SparkSession, functions

SUCCESS, FAILED, TROUBLE = 0, 1, 2
BUNDLE = "fusion-bundle"
# Output crosses from Python to Spark in blocks of whole lines, since each crossing has a cost.
BLOCK_BYTES = 1 << 20
SHARD_BYTES = 128 << 20
# Hadoop knows a compression by the file's suffix. `fusion` does not read these.
HADOOP_ONLY = (".snappy", ".lz4", ".bz2", ".deflate", ".lzo", ".lzo_deflate")

# The flags of `fusion` that mean the same for a part of the input as for the whole.
SWITCHES = ["--skip-null", "--each", "--raw", "--lenient"]
INPUT_OPTIONS = ["--from", "--encoding"]
PROGRAM_OPTIONS = ["--arg", "--argjson", "--engine", "--max-memory", "--timeout"]
STAGE_OPTIONS = ["--where", "--group-by"]
# The stages that do not, and why.
REFUSED_STAGES = {
    "--scan": "each result depends on all the records before it",
    "--then": "a task has only a part of each state",
    "--unique-by": "a task does not see the keys of the others",
    "--sort-by": "a task could order only its own results",
    "--descending": "a task could order only its own results",
    "--limit": "a task does not know how many results come before its own",
    "--split-by": "tasks would write over each other's files",
}
# The place of a state among those of all partitions is its partition, and so many bits for its line.
LINE_BITS = 40

# What some lines are (results, rejects or a summary), and the lines without their last line feed.
Block = tuple[str, bytes]


class JobError(Exception):
    """Something that the user has to put right."""


def main() -> int:
    args = parse_arguments()
    try:
        with tempfile.TemporaryDirectory() as scratch:
            totals = run_job(args, Path(scratch))
    except (JobError, OSError, PySparkException, Py4JJavaError) as error:
        without_java_frames = re.sub(r"\n\t(at |\.\.\. ).*", "", str(error))
        print(f"fusion_spark: {without_java_frames}", file=sys.stderr)
        return TROUBLE
    print(json.dumps(totals))
    return FAILED if totals["failed"] else SUCCESS


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0], allow_abbrev=False)
    add = parser.add_argument
    add("program", type=Path)
    add(
        "inputs",
        nargs="+",
        metavar="input",
        help="files, folders, or any URI that Spark reads",
    )
    add("--output", required=True, help="gets the folders results and rejects")
    add(
        "--fusion",
        default="fusion",
        help="the binary, built for the executors (default: on PATH)",
    )
    add("--root", type=Path, help="the folder of the program's files (default: its own)")
    add(
        "--include",
        action="append",
        metavar="GLOB",
        default=["*.fsn", "*.json"],
        help="more files of --root to ship",
    )
    add(
        "--mode",
        choices=["auto", "shards", "pipe"],
        default="auto",
        help="who reads the input",
    )
    add(
        "--format",
        default="text",
        help="a Spark data source such as parquet; rows become objects",
    )
    add(
        "--option",
        action="append",
        metavar="KEY=VALUE",
        default=[],
        help="an option of that source",
    )
    add(
        "--partitions",
        type=int,
        help="the number of shards (default: one per core or 128 MB)",
    )
    add("--fold", metavar="JSON", help="the first state of every partition")
    add(
        "--combine",
        type=Path,
        metavar="FILE.fsn",
        help="turns [total, state] into the next total",
    )
    passed = parser.add_argument_group("passed to fusion")
    for flag in SWITCHES:
        passed.add_argument(flag, dest=flag, action="store_true")
    for flag in INPUT_OPTIONS + PROGRAM_OPTIONS + STAGE_OPTIONS:
        passed.add_argument(flag, dest=flag, action="append", metavar="VALUE", default=[])
    for flag in REFUSED_STAGES:
        add(flag, dest=flag, nargs="?", const="", help=argparse.SUPPRESS)
    args = parser.parse_args()
    for flag, reason in REFUSED_STAGES.items():
        if vars(args)[flag] is not None:
            parser.error(f"{flag} does not work on Spark, since {reason}; use it in a local run")
    if vars(args)["--group-by"] and args.combine is None:
        parser.error("--group-by needs --fold and --combine, since a task has only part of a group")
    if vars(args)["--group-by"] and vars(args)["--each"]:
        parser.error("--each would part each key of --group-by from its total")
    if (args.fold is None) != (args.combine is None):
        parser.error("--fold and --combine go together")
    if args.partitions is not None and args.partitions < 1:
        parser.error("--partitions must be at least 1")
    args.root = (args.root or args.program.parent).resolve()
    return args


def run_job(args: argparse.Namespace, scratch: Path) -> dict[str, int | str]:
    binary = shutil.which(args.fusion)
    if binary is None:
        raise JobError(f"no executable {args.fusion}; name one with --fusion")
    local = Fusion(Path(binary).resolve(), args.root)
    program = program_arguments(args, args.program)
    combine = program_arguments(args, args.combine) if args.combine else None
    is_grouped = bool(vars(args)["--group-by"])
    layout = [flag for flag in SWITCHES if vars(args)[flag]]
    flags = options(args, INPUT_OPTIONS + STAGE_OPTIONS)
    # States are printed as plain JSON, and only the total is laid out.
    flags += [flag for flag in layout if flag == "--lenient"] if combine else layout
    # A program that does not load should fail here, and not in every task.
    for arguments in filter(None, [flags + program, combine]):
        local.run(arguments, b"")

    files = local_files(args.inputs)
    archive = bundle(args, local, files, scratch)
    spark = SparkSession.builder.appName(f"fusion {args.program.name}").getOrCreate()
    try:
        context = spark.sparkContext
        context.addArchive(f"{archive.as_uri()}#{BUNDLE}")
        task = Task(flags + program, folds=combine is not None and not is_grouped)
        mode = choose_mode(spark, args, files)
        blocks = (
            in_shards(spark, args, files, task) if mode == "shards" else piped(spark, args, task)
        )
        blocks.persist(StorageLevel.DISK_ONLY)
        summaries = summaries_of(blocks)
        failed = sum(summary.failed for summary in summaries)

        # Results come last, so that their _SUCCESS file stands for the whole job.
        rejects = lines_for(blocks, "rejects")
        if summaries and not failed:
            rejects = context.parallelize([], len(summaries))
        rejects.saveAsTextFile(f"{args.output}/rejects")
        results = lines_for(blocks, "results")
        if combine and is_grouped:
            results = combined_by_key(results, Task(for_each_key(args, combine[-1]), folds=False))
        elif combine:
            states = "".join(summary.state for summary in summaries)
            total = local.run(layout + combine, states.encode())
            results = context.parallelize(total.splitlines(), 1)
        results.saveAsTextFile(f"{args.output}/results")
    finally:
        spark.stop()
    return {
        "records": sum(summary.records for summary in summaries),
        "failed": failed,
        "partitions": len(summaries),
        "retried": sum(summary.attempt > 0 for summary in summaries),
        "mode": mode,
    }


def program_arguments(args: argparse.Namespace, program: Path) -> list[str]:
    """The end of a command line that runs `program` from the root, up to the inputs."""
    path = program.parent.resolve() / program.name
    if not path.is_relative_to(args.root):
        raise JobError(f"{program} is outside {args.root}; name a folder that holds it with --root")
    fold = [] if args.fold is None else [f"--fold={args.fold}"]
    return [
        *options(args, PROGRAM_OPTIONS),
        *fold,
        "--",
        str(path.relative_to(args.root)),
    ]


def options(args: argparse.Namespace, flags: Sequence[str]) -> list[str]:
    return [f"{flag}={value}" for flag in flags for value in vars(args)[flag]]


def local_files(inputs: Sequence[str]) -> dict[str, int] | None:
    """The path and size of every input file, if the driver sees them all as plain files."""
    files: dict[str, int] = {}
    for name in inputs:
        path = Path(name.removeprefix("file://")).absolute()
        # As in Spark, a folder's hidden files and markers such as _SUCCESS are not data.
        members = sorted(path.glob("[!._]*")) if path.is_dir() else [path]
        if not members or not all(member.is_file() for member in members):
            return None
        files.update((str(member), member.stat().st_size) for member in members)
    return files


def bundle(
    args: argparse.Namespace,
    local: "Fusion",
    inputs: Iterable[str] | None,
    scratch: Path,
) -> Path:
    """An archive of the binary and of the program's files."""
    wanted = {path for pattern in args.include for path in args.root.rglob(pattern)}
    wanted |= {path.parent.resolve() / path.name for path in [args.program, args.combine] if path}
    data = {Path(name).resolve() for name in inputs or []}
    archive = scratch / f"{BUNDLE}.tar"
    with tarfile.open(archive, "w", dereference=True) as tar:
        tar.add(local.binary, "fusion")
        for path in sorted(wanted):
            if path.is_file() and path.resolve() not in data:
                tar.add(path, "program" / path.relative_to(args.root))
    return archive


def choose_mode(spark: SparkSession, args: argparse.Namespace, files: dict[str, int] | None) -> str:
    if args.mode == "pipe":
        return "pipe"
    foreign = next((name for name in files or [] if name.endswith(HADOOP_ONLY)), None)
    if foreign and args.mode == "shards":
        raise JobError(f"only Spark can decompress {foreign}; use --mode pipe")
    if files is not None and args.format == "text" and not foreign:
        slots = spark.sparkContext.defaultParallelism
        if all(spark.sparkContext.parallelize([files] * slots, slots).map(are_here).collect()):
            return "shards"
    if args.mode == "shards":
        raise JobError(
            "--mode shards needs text files at paths that the driver and executors share"
        )
    return "pipe"


def are_here(files: dict[str, int]) -> bool:
    return all(
        os.path.isfile(path) and os.path.getsize(path) == size for path, size in files.items()
    )


def in_shards(
    spark: SparkSession,
    args: argparse.Namespace,
    files: dict[str, int] | None,
    task: "Task",
) -> RDD[Block]:
    assert files is not None
    context = spark.sparkContext
    count = args.partitions or max(
        context.defaultParallelism, -(-sum(files.values()) // SHARD_BYTES)
    )

    def run_shard(number: int) -> Iterator[Block]:
        # Shards are cut by size, so tasks that saw different sizes would overlap or leave a gap.
        if not are_here(files):
            raise JobError("an input file is missing on this executor, or has changed")
        return task.run([f"--shard={number}/{count}"], list(files), [])

    return context.parallelize(range(1, count + 1), count).flatMap(run_shard)


def piped(spark: SparkSession, args: argparse.Namespace, task: "Task") -> RDD[Block]:
    reader = spark.read.format(args.format)
    if args.format == "text":
        reader.option("lineSep", "\n")
    for option in args.option:
        key, _, value = option.partition("=")
        reader.option(key, value)
    framing = vars(args)["--from"]
    if framing not in ([], ["ndjson"], ["lines"]) or vars(args)["--encoding"]:
        raise JobError("Spark pipes lines of UTF-8; read other input with --format and --option")
    rows = reader.load(args.inputs)
    line = rows["value"] if args.format == "text" else row_as_json()
    # As bytes, invalid UTF-8 reaches fusion to be reported. As a string it would be replaced.
    lines = rows.select(line.cast("binary")).rdd.map(lambda row: bytes(row[0]))
    flags = [] if framing else ["--from=ndjson"]
    return lines.mapPartitions(lambda partition: task.run(flags, [], partition))


def row_as_json() -> Column:
    """Timestamps get 3, 6 or 9 decimals, as they need. Left alone, Spark would cut them to 3."""
    # A pattern has a fixed width, so a mark that no other text holds shows where to drop zeros.
    mark = uuid.uuid4().hex
    local_time = f"yyyy-MM-dd'T'HH:mm:ss.SSSSSSSSS'{mark}'"
    settings = {
        "ignoreNullFields": "false",
        "timestampFormat": f"{local_time}XXXXX",
        "timestampNTZFormat": local_time,
    }
    marked = functions.to_json(functions.struct("*"), settings)
    for ending in [f"000000{mark}", f"000{mark}", mark]:
        marked = functions.replace(marked, functions.lit(ending))
    return marked


def for_each_key(args: argparse.Namespace, combine: str) -> list[str]:
    """The arguments that turn lines of [place, [key, state]] into [first place, [key, total]]."""
    step = f"[total, state] | ({json.dumps(combine, ensure_ascii=False)} | @load)"
    return [
        *options(args, PROGRAM_OPTIONS),
        "--from=ndjson",
        "--group-by=([_, [key, _]] => key)",
        f"--fold=[null, {args.fold}]",
        "--then=([key, [first, total]] => [first, [key, total]])",
        "-e",
        f"([[first, total], [place, [_, state]]] => [first ?? place, {step}])",
    ]


def combined_by_key(states: RDD[bytes], task: "Task") -> RDD[bytes]:
    """One line of [key, total] for all the lines of [key, state] with that key.

    One shuffle brings a key's states together, in order. Another restores the order of the keys.
    """
    count = max(states.getNumPartitions(), 1)

    def address(partition: int, blocks: Iterable[bytes]) -> Iterator[tuple[tuple[int, int], bytes]]:
        for place, line in enumerate(lines_of(blocks), partition << LINE_BITS):
            yield (hash_of_key(line) % count, place), b"[%d,%b]" % (place, line)

    def combine(addressed: Iterable[tuple[object, bytes]]) -> Iterator[tuple[int, bytes]]:
        for kind, block in task.run([], [], (line for _, line in addressed)):
            if kind == "rejects":
                raise JobError(f"--combine failed: {block[:2000].decode(errors='replace')}")
            for line in lines_of([block] if kind == "results" else []):
                place, _, total = line[1:-1].partition(b",")
                yield int(place), total

    return (
        states.mapPartitionsWithIndex(address)
        .repartitionAndSortWithinPartitions(count, lambda address: address[0])
        .mapPartitions(combine)
        .repartitionAndSortWithinPartitions(count, lambda place: place >> LINE_BITS)
        .values()
    )


def rounded(number: str) -> float:
    """One value for all spellings of a number. Adding zero takes the sign from -0."""
    return float(number) + 0.0


def hash_of_key(line: bytes) -> int:
    """The same for all lines of [key, state] whose keys are equal, on any executor."""
    reader = json.JSONDecoder(parse_int=rounded, parse_float=rounded)
    key, _ = reader.raw_decode(line.decode(), 1)
    return zlib.crc32(json.dumps(key, sort_keys=True).encode())


def lines_of(blocks: Iterable[bytes]) -> Iterator[bytes]:
    return (line for block in blocks for line in block.split(b"\n"))


def lines_for(blocks: RDD[Block], kind: str) -> RDD[bytes]:
    return blocks.filter(lambda block: block[0] == kind).values()


def summaries_of(blocks: RDD[Block]) -> list["Summary"]:
    """Runs the tasks, and gives the summary of each partition in order."""
    summaries = []
    for number, lines in enumerate(lines_for(blocks, "summary").glom().collect()):
        if len(lines) != 1:
            raise JobError(f"partition {number} gave {len(lines)} summaries in place of one")
        summaries.append(Summary(**json.loads(lines[0])))
    return summaries


@dataclass(frozen=True)
class Fusion:
    """The binary, and the folder of the program's files."""

    binary: Path
    root: Path

    def start(self, arguments: Sequence[str], errors: IO[bytes] | int) -> "subprocess.Popen[bytes]":
        command = [str(self.binary), "--stream", *arguments]
        pipe = subprocess.PIPE
        return subprocess.Popen(command, cwd=self.root, stdin=pipe, stdout=pipe, stderr=errors)

    def run(self, arguments: Sequence[str], records: bytes) -> bytes:
        """The output of a small run in which nothing may fail."""
        with self.start(arguments, subprocess.PIPE) as process:
            output, errors = process.communicate(records)
        if process.returncode != SUCCESS:
            raise JobError(f"{arguments[-1]} failed: {errors.decode(errors='replace').strip()}")
        return output


@dataclass(frozen=True)
class Summary:
    records: int
    failed: int
    attempt: int
    # The last state of a fold, as a line of JSON.
    state: str


@dataclass(frozen=True)
class Task:
    """One run of the binary on an executor."""

    arguments: list[str]
    folds: bool

    def run(self, flags: list[str], files: list[str], lines: Iterable[bytes]) -> Iterator[Block]:
        context = TaskContext.get()
        assert context is not None
        shipped = Path(SparkFiles.get(BUNDLE)).absolute()
        fusion = Fusion(shipped / "fusion", shipped / "program")
        # Spark unpacks an archive without its modes.
        fusion.binary.chmod(0o755)
        with (
            tempfile.TemporaryDirectory() as scratch,
            tempfile.TemporaryFile() as errors,
        ):
            rejects = Path(scratch, "rejects")
            flags = [
                *flags,
                "--stats",
                f"--threads={context.cpus()}",
                f"--errors={rejects}",
            ]
            # The process is ended before the feeder is awaited, so a cancelled task cannot hang.
            with ThreadPoolExecutor(1) as feeder:
                process = fusion.start([*flags, *self.arguments, *files], errors)
                assert process.stdin and process.stdout
                try:
                    feeding = feeder.submit(feed, process.stdin, lines)
                    state = process.stdout.read() if self.folds else b""
                    yield from (("results", block) for block in blocks_of(process.stdout))
                    status = process.wait()
                finally:
                    process.kill()
                    process.stdout.close()
                    process.wait()
            records, failed = counts(status, errors)
            feeding.result()
            if failed:
                with rejects.open("rb") as reports:
                    yield from (("rejects", block) for block in blocks_of(reports))
        summary = Summary(records, failed, context.attemptNumber(), state.decode())
        yield "summary", json.dumps(asdict(summary)).encode()


def feed(pipe: IO[bytes], lines: Iterable[bytes]) -> None:
    with pipe:
        pipe.writelines(line + b"\n" for line in lines)


def blocks_of(stream: IO[bytes]) -> Iterator[bytes]:
    while block := stream.read(BLOCK_BYTES):
        yield (block + stream.readline()).removesuffix(b"\n")


def counts(status: int, errors: IO[bytes]) -> tuple[int, int]:
    """The records and failures of a run that reached the end of its input. Any other raises."""
    errors.seek(0)
    text = errors.read().decode(errors="replace").strip()
    with suppress(ValueError, KeyError, TypeError):
        stats = json.loads(text.rpartition("\n")[2])
        if status == (FAILED if stats["failed"] else SUCCESS):
            return stats["records"], stats["failed"]
    ending = f"signal {-status}" if status < 0 else f"status {status}"
    raise JobError(f"fusion ended with {ending}: {text[-2000:]}")


if __name__ == "__main__":
    sys.exit(main())
