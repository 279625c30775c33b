"""Models of one's own, run on this machine."""

import json
import os
import pickle
import subprocess
import sys
from pathlib import Path

import netfed
import numpy as np
import pandas as pd
import pytest

from tests.driver.own_models import SECRET, Drawn, Stochastic, Wide, draw_table
from tests.driver.programs import ROOT
from tests.driver.programs import netfed as command
from tests.process.browser import chromium, text_of

NODES = {f"{group}{i}": 12 for group in "ab" for i in range(6)}
EDGES = [(f"{g}{i}", f"{g}{(i + 1) % 6}") for g in "ab" for i in range(6)] + [("a0", "b0")]


def weights_of(result, nodes):
    return np.array([result.weights(node)["weights"] for node in nodes])


def frame_of(nodes):
    tables = {name: np.column_stack(draw_table(name, rows)) for name, rows in nodes.items()}
    frames = [pd.DataFrame(t, columns=list("pqry")).assign(node=n) for n, t in tables.items()]
    return pd.concat(frames)


@pytest.mark.parametrize(
    "keys",
    [
        {"gtv": {"lambda": 0.3}},
        {"gtv": {"lambda": 0.3, "steps": "fixed"}},
        {"gtv": {"lambda": 0.2, "penalty": "l1"}, "node_weights": "rows"},
        {"gtv": {"lambda": 2, "penalty": "quadratic"}},
        {"gtv": {"lambda": 1000}},
        {"gtv": {"lambda": 0}},
        {"gtv": {"lambda": 0.3}, "holdout": 0.25, "seed": 3},
    ],
    ids=str,
)
def test_exact_steps_reach_the_optimum_of_the_built_in_model(keys):
    nodes = NODES | {"a1": 40, "b2": 8}
    edges = [(*edge, 1 + i % 3) for i, edge in enumerate(EDGES)] + [("a3", "bare", 1)]
    plain = {"label": "y", "intercept": False, "standardize": False, "tolerance": 1e-10}
    expected = netfed.run(keys | plain, frame_of(nodes), graph=edges)
    models = expected.models.dropna()
    result = netfed.run(keys, Drawn(nodes), graph=edges, tolerance=1e-8, sites=2)
    assert result.summary["converged"]
    assert result.summary["nodes_untrained"] == expected.summary["nodes_untrained"]
    np.testing.assert_allclose(weights_of(result, models.index), models, atol=1e-4)
    if keys["gtv"]["lambda"] < 1000:
        assert result.summary["objective"] == pytest.approx(expected.summary["objective"], 1e-5)
    for fit in ("netfed", "one_model") if "holdout" in keys else ():
        ours, theirs = (each.summary["scores"][fit]["loss"] for each in (result, expected))
        assert ours == pytest.approx(theirs, 1e-2)


def test_wide_models_travel_in_stretches_and_do_not_depend_on_the_sites():
    model = Wide({"a": 0, "b": 3, "c": 6}, size=1_100_000)
    job = {"gtv": {"lambda": 1, "penalty": "quadratic"}, "max_rounds": 30, "tolerance": 0}
    edges = [("a", "b"), ("b", "c")]
    one, three = (netfed.run(job, model, graph=edges, sites=sites) for sites in (1, 3))
    # They solve (I + Laplacian) w = target.
    for node, level in {"a": 1.5, "b": 3, "c": 4.5}.items():
        arrays = three.weights(node)
        assert arrays["first"].shape == () and arrays["first"] == pytest.approx(level, 1e-3)
        np.testing.assert_allclose(arrays["rest"][0], level * model.ramp[1:], rtol=1e-3)
        assert one.weights(node)["rest"].tobytes() == arrays["rest"].tobytes()
    assert three.summary["peer_bytes"] == pytest.approx(30 * 4 * 4.4e6, 1e-3)


def test_noisy_steps_settle_near_the_optimum_in_a_fixed_number_of_rounds():
    job = {"gtv": {"lambda": 1}}
    result = netfed.run(job, Stochastic(NODES), graph=EDGES)
    assert (result.summary["rounds"], result.summary["end_reason"]) == (100, "completed")
    exact = weights_of(netfed.run(job, Drawn(NODES), graph=EDGES), NODES)
    alone = weights_of(netfed.run({"gtv": {"lambda": 0}}, Drawn(NODES), graph=EDGES), NODES)
    assert np.abs(weights_of(result, NODES) - exact).mean() < np.abs(alone - exact).mean() / 2
    assert set(result.weights("a0")) == {"weights", "offset"}


@pytest.mark.parametrize("kind", [Drawn, Stochastic])
def test_lambda_is_chosen_and_judged_by_rows_that_no_step_has_seen(kind, tmp_path):
    learnt, scored = [], []

    class Watched(kind):
        def step(self, node, centre, tau, seed):
            learnt.append(len(node.rows))
            return super().step(node, centre, tau, seed)

        def loss(self, node, rows):
            scored.append(len(np.intersect1d(rows, node.rows)) / len(rows))
            return super().loss(node, rows)

    nodes = {f"{group}{i}": 15 for group in "ab" for i in range(12)}
    edges = [(a, b) for a in nodes for b in nodes if a < b and a[0] == b[0]] + [("a0", "b0")]
    result = netfed.run({}, Watched(nodes, width=8), graph=edges)
    summary = result.summary
    assert summary["scores"]["outcome"] == "helped" and summary["scores"]["rows"] == 72
    assert summary["lambda"] == min(summary["trials"], key=lambda trial: trial["loss"])["lambda"]
    assert (learnt[0], learnt[-1], set(scored)) == (12, 15, {0, 1})
    assert result.nodes["loss"].mean() == pytest.approx(summary["scores"]["netfed"]["loss"])
    again = netfed.run({"gtv": {"lambda": summary["lambda"]}}, kind(nodes, width=8), graph=edges)
    assert (weights_of(again, nodes) == weights_of(result, nodes)).all()

    result.save(tmp_path)
    with chromium((tmp_path / "report.html").as_uri()) as browser:
        page = text_of(browser, "main")
    assert "The graph helped" in page and "loss alone" in page
    assert [word for word in ("NaN", "undefined", "null", "models.csv") if word in page] == []


