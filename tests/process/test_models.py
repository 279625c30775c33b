"""Softmax, neural networks and graphical models through the real programs."""

import json

import numpy as np
import pytest
import scipy.special

from tests.driver.files import read_rows, write_rows
from tests.driver.programs import ROOT, Sample, netfed, predict, run, settings
from tests.optima import problems

OPTIMA = json.loads((ROOT / "tests/optima/optima.json").read_text())


def write_problem(job, folder):
    rows = [
        [node, *row, problems.CLASSES[label]]
        for node, (x, y) in problems.tables(job).items()
        for row, label in zip(x, y, strict=True)
    ]
    write_rows(folder / "edges.csv", [["source", "target", "weight"], *problems.EDGES])
    keys = job | {"graph": "edges.csv", "features": problems.FEATURES}
    (folder / "job.yaml").write_text(json.dumps(keys))
    header = ["node", *problems.FEATURES, "y"]
    return folder / "job.yaml", write_rows(folder / "train.csv", [header, *rows])


@pytest.mark.parametrize("name", problems.JOBS)
def test_convex_models_match_cvxpy_and_scikit_learn(name, tmp_path):
    job = problems.JOBS[name]
    results = run(*write_problem(job, tmp_path), tmp_path / "out", "--sites=3")
    assert results.summary["optimum_certified"]
    if job["gtv"]["lambda"] > 0:
        assert results.summary["objective"] == pytest.approx(OPTIMA[name], rel=2e-6)
    else:
        assert results.summary["duality_gap"] < 1e-9
        for node, model in OPTIMA[name].items():
            assert results.models[node] == pytest.approx(model, rel=1e-6, abs=1e-9)
    for model in results.models.values() if "model" in job else []:
        matrix = model.reshape(4, 4)
        assert (matrix == matrix.T).all() and np.linalg.eigvalsh(matrix).min() > 0


def test_softmax_predicts_the_likeliest_class_and_all_probabilities(tmp_path):
    job, data = write_problem(problems.JOBS["softmax-l2"], tmp_path)
    results = run(job, data, tmp_path / "out")
    models = {row["node"]: row for row in read_rows(results.folder / "models.csv")}
    for row in predict(results, data):
        inputs = {name: float(row[name]) for name in problems.FEATURES} | {"intercept": 1}
        model = models[row["node"]]
        scores = [
            sum(float(model[f"{kind}:{name}"]) * value for name, value in inputs.items())
            for kind in problems.CLASSES
        ]
        chances = [float(row[f"probability:{kind}"]) for kind in problems.CLASSES]
        assert chances == pytest.approx(scipy.special.softmax(scores))
        assert row["prediction"] == problems.CLASSES[np.argmax(scores)]


def test_softmax_stream_follows_its_formula(tmp_path):
    job = problems.SOFTMAX | {"gtv": {"lambda": 0}}
    tables = problems.tables(job)
    path, data = write_problem(job, tmp_path)
    keys = json.loads(path.read_text())
    del keys["gtv"]
    path.write_text(json.dumps(keys | {"multitask_lms": {"step": 1e-5, "lambda": 2000}}))
    w = {node: np.zeros((3, 5)) for node in tables}
    for k in range(30):
        for node, (x, y) in tables.items():
            row = np.append(x[k], 1)
            w[node] -= 1e-5 * np.outer(scipy.special.softmax(w[node] @ row) - np.eye(3)[y[k]], row)
            w[node][:, :4] /= 1 + 2e-5 * job["ridge"]
        psi = {node: model.copy() for node, model in w.items()}
        for a, b, weight in problems.EDGES:
            w[a] -= 0.02 * weight * (psi[a] - psi[b])
            w[b] -= 0.02 * weight * (psi[b] - psi[a])
    for node, model in run(path, data, tmp_path / "out").models.items():
        assert model == pytest.approx(w[node].ravel(), abs=1e-12)


@pytest.mark.unsanitized
def test_networked_mlp_beats_linear_alone_and_one_model(tmp_path):
    sample = Sample(tmp_path, "mlp", "--nodes=20", "--features=3", "--hidden=4", "--p-out=0.05")

    def error(name, keys):
        results = sample.run(tmp_path / name, "--sites=2", *settings(keys))
        assert results.summary["optimum_certified"] == (name == "linear")
        assert ("no optimum is certified" in results.summary["message"]) == (name != "linear")
        rows = predict(results, tmp_path / "test.csv")
        return np.mean([(float(row["y"]) - float(row["prediction"])) ** 2 for row in rows])

    networked = error("networked", {"gtv.folds": 2})
    assert networked < 0.7 * error("linear", {"model": "linear", "hidden": []})
    assert networked < 0.7 * error("alone", {"gtv.lambda": 0})
    assert networked < 0.7 * error("one", {"gtv.lambda": 100})


