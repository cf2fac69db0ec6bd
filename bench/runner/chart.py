"""Draws the results as an SVG chart: a row for each program, and a mark for each compiler."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from html import escape

from .compilers import Gap
from .process import Sample
from .programs import GROUPS
from .timing import Results, Row, ratio

WIDTH, TOP, ROW_HEIGHT = 1060, 96, 20
MARGIN, NOTES = 16, 900
INK, FAINT, GRID, BAND = "#222222", "#666666", "#d8d8d8", "#f3f4f6"

# The shapes differ as well as the colours, and an outline hides no mark that lies under it.
MARKS = {
    "effc": ("#0072b2", "M-4 0A4 4 0 1 0 4 0A4 4 0 1 0-4 0Z"),
    "C": ("#444444", "M-5-5H5V5H-5Z"),
    "OCaml": ("#d55e00", "M0-6L6 5H-6Z"),
    "Effekt": ("#009e73", "M0-7L6 0L0 7L-6 0Z"),
}


def text(x: float, y: float, words: str, style: str = "", colour: str = INK) -> str:
    return f'<text x="{x:.1f}" y="{y + 4:.1f}" fill="{colour}" {style}>{escape(words)}</text>'


def mark(x: float, y: float, name: str) -> str:
    colour, outline = MARKS[name]
    fill = colour if name == "effc" else "none"
    return (
        f'<path transform="translate({x:.1f} {y:.1f})" d="{outline}" fill="{fill}" '
        f'stroke="{colour}" stroke-width="1.6"/>'
    )


@dataclass(frozen=True)
class Panel:
    title: str
    left: int
    right: int
    value: Callable[[Row, str], float | None]

    def draw(self, rows: Sequence[tuple[int, Row]], bottom: int) -> Iterator[str]:
        points = [(y, name, v) for y, row in rows for name in row if (v := self.value(row, name))]
        exponents = [math.log10(value) for _, _, value in points] or [0.0]
        low = math.floor(min(exponents))
        high = max(math.ceil(max(exponents)), low + 1)

        def x(exponent: float) -> float:
            return self.left + (self.right - self.left) * (exponent - low) / (high - low)

        yield text(self.left, TOP - 42, self.title, 'font-weight="bold"')
        for exponent in range(low, high + 1):
            yield f'<path d="M{x(exponent):.1f} {TOP - 10}V{bottom}" stroke="{GRID}"/>'
            for y in (TOP - 20, bottom + 12):
                yield text(x(exponent), y, f"{10.0**exponent:g}", 'text-anchor="middle"', FAINT)
        for y, name, value in points:
            yield mark(x(math.log10(value)), y, name)


def memory(row: Row, name: str) -> float | None:
    outcome = row[name]
    return outcome.kilobytes / 1024 if isinstance(outcome, Sample) else None


PANELS = (
    Panel(
        "Time as a multiple of effc's (further right is slower)",
        190,
        630,
        lambda row, name: ratio(row, name, "effc"),
    ),
    Panel("Peak memory, MiB", 680, 870, memory),
)


def legend(names: Sequence[str], missing: Sequence[str]) -> Iterator[str]:
    x = PANELS[0].left + 6
    for name in names:
        label = f"{name}: {Gap.MISSING.value}" if name in missing else name
        yield mark(x, 22, name) + text(x + 12, 22, label)
        x += 44 + 7 * len(label)


def notes(row: Row) -> str:
    gaps = [(name, gap) for name, gap in row.items() if isinstance(gap, Gap)]
    return "; ".join(f"{name}: {gap.value}" for name, gap in gaps if gap is not Gap.MISSING)


def draw(results: Results, names: Sequence[str]) -> str:
    bands: list[str] = []
    labels: list[str] = []
    rows: list[tuple[int, Row]] = []
    y = TOP
    for group, title in GROUPS.items():
        members = [program for program in results if program.group == group]
        if not members:
            continue
        labels.append(text(MARGIN, y + 6, title, 'font-weight="bold"'))
        y += ROW_HEIGHT + 6
        for index, program in enumerate(members):
            if index % 2 == 0:
                bands.append(
                    f'<rect x="{MARGIN}" y="{y - ROW_HEIGHT // 2}" width="{WIDTH - 2 * MARGIN}" '
                    f'height="{ROW_HEIGHT}" fill="{BAND}"/>'
                )
            labels.append(text(MARGIN + 8, y, program.name))
            if note := notes(results[program]):
                labels.append(text(NOTES, y, note, 'font-size="11"', FAINT))
            rows.append((y, results[program]))
            y += ROW_HEIGHT
    missing = [name for name in names if any(row[name] is Gap.MISSING for _, row in rows)]
    height = y + 24
    return "\n".join(
        [
            (
                f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" '
                f'viewBox="0 0 {WIDTH} {height}" font-family="sans-serif" font-size="12">'
            ),
            f'<rect width="{WIDTH}" height="{height}" fill="white"/>',
            *bands,
            *(shape for panel in PANELS for shape in panel.draw(rows, y - 6)),
            *labels,
            *legend(names, missing),
            "</svg>\n",
        ]
    )
