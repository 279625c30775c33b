"""Tables as spreadsheets and statistics programs write them, which must all give one result."""

import gzip
import unicodedata

import numpy as np
import pytest

from tests.driver.files import read_rows, write_rows
from tests.driver.programs import SHARED, netfed, run, run_keys

NODES = ["Ähtäri", "Björkö"]
COLUMNS = ["node", "temp", "pressure", "y"]


def weights_by_name(results):
    rows = read_rows(results.folder / "models.csv")
    return {
        (row["node"], name.lower()): float(cell)
        for row in rows
        for name, cell in row.items()
        if name != "node"
    }


def joined(rows, separator=",", end="\n"):
    return "".join(separator.join(row) + end for row in rows)


def with_commas(rows):
    return [[cell.replace(".", ",") for cell in row] for row in rows]


def with_thousands(rows):
    return [
        rows[0],
        *([a, b.replace("-", "\u2212"), f'"{float(c):,}"', d] for a, b, c, d in rows[1:]),
    ]


FORMS = {
    "moved": lambda rows: joined(
        [[c.upper() for c in rows[0][::-1]], *(r[::-1] for r in rows[1:])]
    ).encode(),
    "decomposed": lambda rows: unicodedata.normalize("NFD", joined(rows)).encode(),
    "semicolons": lambda rows: joined(with_commas(rows), ";", "\r\n").encode("utf-8-sig"),
    "utf-16": lambda rows: joined(rows, "\t", "\r\n").encode("utf-16"),
    "windows-1252": lambda rows: joined(rows).encode("cp1252"),
    "gaps": lambda rows: joined(
        [*rows, [NODES[0], "NA", "1", "2"], [NODES[1], "1", "", "2"]]
    ).encode(),
    "carriage returns": lambda rows: joined(rows, end="\r").encode(),
    "row numbers": lambda rows: joined(
        [str(i) if i else "", *r] for i, r in enumerate(rows)
    ).encode(),
    "quoted": lambda rows: joined([f'"{cell}"' for cell in row] for row in rows).encode(),
    "thousands": lambda rows: joined(with_thousands(rows)).encode(),
    "title": lambda rows: joined([["Readings", "", "", ""], [""] * 4, *rows, [""] * 4]).encode(),
    "gzip": lambda rows: gzip.compress(joined(rows).encode()),
}


@pytest.mark.parametrize("form", FORMS)
def test_awkward_table_gives_each_node_its_least_squares_fit(form, tmp_path):
    values = np.random.default_rng(1).normal([0, 1000, 5], [8, 20, 3], (2, 12, 3)).round(2)
    rows = [[node, *map(str, row)] for node, own in zip(NODES, values, strict=True) for row in own]
    (tmp_path / "t.csv").write_bytes(FORMS[form]([COLUMNS, *rows]))
    write_rows(tmp_path / "g.csv", [["source", "target"], NODES])
    (tmp_path / "job.yaml").write_text("graph: g.csv\nlabel: y\ngtv: {lambda: 0}\n")
    expected = {}
    for node, own in zip(NODES, values, strict=True):
        fit = np.linalg.lstsq(np.c_[own[:, :2], np.ones(12)], own[:, 2], rcond=None)[0]
        expected |= {
            (node, name): fit[j] for j, name in enumerate(["temp", "pressure", "intercept"])
        }
    results = run(tmp_path / "job.yaml", tmp_path / "t.csv", tmp_path / "out")
    assert weights_by_name(results) == pytest.approx(expected, rel=1e-7)


@pytest.mark.needs_shared
def test_real_exports_read_like_the_clean_one_or_are_refused(tmp_path):
    folder = SHARED / "inputs/tables"
    clean = weights_by_name(run(folder / "job.yaml", folder / "clean.csv", tmp_path))
    for table in (folder / "same").iterdir():
        weights = weights_by_name(run(folder / "job.yaml", table, tmp_path))
        assert weights == pytest.approx(clean, rel=1e-9), table
    for table in (folder / "refused").iterdir():
        done = netfed("run", folder / "job.yaml", "--data", table, code=2, cwd=tmp_path)
        assert table.name in done.stderr


def test_a_category_that_is_listed_like_a_number_with_thousands_is_matched(tmp_path):
    doses = {"500": 0.0, "1,000": 3.0, "2,000": 7.0}
    rows = [
        ["a", dose, f"{mean + step:.1f}"] for dose, mean in doses.items() for step in [-1, 1] * 5
    ]
    write_rows(tmp_path / "t.csv", [["node", "dose", "y"], *rows])
    keys = {"label": "y", "categories": {"dose": list(doses)}, "multilevel": {"caution": 0}}
    [model] = read_rows(run_keys(keys, tmp_path / "t.csv").folder / "models.csv")
    assert [float(model[f"dose={dose}"]) for dose in ("1,000", "2,000")] == pytest.approx(
        [3, 7], 1e-3
    )
