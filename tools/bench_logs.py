"""Measures the reading of logs, beside GoAccess and at two lengths. Prints Markdown."""

import json
from collections.abc import Iterator
from pathlib import Path

import traces
from measure import print_table
from timing import median, print_chosen, timed

OBJECTS = 1_000_000


def speed(binary: Path, folder: Path) -> None:
    log, report, lines = folder / "access.log", folder / "report.json", 1_000_000
    with log.open("wb") as output:
        output.writelines(traces.combined(lines, OBJECTS))
    ours = median(timed(binary, "trace", "stats", log, "--json") for _ in range(5))
    goaccess = ["goaccess", log, "--log-format=COMBINED", "--no-progress", "--no-global-config", "-o", report]
    peer = median(timed(*goaccess) for _ in range(3))
    if not ours.answer["requests"] == json.loads(report.read_text())["general"]["valid_requests"] == lines:
        raise SystemExit("the two did not read the same lines")
    rows = (
        [name, f"{run.cpu_seconds:.2f} s", f"{run.megabytes:,.0f} MB", f"{run.cpu_seconds / ours.cpu_seconds:.0f}"]
        for name, run in {"`trace stats`": ours, "GoAccess": peer}.items()
    )
    print_table(["reader", "CPU time", "memory", "ratio"], rows)


def memory(binary: Path, _: Path) -> None:
    commands = {
        "trace stats": ["-"],
        "trace replay": ["-", "--size", "1GB"],
        "run": ["--trace", "-", "--no-save"],
    }

    def row(command: str) -> Iterator[str]:
        yield f"`{command}`"
        for lines in (10_000_000, 100_000_000):
            run = timed(binary, *command.split(), *commands[command], "--json", feed=traces.combined(lines, OBJECTS))
            yield f"{run.megabytes:,.0f} MB, {run.cpu_seconds:.0f} s"

    print_table(["command", "10 million lines", "100 million lines"], (list(row(command)) for command in commands))


if __name__ == "__main__":
    print_chosen(__doc__, [speed, memory])
