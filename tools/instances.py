"""Random placement instances of the same kinds as tests/cases/placement."""

import itertools
import json
import math
import random
from collections.abc import Iterator
from pathlib import Path
from typing import Any

Instance = dict[str, Any]
Point = tuple[float, float]
SIZE_SHARES = {"2160p": 1.0, "1080p": 0.45, "720p": 0.2, "360p": 0.08}
QUALITY_PER_STEP = 0.85
ZIPF_EXPONENT = 0.85


def scatter(draw: random.Random, prefix: str, count: int) -> dict[str, Point]:
    return {f"{prefix}{number}": (draw.random(), draw.random()) for number in range(1, count + 1)}


def adaptive_links(draw: random.Random, sites: dict[str, Point], clients: dict[str, Point]) -> Iterator[Instance]:
    """The origin reaches every surrogate, surrogates reach each other, and a client has the nearest two."""
    for site in sites:
        yield {"from": "origin", "to": site, "unit_cost": round(draw.uniform(0.04, 0.07), 5)}
    for one, other in itertools.permutations(sites, 2):
        yield {"from": one, "to": other, "unit_cost": round(0.01 + 0.03 * math.dist(sites[one], sites[other]), 5)}
    for client, place in clients.items():
        for distance, site in sorted((math.dist(place, at), site) for site, at in sites.items())[:2]:
            yield {"from": site, "to": client, "unit_cost": round(0.002 + 0.02 * distance, 5)}


def write_adaptive(path: Path, seed: int, objects: int, surrogates: int, clients: int, storage: float = 0.05) -> None:
    """Every client wants every object. Demand is written as it is drawn, since it may not fit in memory."""
    draw, names = random.Random(seed), list(SIZE_SHARES)
    sites, places = scatter(draw, "s", surrogates), scatter(draw, "c", clients)
    sizes = [round(math.exp(draw.uniform(math.log(100), math.log(6000)))) for _ in range(objects)]

    def quality() -> dict[str, float]:
        return {name: round(QUALITY_PER_STEP**step, 4) for step, name in enumerate(names[draw.randrange(4) :])}

    head = {
        "model": "adaptive",
        "representations": names,
        "clients": [{"id": client, "quality": quality()} for client in places],
        "links": list(adaptive_links(draw, sites, places)),
        "surrogates": [{"id": site, "storage": round(storage * sum(sizes))} for site in sites],
        "adaptations": [
            {"node": site, "from": larger, "to": smaller, "unit_cost": 0.012}
            for site in sites
            for larger, smaller in itertools.combinations(names, 2)
        ],
        "objects": [
            {
                "id": f"k{rank}",
                "price": round(size * draw.uniform(0.05, 0.15), 2),
                "sizes": {name: int(size * share) for name, share in SIZE_SHARES.items()},
                "origins": [{"node": "origin", "representation": names[0]}],
            }
            for rank, size in enumerate(sizes, 1)
        ],
    }
    scale = 2 * objects**0.3
    with path.open("w") as file:
        file.write(json.dumps(head, separators=(",", ":"))[:-1] + ',"demand":[')
        for rank in range(1, objects + 1):
            mean = scale * rank**-ZIPF_EXPONENT
            rows = (f'{{"client":"{c}","object":"k{rank}","rate":{mean * draw.expovariate(1):.6g}}}' for c in places)
            file.write(("," if rank > 1 else "") + ",".join(rows))
        file.write("]}")


def write_qos(path: Path, seed: int, objects: int, surrogates: int, clients: int, storage: float = 0.25) -> None:
    draw = random.Random(seed)
    sites, places = scatter(draw, "s", surrogates), scatter(draw, "c", clients)
    sizes = [draw.randint(1, 8) for _ in range(objects)]

    def client(name: str) -> Instance:
        costs = {site: 5 + round(110 * math.dist(places[name], at)) for site, at in sites.items()}
        return {"id": name, "max_cost": max(draw.choice([45, 70, 100]), sorted(costs.values())[1]), "costs": costs}

    instance = {
        "model": "qos",
        "clients": [client(name) for name in places],
        "objects": [{"id": f"k{rank}", "size": size} for rank, size in enumerate(sizes, 1)],
        "surrogates": [{"id": site, "storage": round(storage * sum(sizes))} for site in sites],
        "demand": [
            {"client": name, "object": f"k{rank}", "rate": round(draw.uniform(0.2, 4) * rank**-ZIPF_EXPONENT, 5)}
            for rank in range(1, objects + 1)
            for name in places
            if draw.random() < 0.3
        ],
    }
    path.write_text(json.dumps(instance))
