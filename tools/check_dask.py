"""Checks that a sweep on two local Dask workers, one of them killed midway, equals a serial one."""

import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

LOOPBACK = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0"]
SWEEP = ["--rate", "curve.csv", "--vary", "pricing.psi=0..1:3", "--vary", "market.lease=5m,15m", "--replications", "4"]
SHARDS = 12
TIMEOUT_SECONDS = 300


@contextmanager
def started(*command: object, folder: Path, stderr: int = subprocess.DEVNULL) -> Iterator[subprocess.Popen[str]]:
    """In a process group of its own, which ends with the block."""
    words = [sys.executable, *map(str, command)]
    with subprocess.Popen(
        words, cwd=folder, stdout=subprocess.DEVNULL, stderr=stderr, text=True, start_new_session=True
    ) as process:
        try:
            yield process
        finally:
            kill(process)


def kill(process: subprocess.Popen[str]) -> None:
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)


def address_in(file: Path) -> str:
    while True:
        with suppress(FileNotFoundError, json.JSONDecodeError):
            return str(json.loads(file.read_text())["address"])
        time.sleep(0.1)


def check(binary: Path, scratch: Path, stack: ExitStack) -> None:
    home = scratch / "home"
    subprocess.run([binary, "init", home], check=True, stdout=subprocess.DEVNULL)
    (home / "curve.csv").write_text("minute,requests\n" + "".join(f"{minute},{minute % 40}\n" for minute in range(60)))
    profile = home / "agents" / "thriftcast.toml"
    profile.write_text(profile.read_text().replace("cost_per_gb = 0.0026", "cost_per_gb = 0.0031"))
    sweep = [str(home / "scenarios" / "flash-crowd.toml"), *SWEEP]
    subprocess.run([binary, "sweep", *sweep, "--threads", "1", "--out", scratch / "serial.db"], cwd=home, check=True)

    scheduler = ["-m", "dask", "scheduler", *LOOPBACK, "--port", 0, "--scheduler-file", "scheduler.json"]
    stack.enter_context(started(*scheduler, folder=scratch))
    address = address_in(scratch / "scheduler.json")
    worker = ["-m", "dask", "worker", address, *LOOPBACK, "--nthreads", 1, "--no-nanny", "--local-directory"]
    workers = [stack.enter_context(started(*worker, name, folder=scratch)) for name in ("one", "two")]
    options = ["--scheduler", address, "--out", scratch / "dask.db", "--shards", SHARDS, "--binary", binary]
    script = Path(__file__).with_name("sweep_dask.py").absolute()
    driver = stack.enter_context(started(script, *options, "--", *sweep, folder=home, stderr=subprocess.PIPE))

    was_killed = False
    for line in driver.stderr or []:
        print(line, end="")
        if line.startswith("1 of"):
            # From here on, only the shipped copies exist.
            for folder in ("agents", "policies", "scenarios"):
                shutil.rmtree(home / folder)
        if not was_killed and " shards, " in line and any((scratch / "one").rglob("shard.db")):
            kill(workers[0])
            was_killed = True
    if driver.wait() != 0 or not was_killed:
        raise SystemExit(f"the driver ended with status {driver.returncode}; a busy worker was killed: {was_killed}")
    serial, dask = (
        subprocess.check_output([binary, "export", scratch / name, "runs"]) for name in ("serial.db", "dask.db")
    )
    if serial != dask:
        raise SystemExit("the sweep on Dask differs from the serial one")
    print(f"Dask and the serial sweep agree in all {len(serial.splitlines()) - 1} rows.")


def main() -> None:
    signal.signal(signal.SIGALRM, lambda *_: sys.exit(f"no result after {TIMEOUT_SECONDS} s"))
    signal.alarm(TIMEOUT_SECONDS)
    with tempfile.TemporaryDirectory() as scratch, ExitStack() as stack:
        check(Path(sys.argv[1]).absolute(), Path(scratch), stack)


if __name__ == "__main__":
    main()
