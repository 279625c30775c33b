"""Each node's own curves, and the trees that all share."""

import json
import shutil

import netfed as package
import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

from tests.driver.programs import netfed
from tests.process.browser import assert_report_is_sound, chromium, count, text_of
from tests.process.test_guard import Clinic
from tests.process.trial import run_job, start_sites, submit_job

RING = [(f"n{i}", f"n{(i + 1) % 12}") for i in range(12)]


def series(seed=0, nodes=12, rows=25):
    """Each node follows a wave with a phase of its own."""
    random = np.random.default_rng(seed)
    node, t = np.repeat(np.arange(nodes), rows), random.uniform(0, 6, nodes * rows)
    y = 10 * np.sin(t + node) + t + random.normal(size=len(t))
    return pd.DataFrame({"node": [f"n{i}" for i in node], "t": t, "y": y})


def crossing(loss="squared", seed=0, rows=1500):
    """Two features act only together, and a third does nothing."""
    random = np.random.default_rng(seed)
    node, (a, b, idle) = random.integers(12, size=rows), random.normal(size=(3, rows))
    score = 1.5 * np.sign(a * b) + node / 12
    y = {
        "squared": score + random.normal(size=rows),
        "logistic": (random.logistic(size=rows) < score).astype(int),
        "poisson": random.poisson(np.exp(score / 2)),
    }[loss]
    return pd.DataFrame({"node": [f"n{i}" for i in node], "a": a, "b": b, "idle": idle, "y": y})


def steps(u):
    return np.tanh((np.asarray(u)[:, None] - np.linspace(-2, 2, 7)) / 0.6)


def test_own_curves_are_those_of_the_restricted_likelihood():
    rows = series(nodes=8, rows=15)
    rows["y"] += 8 * np.cos(2 * rows.t) + rows.node.str[1:].astype(int) * (3 + rows.t)
    keys = {"own_curves": True, "caution": 0, "folds": 0}
    result = package.run({"label": "y", "multilevel": keys, "tolerance": 1e-9}, rows)

    u = ((rows.t - rows.t.mean()) / rows.t.std(ddof=0)).to_numpy()
    x, y = np.c_[u, np.ones(len(u))], rows.y.to_numpy()
    same, bends = rows.node.to_numpy()[:, None] == rows.node.to_numpy(), steps(u) @ steps(u).T
    parts = np.array([same * 1.0, same * np.outer(u, u), bends, same * bends, np.eye(len(u))])

    def solve(logs):
        inverse = np.linalg.inv(np.tensordot(np.exp(logs), parts, 1))
        left = y - x @ np.linalg.solve(x.T @ inverse @ x, x.T @ inverse @ y)
        value = np.linalg.slogdet(x.T @ inverse @ x)[1] - np.linalg.slogdet(inverse)[1]
        return value + left @ inverse @ left, y - np.exp(logs[-1]) * inverse @ left

    best = minimize(lambda logs: solve(logs)[0], np.full(5, 3.0), method="BFGS").x
    assert result.predict(rows).to_numpy() == pytest.approx(solve(best)[1], abs=2e-3)


@pytest.mark.parametrize("graph", [None, RING])
@pytest.mark.parametrize("loss", ["squared", "logistic", "poisson"])
def test_own_curves_follow_each_nodes_course(loss, graph):
    def draw(seed):
        rows, random = series(seed, rows=60), np.random.default_rng(seed)
        if loss == "logistic":
            rows["y"] = (rows.y - rows.t > 2 * random.logistic(size=len(rows))).astype(int)
        return rows.assign(y=random.poisson(np.exp(rows.y / 6))) if loss == "poisson" else rows

    def unseen_loss(keys):
        job = {"label": "y", "loss": loss, "multilevel": keys | {"folds": 0}}
        return package.run(job, draw(0), graph=graph).score(draw(1))["loss"]

    assert unseen_loss({"own_curves": True}) < 0.75 * unseen_loss({"curves": "all"})


