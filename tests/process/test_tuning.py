"""Choosing lambda, the three scores, and what a user then does with the results."""

import csv
import json
import math

import numpy as np
import pytest

from tests.driver.files import largest_difference, read_rows, read_summary, write_rows
from tests.driver.programs import ENDLESS, SHARED, Sample, netfed, run, settings

AUTO = "--set=gtv.lambda=auto"


def predict(folder, data):
    return list(csv.DictReader(netfed("predict", folder, "--data", data).stdout.splitlines()))


def squared_error(rows, label):
    return np.mean(
        [
            (float(r["prediction"]) - float(r[label])) ** 2
            for r in rows
            if r["prediction"] and r[label]
        ]
    )


@pytest.mark.needs_shared
@pytest.mark.unsanitized
@pytest.mark.parametrize(
    ("name", "label"),
    [("weather", "next_tmax"), ("housing", "price"), ("school", "score"), ("chain", "y")],
)
def test_chosen_lambda_is_as_good_as_the_known_best(name, label, tmp_path):
    folder = SHARED / "data" / name
    expected = json.loads((folder / "expected.json").read_text())["job.yaml"]
    assert run(folder / "job.yaml", folder / "train.csv", tmp_path, AUTO).summary["converged"]
    loss = squared_error(predict(tmp_path, folder / "test.csv"), label)
    assert loss <= 1.05 * expected["test_loss"]
    assert loss < min(expected["test_loss_near_local"], expected["test_loss_one_model"])


@pytest.fixture
def noisy(tmp_path):
    return Sample(tmp_path / "noisy", "sbm", "--nodes=40", "--share=1", "--noise=1", "--p-out=0.02")


def test_choice_depends_on_neither_the_split_nor_the_labels_unit(noisy, tmp_path):
    first = noisy.run(tmp_path / "first", AUTO)
    assert first.summary["scores"]["graph_helped"]
    assert first.summary["scores"]["netfed"]["rmse"] == pytest.approx(1, abs=0.25)
    assert (
        largest_difference(first.models, noisy.run(tmp_path / "one", AUTO, "--sites=1").models)
        < 1e-6
    )
    rows = read_rows(noisy.data)
    write_rows(
        noisy.data,
        [rows[0].keys(), *({**row, "y": float(row["y"]) * 1e6}.values() for row in rows)],
    )
    assert noisy.run(tmp_path, AUTO).summary["lambda"] == pytest.approx(
        first.summary["lambda"] * 1e6
    )


def test_says_plainly_when_the_graph_is_not_seen_to_help(tmp_path):
    sample = Sample(
        tmp_path, "sbm", "--nodes=30", "--clusters=1", "--share=1", "--noise=1", "--rows=20"
    )
    said = netfed("run", sample.job, "--data", sample.data, "--out", tmp_path / "out", AUTO).stderr
    assert "cannot tell whether the graph does better than one model for all" in said


def test_one_model_that_fits_perfectly_is_found(tmp_path):
    sample = Sample(tmp_path / "exact", "sbm", "--nodes=10", "--clusters=1", "--share=1")
    for weights in sample.run(tmp_path, AUTO).models.values():
        assert weights == pytest.approx([2, 2])
    assert read_summary(tmp_path)["scores"]["outcome"] == "cannot_tell"


@pytest.mark.parametrize("strength", ["auto", 0.1])
def test_holdout_rows_are_scored_and_not_learnt(strength, noisy, tmp_path):
    summary = noisy.run(tmp_path, *settings({"holdout": 0.2, "gtv.lambda": strength})).summary
    scores = summary["scores"]
    assert (scores["source"], scores["rows"], summary["rows"]) == ("holdout", 40, 160)
    assert scores["netfed"]["rmse"] < scores["one_model"]["rmse"]


def test_a_fold_with_too_few_rows_is_refused_by_the_default_policy(federation, tmp_path):
    sample = Sample(tmp_path / "few", "sbm", "--nodes=6", "--share=1", "--rows=3")
    federation.start([sample.data])
    federation.submit(sample.job, "--wait")
    assert "min_rows" in federation.cli("submit", sample.job, "--wait", AUTO, code=2).stderr


