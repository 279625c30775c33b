"""Whether the subspace method copes with many features, and a stream with many rows."""

import tempfile
import time
from pathlib import Path

from tests.driver.federation import Federation
from tests.driver.programs import Sample


def measure(label: str, sample: Sample, sites: int) -> None:
    with Federation(sample.folder / "federation") as federation:
        policy = sample.folder / "policy.yaml"
        policy.write_text("min_rows: 1")
        federation.start(sample.split(sites), "--policy", policy)
        began = time.perf_counter()
        summary = federation.finish(federation.submit(sample.job)).summary
        seconds = time.perf_counter() - began
        peak = sum(site.megabytes("VmHWM") for site in federation.sites.values())
    print(f"{label}: {summary['rounds']} rounds, {seconds:.1f} s, {peak:.0f} MB at all sites")


def main(folder: Path) -> None:
    measure("subspace", Sample(folder / "wide", "subspace", "--nodes=100", "--features=1024"), 4)
    for rows in (20_000, 200_000):
        sample = Sample(folder / str(rows), "diffusion", "--features=5", "--rows", rows)
        measure(f"replay of {10 * rows:,} rows", sample, 1)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
