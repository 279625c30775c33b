"""Formulas, conditions and derived columns, from the command line to the files."""

import json

import numpy as np
import pandas as pd
import pytest
import yaml

from tests.driver.files import Results, largest_difference, read_rows
from tests.driver.programs import netfed, predict, run, run_keys
from tests.process.browser import assert_report_is_sound, chromium, count, text_of
from tests.process.fitting import saved, warnings_about

BY_HAND = {"label": "log_y", "features": ["bmi", "age"]}
COMPUTED = {"where": ["age >= 30", "arm != 'none'"], "derive": {"bmi": "weight / height^2"}}


@pytest.fixture
def frame():
    random = np.random.default_rng(3)
    rows = 400
    frame = pd.DataFrame(
        {
            "node": np.resize(list("abcde"), rows),
            "age": random.integers(18, 90, rows),
            "weight": random.normal(75, 10, rows),
            "height": random.normal(1.7, 0.1, rows),
            "arm": random.choice(["none", "low", "high"], rows, p=[0.2, 0.5, 0.3]),
            "stage": random.integers(1, 4, rows),
            "smoker": random.choice([True, False], rows),
        }
    )
    score = frame.age / 40 + (frame.arm == "high") + frame.stage / 3 - 2
    return frame.assign(
        y=np.exp(score + random.normal(size=rows)), ill=1 * (random.logistic(size=rows) < score)
    )


def by_hand(frame):
    return frame.assign(bmi=frame.weight / frame.height**2, log_y=np.log(frame.y))


def selected(frame):
    return frame[(frame.age >= 30) & (frame.arm != "none")]


def fit(table, formula, *flags, code=0):
    out = table.with_name("out")
    done = netfed("fit", table, "--formula", formula, "--out", out, *flags, code=code)
    return done, Results(out) if code == 0 else None


@pytest.mark.parametrize(
    "method",
    [
        {"multilevel": {"caution": 0, "vary": "none", "folds": 0}},
        {"gtv": {"lambda": 0.1}},
        {"subspace": {"rank": 1, "alpha": 0.1, "eta": 0.1}},
        {"diffusion": {"step": 1e-4}},
        {"gtv": {"lambda": 0.1}, "model": "mlp", "hidden": [2], "tolerance": 0, "max_rounds": 20},
    ],
)
def test_every_method_learns_what_it_would_from_a_prepared_table(method, frame, tmp_path):
    prepared = run_keys(BY_HAND | method, saved(selected(by_hand(frame)), tmp_path))
    expected = predict(prepared, saved(by_hand(frame), tmp_path))
    scores = netfed("score", prepared.folder, "--data", tmp_path / "t.csv", "--json").stdout
    method = {key: method[key] for key in method if key != "multilevel"}
    table = saved(frame, tmp_path)
    results = run_keys({"formula": "log(y) ~ bmi + age"} | COMPUTED | method, table)
    assert largest_difference(results.models, prepared.models) < 1e-8
    # These two apply `derive`, and not `where`.
    found = predict(results, saved(frame.drop(columns=["y", "arm"]), tmp_path))
    assert [float(row["prediction"]) for row in found] == pytest.approx(
        [float(row["prediction"]) for row in expected]
    )
    scored = netfed("score", results.folder, "--data", saved(frame, tmp_path), "--json").stdout
    assert json.loads(scored) == pytest.approx(json.loads(scores))


def test_flow_counts_what_each_condition_leaves(frame, tmp_path):
    frame.loc[:9, "age"] = np.nan
    frame.loc[10:29, "weight"] = np.nan
    results = run_keys({"label": "y", "features": ["bmi"]} | COMPUTED, saved(frame, tmp_path))
    assert [(row["step"], int(row["rows"])) for row in read_rows(results.folder / "flow.csv")] == [
        ("all", 400),
        ("age >= 30", (frame.age >= 30).sum()),
        ("arm != 'none'", len(selected(frame))),
        ("complete", selected(frame).weight.count()),
    ]
    assert results.summary["rows_dropped"] == selected(frame).weight.isna().sum()
    run_keys({"label": "y", "features": ["age"]}, tmp_path / "t.csv")
    assert not (results.folder / "flow.csv").exists()


def test_odd_results_and_texts_are_told_once_for_all_sites(frame, tmp_path):
    frame.loc[frame.node == "a", "arm"] = "low"
    keys = {"formula": "y ~ log(stage - 1)", "where": "arm %in% c('high', 'low', 'lwo')"}
    results = run_keys(keys, saved(frame, tmp_path), "--sites=5")
    lost = ((frame.stage == 1) & (frame.arm != "none")).sum()
    assert len(warnings_about(f'"log(stage - 1)" has no finite value in {lost} rows', results)) == 1
    [misspelt] = warnings_about("spelling", results)
    assert 'has "lwo" in column "arm"' in misspelt
    with pytest.raises(AssertionError, match='leaves no row .* has "Hihg"'):
        run_keys(keys | {"where": ["age > 20", "arm == 'Hihg'"]}, tmp_path / "t.csv")


