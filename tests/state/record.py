"""Writes a small state of every kind in the given folder, for later versions to open."""

import shutil
import sqlite3
import sys
import tempfile
from pathlib import Path

from tests.driver.federation import Federation
from tests.driver.programs import ENDLESS, Sample, netfed, settings, wait_until


def record(out, scratch):
    sample = Sample(
        scratch / "sample",
        "sbm",
        "--nodes=6",
        "--share=1",
        "--rows=6",
        "--noise=0.3",
        "--p-out=0.5",
    )
    tables = [Path(shutil.copy(table, out)) for table in sample.split(2)]
    with Federation(scratch / "federation") as federation:
        federation.start(tables)
        finished = federation.finish(federation.submit(sample.job, "--set=name=finished"))
        (out / "finished.csv").write_bytes(finished.bytes)
        for name, keys in {
            "gtv": {},
            "subspace": {"subspace": {"rank": 1, "alpha": 1, "eta": 1}},
        }.items():
            federation.submit(sample.job, *ENDLESS, *settings({"name": name, **keys}))
        live = {"name": "live", "diffusion.step": 0.1, "batch": 3, "follow": True}
        federation.submit(sample.job, *settings(live))
        netfed("append", tables[0], "--state", federation.sites["a"].state)
        wait_until(lambda: len(list(federation.sites["a"].state.glob("work/*.checkpoint"))) >= 7)
    for name, daemon in {"registry": federation.registry, **federation.sites}.items():
        for database in daemon.state.glob("*.db"):
            sqlite3.connect(database).execute("VACUUM").connection.close()
        shutil.copytree(
            daemon.state,
            out / name,
            ignore=shutil.ignore_patterns("*.sock", "lock", "*.jsonl", "*-reserve"),
        )


if __name__ == "__main__":
    Path(sys.argv[1]).mkdir()
    with tempfile.TemporaryDirectory() as folder:
        record(Path(sys.argv[1]), Path(folder))
