"""Prints the measured tables of docs/model.md, docs/placement.md and docs/replication.md as Markdown."""

import argparse
import json
import statistics
import subprocess
import tempfile
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Summary = dict[str, Any]
SEEDS = range(1, 11)
# Predictors differ only over lists. The published rules allow no other lot, and each of their formulas is put back.
LISTS_ONLY = [
    "market.rules=published",
    "market.payment=vcg",
    *(f"market.{part}_rules=corrected" for part in ("payoff", "bid", "prediction")),
]


def set_options(settings: Iterable[str]) -> list[str]:
    return [word for setting in settings for word in ("--set", setting)]


@dataclass
class Bench:
    """A peerbid binary, the demands to try it on, and a scratch run file."""

    binary: Path
    demands: dict[str, list[str]]
    run_file: Path

    def run(self, arguments: Sequence[str], seed: int = 1, settings: Iterable[str] = ()) -> Summary:
        options = set_options(settings)
        output = ["--seed", str(seed), "--json", "--force", "--out", str(self.run_file)]
        summary: Summary = json.loads(subprocess.check_output([str(self.binary), "run", *arguments, *options, *output]))
        subprocess.run([str(self.binary), "audit", str(self.run_file)], check=True, stdout=subprocess.DEVNULL)
        return summary

    def ask(self, command: str) -> Summary:
        """What a command says of the last run."""
        answer: Summary = json.loads(subprocess.check_output([str(self.binary), command, str(self.run_file), "--json"]))
        return answer

    def forecast_errors(self) -> dict[str, float]:
        return {score["predictor"]: score["error"] for score in self.ask("forecasts")["predictors"]}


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
    demands = {
        **bench.demands,
        "`flash-crowd`, for 500 objects": ["flash-crowd", "--set", "crowds.upset.objects=500"],
        **{f"`{name}`": [name] for name in ("live-final", "scarcity", "monopoly", "spikes")},
    }
    print_table(headings, (row(*demand) for demand in demands.items()))


def rho(bench: Bench) -> None:
    weights = ["0", "0.1", "0.25", "0.5", "1"]

    def error(arguments: list[str], weight: str) -> str:
        bench.run(arguments, settings=[*LISTS_ONLY, f"pricing.rho={weight}"])
        return f"{bench.forecast_errors()['zipf']:.1%}"

    rows = ([name, *(error(arguments, weight) for weight in weights)] for name, arguments in bench.demands.items())
    print_table(["demand", *(f"ρ = {weight}" for weight in weights)], rows)


def predictors(bench: Bench) -> None:
    names = ["zipf", "binomial", "similarity", "recent"]

    def row(name: str, arguments: list[str]) -> list[str]:
        errors = []
        for seed in SEEDS:
            bench.run(arguments, seed, [*LISTS_ONLY, "pricing.rho=1"])
            errors.append(bench.forecast_errors())
        return [name, *(f"{statistics.mean(run[predictor] for run in errors):.1%}" for predictor in names)]

    walk = ["agents.northlight.catalogues.video.popularity=random-walk", "crowds.upset.peak=0Gbps"]
    walk.append("agents.northlight.catalogues.video.traffic.london=400Gbps")
    demands = {**bench.demands, "a random walk": ["flash-crowd", *set_options(walk)]}
    print_table(["demand", *(f"`{name}`" for name in names)], (row(*demand) for demand in demands.items()))


def rules(bench: Bench) -> None:
    corrected = ["market.rules=corrected", "market.fee_per_gb=0.001", "market.opening_prices=[]"]
    variants = {
        "published": [],
        "corrected": corrected,
        "corrected, but the published payoff": [*corrected[:2], "market.payoff_rules=published"],
        "corrected, but the published bid": [corrected[0], corrected[2], "market.bid_rules=published"],
        "corrected, but the published payment": [*corrected, "market.payment=second-lowest"],
        "corrected, but the published predictor": [*corrected, "market.prediction_rules=published"],
    }

    def measure(seed: int, settings: list[str]) -> list[float]:
        run = bench.run(["published"], seed, settings)
        paid, delivered = (sum(entry[key] for entry in run["purchases"]) for key in ("paid_micros", "delivered_bytes"))
        sellers = sum(gain(run, entry["name"]) for entry in run["market"]["providers"]) - gain(run, run["buyer"])
        lie = bench.ask("probe")["max_gain_micros"] / 1e6
        return [run["avoidable_lateness_removed"], gain(run, run["buyer"]), sellers, paid / delivered * 1e3, lie]

    def row(name: str, settings: list[str]) -> list[str]:
        columns = zip(*(measure(seed, settings) for seed in SEEDS), strict=True)
        removed, buyer, sellers, price, lie = map(statistics.mean, columns)
        return [name, f"{removed:.1%}", dollars(buyer), dollars(sellers), f"${price:.4f}", f"${lie:.2f}"]

    headings = ["rules", "lateness removed", "buyer's gain", "sellers' gain", "paid per GB", "best lie"]
    print_table(headings, (row(*variant) for variant in variants.items()))


