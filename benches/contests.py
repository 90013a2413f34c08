"""What is timed: each contest is one job, and the command with which each contestant does it."""

import os
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

import datasets

WORKLOADS = Path(__file__).resolve().parent / "workloads"
LANGUAGES = WORKLOADS.with_name("languages")
TWINS = {".js": "node", ".lua": "lua5.3", ".py": "python3"}
JQ_FAMILY = ["qj", "jaq", "jq"]
SCRIPTS = {"fusion": "main.fsn", "luajit": "peer.lua", "node": "peer.js"}
# Results are compared on this share of a data set.
SAMPLE_SCALE = 0.02


@dataclass(frozen=True)
class Setting:
    programs: dict[str, str]
    data: Path
    scale: float

    def sample(self) -> "Setting":
        return replace(self, scale=SAMPLE_SCALE)

    def dataset(self, name: str) -> str:
        return str(datasets.build(name, self.data, self.scale))


@dataclass(frozen=True)
class Command:
    """`words` start with the name of a program in `Setting.programs`."""

    words: list[str]
    environment: dict[str, str] = field(default_factory=dict)
    stdin: str = os.devnull
    # Whether `stdin` arrives through a pipe from `cat`.
    piped: bool = False


Entries = dict[str, Command]


@dataclass(frozen=True)
class Contest:
    group: str
    name: str
    job: str
    entries: Callable[[Setting], Entries]
    # How many times over a variant does the job.
    repeats: int = 1
    # Whether the results may come in any order, as those of a GROUP BY do in SQL.
    any_order: bool = False
    # Whether the results are JSON, whose spelling may differ.
    is_json: bool = True


def stream(workload: str, dataset: str, *flags: str) -> Callable[[Setting], Entries]:
    def entries(setting: Setting) -> Entries:
        folder, data = WORKLOADS / workload, setting.dataset(dataset)
        found = {"fusion": Command(["fusion", "--stream", *flags, str(folder / "main.fsn"), data])}
        if (folder / "peer.jq").exists():
            words = ["-cn" if "--fold" in flags else "-c", (folder / "peer.jq").read_text(), data]
            # Of this family, only qj reads compressed files.
            family = ["qj"] if Path(dataset).suffix in datasets.COMPRESSORS else JQ_FAMILY
            found |= {name: Command([name, *words]) for name in family}
        if (folder / "peer.sql").exists():
            query = f"COPY ({(folder / 'peer.sql').read_text()}) TO '/dev/stdout' (FORMAT json)"
            found["duckdb"] = Command(["duckdb", "-c", query], {"INPUT": data})
        return found

    return entries


def compute(workload: str, argument: int) -> Callable[[Setting], Entries]:
    def entries(_: Setting) -> Entries:
        files = {name: WORKLOADS / workload / file for name, file in SCRIPTS.items()}
        return {
            name: Command([name, str(file), str(argument)])
            for name, file in files.items()
            if file.exists()
        }

    return entries


def script(workload: str, reads: bool = False) -> Callable[[Setting], Entries]:
    """A program in one of the other languages, against its twin."""
    folder = LANGUAGES / workload

    def standard_input(setting: Setting, *flags: str) -> str:
        if not reads:
            return os.devnull
        path = setting.data / "".join([folder.name, *flags, ".input"])
        if not path.exists():
            setting.data.mkdir(parents=True, exist_ok=True)
            maker = [sys.executable, str(folder.with_name("make_input.py")), folder.name, *flags]
            path.write_bytes(subprocess.run(maker, stdout=subprocess.PIPE, check=True).stdout)
        return str(path)

    def entries(setting: Setting) -> Entries:
        [main], [twin] = folder.glob("main.*"), folder.glob("twin.*")
        peer = TWINS[twin.suffix]
        return {
            "fusion": Command(["fusion", "run", str(main)], stdin=standard_input(setting)),
            peer: Command([peer, str(twin)], stdin=standard_input(setting, "--twin")),
        }

    return entries


