"""Placement instances as integer programmes for HiGHS. This shares no code with peerbid."""

import heapq
import math
import time
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

import highspy

from instances import Instance

Replica = tuple[str, str, str]


@dataclass
class Programme:
    """Maximise the worth of each request's source. A source must be stored, and storage is limited."""

    storage: dict[str, float]
    sizes: dict[Replica, float] = field(default_factory=dict)
    requests: list[dict[Replica, float]] = field(default_factory=list)
    must_serve: bool = False
    origin_only_profit: float = 0.0


def path_costs(instance: Instance, sizes: dict[str, float], start: tuple[str, str]) -> dict[tuple[str, str], float]:
    def steps(node: str, form: str) -> Iterator[tuple[float, str, str]]:
        yield from ((link["unit_cost"], link["to"], form) for link in instance["links"] if link["from"] == node)
        here = (step for step in instance["adaptations"] if (step["node"], step["from"]) == (node, form))
        yield from ((step["unit_cost"], node, step["to"]) for step in here)

    settled: dict[tuple[str, str], float] = {}
    queue = [(0.0, *start)]
    while queue:
        cost, node, form = heapq.heappop(queue)
        if (node, form) not in settled:
            settled[node, form] = cost
            for unit_cost, next_node, next_form in steps(node, form):
                heapq.heappush(queue, (cost + unit_cost * sizes[form], next_node, next_form))
    return settled


def adaptive(instance: Instance) -> Programme:
    """The objective is the gain. Every request must be within the origin's reach."""
    programme = Programme({site["id"]: site["storage"] for site in instance["surrogates"]})
    qualities = {client["id"]: client["quality"] for client in instance["clients"]}
    demand = defaultdict(list)
    for row in instance["demand"]:
        demand[row["object"]].append(row)
    for item in instance["objects"]:
        origins = [(origin["node"], origin["representation"]) for origin in item["origins"]]
        stored = [(site, form) for site in programme.storage for form in item["sizes"]]
        programme.sizes |= {(item["id"], site, form): item["sizes"][form] for site, form in stored}
        costs = {source: path_costs(instance, item["sizes"], source) for source in origins + stored}
        for row in demand[item["id"]]:
            accepted = qualities[row["client"]].items()
            profits = {
                source: max(item["price"] * q - reach.get((row["client"], form), math.inf) for form, q in accepted)
                for source, reach in costs.items()
            }
            base = max(profits[origin] for origin in origins)
            programme.origin_only_profit += row["rate"] * base
            better = (source for source in stored if profits[source] > base)
            programme.requests.append({(item["id"], *at): row["rate"] * (profits[at] - base) for at in better})
    return programme


def qos(instance: Instance) -> Programme:
    """The objective is the cost, negated."""
    programme = Programme({site["id"]: site["storage"] for site in instance["surrogates"]}, must_serve=True)
    programme.sizes = {
        (item["id"], site, ""): item["size"] for item in instance["objects"] for site in programme.storage
    }
    clients = {client["id"]: client for client in instance["clients"]}
    for row in instance["demand"]:
        client = clients[row["client"]]
        in_reach = {site: cost for site, cost in client["costs"].items() if cost <= client["max_cost"]}
        programme.requests.append({(row["object"], site, ""): -row["rate"] * cost for site, cost in in_reach.items()})
    return programme


def load(programme: Programme, is_integer: bool) -> highspy.Highs:
    solver = highspy.Highs()  # type: ignore[no-untyped-call]
    solver.setOptionValue("output_flag", False)
    solver.changeObjectiveSense(highspy.ObjSense.kMaximize)

    def column(worth: float) -> int:
        solver.addCol(worth, 0, 1, 0, [], [])
        return solver.getNumCol() - 1

    def row(low: float, high: float, terms: dict[int, float]) -> None:
        solver.addRow(low, high, len(terms), list(terms), list(terms.values()))

    stored = {replica: column(0) for replica in programme.sizes}
    for index in stored.values() if is_integer else []:
        solver.changeColIntegrality(index, highspy.HighsVarType.kInteger)
    for site, storage in programme.storage.items():
        row(0, storage, {stored[replica]: size for replica, size in programme.sizes.items() if replica[1] == site})
    for sources in programme.requests:
        used = {replica: column(worth) for replica, worth in sources.items()}
        row(float(programme.must_serve), 1, dict.fromkeys(used.values(), 1.0))
        for replica, index in used.items():
            row(-math.inf, 0, {index: 1, stored[replica]: -1})
    return solver


@dataclass
class Answer:
    """`value` is None when HiGHS found no placement. `seconds` leaves out building the programme."""

    value: float | None
    is_proven: bool
    seconds: float


def solve(programme: Programme, seconds: float, is_integer: bool = True, stop_at: float | None = None) -> Answer:
    solver = load(programme, is_integer)
    solver.setOptionValue("time_limit", float(seconds))
    if stop_at is not None:
        solver.setOptionValue("objective_target", stop_at)
    start = time.perf_counter()
    solver.run()
    taken, info = time.perf_counter() - start, solver.getInfo()
    is_proven = solver.getModelStatus() in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kInfeasible)
    is_feasible = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    return Answer(info.objective_function_value if is_feasible else None, is_proven, taken)
