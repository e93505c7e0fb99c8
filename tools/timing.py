"""What the benchmarks share: timing a whole command, and their command line."""

import argparse
import json
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any


@dataclass
class Timed:
    output: str
    seconds: float
    cpu_seconds: float
    megabytes: float

    @property
    def answer(self) -> Any:
        return json.loads(self.output)


def timed(*command: object, feed: Iterable[bytes] = (), may_exit: Iterable[int] = (0,)) -> Timed:
    """GNU time starts the command, since a child of this process would count this one's memory as its own."""
    with tempfile.TemporaryDirectory() as folder, (Path(folder) / "output").open("w+") as output:
        report = Path(folder) / "report"
        words = ["time", "--quiet", "--format=%U %S %M", f"--output={report}", *map(str, command)]
        start = time.perf_counter()
        with subprocess.Popen(words, stdin=subprocess.PIPE, stdout=output) as process:
            if process.stdin:
                process.stdin.writelines(feed)
        if process.returncode not in may_exit:
            raise subprocess.CalledProcessError(process.returncode, words)
        seconds, (user, system, kibibytes) = time.perf_counter() - start, map(float, report.read_text().split())
        output.seek(0)
        return Timed(output.read(), seconds, user + system, kibibytes * 1.024e-3)


def median(runs: Iterable[Timed]) -> Timed:
    ordered = sorted(runs, key=lambda run: run.cpu_seconds)
    return ordered[len(ordered) // 2]


def print_chosen(about: str, tables: Iterable[Callable[[Path, Path], None]]) -> None:
    """A benchmark's command line. Each table takes the binary and a scratch folder."""
    by_name = {table.__name__: table for table in tables}
    parser = argparse.ArgumentParser(description=about)
    parser.add_argument("table", choices=by_name)
    parser.add_argument("--binary", type=Path, default=Path("target/release/peerbid"))
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        by_name[arguments.table](arguments.binary, Path(folder))
