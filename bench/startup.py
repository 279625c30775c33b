"""How long a small job takes from start to exit, and what an idle daemon holds."""

import statistics
import tempfile
import time
from pathlib import Path

from bench.data import weather
from tests.driver.federation import Federation
from tests.driver.programs import netfed


def main(folder: Path) -> None:
    data = weather(folder)
    seconds = []
    for _ in range(11):
        began = time.perf_counter()
        netfed("run", data / "job.yaml", "--data", data / "train.csv", "--out", folder / "out")
        seconds.append(time.perf_counter() - began)
    print(f"netfed run: median {statistics.median(seconds):.2f} s, slowest {max(seconds):.2f} s")

    with Federation(folder / "federation") as federation:
        federation.start([data / "train.csv"])
        print(f"idle registry: {federation.registry.megabytes():.0f} MB")
        print(f"idle site: {federation.sites['a'].megabytes():.0f} MB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
