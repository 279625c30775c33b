"""multilevel's estimates and errors, beside other programs' and the truth."""

import numpy as np
import pytest
from scipy import stats

from tests.driver.accuracy import SETS, best_pooled, held_out_loss, run_set
from tests.driver.files import read_rows, write_rows
from tests.driver.programs import ROOT, Sample, predict, run_keys
from tests.optima import studies
from tests.process import dense_multilevel


def write_table(path, node, x, y):
    names = [f"x{k + 1}" for k in range(x.shape[1])]
    rows = ([f"n{i:02}", *cells, label] for i, cells, label in zip(node, x, y, strict=True))
    return write_rows(path, [["node", *names, "y"], *rows])


def write_ring(path, nodes):
    """Joins each node to the next two."""
    edges = [(i, (i + step) % nodes) for i in range(nodes) for step in (1, 2)]
    write_rows(path, [("source", "target"), *((f"n{a:02}", f"n{b:02}") for a, b in edges)])
    return edges


@pytest.mark.parametrize("sites", [1, 4])
@pytest.mark.parametrize("study", studies.JOBS)
def test_fit_is_that_of_r_on_the_pooled_rows(study, sites, tmp_path):
    table = studies.write_table(tmp_path / "table.csv")
    results = run_keys(studies.JOBS[study], table, "--sites", sites)
    assert results.summary["sites"] == sites
    effects = results.effects()
    found = {(of, term): value for term, row in effects.items() for of, value in row.items()}
    for node, model in results.models.items():
        found |= {(node, term): value for term, value in zip(effects, model, strict=True)}
    lines = [row for row in read_rows(ROOT / "tests/optima/pooled.csv") if row["study"] == study]
    assert {line["term"] for line in lines} == effects.keys()
    for line in lines:
        expected = pytest.approx(float(line["value"]), rel=1e-5, abs=2e-5)
        assert found[line["of"], line["term"]] == expected, line


def test_interval_of_an_effect_that_varies_rests_on_the_nodes(tmp_path):
    results = run_keys(studies.JOBS["slopes"], studies.write_table(tmp_path / "table.csv"))
    dose = results.effects()["dose"]
    student = stats.t(studies.CLINICS - 1, dose["estimate"], dose["std_error"])
    assert [dose["lower"], dose["upper"]] == pytest.approx(student.interval(0.95), rel=1e-9)
    assert dose["p_value"] == pytest.approx(2 * min(student.cdf(0), student.sf(0)), rel=1e-9)


def test_fit_on_a_graph_is_the_dense_one_but_for_the_probes_noise(tmp_path):
    random = np.random.default_rng(1)
    node = np.repeat(np.arange(40), random.integers(2, 20, 40))
    node = node[node != 7]
    x = stats.zscore(random.normal(size=(len(node), 1)))
    angle = 2 * np.pi * node / 40
    own = random.normal(0, 0.4, (2, 40))[:, node]
    y = (1 + np.sin(angle) + own[0]) * x[:, 0] + 2 * np.cos(angle) + own[1]
    y += random.normal(size=len(y))
    edges = write_ring(tmp_path / "ring.csv", 40)
    job = {"graph": "ring.csv", "label": "y", "multilevel": {"caution": 0, "folds": 0}}
    results = run_keys(job, write_table(tmp_path / "table.csv", node, x, y))

    effects = results.effects().values()
    found = [
        [np.ravel(list(table.values())) for table in (results.models, results.errors())],
        [np.array([effect[key] for effect in effects]) for key in ("estimate", "std_error")],
    ]
    for (estimates, errors), (exact, exact_errors) in zip(
        found, dense_multilevel.fit(node, x, y, edges), strict=True
    ):
        assert np.abs((estimates - exact) / exact_errors).max() < 0.2
        assert errors == pytest.approx(exact_errors, rel=0.1)


def test_curve_follows_a_bent_effect_and_predict_follows_the_curve(tmp_path):
    random = np.random.default_rng(2)
    node = np.repeat(np.arange(10), 100)
    x = random.normal([50, 0], [10, 1], (len(node), 2))
    bend = np.abs(x[:, 0] - 50) / 5
    y = bend + x[:, 1] + random.normal(0, 0.3, len(node))
    job = {"label": "y", "multilevel": {"curves": ["x1"], "vary": ["intercept"]}}
    results = run_keys(job, write_table(tmp_path / "table.csv", node, x, y))

    points = read_rows(results.folder / "curves.csv")
    assert {point["feature"] for point in points} == {"x1"}
    at, lower, effect, upper = (
        np.array([point[key] for point in points], float)
        for key in ("x", "lower", "effect", "upper")
    )
    assert np.all((lower < effect) & (effect < upper))
    heights = effect - np.abs(at - 50) / 5
    assert np.abs(heights - heights.mean()).max() < 0.3

    grid = write_table(tmp_path / "grid.csv", [3] * len(at), np.c_[at, 0 * at], 0 * at)
    predictions = np.array([row["prediction"] for row in predict(results, grid)], float)
    assert np.ptp(predictions - effect) < 1e-9
    assert np.abs(predictions - np.abs(at - 50) / 5).max() < 0.3
    scores = results.summary["scores"]
    assert scores["netfed"]["loss"] < 0.2
    assert scores["one_model"]["loss"] < 0.2


@pytest.mark.parametrize("keys", [{}, {"holdout": 0.5}])
def test_scores_foretell_the_losses_on_fresh_rows(keys, tmp_path):
    sample = Sample(tmp_path / "sample", "multilevel", "--rows=60", "--nodes=60")
    results = run_keys({"label": "y"} | keys, sample.data)
    scores = results.summary["scores"]
    assert scores["source"] == ("holdout" if keys else "cross_validation")
    rows = predict(results, sample.folder / "test.csv")
    fresh = np.mean([(float(row["prediction"]) - float(row["y"])) ** 2 for row in rows])
    assert scores["netfed"]["loss"] == pytest.approx(fresh, rel=0.08)

    table = np.array([list(row.values())[1:-1] for row in rows], float)
    pooled = np.linalg.lstsq(np.c_[table[:, :-1], np.ones(len(rows))], table[:, -1])[1][0]
    assert scores["one_model"]["loss"] == pytest.approx(pooled / len(rows), rel=0.08)
    assert scores["netfed"]["loss"] < scores["alone"]["loss"] < scores["one_model"]["loss"]


@pytest.mark.needs_shared
@pytest.mark.unsanitized
def test_real_sets_are_predicted_as_well_as_by_the_best_pooled_method():
    ratios = {}
    for name, (_, best) in best_pooled().items():
        results = run_set(SETS / name, multilevel={"curves": "all", "folds": 0})
        ratios[name] = held_out_loss(results, SETS / name) / best
        assert results.summary["rounds"] <= (600 if results.summary["edges"] else 100), name
    assert max(ratios.values()) <= 1.05, ratios
    assert stats.gmean(list(ratios.values())) <= 1, ratios


def test_feature_of_whole_nodes_is_tested_as_in_a_cluster_trial(tmp_path):
    random = np.random.default_rng(4)
    node = np.repeat(np.arange(6), 20)
    y = 2 * random.normal(size=6)[node] + random.normal(size=len(node))
    job = {"label": "y", "multilevel": {"vary": ["intercept"], "caution": 0}}
    results = run_keys(job, write_table(tmp_path / "table.csv", node, np.c_[node % 2], y))
    means = y.reshape(6, 20).mean(1)
    expected = stats.ttest_ind(means[::2], means[1::2]).pvalue
    assert results.effects()["x1"]["p_value"] == pytest.approx(expected, rel=1e-4)