def test_cancelled_search_keeps_its_best_models_and_says_so(federation, noisy, tmp_path):
    exact = noisy.run(tmp_path / "exact", AUTO)
    assert (exact.summary["search"], exact.summary["best_so_far"]) == (None, False)
    federation.start(noisy.split(2))
    job = federation.submit(noisy.job, AUTO, *ENDLESS)
    search = federation.wait_for_status(job, lambda status: status["lambda"])["search"]
    assert search["step"] == len(exact.summary["trials"]) + 2
    assert search["best"]["lambda"] == exact.summary["lambda"]
    assert search["seconds_to_go"] > 0
    assert "to go" in federation.cli("status", job).stdout
    federation.cli("cancel", job)
    kept = federation.results(job)
    assert (kept.summary["state"], kept.summary["best_so_far"]) == ("cancelled", True)
    assert kept.summary["lambda"] == exact.summary["lambda"]
    assert "rough fit of the best lambda so far" in kept.summary["warnings"][-1]
    assert 0 < largest_difference(kept.models, exact.models) < 0.2


def test_search_that_runs_out_of_rounds_marks_its_models(noisy, tmp_path):
    arguments = ["--data", noisy.data, "--out", tmp_path, AUTO, "--set=max_rounds=45"]
    said = netfed("run", noisy.job, *arguments, code=3).stderr
    assert "rough fit" in said
    summary = read_summary(tmp_path)
    assert summary["best_so_far"]
    assert summary["search"]["best"] in summary["trials"]
    assert summary["lambda"] == summary["search"]["best"]["lambda"]


def test_clusters_are_the_planted_ones(tmp_path):
    Sample(tmp_path / "s", "sbm", "--share=1", "--p-out=0.001", "--lambda=0.05").run(tmp_path)
    assert [row["cluster"] for row in read_rows(tmp_path / "clusters.csv")] == ["1"] * 100 + [
        "2"
    ] * 100


@pytest.fixture
def clinic(tmp_path):
    """Text classes, a text feature and odd node names."""
    random = np.random.default_rng(1)
    names = ["=SUM(A1)", "</script><img src=x>"]
    rows = [["node", "age", "ward", "state"]]
    for i in range(400):
        age, ward = random.normal(), ["east", "west", "north"][i % 3]
        rows.append(
            [
                names[i % 2],
                age,
                ward,
                "ill" if age + 2 * (ward == "west") + random.logistic() > 0 else "well",
            ]
        )
    write_rows(tmp_path / "t.csv", rows)
    write_rows(tmp_path / "g.csv", [["source", "target"], names])
    (tmp_path / "job.yaml").write_text(
        "graph: g.csv\nlabel: state\nloss: logistic\nclasses: [well, ill]\n"
    )
    return tmp_path


WARDS = "--set=categories={ward: [east, west, north]}"


def test_text_column_gets_the_line_to_write_with_its_values_only_in_run(federation, clinic):
    error = netfed("run", clinic / "job.yaml", "--data", clinic / "t.csv", code=2).stderr
    assert '`features: ["age"]`' in error
    assert '`categories: {"ward": ["east", "north", "west"]}`' in error
    federation.start([clinic / "t.csv"])
    error = federation.cli("submit", clinic / "job.yaml", "--wait", code=2).stderr
    assert "categories" in error
    assert "east" not in error


def test_predict_gives_probabilities_and_names_an_unknown_node(clinic):
    results = run(clinic / "job.yaml", clinic / "t.csv", clinic / "out", WARDS)
    assert results.bytes.startswith(b"node,age,ward=west,ward=north,intercept\n")
    assert b"\n'=SUM(A1)," in results.bytes
    assert 0.7 < results.summary["scores"]["netfed"]["auc"] < 0.9
    write_rows(
        clinic / "new.csv",
        [["ward", "node", "age"], ["west", "=SUM(A1)", 2], ["east", "=SUM(A1)", "NA"]],
    )
    age, west, _, intercept = results.models["'=SUM(A1)"]
    known, incomplete = predict(clinic / "out", clinic / "new.csv")
    assert float(known["prediction"]) == pytest.approx(
        1 / (1 + math.exp(-2 * age - west - intercept))
    )
    assert incomplete["prediction"] == ""
    write_rows(clinic / "new.csv", [["ward", "node", "age"], ["west", "nobody", 2]])
    done = netfed("predict", clinic / "out", "--data", clinic / "new.csv", code=2)
    assert ('node "nobody" is not in the results' in done.stderr, done.stdout) == (True, "")


def test_predict_works_at_a_site_that_exports_nothing(federation, clinic):
    (clinic / "policy.yaml").write_text("export_models: false")
    federation.start([clinic / "t.csv"], "--policy", clinic / "policy.yaml")
    job = federation.submit(clinic / "job.yaml", WARDS)
    assert federation.finish(job).models == {}
    assert len(predict(federation.sites["a"].state / "results" / job, clinic / "t.csv")) == 400