def difference(after: Sequence[float], before: Sequence[float]) -> str:
    """The mean of paired differences, with its 95% interval by Student's t for ten seeds."""
    changes = [one - other for one, other in zip(after, before, strict=True)]
    return f"{dollars(statistics.mean(changes))} ± {dollars(2.262 * statistics.stdev(changes) / len(changes) ** 0.5)}"


def strategies(bench: Bench) -> None:
    ring = ["thriftcast", "brightwire", "alpenedge", "meridian"]

    def runs(strategy: str, users: list[str]) -> list[Summary]:
        settings = [f"agents.{name}.strategy={strategy if name in users else 'truthful'}" for name in ring]
        return [bench.run(["collusion"], seed, settings) for seed in SEEDS]

    def gains(summaries: list[Summary], providers: list[str]) -> list[float]:
        return [sum(gain(run, name) for name in providers) for run in summaries]

    truthful = runs("truthful", [])

    def row(strategy: str, users: list[str]) -> list[str]:
        tried = runs(strategy, users)
        changes = (difference(gains(tried, who), gains(truthful, who)) for who in (users, ["northlight"]))
        honest = dollars(statistics.mean(gains(truthful, users)))
        return [f"`{strategy}`", {1: users[0], 3: "the cheapest three", 4: "all four"}[len(users)], honest, *changes]

    alone = [row(strategy, ring[:1]) for strategy in ["markup", "learner", "holdout", "free-rider"]]
    together = [row("ring", ring[:3]), *(row(strategy, ring) for strategy in ["ring", "markup", "holdout"])]
    print_table(["strategy", "used by", "gain if truthful", "change in it", "change for the buyer"], alone + together)


def placement(bench: Bench) -> None:
    def results(storage: str, settings: list[str]) -> list[Summary]:
        sites = [f"agents.northlight.surrogates.{site}" for site in ("london", "amsterdam", "frankfurt")]
        equipment = [f"{site}.{key}" for site in sites for key in (f"storage={storage}", "services=['transcoding']")]
        runs = (bench.run(["flash-crowd"], seed, [*equipment, *settings]) for seed in SEEDS)
        return [next(entry for entry in run["market"]["providers"] if entry["name"] == "northlight") for run in runs]

    def rows(storage: str) -> Iterable[list[str]]:
        variants = {
            "`lru`": ["placement.strategy=lru"],
            "`adaptive`": [],
            "`adaptive`, push": ["placement.deploy=push"],
            "`qos`": ["placement.strategy=qos"],
        }
        runs = {name: results(storage, settings) for name, settings in variants.items()}
        profits = {name: [run["profit_micros"] / 1e6 for run in tried] for name, tried in runs.items()}
        for name, tried in runs.items():
            keys = ("missed_requests", "adapted_requests", "late_requests")
            shares = (f"{statistics.mean(run[key] / run['requests'] for run in tried):.1%}" for key in keys)
            quality = f"{statistics.mean(run['delivered_quality'] for run in tried):.2%}"
            change = difference(profits[name], profits["`lru`"])
            yield [
                storage,
                name,
                *shares,
                quality,
                dollars(statistics.mean(profits[name])) if name == "`lru`" else change,
            ]

    headings = ["storage", "placement", "from the origin", "transcoded", "late", "quality", "profit, or change in it"]
    print_table(headings, (row for storage in ("6TB", "2TB", "500GB") for row in rows(storage)))


def hotspot(bench: Bench) -> None:
    variants = {
        "epochs": ["placement.strategy=adaptive"],
        "attraction": [],
        "both": ["placement.strategy=adaptive", "placement.attraction=true"],
        "LRU": ["placement.strategy=lru"],
    }

    def row(name: str, settings: list[str]) -> list[str]:
        runs = [bench.run(["moving-hotspot"], seed, settings)["market"]["providers"][0] for seed in SEEDS]
        keys = ("delay_mean_ms", "delay_p95_ms", "copied_bytes", "profit_micros")
        mean, tail, copied, profit = (statistics.mean(run[key] for run in runs) for key in keys)
        return [name, f"{mean:.1f} ms", f"{tail:.0f} ms", f"{copied / 1e12:.1f} TB", dollars(profit / 1e6)]

    headings = ["placement", "mean delay", "95th percentile", "copied", "profit"]
    print_table(headings, (row(*variant) for variant in variants.items()))


def attraction(bench: Bench) -> None:
    curves = json.loads(subprocess.check_output([bench.binary, "experiment", "attraction", "--json"]))["curves"]

    def row(points: Sequence[Summary]) -> list[str]:
        keys = ("distance", "best_fixed_distance", "messages_per_request")
        cells = (" / ".join(f"{point[key]:.2f}" for key in keys) for point in points)
        used = ", ".join(f"{point['replicas']:.0f}" for point in points)
        return [str(points[0]["max_replicas"] or f"any (uses {used})"), *cells]

    rows = [row(points) for points in zip(*(curve["points"] for curve in curves), strict=True)]
    diameters = ["diameter in hops", *(f"{curve['diameter']:.1f}" for curve in curves)]
    print_table(["replicas allowed", *(f"{curve['nodes']:,} nodes" for curve in curves)], [*rows, diameters])


TABLES: dict[str, Callable[[Bench], None]] = {
    table.__name__: table for table in (peering, rho, predictors, rules, strategies, placement, hotspot, attraction)
}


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
