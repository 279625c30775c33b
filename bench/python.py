"""What the Python package adds to the time of the command line."""

import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import netfed
import numpy as np
import pandas as pd

from tests.driver import programs
from tests.driver.accuracy import SETS


def seconds(work: Callable[[], object]) -> float:
    began = time.monotonic()
    work()
    return time.monotonic() - began


def main(folder: Path) -> None:
    warnings.simplefilter("ignore", netfed.NetfedWarning)
    if SETS.is_dir():
        sleep = pd.read_csv(SETS / "sleepstudy" / "train.csv")
        first, *later = (seconds(lambda: netfed.fit(sleep, label="reaction")) for _ in range(6))
        print(f"fit on sleepstudy: {first:.2f} s at first, and then {np.median(later):.2f} s")

    random = np.random.default_rng(0)
    frame = pd.DataFrame(random.normal(size=(1_000_000, 5))).add_prefix("x")
    frame["y"] = frame.sum(axis=1) + random.normal(size=len(frame))
    frame["node"] = random.integers(1000, size=len(frame))
    frame.to_csv(folder / "t.csv", index=False)
    # The quicker the job, the more the package's own work shows.
    (folder / "job.yaml").write_text("label: y\nmultilevel: {folds: 0}")
    ways: list[Callable[[], object]] = [
        lambda: programs.netfed("run", "job.yaml", "--data=t.csv", cwd=folder),
        lambda: netfed.run(folder / "job.yaml", frame, progress=False),
    ]
    command, package = np.median([[seconds(way) for way in ways] for _ in range(3)], axis=0)
    print(
        f"a million rows: {package:.1f} s from a frame, and {command:.1f} s for the command", end=""
    )
    print(f" on its CSV file, a ratio of {package / command:.2f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