def test_fit_finds_levels_knots_and_loss_and_its_job_repeats_it(frame, tmp_path):
    table = saved(frame.rename(columns={"node": "hospital"}), tmp_path)
    formula = "ill ~ arm + factor(stage) + smoker + ns(age, df = 3) + (1 | hospital)"
    done, results = fit(table, formula, "--where", "arm != 'low'")
    assert "tried" not in done.stderr
    assert list(results.effects()) == [
        *("arm=high", "stage=2", "stage=3", "smoker", "ns(age)1", "ns(age)2", "ns(age)3"),
        "intercept",
    ]
    job = yaml.safe_load((results.folder / "job.yaml").read_text())
    low, first, second, high = frame.age[frame.arm != "low"].quantile([0, 1 / 3, 2 / 3, 1])
    knots = job["formula"].split("knots = c(")[1:]
    written = [float(knot) for pair in knots for knot in pair.split(")")[0].split(",")]
    assert written == pytest.approx([first, second, low, high])
    assert job["loss"] == "logistic"
    assert run(results.folder / "job.yaml", table, tmp_path / "again").bytes == results.bytes


@pytest.mark.parametrize(
    ("formula", "loss"),
    [
        ("age > 50 ~ weight", "logistic"),
        ("ifelse(age > 50, 'old', 'young') ~ weight", "logistic"),
        ("cbind(stage, 3 - stage) ~ weight", "logistic"),
        ("stage ~ weight + offset(log(height))", "poisson"),
        ("Surv(age, ill + 1) ~ weight + strata(arm)", "cox"),
        ("log(y) ~ . - ill", "squared"),
    ],
)
def test_fit_tells_the_loss_of_a_table_without_nodes(formula, loss, frame, tmp_path):
    table = saved(frame.drop(columns="node"), tmp_path)
    _, results = fit(table, formula)
    assert yaml.safe_load((results.folder / "job.yaml").read_text())["loss"] == loss
    assert run(results.folder / "job.yaml", table, tmp_path / "again").bytes == results.bytes
    assert len(predict(results, table)) == len(frame)


def test_fit_without_a_formula_takes_derived_columns_as_any_others(frame, tmp_path):
    flags = ["--derive=old = age >= 60", "--derive=band=cut(weight, c(0, 70, 80, 200, 300))"]
    flags += ["--label=old", "--ignore=age", "--where=stage > 1", "--out", tmp_path / "out"]
    netfed("fit", saved(frame, tmp_path), *flags)
    results = Results(tmp_path / "out")
    assert [term for term in results.effects() if "band" in term] == [
        "band=(70,80]",
        "band=(80,200]",
    ]
    assert results.summary["rows"] == (frame.stage > 1).sum()
    assert results.summary["scores"]["netfed"]["auc"] is not None


def test_knots_of_a_job_come_from_pooled_quantiles_however_the_rows_are_split(frame, tmp_path):
    keys = {"formula": "log(y) ~ ns(age, df = 3) + ns(weight, df = 2)"}
    one = run_keys(keys, saved(frame, tmp_path), "--sites=1").effects()
    results = run_keys(keys, tmp_path / "t.csv", "--sites=4")
    assert pd.DataFrame(results.effects()).to_numpy() == pytest.approx(pd.DataFrame(one).to_numpy())
    age, weight = json.loads((results.folder / "predictor.json").read_text())["job"]["knots"]
    assert age["values"] == pytest.approx(frame.age.quantile([0.025, 1 / 3, 2 / 3, 0.975]))
    assert weight["values"][1] == pytest.approx(frame.weight.median(), abs=0.05 * 10)
    residuals = np.log(frame.y) - [
        float(row["prediction"]) for row in predict(results, tmp_path / "t.csv")
    ]
    assert (residuals**2).sum() / (400 - 6) == pytest.approx(results.summary["dispersion"])


def test_private_job_takes_what_its_proof_covers(frame, tmp_path):
    table = saved(frame, tmp_path)
    keys = COMPUTED | {"privacy": {"epsilon": 1e4, "delta": 1e-6}}
    keys["ranges"] = {"bmi": [10, 50], "age": [18, 90], "log(y)": [-5, 6]}
    exact = run_keys({"formula": "log(y) ~ bmi + age"} | COMPUTED, table).effects()["age"]
    results = run_keys({"formula": "log(y) ~ bmi + age"} | keys, table)
    assert results.effects()["age"]["estimate"] == pytest.approx(exact["estimate"], rel=0.1)
    assert results.summary["flow"] == []
    assert not (results.folder / "vcov.csv").exists()
    for terms in ("bmi * age", "ns(age, df = 2)", "age + node", "age + (age | node)", "."):
        with pytest.raises(AssertionError, match="exit 2.*privacy"):
            run_keys({"formula": f"log(y) ~ {terms}"} | keys, table)


def test_missing_column_is_pointed_at_with_the_nearest(frame, tmp_path):
    table = saved(frame, tmp_path)
    for formula, words in [
        ("y ~ age + wieght", ['character 11, "wieght"', 'did you mean "weight"']),
        ("y ~ log(bim)", ["character 9", 'the derived "bmi"']),
    ]:
        done, _ = fit(table, formula, "--derive=bmi=weight / height^2", code=2)
        assert [word for word in words if word not in done.stderr] == []


def test_report_is_about_effects(frame, tmp_path):
    formula = "ill ~ arm * smoker + ns(age, df = 2) + height + (1 + height | node)"
    _, results = fit(saved(frame, tmp_path), formula, "--where", "arm != '<b>none</b>'")
    with chromium((results.folder / "report.html").as_uri()) as browser:
        assert browser.title == "Effects on ill"
        page = text_of(browser, "main")
        for words in (
            "arm != '<b>none</b>'",
            "has it any effect?",
            "these very nodes",
            "The knots",
        ):
            assert words in page
        assert "verdict" not in page
        assert count(browser, "#question b") == 0
        assert_report_is_sound(browser)
