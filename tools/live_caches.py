"""The printed nginx files and the commands that go with them, in the market that `peerbid demo` leaves behind."""

import hashlib
import json
import random
import time
from pathlib import Path

from live_failures import check_books, crowd, require_settled, start_all
from live_market import BUYER, SELLERS, LocalMarket, eventually, free_address, get, replaced, request, require

PROFILE = f"{BUYER}/{BUYER}.toml"
FIRST_RELEASE_FILE = Path(__file__).parents[1] / "tests" / "cases" / "first-release-nginx.conf"


def playlists(market: LocalMarket) -> None:
    origin = market.nginx("origin")
    market.nginx(BUYER)
    url = market.cache_url(BUYER) + "/video/my%20event/live.m3u8"
    playlist = market.folder / "origin" / "files" / "video" / "my event" / "live.m3u8"
    playlist.parent.mkdir()
    for text in [b"#EXTM3U\n", b"#EXTM3U\n1.ts\n"]:
        playlist.write_bytes(text)
        eventually("the cache has the playlist as it is now", lambda: get(url)[2] == playlist.read_bytes())
    origin.terminate()
    origin.wait()
    time.sleep(2.5)
    require(get(url)[2] == playlist.read_bytes(), "a playlist follows its origin, and outlasts its outage")


def tokens(market: LocalMarket) -> None:
    """The origin serves only the tokens that start with `good`."""
    origin_file = market.folder / "origin" / "nginx.conf"
    guard = 'root files; set $given $arg_token$cookie_token; if ($given !~ "^good") { return 403; }'
    with replaced(origin_file, origin_file.read_text().replace("root files;", guard)):
        market.nginx("origin")
        market.nginx(BUYER)
        url = market.cache_url(BUYER) + "/video/guarded.ts"
        (market.folder / "origin" / "files" / "video" / "guarded.ts").write_text("secret")
        eventually("a good token is served", lambda: get(f"{url}?token=good1&v=2")[2] == b"secret")
    queries = [
        "v=2&token=good2",
        "CMCD=x&token=good3&v=2&sv=1&X-Amz-Date=1&sig=x",
        "token=bad&v=2",
        "v=2",
        "v=2&CMCD=x",
    ]
    require([get(f"{url}?{query}")[0] for query in queries] == [200, 200, 403, 403, 403], "each token is checked")
    # nginx writes a request's line only after it has answered.
    time.sleep(0.5)
    log = (market.folder / BUYER / "access.log").read_text()
    lines = [json.loads(line) for line in log.splitlines()[-5:]]
    require({line["uri"] for line in lines} == {"/video/guarded.ts?v=2"} and "good" not in log, "no token is logged")
    require([line["cache"] for line in lines[:2]] == ["HIT", "HIT"], "viewers share one copy")

    require(get(url.replace("guarded", "none") + "?token=good")[0] == 404, "a missing object is 404 with a token too")
    cookie = {"Cookie": "token=good"}
    statuses = [get(f"{url}?v=3", headers)[0] for headers in [cookie, {}, {"Cookie": "token=bad"}, cookie]]
    require(statuses == [200, 403, 403, 200], "a cookie is checked as a token is")
    playlist = market.folder / "origin" / "files" / "video" / "own.m3u8"
    for text in [b"for alice", b"for bob"]:
        playlist.write_bytes(text)
        require(get(url.replace("guarded.ts", "own.m3u8"), cookie)[2] == text, "a viewer's playlist is not kept")

    status, headers, _ = request("OPTIONS", url, {})
    require((status, headers["access-control-allow-origin"]) == (204, "*"), "a cache answers a preflight")
    require(request("GET", url, {})[1]["access-control-allow-origin"] == "*", "and lets a page see a refusal")
    climbing = ["/video/../video/0.ts", "/video/%2e%2e/video/0.ts", "/video//0.ts"]
    require({get(market.cache_url(BUYER) + path)[0] for path in climbing} == {400}, "no path climbs")


def ranges(market: LocalMarket) -> None:
    film = random.Random(1).randbytes(5_000_000)
    (market.folder / "origin" / "files" / "video" / "film.mp4").write_bytes(film)
    market.nginx("origin")
    market.nginx(BUYER)
    url = market.cache_url(BUYER) + "/video/film.mp4"

    def cached_bytes() -> int:
        return sum(path.stat().st_size for path in (market.folder / BUYER / "own").rglob("*") if path.is_file())

    before = cached_bytes()
    eventually(
        "a range is served", lambda: get(url, {"Range": "bytes=4000000-4000999"})[2] == film[4_000_000:4_001_000]
    )
    require(cached_bytes() - before < 1_100_000, "a cold range fetches one slice")
    for wanted, expected in [("-1000", film[-1000:]), ("1000000-", film[1_000_000:]), ("0-", film)]:
        require(get(url, {"Range": f"bytes={wanted}"})[2] == expected, f"bytes={wanted} is served")
    require(get(url, {"Range": "bytes=0-9", "If-Range": '"other"'})[2] == film, "a stale If-Range gets the whole")