def document(setting: Setting) -> Entries:
    data = setting.dataset("document.json")
    ours = Command(["fusion", str(WORKLOADS / "identity" / "main.fsn")], stdin=data)
    return {"fusion": ours} | {name: Command([name, "-c", ".", data]) for name in JQ_FAMILY}


def start_up(_: Setting) -> Entries:
    ours = Command(["fusion", "-e", '({"a": a} => a + 1)', '{"a": 1}'])
    theirs = {name: Command([name, "-n", '{"a": 1} | .a + 1']) for name in JQ_FAMILY}
    return {"fusion": ours} | theirs


def variant(base: Contest, name: str, job: str, change: Callable[[Command], Command]) -> Contest:
    """Fusion as it runs in `base`, against Fusion with its command changed."""

    def entries(setting: Setting) -> Entries:
        usual = base.entries(setting)["fusion"]
        return {"fusion": usual, "variant": change(usual)}

    return Contest("variants", f"{base.name}-{name}", job, entries)


def with_flags(*flags: str) -> Callable[[Command], Command]:
    return lambda command: replace(command, words=["fusion", *flags, *command.words[1:]])


def through_pipe(command: Command) -> Command:
    return Command(command.words[:-1], stdin=command.words[-1], piped=True)


def portable(command: Command) -> Command:
    return replace(command, environment={"FUSION_SCANNER": "portable"})


def ten_times(command: Command) -> Command:
    return replace(command, words=command.words + 9 * command.words[-1:])


