"""Writes optima.json with CVXPY and scikit-learn, which `bench/run` installs:

build/venv-bench/bin/python -m tests.optima.solve
"""

import json
from pathlib import Path

import cvxpy as cp
import numpy as np
from sklearn.covariance import graphical_lasso
from sklearn.linear_model import LogisticRegression

from tests.optima.problems import EDGES, JOBS, NODES, tables

PENALTIES = {
    "l2": lambda d: cp.norm(d, "fro"),
    "l1": lambda d: cp.sum(cp.abs(d)),
    "quadratic": lambda d: cp.sum_squares(d) / 2,
}


def local_loss(job, w, x, y):
    if "model" in job:
        off_diagonal = cp.sum(cp.abs(cp.multiply(w, 1 - np.eye(4))))
        return cp.trace(np.cov(x.T, bias=True) @ w) - cp.log_det(w) + job["lasso"] * off_diagonal
    scores = np.c_[x, np.ones(len(x))] @ w.T
    entropy = cp.sum(cp.log_sum_exp(scores, axis=1)) - cp.sum(cp.multiply(np.eye(3)[y], scores))
    ridge, lasso = cp.sum_squares(w[:, :4]), cp.sum(cp.abs(w[:, :4]))
    return entropy / len(x) + job["ridge"] * ridge + job.get("lasso", 0) * lasso


def networked(job, data):
    w = {n: cp.Variable((4, 4), PSD=True) if "model" in job else cp.Variable((3, 5)) for n in NODES}
    total = sum(local_loss(job, w[node], x, y) for node, (x, y) in data.items() if len(x))
    penalty = PENALTIES[job["gtv"].get("penalty", "l2")]
    total += job["gtv"]["lambda"] * sum(weight * penalty(w[a] - w[b]) for a, b, weight in EDGES)
    return cp.Problem(cp.Minimize(total)).solve(solver="CLARABEL")


def alone(job, x, y, centre, scale):
    """A node's model, in the data's units."""
    if "model" in job:
        covariance = np.cov(x.T, bias=True)
        _, precision = graphical_lasso(covariance, job["lasso"], tol=1e-12, enet_tol=1e-13)
        return precision / np.outer(scale, scale)
    fit = LogisticRegression(C=1 / (2 * job["ridge"] * len(x)), solver="newton-cg", tol=1e-12)
    weights = fit.fit(x, y).coef_ / scale
    return np.c_[weights, fit.intercept_ - fit.intercept_.mean() - weights @ centre]


def solve(job):
    pooled = np.vstack([x for x, _ in tables(job).values()])
    centre, scale = pooled.mean(0), pooled.std(0)
    data = {node: ((x - centre) / scale, y) for node, (x, y) in tables(job).items()}
    if job["gtv"]["lambda"] > 0:
        return networked(job, data)
    return {n: alone(job, *table, centre, scale).ravel().tolist() for n, table in data.items()}


if __name__ == "__main__":
    lines = (f"{json.dumps(name)}: {json.dumps(solve(job))}" for name, job in JOBS.items())
    Path(__file__).with_name("optima.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
