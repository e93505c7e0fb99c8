"""Prints the measured tables of docs/model.md as Markdown."""

import argparse
import json
import sqlite3
import statistics
import subprocess
import tempfile
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Summary = dict[str, Any]
SEEDS = range(1, 11)


@dataclass
class Bench:
    """A peerbid binary, the demands to try it on, and a scratch run file."""

    binary: Path
    demands: dict[str, list[str]]
    run_file: Path

    def run(self, arguments: Sequence[str], seed: int = 1, settings: Iterable[str] = ()) -> Summary:
        options = [word for setting in settings for word in ("--set", setting)]
        output = ["--seed", str(seed), "--json", "--force", "--out", str(self.run_file)]
        summary: Summary = json.loads(subprocess.check_output([str(self.binary), "run", *arguments, *options, *output]))
        subprocess.run([str(self.binary), "audit", str(self.run_file)], check=True, stdout=subprocess.DEVNULL)
        return summary

    def forecast_error(self, predictor: str) -> float:
        """The buyers' absolute error over the requests that came, in the last run."""
        query = """SELECT total(abs(forecasts.requests - arrivals.requests)) / total(arrivals.requests)
            FROM forecasts JOIN arrivals USING (lot) JOIN lots USING (lot)
            WHERE agent = buyer AND term = 'short-term' AND predictor = ?"""
        with closing(sqlite3.connect(self.run_file)) as database:
            return float(database.execute(query, [predictor]).fetchone()[0])


def gain(summary: Summary, provider: str) -> float:
    """Dollars of profit with the market, less those without it."""
    profit = {
        world: next(entry["profit_micros"] for entry in summary[world]["providers"] if entry["name"] == provider)
        for world in ("market", "no_peering")
    }
    return float(profit["market"] - profit["no_peering"]) / 1e6


def dollars(amount: float) -> str:
    return f"{'-' if amount <= -0.5 else ''}${abs(amount):,.0f}"


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    for cells in [headings, ["---"] * len(headings), *rows]:
        print(f"| {' | '.join(cells)} |")
    print()


def peering(bench: Bench) -> None:
    def row(name: str, arguments: list[str]) -> list[str]:
        runs = [bench.run(arguments, seed) for seed in SEEDS]
        buyer = runs[0]["buyer"]
        sellers = [entry["name"] for entry in runs[0]["market"]["providers"] if entry["name"] != buyer]
        leases = sum(purchase["leases"] for run in runs for purchase in run["purchases"])
        return [
            name,
            f"{min(run['avoidable_lateness_removed'] for run in runs):.2%}",
            dollars(min(gain(run, buyer) for run in runs)),
            dollars(min(statistics.mean(gain(run, seller) for run in runs) for seller in sellers)),
            f"{min(run['auctions']['contested'] / run['auctions']['held'] for run in runs):.0%}",
            f"{sum(len(run['losing_leases']) for run in runs)} of {leases:,}",
        ]

    headings = ["demand", "lateness removed", "buyer's gain", "worst seller's mean gain", "rival bids", "losing leases"]
    print_table(headings, (row(*demand) for demand in bench.demands.items()))


def rho(bench: Bench) -> None:
    weights = ["0", "0.1", "0.25", "0.5", "1"]

    def error(arguments: list[str], weight: str) -> str:
        bench.run(arguments, settings=[f"pricing.rho={weight}"])
        return f"{bench.forecast_error('zipf'):.1%}"

    rows = ([name, *(error(arguments, weight) for weight in weights)] for name, arguments in bench.demands.items())
    print_table(["demand", *(f"ρ = {weight}" for weight in weights)], rows)


TABLES: dict[str, Callable[[Bench], None]] = {"peering": peering, "rho": rho}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=TABLES)
    parser.add_argument("--binary", type=Path, default=Path("target/release/peerbid"))
    parser.add_argument("--rate", type=Path, help="a real curve, for a row of its own")
    parser.add_argument("--trace", type=Path, help="a real log, for a row of its own")
    arguments = parser.parse_args()
    demands = {"`flash-crowd`": ["flash-crowd"], "`long-term`": ["long-term"]}
    if arguments.rate:
        demands[f"`flash-crowd`, {arguments.rate.name}"] = ["flash-crowd", "--rate", str(arguments.rate)]
    if arguments.trace:
        demands[f"`trace`, {arguments.trace.name}"] = ["--trace", str(arguments.trace)]
    with tempfile.TemporaryDirectory() as folder:
        TABLES[arguments.table](Bench(arguments.binary, demands, Path(folder) / "run.db"))


if __name__ == "__main__":
    main()
