"""gtv through the real programs, against optima that are known independently."""

import json

import numpy as np
import pytest
import scipy.optimize
from netfed.v1 import job_pb2

from tests.driver.files import largest_difference, read_rows, write_rows
from tests.driver.programs import SHARED, Sample, run, settings
from tests.process import reference


def known_optima():
    for path in sorted(SHARED.glob("data/*/expected.json")):
        for job, expected in json.loads(path.read_text()).items():
            if "rounds_adaptive" in expected:
                yield pytest.param(path.parent / job, expected, id=f"{path.parent.name}/{job}")


@pytest.mark.needs_shared
@pytest.mark.parametrize(("job", "expected"), list(known_optima()))
@pytest.mark.unsanitized
def test_real_data_reaches_its_optimum_on_any_split(job, expected, tmp_path):
    [data] = job.parent.glob("train*")
    one, two, seven, again = (
        run(job, data, tmp_path / str(i), "--sites", sites) for i, sites in enumerate([1, 2, 7, 7])
    )
    size = max(abs(weights).max() for weights in one.models.values())
    for results in (one, two, seven):
        assert results.summary["converged"]
        assert results.summary["objective"] == pytest.approx(expected["objective"], rel=2e-6)
        assert largest_difference(results.models, one.models) <= 1e-6 * size
    assert (again.bytes, again.history) == (seven.bytes, seven.history)
    for key in ("nodes", "edges", "rows"):
        assert seven.summary[key] == expected[key]
    written = reference.gtv_objective(job, data, seven.models)
    assert seven.summary["objective"] == pytest.approx(written, rel=1e-10)

    close = (
        c for c in seven.history if float(c["objective"]) <= expected["objective"] * (1 + 1e-6)
    )
    allowed = max(1.25 * expected["rounds_adaptive"], expected["rounds_adaptive"] + 20)
    assert int(next(close)["round"]) <= allowed


@pytest.mark.parametrize("penalty", ["l1", "l2"])
@pytest.mark.unsanitized
def test_nodes_without_rows_learn_their_clusters_model(penalty, tmp_path):
    errors = []
    for seed in range(5):
        sample = Sample(tmp_path / str(seed), "sbm", "--seed", seed)
        models = sample.run(sample.folder / "out", *settings({"gtv.penalty": penalty})).models
        with_rows = {row["node"] for row in read_rows(sample.data)}
        assert len(with_rows) == 80
        tests = reference.read_tables({"label": "y"}, sample.folder / "test.csv")
        errors += [t[:, :-1] @ models[n] - t[:, -1] for n, t in tests.items() if n not in with_rows]
    assert np.mean(np.square(errors)) < 2e-5


def test_reference_has_every_loss_of_one_score():
    names = {name.removeprefix("LOSS_").lower() for name in job_pb2.Loss.keys()}  # noqa: SIM118
    assert names - {"unspecified", "softmax", "cox"} == set(reference.LOSSES)


@pytest.mark.parametrize("loss", reference.LOSSES)
def test_each_loss_matches_a_general_optimiser(loss, tmp_path):
    random = np.random.default_rng(1)
    x = random.normal([5, -100], [2, 30], (36, 2))
    y = random.integers(0, 2, 36) if loss in reference.LOSSES_OF_CLASSES else random.poisson(3, 36)
    data = write_rows(
        tmp_path / "t.csv", [["node", "p", "q", "y"], *zip("abc" * 12, *x.T, y, strict=True)]
    )
    write_rows(tmp_path / "g.csv", [["source", "target", "weight"], ["a", "b", 2], ["b", "c", 0.5]])
    job = tmp_path / "job.yaml"
    job.write_text(
        f"graph: g.csv\nlabel: y\nloss: {loss}\nridge: 0.02\n"
        "gtv: {penalty: quadratic, lambda: 0.3}"
    )

    def objective(flat):
        models = dict(zip("abc", flat.reshape(3, 3) * [0.1, 0.01, 1], strict=True))
        return reference.gtv_objective(job, data, models)

    best = scipy.optimize.minimize(objective, np.zeros(9), method="BFGS")
    assert run(job, data, tmp_path / "out").summary["objective"] == pytest.approx(
        best.fun, rel=2e-6
    )
