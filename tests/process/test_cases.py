"""The awkward files of the real data's `cases`, each beside its tidy form or its known answer."""

import json
import shutil

import pytest

from tests.driver.programs import SHARED, netfed, run

pytestmark = pytest.mark.needs_shared
LINES = {"a": [2, 1], "b": [3, 1]}


@pytest.fixture
def case(request, tmp_path):
    return shutil.copytree(SHARED / "cases" / request.param, tmp_path / "case")


@pytest.mark.parametrize(
    ("case", "tables", "flags"),
    [
        ("database-client-output", ["sqlcmd.csv", "psql.txt"], []),
        ("graph-igraph-graphml", ["data.csv"], []),
        ("missing-marks", ["data.csv"], []),
        ("missing-sentinel", ["data.csv"], ["--set=missing_values=[-9999]"]),
        ("percent-currency", ["percent.csv", "currency.csv"], []),
        ("rows-that-are-not-data", ["joined.csv", "total.csv", "survey.csv"], []),
        ("units-row-and-footer", ["units.csv", "footer.csv"], []),
    ],
    indirect=["case"],
)
def test_rows_lie_on_their_lines(case, tables, flags, tmp_path):
    for table in tables:
        models = run(case / "job.yaml", case / table, tmp_path / "out", *flags).models
        assert models.keys() == LINES.keys()
        assert all(models[node] == pytest.approx(line) for node, line in LINES.items())


@pytest.mark.parametrize(
    "case", ["graph-gwt", "graph-networkx-edgelist", "graph-weight-column-ignored"], indirect=True
)
def test_weights_are_those_of_the_tidy_graph(case, tmp_path):
    tidy = run(case / "job.yaml", case / "data.csv", tmp_path / "out", "--set=graph=clean.csv")
    assert run(case / "job.yaml", case / "data.csv", tmp_path / "out").bytes == tidy.bytes


@pytest.mark.parametrize(
    ("case", "arguments"),
    [
        ("graph-adjacency-matrix", ["matrix.csv"]),
        ("graph-networkx-adjlist", ["g.adjlist"]),
        ("graph-pandas-numbered-header", ["edges.csv", "--graph-header=true"]),
        ("graph-row-standardised", ["edges.csv", "--graph-symmetrize=mean"]),
    ],
    indirect=["case"],
)
def test_counts_are_those_of_the_tidy_graph(case, arguments):
    found, tidy = (
        json.loads(netfed("graph", "info", *given, "--json", cwd=case).stdout)
        for given in (arguments, ["clean.csv"])
    )
    assert found == tidy
