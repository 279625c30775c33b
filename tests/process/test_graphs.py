"""Making graphs, and reading them in every format."""

import csv
import gzip
import json

import numpy as np
import pytest

from tests.driver.files import write_rows
from tests.driver.programs import SHARED, netfed


def edges_of(*arguments):
    return list(csv.reader(netfed("graph", *arguments).stdout.splitlines()))[1:]


def info(path):
    return json.loads(netfed("graph", "info", path, "--json").stdout)


@pytest.mark.needs_shared
def test_public_graphs_have_their_known_counts():
    folder = SHARED / "inputs/graphs"
    for name, expected in json.loads((folder / "expected.json").read_text()).items():
        assert expected.items() <= info(folder / name).items(), name


@pytest.mark.parametrize("columns", [["lat", "Longitude"], ["p", "q"]])
def test_knn_matches_a_search_of_all_pairs(columns, tmp_path):
    points = np.random.default_rng(1).uniform([-89, -180], [89, 180], (200, 2))
    table = write_rows(
        tmp_path / "t.csv", [["node", *columns], *([f"{i:03}", *p] for i, p in enumerate(points))]
    )
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    if "lat" in columns:
        lat, lon = np.radians(points).T
        distances = (
            np.sin((lat[:, None] - lat) / 2) ** 2
            + np.outer(np.cos(lat), np.cos(lat)) * np.sin((lon[:, None] - lon) / 2) ** 2
        )
    expected = {
        frozenset([f"{i:03}", f"{j:03}"])
        for i, row in enumerate(distances.argsort())
        for j in row[1:4]
    }
    assert set(map(frozenset, edges_of("knn", table, "--k=3"))) == expected


def test_knn_takes_repeated_points_and_weighs_by_distance(tmp_path):
    table = write_rows(
        tmp_path / "t.csv", [["node", "x"], *([i, 0] for i in range(5000)), ["far", 9]]
    )
    edges = edges_of("knn", table, "--k=2", "--weights")
    assert len(edges) == 2 * 5001
    assert all((float(weight) < 1) == (target == "far") for _, target, weight in edges)


def test_knn_warns_once_of_a_row_that_is_no_place(tmp_path):
    rows = [["node", "x"], ["a", 1], ["b", 2], ["node", "x"], ["c", 4]]
    done = netfed("graph", "knn", write_rows(tmp_path / "t.csv", rows), "--k=1")
    assert done.stderr.count("repeated header") == 1
    assert "2 edges between 3 nodes" in done.stderr


def test_complete_joins_every_pair(tmp_path):
    assert edges_of("complete", write_rows(tmp_path / "t.csv", [["node"], *"abca"])) == [
        ["a", "b"],
        ["a", "c"],
        ["b", "c"],
    ]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        (
            "g.mtx",
            "%%MatrixMarket matrix coordinate real symmetric\n% note\n4 4 2\n2 1 0.5\n3 2 1\n",
        ),
        ("g.gal", "0 4 shapes id\na 1\nb\nb 2\na c\nc 1\nb\nd 0\n\n"),
        (
            "g.xml",
            '<graphml><graph><node id="d"/><edge source="a" target="b"/>\n'
            '<edge source="c" target="b"/></graph></graphml>',
        ),
    ],
)
def test_each_format_reads_also_packed_and_is_refused_when_cut_short(name, text, tmp_path):
    (tmp_path / f"{name}.gz").write_bytes(
        gzip.compress(text.replace("\n", "\r\n").encode("utf-16"))
    )
    facts = info(tmp_path / f"{name}.gz")
    assert (facts["nodes"], facts["edges"], facts["components"]) == (4, 2, 2)
    (tmp_path / name).write_text(text[:-6])
    assert name in netfed("graph", "info", tmp_path / name, code=2).stderr


def test_graphml_takes_an_edges_weight_from_any_key_of_that_name(tmp_path):
    keys = [("w", "edge"), ("v", "edge"), ("g", "graph")]
    edges = [("b", "w", 0), ("c", "v", 0), ("d", "g", 0), ("e", "v", 0.5)]
    (tmp_path / "g.xml").write_text(
        "<graphml>"
        + "".join(f'<key id="{key}" for="{what}" attr.name="weight"/>' for key, what in keys)
        + "<graph>"
        + "".join(
            f'<edge source="a" target="{node}"><data key="{key}">{weight}</data></edge>'
            for node, key, weight in edges
        )
        + "</graph></graphml>"
    )
    assert info(tmp_path / "g.xml")["edges"] == 2  # A weight of 0 is no edge.


def test_other_xml_is_not_misread(tmp_path):
    (tmp_path / "g.gexf").write_text('<?xml version="1.0"?><gexf/>')
    assert "not GraphML" in netfed("graph", "info", tmp_path / "g.gexf", code=2).stderr


@pytest.mark.parametrize(
    "text",
    [
        "%%MatrixMarket matrix coordinate pattern symmetric\n3 3 2\n2 1\n3 2\n",
        '<?xml version="1.0"?><graphml><graph><edge source="a" target="b"/>'
        '<edge source="b" target="c"/></graph></graphml>',
        "LAT,EST\nEST,FIN\n",
    ],
)
def test_graph_comes_through_a_pipe_in_any_format(text):
    info = json.loads(netfed("graph", "info", "/dev/stdin", "--json", input=text).stdout)
    assert (info["nodes"], info["edges"]) == (3, 2)
