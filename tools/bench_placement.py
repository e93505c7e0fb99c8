"""Measures `peerbid place` beside HiGHS, and on very large instances. Prints Markdown."""

import argparse
import json
import os
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import highs_peer
import instances
from measure import print_table

CASES = Path(__file__).parent.parent / "tests/cases/placement"
HIGHS_SECONDS = 120
TARGET = 0.99


@dataclass
class Placed:
    answer: dict[str, Any]
    seconds: float
    megabytes: float

    @property
    def gain(self) -> float:
        return float(self.answer["profit"] - self.answer["origin_only_profit"])


def place(binary: Path, file: Path, *options: str) -> Placed:
    """Times the whole command, from reading the file to printing the answer."""
    with tempfile.TemporaryFile() as output:
        start = time.perf_counter()
        process = subprocess.Popen([str(binary), "place", str(file), "--json", *options], stdout=output)
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = time.perf_counter() - start, os.waitstatus_to_exitcode(status)
        output.seek(0)
        return Placed(json.load(output), seconds, usage.ru_maxrss / 1e3)


def cases(binary: Path, _: Path) -> None:
    def row(name: str, known: dict[str, float]) -> list[str]:
        file = CASES / f"{name}.json"
        best = place(binary, file)
        if "lp_bound" not in known:
            cost, bound = (f"{best.answer[key] / known['optimum']:.2%}" for key in ("cost", "bound"))
            return [name, "optimal cost", "", "", cost, bound, f"{best.seconds:.2f} s"]
        lp = known["lp_bound"] - known["origin_only_profit"]
        most = known.get("optimum", known["lp_bound"]) - known["origin_only_profit"]
        results = [*(place(binary, file, "--algorithm", algorithm) for algorithm in ("plain", "greedy")), best]
        bound = f"{(best.answer['bound'] - known['origin_only_profit']) / lp:.3%} of the LP's"
        against = "optimal gain" if "optimum" in known else "LP bound's gain"
        return [name, against, *(f"{one.gain / most:.2%}" for one in results), bound, f"{best.seconds:.2f} s"]

    answers = json.loads((CASES / "answers.json").read_text())
    headings = ["instance", "against", "`plain`", "`greedy`", "`best`", "`bound`", "time of `best`"]
    print_table(headings, (row(*answer) for answer in answers.items()))


def race(binary: Path, _: Path) -> None:
    file, known = CASES / "adaptive-300.json", json.loads((CASES / "answers.json").read_text())["adaptive-300"]
    lp = known["lp_bound"] - known["origin_only_profit"]
    runs = [place(binary, file, "--gap", f"{1 - TARGET:.2f}") for _ in range(9)]
    ours = statistics.median(run.seconds for run in runs)
    peer = highs_peer.solve(highs_peer.adaptive(json.loads(file.read_text())), HIGHS_SECONDS, stop_at=TARGET * lp)
    rows = [
        ["`best --gap 0.01`", f"{runs[0].gain / lp:.2%}", f"{ours:.3f} s", "1"],
        ["HiGHS", f"{(peer.value or 0) / lp:.2%}", f"{peer.seconds:.1f} s", f"{peer.seconds / ours:.0f}"],
    ]
    print_table(["solver", "share of the LP bound's gain", "time", "ratio"], rows)


def scale(binary: Path, folder: Path) -> None:
    def rows() -> Iterator[list[str]]:
        file = folder / "large.json"
        for objects, algorithms in {10_000: ["greedy"], 100_000: ["greedy", "best"], 1_000_000: ["greedy"]}.items():
            instances.write_adaptive(file, 1, objects, surrogates=20, clients=50)
            for algorithm in algorithms:
                run = place(binary, file, "--algorithm", algorithm)
                figures = [f"{run.seconds:.1f} s", f"{run.megabytes:,.0f} MB", f"{run.answer['share_of_bound']:.1%}"]
                yield [f"{objects:,}", f"{file.stat().st_size / 1e6:,.0f} MB", f"`{algorithm}`", *figures]

    print_table(["objects", "file", "algorithm", "time", "memory", "share of the bound"], rows())


def others(binary: Path, folder: Path) -> None:
    """Fresh instances, each against the best that HiGHS finds in 30 s."""

    def adaptive(seed: int, size: tuple[int, int, int]) -> float:
        instances.write_adaptive(file, seed, *size)
        peer = highs_peer.solve(highs_peer.adaptive(json.loads(file.read_text())), 30)
        return place(binary, file).gain / (peer.value or float("nan"))

    def qos(seed: int, size: tuple[int, int, int]) -> float:
        instances.write_qos(file, seed, *size, storage=0.35)
        peer = highs_peer.solve(highs_peer.qos(json.loads(file.read_text())), 30)
        cost = place(binary, file).answer["cost"]
        return 1.0 if cost is None and peer.value is None else -(peer.value or 0) / float(cost or "inf")

    file = folder / "other.json"
    kinds = [(adaptive, (12, 3, 5)), (adaptive, (30, 4, 8)), (adaptive, (100, 6, 12)), (qos, (40, 10, 30))]
    rows = ([kind.__name__, str(size), f"{min(kind(seed, size) for seed in range(5)):.2%}"] for kind, size in kinds)
    print_table(["model", "objects, surrogates, clients", "worst of five, as a share of HiGHS's result"], rows)


def main() -> None:
    tables = {table.__name__: table for table in (cases, race, scale, others)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=tables)
    parser.add_argument("--binary", type=Path, default=Path("target/release/peerbid"))
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        tables[arguments.table](arguments.binary, Path(folder))


if __name__ == "__main__":
    main()
