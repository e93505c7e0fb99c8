"""Times the request router beside nginx's own redirect, and holds the live demonstration against its simulation."""

import re
import statistics
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

from live_market import LocalMarket, eventually, free_address, get
from timing import print_chosen

TURNS = 3
DEMONSTRATIONS = 5
PROFILE = """country = "GB"
origin = {{ region = "london", egress = "1Gbps", cost_per_gb = 0.01 }}
surrogates.london = {{ egress = "{egress}", storage = "1TB", cost_per_gb = 0.005 }}
catalogues.video = {{ objects = 10, object_size = "10kB", price_per_gb = 0.02, deadline = "80ms", penalty_per_request = 1e-6 }}
[live]
exchange = "http://{exchange}"
token_file = "token"
listen = "{router}"
control = "{control}"
origins = ["http://{origin}"]
surrogates.london = {{ url = "http://{cache}", access_log = "london.log" }}
catalogues.video = {{ origin = "http://{origin}" }}
"""
# The buyer leases more than wrk can ask for, so that every redirect is signed.
EVENT = """[live.events.final]
catalogue = "video"
region = "london"
start = {start}
hold = "1h"
peak = "50Gbps"
notice = "1h"
"""
NGINX = """worker_processes auto; pid nginx.pid; events {{}}
http {{
    access_log off; keepalive_requests 100000000;
    client_body_temp_path t; proxy_temp_path t; fastcgi_temp_path t; uwsgi_temp_path t; scgi_temp_path t;
    server {{ listen {own}; listen {seller}; listen {origin}; add_header X-Peerbid-Config 1; return 204; }}
    server {{ listen {peer}; return 302 http://{own}$request_uri; }}
}}
"""


def redirects_per_second(address: str) -> float:
    command = ["wrk", "--threads", "1", "--connections", "64", "--duration", "10s", f"http://{address}/video/1.ts"]
    report = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    if "Non-2xx or 3xx" in report or "Socket errors" in report:
        raise SystemExit(report)
    return float(re.findall(r"Requests/sec: *([0-9.]+)", report)[0])


def router(binary: Path, folder: Path) -> None:
    at = {name: free_address() for name in ["exchange", "origin", "own", "seller", "peer", "router"]}
    with LocalMarket(binary, folder) as market:
        market.exchange(at["exchange"], "--set", "tick=5s")
        for name, egress, router in [("seller", "100Gbps", free_address()), ("own", "1Gbps", at["router"])]:
            profile = PROFILE.format(
                **at | {"egress": egress, "router": router, "control": free_address(), "cache": at[name]}
            )
            event = EVENT.format(start=int(time.time()) + 20) if name == "own" else ""
            (folder / name).mkdir()
            (folder / name / f"{name}.toml").write_text(profile + event)
            (folder / name / "token").write_text(market.text("exchange", "admit", name, "--country", "GB"))
        (folder / "own" / "nginx.conf").write_text(NGINX.format(**at))
        market.nginx("own", mode="")
        market.agent("seller")
        market.agent("own")
        eventually("the router signs", lambda: "~" in get(f"http://{at['router']}/video/1.ts")[1])
        turns = [[redirects_per_second(at[name]) for name in ["peer", "router"]] for _ in range(TURNS)]
        metrics = get(f"http://{market.wiring('own')['control']}/metrics")[2].decode()
    own, leased = (int(re.findall(rf"\npeerbid_redirects_{to}_total (\d+)", metrics)[0]) for to in ["own", "leased"])
    if own > 0.01 * leased:
        raise SystemExit(f"{own:,} redirects were not signed, and {leased:,} were")
    theirs, ours = map(statistics.median, zip(*turns, strict=True))
    print("| server | redirects a second | ratio |\n| --- | --- | --- |")
    print(f"| nginx, `return 302` | {theirs:,.0f} | 1.00 |\n| `peerbid agent` | {ours:,.0f} | {ours / theirs:.2f} |")


def live_and_simulated(binary: Path, folder: Path, number: int) -> tuple[Any, Any]:
    # Each starts at another point of a second, since the outcome depends on when an agent's ticks fall.
    time.sleep(1.2 * number)
    with LocalMarket(binary, folder) as market:
        live = market.json("demo", "--video", "--out", number)
        return live, market.json("run", f"{number}/scenario.toml", "--out", f"{number}/run.db")


def simulation(binary: Path, folder: Path) -> None:
    with ThreadPoolExecutor(DEMONSTRATIONS) as pool:
        pairs = list(pool.map(partial(live_and_simulated, binary, folder), range(DEMONSTRATIONS)))
    print("| run | MB from peers | paid, in millionths of a dollar | failed |\n| --- | --- | --- | --- |")
    for number, (live, simulated) in enumerate(pairs, 1):
        delivered = [sum(one["delivered_bytes"] for one in run["purchases"]) / 1e6 for run in [live, simulated]]
        paid = [sum(one["paid_micros"] for one in run["purchases"]) for run in [live, simulated]]
        failed = [
            count / simulated["requests"] for count in [live["market"]["failed"], simulated["market"]["late_requests"]]
        ]
        cells = [f"{ours:,.0f} and {theirs:,.0f} ({ours / theirs - 1:+.1%})" for ours, theirs in [delivered, paid]]
        print(f"| {number} | {' | '.join(cells)} | {failed[0]:.1%} and {failed[1]:.1%} |")


if __name__ == "__main__":
    print_chosen(__doc__, [router, simulation])
