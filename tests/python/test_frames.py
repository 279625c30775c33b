"""Data and graphs arrive at the engine as they are, and results come back as they were written."""

import datetime
import pickle
from pathlib import Path

import netfed
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import scipy.sparse

from tests.driver import programs
from tests.driver.files import parse_rows

GTV = {"label": "y", "gtv": {"lambda": 0.1}}
PLAIN = {"label": "y", "multilevel": {"folds": 0}}


def exactly(path, **options):
    return pd.read_csv(path, engine="pyarrow", **options)


def test_every_kind_of_data_gives_the_very_numbers_of_the_command_line(frame, edges, tmp_path):
    frame.to_csv(tmp_path / "t.csv", index=False)
    frame.to_parquet(tmp_path / "t.parquet")
    edges.to_csv(tmp_path / "g.csv", index=False)
    flags = ["--label=y", "--node-column=station", "--graph=g.csv", "--method=multilevel"]
    programs.netfed("fit", "t.csv", *flags, cwd=tmp_path)
    printed = programs.netfed("predict", "results", "--data=t.csv", cwd=tmp_path).stdout
    predictions = [float(row["prediction"]) for row in parse_rows(printed)]
    models = exactly(tmp_path / "results/models.csv", index_col=0).sort_index()
    effects = exactly(tmp_path / "results/effects.csv", index_col=0)

    for data in (
        frame,
        frame.set_index("station"),
        pl.from_pandas(frame),
        pa.Table.from_pandas(frame, preserve_index=False),
        tmp_path / "t.parquet",
        str(tmp_path / "t.csv"),
    ):
        result = netfed.fit(data, label="y", node="station", graph=edges, method="multilevel")
        pd.testing.assert_frame_equal(result.models, models, check_exact=True)
        pd.testing.assert_frame_equal(result.effects, effects, check_exact=True)
        assert list(result.predict(data)) == predictions
    assert result.predict(frame).index.equals(frame.index)


def test_every_kind_of_graph_is_the_same_graph(frame, tmp_path):
    frame["station"] = frame["station"].rank(method="dense") - 1
    edges = [(0, 1, 0.1), (1, 2, 1 / 3), (2, 3, 1.0), (3, 4, 2.0)]
    table = pd.DataFrame([*edges, (5, None, None)], columns=["source", "target", "weight"])
    table.to_csv(tmp_path / "g.csv", index=False, float_format="%.17g")
    graph = nx.empty_graph(6)
    graph.add_weighted_edges_from(edges)
    matrix = nx.to_scipy_sparse_array(graph)
    kinds = [tmp_path / "g.csv", table, pl.from_pandas(table), graph, graph.to_directed(), matrix]
    results = [
        netfed.run(GTV, frame, node="station", graph=kind)
        for kind in (*kinds, scipy.sparse.csr_matrix(scipy.sparse.triu(matrix)))
    ]
    for result in results:
        assert (result.summary["nodes"], result.summary["edges"]) == (6, 4)
        pd.testing.assert_frame_equal(result.models, results[0].models, check_exact=True)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_numbers_arrive_to_the_last_bit(dtype):
    random = np.random.default_rng(1)
    values = (random.normal(size=300) * 10.0 ** random.integers(-30, 30, 300)).astype(dtype)
    # The model of a node whose one row is x = 1, y = 1 is 1, so it predicts x.
    one = pd.DataFrame({"node": ["a"], "x": [1], "y": [1]})
    job = {"label": "y", "gtv": {"lambda": 0}, "intercept": False, "standardize": False}
    result = netfed.run(job, one)
    weight = result.models.loc["a", "x"]
    predicted = result.predict(pd.DataFrame({"x": values}))
    assert list(predicted) == list(values.astype(float) * weight)


