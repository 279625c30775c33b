"""`multilevel` on a large graph."""

import time
from pathlib import Path

from bench.everyday.tables import RELEASE
from bench.speed.finding import Finding, Section
from bench.speed.release import released_programs
from tests.driver.federation import Federation
from tests.driver.programs import BIN, Sample


def cost_at_daemons(folder: Path, job: Path, tables: list[Path], programs: Path) -> list[float]:
    """The seconds from the submission to the job's end, and the sites' gigabytes."""
    with Federation(folder) as federation:
        federation.programs = programs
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
        tables = sample.split(4)
        ours, theirs = (
            cost_at_daemons(sample.folder / name, sample.job, tables, programs)
            for name, programs in (("ours", BIN), ("theirs", released_programs(RELEASE)))
        )
        findings.append(
            Finding(
                f"{nodes:,} nodes",
                "{:.0f} s, {:.1f} GB".format(*ours),
                "{:.0f} s, {:.1f} GB".format(*theirs),
                f"{ours[0] / theirs[0]:.2f}× as long",
            )
        )
    method = f"""\
This is one `multilevel` fit with its errors and no folds, on four daemons that store checkpoints. A
node has 6 neighbours, 5 features and 5 rows. It is compared with the release `{RELEASE}`."""
    remarks = """\
At a million nodes, two thirds of the rounds solve for the errors. Of the processor's time, 25% goes
to fetching the neighbours' vectors from memory, 19% to the rest of conjugate gradients, and about
20% to the nodes' own matrices. Fewer samples would be quicker, but give noisier errors."""
    return Section("A large graph", findings, method, remarks)
