"""Measures `peerbid place` beside HiGHS, and on very large instances. Prints Markdown."""

import json
import statistics
from collections.abc import Iterator
from pathlib import Path

import highs_peer
import instances
from measure import print_table
from timing import Timed, print_chosen, timed

CASES = Path(__file__).parent.parent / "tests/cases/placement"
HIGHS_SECONDS = 120
TARGET = 0.99


def place(binary: Path, file: Path, *options: str) -> Timed:
    return timed(binary, "place", file, "--json", *options, may_exit=(0, 1))


def gain(run: Timed) -> float:
    return float(run.answer["profit"] - run.answer["origin_only_profit"])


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
        return [name, against, *(f"{gain(one) / most:.2%}" for one in results), bound, f"{best.seconds:.2f} s"]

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
        ["`best --gap 0.01`", f"{gain(runs[0]) / lp:.2%}", f"{ours:.3f} s", "1"],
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
        return gain(place(binary, file)) / (peer.value or float("nan"))

    def qos(seed: int, size: tuple[int, int, int]) -> float:
        instances.write_qos(file, seed, *size, storage=0.35)
        peer = highs_peer.solve(highs_peer.qos(json.loads(file.read_text())), 30)
        cost = place(binary, file).answer["cost"]
        return 1.0 if cost is None and peer.value is None else -(peer.value or 0) / float(cost or "inf")

    file = folder / "other.json"
    kinds = [(adaptive, (12, 3, 5)), (adaptive, (30, 4, 8)), (adaptive, (100, 6, 12)), (qos, (40, 10, 30))]
    rows = ([kind.__name__, str(size), f"{min(kind(seed, size) for seed in range(5)):.2%}"] for kind, size in kinds)
    print_table(["model", "objects, surrogates, clients", "worst of five, as a share of HiGHS's result"], rows)


if __name__ == "__main__":
    print_chosen(__doc__, [cases, race, scale, others])
