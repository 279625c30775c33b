"""Sites that each hold one plain table, and what their owners and the analyst get back."""

import numpy as np
import pytest

from tests.driver.files import parse_rows, read_models, read_summary, write_columns
from tests.driver.programs import netfed, wait_until


@pytest.fixture
def tables(tmp_path):
    random = np.random.default_rng(1)
    (tmp_path / "job.yaml").write_text("label: y")
    paths = []
    for level in range(3):
        x = random.normal(size=40)
        columns = {"x": x, "y": 2 * x + 10 * level + random.normal(size=40) / 10}
        paths.append(write_columns(tmp_path / f"t{level}.csv", columns))
    return paths


def test_plain_table_is_one_node_whose_owner_can_predict(federation, tables, tmp_path):
    (tmp_path / "policy.yaml").write_text("export_models: false")
    federation.start(tables, "--policy", tmp_path / "policy.yaml")
    site = federation.sites["b"]
    wait_until(lambda: 'so it is one node, named "b"' in site.log)
    assert 'has 40 rows of 1 node, and the columns "x" and "y"' in site.log

    job = federation.submit(tmp_path / "job.yaml", "--wait")
    netfed("owner", "results", job, "--state", site.state, "--out", tmp_path / "own")
    [(node, weights)] = read_models(tmp_path / "own/models.csv").items()
    assert (node, weights) == ("b", pytest.approx([2, 10], abs=0.1))
    rows = parse_rows(netfed("predict", tmp_path / "own", "--data", tables[1]).stdout)
    assert max(abs(float(row["prediction"]) - float(row["y"])) for row in rows) < 0.5
    for other in ("0123abcd", "../x"):
        assert (
            "no models of job"
            in netfed("owner", "results", other, "--state", site.state, code=2).stderr
        )


def test_node_column_that_was_named_must_be_there(federation, tables, tmp_path):
    federation.start(tables[:1], "--node-column=node")
    wait_until(lambda: 'has no column "node"' in federation.sites["a"].log)
    assert (
        "--node-column" in federation.cli("submit", tmp_path / "job.yaml", "--wait", code=2).stderr
    )


def test_partial_results_say_which_site_is_away(federation, tables, tmp_path):
    federation.start(tables)
    job = federation.submit(tmp_path / "job.yaml")
    whole = federation.finish(job)
    federation.sites["a"].kill()
    wait_until(lambda: not federation.json("sites")[0]["online"])
    fetch = ["results", job, "--out", tmp_path / "part"]
    assert "--partial" in federation.cli(*fetch, code=1).stderr
    assert "lack the 1 model of site a" in federation.cli(*fetch, "--partial").stderr
    assert read_summary(tmp_path / "part")["missing_sites"] == ["a"]
    assert list(read_models(tmp_path / "part/models.csv")) == ["b", "c"]
    assert (tmp_path / "part/effects.csv").read_bytes() == (
        whole.folder / "effects.csv"
    ).read_bytes()
    assert federation.json("status", job) == whole.summary

    for name in "bc":
        federation.sites[name].kill()
    assert "site a cannot give" in federation.cli(*fetch, "--partial", code=1).stderr
