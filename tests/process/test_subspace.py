"""The subspace method through the real programs."""

import json

import numpy as np
import pytest
from scipy.optimize import brentq

from tests.driver.files import read_models, read_rows
from tests.driver.programs import SHARED, Sample, netfed, run, settings


@pytest.mark.needs_shared
@pytest.mark.parametrize("name", ["job.yaml", "admm.yaml", "projector.yaml"])
@pytest.mark.parametrize("sites", [1, 7])
def test_papers_experiment_reaches_the_known_objective(name, sites, tmp_path):
    folder = SHARED / "data/subspace"
    expected = json.loads((folder / "expected.json").read_text())[name]
    results = run(folder / name, folder / "train.csv", tmp_path, "--sites", sites)
    assert results.summary["converged"]
    assert results.summary["objective"] == pytest.approx(expected["objective"], rel=1e-4)
    errors = [
        ((results.models[n] - w) ** 2).sum() for n, w in read_models(folder / "truth.csv").items()
    ]
    assert 10 * np.log10(np.mean(errors)) == pytest.approx(expected["msd_db"], abs=0.2)


def convex_optimum(tables, rank, alpha, eta, epsilon):
    """Minimises over the models and over M in turn, as the manual defines them."""
    identity = np.eye(tables[0][0].shape[1])
    penalty = alpha * identity
    for _ in range(3000):
        w = np.array(
            [np.linalg.solve(x.T @ x / len(y) + penalty, x.T @ y / len(y)) for x, y in tables]
        )
        spread, directions = np.linalg.eigh(w.T @ w / len(w) + epsilon * identity)
        roots = np.sqrt(spread)
        t = brentq(lambda t, roots=roots: np.clip(t * roots - eta, 0, 1).sum() - rank, 0, 1e6)
        shares = np.clip(t * roots - eta, 0, 1)
        penalty = alpha * eta * (1 + eta) * directions / (eta + shares) @ directions.T
    return w


@pytest.mark.parametrize("consensus", ["exact", "admm"])
def test_convex_form_reaches_the_optimum_of_a_pooled_solver(consensus, tmp_path):
    sample = Sample(tmp_path / "sample", "subspace", "--rank=2", "--features=6", "--nodes=12")
    keys = {"rank": 2, "alpha": 0.1, "eta": 0.1, "epsilon": 0.01}
    flags = {f"subspace.{key}": value for key, value in {**keys, "consensus": consensus}.items()}
    results = sample.run(
        tmp_path, *settings({**flags, "subspace.form": "convex", "tolerance": 1e-9})
    )
    rows = read_rows(sample.data)
    tables = []
    for node in results.models:
        own = np.array([list(row.values())[1:] for row in rows if row["node"] == node], dtype=float)
        tables.append((own[:, :-1], own[:, -1]))
    assert np.array(list(results.models.values())) == pytest.approx(
        convex_optimum(tables, **keys), abs=1e-6
    )


@pytest.mark.parametrize("standardize", [False, True])
def test_basis_is_orthonormal_and_spans_the_true_subspace(standardize, tmp_path):
    sample = Sample(tmp_path / "sample", "subspace", "--rank=2", "--features=8")
    sample.run(tmp_path, *settings({"standardize": standardize}))
    rows = read_rows(tmp_path / "subspace.csv")
    assert [(row["component"], row["direction"]) for row in rows] == [("n01", "1"), ("n01", "2")]
    basis = np.array([list(row.values())[2:] for row in rows], dtype=float)
    assert basis @ basis.T == pytest.approx(np.eye(2))
    assert (basis[:, 2:] ** 2).sum() < 0.02


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"subspace.rank": 21}, "the data has only 20 features"),
        ({"lasso": 1}, "lasso must be 0"),
        ({"follow": True}, "follow is for the streams"),
    ],
)
def test_what_the_method_cannot_do_is_refused(keys, message, tmp_path):
    sample = Sample(tmp_path, "subspace")
    assert (
        message in netfed("run", sample.job, "--data", sample.data, *settings(keys), code=2).stderr
    )
