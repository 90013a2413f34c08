"""Finds functions that rustc has miscompiled, in the files that `--emit=mir` writes.

When optimising, Rust 1.95's pass `SimplifyComparisonIntegral` turns `let b = x == 1; if b {…}` into
a switch on `x`, and deletes the comparison even if `b` is read in between, as by
`n += usize::from(b)`. What is left reads a boolean that nothing has set, which sound MIR never
does. To avoid the fault, branch on the boolean instead of computing with it.
"""

import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

FUNCTION = re.compile(r"^fn (.*?)\n(.*?)^}", re.DOTALL | re.MULTILINE)
BLOCK = re.compile(r"^    (bb\d+)[^\n]*\{\n(.*?)^    }", re.DOTALL | re.MULTILINE)
BOOLEAN = re.compile(r"let (?:mut )?(_\d+): bool;")
READ = re.compile(r"(?:copy |move |&|&raw const )(_\d+)\b")
WRITE = re.compile(r"^\s*(_\d+) = ")
SUCCESSOR = re.compile(r"\bbb\d+\b")


@dataclass
class Block:
    writes: set[str]
    reads_before_writing: set[str]
    successors: list[str]


def parse_block(text: str) -> Block:
    statements = text.splitlines()
    block = Block(set(), set(), SUCCESSOR.findall(statements[-1]))
    for statement in statements:
        block.reads_before_writing |= set(READ.findall(statement)) - block.writes
        block.writes.update(WRITE.findall(statement))
    return block


def is_read_unset(local: str, blocks: dict[str, Block]) -> bool:
    """Whether some path from the entry comes to a read of `local` without passing a write."""
    seen, waiting = {"bb0"}, ["bb0"]
    while waiting:
        block = blocks[waiting.pop()]
        if local in block.reads_before_writing:
            return True
        if local not in block.writes:
            waiting.extend(set(block.successors) - seen)
            seen.update(block.successors)
    return False


def verdicts(mir: str) -> Iterator[tuple[str, bool]]:
    """The heading of each function that has booleans, and whether it is miscompiled."""
    for heading, body in FUNCTION.findall(mir):
        if booleans := BOOLEAN.findall(body):
            blocks = {name: parse_block(text) for name, text in BLOCK.findall(body)}
            yield heading, any(is_read_unset(local, blocks) for local in booleans)


def main() -> int:
    sound = miscompiled = 0
    for path in map(Path, sys.argv[1:]):
        for heading, is_miscompiled in verdicts(path.read_text(errors="replace")):
            if is_miscompiled:
                print(f"{path.name}: a boolean is read but not set in {heading}")
                miscompiled += 1
            else:
                sound += 1
    print(f"{sound} functions are sound, {miscompiled} miscompiled")
    # With no function found, the format of MIR must have changed.
    return 0 if sound and not miscompiled else 1


if __name__ == "__main__":
    sys.exit(main())
