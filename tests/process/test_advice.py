"""What `netfed run` advises when a job and its data do not suit each other."""

import re
import shlex

import pytest

from tests.driver.programs import netfed

ROWS = "node,x,y\na,1,1\na,2,0\na,3,1\nb,1,0\nb,2,1\nb,4,0\n"
GRAPHML = (
    '<graphml><key id="k" for="node" attr.name="name"/><graph>'
    '<node id="a"><data key="k">twin</data></node><node id="b"><data key="k">twin</data></node>'
    '<edge source="a" target="b"/></graph></graphml>'
)


@pytest.mark.parametrize(
    ("table", "graph", "keys", "advice"),
    [
        ("node,day,y\na,2024-01-01,2\nb,2024-01-02,4", None, [], "features: none"),
        ("node,x,sex,y\na,1,F,2\nb,2,M,4", None, [], r"features: \[.*?\]"),
        ("node,x,sex,y\na,1,F,2\nb,2,M,4", None, [], r'categories: \{"sex": \["[^`]*'),
        (ROWS + "b,-999,1\nb,9999.9,0", None, [], r"missing_values: [^`]*"),
        (ROWS.replace(",0\n", ",no\n").replace(",1\n", ",yes\n"), None, [], "loss: logistic"),
        (ROWS + "b,,1", None, ["missing=error"], "missing: drop"),
        (ROWS.replace(",0\n", ",2\n"), None, ["loss=logistic", "exposure=x"], "loss: poisson"),
        (ROWS, "a,b,1\nb,a,0.5", [], "graph_symmetrize: mean"),
        (ROWS, "0,1\na,b\nb,2", [], "graph_header: true"),
        (ROWS, GRAPHML, ["graph_names=name"], "graph_names: id"),
        ("node;x;y\na;1,500;2\nb;2,500;3", None, [], "--decimal comma"),
        (",x,y\n1,1,1\n1,2,3\n2,1,2", "source,target\n1,2", [], "--node-column ''"),
    ],
)
def test_following_the_advice_ends_the_complaint(table, graph, keys, advice, tiny):
    (tiny / "t.csv").write_text(table)
    if graph:
        (tiny / "g.csv").write_text(graph)
    command = ["run", "job.yaml", "--data=t.csv", *(f"--set={key}" for key in [*keys, "ridge=1"])]
    given = re.search(advice, netfed(*command, cwd=tiny, code=None).stderr)[0]
    flags = shlex.split(given) if given[0] == "-" else ["--set", given.replace(": ", "=", 1)]
    assert given not in netfed(*command, *flags, cwd=tiny).stderr


@pytest.mark.parametrize(
    ("table", "graph", "advice", "mend"),
    [
        (ROWS + "b,<0.5,1", None, "must choose a number", ("<0.5", "0.25")),
        ("node,x,y\na,>90,1\n" + ROWS[9:], None, "must choose a number", (">90", "90")),
        (ROWS + "b,3 kg,1", None, "take any unit out", (" kg", "")),
        (ROWS + "b,30%,1", None, "write all in one way", ("30%", "0.3")),
        ("node,x,y\na,oops,1\n" + ROWS[9:], None, "empty it", ("oops", "")),
        ("node,x,y\na,1,1\n,2,3\n,3,4", None, "fill each name down", ("\n,", "\na,")),
        (ROWS + "node,y,x\nb,0,5", None, "one order of columns", ("y,x\nb,0,5", "x,y\nb,5,0")),
        ("node,x,X,y\na,1,2,3\nb,4,5,7", None, "rename one", ("X", "z")),
        (ROWS, "source,target,weight\na,b,\nb,c,2", "fill it in", ("a,b,\n", "a,b,1\n")),
    ],
)
def test_mending_a_file_as_advised_lets_the_job_run(table, graph, advice, mend, tiny):
    (tiny / "t.csv").write_text(table)
    path = tiny / ("g.csv" if graph else "t.csv")
    path.write_text(graph or table)
    assert advice in netfed("run", "job.yaml", "--data=t.csv", cwd=tiny, code=2).stderr
    path.write_text(path.read_text().replace(*mend))
    netfed("run", "job.yaml", "--data=t.csv", cwd=tiny)


def test_list_of_neighbours_is_read_once_it_is_named_as_advised(tmp_path):
    (tmp_path / "g.txt").write_text("a b c d\nb e")
    assert "*.adjlist" in netfed("graph", "info", tmp_path / "g.txt", code=2).stderr
    renamed = (tmp_path / "g.txt").rename(tmp_path / "g.adjlist")
    assert '"edges": 4' in netfed("graph", "info", renamed, "--json").stdout


def test_listed_feature_of_text_is_shown_its_categories(tiny):
    (tiny / "t.csv").write_text("node,x,y\na,M,1\nb,F,2")
    done = netfed("run", "job.yaml", "--data=t.csv", "--set=features=[x]", code=2, cwd=tiny)
    assert '`categories: {"x": ["F", "M"]}`' in done.stderr


def test_separable_classes_are_told_of_the_ridge(tiny):
    (tiny / "t.csv").write_text("node,x,y\na,1,0\na,2,1\nb,0,0\nb,3,1\n")
    command = ["run", "job.yaml", "--data=t.csv", "--set=loss=logistic", "--set=max_rounds=400"]
    assert (
        "slow to converge; classes that" in netfed(*command, "--set=tolerance=0", cwd=tiny).stderr
    )
    assert "ridge" in netfed(*command, "--set=max_rounds=2", code=3, cwd=tiny).stderr
    assert "ridge" not in netfed(*command, "--set=ridge=0.01", cwd=tiny).stderr


def test_scores_on_a_graph_in_parts_say_what_one_model_means(tiny):
    (tiny / "g.csv").write_text("source,target\na\nb\n")
    done = netfed("run", "job.yaml", "--data=t.csv", "--set=gtv.lambda=auto", cwd=tiny)
    assert "2 unconnected parts" in done.stderr


def test_network_is_warned_of_large_labels_only(tiny):
    keys = ["--set=model=mlp", "--set=hidden=[2]", "--set=max_rounds=1"]
    command = ["run", "job.yaml", "--data=t.csv", *keys]
    assert "large labels" not in netfed(*command, code=3, cwd=tiny).stderr
    (tiny / "t.csv").write_text("node,x,y\na,1,200\nb,2,300\n")
    assert "large labels" in netfed(*command, code=3, cwd=tiny).stderr
