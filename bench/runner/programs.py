"""The programs, with their inputs and expected outputs."""

import csv
from dataclasses import dataclass
from pathlib import Path

BENCH = Path(__file__).resolve().parent.parent
ROOT = BENCH.parent
PROGRAMS = BENCH / "programs"

GROUPS = {
    "suite": "The effect handlers benchmarks suite",
    "handlers": "Other programs with handlers",
    "plain": "Programs without handlers",
}

# A C compiler replaces these loops by a formula, so their C versions are made to keep them.
FOLDED = {"countdown", "iterator"}

# These call a resumption more than once.
MULTI_SHOT = {"nqueens", "tree_explore", "triples"}


@dataclass(frozen=True)
class Case:
    argument: str
    output: str


@dataclass(frozen=True)
class Program:
    name: str
    group: str
    small: Case
    large: Case
    limit: float | None
    """The most time that effc should take, as a multiple of C's."""

    def source(self, extension: str) -> Path:
        return PROGRAMS / self.name / f"main.{extension}"


def load() -> list[Program]:
    with (BENCH / "inputs.tsv").open(encoding="utf-8") as table:
        return [
            Program(
                row["program"],
                row["group"],
                Case(row["small"], row["small_output"]),
                Case(row["large"], row["large_output"]),
                None if row["limit"] == "-" else float(row["limit"]),
            )
            for row in csv.DictReader(table, delimiter="\t")
        ]
