"""The mathematics of docs/explanation in NumPy, sharing nothing with the C++."""

import csv

import numpy as np
import yaml
from scipy.special import xlogy

from tests.driver.files import read_rows

LOSSES = {
    "squared": lambda z, y: (z - y) ** 2,
    "huber": lambda z, y: np.where(abs(z - y) <= 1, (z - y) ** 2, 2 * abs(z - y) - 1),
    "poisson": lambda z, y: np.exp(z) - y * z - y + xlogy(y, y),
    "logistic": lambda z, y: np.logaddexp(0, z) - y * z,
    "modified_huber": lambda z, y: np.where(
        (t := (2 * y - 1) * z) >= -1, np.maximum(0, 1 - t) ** 2, -4 * t
    ),
}
LOSSES_OF_CLASSES = ("logistic", "modified_huber")
PENALTIES = {"l2": np.linalg.norm, "l1": lambda d: abs(d).sum(), "quadratic": lambda d: d @ d / 2}


def read_tables(job, path):
    """Each node's complete rows, with the label last."""
    if path.is_dir():
        rows = [{"node": file.stem, **row} for file in path.iterdir() for row in read_rows(file)]
    else:
        rows = read_rows(path)
    features = job.get("features") or [c for c in rows[0] if c not in ("node", job["label"])]
    tables = {}
    for row in rows:
        cells = [row[column] for column in [*features, job["label"]]]
        if not {"", "?", "NA"} & set(cells):
            tables.setdefault(row["node"], []).append(cells)
    return {node: np.array(table, dtype=float) for node, table in tables.items()}


def read_edges(path):
    """The weight of each pair of nodes, from a file with a header."""
    with open(path, newline="", encoding="utf-8") as file:
        rows = [row for row in list(csv.reader(file))[1:] if row[1] and row[0] != row[1]]
    return {tuple(sorted(row[:2])): float(row[2]) if len(row) > 2 else 1.0 for row in rows}


def gtv_objective(job_path, data, models):
    """The objective of models that are given in the data's units."""
    job = yaml.safe_load(job_path.read_text())
    tables = read_tables(job, data)
    x = np.vstack(list(tables.values()))[:, :-1]
    d = x.shape[1]
    centre, scale = np.zeros(d), np.ones(d)
    if job.get("standardize", True):
        centre, scale = x.mean(0), np.where(x.std(0) > 0, x.std(0), 1)
    scaled = {n: np.append(w[:d] * scale, w[d:] + w[:d] @ centre) for n, w in models.items()}

    total = 0
    for node, table in tables.items():
        scores = table[:, :-1] @ models[node][:d] + models[node][d:].sum()
        total += LOSSES[job.get("loss", "squared")](scores, table[:, -1]).mean()
        weights = scaled[node][:d]
        total += job.get("ridge", 0) * weights @ weights + job.get("lasso", 0) * abs(weights).sum()
    penalty = PENALTIES[job["gtv"].get("penalty", "l2")]
    for (a, b), weight in read_edges(job_path.parent / job["graph"]).items():
        total += float(job["gtv"]["lambda"]) * weight * penalty(scaled[a] - scaled[b])
    return total
