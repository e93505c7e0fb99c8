"""Measures the engine: beside libCacheSim, on the largest scenario, as the work grows, and in a sweep. Prints Markdown."""

import sqlite3
import statistics
import sys
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import traces
from measure import print_table
from timing import median, print_chosen, timed

REQUESTS, OBJECTS, CACHE_BYTES = 10_000_000, 1_000_000, 100_000_000
ROUNDS = 5


def peer(binary: Path, folder: Path) -> None:
    """The commands take turns, so that a slow spell of the machine falls on all of them."""

    def rows(scattered: bool) -> Iterator[list[str]]:
        trace, script = folder / "trace.bin", Path(__file__).with_name("cache_peer.py")
        traces.write_oracle_general(trace, REQUESTS, OBJECTS, size=1_000, scattered=scattered)
        times: dict[str, list[float]] = {"libCacheSim": [], "`trace replay`": [], "`run --trace`": []}
        for _ in range(ROUNDS):
            theirs = timed(sys.executable, script, trace, "lru", CACHE_BYTES).answer
            replay = timed(binary, "trace", "replay", trace, "--cache", "lru", "--size", f"{CACHE_BYTES}B", "--json")
            run = timed(binary, "run", "--trace", trace, "--out", folder / "run.db", "--force", "--json")
            if replay.answer["misses"] != theirs["misses"]:
                raise SystemExit(f"the misses differ: {replay.answer['misses']} against {theirs['misses']}")
            for kept, seconds in zip(
                times.values(), [theirs["cpu_seconds"], replay.cpu_seconds, run.cpu_seconds], strict=True
            ):
                kept.append(seconds)
        for name, kept in times.items():
            ratio = statistics.median(times["libCacheSim"]) / statistics.median(kept)
            yield ["64-bit" if scattered else "from 1", name, f"{statistics.median(kept):.2f} s", f"{ratio:.2f}"]

    print_table(["object ids", "command", "CPU time", "times as fast"], [*rows(False), *rows(True)])


def large(binary: Path, folder: Path) -> None:
    file = folder / "run.db"
    run, audit = timed(binary, "run", "global", "--out", file, "--json"), timed(binary, "audit", file, "--json")
    print(f"{run.answer['demand_events']:,} demand events, {run.answer['auctions']['held']:,} auctions, ", end="")
    print(f"a run file of {file.stat().st_size / 1e6:,.0f} MB, and {len(audit.answer['faults'])} faults.\n")
    rows = (
        [name, f"{took.seconds:.0f} s", f"{took.cpu_seconds:.0f} s", f"{took.megabytes:,.0f} MB"]
        for name, took in {"`run global`": run, "`audit`": audit}.items()
    )
    print_table(["command", "time", "CPU time", "memory"], rows)


def growth(binary: Path, folder: Path) -> None:
    def row(name: str, providers: int, objects: int, events_per_tick: int) -> list[str]:
        population = f"population={{providers={providers},sites=10,objects={objects},crowds=1}}"
        settings = ["duration=6h", population, f"demand.events_per_tick={events_per_tick}"]
        options = [word for setting in settings for word in ("--set", setting)]
        run = timed(binary, "run", "global", *options, "--out", folder / "run.db", "--force", "--json")
        with closing(sqlite3.connect(folder / "run.db")) as database:
            (bids,) = database.execute("SELECT count(*) FROM bids").fetchone()
        counts = [providers, providers * objects, run.answer["demand_events"], run.answer["auctions"]["held"], bids]
        return [name, *(f"{count:,}" for count in counts), f"{run.cpu_seconds:.1f} s", f"{run.megabytes:,.0f} MB"]

    rows = [
        row("none", 10, 10_000, 350),
        row("requests", 10, 10_000, 3_500),
        row("objects", 10, 100_000, 350),
        row("providers", 100, 10_000, 350),
    ]
    print_table(["tenfold", "providers", "objects", "demand events", "auctions", "bids", "CPU time", "memory"], rows)


def sweep(binary: Path, folder: Path) -> None:
    command = [
        binary,
        "sweep",
        "flash-crowd",
        "--vary",
        "pricing.psi=0..1:4",
        "--vary",
        "market.lease=10m,15m",
        "--json",
    ]
    tries = [
        [timed(*command, "--threads", threads, "--out", folder / "sweep.db", "--force") for threads in (1, 2)]
        for _ in range(3)
    ]
    if len({run.answer["digest"] for pair in tries for run in pair}) > 1:
        raise SystemExit("the results differ")
    one, two = (median(runs).seconds for runs in zip(*tries, strict=True))
    print_table(
        ["runs", "one core", "two cores", "ratio"],
        [[f"{tries[0][0].answer['runs']}", f"{one:.1f} s", f"{two:.1f} s", f"{one / two:.2f}"]],
    )


if __name__ == "__main__":
    print_chosen(__doc__, [peer, large, growth, sweep])
