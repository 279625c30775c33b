"""Studies, and the tables of a paper."""

import netfed
import numpy as np
import pandas as pd
import pytest

from tests.process.trial import patients, start_sites

PLAN = {
    "where": "age >= 20",
    "analyses": {
        "patients": {"table": {"columns": ["age", "stage"], "by": "arm"}},
        "curves": {"survival": {"time": "days", "event": "died", "by": "arm", "at": [365]}},
        "hazards": {"formula": "Surv(days, died) ~ arm + x", "by_node": True, "risk_at": [90, 365]},
        "odds": {"formula": "ill ~ arm + x", "validate": True},
    },
}


@pytest.fixture
def rows():
    frame = patients()
    return frame.assign(
        node=frame.node.str[1:].astype(int), arm=pd.Categorical(frame.arm, ["yes", "no"])
    ).rename(columns={"node": "hospital"})


def test_study_gives_each_table_as_a_frame_and_opens_again(rows, tmp_path):
    study = netfed.study(PLAN, rows, node="hospital")
    study.save(tmp_path / "paper")
    kept = rows[rows.age >= 20]
    for each in (study, netfed.load_study(tmp_path / "paper")):
        assert list(each) == list(PLAN["analyses"])
        ages = each["patients"].table.xs("age").droplevel("level")
        assert ages["mean"]["yes"] == pytest.approx(kept.age[kept.arm == "yes"].mean())
        assert ages["median"]["all"] == kept.age.median()
        assert 0 < each["curves"].survival.loc[("no", 365), "survival"] < 1
        assert each["curves"].tests["test"].tolist() == ["log_rank"]
        assert each["hazards"].heterogeneity.loc["arm=no", "nodes"] == 6
        assert each["hazards"].by_node.loc[("x", 3), "rows"] == (kept.hospital == 3).sum()
        assert each["odds"].validation.loc[4, "rows"] == (kept.hospital == 4).sum()
        assert each["odds"].validation.loc["all", "rows"] == len(kept)
        assert "hazards" in repr(each)
        assert all("<table" in result._repr_html_() for result in each.values())
    with pytest.raises(netfed.InputError, match="no model"):
        study["patients"].predict(rows)
    with pytest.raises(netfed.InputError, match="load_study"):
        netfed.load(tmp_path / "paper")


def test_risks_follow_from_the_baseline_and_the_score(rows):
    result = netfed.fit(rows, formula="Surv(days, died) ~ x", node="hospital", risk_at=[90, 365])
    some = rows.iloc[10:15]
    hazards = result.baseline["cumulative_hazard"].xs(365, level="time").droplevel("stratum")
    risks = 1 - np.exp(-hazards[some.hospital].values * np.exp(result.predict(some)))
    assert list(result.predict_risk(some)) == [90, 365]
    pd.testing.assert_series_equal(result.predict_risk(some)[365], risks, check_names=False)
    with pytest.raises(netfed.InputError, match="risk_at"):
        netfed.fit(rows, formula="y ~ x", node="hospital").predict_risk(some)


def test_failed_analysis_warns_and_a_faulty_plan_raises(rows):
    analyses = {"good": {"formula": "y ~ x"}, "empty": {"formula": "y ~ x", "where": "age > 200"}}
    with pytest.warns(netfed.NetfedWarning, match="empty"):
        study = netfed.study({"analyses": analyses}, rows, node="hospital")
    assert (list(study), list(study.failures)) == (["good"], ["empty"])
    with pytest.raises(netfed.InputError, match='"agee"'):
        netfed.study({"analyses": {"a": {"formula": "y ~ agee"}}}, rows, node="hospital")


def test_federation_studies_and_scores_as_this_machine_does(secure, tmp_path):
    rows = patients()
    policy = "{expressions: allow, findings: report, publish_values: [arm, stage]}"
    start_sites(secure, rows, policy)
    client = netfed.Client(secure.address, tls=secure.credentials("submitter", "ada"))
    study, local = client.study(PLAN, out=tmp_path / "paper"), netfed.study(PLAN, rows)
    pd.testing.assert_frame_equal(study["odds"].effects, local["odds"].effects, atol=1e-6)
    client.study(PLAN, out=tmp_path / "paper")
    assert len(client.jobs()) == 4
    scores = client.score(local["odds"], "default")
    assert scores["loss"] == pytest.approx(local["odds"].score(rows)["loss"])
