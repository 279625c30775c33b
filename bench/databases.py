"""How long a site takes to load a million rows from PostgreSQL, and from CSV."""

import statistics
import tempfile
import time
from pathlib import Path

from bench.everyday.tables import generated
from tests.driver.federation import Federation
from tests.driver.postgres import Postgres


def main(folder: Path, server: Postgres) -> None:
    table = generated(1_000_000, 10)
    table.to_csv(folder / "t.csv", index=False, float_format="%.4f")
    server.load("rows", folder / "t.csv", dict.fromkeys(table.columns, "float8") | {"node": "text"})
    source = server.source(folder / "t.sql.yaml", "SELECT * FROM rows")
    (folder / "job.yaml").write_text("label: y")
    with Federation(folder / "federation") as federation:
        federation.start_registry()
        flags = [f"--dataset=database={source}", "--log-level=warning"]
        site = federation.start_site("a", folder / "t.csv", *flags)
        for dataset in ("default", "database"):
            seconds = []
            for _ in range(3):
                began = time.perf_counter()
                # A check reads the rows as a job does, and then ends.
                federation.cli("check", folder / "job.yaml", f"--set=dataset={dataset}")
                seconds.append(time.perf_counter() - began)
            peak = site.megabytes("VmHWM")
            print(f"{dataset}: {statistics.median(seconds):.1f} s, and a peak of {peak:.0f} MB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, Postgres() as postgres:
        main(Path(scratch), postgres)