def purging(market: LocalMarket) -> None:
    start_all(market, "60s")
    film = market.folder / "origin" / "files" / "video" / "film.mp4"
    film.write_bytes(film.read_bytes()[::-1])
    segment = market.folder / "origin" / "files" / "video" / "0.ts"
    segment.write_bytes(segment.read_bytes()[::-1])
    require(crowd(market, 0.5)["failed"] > 10, "caches serve what the origin no longer has")
    caches = market.json("agent", PROFILE, "--purge", "/video/0.ts", "/video/film.mp4?token=x")["caches"]
    require(len(caches) > 1 and all(cache["is_purged"] for cache in caches), "own and leased caches are purged")
    require(get(market.cache_url(BUYER) + "/video/film.mp4")[2] == film.read_bytes(), "every slice has gone")

    router = market.wiring(BUYER)["listen"]
    locations = {get(f"http://{router}/video/0.ts")[1] for _ in range(20)}
    require(any("/leased/" in location for location in locations), "a lease has the object")
    require(all(get(location)[2] == segment.read_bytes() for location in locations), "each cache serves the new one")
    leased = next(location for location in locations if "/leased/" in location)
    require(get(leased.replace("/0.ts", "/1.ts"))[0] == 403, "a signature is for one object")
    require(get(market.cache_url(BUYER) + "/peerbid/purge-own")[0] == 403, "no client can purge")
    require_settled(market)


def checking(market: LocalMarket) -> None:
    def failures(*sample: str) -> str:
        reply = market.call("agent", PROFILE, "--check", *sample, "--json")
        failed = [check for check in json.loads(reply.stdout)["checks"] if not check["holds"]]
        require(reply.returncode == bool(failed), "the check's exit status is its verdict")
        return json.dumps(failed)

    found = failures()
    require(all(fix in found for fix in ["live.exchange", "start `peerbid agent`", "start nginx"]), "all is found down")
    start_all(market, "9s")
    require(failures("/video/0.ts") == "[]", "a working set-up passes")
    require("404" in failures("/video/none.ts"), "a missing object is found")
    profile = market.folder / PROFILE
    with replaced(profile, profile.read_text().replace('"access.log"', '"agent.log"')):
        found = failures()
    require("another profile" in found and "did not show" in found, "a stale file and a wrong log are found")
    require_settled(market)


def one_nginx(market: LocalMarket) -> None:
    """Two sites in one nginx, beside an origin whose name cannot be looked up."""
    folder = market.folder / "twins"
    folder.mkdir()
    sites = {name: f"http://{free_address()}" for name in ["east", "west"]}
    lines = [
        "[live]",
        'exchange = "http://127.0.0.1:9"',
        'token_file = "token"',
        'origins = ["http://origin.invalid"]',
        'resolvers = ["127.0.0.1"]',
        f'catalogues.video.origin = "{market.wiring(BUYER)["catalogues"]["video"]["origin"]}"',
        *(
            f'surrogates.{name} = {{ url = "{url}", access_log = "{name}.log", cache = "." }}'
            for name, url in sites.items()
        ),
    ]
    (folder / "twins.toml").write_text("\n".join(lines))
    printed = [market.text("agent", "twins/twins.toml", "--print-nginx", name) for name in sites]
    (folder / "peerbid.conf").write_text("".join(printed))
    (folder / "nginx.conf").write_text((market.folder / BUYER / "nginx.conf").read_text())
    market.nginx("origin")
    market.nginx("twins")
    eventually("both sites serve", lambda: all(get(f"{url}/video/1.ts")[0] == 200 for url in sites.values()))
    eventually("two sites log in one nginx", lambda: all((folder / f"{name}.log").read_text() for name in sites))


def first_release_files(market: LocalMarket) -> None:
    """Every provider runs the nginx file that the first release printed, with its own addresses in it."""
    for name in [BUYER, *SELLERS]:
        live = market.wiring(name)
        origin = live["origins"][0].removeprefix("http://")
        text = FIRST_RELEASE_FILE.read_text().replace("/srv/peerbid", str(market.folder / name))
        for old, new in [
            (hashlib.sha256(b"127.0.0.1:8000").hexdigest()[:16], hashlib.sha256(origin.encode()).hexdigest()[:16]),
            ("127.0.0.1:8000", origin),
            ("127.0.0.1:8080", market.cache_url(name).removeprefix("http://")),
            ("127.0.0.1:7911", live["control"]),
        ]:
            text = text.replace(old, new)
        market.enter_context(replaced(market.folder / name / "peerbid.conf", text))
    start_all(market, "9s")
    require(crowd(market, 3)[market.cache_url(SELLERS[1])] > 0, "the first release's nginx files serve leases")
    require_settled(market)
    for seller in SELLERS:
        check_books(market, seller)
