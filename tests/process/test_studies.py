"""Weights, offsets, exposures, trials and times to an event. test_multilevel.py compares them with
R."""

import json
import re

import numpy as np
import pytest
import scipy.optimize

from tests.driver.files import (
    largest_difference,
    parse_rows,
    read_rows,
    write_columns,
    write_rows,
)
from tests.driver.programs import SHARED, Sample, netfed, predict, run_keys, settings
from tests.optima import studies
from tests.process import reference

FEATURES = {"features": ["age", "dose"]}
COX = {"label": "months", "loss": "cox", "event": "died"}
RATES = {"label": "falls", "loss": "poisson", "exposure": "years"}
TRIALS = {"label": "healed", "loss": "logistic", "trials": "wounds"}
GTV = {"gtv": {"lambda": 0.05}, "ridge": 0.01, "tolerance": 1e-10}
SUBSPACE = {"subspace": {"rank": 1, "alpha": 0.5, "eta": 0.1}, "tolerance": 1e-10}


def clinics(count=studies.CLINICS):
    """The columns of the last few clinics."""
    table = {name: np.array(column) for name, column in studies.columns().items()}
    kept = np.isin(table["node"], np.unique(table["node"])[-count:])
    return {name: column[kept] for name, column in table.items()}


def fit(folder, columns, keys, *arguments, **options):
    folder.mkdir(exist_ok=True)
    return run_keys(keys, write_columns(folder / "table.csv", columns), *arguments, **options)


def assert_same_models(results, others):
    assert results.models.keys() == others.models.keys()
    for node, model in results.models.items():
        assert model == pytest.approx(others.models[node], rel=1e-5, abs=1e-7)


@pytest.mark.parametrize(
    "keys",
    [
        {"label": "pressure", "multilevel": {"curves": "all"}},
        {"label": "ill", "loss": "logistic"},
        RATES,
        COX,
        GTV | {"label": "pressure", "offset": "risk"},
        GTV | {"label": "pressure", "node_weights": "rows", "standardize": False},
        GTV | {"label": "ill", "loss": "logistic", "lasso": 0.01, "node_weights": "rows"},
        GTV | {"label": "ward", "loss": "softmax", "classes": studies.WARDS},
        GTV | {"model": "gaussian_graphical"},
        GTV | COX,
        SUBSPACE | RATES,
    ],
    ids=lambda keys: json.dumps(keys),
)
def test_whole_weights_give_the_models_of_repeated_rows(keys, tmp_path):
    table = clinics(6)
    repeated = {name: np.repeat(column, table["wounds"]) for name, column in table.items()}
    weighted = fit(tmp_path / "weighted", table, FEATURES | keys | {"weights": "wounds"})
    assert_same_models(weighted, fit(tmp_path / "repeated", repeated, FEATURES | keys))
    assert weighted.summary["rows"] == np.count_nonzero(table["wounds"])


@pytest.mark.parametrize("keys", [{}, GTV, SUBSPACE], ids=["multilevel", "gtv", "subspace"])
def test_trials_give_the_models_of_zeros_and_ones(keys, tmp_path):
    table = clinics(6)
    single = {name: np.repeat(column, table["wounds"]) for name, column in table.items()}
    pairs = zip(table["wounds"], table["healed"], strict=True)
    single["healed"] = np.concatenate([np.arange(n) < cases for n, cases in pairs]).astype(int)
    plain = fit(tmp_path / "plain", single, FEATURES | keys | TRIALS | {"trials": ""})
    assert_same_models(fit(tmp_path / "trials", table, FEATURES | keys | TRIALS), plain)


def partial_likelihood(z, time, event):
    total = 0
    for at in np.unique(time[event == 1]):
        tied = np.exp(z[(time == at) & (event == 1)])
        shares = np.arange(len(tied)) / len(tied)
        total += np.log(np.exp(z[time >= at]).sum() - shares * tied.sum()).sum()
    return total - z @ event


def summed_loss(keys, z, rows):
    y = rows[keys["label"]]
    z = z + rows.get(keys.get("offset"), 0) + np.log(rows.get(keys.get("exposure"), 1))
    if "event" in keys:
        return partial_likelihood(z, y, rows["died"])
    if "trials" in keys:
        return (rows["wounds"] * np.logaddexp(0, z) - y * z).sum()
    return (rows.get(keys.get("weights"), 1) * reference.LOSSES[keys["loss"]](z, y)).sum()


