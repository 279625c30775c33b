"""One graph as real programs write it, which must give one result or be refused by name."""

import json

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io

from tests.driver.files import Results, parse_rows, write_rows
from tests.driver.programs import netfed

EDGES = [
    (0, 1, 2.0),
    (0, 4, 0.25),
    (1, 2, 0.5),
    (1, 3, 1.5),
    (2, 3, 1.0),
    (3, 4, 3.0),
    (4, 5, 0.75),
]
WORDS = ["Ähtäri", "b", "c", "d&e", "NA", "f"]
NUMBERS = list(range(6))


def frame(graph, **names):
    return nx.to_pandas_edgelist(graph).rename(columns=names)


def unnamed(graph):
    return pd.DataFrame(frame(graph).to_numpy(object).tolist())


def of_igraph(graph):
    copy = igraph.Graph.from_networkx(graph, vertex_attr_hashable="name")
    copy.vs["name"] = [str(name) for name in copy.vs["name"]]
    return copy


def as_r_table(table, path):
    """What R's write.table gives: quotes, spaces, and no name for the row names."""
    table.to_csv(path, sep=" ", quoting=2, index_label=False)


def numbered(table):
    return table.set_axis([str(row + 1) for row in range(len(table))])


def as_gwt(graph, path):
    lines = [f"{a} {b} {w}" for a, b, w in graph.to_directed().edges(data="weight", default=1)]
    path.write_text("\n".join([f"0 {len(graph)} towns ID", *lines]))


def as_gephi(graph, path):
    labelled = nx.convert_node_labels_to_integers(graph, first_label=100, label_attribute="label")
    nx.write_graphml(labelled, path)


def as_numpy_weights(graph, path):
    copy = graph.copy()
    for *_, data in copy.edges(data=True):
        data |= {key: np.float64(value) for key, value in data.items()} | {"kind": "a, {b}: 'c'"}
    nx.write_edgelist(copy, path)


FORMS = {
    "nx.edgelist": nx.write_edgelist,
    "nx-numpy.txt": as_numpy_weights,
    "nx-commas.csv": lambda g, p: nx.write_edgelist(g, p, delimiter=","),
    "nx-weighted.txt": nx.write_weighted_edgelist,
    "nx.multiline": nx.write_multiline_adjlist,
    "nx.gml": nx.write_gml,
    "nx.graphml": nx.write_graphml,
    "nx.graphml.gz": nx.write_graphml,
    "igraph.graphml": lambda g, p: of_igraph(g).write_graphml(str(p)),
    "igraph.gml": lambda g, p: of_igraph(g).write_gml(str(p)),
    "gephi.graphml": as_gephi,
    "pandas.csv": lambda g, p: frame(g).to_csv(p),
    "pandas-unnamed.csv": lambda g, p: unnamed(g).to_csv(p),
    "pandas.xlsx": lambda g, p: frame(g).to_excel(p),
    "pandas.dta": lambda g, p: frame(g).to_stata(p, version=118),
    "edge-ids.csv": lambda g, p: frame(g, source="node1", target="node2").to_csv(
        p, index_label="id"
    ),
    "gis.csv": lambda g, p: frame(g, source="src_NAME", target="nbr_NAME").to_csv(
        p, index_label="OBJECTID"
    ),
    "r.csv": lambda g, p: numbered(frame(g, source="from", target="to", weight="weights")).to_csv(
        p, quoting=2
    ),
    "r.txt": lambda g, p: as_r_table(numbered(frame(g, source="V1", target="V2", weight="V3")), p),
    "matrix.csv": lambda g, p: nx.to_pandas_adjacency(g).to_csv(p),
    "matrix-shuffled.csv": lambda g, p: nx.to_pandas_adjacency(g).iloc[::-1].to_csv(p, sep=";"),
    "matrix-no-side.csv": lambda g, p: nx.to_pandas_adjacency(g).to_csv(p, index=False),
    "matrix-r.txt": lambda g, p: as_r_table(nx.to_pandas_adjacency(g), p),
    "matrix.xlsx": lambda g, p: nx.to_pandas_adjacency(g).to_excel(p),
    "geoda.gwt": as_gwt,
    "geoda.txt": as_gwt,
}
UNWEIGHTED_FORMS = {
    "nx.adjlist": nx.write_adjlist,
    "nx-adjacency.txt": nx.write_adjlist,
    "typed-adjacency.csv": lambda g, p: write_rows(p, ([node, *g[node]] for node in g)),
}
NUMBERED_FORMS = {
    "igraph.ncol": lambda g, p: of_igraph(g).write_ncol(
        str(p), weights="weight" if nx.is_weighted(g) else None
    ),
    "numpy.txt": lambda g, p: np.savetxt(p, nx.to_numpy_array(g)),
    "igraph.adjacency": lambda g, p: of_igraph(g).write_adjacency(
        str(p), **({"attribute": "weight"} if nx.is_weighted(g) else {})
    ),
}


def graph_of(names, is_weighted):
    graph = nx.empty_graph(names)
    graph.add_edges_from(
        (names[a], names[b], {"weight": w} if is_weighted else {}) for a, b, w in EDGES
    )
    return graph


