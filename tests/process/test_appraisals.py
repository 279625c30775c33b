"""`by_node`, `validate`, `risk_at` and `score --dataset`, beside R."""

import io
import json

import numpy as np
import pandas as pd
import pytest

from tests.driver.programs import netfed
from tests.process.browser import chromium, text_of
from tests.process.fitting import saved
from tests.process.trial import (
    LEVELS,
    from_r,
    patients,
    read_table,
    run_job,
    start_sites,
    submit_job,
)

COX = "Surv(days, died) ~ arm + x"
# Each with its keys, R's fit to the rows `r`, and what R's appraisal takes.
MODELS = [
    ({"formula": "y ~ arm + x"}, "lm(y ~ arm + x, r)", "d$y, 'gaussian'"),
    (
        {"formula": "ill ~ arm + x", "loss": "logistic"},
        "glm(ill ~ arm + x, binomial, r, control = exactly)",
        "d$ill, 'binomial'",
    ),
    (
        {"formula": "k ~ arm + x", "loss": "poisson"},
        "glm(k ~ arm + x, poisson, r, control = exactly)",
        "d$k, 'poisson'",
    ),
    ({"formula": COX}, f"coxph({COX} + strata(node), r, eps = 1e-11)", "Surv(d$days, d$died)"),
]
LOGISTIC = MODELS[1][0] | {"categories": LEVELS}


def assert_same(found, right, key, **tolerance):
    found, right = found.set_index(key), right.set_index(key)
    assert list(found.index) == list(right.index)
    assert found[right.columns].values == pytest.approx(right.values, **tolerance)


@pytest.mark.parametrize(("keys", "fit", "outcome"), MODELS)
def test_each_node_alone_and_left_out_is_as_in_r(keys, fit, outcome, tmp_path):
    table = saved(patients(), tmp_path)
    out, _ = run_job(keys | {"categories": LEVELS, "by_node": True, "validate": True}, table)
    alone = f"alone(function(r) {fit}, 'armyes')"
    found = read_table(out / "by_node.csv").query("term == 'arm=yes'")
    assert_same(found, from_r(table, alone), "node", rel=1e-5)
    pooled = read_table(out / "heterogeneity.csv").query("term == 'arm=yes'")
    assert_same(pooled, from_r(table, f"pooled({alone})"), "nodes", rel=1e-4)

    scores = f"unseen(function(r) {fit})"
    if "coxph" in fit:
        scores = (
            "unsplit(lapply(levels(d$node), function(n) { r <- d[d$node != n, ]; "
            f"with(d[d$node == n, ], cbind(arm == 'yes', x) %*% coef({fit}))[, 1] }}), d$node)"
        )
    right = from_r(table, f"appraised({scores}, {outcome})")
    assert_same(read_table(out / "validation.csv"), right, "node", abs=1e-3)
    with chromium((out / "report.html").as_uri()) as browser:
        assert f"{right.calibration_slope.iloc[-1]:.2f}" in text_of(browser, "#appraisal")


def test_node_with_no_finite_estimate_is_left_out_and_counted(tmp_path):
    rows = patients()
    rows.loc[(rows.node == "h0") & (rows.arm == "yes"), "ill"] = 0
    out, _ = run_job(LOGISTIC | {"by_node": True}, saved(rows, tmp_path))
    pooled = read_table(out / "heterogeneity.csv").set_index("term").loc["arm=yes"]
    assert (pooled.nodes, pooled.nodes_left_out) == (5, 1)


def test_many_nodes_are_left_out_in_groups_that_no_placement_changes(tmp_path):
    rows = patients().assign(node=np.resize(range(50), 1500))
    table = saved(rows, tmp_path)
    found = [
        read_table(run_job(LOGISTIC | {"validate": True}, table, sites)[0] / "validation.csv")
        for sites in ("--sites=1", "--sites=3")
    ]
    assert_same(found[0], found[1].drop(columns=["withheld", "concordance"]).dropna(axis=1), "node")
    assert len(found[0]) == 51


def test_risks_are_those_of_survfit(tmp_path):
    table = saved(patients(), tmp_path)
    job = {"formula": f"{COX} + strata(stage)", "categories": LEVELS, "risk_at": [365, 200, 5000]}
    out, _ = run_job(job, table)
    done = netfed("predict", out, "--data", table)
    found = pd.read_csv(io.StringIO(done.stdout))
    assert found.risk_5000.isna().all()
    assert "no hazard for that node and time" in done.stderr
    model = f"m <- coxph({COX} + strata(node, stage), d)"
    for time in (200, 365):
        hazard = f"predict(m, transform(d, days = {time}), type = 'expected')"
        right = from_r(table, f"{model}; data.frame(risk = 1 - exp(-{hazard}))").risk
        assert list(found[f"risk_{time}"]) == pytest.approx(list(right), abs=1e-5)


def test_finished_model_is_scored_at_other_sites(federation, tmp_path):
    out, _ = run_job(LOGISTIC, saved(patients(), tmp_path))
    others = patients(seed=8).replace({"node": {"h0": "new"}})
    start_sites(federation, others, "{expressions: allow, export_node_scores: true}")
    scores = federation.json("score", out, "--dataset=default", "--out", tmp_path / "scores")
    others.to_csv(table := tmp_path / "others.csv", index=False)
    chances = pd.read_csv(io.StringIO(netfed("predict", out, "--data", table).stdout))
    chances.to_csv(table, index=False)
    right = from_r(table, "appraised(qlogis(d$prediction), d$ill, 'binomial')")
    assert_same(read_table(tmp_path / "scores/validation.csv"), right, "node", abs=1e-3)
    assert scores["auc"] == pytest.approx(right.auc.iloc[-1], abs=1e-3)
    assert len(scores["nodes"]) == 6
    assert "calibration" in federation.cli("score", out, "--dataset=default").stdout.lower()
    with chromium((tmp_path / "scores/report.html").as_uri()) as browser:
        assert f"{scores['auc']:.3f}" in text_of(browser, "main")
        assert "fitted" not in text_of(browser, "main").lower()


def test_sites_policies_hold_for_the_figures_of_nodes(federation):
    start_sites(federation, patients(), "{export_models: false, export_node_scores: false}")
    out = submit_job(federation, LOGISTIC | {"by_node": True})
    assert list(read_table(out / "heterogeneity.csv").nodes) == [6, 6, 6]
    assert not (out / "by_node.csv").exists()
    (federation.folder / "job.yaml").write_text(json.dumps(LOGISTIC | {"validate": True}))
    said = federation.cli("submit", federation.folder / "job.yaml", "--wait", code=2).stderr
    assert "validate" in said