def test_first_tree_has_the_best_split_and_newtons_leaves():
    rows = crossing().assign(a=lambda rows: rows.a.round(1))[["node", "a", "b", "y"]]
    rows["y"] += 3 * (rows.a > 0.55)
    plain, boosted = (
        package.run({"label": "y", "multilevel": {"trees": trees, "folds": 0}}, rows)
        for trees in (0, 1)
    )
    pd.testing.assert_frame_equal(boosted.effects, plain.effects)
    left, tree = (rows.y - plain.predict(rows)).to_numpy(), boosted.trees.loc[1]

    def gain(below):
        return sum(left[side].sum() ** 2 / (side.sum() + 10) for side in (below, ~below))

    cuts = [cut for cut in np.arange(-2.05, 2.1, 0.1) if 20 <= (rows.a < cut).sum() <= 1480]
    assert tree.feature[1] == "a"
    assert tree.threshold[1] == pytest.approx(max(cuts, key=lambda c: gain(rows.a < c)), abs=0.04)
    leaves = leaves_of(tree, rows)
    assert set(leaves) == set(tree.index[tree.value.notna()])
    for leaf in set(leaves):
        own = left[leaves == leaf]
        assert len(own) >= 20
        assert tree.value[leaf] == pytest.approx(0.2 * own.sum() / (len(own) + 10), abs=1e-3)


def leaves_of(tree, rows):
    at = np.ones(len(rows), int)
    for branch, split in tree[tree.value.isna()].iterrows():
        at = np.where(at == branch, 2 * branch + (rows[split.feature] > split.threshold), at)
    return at


@pytest.mark.parametrize("graph", [None, RING])
@pytest.mark.parametrize("loss", ["squared", "logistic", "poisson"])
def test_trees_learn_what_acts_together_and_their_scores_are_honest(loss, graph):
    plain, boosted = (
        package.run(
            {"label": "y", "loss": loss, "multilevel": {"trees": trees}},
            crossing(loss),
            graph=graph,
        )
        for trees in (0, 60)
    )
    fresh = crossing(loss, seed=1, rows=6000)
    assert boosted.score(fresh)["loss"] < 0.85 * plain.score(fresh)["loss"]
    scores = boosted.summary["scores"]
    assert scores["netfed"]["loss"] == pytest.approx(boosted.score(fresh)["loss"], rel=0.15)
    assert scores["gain_over_one_model"]["estimate"] < 0.1
    gains = boosted.trees.groupby("feature").gain.sum()
    assert gains.sum() == pytest.approx(1) and gains["idle"] < min(gains["a"], gains["b"])


@pytest.fixture(scope="module")
def both(tmp_path_factory):
    """A table, and results with own curves and trees."""
    rows = crossing(rows=900).drop(columns="idle")
    rows["y"] += 2 * np.sin(2 * rows.a + rows.node.str[1:].astype(int))
    table = tmp_path_factory.mktemp("both") / "rows.csv"
    rows.to_csv(table, index=False)
    return table, run_job(BOTH, table)[0]


BOTH = {"label": "y", "multilevel": {"own_curves": True, "trees": 20, "folds": 3}}


def test_predictions_follow_from_the_files_as_the_manual_says(both):
    table, out = both
    rows, result = pd.read_csv(table), package.load(out)
    rows.loc[:9, "node"] = "new"
    boosted = json.loads((out / "predictor.json").read_text())["shared"]["boosted"]
    models = result.models.reindex(rows.node).fillna(
        dict(zip(result.models, boosted["weights"], strict=True))
    )
    own = result.own_curves.reindex(rows.node).fillna(0)
    scores = (models.to_numpy() * rows[["a", "b"]].assign(one=1).to_numpy()).sum(axis=1)
    for curve in boosted["curves"]:
        u = ((rows[curve["feature"]] - curve["centre"]) / curve["scale"]).to_numpy()
        numbers = own.filter(regex=f":{curve['feature']}$").to_numpy()
        numbers = numbers + np.array([*curve["weights"], curve["slope"], curve["level"]])
        scores += (np.c_[steps(u), -u, -np.ones(len(u))] * numbers).sum(axis=1)
    for _, tree in result.trees.groupby("tree"):
        tree = tree.droplevel("tree")
        scores += tree.value[leaves_of(tree, rows)].to_numpy()
    with pytest.warns(package.NetfedWarning, match="shared effects for 10 rows"):
        assert result.predict(rows).to_numpy() == pytest.approx(scores, abs=1e-9)
    assert json.loads((out / "predictor.json").read_text())["version"] == 4


