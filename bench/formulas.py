"""Formulas beside R on the stroke trial, and what expressions add to the loading of a table."""

import json
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from bench.guard import ROWS, start_site, write_table
from tests.driver import stroke
from tests.driver.federation import Federation
from tests.driver.programs import run

READ = f"""suppressMessages(library(lme4))
d <- read.csv("{stroke.ROWS}", na.strings = "")
d$poor <- d$OCCODE <= 2; d$decades <- (d$AGE - 70) / 10; known <- subset(d, OCCODE %in% 1:4)
"""
CALLS = {
    "mixed": "glmer(poor ~ RXASP + decades + RCONSC + (1 | node), known, binomial)",
    "pressure": "lmer(RSBP ~ decades + SEX + (1 + decades | node), d)",
}


def medians(*works: Callable[[], object]) -> list[float]:
    """The seconds of each, which take turns."""
    seconds: list[list[float]] = [[] for _ in works]
    for _ in range(5):
        for work, taken in zip(works, seconds, strict=True):
            began = time.perf_counter()
            work()
            taken.append(time.perf_counter() - began)
    return [statistics.median(taken) for taken in seconds]


def beside_r(folder: Path, analysis: str) -> None:
    job = folder / "job.yaml"
    job.write_text(json.dumps(stroke.job_of(analysis)))
    print(f"{analysis}: {run(job, stroke.ROWS, folder / 'out').summary['rounds']} totals")
    if analysis not in CALLS:
        return
    script = ["Rscript", "-e", READ + CALLS[analysis]]
    ours, theirs = medians(
        lambda: run(job, stroke.ROWS, folder / "out"),
        lambda: subprocess.run(script, check=True, capture_output=True),
    )
    print(f"  {ours:.2f} s, against {theirs:.2f} s in R: {theirs / ours:.1f} times faster")


def loading(folder: Path) -> None:
    """`netfed check` has a site load its rows, and trains nothing. Both jobs read all columns."""
    jobs = [folder / "plain.yaml", folder / "computed.yaml"]
    jobs[0].write_text("label: y")
    derive = {"p": "a / (b^2 + 1)", "q": "log(abs(c) + 1)", "r": "d > 0 | e > 1"}
    keys = {"label": "y", "where": "a > -4", "derive": derive, "features": [*"pqrabfghij"]}
    jobs[1].write_text(json.dumps(keys))
    with Federation(folder / "federation") as federation:
        federation.start_registry()
        table = write_table(folder / "large.csv", ROWS)
        start_site(federation, "a", table, "{min_rows: 0, expressions: allow}")
        plain, computed = medians(
            lambda: federation.cli("check", jobs[0]), lambda: federation.cli("check", jobs[1])
        )
    print(f"a condition and three columns add {computed / plain - 1:.0%} to {plain:.2f} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for name in (*stroke.CLASSICAL, *stroke.MIXED):
            beside_r(Path(scratch), name)
        loading(Path(scratch))