@pytest.mark.parametrize(
    "keys",
    [
        COX,
        COX | {"offset": "risk"},
        RATES,
        TRIALS,
        {"label": "pulse", "loss": "huber", "weights": "years", "offset": "risk"},
    ],
    ids=lambda keys: json.dumps(keys),
)
def test_gtv_matches_a_general_optimiser(keys, tmp_path):
    table = clinics(3)
    weights = table.get(keys.get("weights", keys.get("trials")), np.ones(len(table["age"])))
    x = np.c_[table["age"], table["dose"]]
    x = x - np.average(x, axis=0, weights=weights)
    x = x / np.sqrt(np.average(x**2, axis=0, weights=weights))
    x = x if "event" in keys else np.c_[x, np.ones(len(x))]

    def objective(flat):
        models = flat.reshape(3, -1)
        total = 0.02 * (models[:, :2] ** 2).sum()
        total += 0.3 / 2 * ((models - np.roll(models, 1, axis=0)) ** 2).sum()
        for node, model in zip(np.unique(table["node"]), models, strict=True):
            own = table["node"] == node
            rows = {name: column[own] for name, column in table.items()}
            total += summed_loss(keys, x[own] @ model, rows) / weights[own].sum()
        return total

    best = scipy.optimize.minimize(objective, np.zeros(3 * x.shape[1]), method="BFGS")
    job = FEATURES | keys | {"ridge": 0.02, "gtv": {"penalty": "quadratic", "lambda": 0.3}}
    assert fit(tmp_path, table, job).summary["objective"] == pytest.approx(best.fun, rel=2e-6)


def test_stream_multiplies_a_rows_step_by_its_weight(tmp_path):
    table = clinics(1)
    job = {"label": "healed", "loss": "logistic", "trials": "wounds", "offset": "risk"}
    results = fit(tmp_path, table, job | {"features": ["dose"], "diffusion": {"step": 0.05}})
    w, loss = np.zeros(2), 0
    for dose, risk, n, cases in zip(
        *map(table.get, ["dose", "risk", "wounds", "healed"]), strict=True
    ):
        z = w @ [dose, 1] + risk
        loss += n * np.logaddexp(0, z) - cases * z
        w -= 0.05 * (n / (1 + np.exp(-z)) - cases) * np.array([dose, 1])
    assert results.models[table["node"][0]] == pytest.approx(w, rel=1e-12)
    assert results.summary["objective"] == pytest.approx(loss / table["wounds"].sum())


@pytest.mark.parametrize("method", [{}, GTV, GTV | {"standardize": False}], ids=json.dumps)
def test_risk_score_counts_from_the_mean_row_and_needs_no_time(method, tmp_path):
    table = clinics()
    results = fit(tmp_path, table, FEATURES | COX | method)
    new = {name: table[name] for name in ("node", "age", "dose")}
    rows = predict(results, write_columns(tmp_path / "new.csv", new))
    x = np.c_[table["age"], table["dose"]]
    risks = (np.array([results.models[node] for node in table["node"]]) * (x - x.mean(0))).sum(1)
    assert [float(row["prediction"]) for row in rows] == pytest.approx(risks, abs=1e-9)


def test_predicted_count_grows_with_the_exposure_and_needs_it(tmp_path):
    table = clinics()
    columns = {name: table[name] for name in ("node", "age", "years", "wounds", "falls", "risk")}
    results = fit(tmp_path, columns, RATES | {"weights": "wounds", "offset": "risk"})
    assert list(results.effects()) == ["age", "intercept"]
    new = {"node": ["clinic03"] * 2, "age": [60, 60], "years": [10, 30], "risk": [0, 1]}
    rows = predict(results, write_columns(tmp_path / "new.csv", new))
    rate = np.exp(results.models["clinic03"] @ [60, 1])
    assert [float(row["prediction"]) for row in rows] == pytest.approx(
        [10 * rate, 30 * np.e * rate]
    )
    del new["years"]
    data = write_columns(tmp_path / "new.csv", new)
    assert '"years"' in netfed("predict", results.folder, "--data", data, code=2).stderr


