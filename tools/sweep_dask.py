"""Runs a peerbid sweep in shards on a Dask cluster, whose workers need no shared disk and no peerbid.

Example: sweep_dask.py --scheduler tcp://10.0.0.1:8786 --out sweep.db -- study.toml --vary pricing.psi=0..1:9
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
import uuid
import zlib
from pathlib import Path
from typing import Any

from distributed import Client, Worker, WorkerPlugin, as_completed, get_worker

SHARDS_PER_THREAD = 4
OWN_OPTIONS = ("--out", "--shard", "--threads", "--force", "--dry-run")


class Inputs(WorkerPlugin):
    """Lays the files out on each worker as they are here, on workers that join or restart later too."""

    def __init__(self, name: str, binary: Path | None, paths: list[Path]) -> None:
        self.name = name
        self.files = {mirrored(path): zlib.compress(path.read_bytes(), 1) for path in paths}
        self.binary = zlib.compress(binary.read_bytes(), 1) if binary else None
        # A path such as `scenarios/../agents` needs the folders that it passes through.
        self.folders = {mirrored(folder) for path in paths for folder in path.parents} | {mirrored(Path())}

    def setup(self, worker: Worker) -> None:
        root = Path(worker.local_directory, self.name)
        for folder in self.folders:
            (root / folder).mkdir(parents=True, exist_ok=True)
        for path, packed in self.files.items():
            (root / path).write_bytes(zlib.decompress(packed))
        if self.binary:
            (root / "peerbid").write_bytes(zlib.decompress(self.binary))
            (root / "peerbid").chmod(0o700)

    def teardown(self, worker: Worker) -> None:
        shutil.rmtree(Path(worker.local_directory, self.name), ignore_errors=True)


def mirrored(path: Path) -> Path:
    return Path("files", *Path(os.path.abspath(path)).parts[1:])


def run_shard(name: str, folder: Path, arguments: list[str], shard: str) -> bytes:
    root = Path(get_worker().local_directory, name).absolute()
    binary = root / "peerbid" if (root / "peerbid").exists() else "peerbid"
    with tempfile.TemporaryDirectory(dir=root) as scratch:
        file = Path(scratch, "shard.db")
        command = [str(binary), "sweep", *arguments, "--shard", shard, "--threads", "1", "--out", str(file)]
        ended = subprocess.run(command, cwd=root / folder, capture_output=True, text=True, check=False)
        if ended.returncode != 0:
            raise RuntimeError(f"shard {shard} ended with status {ended.returncode}:\n{ended.stderr}")
        return file.read_bytes()


def plan(binary: Path, arguments: list[str]) -> Any:
    """peerbid itself says what is wrong with a sweep."""
    ended = subprocess.run([binary, "sweep", *arguments, "--dry-run", "--json"], stdout=subprocess.PIPE, check=False)
    if ended.returncode != 0:
        sys.exit(ended.returncode)
    return json.loads(ended.stdout)


def made_relative(argument: str, inputs: list[str]) -> str:
    for path in sorted(filter(os.path.isabs, inputs), key=len, reverse=True):
        if argument == path or argument.endswith(f"={path}"):
            return argument.removesuffix(path) + os.path.join(".", os.path.relpath(path))
    return argument


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--scheduler", required=True, metavar="ADDRESS")
    parser.add_argument("--out", required=True, type=Path, metavar="SWEEP.db")
    parser.add_argument("--shards", type=int, help=f"default: {SHARDS_PER_THREAD} for each worker thread")
    parser.add_argument("--binary", type=Path, default=shutil.which("peerbid") or "target/release/peerbid")
    parser.add_argument("--workers-have-peerbid", action="store_true", help="do not ship the binary")
    parser.add_argument("sweep", nargs="+", help="after --, what `peerbid sweep` takes")
    options = parser.parse_args()
    if any(argument.split("=")[0] in OWN_OPTIONS for argument in options.sweep):
        parser.error(f"leave {', '.join(OWN_OPTIONS)} out of the sweep's own arguments")
    if options.shards is not None and options.shards < 1:
        parser.error("--shards must be 1 or more")
    if options.out.exists():
        parser.error(f"{options.out} exists already; choose another name")
    if not options.binary.is_file():
        parser.error(f"there is no {options.binary}; name peerbid with --binary")
    options.binary = options.binary.absolute()
    return options


def shard_count(client: Client, asked: int | None, folder: Path, runs: int) -> int:
    """A sweep that is resumed keeps its split."""
    earlier = next((int(file.stem.split("-of-")[1]) for file in folder.glob("*-of-*.db")), None)
    threads: int = sum(client.nthreads().values())  # type: ignore[no-untyped-call]
    return earlier or min(runs, asked or SHARDS_PER_THREAD * threads)


def gather(client: Client, name: str, arguments: list[str], files: dict[str, Path]) -> None:
    """Keeps each shard as it comes. Dask runs a lost one again."""
    missing = [shard for shard, file in files.items() if not file.exists()]
    submit: Any = client.submit
    shards = {submit(run_shard, name, mirrored(Path()), arguments, shard): shard for shard in missing}
    start = time.monotonic()
    for done, future in enumerate(as_completed(list(shards)), 1):  # type: ignore[no-untyped-call]
        file = files[shards.pop(future)]
        file.with_suffix(".partial").write_bytes(future.result())
        file.with_suffix(".partial").replace(file)
        future.release()
        left = (time.monotonic() - start) / done * (len(missing) - done)
        print(f"{done} of {len(missing)} shards, {left:.0f} s left", file=sys.stderr, flush=True)


def main() -> None:
    options = parse()
    inputs = plan(options.binary, options.sweep)["inputs"]
    arguments = [made_relative(argument, inputs) for argument in options.sweep]
    planned = plan(options.binary, arguments)
    paths = [Path(path) for path in planned["inputs"]]
    if fixed := next((path for path in paths if path.is_absolute()), None):
        sys.exit(f"error: workers cannot have {fixed} at that absolute path; name it by a relative one")
    folder = options.out.with_name(f"{options.out.name}.{planned['fingerprint'][:8]}.shards")
    folder.mkdir(exist_ok=True)
    name = f"peerbid-{uuid.uuid4().hex}"
    client: Any = Client(options.scheduler)  # type: ignore[no-untyped-call]
    with client:
        client.wait_for_workers(1)
        count = shard_count(client, options.shards, folder, planned["runs"])
        files = {f"{index}/{count}": folder / f"{index}-of-{count}.db" for index in range(1, count + 1)}
        client.register_plugin(Inputs(name, None if options.workers_have_peerbid else options.binary, paths))
        try:
            gather(client, name, arguments, files)
        except RuntimeError as failure:
            sys.exit(f"error: {failure}")
        finally:
            client.unregister_worker_plugin(name)
    merged = subprocess.run([options.binary, "merge", *files.values(), "--out", options.out], check=False)
    if merged.returncode == 0:
        shutil.rmtree(folder)
    sys.exit(merged.returncode)


if __name__ == "__main__":
    main()