EVENTS, SHUFFLED, SKIP = "events.ndjson", "shuffled.ndjson", "--skip-null"
READINGS, SALES, SLURP = "readings.ndjson", "sales.csv", ["--slurp", "--each"]
BY_CUSTOMER = [
    "--group-by=(row => row.customer)",
    "--fold=[0, 0]",
    '--then=([who, [n, cents]] => {"customer": who, "orders": n, "cents": cents})',
]
BY_USER = "--unique-by=(e => e.user)"
BY_LOAD = "--sort-by=(r => [r.load, r.t])"
BY_HEAT = "--sort-by=(r => [-r.celsius, r.t])"
GROUPS: dict[str, dict[str, tuple[str, Callable[[Setting], Entries]]]] = {
    "stream": {
        "identity": ("copy every record", stream("identity", EVENTS)),
        "pick": ("three members of a 3 KB record", stream("pick", "activity.ndjson")),
        "filter": ("keep a fifth of the records", stream("filter", EVENTS, SKIP)),
        "spaced": ("filter and extend untidy JSON", stream("spaced", "spaced.ndjson", SKIP)),
        "route": ("seven patterns, seven results", stream("route", EVENTS)),
        "redact": ("drop and add nested members", stream("redact", EVENTS)),
        "invoice": ("map and sum a nested array", stream("invoice", EVENTS, SKIP)),
        "convert": ("arithmetic on tiny records", stream("convert", READINGS, SKIP)),
        "tally": ("count by key, with `--fold`", stream("tally", EVENTS, "--fold", "{}")),
    },
    "stage": {
        "totals": ("sum by key, with `--group-by`", stream("totals", SALES, *BY_CUSTOMER)),
        "firsts": ("first of each user, with `--unique-by`", stream("firsts", EVENTS, BY_USER)),
        "ordered": ("sort, with `--sort-by`", stream("ordered", READINGS, BY_LOAD)),
        "hottest": ("top ten, with `--limit`", stream("hottest", READINGS, BY_HEAT, "--limit=10")),
    },
    "slurp": {
        "revenue": ("sum by key, with `@groupBy`", stream("revenue", SALES, *SLURP)),
        "rank": ("sort, with `@sortBy`", stream("rank", READINGS, *SLURP)),
        "top": ("top ten, with `@sortBy`", stream("top", READINGS, *SLURP)),
    },
    "inputs": {
        "shuffled-identity": ("keys in random order", stream("identity", SHUFFLED)),
        "shuffled-filter": ("keys in random order", stream("filter", SHUFFLED, SKIP)),
        "shuffled-route": ("keys in random order", stream("route", SHUFFLED)),
        "gzip": ("`filter` on a `.gz` file", stream("filter", EVENTS + ".gz", SKIP)),
        "zstd": ("`filter` on a `.zst` file", stream("filter", EVENTS + ".zst", SKIP)),
        "document": ("compact 100 MB of indented JSON", document),
        "start-up": ("one small value", start_up),
    },
    "compute": {
        "fib": ("recursive calls", compute("fib", 38)),
        "collatz": ("an integer loop", compute("collatz", 500_000)),
        "mandelbrot": ("a float loop", compute("mandelbrot", 1500)),
        "queens": ("searches of short lists", compute("queens", 12)),
        "mergesort": ("long lists", compute("mergesort", 500_000)),
        "rules": ("build and walk trees of objects", compute("rules", 3000)),
        "distance": ("edit distance, by nested folds", compute("distance", 40_000_000)),
        "nbody": ("orbits, by maps over objects", compute("nbody", 1_000_000)),
        "spectral": ("a matrix norm, by maps and sums", compute("spectral", 2_000_000)),
        "parser": ("recursive descent over characters", compute("parser", 500_000)),
        "words": ("find, count and rank words", compute("words", 1_000_000)),
    },
}
OTHER_LANGUAGES: dict[str, dict[str, tuple[str, Callable[[Setting], Entries]]]] = {
    "ion": {
        "calls": ("recursion and loops on integers", script("ion/calls")),
        "iterators": ("iterators, a parameter and handlers", script("ion/iterators")),
        "sort": ("merge sort of pairs, and a search tree", script("ion/sort")),
        "ion-orders": ("sum decimals in Ion text", script("ion/ion_orders", reads=True)),
        "ndjson-logs": ("pick lines from a log", script("ion/ndjson_logs", reads=True)),
    },
    "fuse": {
        "numeric": ("loops on floats and integers", script("fuse/numeric")),
        "trees": ("build and match enums", script("fuse/trees")),
    },
    "script": {
        "particles": ("classes and floats", script("script/particles")),
        "word-counts": ("strings and tables", script("script/words")),
        "generators": ("generators and iterators", script("script/generators")),
    },
    "kaeon": {
        "kaeon-fib": ("recursive calls", script("kaeon/fib")),
        "kaeon-collatz": ("an integer loop", script("kaeon/collatz")),
        "kaeon-sieve": ("writes to a list", script("kaeon/sieve")),
    },
}
GROUPS |= OTHER_LANGUAGES
WITH_PEERS = {
    name: Contest(
        group,
        name,
        job,
        entries,
        any_order=name in ("totals", "revenue"),
        is_json=group not in OTHER_LANGUAGES,
    )
    for group, members in GROUPS.items()
    for name, (job, entries) in members.items()
}
ONE_THREAD, INTERPRETED = with_flags("--threads", "1"), with_flags("--engine", "interp")
ALL = [
    *WITH_PEERS.values(),
    variant(WITH_PEERS["route"], "one-thread", "`--threads 1`", ONE_THREAD),
    variant(WITH_PEERS["route"], "pipe", "from a pipe, not a file", through_pipe),
    variant(WITH_PEERS["route"], "portable", "`FUSION_SCANNER=portable`", portable),
    replace(variant(WITH_PEERS["route"], "tenfold", "ten times the input", ten_times), repeats=10),
    variant(WITH_PEERS["route"], "interp", "`--engine interp`", INTERPRETED),
    variant(WITH_PEERS["fib"], "interp", "`--engine interp`", INTERPRETED),
    variant(WITH_PEERS["rules"], "interp", "`--engine interp`", INTERPRETED),
]


def select(names: list[str]) -> list[Contest]:
    """The contests that have one of `names`, or are in a group that has; all if there are none."""
    known = [*dict.fromkeys(name for it in ALL for name in (it.group, it.name))]
    if unknown := set(names) - set(known):
        sys.exit(f"unknown: {', '.join(sorted(unknown))}; choose from {', '.join(known)}")
    return [contest for contest in ALL if not names or {contest.group, contest.name} & set(names)]