@pytest.mark.parametrize("file", ["trees.csv", "own_curves.csv"])
@pytest.mark.parametrize("lines", [None, 5])
def test_folder_that_lacks_a_part_predicts_nothing(both, file, lines, tmp_path):
    out = shutil.copytree(both[1], tmp_path / "out")
    (out / file).write_text("".join((out / file).read_text().splitlines(True)[:lines]))
    if lines is None:
        (out / file).unlink()
    assert netfed("predict", out, "--data", both[0], code=2).stdout == ""


def test_threads_change_no_byte_and_sites_hardly_a_digit(both, tmp_path):
    table = shutil.copy(both[0], tmp_path / "rows.csv")
    rows = pd.read_csv(table)
    pd.concat([rows] * 6).to_csv(table, index=False)
    files = []
    for threads in (1, 3):
        out = run_job(BOTH, table, "--sites=1", f"--threads={threads}")[0]
        files.append({file.name: file.read_bytes() for file in out.glob("*.csv")})
    assert files[0] == files[1] and "trees.csv" in files[0]
    alone = package.load(out).predict(rows)
    spread = package.load(run_job(BOTH, table, "--sites=3")[0]).predict(rows)
    assert spread.to_numpy() == pytest.approx(alone.to_numpy(), abs=1e-6)


def test_report_draws_own_curves_and_names_what_the_trees_use(both):
    with chromium((both[1] / "report.html").as_uri()) as browser:
        assert_report_is_sound(browser)
        assert count(browser, "#effects polyline title") == 2 * 8
        assert "share of the trees' gain" in text_of(browser, "#effects")


def test_sites_score_such_models_as_this_machine_does(both, federation):
    table, out = both
    start_sites(federation, pd.read_csv(table), "{expressions: allow, findings: report}")
    there = federation.json("score", out, "--dataset=default")
    assert there["loss"] == pytest.approx(package.load(out).score(table)["loss"])
    validated = submit_job(federation, BOTH | {"validate": True, "features": ["a", "b"]})
    assert package.load(validated).validation.loss["all"] < pd.read_csv(table).y.var()


def test_trees_wait_for_the_owner_and_fit_tries_them_only_when_asked(secure, tmp_path):
    crossing().to_csv(table := tmp_path / "rows.csv", index=False)
    clinic = Clinic(secure, table, "{min_rows: 40}")
    clinic.job.write_text("label: y\nmultilevel: {trees: 3, folds: 0}")
    job = clinic.held({})
    assert clinic.kinds(job) == ["trees"]
    clinic("approve", job)
    trees = package.load(secure.finish(job).folder).trees
    assert pd.Series(leaves_of(trees.loc[1], pd.read_csv(table))).value_counts().min() >= 40
    said = secure.cli("fit", "--label=y", "--out", tmp_path / "out").stderr
    assert "tried multilevel with own curves" in said and " trees" not in said


def test_fit_keeps_each_shape_where_it_helps():
    result = package.fit(series(), "y")
    assert result.own_curves is not None
    assert any("filling gaps" in note for note in result.notes)
    result = package.fit(crossing(), "y")
    assert result.trees is not None and result.own_curves is None
    pd.testing.assert_frame_equal(package.run(result.job, crossing()).trees, result.trees)


@pytest.mark.unsanitized
def test_fit_seldom_keeps_either_where_all_is_straight():
    kept = 0
    for seed in range(12):
        rows = crossing(seed=seed, rows=300)
        rows["y"] += rows.a - 1.5 * np.sign(rows.a * rows.b)
        result = package.fit(rows, "y", sites=1)
        kept += result.trees is not None or result.own_curves is not None
    assert kept <= 1


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"loss": "cox", "event": "idle", "multilevel": {"trees": 5}}, "cannot go with the loss"),
        ({"multilevel": {"own_curves": True, "curves": "none"}}, "list one in `curves`"),
        ({"multilevel": {"trees": 1001}}, "multilevel.trees"),
        ({"multilevel": {"trees": 5}, "privacy": {"epsilon": 1, "delta": 1e-6}}, "privacy"),
    ],
)
def test_bad_keys_are_named(keys, words):
    with pytest.raises(package.InputError, match=words):
        package.run({"label": "y"} | keys, crossing(rows=50))
