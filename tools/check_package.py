"""Installs the packaged crate, and uses it from an empty folder. `--release` builds it as users will."""

import json
import subprocess
import sys
import tarfile
import tempfile
import tomllib
from pathlib import Path

import jsonschema_rs

from live_market import LocalMarket, eventually, free_address, get, require

ROOT = Path(__file__).resolve().parents[1]
LARGEST_CRATE_BYTES = 10_000_000


def install(folder: Path, is_release: bool) -> Path:
    subprocess.run(["cargo", "package", "--locked", "--no-verify", "--allow-dirty"], cwd=ROOT, check=True)
    name = "peerbid-" + tomllib.loads((ROOT / "Cargo.toml").read_text())["package"]["version"]
    crate = ROOT / "target" / "package" / f"{name}.crate"
    require(crate.stat().st_size < LARGEST_CRATE_BYTES, "the crate is small enough for a registry")
    with tarfile.open(crate) as archive:
        archive.extractall(folder, filter="data")
    # A crate's files are dated long ago, so cargo would take an earlier build for this one's.
    (folder / name / "src" / "lib.rs").touch()
    # The dependencies are built already, and what is checked is that nothing is missing.
    quickly = [] if is_release else ["--debug", "--config", "profile.dev.package.peerbid.opt-level=0"]
    places = ["--path", str(folder / name), "--root", str(folder), "--target-dir", str(ROOT / "target")]
    subprocess.run(["cargo", "install", "--locked", *places, *quickly], check=True)
    (folder / name).rename(folder / "moved")
    return folder / "bin" / "peerbid"


def check_schemas(market: LocalMarket) -> None:
    cases: list[tuple[list[str], str, list[object]]] = [
        ([], "scenarios", [{"market": {"leas": "5m"}}, {"tick": "30 parsecs"}, {"market": {"rules": "mine"}}]),
        (["--profile"], "agents", [{"country": "NL"}]),
    ]
    for options, folder, faulty in cases:
        validator = jsonschema_rs.validator_for(market.json("schema", *options))
        files = sorted((market.folder / "study" / folder).glob("*.toml"))
        for file in files:
            validator.validate(json.loads(json.dumps(tomllib.loads(file.read_text()), default=str)))
        require(files and not any(map(validator.is_valid, faulty)), f"the schema takes all {folder}, and no faulty one")


def use(market: LocalMarket) -> None:
    require(market.json("run", "flash-crowd", "--out", "run.db")["auctions"]["awarded"], "a run trades")
    market.text("init", "study")
    market.text("check", "study/scenarios/long-term.toml")
    market.text("report", "run.db")
    require("plotly.js" in (market.folder / "run.html").read_text(), "a report carries its own charts")
    address = free_address()
    market.start(market.binary, "ui", "run.db", "--port", address.rpartition(":")[2])
    eventually("the workbench is up", lambda: get(f"http://{address}/")[0] == 200)
    require(b"import" in get(f"http://{address}/main.js")[2], "the workbench serves its scripts")
    check_schemas(market)


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as build,
        tempfile.TemporaryDirectory() as empty,
        LocalMarket(install(Path(build), "--release" in sys.argv), Path(empty)) as market,
    ):
        use(market)


if __name__ == "__main__":
    main()
