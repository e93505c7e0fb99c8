"""Checks the live market with real nginx, and its API with a stranger's bidder and with schemathesis."""

import json
import signal
import sqlite3
import subprocess
import sys
import tempfile
import time
import urllib.request
from collections import Counter
from contextlib import closing
from pathlib import Path
from typing import Any

from live_market import LocalMarket, eventually, free_address, get, require

BUYER, SELLERS = "northlight", ["brightwire", "thriftcast"]
BIDDER = Path(__file__).parents[1] / "docs" / "examples" / "bidder.py"
# RFC 8007 has a server that cannot cancel a trigger answer 501. Any other 5xx is still a fault.
CANCEL_IS_501 = """
[[operations]]
include-name = "POST /v1/leases/{lease}/triggers"
checks.not_a_server_error.expected-statuses = ["2xx", "3xx", "4xx", "501"]
"""


def number(market: LocalMarket, query: str) -> int:
    with closing(sqlite3.connect(market.folder / "exchange.db")) as database:
        return int(database.execute(query).fetchone()[0] or 0)


def check_books(market: LocalMarket, seller: str) -> None:
    logs = (market.folder / seller).glob("access.log*")
    lines = [json.loads(line) for log in logs for line in log.read_text().splitlines()]
    leased = (line for line in lines if line["uri"].startswith("/leased/") and line["status"] == "200")
    logged = sum(line["body"] for line in leased if not line["by_agent"])
    paid_for = number(
        market, f"SELECT sum(delivered_bytes) FROM settlements JOIN leases USING (lease) WHERE seller = '{seller}'"
    )
    require(logged == paid_for, f"{seller} is paid for the {logged:,} bytes in its nginx's log ({paid_for:,})")


def is_wound_down(market: LocalMarket) -> bool:
    cached = [path for seller in SELLERS for path in (market.folder / seller / "leased").rglob("*") if path.is_file()]
    open_leases = number(market, "SELECT count(*) FROM leases WHERE lease NOT IN (SELECT lease FROM settlements)")
    return (
        not cached
        and not open_leases
        and not number(market, "SELECT sum((change = 'formed') - (change = 'disbanded')) FROM vos")
    )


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


def crowd(market: LocalMarket, seconds: float) -> Counter[str]:
    """Up to 400 requests a second. It counts those that each lease's host served, and those that failed."""
    router, outcomes, started = market.wiring(BUYER)["listen"], Counter[str](), time.monotonic()
    while (elapsed := time.monotonic() - started) < seconds:
        time.sleep(max(0, outcomes.total() / 400 - elapsed))
        path = f"video/{outcomes.total() % 5}.ts"
        location = get(f"http://{router}/{path}")[1]
        is_right = location and get(location)[2] == (market.folder / "origin" / "files" / path).read_bytes()
        outcomes[(location.split("/leased/")[0] if "/leased/" in location else "own") if is_right else "failed"] += 1
    return outcomes


def mishaps(market: LocalMarket) -> None:
    """The demonstration's market again, with longer leases and things going wrong."""
    address = market.wiring(BUYER)["exchange"].removeprefix("http://")
    caches = {name: market.nginx(name) for name in ["origin", BUYER, *SELLERS]}
    exchange = market.exchange(address)
    for name in [*SELLERS, BUYER]:
        market.agent(name, "--set", "market.lease=60s")
    cheapest = market.wiring(SELLERS[1])["surrogates"]["london"]["url"]
    eventually("a lease serves", lambda: crowd(market, 2)[cheapest] > 0)

    exchange.kill()
    exchange.wait()
    log = market.folder / SELLERS[1] / "access.log"
    log.rename(log.with_suffix(".log.1"))
    crowd(market, 0.5)
    caches[SELLERS[1]].send_signal(signal.SIGUSR1)
    require(crowd(market, 3)[cheapest] > 0, "a lease serves while the exchange is down, and its log is rotated")
    verdicts = number(market, "SELECT count(*) FROM verdicts")
    market.exchange(address)
    eventually(
        "the agents are back", lambda: crowd(market, 1) and number(market, "SELECT count(*) FROM verdicts") > verdicts
    )

    eventually("all is settled and purged", lambda: is_wound_down(market))
    for seller in SELLERS:
        check_books(market, seller)
    require(not number(market, "SELECT count(*) FROM verdicts WHERE NOT accepted"), "no log was disputed")
    require(not market.json("audit", "exchange.db")["faults"], "the audit is clean")


