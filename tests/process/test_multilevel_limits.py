"""multilevel on data that barely allows a fit, and on jobs that make no sense."""

import json

import numpy as np
import pytest

from tests.driver.files import parse_rows, write_columns, write_rows
from tests.driver.programs import netfed, run_keys

LOSSES = ["squared", "logistic", "poisson"]


def draw(nodes, rows, loss="squared"):
    random = np.random.default_rng(5)
    a, b = random.normal(size=(2, nodes * rows))
    z = a - b / 2 + np.repeat(random.normal(0, 0.5, nodes), rows)
    y = {
        "squared": random.normal(z),
        "logistic": (z + random.logistic(size=len(z)) > 0).astype(int),
        "poisson": random.poisson(np.exp(z)),
    }[loss]
    return {"node": [f"n{i // rows}" for i in range(len(z))], "a": a, "b": b, "y": y}


def write(folder, columns):
    return write_columns(folder / "table.csv", columns)


def fit(folder, columns, **keys):
    """Runs a job whose every figure must be finite."""
    results = run_keys({"label": "y", "multilevel": {}} | keys, write(folder, columns))
    for table in (results.models, results.errors()):
        assert len(table) == results.summary["nodes"]
        assert np.isfinite(list(table.values())).all()
    assert np.isfinite([list(row.values()) for row in results.effects().values()]).all()
    assert results.summary["rounds"] < 3000
    return results


def has_warning(results, words):
    return any(words in warning for warning in results.summary["warnings"])


# The unit tests try every combination of these.
@pytest.mark.parametrize(
    ("nodes", "rows", "has_graph", "caution", "loss"),
    [(60, 1, False, 0, "squared"), (2, 30, True, 3, "logistic"), (1, 30, True, 0, "poisson")],
)
def test_few_nodes_or_rows_give_a_finite_answer(nodes, rows, has_graph, caution, loss, tmp_path):
    # Two more nodes have no rows, and one of them no edge either.
    chain = [(f"n{i}", f"n{i + 1}") for i in range(nodes)]
    write_rows(tmp_path / "g.csv", [("source", "target"), *chain, ["island"]])
    keys = {"graph": "g.csv"} if has_graph else {}
    columns = draw(nodes, rows, loss)
    results = fit(tmp_path, columns, loss=loss, multilevel={"caution": caution}, **keys)
    assert results.effects()["a"]["estimate"] > 0
    assert has_warning(results, "only one node has rows") == (nodes == 1)
    assert (results.summary["scores"]["alone"] is None) == (rows == 1)
    if has_graph:
        shared = [row["estimate"] for row in results.effects().values()]
        assert results.models["island"] == pytest.approx(shared)


@pytest.mark.parametrize("caution", [0, 3])
def test_separable_classes_end_soon_and_are_told_of_if_nothing_holds_them(caution, tmp_path):
    columns = draw(6, 15)
    columns["y"] = (columns["a"] > 0).astype(int)
    results = fit(tmp_path, columns, loss="logistic", multilevel={"caution": caution})
    assert results.effects()["a"]["estimate"] > 3
    assert has_warning(results, "separate") == (caution == 0)


def test_collinear_and_constant_features_are_named_and_change_no_other_effect(tmp_path):
    columns = draw(6, 15)
    keys = {"vary": ["intercept"], "caution": 0}
    plain = fit(tmp_path, columns, multilevel=keys).effects()
    columns |= {"twice": 2 * columns["a"] + 1, "still": 0 * columns["a"] + 0.1}
    results = fit(tmp_path, columns, multilevel=keys)
    assert has_warning(results, '"twice" is collinear')
    assert has_warning(results, '"still" is constant')
    for term, effect in plain.items():
        assert results.effects()[term] == pytest.approx(effect, rel=1e-5)
    assert fit(tmp_path, columns, multilevel={"curves": "all"}).effects()["still"]["estimate"] == 0


def test_units_change_no_conclusion(tmp_path):
    columns = draw(6, 15)
    plain = fit(tmp_path, columns).effects()
    columns |= {"a": columns["a"] * 1e-9, "b": columns["b"] + 1e6, "y": columns["y"] * 1e12}
    effects = fit(tmp_path, columns).effects()
    assert effects["a"]["estimate"] == pytest.approx(plain["a"]["estimate"] * 1e21, rel=1e-6)
    assert effects["b"]["p_value"] == pytest.approx(plain["b"]["p_value"], rel=1e-5)


def test_job_that_runs_out_of_rounds_still_has_errors(tmp_path):
    job = {"label": "y", "max_rounds": 4}
    results = run_keys(job, write(tmp_path, draw(6, 15)), code=3)
    assert (results.summary["rounds"], results.summary["converged"]) == (4, False)
    assert results.effects()["a"]["std_error"] > 0


def test_node_that_the_job_never_saw_gets_the_shared_effects(tmp_path):
    results = fit(tmp_path, draw(6, 15))
    rows = write_rows(tmp_path / "new.csv", [["node", "a", "b"], *[["new", 2, 1]] * 2])
    done = netfed("predict", results.folder, "--data", rows)
    shared = [row["estimate"] for row in results.effects().values()]
    assert float(parse_rows(done.stdout)[0]["prediction"]) == pytest.approx(
        np.dot(shared, [2, 1, 1])
    )
    assert "2 rows" in done.stderr


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"multilevel": {"vary": ["intercep"]}}, 'did you mean "intercept"?'),
        ({"multilevel": {"curves": ["intercept"]}}, "only a column of numbers can have a curve"),
        ({"multilevel": {"curves": "some"}}, "all, none"),
        ({"multilevel": {"caution": -1}}, "multilevel.caution must be"),
        ({"multilevel": {"folds": 1}}, "must be 0 or at least 2"),
        ({"loss": "huber"}, "`gtv` takes the others"),
        ({"ridge": 1}, "ridge does not apply"),
        ({"label": "flat"}, "the same value in every row"),
        ({"label": "flat", "features": ["a"], "loss": "logistic"}, "one class in every row"),
    ],
)
def test_job_that_makes_no_sense_is_refused_with_the_reason(keys, message, tmp_path):
    table = write(tmp_path, draw(4, 5) | {"flat": [1] * 20})
    (tmp_path / "job.yaml").write_text(json.dumps({"label": "y"} | keys))
    assert message in netfed("run", "job.yaml", "--data", table, cwd=tmp_path, code=2).stderr


@pytest.mark.parametrize("loss", LOSSES)
def test_collinear_feature_is_named_although_the_ridge_gives_it_an_estimate(loss, tmp_path):
    columns = draw(6, 15)
    if loss != "squared":
        columns["y"] = (columns["y"] > np.median(columns["y"])) * 1
    assert not has_warning(fit(tmp_path, columns, loss=loss), "collinear")
    results = fit(tmp_path, columns | {"centred": columns["a"] - 3}, loss=loss)
    assert has_warning(results, '"centred" is collinear')
    assert results.effects()["centred"]["estimate"] != 0