@pytest.mark.parametrize(
    "ids",
    [
        np.array([3, 20, 100], np.int16),
        [0.5, 1.0, -2.25],
        ["007", "7", "NA"],
        ["=1+1", ' a,"b" ', "Tromsø"],
        [(0, 1), (0, 2), ("a", 1)],
        list(pd.to_datetime(["2026-01-01", "2026-01-02", "2026-03-01"])),
        [datetime.date(2026, 1, day) for day in (1, 2, 3)],
        pd.Categorical([3, 1, 2]),
    ],
    ids=str,
)
def test_node_ids_come_back_with_their_type(ids, tmp_path):
    frame = pd.DataFrame({"node": pd.Series(ids).repeat(3), "y": [0, 1, 2, 5, 6, 7, 9, 10, 11]})
    result = netfed.run({"label": "y", "features": "none", "gtv": {"lambda": 0}}, frame)
    result.save(tmp_path)
    for kept in (result, netfed.load(tmp_path), pickle.loads(pickle.dumps(result))):
        levels = kept.models["intercept"].to_dict()
        assert [levels[node] for node in ids] == pytest.approx([1, 6, 10])
        assert {type(node) for node in levels} == {type(node) for node in frame["node"].tolist()}
        assert list(kept.predict(frame)) == pytest.approx([1] * 3 + [6] * 3 + [10] * 3)
    if isinstance(ids, np.ndarray):
        assert result.models.index.dtype == ids.dtype


@pytest.mark.parametrize("library", [lambda frame: frame, pl.from_pandas], ids=["pandas", "polars"])
def test_categorical_boolean_and_nullable_columns_keep_their_meaning(frame, library):
    random = np.random.default_rng(2)
    region = random.choice(["NA", "EU"], len(frame))
    frame["region"] = pd.Categorical(region, ["NA", "unused", "EU"])
    frame["flag"] = pd.array(random.random(len(frame)) < 0.5, "boolean")
    frame["count"] = pd.array(random.integers(0, 50, len(frame)), "Int64")
    frame["y"] += 2 * (region == "EU") - frame["flag"].astype(int)
    frame.iloc[0, 3:] = None
    frame.iloc[1, :] = None
    for result in (
        netfed.run(PLAIN, library(frame), node="station"),
        netfed.fit(library(frame), "y", node="station"),
    ):
        effects = result.effects["estimate"]
        assert list(effects.index) == ["x", "region=EU", "flag", "count", "intercept"]
        assert list(effects[1:4]) == pytest.approx([2, -1, 0], abs=0.15)
        with pytest.warns(netfed.NetfedWarning, match="no prediction for 2 rows"):
            gaps = result.predict(library(frame)).isna()
        assert list(gaps) == [True] * 2 + [False] * 238


