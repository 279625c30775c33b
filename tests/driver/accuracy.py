"""The real sets on which other programs have been scored."""

from pathlib import Path

import numpy as np
import yaml

from tests.driver.files import Results, read_rows
from tests.driver.programs import SHARED, netfed, predict

SETS = SHARED / "accuracy"
POOLED_METHODS = ("pooled", "lme4_intercept", "lme4_slopes", "mgcv", "gwr", "boosting")


def best_pooled() -> dict[str, tuple[str, float]]:
    """For each set, the best method that had all rows in one table, and its test loss."""
    best = {}
    for row in read_rows(SETS / "losses.csv"):
        loss, method = min((float(row[method]), method) for method in POOLED_METHODS if row[method])
        best[row["set"]] = (method, loss)
    return best


def held_out_loss(results: Results, folder: Path) -> float:
    """The mean loss of the results' predictions for a set's test rows."""
    job = yaml.safe_load((folder / "job.yaml").read_text())
    rows = [row for row in predict(results, folder / "test.csv") if row["prediction"]]
    y, mean = (np.array([row[key] for row in rows], float) for key in (job["label"], "prediction"))
    if job.get("loss") == "logistic":
        return float(-np.log(np.where(y == 1, mean, 1 - mean)).mean())
    if job.get("loss") == "poisson":
        return float((mean - y + y * np.log(np.where(y > 0, y, 1) / mean)).mean())
    return float(((mean - y) ** 2).mean())


def fit_set(name: str, out: Path) -> Results:
    """Runs `fit` with no more than a set's table, its label, any graph, and the loss of counts."""
    folder = SETS / name
    job = yaml.safe_load((folder / "job.yaml").read_text())
    arguments = ["--graph", folder / job["graph"]] if "graph" in job else []
    if job.get("loss") == "poisson":
        arguments.append("--set=loss=poisson")
    netfed("fit", folder / "train.csv", "--label", job["label"], "--out", out, *arguments)
    return Results(out)
