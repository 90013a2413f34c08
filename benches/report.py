"""Results as text: a line for the terminal, and Markdown for the docs."""

import re
import statistics
from pathlib import Path

from contests import GROUPS
from measure import Result
from peers import TITLES


def line(result: Result) -> str:
    ranked = sorted(result.figures.items(), key=lambda item: item[1].seconds)
    each = (f"{name} {duration(it.seconds)}, {it.megabytes:.0f} MB" for name, it in ranked)
    return f"{result.name:18} {result.ratio:5.2f}x  {'; '.join(each)}"


def duration(seconds: float) -> str:
    return f"{seconds * 1000:,.{1 if seconds < 0.01 else 0}f} ms"


def in_group(results: list[Result], group: str) -> list[Result]:
    return [result for result in results if result.group == group]


def headline(results: list[Result]) -> str:
    sentences = []
    for group, kind in (
        ("stream", "NDJSON"),
        ("stage", "grouping and sorting"),
        ("compute", "compute"),
    ):
        if members := in_group(results, group):
            ratios = [result.ratio for result in members]
            rivals = " or ".join(sorted({TITLES[result.rival] for result in members}))
            sentences.append(
                f"On {len(ratios)} {kind} workloads Fusion runs at "
                f"**{statistics.geometric_mean(ratios):.1f} times** the speed of the fastest peer "
                f"({rivals}),\nas a geometric mean; the range is {min(ratios):.1f} to "
                f"{max(ratios):.1f}."
            )
    return "\n".join(sentences)


def table(header: list[str], rows: list[list[str]]) -> str:
    rule = ["---", "---"] + ["---:"] * (len(header) - 2)
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, rule, *rows])


def peer_table(results: list[Result]) -> str:
    names = ["fusion", *(name for name in TITLES if any(name in it.figures for it in results))]
    rows = [
        [
            it.name,
            it.job,
            *(duration(it.figures[name].seconds) if name in it.figures else "" for name in names),
            f"**{it.ratio:.2f}**",
            " / ".join(f"{it.figures[name].megabytes:.0f}" for name in ("fusion", it.rival)),
        ]
        for it in results
    ]
    titles = [TITLES.get(name, "Fusion") for name in names]
    return table(["contest", "job", *titles, "ratio", "peak MB"], rows)


def variant_table(results: list[Result]) -> str:
    rows = [
        [
            it.name,
            it.job,
            *(duration(figures.seconds) for figures in it.figures.values()),
            f"{it.ratio:.2f}",
            " / ".join(f"{figures.megabytes:.0f}" for figures in it.figures.values()),
        ]
        for it in results
    ]
    return table(["contest", "change", "usual", "changed", "times as long", "peak MB"], rows)


def losses(results: list[Result]) -> str:
    lost = [it for it in results if it.group != "variants" and it.ratio < 1]
    each = (f"`{it.name}` ({it.ratio:.2f}, to {TITLES[it.rival]})" for it in lost)
    return f"Fusion loses {', '.join(each)}." if lost else "Fusion loses none of these contests."


def sections(results: list[Result], machine: str) -> dict[str, str]:
    tables = {name: peer_table(in_group(results, name)) for name in GROUPS}
    return tables | {
        "variants": variant_table(in_group(results, "variants")),
        "headline": headline(results),
        "losses": losses(results),
        "machine": machine,
    }


def fill_in(page: Path, texts: dict[str, str]) -> None:
    """Replace what stands between each `<!-- figures: NAME -->` and the next `<!-- end -->`."""
    marked = re.compile(r"(<!-- figures: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)
    old = page.read_text(encoding="utf-8")
    page.write_text(marked.sub(lambda it: f"{it[1]}{texts[it[2]]}\n{it[3]}", old), encoding="utf-8")
