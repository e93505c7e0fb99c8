"""Generated access logs, for checks and benchmarks."""

import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

ORACLE_GENERAL = np.dtype([("time", "<u4"), ("object", "<u8"), ("size", "<u4"), ("next", "<i8")])
START = 1_780_000_000
DAY = 86_400
CHUNK = 1_000_000
AGENT = "Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/126.0 Safari/537.36"


class Zipf:
    """Draws objects, whose numbers say nothing of their ranks."""

    def __init__(self, objects: int, exponent: float, seed: int) -> None:
        self.random = np.random.default_rng(seed)
        self.limits = np.cumsum(np.arange(1, objects + 1) ** -exponent)
        self.numbers = self.random.permutation(objects)

    def draw(self, count: int) -> NDArray[np.int64]:
        return np.asarray(self.numbers[np.searchsorted(self.limits, self.random.random(count) * self.limits[-1])])


def write_oracle_general(
    file: Path,
    requests: int,
    objects: int,
    *,
    size: int | None = None,
    resized: float = 0.0,
    seed: int = 1,
    scattered: bool = False,
) -> None:
    """A day of Zipf 0.8. With no `size`, sizes are log-normal, and a share `resized` of responses is partial.

    Objects are numbered from 1, or `scattered` over 64 bits as hashed URLs are.
    """
    zipf = Zipf(objects, 0.8, seed)
    sizes = np.full(objects, size) if size else np.ceil(zipf.random.lognormal(8, 2, objects)).clip(max=1e9)
    with file.open("wb") as output:
        for first in range(0, requests, CHUNK):
            records = np.zeros(min(CHUNK, requests - first), ORACLE_GENERAL)
            drawn, (chance, part) = zipf.draw(len(records)), zipf.random.random((2, len(records)))
            records["time"] = START + np.arange(first, first + len(records)) * DAY // requests
            records["object"], records["next"] = drawn + 1, -1
            records["object"] *= np.uint64(0xD6E8FEB86659FD93 if scattered else 1)
            records["size"] = np.where(chance < resized, np.ceil(sizes[drawn] * part), sizes[drawn])
            output.write(records.tobytes())


def combined(requests: int, objects: int) -> Iterator[bytes]:
    """A thousand lines a second. They repeat after a million, so that more requests bring no more objects."""
    zipf = Zipf(objects, 0.8, 1)

    def second() -> bytes:
        clients = zipf.random.integers(0, 1 << 16, 1_000).tolist()
        lines = (
            f'198.18.{client >> 8}.{client & 255} - - [@] "GET /media/{number % 97}/{number}.jpg HTTP/1.1" 200 '
            f'{200 + number * 7_919 % 90_000} "https://example.org/" "{AGENT}"\n'
            for client, number in zip(clients, zipf.draw(1_000).tolist(), strict=True)
        )
        return "".join(lines).encode()

    seconds = [second() for _ in range(min(requests, CHUNK) // 1_000)]
    for index in range(requests // 1_000):
        stamp = time.strftime("%d/%b/%Y:%H:%M:%S +0000", time.gmtime(START + index))
        yield seconds[index % len(seconds)].replace(b"@", stamp.encode())
