"""Forecasts, gaps that are filled in, intervals, and the limits of predictions."""

import io
import subprocess
import warnings

import netfed as package
import numpy as np
import pandas as pd
import pytest

from tests.driver.accuracy import MORE_SETS, SETS
from tests.driver.programs import netfed
from tests.process.trial import LEVELS, patients, run_job, start_sites, submit_job

CLASSICAL = {"caution": 0, "vary": "none", "folds": 0}


def days(rows=20):
    """Each node's level rises by 100 in its last fifth. The rows are in no order."""
    node, day = np.divmod(np.random.default_rng(0).permutation(10 * rows), rows)
    noise = np.random.default_rng(1).normal(size=(2, len(day)))
    y = 100 * (day >= 0.8 * rows) + noise[0] + noise[1]
    return pd.DataFrame({"node": node, "day": day, "x": noise[1], "y": y})


def as_times(day):
    return pd.Timestamp("2019-12-25") + pd.to_timedelta(5 * day, "h")


@pytest.mark.parametrize(
    "times",
    [
        lambda day: {"t": day / 7},
        lambda day: {
            "t": (pd.Timestamp("2019-12-25") + pd.to_timedelta(day, "D")).dt.strftime("%d.%m.%Y")
        },
        lambda day: {"t": as_times(day).dt.strftime("%Y-%m-%dT%H:%M:%SZ")},
        lambda day: {"t": as_times(day).dt.strftime("%b %d, %Y %I:%M %p")},
        lambda day: {"t": as_times(day).dt.strftime("%Y-%m-%d %I:%M:%S %p")},
        lambda day: {"t": as_times(day).dt.strftime("%Y-%m-%d %H:%M UTC")},
        lambda day: {"t": as_times(day).dt.strftime("%Y-%m-%d %H:%M:%S +0100")},
        lambda day: {"year": day // 7, "week": day % 7},
    ],
)
def test_latest_rows_are_held_out(times):
    rows = days()
    columns = times(rows.day)
    job = {"label": "y", "features": ["x"], "time": list(columns)}
    result = package.run(job, rows.assign(**columns))
    assert result.summary["scores"]["netfed"]["rmse"] == pytest.approx(100, abs=1)
    assert (result.summary["rows"], result.summary["scores"]["rows"]) == (160, 40)
    assert abs(result.models.intercept).max() < 1
    assert result.predict(rows[["node", "x"]]).notna().all()


def test_limits_are_of_the_rows_that_were_learnt():
    rows = days(100)
    rows.loc[rows.day >= 80, "x"] += 50
    result = package.run({"label": "y", "features": ["x"], "time": "day"}, rows)
    with pytest.warns(package.NetfedWarning, match="200 rows lie far outside"):
        result.predict(rows.assign(x=rows.x * 2))


def test_advice_of_fit_turns_dates_into_a_trend():
    rows = days(40).assign(y=lambda rows: 3 * rows.day + rows.x)
    rows["the day"] = (pd.Timestamp("2020-01-01") + pd.to_timedelta(rows.pop("day"), "D")).astype(
        str
    )
    derive = {"trend": "as.Date(`the day`)"}
    notes = package.fit(rows, "y", time="the day").notes
    assert [
        note for note in notes if "only puts the rows in order" in note and derive["trend"] in note
    ]
    later = pd.DataFrame({"node": [0], "x": [0.0], "the day": ["2020-02-11"]})
    result = package.fit(rows, "y", time="the day", derive=derive)
    assert result.predict(later).item() == pytest.approx(3 * 41, abs=1)
    with pytest.warns(package.NetfedWarning, match="no other date can be predicted"):
        package.fit(rows, "y", features=["x", "the day"], multilevel=CLASSICAL)


def test_a_row_with_a_gap_is_told_how_to_get_a_prediction():
    rows = days()
    with pytest.warns(package.NetfedWarning, match="fit again with missing=.indicate."):
        package.run({"label": "y"}, rows).predict(rows.assign(x=None))


def test_date_in_doubt_is_ordered_as_its_error_says():
    rows = days().assign(t=lambda rows: [f"{2000 + d // 12}-{1 + d % 12:02}" for d in rows.day])
    job = {"label": "y", "features": ["x"]}
    with pytest.raises(package.InputError, match=r"as\.Date.*`derive`"):
        package.run(job | {"time": "t"}, rows)
    result = package.run(job | {"time": "d", "derive": {"d": 'as.Date(t, "%Y-%m")'}}, rows)
    assert result.summary["scores"]["netfed"]["rmse"] == pytest.approx(100, abs=1)


@pytest.mark.parametrize("method", ["multilevel", "gtv"])
def test_fit_scores_the_forecast_and_then_learns_from_all_rows(method):
    result = package.fit(days(), "y", time="day", features=["x"], method=method)
    assert result.summary["scores"]["netfed"]["rmse"] == pytest.approx(100, abs=1)
    assert result.summary["scores"]["source"] == "holdout"
    assert result.predict(days()).mean() == pytest.approx(20, abs=1)
    pd.testing.assert_frame_equal(package.run(result.job, days()).models, result.models)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"time": "word"}, "word"),
        ({"time": "dya"}, "dya"),
        ({"time": "clock"}, "clock.* has a time of day that cannot be read"),
        ({"refit": True}, "`holdout` or a `time`"),
        ({"time": "day", "diffusion": {"step": 0.1}}, "diffusion has none"),
        ({"missing": "indicate", "features": ["empty"]}, "too few values"),
    ],
)
def test_bad_keys_are_named(keys, words):
    rows = days().assign(word="soon", empty=None, clock="2020-01-01 2:00 nachmittags")
    with pytest.raises(package.InputError, match=words):
        package.run({"label": "y", "features": ["x"]} | keys, rows)