@pytest.mark.parametrize(("names", "is_weighted"), [(WORDS, True), (NUMBERS, True), (WORDS, False)])
@pytest.mark.unsanitized
def test_every_form_gives_the_graphs_own_optimum(names, is_weighted, tmp_path):
    graph = graph_of(names, is_weighted)
    y = np.arange(6.0) ** 2
    write_rows(tmp_path / "t.csv", [["node", "y"], *zip(names, y, strict=True)])
    expected = np.linalg.solve(np.eye(6) + nx.laplacian_matrix(graph).toarray() / 2, y)
    forms = FORMS | ({} if is_weighted else UNWEIGHTED_FORMS)
    wrong = {}
    for name, write in (forms | (NUMBERED_FORMS if names is NUMBERS else {})).items():
        write(graph, tmp_path / name)
        job = {"graph": name, "label": "y", "tolerance": 1e-12}
        job["gtv"] = {"lambda": 1, "penalty": "quadratic"}
        (tmp_path / "job.yaml").write_text(json.dumps(job))
        done = netfed("run", "job.yaml", "--data=t.csv", "--sites=1", cwd=tmp_path, code=None)
        models = Results(tmp_path / "results").models if done.returncode == 0 else {}
        found = {node: model[0] for node, model in models.items()}
        if found != pytest.approx(dict(zip(map(str, names), expected, strict=True)), abs=1e-4):
            wrong[name] = done.stderr
    assert not wrong


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("GEXF", nx.write_gexf),
        ("Pajek", nx.write_pajek),
        ("DOT", lambda g, p: of_igraph(g).write_dot(str(p))),
        ("JSON", lambda g, p: p.write_text(json.dumps(nx.node_link_data(g), indent=1))),
        ("graph6", nx.write_graph6),
        ("LGL", lambda g, p: of_igraph(g).write_lgl(str(p))),
        ("LEDA", lambda g, p: of_igraph(g).write_leda(str(p))),
        ("coordinate form", lambda g, p: scipy.io.mmwrite(p.open("wb"), nx.to_numpy_array(g))),
        ("is a matrix", lambda g, p: nx.to_pandas_adjacency(g).iloc[:4].to_csv(p)),
    ],
)
def test_other_forms_are_refused_by_name(name, write, tmp_path):
    write(graph_of(NUMBERS, is_weighted=True), tmp_path / "graph")
    assert name in netfed("graph", "info", tmp_path / "graph", code=2).stderr


@pytest.mark.parametrize(
    ("edges", "warning"),
    [
        ("a,x\nb,y\nc,c", "joins no two nodes that have rows"),
        ("a,b\nb,c\nc,w\nw,x\nx,y\ny,z", "most of the graph's names are not in the data"),
    ],
)
def test_graph_that_hardly_fits_the_data_is_warned_of(edges, warning, tiny):
    (tiny / "t.csv").write_text("node,y\na,1\nb,2\nc,3")
    (tiny / "g.csv").write_text(f"source,target\n{edges}")
    assert warning in netfed("run", "job.yaml", "--data=t.csv", cwd=tiny).stderr


@pytest.mark.parametrize(
    ("in_data", "in_graph", "is_near"),
    [("48", "43", False), ("n1048", "n1043", False), ("43", "0043", True), ("43.0", "43", True)],
)
def test_numbers_are_near_matches_only_if_they_are_equal(in_data, in_graph, is_near, tiny):
    (tiny / "t.csv").write_text(f"node,y\na,1\n{in_data},2")
    (tiny / "g.csv").write_text(f"source,target\na,{in_graph}")
    printed = netfed("run", "job.yaml", "--data=t.csv", cwd=tiny).stderr
    assert (f'the graph\'s "{in_graph}"?' in printed) == is_near


@pytest.mark.parametrize(
    ("columns", "flags"),
    [
        ("decimalLatitude,decimalLongitude", []),
        ("LAT_DD,LONG_DD", []),
        ("INTPTLAT,INTPTLON", []),
        ("cent_lat,cent_lng", []),
        ("Latitude (N),Longitude (E)", []),
        ("Latitud,Longitud", []),
        ("north,east", ["--lat=north", "--lon=east"]),
    ],
)
def test_degrees_are_measured_on_the_globe(columns, flags, tmp_path):
    # So far north, two degrees of longitude are shorter than one of latitude.
    places = f"node,flat,{columns}\na,0,70,20\nb,9,70,22\nc,0,71,20\nd,9,71,22"
    (tmp_path / "places.csv").write_text(places)
    edges = parse_rows(netfed("graph", "knn", tmp_path / "places.csv", "--k=1", *flags).stdout)
    assert [edge["source"] + edge["target"] for edge in edges] == ["ab", "cd"]


def test_edges_in_sections_under_comments_are_no_lgl(tmp_path):
    (tmp_path / "graph").write_text("# 1\n1 2\n1 3\n# 2\n2 3\n")
    counts = json.loads(netfed("graph", "info", tmp_path / "graph", "--json").stdout)
    assert (counts["nodes"], counts["edges"]) == (3, 3)
