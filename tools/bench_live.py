"""Times the request router beside nginx's own redirect, under wrk on loopback."""

import re
import statistics
import subprocess
from pathlib import Path

from live_market import LocalMarket, eventually, free_address, get
from timing import print_chosen

TURNS = 3
PROFILE = """country = "GB"
origin = {{ region = "london", egress = "1Gbps", cost_per_gb = 0.01 }}
surrogates.london = {{ egress = "100Gbps", storage = "1TB", cost_per_gb = 0.005 }}
surrogates.manchester = {{ egress = "50Gbps", storage = "1TB", cost_per_gb = 0.005 }}
catalogues.video = {{ objects = 10, object_size = "1MB", price_per_gb = 0.02, deadline = "80ms", penalty_per_request = 0 }}
[live]
exchange = "http://{exchange}"
token_file = "token"
listen = "{router}"
control = "{control}"
surrogates.london = {{ url = "http://{london}", access_log = "london.log" }}
surrogates.manchester = {{ url = "http://{manchester}", access_log = "manchester.log" }}
catalogues.video = {{ origin = "http://127.0.0.1:9" }}
"""
NGINX = """worker_processes auto; pid nginx.pid; events {{}}
http {{
    access_log off; keepalive_requests 100000000;
    client_body_temp_path t; proxy_temp_path t; fastcgi_temp_path t; uwsgi_temp_path t; scgi_temp_path t;
    server {{ listen {london}; listen {manchester}; return 204; }}
    server {{ listen {peer}; return 302 http://{london}$request_uri; }}
}}
"""


def redirects_per_second(address: str) -> float:
    command = ["wrk", "--threads", "1", "--connections", "64", "--duration", "10s", f"http://{address}/video/1.ts"]
    report = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    if "Non-2xx or 3xx" in report or "Socket errors" in report:
        raise SystemExit(report)
    return float(re.findall(r"Requests/sec: *([0-9.]+)", report)[0])


def router(binary: Path, folder: Path) -> None:
    at = {name: free_address() for name in ["exchange", "router", "control", "london", "manchester", "peer"]}
    (folder / "own").mkdir()
    (folder / "own" / "own.toml").write_text(PROFILE.format(**at))
    (folder / "own" / "nginx.conf").write_text(NGINX.format(**at))
    with LocalMarket(binary, folder) as market:
        market.nginx("own", mode="")
        market.exchange(at["exchange"])
        (folder / "own" / "token").write_text(market.text("exchange", "admit", "own", "--country", "GB"))
        market.agent("own")
        eventually("the router redirects", lambda: get(f"http://{at['router']}/video/1.ts")[0] == 302)
        turns = [[redirects_per_second(at[name]) for name in ["peer", "router"]] for _ in range(TURNS)]
    theirs, ours = map(statistics.median, zip(*turns, strict=True))
    print("| server | redirects a second | ratio |\n| --- | --- | --- |")
    print(f"| nginx, `return 302` | {theirs:,.0f} | 1.00 |\n| `peerbid agent` | {ours:,.0f} | {ours / theirs:.2f} |")


if __name__ == "__main__":
    print_chosen(__doc__, [router])
