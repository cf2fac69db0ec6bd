"""Runs the executables of a program against each other."""

from collections.abc import Mapping
from pathlib import Path

from .compilers import Gap
from .process import BenchError, Meter, Sample, say, summary
from .programs import Case, Program

Row = dict[str, Sample | Gap]
"""One program's outcome under each compiler, by the compiler's name."""

Results = dict[Program, Row]


def race(meter: Meter, executables: Mapping[str, Path | Gap], case: Case, rounds: int) -> Row:
    """Runs each in turn, so that a slow spell of the machine falls on all of them."""
    gaps = {name: gap for name, gap in executables.items() if isinstance(gap, Gap)}
    samples: dict[str, list[Sample]] = {name: [] for name in executables}
    for _ in range(rounds):
        for name, path in executables.items():
            if isinstance(path, Gap) or name in gaps:
                continue
            try:
                samples[name].append(meter.measure([path, case.argument], case.output))
            except BenchError as error:
                say(str(error))
                gaps[name] = Gap.FAILED
    return {name: gaps.get(name) or summary(samples[name]) for name in executables}


def check_then_race(
    meter: Meter, executables: Mapping[str, Path | Gap], program: Program, rounds: int
) -> Row:
    """Only those that are right on the small input go on to the large one."""
    small = race(meter, executables, program.small, 1)
    right = {
        name: got if isinstance(got, Gap) else executables[name] for name, got in small.items()
    }
    return race(meter, right, program.large, rounds)


def ratio(row: Row, above: str, below: str) -> float | None:
    """One compiler's time as a multiple of another's, if both have one."""
    top, bottom = row.get(above), row.get(below)
    if isinstance(top, Sample) and isinstance(bottom, Sample):
        return top.seconds / bottom.seconds
    return None
