"""What one multilevel fit with its errors costs. The comparison needs R with lme4."""

import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import yaml

from tests.driver.accuracy import SETS, run_set
from tests.driver.federation import Federation
from tests.driver.programs import SHARED, Sample, run

NO_SCORES = "--set=multilevel.folds=0"
# It has netfed's model: an independent random slope for each standardised feature.
LME4 = """
suppressPackageStartupMessages(library(lme4))
given <- commandArgs(trailingOnly = TRUE)
rows <- read.csv(given[1])
features <- Filter(function(name) sd(rows[[name]]) > 0, setdiff(names(rows), c("node", given[2])))
rows[features] <- scale(rows[features])
slopes <- paste(features, collapse = " + ")
formula <- as.formula(sprintf("%s ~ %s + (1 + %s || node)", given[2], slopes, slopes))
cat(system.time(suppressMessages(lmer(formula, rows)))[["elapsed"]])
"""


def count_rounds() -> None:
    rounds: dict[bool, list[int]] = {False: [], True: []}
    for job in sorted(SETS.glob("*/job.yaml")):
        summary = run_set(job.parent, multilevel={"curves": "all", "folds": 0}).summary
        rounds[summary["edges"] > 0].append(summary["rounds"])
    for has_graph, counts in rounds.items():
        print(f"real sets with{'' if has_graph else 'out'} a graph: {sorted(counts)} rounds")


def time_school(folder: Path) -> None:
    data = SHARED / "data/school/train.csv"
    label = yaml.safe_load(data.with_name("job.yaml").read_text())["label"]
    (folder / "job.yaml").write_text(f"label: {label}")
    began = time.perf_counter()
    run(folder / "job.yaml", data, folder / "results", NO_SCORES)
    print(f"school, from start to exit: {time.perf_counter() - began:.1f} s")
    if shutil.which("Rscript"):
        seconds = subprocess.check_output(["Rscript", "-e", LME4, data, label], text=True)
        print(f"lme4 with random slopes, the fit alone: {float(seconds):.1f} s")


def time_generated(folder: Path, nodes: int) -> None:
    flags = [f"--nodes={nodes}", "--neighbours=6", "--features=5", "--rows=5"]
    sample = Sample(folder, "multilevel", *flags)
    with Federation(folder / "federation") as federation:
        federation.start(sample.split(4))
        began = time.perf_counter()
        job = federation.submit(sample.job, NO_SCORES)
        while federation.wait_for_status(job, bool)["state"] in ("pending", "running"):
            time.sleep(0.2)
        summary = federation.results(job).summary
        seconds = time.perf_counter() - began
        peak = sum(site.megabytes("VmHWM") for site in federation.sites.values())
    print(
        f"{nodes:,} nodes: {summary['rounds']} rounds, {seconds:.1f} s, {peak:.0f} MB", flush=True
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        if SETS.is_dir():
            count_rounds()
            time_school(Path(scratch))
        for size in [int(size) for size in sys.argv[1:]] or [25_000, 100_000, 1_000_000]:
            time_generated(Path(scratch) / str(size), size)
