"""`netfed fit`: what it makes of a table, what it keeps, and how well that predicts."""

import itertools
import json
import re
import shlex

import numpy as np
import pytest
import yaml

from tests.driver.accuracy import MORE_SETS, SETS, best_pooled, fit_set, held_out_loss
from tests.driver.files import Results, read_rows, write_columns, write_rows
from tests.driver.programs import Sample, netfed, run, settings

ROWS = 240


def base(seed=1):
    random = np.random.default_rng(seed)
    x = random.normal(size=ROWS)
    node = np.arange(ROWS) % 8
    return {"node": [f"n{i}" for i in node], "x": x, "y": x + node + random.normal(size=ROWS)}


def fit(folder, columns, *arguments, code=0):
    write_columns(folder / "t.csv", columns)
    return netfed("fit", "t.csv", "--label=y", *arguments, cwd=folder, code=code)


def job_in(folder):
    return yaml.load((folder / "results/job.yaml").read_text(), yaml.BaseLoader)


def advice_in(text, key):
    return shlex.split(re.search(f"--set '{key}=[^']*'", text)[0])


def test_says_what_it_did_with_each_column_and_its_job_repeats_it(tmp_path):
    random = np.random.default_rng(2)
    rows = np.arange(ROWS)
    columns = {
        **base(),
        "patientID": random.integers(1e6, size=ROWS),
        "n": rows + 1,
        "token": [f"p-{i}" for i in rows],
        "seen": [f"2024-03-{1 + i % 28:02}" for i in rows],
        "born": 19500101 + 10000 * (rows % 40),
        "visit_date": 45000 + rows % 30,
        "rare": ["" if i % 20 else i / 7 for i in rows],
        "lab": ["" if i % 8 == 0 else i % 11 / 7 for i in rows],
        "unit": ["mg"] * ROWS,
        "town": [f"town {i % 8}" for i in rows],
        "ward: #": random.choice(["east", "East", "west, far", "null x"], ROWS),
        "stage": random.integers(1, 5, ROWS),
        "income": random.permutation(10000)[:ROWS] + 20000,
    }
    done = fit(tmp_path, columns, "--set=missing=drop")
    reasons = dict(re.findall(r'left out "(\w+)", which (.*)', done.stderr))
    words = {
        "patientID": "id",
        "n": "row number",
        "token": "free text",
        "seen": "dates",
        "born": "dates",
        "visit_date": "dates",
        "rare": "95%",
        "lab": '"n0"',
        "unit": "same value",
        "town": "nodes",
    }
    assert reasons.keys() == words.keys()
    assert all(words[name] in reason for name, reason in reasons.items())
    job = job_in(tmp_path)
    assert job["features"] == ["x", "ward: #", "stage", "income"]
    assert [value.lower() for value in job["categories"]["ward: #"]][0] == "east"
    assert done.stdout.startswith("by cross-validation on 240 rows")
    assert "95% interval" in done.stdout

    first = Results(tmp_path / "results")
    again = run(tmp_path / "results/job.yaml", tmp_path / "t.csv", tmp_path / "again")
    assert (again.bytes, again.summary["scores"]) == (first.bytes, first.summary["scores"])

    fit(tmp_path, columns, *advice_in(done.stderr, "categories"), "--ignore=income")
    assert job_in(tmp_path)["features"] == ["x", "lab", "ward: #", "stage"]
    assert job_in(tmp_path)["categories"].keys() == {"stage", "ward: #"}


def test_gaps_that_add_up_cost_columns_and_not_most_rows(tmp_path):
    random = np.random.default_rng(3)
    gappy = {
        f"g{j}": np.where(random.random(ROWS) < 0.2, np.nan, random.random(ROWS)) for j in range(6)
    }
    fit(tmp_path, {**base(), **gappy})
    assert Results(tmp_path / "results").summary["rows"] >= 2 / 3 * ROWS
    assert len(job_in(tmp_path)["features"]) > 1


@pytest.mark.parametrize("name", ["x", "y"])
def test_numbers_with_a_little_text_are_an_error_whose_advice_works(name, tmp_path):
    columns = base()
    columns[name] = [*columns[name][:-2], "refused", "refused"]
    error = fit(tmp_path, columns, code=2).stderr
    assert f't.csv:{ROWS}: column "{name}" holds numbers, but text in 2 cells' in error
    fit(tmp_path, columns, *advice_in(error, "missing_values"))
    assert Results(tmp_path / "results").summary["rows_dropped"] == 2


