"""The stroke trial's whole plan: beside R on one machine, and over slow links."""

import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import pandas as pd

from bench.formulas import medians
from tests.driver import stroke
from tests.driver.federation import Federation
from tests.driver.programs import netfed
from tests.driver.relay import Relay, start_behind_relays

DELAY = 0.1


def beside_r(folder: Path) -> None:
    """R's script writes beside itself, and needs metafor."""
    copy = shutil.copytree(stroke.FOLDER.parent, folder / "r", copy_function=shutil.copyfile)

    def study() -> None:
        shutil.rmtree(folder / "out", ignore_errors=True)
        netfed("study", stroke.PLAN, "--data", stroke.ROWS, "--out", folder / "out")

    ours, theirs = medians(
        study,
        lambda: subprocess.run(
            ["Rscript", "expected.R"], cwd=copy / "stroke", check=True, capture_output=True
        ),
    )
    print(f"{ours:.1f} s, against {theirs:.1f} s in R: {ours / theirs:.0%} of its time")


def seconds_on_links(folder: Path, delay: float) -> float:
    """Every link has the delay in each direction, and so has the analyst's."""
    rows = pd.read_csv(stroke.ROWS, dtype=str, keep_default_na=False)
    tables = [folder / f"{site}.csv" for site in range(3)]
    for site, table in enumerate(tables):
        rows[rows["node"].rank(method="dense") % 3 == site].to_csv(table, index=False)
    policy = folder / "policy.yaml"
    policy.write_text("{min_rows: 5, small_nodes: ignore, findings: report, expressions: allow}")
    with Federation(folder / f"{delay}", tls=True) as federation:
        start_behind_relays(federation, tables, delay, f"--policy={policy}")
        flags = ["--tls", federation.credentials("submitter", "ada")]
        flags += ["--registry", Relay(federation.address, delay).address]
        began = time.perf_counter()
        netfed("study", stroke.PLAN, "--out", federation.folder / "out", *flags)
        return time.perf_counter() - began


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        beside_r(Path(scratch))
        quick, slow = (seconds_on_links(Path(scratch), delay) for delay in (0, DELAY))
        print(
            f"on three sites {quick:.1f} s, and {slow:.1f} s with {DELAY} s on every link: "
            f"as long as {slow / (2 * DELAY):.0f} round trips"
        )
