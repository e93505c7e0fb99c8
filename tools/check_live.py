"""Checks the live market with real nginx, and its API with a stranger's bidder and with schemathesis."""

import json
import subprocess
import sys
import tempfile
import time
import urllib.request
from pathlib import Path
from typing import Any

from live_caches import checking, first_release_files, one_nginx, playlists, purging, ranges, tokens
from live_failures import check_books, dead_seller, hidden_failures, is_wound_down, mishaps, short_outages
from live_market import BUYER, SELLERS, LocalMarket, eventually, free_address, get, require

BIDDER = Path(__file__).parents[1] / "docs" / "examples" / "bidder.py"
# RFC 8007 has a server that cannot cancel a trigger answer 501. Any other 5xx is still a fault.
CANCEL_IS_501 = """
[[operations]]
include-name = "POST /v1/leases/{lease}/triggers"
checks.not_a_server_error.expected-statuses = ["2xx", "3xx", "4xx", "501"]
"""


def demonstration(market: LocalMarket) -> None:
    found = market.json("demo", "--out", ".")
    for check in found["checks"]:
        require(check["holds"], check["what"])
    print(f"failed: {found['no_peering']['failed']} with no peering, {found['market']['failed']} with the market")
    for seller in SELLERS:
        check_books(market, seller)
    require(is_wound_down(market), "no lease, organisation or leased file is left")
    wirings = [market.wiring(name) for name in [BUYER, *SELLERS]]
    urls = [
        url
        for live in wirings
        for url in [live["exchange"], *live["origins"], f"http://{live['listen']}", live["surrogates"]["london"]["url"]]
    ]
    require(all(get(f"{url}/")[0] == 0 for url in urls), "all that it started has stopped")


def video(market: LocalMarket) -> None:
    found = market.json("demo", "--video", "--out", ".")
    for check in found["checks"]:
        require(check["holds"], check["what"])
    alone, live = found["no_peering"], found["market"]
    require(5 * live["failed"] <= alone["failed"], f"failures fall fivefold: {alone['failed']} to {live['failed']}")
    simulated = market.json("run", "scenario.toml", "--out", "run.db")
    require(simulated["requests"] == live["requests"] and simulated["purchases"], "its scenario has the same crowd")
    page = (market.folder / "watch.html").read_text()
    require(f"{live['served_by_peers']:,}" in page, "the page shows what peers served")


def put(url: str, token: str, body: Any) -> None:
    headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
    request = urllib.request.Request(url, json.dumps(body).encode(), headers, method="PUT")
    urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=10).close()


def strangers(market: LocalMarket) -> None:
    address = free_address()
    url = f"http://{address}"
    market.exchange(address, "--rate-limit", 100_000, "--set", "market.bid_window=30s")
    admitted = {
        name: market.text("exchange", "admit", name, "--country", "GB").strip() for name in ["buyer", "cheap", "dear"]
    }
    for name, price in [("cheap", 0.002), ("dear", 0.003)]:
        (market.folder / name).write_text(admitted[name])
        market.start(sys.executable, BIDDER, url, name, "http://127.0.0.1:9", price)
    eventually(
        "both are listed",
        lambda: sum(bool(one["sites"]) for one in market.json("exchange", "providers")["providers"]) == 2,
    )

    put(f"{url}/v1/profile", admitted["buyer"], {"catalogues": {"video": {}}})
    now = int(time.time() * 1000)
    terms = {"catalogue": "video", "region": "london", "term": "short-term", "blocks": 1, "block_bps": 800_000_000}
    terms |= {"copy_from_ms": now, "upload_bps": 10**9, "start_ms": now, "end_ms": now + 1_000_000, "fee_per_gb": 0}
    terms |= {"deadline_ms": 80, "availability": 0.9, "grace_ms": 0, "credit_share": 0, "break_fee_share": 0}
    lot = {"terms": terms, "origin": "http://127.0.0.1:9", "objects": [{"id": 1, "path": "/a", "bytes": 1}]}
    put(f"{url}/v1/lots/1", admitted["buyer"], {"lot": lot, "reserve_micros": 10**6})
    eventually("a lease is signed", lambda: market.number("SELECT count(*) FROM lease_sites"))
    paid = market.number("SELECT payment_micros FROM leases WHERE seller = 'cheap'")
    require(abs(paid - 300_000) <= 1, "the cheaper Python bidder wins 100 GB at the other's $0.003")

    # Left to itself it would never guess the one lease that there is.
    real = '"path.lease" = 1\n"path.auction" = 1\n"path.name" = "cheap"\n'
    for name, ids in [("dear", ""), ("buyer", real), ("cheap", real)]:
        fuzz = [Path(sys.executable).with_name("schemathesis"), "run", f"{url}/v1/openapi.json", "--seed", 1]
        fuzz += [
            "--header",
            f"Authorization: Bearer {admitted[name]}",
            "--max-examples",
            30,
            "--phases",
            "coverage,fuzzing",
        ]
        fuzz += ["--checks", "not_a_server_error,status_code_conformance,response_schema_conformance"]
        # A long poll would wait 25 seconds for each example.
        (market.folder / "schemathesis.toml").write_text('[parameters]\n"query.wait_ms" = 1\n' + ids + CANCEL_IS_501)
        done = subprocess.run(list(map(str, fuzz)), cwd=market.folder, capture_output=True, text=True, check=False)
        print(
            done.stdout + done.stderr
            if done.returncode
            else "".join(line + "\n" for line in done.stdout.splitlines() if "generated" in line),
            end="",
        )
        require(done.returncode == 0, f"schemathesis finds nothing as `{name}`")
    require(not market.json("audit", "exchange.db")["faults"], "the audit is clean after that")


def main(binary: Path) -> None:
    caches = [playlists, tokens, ranges, purging, checking, one_nginx, first_release_files]
    for checks in [
        [demonstration, mishaps, short_outages, *caches, hidden_failures, dead_seller],
        [video],
        [strangers],
    ]:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            try:
                for check in checks:
                    with LocalMarket(binary, folder) as market:
                        check(market)
            except BaseException:
                for log in [*folder.glob("*.log"), *folder.glob("*/agent.log")]:
                    print(f"--- {log.relative_to(folder)}\n{log.read_text()[-6000:]}", file=sys.stderr)
                raise


if __name__ == "__main__":
    main(Path(sys.argv[1]))
