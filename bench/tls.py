"""What TLS costs in rounds per second."""

import statistics
import tempfile
from pathlib import Path

from bench.data import weather
from tests.driver.federation import Federation
from tests.driver.programs import split


def main(folder: Path) -> None:
    data = weather(folder)
    tables = split(data / "train.csv", data / "edges.csv", 4, folder / "split")
    rates: dict[bool, list[float]] = {False: [], True: []}
    for attempt, tls in enumerate([False, True] * 3):
        with Federation(folder / str(attempt), tls) as federation:
            federation.start(tables)
            job = federation.submit(data / "job.yaml", "--set=tolerance=0", "--set=max_rounds=5000")
            rates[tls].append(5000 / federation.finish(job).summary["train_seconds"])
    plain, secure = (statistics.median(rates[tls]) for tls in (False, True))
    print(f"rounds a second: {plain:.0f} plain, {secure:.0f} under TLS ({secure / plain:.0%})")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
