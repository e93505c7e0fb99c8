"""Bid a flat price for one site: python bidder.py EXCHANGE_URL TOKEN_FILE SITE_URL DOLLARS_PER_GB

A real seller would also serve each lease, send its logs, and count what it has already sold before it bids.
"""

import json
import sys
import time
from http.client import HTTPException
from pathlib import Path
from typing import Any
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

if len(sys.argv) != 5:
    sys.exit(__doc__)
EXCHANGE, TOKEN_FILE, SITE_URL, DOLLARS_PER_GB = sys.argv[1:]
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
        except (OSError, HTTPException) as error:
            print(method, path, error, error.read().decode() if isinstance(error, HTTPError) else "", flush=True)
            if isinstance(error, HTTPError) and error.code not in (429, 503):
                return None
            time.sleep(1)  # Repeating is safe: the exchange applies a request once.


# The account comes first, so that no invitation to the new profile is skipped.
if (account := call("account")) is None or call("profile", {"sites": {"edge": SITE}}) is None:
    sys.exit(1)
print("listed as", account["provider"], flush=True)
after = account["last_event"]
while page := call(f"events?after={after}&wait_ms=25000"):
    for event in page["events"]:
        after, about = event["id"], event.get("lot", "")
        if event["type"] == "invitation":
            terms, size = event["terms"], event["storage_bytes"]
            permits = [p for p in event["permits"] if size <= p["most_storage_bytes"]]
            bps = max((min(p["most_bps"], SITE["egress_bps"] * p["share_percent"] // 100) for p in permits), default=0)
            gb = terms["block_bps"] / 8 * (terms["end_ms"] - terms["start_ms"]) / 1000 / 10**9
            most = min(terms["blocks"], bps // terms["block_bps"])
            asks = [round(n * gb * MICROS_PER_GB) for n in range(1, most + 1)]
            if call(f"auctions/{event['auction']}/bid", {"asks_micros": asks}) is not None:
                about += f": asked {asks} micros" if asks else ": declined"
        elif event["type"] == "lease":
            lease = event["lease"]
            about = f"{lease['id']} {lease['stage']}: {lease['blocks']} blocks for {lease['payment_micros']} micros"
            if lease["stage"] == "offered":
                call(f"leases/{lease['id']}/confirmation", {"parts": [{"site": "edge", "blocks": lease["blocks"]}]})
        print(event["type"], about, flush=True)