def with_gaps():
    rows, random = patients(600)[["node", "x", "age", "stage", "y"]], np.random.default_rng(5)
    for column in ("x", "stage"):
        rows.loc[random.random(len(rows)) < 0.2, column] = None
    return rows


@pytest.mark.parametrize("sites", [1, 3])
def test_gaps_get_the_mean_and_a_column(sites):
    rows = with_gaps()
    job = {"label": "y", "missing": "indicate", "categories": {"stage": LEVELS["stage"]}}
    result = package.run(job | {"multilevel": CLASSICAL}, rows, sites=sites)

    def design(frame):
        levels = {f"stage={level}": frame.stage == level for level in ("II", "III")}
        filled = frame[["x", "age"]].fillna(rows[["x", "age"]].mean())
        marks = {"stage=(missing)": frame.stage.isna(), "is.na(x)": frame.x.isna()}
        return filled.assign(**levels, **marks, intercept=1).astype(float)

    weights = np.linalg.lstsq(design(rows), rows.y, rcond=None)[0]
    expected = dict(zip(design(rows), weights, strict=True))
    assert result.effects.estimate.to_dict() == pytest.approx(expected, abs=1e-7)
    assert result.summary["rows"] == 600
    fresh = rows.head(30).assign(age=np.nan)
    assert result.predict(fresh).to_numpy() == pytest.approx(design(fresh) @ weights, abs=1e-7)


def test_fit_fills_gaps_only_where_they_cost_much():
    rows = with_gaps()
    rows.loc[rows.node.isin(["h0", "h1"]), "age"] = None
    result = package.fit(rows, "y")
    assert (result.job["missing"], result.summary["rows"]) == ("indicate", 600)
    assert {"age", "is.na(age)"} <= set(result.models)
    assert package.fit(rows, "y", features=["x"]).summary["rows"] == 600
    few = patients(600)[["node", "x", "y"]]
    few.loc[:9, "x"] = None
    with pytest.warns(package.NetfedWarning):
        assert "missing" not in package.fit(few, "y").job


def test_gaps_join_a_value_that_has_their_name():
    rows = with_gaps().replace({"stage": {"III": "(missing)"}})
    job = {"label": "y", "missing": "indicate", "categories": {"stage": ["I", "II", "(missing)"]}}
    terms = package.run(job, rows).effects.index
    assert [term for term in terms if "stage" in term] == ["stage=II", "stage=(missing)"]


