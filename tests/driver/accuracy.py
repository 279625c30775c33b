"""The real sets on which other programs have been scored."""

import warnings
from pathlib import Path
from typing import Any

import netfed
import numpy as np
import pandas as pd
import yaml

from tests.driver.files import read_rows
from tests.driver.programs import SHARED

SETS = SHARED / "accuracy"
MORE_SETS = SHARED / "accuracy-more"


def best_pooled(sets: Path = SETS) -> dict[str, tuple[str, float]]:
    """For each set, the best method that had all rows in one table, and its test loss."""
    best = {}
    for row in read_rows(sets / "losses.csv"):
        loss, method = min((float(row[method]), method) for method in list(row)[1:7] if row[method])
        best[row["set"]] = (method, loss)
    return best


def held_out_loss(result: netfed.Result, folder: Path) -> float:
    """The mean loss of the result's predictions for a set's test rows."""
    job = yaml.safe_load((folder / "job.yaml").read_text())
    # The other methods could predict only the rows that have all of the job's features.
    rows = pd.read_csv(folder / "test.csv").dropna(subset=job.get("features", []))
    with warnings.catch_warnings(action="ignore", category=netfed.NetfedWarning):
        predictions = result.predict(folder / "test.csv")[rows.index].dropna()
    y = rows[job["label"]][predictions.index].to_numpy(float)
    mean = predictions.to_numpy()
    if job.get("loss") == "logistic":
        # A probability that has rounded to 1 would make one row's loss infinite.
        return float(-np.log(np.where(y == 1, mean, 1 - mean).clip(1e-16)).mean())
    if job.get("loss") == "poisson":
        return float((mean - y + y * np.log(np.where(y > 0, y, 1) / mean)).mean())
    return float(((mean - y) ** 2).mean())


def run_set(folder: Path, **keys: Any) -> netfed.Result:
    return netfed.run(folder / "job.yaml", folder / "train.csv", progress=False, **keys)


def fit_set(name: str, sets: Path = SETS) -> netfed.Result:
    """Runs `fit` with no more than a set's table, its label, any graph, and the loss of counts."""
    folder = sets / name
    job = yaml.safe_load((folder / "job.yaml").read_text())
    graph = folder / job["graph"] if "graph" in job else None
    loss = "poisson" if job.get("loss") == "poisson" else None
    return netfed.fit(folder / "train.csv", job["label"], graph=graph, loss=loss, progress=False)
