"""The baselines, each node's scores and who may see them, labels with no optimum, and `score`."""

import json

import numpy as np
import pytest

from tests.driver.files import read_rows, write_columns, write_rows
from tests.driver.programs import Sample, netfed, predict, run_keys, settings

METHODS = ["gtv", "multilevel"]
RIDGES = [1e6, 1e3, 100, 30, 10, 3, 1, 0.3, 0.1, 1e-2, 1e-4]


def chain(folder, nodes):
    write_rows(folder / "g.csv", [["source", "target"], *zip(nodes, nodes[1:], strict=False)])
    return {"graph": "g.csv", "label": "y"}


def column(rows, name):
    return np.array([float(row[name]) for row in rows])


@pytest.mark.parametrize("method", METHODS)
def test_node_with_one_row_has_no_score_alone(method, tmp_path):
    nodes = [f"n{i:02}" for i in range(20)]
    data = write_columns(tmp_path / "t.csv", {"node": nodes, "y": range(20)})
    results = run_keys({**chain(tmp_path, nodes), method: {}}, data)
    scores = results.summary["scores"]
    assert (scores["alone"], scores["gain_over_alone"], scores["alone_rows"]) == (None, None, 0)
    assert (scores["outcome"], scores["graph_helped"]) == ("helped", True)
    assert {row["loss_alone"] for row in read_rows(results.folder / "nodes.csv")} == {""}


@pytest.mark.parametrize(("method", "share"), [("gtv", 4 / 5), ("multilevel", 1)])
def test_each_node_alone_is_the_best_ridge_regression(method, share, tmp_path):
    """With five rows and five folds, each row is left out in turn. gtv's ridge is on the mean."""
    random = np.random.default_rng(1)
    x = random.normal(size=(12, 5, 3))
    y = x[..., 0] + random.normal(size=(12, 1)) + random.normal(size=(12, 5))
    nodes = [f"n{i:02}" for i in range(12)]
    features = {f"x{j}": x[..., j].ravel() for j in range(3)}
    columns = {"node": np.repeat(nodes, 5), **features, "y": y.ravel()}
    results = run_keys(
        {**chain(tmp_path, nodes), method: {}}, write_columns(tmp_path / "t.csv", columns)
    )

    def loss(u, labels, ridge):
        errors = []
        for row in range(5):
            own, known = np.delete(u, row, 0), np.delete(labels, row)
            centred = own - own.mean(0)
            w = np.linalg.solve(centred.T @ centred + share * ridge * np.eye(3), centred.T @ known)
            errors.append(known.mean() + (u[row] - own.mean(0)) @ w - labels[row])
        return np.mean(np.square(errors))

    units = x / x.std(axis=(0, 1))
    best = min(([loss(units[i], y[i], ridge) for i in range(12)] for ridge in RIDGES), key=sum)
    by_node = read_rows(results.folder / "nodes.csv")
    assert column(by_node, "loss_alone") == pytest.approx(best, rel=1e-6)
    scores = results.summary["scores"]
    for name, way in {
        "loss": "netfed",
        "loss_alone": "alone",
        "loss_one_model": "one_model",
    }.items():
        assert column(by_node, name).mean() == pytest.approx(scores[way]["loss"])
    assert sum(part["rows"] for part in scores["bins"]) == 60


@pytest.mark.parametrize("method", [{"gtv": {"lambda": 0.01}}, {"multilevel": {}}])
def test_category_that_a_node_never_has_takes_its_neighbours_effect(method, tmp_path):
    x = np.tile(np.arange(20.0), 2)
    is_b = np.arange(40) >= 20
    is_barn = is_b & (x % 2 == 1)
    y = 10 + 40 * is_b + x + 2 * is_barn + np.random.default_rng(1).normal(size=40) / 50
    columns = {
        "node": np.where(is_b, "b", "a"),
        "x": x,
        "kind": np.where(is_barn, "barn", "flat"),
        "y": y,
    }
    keys = {**chain(tmp_path, ["a", "b"]), "categories": {"kind": ["flat", "barn"]}, **method}
    results = run_keys(keys, write_columns(tmp_path / "t.csv", columns))
    assert results.models["a"] == pytest.approx([1, 2, 10], abs=0.1)


def run_on_labels(labels, keys, folder, code):
    nodes = ["a", "b", "c", "d"]
    write_columns(
        folder / "t.csv", {"node": np.repeat(nodes, 4), "x": np.arange(16) % 3, "y": labels}
    )
    write_rows(folder / "g.csv", [["source", "target"], ["a", "b"], ["c", "d"]])
    (folder / "job.yaml").write_text(json.dumps({"graph": "g.csv", "label": "y", **keys}))
    return netfed("run", "job.yaml", "--data=t.csv", "--sites=2", cwd=folder, code=code).stderr


@pytest.mark.parametrize(
    "keys",
    [
        {"loss": "logistic", "ridge": 0.01},
        {"loss": "logistic", "gtv": {"lambda": 1}},
        {"loss": "logistic", "subspace": {"rank": 1, "alpha": 1, "eta": 1}},
        {"loss": "softmax", "classes": [0, 1, 2]},
        {"loss": "poisson"},
    ],
)
def test_label_with_nothing_to_learn_is_refused_at_the_first_check(keys, tmp_path):
    assert "nothing to learn" in run_on_labels([0] * 16, {**keys, "max_rounds": 10}, tmp_path, 2)