def test_gaps_of_a_few_rows_get_no_column_in_a_federation(federation):
    rows = with_gaps().drop(columns="stage")
    rows.loc[:1, "age"] = None
    start_sites(federation, rows, "{min_rows: 5, expressions: allow, findings: report}")
    out = submit_job(federation, {"label": "y", "missing": "indicate"})
    assert list(package.load(out).models) == ["x", "age", "is.na(x)", "intercept"]
    there = federation.json("score", out, "--dataset=default")
    assert there["loss"] == pytest.approx(package.load(out).score(rows)["loss"])


@pytest.mark.parametrize(
    ("formula", "call"),
    [
        ("y ~ x * arm + age", "predict(lm(f, d), d, interval = 'prediction')"),
        (
            "ill ~ x + stage",
            "with(predict(glm(f, binomial, d), d, se.fit = TRUE),"
            " plogis(fit + outer(se.fit, qnorm(c(0.5, 0.025, 0.975)))))",
        ),
    ],
)
def test_intervals_are_rs(formula, call, tmp_path):
    patients(200).to_csv(table := tmp_path / "rows.csv", index=False)
    script = f"d <- read.csv('{table}'); f <- {formula}; write.csv({call}, row.names = FALSE)"
    expected = pd.read_csv(io.BytesIO(subprocess.check_output(["Rscript", "-e", script])))
    ours = package.fit(table, formula=formula).predict_interval(table)
    assert ours.to_numpy() == pytest.approx(expected.to_numpy(), abs=1e-5)


@pytest.mark.filterwarnings("ignore::netfed.NetfedWarning")
@pytest.mark.parametrize("loss", ["squared", "logistic", "poisson"])
@pytest.mark.parametrize("keys", [{}, {"caution": 0}])
def test_intervals_hold_the_truth_at_known_nodes_and_new_ones(loss, keys):
    random = np.random.default_rng(2)
    level, slope = random.normal(0, [[0.8], [0.4]], (2, 600))

    def draw(nodes, rows):
        node = np.repeat(nodes, rows)
        x = random.normal(size=len(node)) + node % 3
        score = level[node] + (0.3 + slope[node]) * (x - 1)
        mean = {"squared": score, "logistic": 1 / (1 + np.exp(-score)), "poisson": np.exp(score)}
        y = {
            "squared": lambda mean: mean + random.normal(size=len(mean)) / 2,
            "logistic": lambda mean: (random.random(len(mean)) < mean).astype(int),
            "poisson": random.poisson,
        }[loss](mean[loss])
        truth = y if loss == "squared" else mean[loss]
        return pd.DataFrame({"node": node, "x": 1000 + 10 * x, "y": y}), truth

    job = {"label": "y", "loss": loss, "multilevel": keys | {"folds": 0}}
    result = package.run(job, draw(np.arange(300), 20)[0], sites=1)
    widths = []
    for nodes in (np.arange(300), np.arange(300, 600)):
        rows, truth = draw(nodes, 5)
        ends = result.predict_interval(rows)
        assert 0.91 < ((ends.lower <= truth) & (truth <= ends.upper)).mean() < 0.985
        widths.append((ends.upper - ends.lower).median())
    assert widths[0] < 0.8 * widths[1]


def test_results_without_intervals_say_why(tmp_path):
    days().to_csv(table := tmp_path / "rows.csv", index=False)
    out = run_job({"label": "y", "gtv": {"lambda": 1}}, table)[0]
    assert "only multilevel" in netfed("predict", out, "--data", table, "--interval", code=2).stderr
    (run_job({"label": "y"}, table)[0] / "uncertainty.json").unlink()
    assert "run the job" in netfed("predict", out, "--data", table, "--interval", code=2).stderr


def test_intervals_of_trees_say_what_they_lack():
    rows = patients(300)
    job = {"features": ["x", "age"], "multilevel": {"trees": 3, "folds": 0}}
    with pytest.raises(package.InputError, match="trees that were not scored"):
        package.run(job | {"label": "y"}, rows).predict_interval(rows)
    with pytest.warns(package.NetfedWarning, match="uncertainty of the trees"):
        package.run(job | {"label": "ill", "loss": "logistic"}, rows).predict_interval(rows)


def counts(seed=0):
    random = np.random.default_rng(seed)
    x = random.normal(size=600)
    return pd.DataFrame({"node": np.arange(600) % 10, "x": x, "y": random.poisson(np.exp(1 + x))})


