"""gtv with `lambda: auto`, beside the first release."""

import statistics
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path

import netfed
import numpy as np

from bench.speed.finding import REPEATS, Finding, Section, ratio, spread
from bench.speed.release import released_programs
from tests.driver.accuracy import SETS, held_out_loss
from tests.driver.files import read_summary, write_rows
from tests.driver.programs import BIN

REAL_SETS = ("elect80", "housing", "weather", "radon")
MAP_NODES = 25_000


@dataclass
class Runs:
    seconds: list[float]
    train_seconds: list[float]
    rounds: int = 0
    loss: float = 0


def run_both(data: Path, out: Path, repeats: int) -> tuple[Runs, Runs]:
    """Today's runs and the release's, in turns."""
    both = Runs([], []), Runs([], [])
    for _ in range(repeats):
        for runs, programs in zip(both, (BIN, released_programs()), strict=True):
            arguments = ["run", data / "job.yaml", "--data", data / "train.csv", "--out", out]
            began = time.perf_counter()
            subprocess.run(
                [programs / "netfed", *map(str, arguments)], check=True, capture_output=True
            )
            runs.seconds.append(time.perf_counter() - began)
            summary = read_summary(out)
            runs.train_seconds.append(summary["train_seconds"])
            runs.rounds, runs.loss = summary["rounds"], held_out_loss(netfed.load(out), data)
    return both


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


def line(name: str, now: Runs, then: Runs) -> str:
    return (
        f"| {name} | {now.rounds:,} | {then.rounds:,} | {spread(now.seconds)} "
        f"| {spread(then.seconds)} | {now.loss / then.loss - 1:+.1%} |"
    )


def measure(folder: Path) -> Section:
    assert SETS.is_dir(), "this benchmark needs the real data; see docs/guides/testing.md"
    real = {name: run_both(SETS / name, folder / "out", REPEATS) for name in REAL_SETS}
    ours, theirs = run_both(make_map(folder / "map"), folder / "out", repeats=1)
    fewer, faster, trains_faster = (
        statistics.geometric_mean(gains)
        for gains in zip(
            *(
                (
                    b.rounds / a.rounds,
                    ratio(b.seconds, a.seconds),
                    ratio(b.train_seconds, a.train_seconds),
                )
                for a, b in real.values()
            ),
            strict=True,
        )
    )
    findings = [
        Finding("rounds on real data", "", "the first release", f"{fewer:.1f}× fewer"),
        Finding("time in training", "", "the first release", f"{trains_faster:.1f}× faster"),
        Finding("time from start to exit", "", "the first release", f"{faster:.1f}× faster"),
        Finding(
            f"time from start to exit, on a map of {MAP_NODES:,} nodes",
            spread(ours.seconds, "s"),
            f"the first release: {spread(theirs.seconds, 's')}",
            f"{ratio(theirs.seconds, ours.seconds):.1f}× faster",
        ),
    ]
    lines = [line(name, *runs) for name, runs in real.items()] + [line("the map", ours, theirs)]
    method = """\
`netfed run` is given only a graph and a label, so it also chooses lambda by cross-validation. The
first three results are geometric means over four real data sets. The map is made up, has one row a
node and four weights that vary smoothly, and is run once."""
    remarks = """\
These are the single sets. The last column tells how the loss on test rows differs from the first
release's.

| data | rounds | first release | seconds | first release | test loss |
|---|--:|--:|--:|--:|--:|
"""
    return Section("The default job", findings, method, remarks + "\n".join(lines))
