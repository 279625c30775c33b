"""gtv with `lambda: auto`."""

import subprocess
import time
from pathlib import Path

import numpy as np

from bench.speed.finding import REPEATS, Finding, Section, spread
from tests.driver.accuracy import SETS
from tests.driver.files import read_summary, write_rows
from tests.driver.programs import BIN, netfed

REAL_SETS = ("elect80", "housing", "weather", "radon")
MAP_NODES = 25_000


def time_of(data: Path, out: Path, repeats: int) -> Finding:
    seconds = []
    for _ in range(repeats):
        began = time.perf_counter()
        netfed("run", data / "job.yaml", "--data", data / "train.csv", "--out", out)
        seconds.append(time.perf_counter() - began)
    return Finding(data.name, f"{spread(seconds, 's')}, {read_summary(out)['rounds']:,} rounds")


def make_map(folder: Path) -> Path:
    """Four weights that vary smoothly over a square. Each node is joined to its five nearest."""
    folder.mkdir()
    random = np.random.default_rng(0)
    places = random.random((MAP_NODES, 2))
    weights = random.normal(size=4) + np.sin(places @ random.normal(0, 5, (2, 4))) / 2
    nodes = [f"n{node}" for node in range(MAP_NODES)]

    def write(name: str, columns: list[str], values: np.ndarray) -> Path:
        rows = ([node, *row] for node, row in zip(nodes, values.tolist(), strict=True))
        return Path(write_rows(folder / name, [["node", *columns], *rows]))

    for name in ("train.csv", "test.csv"):
        x = random.normal(size=(MAP_NODES, 3))
        y = (x * weights[:, :3]).sum(axis=1) + weights[:, 3] + random.normal(size=MAP_NODES)
        write(name, ["a", "b", "c", "y"], np.c_[x, y])
    with (folder / "edges.csv").open("w") as edges:
        table = write("places.csv", ["x", "y"], places)
        subprocess.run([BIN / "netfed", "graph", "knn", table, "--k=5"], stdout=edges, check=True)
    (folder / "job.yaml").write_text("graph: edges.csv\nlabel: y\n")
    return folder


def measure(folder: Path) -> Section:
    assert SETS.is_dir(), "this benchmark needs the real data; see docs/guides/testing.md"
    findings = [time_of(SETS / name, folder / "out", REPEATS) for name in REAL_SETS]
    findings.append(time_of(make_map(folder / "map"), folder / "out", repeats=1))
    method = f"""\
`netfed run` is given only a graph and a label, so it also chooses lambda by cross-validation. It is
timed from start to exit. The map is made up, with {MAP_NODES:,} nodes of one row and four
weights that vary smoothly, and is run once."""
    return Section("The default job", findings, method)