@pytest.mark.parametrize(
    ("keys", "labels", "warning"),
    [
        ({"loss": "softmax", "classes": [0, 1, 2]}, [0, 1] * 8, 'no row is of the class "2"'),
        ({"loss": "logistic"}, [0] * 8 + [0, 1] * 4, "in 1 unconnected part of the graph a class"),
        ({"loss": "logistic", "intercept": False}, [0] * 16, "has one class in every row"),
    ],
)
def test_missing_class_is_warned_of_at_the_first_check(keys, labels, warning, tmp_path):
    brief = {"ridge": 0.1, "gtv": {"lambda": 1}, "tolerance": 0, "max_rounds": 10}
    assert warning in run_on_labels(labels, {**keys, **brief}, tmp_path, 0)


def test_node_scores_leave_only_sites_that_allow_it(federation, tmp_path):
    sample = Sample(tmp_path / "s", "sbm", "--nodes=6", "--share=1", "--rows=10", "--noise=1")
    (tmp_path / "open.yaml").write_text("export_node_scores: true")
    first, second = sample.split(2)
    federation.start_registry()
    federation.start_site("a", first, "--policy", tmp_path / "open.yaml")
    federation.start_site("b", second)
    own = {row["node"] for row in read_rows(first)}

    def nodes_with(keys):
        results = federation.finish(federation.submit(sample.job, *settings(keys)))
        assert all(part["rows"] >= 3 for part in results.summary["scores"]["bins"])
        rows = read_rows(results.folder / "nodes.csv")
        assert {(row["node"], row["site"], row["rows"]) for row in rows} == {
            (node, "a", "10") for node in own
        }
        return rows

    assert all(row["loss"] and row["loss_alone"] for row in nodes_with({"gtv.lambda": "auto"}))
    # Two held-out rows are fewer than min_rows.
    assert not any(
        row["loss"] or row["loss_alone"] or row["loss_one_model"]
        for row in nodes_with({"holdout": 0.2})
    )


@pytest.mark.parametrize("method", METHODS)
def test_site_that_holds_out_too_few_rows_gives_no_score(method, federation, tmp_path):
    sample = Sample(
        tmp_path / "s", "sbm", "--nodes=2", "--share=1", "--rows=20", "--noise=1", "--p-out=1"
    )
    federation.start([sample.data])

    def scores_with(share):
        job = federation.submit(
            sample.job, *settings({"holdout": share, "standardize": True, method: {}})
        )
        return federation.finish(job).summary["scores"]

    assert scores_with(0.05) is None
    assert scores_with(0.1)["rows"] == 4


def score(results, data, *arguments):
    return json.loads(netfed("score", results.folder, "--data", data, "--json", *arguments).stdout)


@pytest.fixture
def patients(tmp_path):
    random = np.random.default_rng(2)
    x, years = random.normal(size=300), random.uniform(0.5, 2, 300)
    bend = np.sin(2 * x)
    columns = {
        "node": np.repeat(list("abc"), 100),
        "x": x.round(1),
        "years": years,
        "w": random.integers(0, 3, 300),
        "level": bend + random.normal(size=300) / 3,
        "count": random.poisson(years * np.exp(bend)),
        "ill": (bend + random.logistic(size=300) > 0).astype(int),
    }
    return write_columns(tmp_path / "t.csv", columns)


def test_score_agrees_with_the_predictions(patients):
    keys = {"features": ["x"], "weights": "w", "multilevel": {"curves": "all", "folds": 0}}

    def scored(label, **more):
        results = run_keys({**keys, "label": label, **more}, patients)
        rows = predict(results, patients)
        return score(results, patients), *(column(rows, c) for c in (label, "prediction", "w"))

    figures, y, mean, w = scored("level")
    assert (figures["rows"], figures["rows_dropped"]) == (np.count_nonzero(w), 0)
    assert figures["rmse"] ** 2 == pytest.approx(np.average((y - mean) ** 2, weights=w))

    figures, y, mean, w = scored("count", loss="poisson", exposure="years")
    deviance = mean - y + y * np.log(np.maximum(y, 1) / mean)
    assert figures["loss"] == pytest.approx(np.average(deviance, weights=w))

    figures, y, chance, w = scored("ill", loss="logistic")
    pairs = np.outer(w * y, w * (1 - y))
    in_order = (np.sign(np.subtract.outer(chance, chance)) + 1) / 2
    assert figures["auc"] == pytest.approx((pairs * in_order).sum() / pairs.sum())


def test_score_of_cox_is_the_partial_likelihood_within_nodes(patients):
    keys = {"label": "years", "event": "ill", "loss": "cox", "features": ["x", "level"]}
    results = run_keys(keys, patients)
    rows = predict(results, patients)
    time, died, risk = (column(rows, name) for name in ("years", "ill", "prediction"))
    node = np.array([row["node"] for row in rows])
    at_risk = (node[:, None] == node) & (time[:, None] <= time)
    loss = (died * (np.log(at_risk @ np.exp(risk)) - risk)).mean()
    assert score(results, patients)["loss"] == pytest.approx(loss)


def test_score_needs_labels_and_counts_the_rows_that_lack_one(patients, tmp_path):
    results = run_keys({"label": "level", "features": ["x"]}, patients)
    new = write_rows(tmp_path / "new.csv", [["node", "x"], ["a", 1]])
    assert 'no column "level"' in netfed("score", results.folder, "--data", new, code=2).stderr
    write_rows(new, [["node", "x", "level"], ["a", 1, ""]])
    assert "no row that can" in netfed("score", results.folder, "--data", new, code=2).stderr
    write_rows(new, [["node", "x", "level"], ["a", 1, ""], ["new", 1, 2], ["b", 1, 3]])
    figures = score(results, new)
    assert (figures["rows"], figures["rows_dropped"]) == (2, 1)
