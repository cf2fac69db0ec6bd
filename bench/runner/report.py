"""Writes the results as Markdown."""

import datetime
import os
import platform
import re
import statistics
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path

from .building import Hello, Scaling
from .compilers import Compiler, Gap
from .process import Sample
from .programs import FOLDED, GROUPS, Program
from .timing import Results, Row, ratio

RIVALS = ("OCaml", "Effekt")
Ratio = Callable[[Row], float | None]


def figure(value: float | None) -> str:
    if value is None:
        return ""
    if value < 0.1:
        return f"{value:.2g}"
    return f"{value:,.{0 if value >= 100 else 1 if value >= 10 else 2}f}"


def milliseconds(outcome: Sample | Gap) -> str:
    return f"*{outcome.value}*" if isinstance(outcome, Gap) else figure(outcome.seconds * 1000)


def megabytes(outcome: Sample | Gap) -> str:
    return f"*{outcome.value}*" if isinstance(outcome, Gap) else f"{outcome.kilobytes / 1024:,.1f}"


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] + ["--:"] * (len(header) - 1), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def processor() -> str:
    info = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return found[1] if found else platform.machine()


def method(compilers: Sequence[Compiler], rounds: int, small: bool) -> str:
    tools = "; ".join(
        f"{c.version} (`{' '.join(c.flags)}`)" if c.installed else f"{c.name} was not installed"
        for c in compilers
    )
    return (
        f"Measured on {datetime.datetime.now(datetime.UTC).date()} on {processor()}, "
        f"{os.cpu_count()} cores, {platform.system()} {platform.machine()}. Compilers: {tools}. "
        f"Each time is the least wall-clock time of {rounds} alternating runs of the whole process "
        f"on the {'small' if small else 'large'} input, and each memory figure is the greatest "
        "peak resident size. Every output was checked."
    )


def against_faster_rival(row: Row) -> float | None:
    return min(filter(None, (ratio(row, rival, "effc") for rival in RIVALS)), default=None)


def ratio_columns(names: Sequence[str]) -> dict[str, Ratio]:
    columns: dict[str, Ratio] = {}
    if "C" in names:
        columns["effc ÷ C"] = partial(ratio, above="effc", below="C")
    for rival in RIVALS:
        if rival in names:
            columns[f"{rival} ÷ effc"] = partial(ratio, above=rival, below="effc")
    if set(RIVALS) <= set(names):
        columns["Faster of the two ÷ effc"] = against_faster_rival
    return columns


def mean(column: Ratio, rows: Sequence[Row]) -> str:
    """The geometric mean, which says so when it covers only some of the rows."""
    values = list(filter(None, map(column, rows)))
    if not values:
        return ""
    coverage = f" ({len(values)} of {len(rows)})" if len(values) < len(rows) else ""
    return f"**{figure(statistics.geometric_mean(values))}**{coverage}"


def limit(program: Program, row: Row) -> str:
    if program.limit is None:
        return ""
    over = (ratio(row, "effc", "C") or 0) > program.limit
    return f"{program.limit:g}{' (over)' if over else ''}"


def time_table(results: Results, names: Sequence[str]) -> str:
    columns = ratio_columns(names)
    limits = ["Limit of effc ÷ C"] if "C" in names and any(p.limit for p in results) else []
    lines = [
        [
            program.name,
            *(milliseconds(row[name]) for name in names),
            *(figure(column(row)) for column in columns.values()),
            *(limit(program, row) for _ in limits),
        ]
        for program, row in results.items()
    ]
    means = {"Geometric mean": list(results.values())} if columns else {}
    unfolded = [row for program, row in results.items() if program.name not in FOLDED]
    if columns and 0 < len(unfolded) < len(results):
        means[f"Without {' and '.join(sorted(FOLDED))}"] = unfolded
    for title, rows in means.items():
        cells = [mean(column, rows) for column in columns.values()]
        lines.append([f"**{title}**", *[""] * len(names), *cells, *[""] * len(limits)])
    return table(["Program", *(f"{name}, ms" for name in names), *columns, *limits], lines)


def running(results: Results, names: Sequence[str]) -> list[str]:
    blocks = []
    for group, title in GROUPS.items():
        if rows := {program: row for program, row in results.items() if program.group == group}:
            blocks += [f"### {title}", time_table(rows, names)]
    memory = ([p.name, *(megabytes(row[name]) for name in names)] for p, row in results.items())
    return [*blocks, "### Peak memory", table(["Program", *(f"{n}, MiB" for n in names)], memory)]


def nqueens(times: dict[str, Sample]) -> str:
    text = f"`effc -O2` builds nqueens in {milliseconds(times['effc'])} ms"
    if "C" not in times:
        return f"{text}."
    return (
        f"{text}, which is {figure(times['effc'].seconds / times['C'].seconds)} times the "
        f"{milliseconds(times['C'])} ms that `clang -O2` takes for its C version."
    )


def scaling(sizes: Sequence[Scaling]) -> str:
    first, last = sizes[0], sizes[-1]
    rows = [
        [f"{s.lines:,} lines", milliseconds(s.check), milliseconds(s.compile), megabytes(s.compile)]
        for s in sizes
    ]
    growth = (
        last.check.seconds / first.check.seconds,
        last.compile.seconds / first.compile.seconds,
        last.compile.kilobytes / first.compile.kilobytes,
    )
    return table(
        ["Generated program", "`effc check`, ms", "`effc -O2`, ms", "`effc -O2`, MiB"],
        [*rows, ["**Ratio**", *(f"**{figure(times)}**" for times in growth)]],
    )


def hello(measured: Hello) -> str:
    needs = ", ".join(f"`{library}`" for library in measured.libraries) or "no shared library"
    return f"A stripped hello world is {measured.size:,} bytes and needs {needs}."