def test_mlp_in_the_datas_units_gives_the_objective_and_predictions(tmp_path):
    keys = problems.SOFTMAX | {"model": "mlp", "hidden": [3, 2], "ridge": 0, "max_rounds": 10}
    job, data = write_problem(keys | {"tolerance": 0, "gtv": {"lambda": 0}}, tmp_path)
    results = run(job, data, tmp_path / "out")
    total = 0
    for node, (x, y) in problems.tables({"gtv": {"lambda": 0}}).items():
        layers = np.split(results.models[node], [15, 23])
        for layer in layers:
            scores = np.c_[x, np.ones(len(x))] @ layer.reshape(-1, x.shape[1] + 1).T
            x = np.tanh(scores)
        total -= scipy.special.log_softmax(scores, axis=1)[range(len(y)), y].mean()
    assert results.summary["objective"] == pytest.approx(total, rel=1e-7)
    written = [float(row["probability:dog"]) for row in predict(results, data)[-30:]]
    assert written == pytest.approx(scipy.special.softmax(scores, axis=1)[:, 1], abs=1e-8)


@pytest.mark.unsanitized
@pytest.mark.parametrize("kind", ["softmax", "gaussian_graphical"])
def test_chosen_lambda_helps_on_clustered_data(kind, tmp_path):
    sample = Sample(tmp_path, kind, "--nodes=24", "--p-out=0.03")
    results = sample.run(tmp_path / "out", "--set=gtv.folds=3")
    assert results.summary["scores"]["graph_helped"]
    assert len(read_rows(results.folder / "clusters.csv")) == 24


def test_model_of_100000_parameters_reaches_its_results(tmp_path):
    sample = Sample(tmp_path, "mlp", "--nodes=2", "--features=500", "--hidden=150", "--rows=3")
    keys = settings({"gtv.lambda": 0.1, "tolerance": 0, "max_rounds": 1})
    results = sample.run(tmp_path / "out", *keys)
    assert len(results.models["n1"]) == 300 * 501 + 301
    assert len(predict(results, sample.data)) == 6

    flags = ["--data", sample.data, "--set=hidden=[2000]"]
    assert "may have 500000" in netfed("run", sample.job, *flags, code=2).stderr


def test_graphical_results_have_nothing_to_predict(tmp_path):
    job, data = write_problem(problems.JOBS["graphical-l2"], tmp_path)
    folder = run(job, data, tmp_path / "out").folder
    assert "no label to predict" in netfed("predict", folder, "--data", data, code=2).stderr


def test_listed_class_or_category_is_never_taken_for_missing(tmp_path):
    rows = [["a", "NA", "NA"], ["a", "EU", "EU"], ["b", "NA", "NA"], ["b", "?", "EU"]]
    data = write_rows(tmp_path / "t.csv", [["node", "from", "to"], *rows])
    write_rows(tmp_path / "g.csv", [["source", "target"], ["a", "b"]])
    keys = {"graph": "g.csv", "label": "to", "loss": "softmax", "ridge": 0.01, "gtv": {"lambda": 1}}
    keys |= {"classes": ["NA", "EU"], "categories": {"from": ["EU", "NA"]}}
    (tmp_path / "job.yaml").write_text(json.dumps(keys))
    results = run(tmp_path / "job.yaml", data, tmp_path / "out")
    assert (results.summary["rows"], results.summary["rows_dropped"]) == (3, 1)
    assert [row["prediction"] for row in predict(results, data)] == ["NA", "EU", "NA", ""]


@pytest.fixture
def graphical(tmp_path):
    """Runs a graphical job on the pair a, b and the lone node c, with the given rows at c."""
    (tmp_path / "g.csv").write_text("source,target\na,b\nc\n")
    (tmp_path / "job.yaml").write_text("graph: g.csv\nmodel: gaussian_graphical\ngtv: {lambda: 1}")

    def attempt(lone, keys, code, pair=((1, 2), (2, 1), (4, 4))):
        rows = [*([node, *row] for node in "ab" for row in pair), *(["c", *row] for row in lone)]
        write_rows(tmp_path / "t.csv", [["node", "x", "intercept"], *rows])
        flags = ["--data=t.csv", "--sites=1", *settings(keys)]
        return netfed("run", "job.yaml", *flags, code=code, cwd=tmp_path).stderr

    return attempt


@pytest.mark.parametrize(
    ("rows", "cure"),
    [
        ([(1, 2)], "ridge"),
        ([(0.1, 1), (0.1, 2), (0.1, 4)], "ridge"),
        ([(1, 2), (3, 1)], "lasso"),
        ([(1, 0.1), (2, 0.2), (7, 0.7)], "lasso"),
    ],
)
def test_lone_node_without_an_optimum_is_named(rows, cure, graphical):
    assert 'node "c" borrows from no neighbour' in graphical(rows, {}, code=1)
    graphical(rows, {"lasso": 0.1}, code=0 if cure == "lasso" else 1)
    graphical(rows, {"ridge": 0.1}, code=0)


def test_column_that_varies_within_no_node_is_named(graphical):
    printed = graphical([], {"max_rounds": 5}, code=3, pair=[(1, 7), (2, 7), (4, 7)])
    assert 'column "intercept" varies within none' in printed
