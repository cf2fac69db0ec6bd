"""How effc and each peer is found, and how it builds a program."""

import hashlib
import re
import shutil
import tempfile
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from enum import Enum
from pathlib import Path

from .process import BenchError, attempt, output, say
from .programs import FOLDED, MULTI_SHOT, PROGRAMS, ROOT, Program


class Gap(Enum):
    """Why there is no figure."""

    MISSING = "not installed"
    INEXPRESSIBLE = "inexpressible"
    UNWRITTEN = "not written"
    FAILED = "failed"


class Compiler(ABC):
    name: str
    extension: str
    commands: tuple[str, ...]
    """Where to look for it, unless an option says."""
    flags: tuple[str, ...]
    shared_sources: tuple[Path, ...] = ()
    cached = True

    def __init__(self, named: str | None) -> None:
        found = next(filter(None, map(shutil.which, [named] if named else self.commands)), None)
        if named and not found:
            raise BenchError(f"{named} is not an executable")
        self.installed = found is not None
        self.command = Path(found or self.commands[0]).absolute()
        self.version = self.read_version() if found else Gap.MISSING.value

    def read_version(self) -> str:
        return output([self.command, "--version"]).partition("\n")[0]

    def flags_for(self, program: Program) -> Sequence[str]:
        return self.flags

    def gap(self, program: Program) -> Gap | None:
        if not program.source(self.extension).exists():
            return Gap.UNWRITTEN
        return None if self.installed else Gap.MISSING

    @abstractmethod
    def compile(self, programs: Sequence[Program], folder: Path) -> Iterator[Program]:
        """Builds each into the folder under its name, and yields it if that worked."""

    def stage(self, program: Program, folder: Path) -> str:
        """Copies the sources, as some compilers write beside them, and names the main one."""
        name = f"{program.name}.{self.extension}"
        shutil.copy(program.source(self.extension), folder / name)
        for source in self.shared_sources:
            shutil.copy(source, folder)
        return name

    def fingerprint(self, program: Program) -> str:
        digest = hashlib.sha256(repr((self.version, *self.flags_for(program))).encode())
        for source in (program.source(self.extension), *self.shared_sources):
            digest.update(source.read_bytes())
        return digest.hexdigest()[:16]

    def build(self, programs: Sequence[Program], folder: Path) -> dict[Program, Path | Gap]:
        """The executables. Those that the folder already holds are not built again."""
        paths = {
            program: folder / f"{program.name}-{self.extension}-{self.fingerprint(program)}"
            for program in programs
            if self.gap(program) is None
        }
        stale = [program for program, path in paths.items() if not path.exists()]
        if stale:
            say(f"building {len(stale)} with {self.name}")
            with tempfile.TemporaryDirectory(dir=folder) as work:
                for program in self.compile(stale, Path(work)):
                    Path(work, program.name).replace(paths[program])
        built = {program: path for program, path in paths.items() if path.exists()}
        return {p: built.get(p) or self.gap(p) or Gap.FAILED for p in programs}


class OneByOne(Compiler):
    def compile(self, programs: Sequence[Program], folder: Path) -> Iterator[Program]:
        for program in programs:
            source = self.stage(program, folder)
            try:
                output([self.command, source, *self.flags_for(program), "-o", program.name], folder)
            except BenchError as error:
                say(str(error))
            else:
                yield program


class Effc(OneByOne):
    name = "effc"
    extension = "me"
    commands = (str(ROOT / "target/release/effc"), "effc")
    flags = ("-O2",)
    cached = False


class C(OneByOne):
    name = "C"
    extension = "c"
    commands = ("clang-19", "clang")
    flags = ("-O2",)
    shared_sources = (PROGRAMS / "common.h",)

    def flags_for(self, program: Program) -> Sequence[str]:
        kept = ["-DNOFOLD"] if program.name in FOLDED else []
        # Loading a library that is not needed would count against C's memory.
        maths = ["-lm"] if b"<math.h>" in program.source(self.extension).read_bytes() else []
        return [*self.flags, *kept, *maths]


class OCaml(OneByOne):
    name = "OCaml"
    extension = "ml"
    commands = ("ocamlopt",)
    flags = ("-O3",)

    def read_version(self) -> str:
        flambda = output([self.command, "-config-var", "flambda"]) == "true"
        return f"OCaml {super().read_version()} {'with' if flambda else 'without'} flambda"

    def gap(self, program: Program) -> Gap | None:
        return Gap.INEXPRESSIBLE if program.name in MULTI_SHOT else super().gap(program)


class Effekt(Compiler):
    name = "Effekt"
    extension = "effekt"
    commands = ("effekt",)
    flags = ("--backend", "llvm", "--build")
    shared_sources = (PROGRAMS / "harness.effekt",)

    def compile(self, programs: Sequence[Program], folder: Path) -> Iterator[Program]:
        # Most of a build is Java warming up and the library being checked, so all share one.
        names = [self.stage(program, folder) for program in programs]
        done = attempt([self.command, *self.flags, "--no-exit-on-error", "-o", ".", *names], folder)
        built = [program for program in programs if (folder / program.name).exists()]
        if len(built) < len(programs):
            say(re.sub(r"\x1b\[[0-9;]*m", "", done.stdout + done.stderr))
        yield from built


PEERS: dict[str, type[Compiler]] = {"c": C, "ocaml": OCaml, "effekt": Effekt}
