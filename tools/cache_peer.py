"""libCacheSim on an oracleGeneral trace. Prints its misses, and the CPU time without Python's start."""

import json
import sys
import time
from pathlib import Path

import libcachesim  # type: ignore[import-untyped]

from traces import ORACLE_GENERAL

POLICIES = {"lru": libcachesim.LRU, "fifo": libcachesim.FIFO, "sieve": libcachesim.Sieve}


def misses(trace: Path, policy: str, size: int) -> int:
    reader = libcachesim.TraceReader(str(trace), libcachesim.TraceType.ORACLE_GENERAL_TRACE)
    ratio, _ = POLICIES[policy](size, hashpower=20).process_trace(reader)
    return round(float(ratio) * (trace.stat().st_size // ORACLE_GENERAL.itemsize))


if __name__ == "__main__":
    start = time.process_time()
    count = misses(Path(sys.argv[1]), sys.argv[2], int(sys.argv[3]))
    print(json.dumps({"misses": count, "cpu_seconds": time.process_time() - start}))