@pytest.mark.parametrize("keys", [{"multilevel": {}}, {"gtv": {"lambda": 0.1}}])
def test_counts_cannot_run_away_and_far_rows_are_counted(keys):
    result = package.run({"label": "y", "loss": "poisson"} | keys, counts())
    rows = pd.DataFrame({"node": [0, 1, 2], "x": [0, 15, 2000]})
    with pytest.warns(package.NetfedWarning, match='2 rows lie far outside .* "x"'):
        predictions = result.predict(rows)
    assert predictions[0] == pytest.approx(np.e, rel=0.2)
    assert all(counts().y.max() / 3 < predictions[k] < 4 * counts().y.max() for k in (1, 2))
    with warnings.catch_warnings(action="error"):
        fresh = counts(1)
        weights = result.models.loc[fresh.node].reset_index()
        plain = np.exp(weights.intercept + weights.x * fresh.x)
        assert np.isclose(result.predict(fresh), plain).mean() > 0.99


def test_ceiling_is_for_a_unit_of_exposure_and_classical_fits_have_none():
    rows = counts().assign(years=1.0)
    result = package.run({"label": "y", "loss": "poisson", "exposure": "years"}, rows)
    assert result.predict(rows.assign(years=1e4)).to_numpy() == pytest.approx(
        1e4 * result.predict(rows).to_numpy()
    )
    classical = package.run({"formula": "y ~ x", "loss": "poisson"}, rows)
    with pytest.warns(package.NetfedWarning, match="far outside"):
        assert classical.predict(rows.assign(x=20)).min() > 1e8


@pytest.mark.parametrize(
    ("column", "values"), [("y", [1000, 100_000]), ("years", [1e-3, 1e-6])], ids=["count", "time"]
)
def test_top_does_not_follow_one_row(column, values):
    job = {"label": "y", "loss": "poisson", "exposure": "years", "gtv": {"lambda": 0.1}}
    tops = []
    for value in values:
        rows = counts().assign(years=1.0)
        rows.loc[0, column] = value
        tops.append(package.run(job, rows).limits.top[0])
    assert tops[0] == tops[1] < 9 * counts().y.max()


def test_no_limit_is_one_patients_and_withheld_models_have_none(federation):
    rows = counts()
    rows.loc[0, ["x", "y"]] = [9.0, 900]
    rows.loc[1:8, "node"] = 99
    start_sites(federation, rows, "{min_rows: 5, findings: report}")
    job = {"label": "y", "loss": "poisson"}
    limits = package.load(submit_job(federation, job)).limits
    assert limits["to:x"].max() < 7 and limits["top"].max() < 200
    assert limits.loc["99"].filter(like=":x").isna().all()
    (federation.folder / "policy.yaml").write_text("{export_models: false, findings: report}")
    for site in federation.sites.values():
        site.restart()
        site.wait_for("registered")
    assert not (submit_job(federation, job) / "limits.csv").exists()


@pytest.mark.needs_shared
@pytest.mark.filterwarnings("ignore::netfed.NetfedWarning")
@pytest.mark.parametrize("name", ["school", "radon", "weather"])
def test_intervals_cover_real_rows(name):
    result = package.run(
        SETS / name / "job.yaml", SETS / name / "train.csv", multilevel={"folds": 0}
    )
    ends = result.predict_interval(SETS / name / "test.csv")
    labels = pd.read_csv(SETS / name / "test.csv")[result._spec["label"]]
    assert 0.92 <= labels.between(ends.lower, ends.upper).mean() <= 0.98


@pytest.mark.needs_shared
@pytest.mark.unsanitized
@pytest.mark.filterwarnings("ignore::netfed.NetfedWarning")
def test_real_forecasts_hold():
    chicks, flu = MORE_SETS / "chicks-later", MORE_SETS / "flu-later"
    result = package.fit(chicks / "train.csv", "weight", time="time")
    assert result.score(chicks / "test.csv")["loss"] < 1100
    keys = {"loss": "poisson", "time": ["year", "week"], "sites": 1}
    result = package.fit(flu / "train.csv", "cases", graph=flu / "edges.csv", **keys)
    assert result.predict(flu / "test.csv").max() < 10 * pd.read_csv(flu / "train.csv").cases.max()
