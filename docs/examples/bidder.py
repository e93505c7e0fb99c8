"""Bid a flat price for one site: python bidder.py EXCHANGE_URL TOKEN_FILE SITE_URL DOLLARS_PER_GB

A real seller would also serve each lease and send its logs.
"""

import json
import sys
import time
from pathlib import Path
from typing import Any
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

EXCHANGE, TOKEN_FILE, SITE_URL, DOLLARS_PER_GB = sys.argv[1:] if len(sys.argv) == 5 else sys.exit(__doc__)
MICROS_PER_GB = float(DOLLARS_PER_GB) * 10**6
HEADERS = {"Authorization": f"Bearer {Path(TOKEN_FILE).read_text().strip()}", "Content-Type": "application/json"}
SITE = {"region": "london", "egress_bps": 10**10, "storage_bytes": 10**12, "url": SITE_URL.rstrip("/")}


def call(path: str, body: object = None) -> Any:
    """GET, or PUT if there is a body. Returns None if refused."""
    data, method = (None, "GET") if body is None else (json.dumps(body).encode(), "PUT")
    request = Request(f"{EXCHANGE.rstrip('/')}/v1/{path}", data, HEADERS, method=method)
    while True:
        try:
            with build_opener(ProxyHandler({})).open(request, timeout=30) as response:
                return json.loads(response.read() or "{}")
        except OSError as error:
            print(method, path, error, error.read().decode() if isinstance(error, HTTPError) else "", flush=True)
            if isinstance(error, HTTPError) and error.code not in (429, 503):
                return None
            time.sleep(1)  # Repeating is safe: the exchange applies a request once.


if call("profile", {"sites": {"edge": SITE}}) is None:
    sys.exit(1)
after, leases = 0, dict[int, Any]()  # Reading from the first event recovers the leases after a restart.
while page := call(f"events?after={after}&wait_ms=25000"):
    for event in page["events"]:
        after, about = event["id"], event.get("lot", "")
        if event["type"] == "invitation" and time.time() * 1000 < event["bid_by_ms"]:
            terms, permit = event["terms"], event["permits"][0]
            # A permit does not allow for what is already sold.
            held = [x for x in leases.values() if x["stage"] != "ended" and x["end_ms"] > terms["start_ms"]]
            sold = sum(x["blocks"] * x["terms"]["block_bps"] for x in held)
            bps = min(permit["most_bps"], SITE["egress_bps"] * permit["share_percent"] // 100 - sold)
            most = bps // terms["block_bps"] if event["storage_bytes"] <= permit["most_storage_bytes"] else 0
            gb = terms["block_bps"] / 8 * (terms["end_ms"] - terms["start_ms"]) / 1000 / 10**9
            asks = [round(n * gb * MICROS_PER_GB) for n in range(1, min(most, terms["blocks"]) + 1)]
            if call(f"auctions/{event['auction']}/bid", {"asks_micros": asks}) is not None:
                about += f": asked {asks} micros" if asks else ": declined"
        elif event["type"] == "lease":
            lease = leases[event["lease"]["id"]] = event["lease"]
            about = f"{lease['id']} {lease['stage']}: {lease['blocks']} blocks for {lease['payment_micros']} micros"
            if lease["stage"] == "offered":
                call(f"leases/{lease['id']}/confirmation", {"parts": [{"site": "edge", "blocks": lease["blocks"]}]})
        print(event["type"], about, flush=True)
