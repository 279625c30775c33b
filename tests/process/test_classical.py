"""Classical fits, beside R's on the pooled rows."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.driver import stroke
from tests.driver.files import Results, read_rows
from tests.driver.programs import BIN, SHARED, netfed, predict, run_keys, settings
from tests.process.fitting import saved, warnings_about

LEVELS = {"arm": ["no", "yes"], "sex": ["F", "M"], "stage": [1, 2, 3]}
LOGISTIC = {"loss": "logistic"}
POISSON = {"loss": "poisson"}
ROBUST = {"errors": "robust"}
BY_WARD = {"errors": {"cluster": "ward"}}
GLM = "m <- glm({f}, binomial, d, control = exactly)"
COUNTS = "m <- glm({f}, poisson, d, control = exactly)"
COX = "library(survival); m <- coxph(update({f}, ~ . + strata(node)), d, eps = 1e-11"
LMER = "m <- lme4::lmer({f}, d, control = lme4::lmerControl('bobyqa'))"
GLMER = (
    "m <- lme4::glmer({f}, d, control = lme4::glmerControl('bobyqa', tolPwrss = 1e-11), family = "
)
HC0 = "; v <- sandwich::vcovHC(m, 'HC0')"
CLUSTERED = "; v <- sandwich::vcovCL(m, d$ward, 'HC0', cadjust = FALSE)"
MODELS = [
    ("y ~ (x + arm + factor(stage))^2", {}, "m <- lm({f}, d)"),
    ("log(years) ~ 0 + sex + x:arm", {}, "m <- lm({f}, d)"),
    ("y ~ x + offset(age / 50) + node", {}, "m <- lm({f}, d)"),
    ("y ~ x + sex + node", BY_WARD, "m <- lm({f}, d)" + CLUSTERED),
    ("y ~ x + arm", ROBUST | {"weights": "w"}, "m <- lm({f}, d, weights = w)" + HC0),
    ("ill ~ arm * ns(x, knots = 5, Boundary.knots = c(1, 9))", LOGISTIC, GLM),
    ("cbind(k, n - k) ~ x + I(x^2) + node", {}, GLM),
    ("k ~ x + arm + offset(log(years))", POISSON, COUNTS),
    ("k ~ x + arm + node", POISSON | ROBUST, COUNTS + HC0),
    (
        "k ~ x + arm",
        POISSON | {"multilevel": {"dispersion": "estimate"}},
        "m <- glm({f}, quasipoisson, d, control = exactly)",
    ),
    ("Surv(entry, exit, died) ~ x + factor(stage) + strata(sex)", {}, COX + ")"),
    (
        "Surv(exit, died) ~ x + arm",
        ROBUST | {"weights": "w"},
        COX + ", weights = w, robust = TRUE)",
    ),
    ("Surv(entry, exit, died) ~ x + arm + strata(sex)", BY_WARD, COX + ", cluster = ward)"),
    ("y ~ x + arm + (1 + x | node)", {}, LMER),
    ("y ~ x + arm + (1 + x || node)", {}, LMER),
    ("y ~ arm + (0 + x | node)", {}, LMER),
    ("y ~ 0 + x + (1 | node)", {}, LMER),
    ("y ~ x + arm + (1 + x + arm | node)", {}, LMER),
    ("ill ~ x + arm + (1 | node)", LOGISTIC, GLMER + "binomial, nAGQ = 25)"),
    ("ill ~ x + arm + (1 + x | node)", LOGISTIC, GLMER + "binomial)"),
    ("k ~ x + offset(log(years)) + (1 + x || node)", POISSON, GLMER + "poisson)"),
]


@pytest.fixture
def table(tmp_path):
    random = np.random.default_rng(2)
    rows, nodes = 900, 15
    node = random.integers(nodes, size=rows)
    level, slope, gain = (random.normal(0, spread, nodes)[node] for spread in (1, 0.3, 0.7))
    x = random.normal(5, 2, rows)
    arm = random.integers(2, size=rows)
    years = random.uniform(0.5, 3, rows)
    score = level + (0.3 + slope) * (x - 5) + (0.5 + gain) * arm
    entry = random.uniform(0, 2, rows).round(1)
    counts = random.poisson(years * np.exp(score / 2))
    frame = pd.DataFrame(
        {
            "node": [f"h{number}" for number in node],
            "ward": 10 * node + random.integers(4, size=rows),
            "x": x,
            "age": random.integers(18, 90, rows),
            "arm": np.array(LEVELS["arm"])[arm],
            "sex": random.choice(LEVELS["sex"], rows),
            "stage": random.choice(LEVELS["stage"], rows),
            "years": years,
            "w": random.uniform(0.3, 3, rows),
            "y": 3 + score + random.normal(size=rows),
            "ill": (random.logistic(size=rows) < score).astype(int),
            "k": counts,
            "n": counts + 1 + random.poisson(3, rows),
            "entry": entry,
            "exit": (entry + 0.1 + random.exponential(np.exp(-score / 2))).round(1),
            "died": random.binomial(1, 0.7, rows),
        }
    )
    return saved(frame, tmp_path)


def figures_of_r(table, call):
    script = Path(__file__).with_name("classical.R")
    text = subprocess.check_output(["Rscript", script, table, call], text=True)
    lines = (line.split("\t") for line in text.splitlines())
    return {(name, column): float(value) for name, column, value in lines}


def figures_of(results, table):
    effects = results.effects()
    found = {(term, key): value for term, row in effects.items() for key, value in row.items()}
    found |= {("", key): results.summary[key] for key in ("log_likelihood", "aic")}
    found["", "prediction"] = float(predict(results, table)[0]["prediction"])
    for row in read_rows(results.folder / "tests.csv"):
        found[row["term"], row["test"]] = float(row["statistic"])
    for row in read_rows(results.folder / "vcov.csv"):
        for other in effects:
            errors = effects[row["term"]]["std_error"] * effects[other]["std_error"]
            found[f"{row['term']}|{other}", "correlation"] = float(row[other]) / (errors or 1)
    return found


@pytest.mark.parametrize(("formula", "keys", "call"), MODELS, ids=range(len(MODELS)))
def test_fit_is_rs(table, formula, keys, call):
    results = run_keys({"formula": formula, "categories": LEVELS} | keys, table, "--sites=3")
    found, right = figures_of(results, table), figures_of_r(table, call.format(f=formula))
    is_mixed = "|" in formula
    # R takes weights for precisions in its likelihood.
    if "weights" in keys:
        right = {key: value for key, value in right.items() if key[0]}
    assert len(right) >= 4
    limit = 2e-3 if is_mixed else 1e-6
    for (name, column), value in right.items():
        unit = right[name, "std_error"] if column == "estimate" else max(abs(value), 0.1)
        unit = 1 if column in ("log_likelihood", "aic", "correlation") else unit
        assert found[name, column] == pytest.approx(value, abs=limit * unit), (name, column)
    # The feature sums and the closing ones are totals too.
    assert results.summary["rounds"] + 2 <= (60 if is_mixed else 15)


@pytest.mark.needs_shared
@pytest.mark.parametrize("sites", [1, 4])
@pytest.mark.parametrize("analysis", stroke.CLASSICAL + stroke.MIXED)
def test_stroke_trial_is_rs(analysis, sites, tmp_path):
    rows = Path(shutil.copy(stroke.ROWS, tmp_path))
    results = run_keys(stroke.job_of(analysis), rows, f"--sites={sites}")
    misses = stroke.misses(analysis, results.folder)
    assert len(misses) >= 4
    assert {figure: share for figure, share in misses.items() if not share <= 1} == {}
    assert results.summary["rounds"] + 2 <= (60 if analysis in stroke.MIXED else 15)


@pytest.mark.needs_shared
@pytest.mark.parametrize(
    "name", ["cox-delayed-entry", "forced-quasipoisson", "iptw-errors", "patient-as-node"]
)
def test_case_passes_its_check(name, tmp_path, monkeypatch):
    shutil.copy(SHARED / "cases" / name / "data.csv", tmp_path)
    monkeypatch.setenv("PATH", str(BIN), prepend=":")
    subprocess.run(["python3", SHARED / "cases" / name / "check"], cwd=tmp_path, check=True)


def test_node_whose_labels_are_alike_adds_nothing_and_is_named(table):
    frame = pd.read_csv(table)
    keys = {"formula": "ill ~ x + node"} | LOGISTIC
    without = run_keys(keys, saved(frame[frame.node != "h3"], table.parent)).effects()
    frame.loc[frame.node == "h3", "ill"] = 1
    results = run_keys(keys, saved(frame, table.parent))
    assert results.effects()["x"] == pytest.approx(without["x"])
    assert warnings_about('all alike at node "h3"', results)
    assert results.summary["nodes_untrained"] == 1


def test_spread_that_is_not_there_is_zero(table):
    frame = pd.read_csv(table)
    for column in ("y", "x"):
        frame[column] -= frame.groupby("node")[column].transform("mean")
    plain = run_keys({"formula": "y ~ x"}, saved(frame, table.parent)).effects()["x"]
    mixed = run_keys({"formula": "y ~ x + (1 | node)"}, table).effects()
    assert mixed["intercept"]["spread"] == 0
    assert mixed["x"] == pytest.approx(plain, rel=1e-6)


def test_column_of_whole_nodes_has_no_effect_beside_their_intercepts(table):
    keys = {"formula": "y ~ x + big + node", "derive": {"big": "ward >= 70"}}
    results = run_keys(keys, table)
    assert results.effects()["big"]["std_error"] == 0
    assert warnings_about('"big" is collinear', results)


@pytest.mark.parametrize("caution", [0, 3])
def test_common_effects_are_those_of_the_fit_with_varying_intercepts(table, caution):
    def effects(nodes, vary):
        keys = {"where": f"ward < {10 * nodes}", "label": "ill", "features": ["x", "age"]}
        own = {"caution": caution, "vary": vary}
        return run_keys(keys | LOGISTIC | {"multilevel": own}, table).effects()

    both, of_levels = effects(9, "all"), effects(9, ["intercept"])
    for term, effect in of_levels.items():
        for column in ("estimate", "lower", "upper"):
            assert both[term][f"common_{column}"] == pytest.approx(effect[column], rel=1e-9)
    assert "common_estimate" not in of_levels["x"] | effects(10, "all")["x"]


def test_penalised_fit_has_its_covariance_and_tests(table, tmp_path):
    flags = settings({"features": ["x", "stage"], "categories": {"stage": [1, 2, 3]}})
    netfed("fit", table, "--label=y", "--method=multilevel", *flags, "--out", tmp_path / "out")
    results = Results(tmp_path / "out")
    effects = pd.DataFrame(results.effects()).T
    covariance = pd.read_csv(results.folder / "vcov.csv", index_col="term")
    assert np.diag(covariance) == pytest.approx(effects.std_error**2)
    stages = ["stage=2", "stage=3"]
    estimates = effects.estimate[stages]
    [test] = read_rows(results.folder / "tests.csv")
    statistic = estimates @ np.linalg.solve(covariance.loc[stages, stages], estimates)
    assert (test["term"], test["df"]) == ("stage", "2")
    assert float(test["statistic"]) == pytest.approx(statistic)
    assert float(test["p_value"]) == pytest.approx(np.exp(-statistic / 2))
