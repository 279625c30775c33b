"""Nodes that write the same thing in different ways are pointed out, and no others."""

import numpy as np
import pytest
import yaml

from tests.driver.programs import run_keys
from tests.process.fitting import CLASSICAL, fit, saved, warnings_about, with_nodes

ROWS = 200


@pytest.fixture
def patients():
    random = np.random.default_rng(3)
    rows = with_nodes(
        ROWS,
        mass=random.normal(75, 12, ROWS),
        heat=random.normal(37, 0.5, ROWS),
        crp=random.lognormal(1, 0.7, ROWS),
        sex=random.choice(["Female", "Male"], ROWS),
        smoker=random.integers(0, 2, ROWS),
    )
    return rows.assign(y=rows.mass + 5 * (rows.sex == "Male") + random.normal(size=ROWS))


def at_hill(rows, column, change):
    return rows.assign(
        **{column: rows[column].where(rows.node != "hill", rows[column].map(change))}
    )


def test_real_differences_give_no_warning(patients, tmp_path):
    patients["beds"] = patients.node.map({"east": 80, "hill": 2000, "lake": 90, "west": 100})
    patients["ward"] = patients.node + patients.smoker.map({0: " upper", 1: " lower"})
    patients = at_hill(patients, "mass", lambda mass: mass + 20)
    patients["pain"] = np.resize(["None", "Mild", "Severe"], ROWS)
    patients["grade"] = np.arange(ROWS) % 3 + (patients.node == "hill")
    _, results = fit(saved(at_hill(patients, "sex", lambda _: "Female"), tmp_path), "y", CLASSICAL)
    assert warnings_about("another", results) == []


@pytest.mark.parametrize(
    ("column", "change"),
    [
        ("mass", lambda kg: 2.2 * kg),
        ("heat", lambda celsius: 1.8 * celsius + 32),
        ("crp", lambda amount: amount / 10),
        ("y", lambda y: 12 * y),
        ("mass", lambda _: 0),
    ],
)
def test_another_unit_at_one_node(patients, column, change, tmp_path):
    _, results = fit(saved(at_hill(patients, column, change), tmp_path), "y", CLASSICAL)
    [warning] = warnings_about("another scale", results)
    assert f'"{column}"' in warning and 'node "hill"' in warning


def test_another_unit_at_one_site(patients, federation, tmp_path):
    tables = []
    for node, own in at_hill(patients, "mass", lambda kg: 2.2 * kg).groupby("node"):
        own.to_csv(tables.append(tmp_path / f"{node}.csv") or tables[-1], index=False)
    federation.start(tables)
    (tmp_path / "job.yaml").write_text("label: y\nfeatures: [mass, heat, crp, smoker]")
    [warning] = warnings_about("scale", federation.finish(federation.submit(tmp_path / "job.yaml")))
    assert warning.startswith('site b: column "mass"')
    assert not any(letter.isdigit() for letter in warning)


@pytest.mark.parametrize(
    ("column", "spellings"),
    [
        ("sex", {"Female": "F", "Male": "Male"}),
        ("sex", {"Female": "Nainen", "Male": "Male"}),
        ("sex", {"Female": "Female", "Male": "Male."}),
        ("sex", {"Female": "F", "Male": "M"}),
        ("treated", {"No": 0, "Yes": 1}),
        ("treated", {"No": "FALSE", "Yes": "TRUE"}),
        ("stage", {stage: f"Stage {stage}" for stage in ("I", "II", "III")}),
    ],
)
def test_another_spelling_at_one_node_comes_with_a_flag_that_mends_it(
    patients, column, spellings, tmp_path
):
    patients["treated"] = patients.smoker.map({0: "No", 1: "Yes"})
    patients = patients.drop(columns="smoker").assign(stage=np.resize(["I", "II", "III"], ROWS))
    clean = fit(saved(patients, tmp_path), "y", CLASSICAL)[1].effects()["mass"]
    table = saved(at_hill(patients, column, spellings), tmp_path)
    [warning] = warnings_about("another way", fit(table, "y", CLASSICAL)[1])
    assert f'"{column}"' in warning and 'node "hill"' in warning
    _, mended = fit(table, "y", CLASSICAL, "--set", warning.split("'")[1])
    assert warnings_about("another way", mended) == []
    assert mended.effects()["mass"] == pytest.approx(clean)


@pytest.mark.parametrize("label", ["y", "smoker"])
def test_other_codes_at_one_node_are_not_paired_by_a_guess(patients, label, tmp_path):
    table = saved(at_hill(patients, "smoker", lambda code: code + 1), tmp_path)
    [warning] = warnings_about("another way", fit(table, label, CLASSICAL)[1])
    assert 'node "hill"' in warning and "--set" not in warning


def test_whole_numbers_are_twins_however_they_are_written(patients, tmp_path):
    table = saved(patients.assign(node=np.resize(["7", "007", "1.1", "1.10"], ROWS)), tmp_path)
    [warning] = warnings_about("two nodes", run_keys({"label": "y", "features": ["mass"]}, table))
    assert '"007"' in warning


@pytest.mark.parametrize("twin", ["hill.", "ｈｉｌｌ", "Hill", "híll"])
def test_twin_nodes(patients, twin, tmp_path):
    patients.loc[patients.index[1:60:4], "node"] = twin
    results = run_keys({"label": "y", "features": ["mass"]}, saved(patients, tmp_path))
    [warning] = warnings_about("two nodes", results)
    assert f'"{twin}"' in warning


def test_published_values_of_numbers_and_words_make_a_category(patients, federation, tmp_path):
    patients["children"] = np.resize(["0", "1", "2", "3+", "1"], ROWS)
    (tmp_path / "policy.yaml").write_text("publish_values: [children]")
    tables = [tmp_path / f"{node}.csv" for node in ("east", "hill", "lake")]
    for table in tables:
        patients[patients.node == table.stem].to_csv(table, index=False)
    federation.start(tables, "--policy", tmp_path / "policy.yaml")
    federation.cli("fit", "--label=y", CLASSICAL, "--out", tmp_path / "out")
    job = yaml.safe_load((tmp_path / "out/job.yaml").read_text())
    assert [str(value) for value in job["categories"]["children"]] == ["0", "1", "2", "3+"]
