"""An SVG bar chart of Fusion's speed relative to the fastest peer in each contest."""

import math

from measure import Result
from peers import TITLES
from report import in_group

HEADINGS = {
    "stream": "NDJSON streams",
    "stage": "Across records",
    "slurp": "With --slurp",
    "inputs": "Other inputs",
    "compute": "Computation",
}
WIDTH, LEFT, RIGHT, TOP, ROW = 720, 150, 120, 64, 22
INK, FAINT, WIN, LOSS = "#1f2328", "#d0d7de", "#1f6feb", "#cf222e"


def draw(results: list[Result]) -> str:
    ratios = [result.ratio for result in results if result.group in HEADINGS]
    # The axis is logarithmic, so that twice as fast and half as fast look equally far from even.
    lowest = min(-1, math.floor(math.log2(min(ratios, default=1))))
    highest = max(1, math.ceil(math.log2(max(ratios, default=1))))

    def x(ratio: float) -> float:
        return LEFT + (WIDTH - LEFT - RIGHT) * (math.log2(ratio) - lowest) / (highest - lowest)

    rows, y = [], TOP
    for group, heading in HEADINGS.items():
        y += ROW
        rows.append(text(16, y, heading, 'font-weight="bold"'))
        for result in in_group(results, group):
            y += ROW
            start, end = sorted([x(1), x(result.ratio)])
            rows += [
                text(28, y, result.name),
                rectangle(start, y - 12, end - start, 15, WIN if result.ratio >= 1 else LOSS),
                text(end + 6, y, f"{result.ratio:.2f} × {TITLES[result.rival]}"),
            ]
    height = y + ROW
    title = "Fusion's speed, as a multiple of the fastest peer's"
    frame = [rectangle(0, 0, WIDTH, height, "#fff"), text(16, 26, title, 'font-size="16"')]
    for tick in (2.0**power for power in range(lowest, highest + 1)):
        frame += [
            rectangle(x(tick) - 0.5, TOP, 1, y + 8 - TOP, INK if tick == 1 else FAINT),
            text(x(tick), TOP - 6, f"{tick:g}×", 'text-anchor="middle"'),
        ]
    opening = (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {height}" width="{WIDTH}" '
        f'font-family="sans-serif" font-size="13" fill="{INK}">'
    )
    return "\n".join([opening, f"<title>{title}</title>", *frame, *rows, "</svg>\n"])


def text(x: float, y: float, content: str, attributes: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" {attributes}>{content}</text>'


def rectangle(x: float, y: float, width: float, height: float, fill: str) -> str:
    return f'<rect x="{x:.1f}" y="{y:.1f}" width="{width:.1f}" height="{height}" fill="{fill}"/>'
