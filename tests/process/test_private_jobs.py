"""Differentially private jobs on one's own table: what they learn, and what they refuse."""

import numpy as np
import pytest

from tests.driver.files import Results, largest_difference, write_columns
from tests.driver.privacy import bounded_keys, private_loss, school_split
from tests.driver.programs import netfed, run_keys, settings
from tests.process.browser import assert_report_is_sound, chromium, text_of

KEYS = {
    "label": "y",
    "features": ["u", "v"],
    "ranges": {"u": [20, 80], "v": [-5, 5], "y": [-3, 13]},
    "privacy": {"epsilon": 2, "delta": 1e-5},
}
LITTLE_NOISE = {"privacy": {"epsilon": 1e5, "delta": 1e-5}}
SLOPES = np.array([0.1, -0.5])


def draw(folder, nodes=8, rows=200, classes=False):
    """Writes a table and a ring of its nodes, and gives the table."""
    random = np.random.default_rng(0)
    node = np.repeat(np.arange(nodes), rows)
    x = random.multivariate_normal([0, 0], [[1, 0.3], [0.3, 1]], len(node))
    x = x * [8, 1] + [50, 0]
    kind = random.choice(["p", "q"], len(node))
    slopes = SLOPES + random.normal(size=(nodes, 2)) * [0.005, 0.05]
    z = ((x - [50, 0]) * slopes[node]).sum(axis=1) + random.normal(size=nodes)[node] / 2
    y = z + 5 + random.normal(size=len(z))
    if classes:
        y = (z - 1 + random.logistic(size=len(z)) > 0).astype(int)
    write_columns(folder / "ring.csv", {"source": range(nodes), "target": [*range(1, nodes), 0]})
    columns = {"node": node, "u": x[:, 0], "v": x[:, 1], "kind": kind, "y": y}
    return write_columns(folder / "t.csv", columns)


def scores_of(results, table):
    """Each row's score under its node's model."""
    rows = np.genfromtxt(table, delimiter=",", skip_header=1, dtype=str)
    terms = results.bytes.decode().splitlines()[0].split(",")[1:]
    columns = {"u": rows[:, 1], "v": rows[:, 2], "kind=q": rows[:, 3] == "q"}
    x = np.array([columns.get(term, np.ones(len(rows))).astype(float) for term in terms]).T
    return (x * np.array([results.models[node] for node in rows[:, 0]])).sum(axis=1)


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"loss": "logistic"},
        {"intercept": False},
        {"features": "none"},
        {"graph": "ring.csv", "multilevel": {}, "categories": {"kind": ["p", "q"]}},
        {"graph": "ring.csv", "gtv": {"lambda": 0.2, "penalty": "quadratic"}, "ridge": 0.1},
        {"graph": "ring.csv", "gtv": {"lambda": 0.02}, "loss": "logistic", "node_weights": "rows"},
        {"gtv": {"lambda": 0}, "lasso": 0.2},
    ],
    ids=str,
)
def test_with_little_noise_it_gives_the_models_of_the_job_without_privacy(tmp_path, keys):
    table = draw(tmp_path, rows=1500, classes="loss" in keys)
    plain = scores_of(run_keys(KEYS | keys | {"privacy": "none"}, table), table)
    private = scores_of(run_keys(KEYS | keys | LITTLE_NOISE, table), table)
    assert np.sqrt(np.mean((private - plain) ** 2)) < 0.06


def test_the_seed_does_not_fix_the_noise(tmp_path):
    table = draw(tmp_path)
    first, second = (run_keys(KEYS | {"seed": 1}, table).models for _ in range(2))
    assert largest_difference(first, second) > 1e-4


def test_results_hold_no_exact_count_and_the_report_explains_the_guarantee(tmp_path):
    table = draw(tmp_path, rows=2000)
    with table.open("a") as file:
        file.write('0,"secret,1,p,1\n0,secret,1,p,1\n0,,1,p,1\n')
    (tmp_path / "job.yaml").write_text("holdout: 0.25")
    done = netfed("run", "job.yaml", "--data", table, *settings(KEYS), cwd=tmp_path)
    assert "leaves out the rows that it cannot read" in done.stderr
    results = Results(tmp_path / "results")
    summary = results.summary
    assert summary["privacy"] == KEYS["privacy"]
    assert (summary["rows_dropped"], summary["warnings"]) == (0, [])
    assert summary["rows"] == pytest.approx(12000, rel=0.05)
    assert {site["rows"] for site in summary["site_progress"]} == {None}
    assert not (results.folder / "nodes.csv").exists()

    scores = summary["scores"]
    assert (scores["bins"], scores["block_losses"]) == ([], [])
    assert scores["rows"] == pytest.approx(4000, rel=0.1)
    assert scores["netfed"]["loss"] == pytest.approx(1, abs=0.25)
    assert scores["gain_over_one_model"]["lower"] < scores["gain_over_one_model"]["upper"]
    with chromium((results.folder / "report.html").as_uri()) as browser:
        assert "right at most 60 times in 100" in text_of(browser, "#privacy")
        assert "Nothing was left out" not in text_of(browser, "#question")
        assert_report_is_sound(browser)