def test_results_keep_any_name_within_their_folder_and_replace_earlier_ones(tmp_path):
    names = ["../up", ".", "a/b", "a%2Fb", "é" * 300, "é" * 301, 7]
    model = Drawn({str(name): 9 for name in names})
    model.tables[7] = model.tables.pop("7")
    result = netfed.run({"gtv": {"lambda": 0.01}}, model)
    folder = tmp_path / "results"
    result.save(folder)
    assert len(list(folder.glob("models/*.safetensors"))) == len(names)
    assert list(tmp_path.iterdir()) == [folder]
    for copy in (netfed.load(folder), pickle.loads(pickle.dumps(result))):
        assert (weights_of(copy, names) == weights_of(result, names)).all()
    assert len({row.tobytes() for row in weights_of(result, names)}) == len(names)
    assert "of 7 nodes" in repr(result)
    refusal = command("predict", folder, "--data", folder / "history.csv", code=2).stderr
    assert "only your program can apply" in refusal

    (folder / "models/mine.txt").touch()
    netfed.run({"gtv": {"lambda": 1}}, Drawn({"a": 9, "b": 9})).save(folder)
    kept = {path.name for path in folder.glob("models/*")}
    assert kept == {"a.safetensors", "b.safetensors", "mine.txt"}
    index = {"version": 1, "files": {"a": "../summary.json"}}
    (folder / "models.json").write_text(json.dumps(index))
    with pytest.raises(netfed.InputError, match="models.json is damaged"):
        netfed.load(folder)


def test_settings_arrive_with_their_types():
    seen = []

    class Curious(Drawn):
        def check(self, settings, min_rows):
            seen.append(settings)

    own = {"steps": 5, "rate": 0.05, "tiny": 1e-7, "kind": "adam", "code": "007", "flip": False}
    netfed.run({"gtv": {"lambda": 1}, "own": own}, Curious({"a": 9}), **{"own.steps": 6})
    typed = {name: (type(value), value) for name, value in seen[-1].items()}
    assert typed == {name: (type(value), value) for name, value in (own | {"steps": 6}).items()}


def test_a_step_may_put_doubles_in_the_node():
    class Assigning(Drawn):
        def step(self, node, centre, tau, seed):
            node.weights = super().step(node, centre, tau, seed)
            return node.weights

    ours, expected = (netfed.run({"gtv": {"lambda": 1}}, k(NODES)) for k in (Assigning, Drawn))
    assert (weights_of(ours, NODES) == weights_of(expected, NODES)).all()


def test_the_objective_of_many_rows_rests_on_a_sample_of_those_learnt():
    samples = set()

    class Watched(Stochastic):
        def loss(self, node, rows):
            samples.add((len(set(rows)), len(np.intersect1d(rows, node.rows))))
            return super().loss(node, rows)

    netfed.run({"gtv": {"lambda": 1}, "holdout": 0.9, "max_rounds": 1}, Watched({"a": 5000}))
    assert samples == {(256, 256), (4500 // 20, 0)}


class Leaving(Drawn):
    def loss(self, node, rows):
        sys.exit("no more")


class Short(Drawn):
    def step(self, node, centre, tau, seed):
        return centre[1:]


@pytest.mark.parametrize(
    ("kind", "keys", "error", "words"),
    [
        (Drawn, {"own": {"fault": "raise", "at": "a1"}}, ValueError, SECRET),
        (Drawn, {"own": {"fault": "nan", "at": "a1"}}, netfed.JobError, '"a1" a weight that is no'),
        (Drawn, {"own": {"refused": "refused"}}, netfed.SettingError, "own.refused patient"),
        (Leaving, {}, SystemExit, "no more"),
        (Short, {}, netfed.InputError, "step gave 2 weights, but its parameters have 3"),
        (Drawn, {"ridge": 1}, netfed.InputError, "ridge does not apply to `model: own`"),
        (Drawn, {"graph": [("x", "y")]}, netfed.InputError, "none of the program's nodes"),
    ],
)
def test_a_fault_is_raised_in_its_own_words(kind, keys, error, words):
    with pytest.raises(error, match=words):
        netfed.run({"gtv": {"lambda": 1}}, kind(NODES), **keys)


def test_example_runs():
    done = subprocess.run(
        [sys.executable, ROOT / "examples/own/linear.py"],
        env={**os.environ, "PYTHONPATH": str(Path(netfed.__file__).parents[1])},
        capture_output=True,
        text=True,
        check=True,
    )
    assert [line.split()[0] for line in done.stdout.splitlines()] == ["oslo", "bergen", "tromso"]
