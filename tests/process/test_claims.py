"""The verdict, the effects and the report say no more than the job has shown."""

import numpy as np
import pytest
from scipy import special, stats
from sklearn.linear_model import LogisticRegression

from tests.driver.files import read_rows
from tests.driver.programs import predict, run_keys
from tests.process.browser import assert_report_is_sound, chromium, text_of
from tests.process.fitting import CLASSICAL, fit, saved, warnings_about, with_nodes

ROWS = 400


@pytest.fixture
def random():
    return np.random.default_rng(4)


def report_of(results, *parts):
    with chromium((results.folder / "report.html").as_uri()) as browser:
        assert_report_is_sound(browser)
        return " ".join(text_of(browser, part) for part in parts)


def test_fit_never_keeps_a_model_that_one_wild_row_has_ruined(random, tmp_path):
    income = np.r_[4e6, random.lognormal(10, 1.2, ROWS - 1)]
    rows = with_nodes(ROWS, income=income, visits=random.poisson(3 * (income / 2e4) ** 0.7))
    said, results = fit(saved(rows, tmp_path), "visits", "--set=loss=poisson")
    losses = [
        float(line.split("loss ")[1].split(",")[0]) for line in said.splitlines() if "tried" in line
    ]
    assert max(losses) > 2 * min(losses)
    assert results.summary["scores"]["netfed"]["loss"] <= 1.05 * min(losses)


@pytest.mark.parametrize("loss", ["squared", "logistic", "poisson"])
def test_fit_warns_of_a_model_that_is_worse_than_a_constant(loss, random, tmp_path):
    noise = {f"x{i}": random.normal(size=120) for i in range(25)}
    rows = with_nodes(120, **noise, y=random.integers(0, 2, 120))
    flags = [f"--set=loss={loss}", "--set=multilevel={vary: none, caution: 0}"]
    assert warnings_about("constant", fit(saved(rows, tmp_path), "y", *flags)[1])
    told = rows.assign(x0=rows.x0 + 2 * rows.y)[["node", "x0", "y"]]
    assert not warnings_about("constant", fit(saved(told, tmp_path), "y", *flags)[1])


@pytest.mark.parametrize("keys", [{}, {"holdout": 0.3}])
def test_a_curves_gain_is_no_gain_of_sharing(keys, random, tmp_path):
    x = random.uniform(-3, 3, ROWS)
    table = saved(with_nodes(ROWS, x=x, y=x**2 + random.normal(size=ROWS) / 2), tmp_path)
    scores = run_keys({"label": "y", "multilevel": {"curves": "all"}, **keys}, table).summary[
        "scores"
    ]
    assert scores["outcome"] == "cannot_tell"
    for way in ("netfed", "one_model", "alone"):
        assert scores[way]["loss"] == pytest.approx(0.25, rel=0.3)


def test_one_node_gets_no_verdict(random, tmp_path):
    x = random.normal(size=ROWS)
    rows = with_nodes(ROWS, x=x, y=x**2 + random.normal(size=ROWS)).assign(node="only")
    _, results = fit(saved(rows, tmp_path), "y")
    scores = results.summary["scores"]
    assert (scores["outcome"], scores["graph_helped"]) == ("cannot_tell", False)
    page = report_of(results, "#verdict", "#effects")
    assert "no verdict" in page and "alike" not in page and "gain" not in page


def test_a_curve_through_three_values_has_the_trend_of_the_straight_model(random, tmp_path):
    stage = random.integers(1, 4, ROWS)
    died = (random.random(ROWS) < np.array([0.15, 0.2, 0.9])[stage - 1]) * 1
    table = saved(with_nodes(ROWS, stage=stage, died=died), tmp_path)
    method = {"curves": "all", "vary": "none", "caution": 0}
    results = run_keys({"label": "died", "loss": "logistic", "multilevel": method}, table)
    straight = LogisticRegression(C=np.inf, tol=1e-10).fit(stage[:, None], died)
    effect = results.effects()["stage"]
    assert effect["estimate"] == pytest.approx(straight.coef_[0, 0], rel=1e-3)
    assert effect["p_value"] < 1e-10
    assert results.models["hill"][0] == pytest.approx(effect["estimate"])
    # Version 2 of the format lacks that field.
    assert "has_trend" not in (results.folder / "predictor.json").read_text()
    chances = np.array([float(row["prediction"]) for row in predict(results, table)])
    for value in (1, 2, 3):
        assert chances[stage == value] == pytest.approx(died[stage == value].mean(), abs=0.02)


def test_a_curve_stays_within_the_rows(random, tmp_path):
    crp = random.lognormal(1.5, 1, ROWS)
    table = saved(with_nodes(ROWS, crp=crp, y=np.log(crp) + random.normal(size=ROWS) / 4), tmp_path)
    results = run_keys({"label": "y", "multilevel": {"curves": "all"}}, table)
    x = [float(row["x"]) for row in read_rows(results.folder / "curves.csv")]
    assert crp.min() <= x[0] < crp.min() + crp.std() / 8
    assert x[-1] == pytest.approx(crp.mean() + 2 * crp.std())


@pytest.mark.parametrize(("gap", "law"), [(1, stats.norm), (8, stats.t(10))])
def test_counts_get_t_only_if_their_dispersion_is_estimated(gap, law, tmp_path):
    treated = np.arange(12) % 2
    rows = with_nodes(12, treated=treated, falls=14 - 4 * treated + gap * np.resize([-1, 0, 1], 12))
    job = {"label": "falls", "loss": "poisson"}
    effect = run_keys(job, saved(rows, tmp_path), CLASSICAL).effects()["treated"]
    assert (effect["upper"] - effect["estimate"]) / effect["std_error"] == pytest.approx(
        law.ppf(0.975)
    )


def test_effects_are_put_in_terms_that_mean_something(random, tmp_path):
    rows = with_nodes(
        2000,
        year=random.integers(1997, 2003, 2000),
        grade=random.choice([1, 2, 3], 2000, p=[0.1, 0.8, 0.1]),
        dose=random.uniform(-2, 2, 2000),
        trace=random.normal(0.01, 0.002, 2000),
    )
    risk = -0.2 * (rows.year - 2000) + rows.grade - 1 - rows.dose**2 + 300 * (rows.trace - 0.01)
    rows["ill"] = (random.random(2000) < special.expit(risk)) * 1
    said, results = fit(saved(rows, tmp_path), "ill", "--set=multilevel={curves: [dose]}")
    lines = {line.split()[0]: line for line in said.splitlines() if line}
    assert "e+" not in lines["intercept"] + lines["trace"]
    assert "per 0.001" in lines["trace"]
    assert "rises, then falls" in lines["dose"]
    page = report_of(results, "#effects", "#models")
    for words in ("gradeper 1", "rises, then falls", "estimates are shrunk"):
        assert words in page


@pytest.mark.parametrize(
    ("vary", "words"), [("none", "held every weight equal"), (["intercept"], "held x equal")]
)
def test_weights_that_were_held_equal_are_not_called_alike(vary, words, random, tmp_path):
    x = random.normal(size=ROWS)
    rows = with_nodes(ROWS, x=x, y=x * np.resize([-4, -1, 3, 6], ROWS) + random.normal(size=ROWS))
    page = report_of(
        run_keys({"label": "y", "multilevel": {"vary": vary}}, saved(rows, tmp_path)), "#effects"
    )
    assert words in page
    assert "alike" not in page and "No clear difference" not in page
