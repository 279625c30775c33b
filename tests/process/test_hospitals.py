"""Sites that each hold one plain table, and what their owners and the analyst get back."""

import pytest

from tests.driver.files import parse_rows, read_models, read_summary, write_columns
from tests.driver.programs import ENDLESS, netfed, wait_until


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
    whole = federation.results(job).folder
    netfed("owner", "results", job, "--state", site.state, "--out", whole, code=2)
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


def test_check_lists_all_faults_of_all_sites(federation, tables, tmp_path):
    good = {"x": range(9), "z": range(9), "y": range(9)}
    (tmp_path / "policy.yaml").write_text("allow: [{columns: [y]}]")
    federation.start_registry()
    for name, columns, flags in [
        ("a", {"q": range(9), "y": range(9)}, []),
        ("b", {**good, "x": [*range(8), "secret"], "z": [1, 2, 3, "secret", *range(5)]}, []),
        ("c", good, ["--policy", tmp_path / "policy.yaml"]),
        *[(name, good, []) for name in "def"],
    ]:
        federation.start_site(name, write_columns(tmp_path / f"{name}.csv", columns), *flags)
    federation.sites["d"].kill()
    wait_until(lambda: not federation.json("sites")[3]["online"])

    text = federation.cli("check", tmp_path / "job.yaml", "--set=features=[x, z]", code=2).stdout
    faults = [" ".join(line.split()[2:]) for line in text.splitlines() if line.startswith("FAULT")]
    expected = [
        ("a", 'no column "x"'),
        ("a", 'no column "z"'),
        ("b", 'its table: column "x"'),
        ("b", 'its table: column "z"'),
        ("c", 'may not use columns "x" and "z"'),
        ("d", "offline"),
    ]
    assert len(faults) == len(expected), text
    for site, words in expected:
        assert any(fault.startswith(f"site {site}: ") and words in fault for fault in faults), text
    assert "secret" not in text
    assert "hosts 1 node with 9 usable rows" in text
    assert "link e -> f" in text


def test_job_without_a_graph_starts_over_with_the_nodes_of_a_new_export(federation, tmp_path):
    def export(name, nodes):
        columns = {"node": nodes * 9, "y": range(9 * len(nodes))}
        return write_columns(tmp_path / f"{name}.csv", columns)

    federation.start([export("a", ["ward 1"]), export("b", ["ward 2"])])
    (tmp_path / "job.yaml").write_text("label: y\ngtv: {lambda: 1}")
    job = federation.submit(tmp_path / "job.yaml", *ENDLESS)
    federation.wait_for_status(job, lambda status: status["rounds"] > 0)
    export("a", ["ward 1", "ward 3"])
    federation.registry.restart()
    status = federation.wait_for_status(job, lambda s: s["nodes"] == 3 and s["rounds"] > 0)
    assert (status["edges"], status["rows"], len(status["warnings"])) == (3, 27, 1)