def test_too_few_rows_for_the_noise_give_a_warning_and_no_scores(tmp_path):
    table = draw(tmp_path, nodes=2, rows=2)
    keys = KEYS | {"holdout": 0.5, "privacy": {"epsilon": 0.01, "delta": 1e-9}}
    summaries = [run_keys(keys, table).summary for _ in range(3)]
    assert {summary["scores"] for summary in summaries} == {None}
    assert any("cannot be told from 0" in str(summary["warnings"]) for summary in summaries)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"ranges": {"v": [0, 1]}}, "write `ranges: {u: [LOW, HIGH], v: [0, 1], y: [LOW, HIGH]}`"),
        ({"ranges": {"u": [2, 1]}}, 'must give "u" a lower bound and then a higher one'),
        ({"ranges": {"u": [1]}}, "such as {age: [18, 100]}"),
        ({"features": []}, "as in `features: [u, v]`"),
        ({"privacy": {"epsilon": 1}}, "privacy.delta must be given"),
        ({"privacy": None}, "privacy.epsilon must be given"),
        ({"privacy": {"epsilon": 0, "delta": 0.1}}, "privacy.epsilon must be at least"),
        ({"privacy": 3}, "such as {epsilon: 3, delta: 1e-6}"),
        ({"graph": "ring.csv"}, "privacy cannot choose gtv's lambda"),
        ({"diffusion": {"step": 0.1}}, "but not for diffusion"),
        ({"subspace": {"rank": 1, "alpha": 1, "eta": 1}}, "but not for subspace"),
        ({"loss": "poisson"}, "squared or logistic"),
        ({"gtv": {"lambda": 1}, "model": "mlp"}, "model cannot go with privacy"),
        ({"weights": "w"}, "weights cannot go with privacy"),
        ({"loss": "logistic", "trials": "w"}, "trials cannot go with privacy"),
        ({"offset": "w"}, "offset cannot go with privacy"),
        ({"multilevel": {"curves": "all"}}, "curves cannot go with privacy"),
        ({"multilevel": {"folds": 5}}, "for scores set `holdout: 0.2`"),
        ({"multilevel": {"vary": ["uu"]}}, "not among the job's weights"),
        ({"standardize": False}, "standardize: false cannot go with privacy"),
        ({"missing": "error"}, "missing: error cannot go with privacy"),
        ({"on_site_loss": "proceed"}, "on_site_loss: proceed cannot go with privacy"),
    ],
    ids=lambda value: str(value) if isinstance(value, dict) else "",
)
def test_a_job_that_cannot_be_private_is_refused_with_the_reason(tmp_path, keys, words):
    table = draw(tmp_path, rows=2)
    (tmp_path / "job.yaml").write_text("label: y")
    flags = settings(KEYS | keys)
    assert words in netfed("run", "job.yaml", "--data", table, *flags, cwd=tmp_path, code=2).stderr


def test_fit_runs_one_private_model_which_its_job_file_repeats(tmp_path):
    table = draw(tmp_path)
    fit = ["fit", table, "--label=y", "--graph=ring.csv", *settings({"privacy": KEYS["privacy"]})]
    asked = netfed(*fit, cwd=tmp_path, code=2).stderr
    assert "--set 'ranges={u: [LOW, HIGH], v: [LOW, HIGH], y: [LOW, HIGH]}'" in asked
    ranges = settings({f"ranges.{column}": bounds for column, bounds in KEYS["ranges"].items()})
    done = netfed(*fit, *ranges, "--set=holdout=0.3", cwd=tmp_path)
    assert done.stderr.count("tried ") <= 1
    assert "kept " not in done.stderr
    assert "could not be compared" not in done.stderr
    netfed("run", "results/job.yaml", "--data", table, "--out=again", cwd=tmp_path)
    for folder in ("results", "again"):
        assert Results(tmp_path / folder).summary["privacy"] == KEYS["privacy"]


def test_run_tells_its_owner_what_a_site_would_only_log(tmp_path):
    table = draw(tmp_path)
    table.write_text("A title\n" + table.read_text().replace("node", "site", 1))
    (tmp_path / "job.yaml").write_text("label: y")
    keys = settings(KEYS | {"ranges": {"u": [0, 50], "v": [-1e4, 1e4], "y": [-15, 25]}})
    done = netfed("run", "job.yaml", "--data", table, "--node-column=site", *keys, cwd=tmp_path)
    assert "a site could not use" in done.stderr
    assert '"u" lies beyond its range in 8' in done.stderr
    assert "beyond" not in str(Results(tmp_path / "results").summary["warnings"])


@pytest.mark.needs_shared
def test_privacy_costs_little_on_school(tmp_path):
    losses = []
    for seed in range(5):
        folder = school_split(seed, tmp_path / str(seed))
        keys = bounded_keys(folder)
        losses.append([private_loss(folder, keys, *p) for p in ((6, 1e-3), (1, 1e-5))])
    mild, strong = np.mean(losses, axis=0)
    assert mild <= 0.0222
    assert strong <= 0.0245