@pytest.mark.parametrize(
    ("keys", "column", "cell", "advice"),
    [
        ({"label": "pulse", "weights": "wounds"}, "wounds", -1, "is negative"),
        (COX | {"weights": "wounds"}, "wounds", 1.5, "not a whole number"),
        (RATES, "years", 0, "not above 0"),
        ({"label": "falls", "loss": "poisson", "offset": "risk"}, "risk", 365, "`exposure`"),
        (TRIALS, "healed", 9, "more successes than"),
        (TRIALS, "healed", 0.5, "must count the successes"),
        (COX, "months", -1, "is negative"),
        (COX, "died", 2, "`classes: [1, 2]`"),
        (COX, "died", -1, "neither 0"),
    ],
)
def test_bad_cell_is_refused_with_its_place(keys, column, cell, advice, tmp_path):
    table = {name: list(values) for name, values in clinics(3).items()}
    table[column][4] = cell
    (tmp_path / "job.yaml").write_text(json.dumps(FEATURES | keys))
    write_columns(tmp_path / "t.csv", table)
    printed = netfed("run", "job.yaml", "--data", "t.csv", cwd=tmp_path, code=2).stderr
    assert all(part in printed for part in ("t.csv:6", f'"{column}"', advice)), printed


def test_classes_name_the_two_values_of_an_event(tmp_path):
    table = clinics()
    plain = fit(tmp_path / "plain", table, FEATURES | COX)
    coded = fit(tmp_path, table | {"died": table["died"] + 1}, FEATURES | COX | {"classes": [1, 2]})
    assert coded.bytes == plain.bytes


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (RATES | {"loss": "squared"}, "needs `loss: poisson`"),
        (TRIALS | {"loss": "poisson"}, "needs `loss: logistic`"),
        (TRIALS | {"classes": ["a", "b"]}, "makes no sense with `trials`"),
        (RATES | {"weights": "Years"}, "a column has one role"),
        (RATES | {"features": ["age", "years"]}, "a column has one role"),
        (COX | {"event": ""}, "as in `event: died`"),
        (COX | {"loss": "squared"}, "event is for `loss: cox`"),
        (COX | {"intercept": True}, "its own baseline hazard"),
        (COX | {"diffusion": {"step": 0.1}}, "cannot be cox in a stream"),
        (COX | SUBSPACE, "cannot be cox under subspace"),
        (COX | GTV | {"model": "mlp", "hidden": [2]}, "must be linear"),
        (GTV | {"label": "ward", "loss": "softmax", "offset": "risk"}, "one score"),
    ],
)
def test_combination_that_makes_no_sense_is_refused(keys, message, tmp_path):
    (tmp_path / "job.yaml").write_text(json.dumps(keys))
    data = write_columns(tmp_path / "t.csv", clinics(2))
    assert message in netfed("run", tmp_path / "job.yaml", "--data", data, code=2).stderr


def test_feature_that_is_constant_within_nodes_has_no_hazard_ratio(tmp_path):
    table = clinics()
    table["beds"] = [100 + int(node[-2:]) for node in table["node"]]
    results = fit(tmp_path, table, COX | {"features": ["age", "beds"]})
    assert results.effects()["beds"]["estimate"] == 0
    assert '"beds" is constant within each node' in str(results.summary["warnings"])


@pytest.mark.parametrize("method", ["multilevel={}", "gtv={}"])
def test_generated_hazards_are_found_and_scored(method, tmp_path):
    sample = Sample(tmp_path / "sample", "cox")
    sample.job.write_text(sample.job.read_text().replace("multilevel", "#"))
    done = netfed("run", sample.job, "--data", sample.data, f"--set={method}", cwd=tmp_path)
    assert "concordance" in done.stderr
    assert ("hazard ratio" in done.stderr) == ("multilevel" in method)
    truth, models = (
        {row.pop("node"): np.array(list(row.values()), float) for row in read_rows(path)}
        for path in (sample.folder / "truth.csv", tmp_path / "results/models.csv")
    )
    assert largest_difference(models, truth) < 0.5