@pytest.mark.parametrize(
    ("values", "loss", "classes"),
    [
        ([1, 0, 1], "logistic", ["0", "1"]),
        ([2, 1], "logistic", ["1", "2"]),
        (["Yes", "Yes", "No"], "logistic", ["No", "Yes"]),
        (["ill", "well", "well"], "logistic", ["well", "ill"]),
        (["b", "c", "a", "c", "b", "c"], "softmax", ["c", "b", "a"]),
        ([0, 1, 2], "squared", None),
    ],
)
def test_loss_follows_from_the_label(values, loss, classes, tmp_path):
    columns = base()
    ranks = np.argsort(np.argsort(columns["y"]))
    fit(tmp_path, {**columns, "y": [values[rank * len(values) // ROWS] for rank in ranks]})
    job = job_in(tmp_path)
    assert (job["loss"], job.get("classes")) == (loss, classes)
    assert ("gtv" in job, "ridge" in job) == (loss == "softmax",) * 2


@pytest.mark.parametrize(
    ("change", "arguments", "error"),
    [
        ({"y": [0] * ROWS}, [], "one class"),
        ({"y": [""] * ROWS}, [], "empty in every row"),
        ({"y": [f"w{i}" for i in range(ROWS)]}, [], "too many to be classes"),
        ({}, ["--ignore=z"], 'no column "z"'),
        ({}, ["--set=label=z"], 'no column "z"'),
        ({}, ["--set=label=node"], "names the nodes"),
        ({}, ["--set=diffusion.step=1"], "netfed run"),
        ({}, ["--method=gtv", "--set=multilevel.folds=3"], "keep one"),
        ({}, ["--method=multilevel", "--set=ridge=1"], "ridge does not apply"),
    ],
)
def test_refuses_what_it_cannot_fit(change, arguments, error, tmp_path):
    assert error in fit(tmp_path, {**base(), **change}, *arguments, code=2).stderr
    assert not (tmp_path / "results").exists()


@pytest.mark.parametrize(
    ("change", "warning"),
    [
        ({"patient_id": np.arange(ROWS) % 40}, 'values of "patient_id" repeat'),
        ({"y": [9] + [0, 1, 1] * 79 + [0, 1]}, 'if "9" means no answer'),
        ({"y": [1] * 3 + [0] * (ROWS - 3)}, 'class "1" has only 3 rows'),
        (
            {"y": [0, 0, 1] * 80, "cause": ["", "", "heart"] * 80, "code": [0, 0, 7] * 80},
            "almost perfectly",
        ),
        ({"node": ["oslo", "Oslo", "bergen"] * 80}, "differ only in case"),
    ],
)
def test_warns_of_what_could_make_the_answer_wrong(change, warning, tmp_path):
    assert warning in fit(tmp_path, {**base(), **change}).stderr
    assert any(warning in text for text in Results(tmp_path / "results").summary["warnings"])


def test_table_without_a_node_column_is_told_the_likely_ones(tmp_path):
    columns = base()
    columns |= {"sex": ["f", "m", "m"] * 80, "Hospital": columns.pop("node")}
    assert 'the likeliest are "Hospital" and "sex"' in fit(tmp_path, columns, code=2).stderr
    fit(tmp_path, columns, "--node-column=Hospital")


def test_leaves_a_job_file_of_the_user_alone(tmp_path):
    (tmp_path / "job.yaml").write_text("label: mine")
    assert "would be replaced" in fit(tmp_path, base(), "--out=.", code=2).stderr
    assert (tmp_path / "job.yaml").read_text() == "label: mine"


@pytest.mark.parametrize("bend", [0, 2])
def test_keeps_curves_only_where_the_effect_bends(bend, tmp_path):
    columns = base()
    done = fit(tmp_path, {**columns, "y": columns["y"] + bend * np.abs(columns["x"])}, "--json")
    assert job_in(tmp_path)["multilevel"] == ({"curves": "all"} if bend else {})
    assert json.loads(done.stdout) == Results(tmp_path / "results").summary


@pytest.mark.parametrize("loss", ["squared", "logistic", "poisson", "cox"])
def test_wide_table_gets_curves_where_its_residuals_bend(loss, tmp_path):
    random = np.random.default_rng(1)
    x = random.normal(size=(24, 1200))
    score = x[0] + np.abs(x[3]) + np.sin(2 * x[17]) - 1
    labels = {
        "squared": {"y": score + random.normal(size=1200)},
        "logistic": {"y": (random.logistic(size=1200) < 2 * score).astype(int)},
        "poisson": {"y": random.poisson(np.exp(score))},
        "cox": {"y": random.exponential(np.exp(-score)), "dead": random.binomial(1, 0.8, 1200)},
    }[loss]
    columns = {f"x{k}": 50 + 10 * values for k, values in enumerate(x)}
    columns["x3"] = np.where(np.arange(1200) % 9 == 0, "", columns["x3"].astype(str))
    keys = {"loss": loss, "multilevel.trees": 0} | ({"event": "dead"} if loss == "cox" else {})
    done = fit(tmp_path, {"node": np.arange(1200) % 4, **columns, **labels}, *settings(keys))
    curves = job_in(tmp_path)["multilevel"]["curves"]
    assert {"x3", "x17"} <= set(curves)
    assert len(curves) <= 5
    assert re.search(r'the residuals bend in .*"x17".*multilevel.curves=all', done.stderr)


def test_long_table_is_compared_on_a_sample_and_fitted_whole(tmp_path):
    random = np.random.default_rng(2)
    x, noise = random.normal(size=(2, 270_000)).round(2)
    node = np.minimum(np.arange(270_000) // 20, 3)
    done = fit(tmp_path, {"node": node, "x": x, "y": np.abs(x) + noise})
    [sampled] = re.findall(r"on a sample of ([\d,]+) rows", done.stderr)
    assert int(sampled.replace(",", "")) == pytest.approx(100_000, rel=0.02)
    assert job_in(tmp_path)["multilevel"]["curves"] == ["x"]
    kept = Results(tmp_path / "results")
    assert (kept.summary["rows"], kept.summary["scores"]["rows"]) == (270_000, 270_000)
    assert (
        kept.bytes
        == run(tmp_path / "results/job.yaml", tmp_path / "t.csv", tmp_path / "again").bytes
    )


def test_wide_table_with_nothing_left_to_explain_tries_no_curves(tmp_path):
    # In a factorial design, a further contrast is orthogonal to any curve in a factor.
    design = np.array(list(itertools.product([-1, 0, 1], repeat=5)))
    factors = (
        design @ np.vstack([np.eye(5), np.eye(5) + np.roll(np.eye(5), 1, 0), np.ones(5)]).T
    ) % 3
    columns = {f"x{k}": values + 0.5 for k, values in enumerate(factors.T)}
    y = factors[:, 0] + (design @ [1, 2, 1, 2, 0]) % 3
    done = fit(
        tmp_path, {"node": ["a"] * len(y), **columns, "y": y + 0.1}, "--set=multilevel.trees=0"
    )
    assert "show no bend in any feature" in done.stderr
    assert "with curves" not in done.stderr


def test_an_own_model_is_sent_to_run(tmp_path):
    assert "netfed run JOB --model" in fit(tmp_path, base(), "--set=model=own", code=2).stderr


def test_places_make_a_graph_in_which_no_node_is_lost(tmp_path):
    write_rows(
        tmp_path / "p.csv", [["node", "lat", "lon"], *([f"n{i}", 60 + i, 20] for i in range(1, 9))]
    )
    assert 'no neighbour, for "n0"' in fit(tmp_path, base(), "--places=p.csv").stderr
    first = Results(tmp_path / "results")
    assert (len(first.models), first.summary["rows"]) == (9, ROWS)
    assert (
        run(first.folder / "job.yaml", tmp_path / "t.csv", tmp_path / "again").bytes == first.bytes
    )
    write_rows(tmp_path / "p.csv", [["node", "lat", "lon"], ["N1", 60, 20], ["N2", 61, 20]])
    assert "a place for none" in fit(tmp_path, base(), "--places=p.csv", code=2).stderr


@pytest.mark.parametrize("noise", [0, 0.5])
def test_picks_gtv_for_clusters_or_does_as_well(noise, tmp_path):
    sample = Sample(tmp_path / "s", "sbm", "--nodes=60", f"--noise={noise}")
    truth = {
        row["node"]: (float(row["x1"]), float(row["x2"]))
        for row in read_rows(sample.folder / "truth.csv")
    }

    def distance(*arguments):
        netfed("fit", sample.data, "--label=y", "--graph", sample.graph, *arguments, cwd=tmp_path)
        models = Results(tmp_path / "results").models
        return np.mean([np.square(models[node] - [*w, 0]).sum() for node, w in truth.items()])

    assert distance() <= 1.05 * distance("--method=gtv")


@pytest.mark.needs_shared
@pytest.mark.unsanitized
@pytest.mark.timeout(900)
def test_predicts_real_sets_as_well_as_the_best_pooled_method():
    ratios = []
    pooled = {row["set"]: float(row["pooled"]) for row in read_rows(SETS / "losses.csv")}
    for name, (_, best) in best_pooled().items():
        results = fit_set(name)
        loss = held_out_loss(results, SETS / name)
        ratios.append(loss / best)
        assert results.summary["scores"]["outcome"] != "helped" or loss < 1.05 * pooled[name], name
    assert np.exp(np.log(np.maximum(ratios, 0.8)).mean()) <= 1.005


@pytest.mark.needs_shared
@pytest.mark.unsanitized
@pytest.mark.timeout(900)
def test_predicts_as_well_as_boosting_where_features_act_together():
    best = best_pooled(MORE_SETS)
    losses = {name: held_out_loss(fit_set(name, MORE_SETS), MORE_SETS / name) for name in best}
    ratios = [max(loss / best[name][1], 0.8) for name, loss in losses.items()]
    assert np.exp(np.log(ratios).mean()) <= 1.02 and max(ratios) <= 1.2


def test_classical_estimates_get_no_curves_and_the_others_are_said_to_be_shrunk(tmp_path):
    columns = base()
    columns["y"] += 3 * columns["x"] ** 2
    said = fit(tmp_path, columns).stderr
    assert "kept multilevel with curves" in said
    assert "drawn towards 0" in said
    said = fit(tmp_path, columns, "--set=multilevel={vary: none, caution: 0}").stderr
    assert "drawn towards 0" not in said
    slope = Results(tmp_path / "results").effects()["x"]["estimate"]
    assert slope == pytest.approx(np.polyfit(columns["x"], columns["y"], 1)[0], rel=1e-6)


def test_ridge_of_zero_is_kept_if_it_is_given(tmp_path):
    columns = base()
    columns["y"] = (np.random.default_rng(0).logistic(size=ROWS) < columns["x"]) * 1
    fit(tmp_path, columns, "--set=gtv.lambda=1")
    assert float(job_in(tmp_path)["ridge"]) == 0.001
    fit(tmp_path, columns, "--set=gtv.lambda=1", "--set=ridge=0")
    assert "ridge" not in job_in(tmp_path)


def test_repeated_ids_are_warned_of_although_the_features_are_listed(tmp_path):
    columns = base() | {"patient_id": np.arange(ROWS) // 2 + 1000}
    assert '"patient_id" repeat' in fit(tmp_path, columns, "--set=features=[x]").stderr


def test_advice_on_an_unnamed_event_and_on_an_offset_works(tmp_path):
    random = np.random.default_rng(3)
    columns = base()
    times = random.exponential(np.exp(-columns.pop("y") / 9))
    write_columns(tmp_path / "s.csv", columns | {"time": times, "died": np.arange(ROWS) % 3 // 2})
    command = ["fit", "s.csv", "--label=time"]
    advice = advice_in(netfed(*command, cwd=tmp_path).stderr, "event")
    assert "hazard ratio" in netfed(*command, *advice, cwd=tmp_path).stderr
    refused = netfed(*command, *advice, "--set=multilevel.vary=[intercept]", cwd=tmp_path, code=2)
    assert "write `none`" in refused.stderr

    size = random.integers(1, 6, ROWS)
    columns |= {"size": size, "y": random.poisson(size)}
    said = fit(tmp_path, columns, "--set=loss=poisson", "--set=offset=size").stderr
    assert "must be a logarithm" not in fit(tmp_path, columns, *advice_in(said, "exposure")).stderr


def test_a_category_may_look_like_a_number_with_another_mark(tmp_path):
    columns = base() | {"kind": np.resize(["1,5", "b"], ROWS)}
    fit(tmp_path, columns, "--decimal=point", '--set=categories={kind: [b, "1,5"]}')
    assert "kind=1,5" in Results(tmp_path / "results").effects()
