"""Measures the compiler itself: its time, and the size of what it makes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from . import generate
from .compilers import Compiler
from .process import Command, Meter, Sample, output, say, summary
from .programs import PROGRAMS

LENGTHS = (2_000, 20_000)
# A long program takes a while, and noise matters less to it.
MOST_ROUNDS_FOR_LONG_PROGRAMS = 3


@dataclass(frozen=True)
class Scaling:
    lines: int
    check: Sample
    compile: Sample


@dataclass(frozen=True)
class Hello:
    size: int
    libraries: list[str]


def alternate(meter: Meter, commands: Sequence[Command], rounds: int) -> list[Sample]:
    samples = [[meter.measure(command) for command in commands] for _ in range(rounds)]
    return [summary(column) for column in zip(*samples, strict=True)]


def nqueens(
    meter: Meter, compilers: Sequence[Compiler], scratch: Path, rounds: int
) -> dict[str, Sample]:
    say("compiling nqueens")
    options: Command = ["-O2", "-o", scratch / "nqueens"]
    commands: list[Command] = [
        [compiler.command, PROGRAMS / "nqueens" / f"main.{compiler.extension}", *options]
        + (["-I", PROGRAMS] if compiler.shared_sources else [])
        for compiler in compilers
    ]
    names = [compiler.name for compiler in compilers]
    return dict(zip(names, alternate(meter, commands, rounds), strict=True))


def scaling(meter: Meter, effc: Path, scratch: Path, rounds: int) -> list[Scaling]:
    """Times generated programs, and holds each executable to the interpreter's output."""
    say("compiling generated programs")
    sources = [scratch / f"generated{length}.me" for length in LENGTHS]
    for source, length in zip(sources, LENGTHS, strict=True):
        source.write_text(generate.program(length))
    rounds = min(rounds, MOST_ROUNDS_FOR_LONG_PROGRAMS)
    checks = alternate(meter, [[effc, "check", s] for s in sources], rounds)
    builds = alternate(meter, [[effc, "-O2", s, "-o", s.with_suffix("")] for s in sources], rounds)
    for source in sources:
        expected = output([effc, "run", "--interpret", source, "--", "8"])
        meter.measure([source.with_suffix(""), "8"], expected)
    lengths = [source.read_text().count("\n") for source in sources]
    return list(map(Scaling, lengths, checks, builds))


def hello(meter: Meter, effc: Path, scratch: Path) -> Hello:
    source, executable = scratch / "hello.me", scratch / "hello"
    source.write_text('main : {1}\nmain! = println "Hello, world"\n')
    output([effc, "-O2", source, "-o", executable])
    output(["strip", executable])
    meter.measure([executable], "Hello, world")
    libraries = re.findall(r"NEEDED\s+(\S+)", output(["objdump", "-p", executable]))
    return Hello(executable.stat().st_size, libraries)
