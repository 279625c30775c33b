"""How long it takes to read a table, and to find nearest neighbours."""

import tempfile
import time
from pathlib import Path

import numpy as np

from tests.driver.federation import Federation
from tests.driver.programs import Sample, netfed


def measure(*arguments: object) -> float:
    began = time.perf_counter()
    netfed(*arguments)
    return time.perf_counter() - began


def main(folder: Path) -> None:
    for rows in (2_000, 20_000):
        sample = Sample(
            folder / str(rows), "diffusion", "--features=20", "--nodes=30", "--rows", rows
        )
        with Federation(folder / f"federation-{rows}") as federation:
            federation.start([sample.data])
            began = time.perf_counter()
            federation.cli("check", sample.job, "--set=gtv={}")
            seconds = time.perf_counter() - began
            size, peak = sample.data.stat().st_size / 1e6, federation.sites["a"].megabytes("VmHWM")
        print(f"a site loads {size:.0f} MB at {size / seconds:.0f} MB/s, in {peak:.0f} MB")

    points = np.random.default_rng(0).uniform(-80, 80, (1_000_000, 2))
    np.savetxt(
        folder / "points.csv",
        np.c_[np.arange(len(points)), points],
        "%d,%.6f,%.6f",
        header="node,lat,lon",
        comments="",
    )
    seconds = measure("graph", "knn", folder / "points.csv")
    print(f"graph knn on a million points: {seconds:.0f} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
