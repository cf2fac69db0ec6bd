"""Builds the benchmarks with effc and its peers, checks their outputs, and compares them.

The report goes to standard output. The status is 1 if a build or an output was wrong.
"""

import argparse
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from . import building, chart, programs, report
from .compilers import PEERS, C, Compiler, Effc, Gap
from .process import BenchError, Meter, say
from .programs import GROUPS, ROOT, Program
from .timing import Results, check_then_race, race

DOCS = ROOT / "docs" / "performance.md"
BEGIN, END = "<!-- figures: begin -->", "<!-- figures: end -->"
COMPILER = "compiler"


def positive(text: str) -> int:
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def peer_names(text: str) -> list[str]:
    names = [] if text == "none" else text.split(",")
    if unknown := [name for name in names if name not in PEERS]:
        raise argparse.ArgumentTypeError(f"`{unknown[0]}` is none of {', '.join(PEERS)}")
    return names


def parse(known: Sequence[Program]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="bench/run", description=__doc__)
    add = parser.add_argument
    add(
        "only",
        nargs="*",
        metavar="NAME",
        help=f"a program, a group ({', '.join(GROUPS)}), or `{COMPILER}` for compile time and "
        "size (default: everything)",
    )
    add("--effc", metavar="PATH", help="default: target/release/effc, or else from the PATH")
    for name, peer in PEERS.items():
        add(f"--{name}", metavar="PATH", help=f"default: {peer.commands[-1]} from the PATH")
    add("--peers", type=peer_names, default=list(PEERS), help="as in c,ocaml,effekt; or none")
    add("--rounds", type=positive, default=5, help="runs of each executable (default: 5)")
    add("--small", action="store_true", help="use the small inputs, to check outputs quickly")
    add("--timeout", type=positive, default=300, help="seconds for one run (default: 300)")
    add("--cache", type=Path, default=ROOT / "target/bench", help="where the peers' builds stay")
    add("--chart", type=Path, help="the SVG file to write (default: chart.svg in the cache)")
    add("--update-docs", action="store_true", help="rewrite the figures in docs/performance.md")
    options = parser.parse_intermixed_args()
    names = [*GROUPS, COMPILER, *(program.name for program in known)]
    if unknown := [name for name in options.only if name not in names]:
        parser.error(f"`{unknown[0]}` is none of {', '.join(names)}")
    if options.update_docs and (options.only or options.small):
        parser.error("--update-docs needs every program, on its large input")
    return options


def run_programs(
    chosen: Sequence[Program],
    compilers: Sequence[Compiler],
    meter: Meter,
    scratch: Path,
    options: argparse.Namespace,
) -> Results:
    # Everything is built first, so that no build disturbs a run.
    cache = options.cache.absolute()
    built = {c.name: c.build(chosen, cache if c.cached else scratch) for c in compilers}
    results: Results = {}
    for program in chosen:
        say(f"running {program.name}")
        executables = {name: paths[program] for name, paths in built.items()}
        if options.small:
            # A limit speaks of the large input only.
            unlimited = replace(program, limit=None)
            results[unlimited] = race(meter, executables, program.small, options.rounds)
        else:
            results[program] = check_then_race(meter, executables, program, options.rounds)
    return results


def measure_compiler(
    compilers: Sequence[Compiler], meter: Meter, scratch: Path, rounds: int
) -> tuple[list[str], bool]:
    """The report's blocks, and whether all could be measured."""
    effc = compilers[0].command
    compared = [c for c in compilers if isinstance(c, Effc | C) and c.installed]
    steps: list[Callable[[], str]] = [
        lambda: report.nqueens(building.nqueens(meter, compared, scratch, rounds)),
        lambda: report.scaling(building.scaling(meter, effc, scratch, rounds)),
        lambda: report.hello(building.hello(meter, effc, scratch)),
    ]
    blocks = []
    for step in steps:
        try:
            blocks.append(step())
        except BenchError as error:
            say(str(error))
    return ["### Compile time and size", *blocks], len(blocks) == len(steps)


def update_docs(blocks: Sequence[str], picture: str) -> None:
    before, _, rest = DOCS.read_text(encoding="utf-8").partition(BEGIN)
    _, end, after = rest.partition(END)
    if not end:
        raise BenchError(f"{DOCS} lacks `{BEGIN}` or `{END}`")
    image = DOCS.with_suffix(".svg")
    link = f"![Time and peak memory of each program under each compiler]({image.name})"
    image.write_text(picture, encoding="utf-8")
    figures = "\n\n".join([BEGIN, blocks[0], link, *blocks[1:], END])
    DOCS.write_text(before + figures + after, encoding="utf-8")


def benchmark(known: Sequence[Program], options: argparse.Namespace, scratch: Path) -> bool:
    compilers: list[Compiler] = [Effc(options.effc)]
    if not compilers[0].installed:
        raise BenchError("effc was not found: run `cargo build --release`, or pass --effc")
    compilers += [peer(vars(options)[key]) for key, peer in PEERS.items() if key in options.peers]
    names = [compiler.name for compiler in compilers]
    only = set(options.only or [*GROUPS, COMPILER])
    chosen = [program for program in known if {program.name, program.group} & only]
    meter = Meter(scratch, options.timeout)
    options.cache.mkdir(parents=True, exist_ok=True)

    results = run_programs(chosen, compilers, meter, scratch, options)
    sound = not any(Gap.FAILED in row.values() for row in results.values())
    blocks = [report.method(compilers, options.rounds, options.small)]
    if results:
        blocks += report.running(results, names)
    if COMPILER in only:
        more, complete = measure_compiler(compilers, meter, scratch, options.rounds)
        blocks += more
        sound = sound and complete
    print("\n\n".join(blocks))

    picture = chart.draw(results, names)
    if results:
        path = options.chart or options.cache / "chart.svg"
        path.write_text(picture, encoding="utf-8")
        say(f"the chart is in {path}")
    if options.update_docs:
        if not sound:
            raise BenchError(f"something failed, so {DOCS.name} is left as it was")
        update_docs(blocks, picture)
    return sound


def main() -> int:
    known = programs.load()
    options = parse(known)
    try:
        with tempfile.TemporaryDirectory() as scratch:
            return 0 if benchmark(known, options, Path(scratch)) else 1
    except (BenchError, OSError) as error:
        say(f"bench/run: {error}")
        return 1
    except KeyboardInterrupt:
        return 130