def test_policy_covers_these_columns_and_counts_real_rows(federation, tmp_path):
    rows = [["node", "x", "w", "y"], *(["n", x, w, x % 3] for x, w in enumerate([50, 50, 0, 0]))]
    (tmp_path / "job.yaml").write_text("label: y\nfeatures: [x]\nweights: w\ngtv: {lambda: 1}")
    policy = tmp_path / "policy.yaml"
    policy.write_text("allow: [{columns: [x, y]}]")
    federation.start([write_rows(tmp_path / "t.csv", rows)], "--policy", policy)
    for rule in ("allow", "min_rows"):
        printed = federation.cli("submit", tmp_path / "job.yaml", "--wait", code=2).stderr
        assert f"`{rule}`" in printed
        policy.write_text("min_rows: 3")
        federation.sites["a"].restart()
        federation.sites["a"].wait_for("registered")
    federation.cli("submit", tmp_path / "job.yaml", "--wait", *settings({"weights": ""}))


@pytest.mark.parametrize(("keys", "column"), [(COX, "died"), (TRIALS, "healed"), (RATES, "falls")])
def test_total_of_too_few_events_is_refused(keys, column, federation, tmp_path):
    table = clinics(3)
    table["wounds"] += 2
    table[column] = (np.arange(len(table[column])) < 2) * (1 if keys is COX else 2)
    (tmp_path / "job.yaml").write_text(json.dumps(FEATURES | keys))
    federation.start([write_columns(tmp_path / "t.csv", table)])
    printed = federation.cli("submit", tmp_path / "job.yaml", "--wait", code=2).stderr
    assert f'"{column}" sets apart fewer than 3 rows' in printed


def rare_cases(trials=10**6):
    random = np.random.default_rng(6)
    x = random.normal(size=200)
    cases = random.binomial(trials, 1 / (1 + np.exp(12 - x)))
    return {"node": np.arange(200) % 5, "x": x, "wounds": [trials] * 200, "healed": cases}


def test_rare_cases_are_fitted_and_ranked_with_no_word_of_separation(tmp_path):
    results = fit(tmp_path, rare_cases(), TRIALS)
    assert results.effects()["x"]["estimate"] == pytest.approx(1, abs=0.08)
    assert not results.summary["warnings"]
    # The cases' x is that of the others plus 1, which gives 0.76.
    assert results.summary["scores"]["netfed"]["auc"] == pytest.approx(0.76, abs=0.04)


def test_stream_whose_step_is_too_long_for_its_trials_fails_with_a_shorter_one(tmp_path):
    table = rare_cases(1000) | {"healed": np.arange(200) * 5}
    (tmp_path / "job.yaml").write_text(json.dumps(TRIALS | {"diffusion": {"step": 0.1}}))
    command = ["run", "job.yaml", "--data", write_columns(tmp_path / "t.csv", table)]
    step = re.search(r"step to (\S+) or less", netfed(*command, cwd=tmp_path, code=1).stderr)[1]
    netfed(*command, f"--set=diffusion.step={step}", cwd=tmp_path)


def test_cox_copes_with_curves_on_a_graph_of_tiny_nodes(tmp_path):
    sample = Sample(tmp_path / "sample", "cox", "--neighbours=3", "--rows=3", "--nodes=200")
    assert sample.run(tmp_path, "--set=multilevel.curves=all").summary["converged"]


@pytest.mark.needs_shared
def test_breast_cancer_risks_are_ranked_as_well_as_by_a_pooled_model(tmp_path):
    folder = SHARED / "survival/tcga_brca"
    (tmp_path / "job.yaml").write_text("label: time\nevent: event\nloss: cox")
    netfed("run", "job.yaml", "--data", folder / "train.csv", cwd=tmp_path)
    rows = parse_rows(netfed("predict", tmp_path / "results", "--data", folder / "test.csv").stdout)
    time, event, risk = (
        np.array([row[key] for row in rows], float) for key in ("time", "event", "prediction")
    )
    earlier = (time[:, None] < time) & (event[:, None] == 1)
    assert (np.sign(risk[:, None] - risk)[earlier].mean() + 1) / 2 >= 0.83
