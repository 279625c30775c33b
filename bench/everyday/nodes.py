"""`multilevel` on a large graph."""

import time
from pathlib import Path

from bench.speed.finding import Finding, Section
from tests.driver.federation import Federation
from tests.driver.programs import Sample


def cost_at_daemons(folder: Path, job: Path, tables: list[Path]) -> list[float]:
    """The seconds from the submission to the job's end, and the sites' gigabytes."""
    with Federation(folder) as federation:
        federation.start(tables)
        began = time.perf_counter()
        job_id = federation.submit(job, "--set=multilevel.folds=0")
        while (state := federation.json("status", job_id)["state"]) in ("pending", "running"):
            time.sleep(0.5)
        assert state == "succeeded"
        peaks = (site.megabytes("VmHWM") for site in federation.sites.values())
        return [time.perf_counter() - began, sum(peaks) / 1e3]


def measure(folder: Path) -> Section:
    findings = []
    for nodes in (100_000, 1_000_000):
        flags = [f"--nodes={nodes}", "--neighbours=6", "--features=5", "--rows=5"]
        sample = Sample(folder / str(nodes), "multilevel", *flags)
        cost = cost_at_daemons(sample.folder / "daemons", sample.job, sample.split(4))
        findings.append(Finding(f"{nodes:,} nodes", "{:.0f} s, {:.1f} GB".format(*cost)))
    method = """\
This is one `multilevel` fit with its errors and no folds, on four daemons that store checkpoints. A
node has 6 neighbours, 5 features and 5 rows."""
    remarks = """\
At a million nodes, two thirds of the rounds solve for the errors. Of the processor's time, 25% goes
to fetching the neighbours' vectors from memory, 19% to the rest of conjugate gradients, and about
20% to the nodes' own matrices. Fewer samples would be quicker, but give noisier errors."""
    return Section("A large graph", findings, method, remarks)
