"""What one multilevel fit with its errors costs. The comparison needs R with lme4."""

import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import yaml

from tests.driver.accuracy import SETS, run_set
from tests.driver.programs import SHARED, run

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


if __name__ == "__main__":
    if not SETS.is_dir():
        sys.exit("The real data is absent; see docs/guides/testing.md.")
    count_rounds()
    with tempfile.TemporaryDirectory() as scratch:
        time_school(Path(scratch))
