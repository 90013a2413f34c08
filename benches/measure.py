"""Running a contest: check that the results agree, then take time and memory."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

from contests import Command, Contest, Entries, Setting

# A command is not run again once its runs have taken this many seconds.
PATIENCE = 3.0
# A very short command is run this many times as often.
SHORT, SHORT_FACTOR = 0.02, 30


@dataclass(frozen=True)
class Figures:
    seconds: float
    megabytes: float


@dataclass(frozen=True)
class Result:
    group: str
    name: str
    job: str
    figures: dict[str, Figures]

    @staticmethod
    def from_json(stored: dict[str, Any]) -> "Result":
        figures = {name: Figures(**it) for name, it in stored["figures"].items()}
        return Result(**{**stored, "figures": figures})

    @property
    def rival(self) -> str:
        """The fastest of the other contestants."""
        others = (name for name in self.figures if name != "fusion")
        return min(others, key=lambda name: self.figures[name].seconds)

    @property
    def ratio(self) -> float:
        """The rival's time over Fusion's."""
        return self.figures[self.rival].seconds / self.figures["fusion"].seconds


def measure(contest: Contest, setting: Setting, runs: int) -> Result:
    check_agreement(contest, setting.sample())
    entries = installed(contest, setting)
    # The run that takes the memory also warms the page cache.
    first = {name: run_for_memory(command, setting) for name, command in entries.items()}
    samples = {name: [it.seconds] if it.seconds > PATIENCE else [] for name, it in first.items()}
    # Contestants take turns, so that a change in the machine's load falls on all of them.
    for _ in range(runs * (SHORT_FACTOR if first["fusion"].seconds < SHORT else 1)):
        for name, command in entries.items():
            if sum(samples[name]) < PATIENCE:
                samples[name].append(run(command, setting)[0])
    figures = {
        name: Figures(round(statistics.median(samples[name]), 5), first[name].megabytes)
        for name in entries
    }
    return Result(contest.group, contest.name, contest.job, figures)


def installed(contest: Contest, setting: Setting) -> Entries:
    entries = contest.entries(setting)
    present = {name: it for name, it in entries.items() if it.words[0] in setting.programs}
    if len(present) < 2:
        sys.exit(f"{contest.name}: needs one of {', '.join(list(entries)[1:])} to compare with")
    return present


def check_agreement(contest: Contest, setting: Setting) -> None:
    read = values if contest.is_json else lines
    answers = {name: read(it, setting) for name, it in installed(contest, setting).items()}
    if contest.any_order:
        answers = {name: sorted(answer, key=repr) for name, answer in answers.items()}
    expected = answers.pop("fusion") * contest.repeats
    if differing := [name for name, answer in answers.items() if answer != expected]:
        sys.exit(f"{contest.name}: the result of {', '.join(differing)} differs from fusion's")


def lines(command: Command, setting: Setting) -> list[Any]:
    return run(command, setting, capture=True)[1].splitlines()


def values(command: Command, setting: Setting) -> list[Any]:
    parsed = map(json.loads, lines(command, setting))
    # SQL cannot give a bare value, so a query wraps one in a column named "$".
    return [it["$"] if isinstance(it, dict) and list(it) == ["$"] else it for it in parsed]


def run_for_memory(command: Command, setting: Setting) -> Figures:
    # A child's peak starts at its parent's size, so the parent must be smaller than Python.
    with tempfile.NamedTemporaryFile("r") as peak:
        wrapper = (setting.programs["time"], "-f", "%M", "-o", peak.name)
        seconds, _ = run(command, setting, wrapper)
        return Figures(seconds, round(int(peak.read()) / 1024, 1))


def run(
    command: Command, setting: Setting, wrapper: tuple[str, ...] = (), capture: bool = False
) -> tuple[float, bytes]:
    """The wall-clock seconds of one run, and its output if that is captured."""
    words = [*wrapper, setting.programs[command.words[0]], *command.words[1:]]
    environment = os.environ | command.environment
    stdout = subprocess.PIPE if capture else subprocess.DEVNULL
    with ExitStack() as stack:
        start = time.perf_counter()
        stdin: Any = stack.enter_context(open(command.stdin, "rb"))
        if command.piped:
            cat = subprocess.Popen(["cat"], stdin=stdin, stdout=subprocess.PIPE)
            stdin = stack.enter_context(cat).stdout
        done = subprocess.run(words, stdin=stdin, stdout=stdout, env=environment, check=True)
        return time.perf_counter() - start, done.stdout
