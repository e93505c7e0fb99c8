"""Fails unless `peerbid trace replay` counts exactly libCacheSim's misses. Takes the binary's path."""

import itertools
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import cache_peer
import traces

# From smaller than the largest objects to larger than most of the catalogue.
SIZES = (50_000, 1_000_000, 20_000_000, 300_000_000)


def differences(binary: str, trace: Path) -> int:
    options = ["--cache", ",".join(cache_peer.POLICIES), "--size", ",".join(f"{size}B" for size in SIZES), "--json"]
    lines = subprocess.check_output([binary, "trace", "replay", str(trace), *options]).splitlines()
    ours = {(row["cache"], row["size_bytes"]): row["misses"] for row in map(json.loads, lines)}
    theirs = {case: cache_peer.misses(trace, *case) for case in itertools.product(cache_peer.POLICIES, SIZES)}
    wrong = [case for case in theirs if ours[case] != theirs[case]]
    for case in wrong:
        print(f"{trace.name} {case}: {ours[case]} misses, and libCacheSim has {theirs[case]}")
    return len(wrong)


def main() -> None:
    cases, wrong = [(1, 300, 0.0), (2, 20_000, 0.0), (3, 20_000, 0.2), (4, 200_000, 0.01)], 0
    with tempfile.TemporaryDirectory() as folder:
        for seed, objects, resized in cases:
            trace = Path(folder) / f"{seed}.bin"
            traces.write_oracle_general(trace, 300_000, objects, resized=resized, seed=seed)
            wrong += differences(sys.argv[1], trace)
    print(f"{wrong} of {len(cases) * len(SIZES) * len(cache_peer.POLICIES)} miss counts differ from libCacheSim's")
    sys.exit(wrong > 0)


if __name__ == "__main__":
    main()
