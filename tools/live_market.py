"""Starting a live market's processes on loopback, for the checks and the benchmark. All end with their block."""

import http.client
import json
import shutil
import socket
import sqlite3
import subprocess
import time
import tomllib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

TIMEOUT_SECONDS = 60
# The providers of `peerbid demo`. The last is the cheapest.
BUYER, SELLERS = "northlight", ["brightwire", "thriftcast"]


def eventually(what: str, holds: Callable[[], object]) -> None:
    deadline = time.monotonic() + TIMEOUT_SECONDS
    while not holds():
        if time.monotonic() > deadline:
            raise SystemExit(f"never: {what}")
        time.sleep(0.05)


def require(holds: object, what: str) -> None:
    if not holds:
        raise SystemExit(f"not so: {what}")
    print(f"ok: {what}", flush=True)


def free_address() -> str:
    with socket.create_server(("127.0.0.1", 0)) as server:
        return f"127.0.0.1:{server.getsockname()[1]}"


def get(url: str, headers: dict[str, str] | None = None) -> tuple[int, str, bytes]:
    """The status, the location and the body. The status is 0 where nothing answers."""
    status, answered, body = request("GET", url, headers or {})
    return status, answered.get("location", ""), body


def request(method: str, url: str, headers: dict[str, str]) -> tuple[int, dict[str, str], bytes]:
    """The status, the headers by their names in lower case, and the body."""
    parts = urlsplit(url)
    connection = http.client.HTTPConnection(parts.netloc, timeout=10)
    try:
        connection.request(method, url.split(parts.netloc, 1)[1], headers=headers)
        answer = connection.getresponse()
        return answer.status, {name.lower(): value for name, value in answer.getheaders()}, answer.read()
    except (OSError, http.client.HTTPException):
        return 0, {}, b""
    finally:
        connection.close()


@contextmanager
def replaced(path: Path, text: str) -> Iterator[None]:
    before = path.read_text()
    path.write_text(text)
    try:
        yield
    finally:
        path.write_text(before)


class LocalMarket(ExitStack):
    def __init__(self, binary: Path, folder: Path) -> None:
        super().__init__()
        self.binary, self.folder = binary.resolve(), folder

    def text(self, *words: object) -> str:
        command = [str(self.binary), *map(str, words)]
        return subprocess.run(command, cwd=self.folder, check=True, stdout=subprocess.PIPE, text=True).stdout

    def json(self, *words: object) -> Any:
        return json.loads(self.text(*words, "--json"))

    def call(self, *words: object) -> subprocess.CompletedProcess[str]:
        """For a command that may fail."""
        command = [str(self.binary), *map(str, words)]
        return subprocess.run(command, cwd=self.folder, check=False, capture_output=True, text=True)

    def number(self, query: str) -> int:
        with closing(sqlite3.connect(self.folder / "exchange.db")) as database:
            return int(database.execute(query).fetchone()[0] or 0)

    def cache_url(self, provider: str) -> str:
        return str(self.wiring(provider)["surrogates"]["london"]["url"])

    def wiring(self, provider: str) -> Any:
        return tomllib.loads((self.folder / provider / f"{provider}.toml").read_text())["live"]

    def start(self, *words: object) -> subprocess.Popen[bytes]:
        log = self.enter_context((self.folder / "servers.log").open("a"))
        process = self.enter_context(subprocess.Popen(list(map(str, words)), cwd=self.folder, stdout=log, stderr=log))
        self.callback(process.terminate)
        return process

    def nginx(self, name: str, mode: str = "master_process off;") -> subprocess.Popen[bytes]:
        program = shutil.which("nginx") or "/usr/sbin/nginx"
        return self.start(
            program, "-p", self.folder / name, "-c", "nginx.conf", "-e", "stderr", "-g", f"daemon off; {mode}"
        )

    def exchange(self, address: str, *options: object) -> subprocess.Popen[bytes]:
        process = self.start(self.binary, "exchange", "--listen", address, *options)
        eventually("the exchange is up", lambda: get(f"http://{address}/healthz")[0] == 200)
        return process

    def agent(self, provider: str, *options: object) -> subprocess.Popen[bytes]:
        process = self.start(self.binary, "agent", f"{provider}/{provider}.toml", *options)
        url = self.wiring(provider)["surrogates"]["london"]["url"]
        eventually(f"{provider} is up", lambda: get(f"{url}/peerbid/health")[0] == 204)
        return process
