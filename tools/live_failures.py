"""Things going wrong in the market that `peerbid demo` leaves behind."""

import json
import signal
import subprocess
import threading
import time
from collections import Counter

from live_market import BUYER, SELLERS, LocalMarket, eventually, get, replaced, require

Processes = dict[str, subprocess.Popen[bytes]]


def check_books(market: LocalMarket, seller: str) -> None:
    logs = (market.folder / seller).glob("access.log*")
    lines = [json.loads(line) for log in logs for line in log.read_text().splitlines()]
    leased = (line for line in lines if line["uri"].startswith("/leased/") and line["status"] in ("200", "206"))
    logged = sum(line["body"] for line in leased if not line["by_agent"])
    paid_for = market.number(
        f"SELECT sum(delivered_bytes) FROM settlements JOIN leases USING (lease) WHERE seller = '{seller}'"
    )
    require(logged == paid_for, f"{seller} is paid for the {logged:,} bytes in its nginx's log ({paid_for:,})")


def is_wound_down(market: LocalMarket) -> bool:
    cached = [path for seller in SELLERS for path in (market.folder / seller / "leased").rglob("*") if path.is_file()]
    open_leases = market.number("SELECT count(*) FROM leases WHERE lease NOT IN (SELECT lease FROM settlements)")
    return (
        not cached
        and not open_leases
        and not market.number("SELECT sum((change = 'formed') - (change = 'disbanded')) FROM vos")
    )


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


def start_all(market: LocalMarket, lease: str) -> tuple[Processes, Processes]:
    """Gives the nginx and the agents, once a crowd has got the buyer a lease from the cheapest seller."""
    caches = {name: market.nginx(name) for name in ["origin", BUYER, *SELLERS]}
    market.exchange(market.wiring(BUYER)["exchange"].removeprefix("http://"))
    agents = {name: market.agent(name, "--set", f"market.lease={lease}") for name in [*SELLERS, BUYER]}
    eventually("a lease serves", lambda: crowd(market, 1)[market.cache_url(SELLERS[1])] > 0)
    return caches, agents


def require_settled(market: LocalMarket) -> None:
    eventually("all is settled and purged", lambda: is_wound_down(market))
    require(not market.number("SELECT count(*) FROM verdicts WHERE NOT accepted"), "no log was disputed")
    require(not market.json("audit", "exchange.db")["faults"], "the audit is clean")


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
    verdicts = market.number("SELECT count(*) FROM verdicts")
    market.exchange(address)
    eventually(
        "the agents are back", lambda: crowd(market, 1) and market.number("SELECT count(*) FROM verdicts") > verdicts
    )

    require_settled(market)
    for seller in SELLERS:
        check_books(market, seller)


def short_outages(market: LocalMarket) -> None:
    caches, agents = start_all(market, "60s")
    for paused in [caches[SELLERS[1]], agents[SELLERS[1]]]:
        paused.send_signal(signal.SIGSTOP)
        # The crowd itself may be kept waiting, so it cannot be what ends the pause.
        resuming = threading.Timer(6, paused.send_signal, [signal.SIGCONT])
        resuming.start()
        crowd(market, 8)
        resuming.join()

    caches["origin"].kill()
    caches["origin"].wait()
    market.call("agent", f"{BUYER}/{BUYER}.toml", "--purge", "/video/0.ts", "/video/1.ts")
    require(crowd(market, 8)["failed"] > 100, "clients fail while the origin is down")
    market.nginx("origin")
    crowd(market, 2)
    require_settled(market)


def dead_seller(market: LocalMarket) -> None:
    """The cheapest seller's agent is killed, in leases that are longer than the wait for their replacement."""
    _, agents = start_all(market, "5m")
    dearer = market.cache_url(SELLERS[0])
    crowd(market, 5)
    query = f"SELECT count(*) FROM leases WHERE seller = '{SELLERS[0]}'"
    leases_before = market.number(query)

    agents[SELLERS[1]].kill()
    killed = time.monotonic()
    eventually(
        "the dead seller is replaced", lambda: crowd(market, 0.2)[dearer] and market.number(query) > leases_before
    )
    print(f"another seller served {time.monotonic() - killed:.1f} s after the kill, at a tick of 1 s")


def hidden_failures(market: LocalMarket) -> None:
    """The cheapest seller starts to fail every leased request, logs none of them, and answers its probes."""
    included = market.folder / SELLERS[1] / "peerbid.conf"
    switch = market.folder / "hide"
    hiding = f"location /leased/ {{ if (-f {switch}) {{ access_log off; return 503; }}"
    with replaced(included, included.read_text().replace("location /leased/ {", hiding)):
        start_all(market, "60s")
    crowd(market, 6)
    switch.touch()
    hidden_from = market.number("SELECT now_ms FROM progress")
    crowd(market, 8)
    switch.unlink()
    hidden_to = market.number("SELECT now_ms FROM progress")

    def is_all_settled() -> bool:
        for dispute in market.json("exchange", "disputes")["disputes"]:
            market.text("exchange", "settle", dispute["lease"], "--pay", "0")
        return is_wound_down(market)

    eventually("all is settled", is_all_settled)
    paid_ms = market.number(
        f"""SELECT max(served_ms - max(0, {hidden_from} - start_ms) - max(0, ended_ms - {hidden_to}))
            FROM leases JOIN settlements USING (lease) JOIN (SELECT lease, max(redirects) AS sent FROM verdicts GROUP BY lease) USING (lease)
            WHERE seller = '{SELLERS[1]}' AND start_ms < {hidden_to} AND ended_ms > {hidden_from} AND sent > 0"""
    )
    require(market.number("SELECT count(*) FROM outages"), "the buyer finds the seller out")
    require(paid_ms <= 2_000, f"no lease is paid for over two ticks of them: {paid_ms} ms at most")