def test_codes_in_a_categorical_are_no_amounts_and_its_order_gives_the_classes(frame):
    frame["ward"] = pd.Categorical(np.arange(len(frame)) // 80, [2, 0, 1])
    frame["y"] = pd.Categorical(np.where(frame["y"] > 1, "ill", "well"), ["well", "ill"])
    result = netfed.fit(frame, "y", node="station")
    assert list(result.models.columns) == ["x", "ward=0", "ward=1", "intercept"]
    chances = result.predict_proba(frame)
    assert list(chances.columns) == ["well", "ill"]
    assert list(chances["ill"]) == list(result.predict(frame))
    assert (chances.idxmax(axis=1) == frame["y"]).mean() > 0.85
    assert result.score(frame)["accuracy"] == (chances.idxmax(axis=1) == frame["y"]).mean()


def test_saved_results_serve_the_command_line_and_the_job_of_fit_repeats(frame, edges, tmp_path):
    frame.to_csv(tmp_path / "t.csv", index=False)
    netfed.run(PLAIN, frame, node="station").save(tmp_path / "out")
    result = netfed.fit(frame, "y", node="station", graph=edges, method="gtv")
    result.save(tmp_path / "out")
    assert netfed.load(tmp_path / "out").effects is None
    programs.netfed("run", "out/job.yaml", "--data=t.csv", "--node-column=station", cwd=tmp_path)
    assert (tmp_path / "results/models.csv").read_text() == (
        tmp_path / "out/models.csv"
    ).read_text()
    assert result.job["label"] == "y"
    again = netfed.run(result.job, frame, node="station", graph=edges)
    pd.testing.assert_frame_equal(again.models, result.models, check_exact=True)


def test_loaded_results_keep_what_fit_decided(frame, tmp_path):
    result = netfed.fit(frame.assign(**{"<same>": 1}), "y", node="station")
    result.save(tmp_path)
    [note] = [note for note in result.notes if "<same>" in note]
    assert note in netfed.load(tmp_path).notes


def test_a_notebook_shows_the_summary_and_the_report_with_names_as_text(frame):
    result = netfed.fit(frame.rename(columns={"x": "<b>x"}), "y", node="station")
    assert result.summary["scores"]["verdict"] in repr(result)
    for shown in (result._repr_html_(), result.report()._repr_html_()):
        assert "<b>x" not in shown
    assert "&lt;b&gt;x" in result._repr_html_()
    assert result.report().html.startswith("<!doctype html>")


def test_classes_have_odds_ratios_and_an_effect_that_is_not_estimated_is_nan(frame):
    assert netfed.run({"label": "y"}, frame, node="station").ratios is None
    frame = frame.assign(y=frame["y"] > 1, still=1.0)
    result = netfed.run({"label": "y", "loss": "logistic"}, frame, node="station")
    assert result.ratios.loc["x", "odds_ratio"] == np.exp(result.effects.loc["x", "estimate"])
    assert result.ratios.loc["still"].isna().all()
    assert "odds_ratio" in repr(result)
    assert "drawn towards none" in repr(result)


@pytest.mark.parametrize("library", [lambda frame: frame, pl.from_pandas], ids=["pandas", "polars"])
def test_durations_count_in_days(frame, library):
    stay = pd.to_timedelta((frame["x"] * 1440).round(), unit="min")
    result = netfed.run(PLAIN, library(frame.assign(x=stay)), node="station")
    expected = netfed.run(PLAIN, frame.assign(x=stay / pd.Timedelta(days=1)), node="station")
    pd.testing.assert_frame_equal(result.models, expected.models)


@pytest.mark.parametrize(
    "stored",
    [
        lambda text: pa.array(text, pa.string_view()),
        lambda text: pa.array(text).dictionary_encode(),
        lambda text: pa.array(text, pa.string_view()).dictionary_encode(),
    ],
    ids=["view", "dictionary", "both"],
)
def test_arrows_ways_to_store_text_are_all_text(frame, stored):
    texts = {
        "station": frame["station"].astype(str).tolist(),
        "kind": np.resize(["rare", "usual", "usual"], len(frame)).tolist(),
        "ill": ["yes", *np.where(frame["y"][1:] > 1, "yes", "no").tolist()],
    }
    plain, table = (
        pa.table({"x": frame["x"], **{name: store(text) for name, text in texts.items()}})
        for store in (pa.array, stored)
    )
    expected, result = (netfed.fit(data, "ill", node="station") for data in (plain, table))
    pd.testing.assert_frame_equal(result.models, expected.models, check_exact=True)
    assert list(result.predict(table)) == list(expected.predict(plain))
    assert result.ratios.loc["intercept"][:3].isna().all()
    assert "intercept" not in repr(result)


def test_a_result_that_cannot_be_saved_leaves_the_folder_as_it_was(frame, tmp_path, monkeypatch):
    netfed.run(PLAIN, frame, node="station").save(tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    other = netfed.run(PLAIN | {"label": "x"}, frame, node="station")
    write = Path.write_bytes

    def write_little(path, content):
        if len(content) > 20000:
            raise OSError("No space left on device")
        write(path, content)

    monkeypatch.setattr(Path, "write_bytes", write_little)
    with pytest.raises(OSError, match="No space"):
        other.save(tmp_path)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_formula_takes_its_nodes_levels_and_conditions_from_the_frame(tmp_path):
    random = np.random.default_rng(5)
    frame = pd.DataFrame({"ward": np.resize([7, 8, 9], 120), "x": random.uniform(1, 3, 120)})
    frame["arm"] = pd.Categorical(random.choice(["b", "a"], 120), ["b", "a"])
    frame["y"] = np.log(frame.x) + frame.ward + random.normal(size=120)
    keys = {"where": "x > 1.2", "derive": {"lx": "log(x)"}}
    result = netfed.fit(frame, formula="y ~ lx + arm + (1 | ward)", **keys)
    assert list(result.models.index) == [7, 8, 9]
    assert list(result.vcov.columns) == list(result.effects.index) == ["lx", "arm=a", "intercept"]
    assert result.flow.rows["x > 1.2"] == (frame.x > 1.2).sum()
    weights = result.models.loc[frame.ward].to_numpy()
    inputs = np.column_stack([np.log(frame.x), frame.arm == "a", np.ones(120)])
    result.save(tmp_path)
    assert netfed.load(tmp_path).predict(frame).to_numpy() == pytest.approx(
        (weights * inputs).sum(1)
    )
    assert netfed.run(result.job, frame).models.equals(result.models)

    plain = netfed.fit(frame.drop(columns="ward"), formula="y ~ x")
    assert list(plain.effects.estimate) == pytest.approx(np.polyfit(frame.x, frame.y, 1))
