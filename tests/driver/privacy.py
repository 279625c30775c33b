"""Real sets under privacy."""

from pathlib import Path
from typing import Any

import numpy as np
import yaml

from tests.driver.accuracy import held_out_loss, run_set
from tests.driver.files import read_rows, write_rows
from tests.driver.programs import SHARED


def bounded_keys(folder: Path) -> dict[str, Any]:
    """A set's features, and for want of public ranges the extremes of its training rows."""
    job = yaml.safe_load((folder / "job.yaml").read_text())
    rows = read_rows(folder / "train.csv")
    features = job.get("features") or [key for key in rows[0] if key not in ("node", job["label"])]
    ranges = {}
    for column in [*features, job["label"]]:
        values = [float(row[column]) for row in rows if row[column] not in ("", "?", "NA")]
        ranges[column] = [min(values), max(*values, min(values) + 1e-9)]
    return {"features": features, "ranges": ranges, "multilevel": {"folds": 0}}


def private_loss(folder: Path, keys: dict[str, Any], epsilon: float, delta: float) -> float:
    """The test loss of one private job."""
    privacy = {"epsilon": epsilon, "delta": delta}
    return held_out_loss(run_set(folder, **keys, privacy=privacy), folder)


def school_split(seed: int, folder: Path) -> Path:
    """Writes a set that holds out a fifth of each school's pupils, with the scores from 0 to 1."""
    schools: dict[str, list[dict[str, Any]]] = {}
    for part in ("train.csv", "test.csv"):
        for row in read_rows(SHARED / "data" / "school" / part):
            schools.setdefault(row["node"], []).append(
                row | {"score": (float(row["score"]) - 1) / 69}
            )
    random = np.random.default_rng(seed)
    parts: dict[str, list[dict[str, Any]]] = {"train.csv": [], "test.csv": []}
    for rows in schools.values():
        for place, index in enumerate(random.permutation(len(rows))):
            parts["test.csv" if place < round(len(rows) / 5) else "train.csv"].append(rows[index])
    folder.mkdir()
    for name, rows in parts.items():
        write_rows(folder / name, [rows[0].keys(), *(row.values() for row in rows)])
    (folder / "job.yaml").write_text("label: score\n")
    return folder
