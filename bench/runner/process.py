"""Runs commands, and measures their time and memory."""

import signal
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

Command = Sequence[str | Path]


class BenchError(Exception):
    """A build or a run went wrong; the text says how."""


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def spelt(command: Command) -> str:
    return " ".join(map(str, command))


def attempt(command: Command, folder: Path | None = None) -> subprocess.CompletedProcess[str]:
    try:
        return subprocess.run(
            command,
            cwd=folder,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            check=False,
        )
    except OSError as error:
        raise BenchError(f"cannot run {command[0]}: {error.strerror}") from error


def output(command: Command, folder: Path | None = None) -> str:
    """What a command prints, if it succeeds."""
    done = attempt(command, folder)
    if done.returncode != 0:
        raise BenchError(f"`{spelt(command)}` failed:\n{(done.stdout + done.stderr)[:2000]}")
    return done.stdout.strip()


@dataclass(frozen=True)
class Sample:
    seconds: float
    kilobytes: int


def summary(samples: Sequence[Sample]) -> Sample:
    """The least time, as noise only ever adds to it, and the most memory."""
    return Sample(min(s.seconds for s in samples), max(s.kilobytes for s in samples))


class Meter:
    """Measures commands through launch.c."""

    def __init__(self, scratch: Path, timeout: int) -> None:
        self.launcher = scratch / "launch"
        self.report = scratch / "launch.txt"
        self.timeout = timeout
        output(["cc", "-O1", Path(__file__).with_name("launch.c"), "-o", self.launcher])

    def measure(self, command: Command, expected: str | None = None) -> Sample:
        done = attempt([self.launcher, str(self.timeout), self.report, *command])
        if done.returncode != 0:
            raise BenchError(f"cannot measure `{spelt(command)}`: {done.stderr}")
        seconds, kilobytes, status = self.report.read_text().split()
        printed = done.stdout.strip()
        if int(status) == -signal.SIGALRM:
            raise BenchError(f"`{spelt(command)}` took more than {self.timeout} s")
        if int(status) != 0:
            raise BenchError(f"`{spelt(command)}` ended with {status}:\n{done.stderr[:2000]}")
        if expected is not None and printed != expected:
            raise BenchError(f"`{spelt(command)}` printed {printed[:80]!r}, not {expected!r}")
        return Sample(float(seconds), int(kilobytes))