def caching(market: LocalMarket) -> None:
    origin = market.nginx("origin")
    market.nginx(BUYER)
    url = market.wiring(BUYER)["surrogates"]["london"]["url"] + "/video/my%20event/live.m3u8"
    playlist = market.folder / "origin" / "files" / "video" / "my event" / "live.m3u8"
    playlist.parent.mkdir()
    for text in [b"#EXTM3U\n", b"#EXTM3U\n1.ts\n"]:
        playlist.write_bytes(text)
        eventually("the cache has the playlist as it is now", lambda: get(url)[2] == playlist.read_bytes())
    origin.terminate()
    origin.wait()
    time.sleep(2.5)
    require(get(url)[2] == playlist.read_bytes(), "a playlist follows its origin, and outlasts its outage")


def dead_seller(market: LocalMarket) -> None:
    """The cheapest seller's agent is killed, in leases that are longer than the wait for their replacement."""
    for name in ["origin", BUYER, *SELLERS]:
        market.nginx(name)
    market.exchange(market.wiring(BUYER)["exchange"].removeprefix("http://"))
    agents = {name: market.agent(name, "--set", "market.lease=5m") for name in [*SELLERS, BUYER]}
    dearer, cheapest = (market.wiring(name)["surrogates"]["london"]["url"] for name in SELLERS)
    eventually("a lease serves", lambda: crowd(market, 2)[cheapest] > 0)
    crowd(market, 5)
    query = f"SELECT count(*) FROM leases WHERE seller = '{SELLERS[0]}'"
    leases_before = number(market, query)

    agents[SELLERS[1]].kill()
    killed = time.monotonic()
    eventually(
        "the dead seller is replaced", lambda: crowd(market, 0.2)[dearer] and number(market, query) > leases_before
    )
    print(f"another seller served {time.monotonic() - killed:.1f} s after the kill, at a tick of 1 s")


def put(url: str, token: str, body: Any) -> None:
    headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
    request = urllib.request.Request(url, json.dumps(body).encode(), headers, method="PUT")
    urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=10).close()


def strangers(market: LocalMarket) -> None:
    address = free_address()
    url = f"http://{address}"
    market.exchange(address, "--rate-limit", 100_000, "--set", "market.bid_window=30s")
    tokens = {
        name: market.text("exchange", "admit", name, "--country", "GB").strip() for name in ["buyer", "cheap", "dear"]
    }
    for name, price in [("cheap", 0.002), ("dear", 0.003)]:
        (market.folder / name).write_text(tokens[name])
        market.start(sys.executable, BIDDER, url, name, "http://127.0.0.1:9", price)
    eventually(
        "both are listed",
        lambda: sum(bool(one["sites"]) for one in market.json("exchange", "providers")["providers"]) == 2,
    )

    put(f"{url}/v1/profile", tokens["buyer"], {"catalogues": {"video": {}}})
    now = int(time.time() * 1000)
    terms = {"catalogue": "video", "region": "london", "term": "short-term", "blocks": 1, "block_bps": 800_000_000}
    terms |= {"copy_from_ms": now, "upload_bps": 10**9, "start_ms": now, "end_ms": now + 1_000_000, "fee_per_gb": 0}
    terms |= {"deadline_ms": 80, "availability": 0.9, "grace_ms": 0, "credit_share": 0, "break_fee_share": 0}
    lot = {"terms": terms, "origin": "http://127.0.0.1:9", "objects": [{"id": 1, "path": "/a", "bytes": 1}]}
    put(f"{url}/v1/lots/1", tokens["buyer"], {"lot": lot, "reserve_micros": 10**6})
    eventually("a lease is signed", lambda: number(market, "SELECT count(*) FROM lease_sites"))
    paid = number(market, "SELECT payment_micros FROM leases WHERE seller = 'cheap'")
    require(abs(paid - 300_000) <= 1, "the cheaper Python bidder wins 100 GB at the other's $0.003")

    # Left to itself it would never guess the one lease that there is.
    real = '"path.lease" = 1\n"path.auction" = 1\n"path.name" = "cheap"\n'
    for name, ids in [("dear", ""), ("buyer", real), ("cheap", real)]:
        fuzz = [Path(sys.executable).with_name("schemathesis"), "run", f"{url}/v1/openapi.json", "--seed", 1]
        fuzz += [
            "--header",
            f"Authorization: Bearer {tokens[name]}",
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
    for checks in [[demonstration, mishaps, caching, dead_seller], [strangers]]:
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
