"""What `--progress json` tells a program of notes, warnings and errors."""

import json

import pytest

from tests.driver.files import write_columns
from tests.driver.programs import netfed


def notices(*arguments, **options):
    said = netfed("--progress=json", *arguments, **options).stderr
    return [line for line in map(json.loads, said.splitlines()) if "job_id" not in line]


@pytest.fixture
def counts(tmp_path):
    """A table of counts, with an id that repeats."""
    rows = range(90)
    columns = {
        "node": [r % 3 for r in rows],
        "patient id": [r // 3 for r in rows],
        "x": [r % 7 / 2 for r in rows],
        "y": [r * r % 11 for r in rows],
    }
    return write_columns(tmp_path / "t.csv", columns)


def test_notes_and_warnings_have_fixes_that_work_as_they_are_given(counts, tmp_path):
    fit = ["fit", counts, "--label=y", f"--out={tmp_path}/out"]
    said = [notice for notice in notices(*fit) if notice["fix"]]
    assert [(notice["kind"], notice["fix"]) for notice in said] == [
        ("note", {"key": "loss", "value": "poisson", "text": "--set loss=poisson"}),
        (
            "warning",
            {"flag": "--node-column", "value": "patient id", "text": '--node-column "patient id"'},
        ),
    ]
    assert all(notice["fix"]["text"] in notice["message"] for notice in said)
    stored = json.loads((tmp_path / "out/notes.json").read_text())
    assert stored["version"] == 1
    assert said[0] in stored["notes"]

    key, flag = (notice["fix"] for notice in said)
    fixes = [f"--set={key['key']}={key['value']}", flag["flag"], flag["value"]]
    assert not {key["text"], flag["text"]} & {
        n["fix"]["text"] for n in notices(*fit, *fixes) if n["fix"]
    }


def test_people_and_programs_are_told_the_same(counts, tmp_path):
    fit = ["fit", counts, "--label=y", "--set=multilevel.folds=0", f"--out={tmp_path}/out"]
    text = netfed(*fit).stderr
    said = notices(*fit)
    assert {notice["kind"] for notice in said} == {"note", "warning", "progress"}
    assert all(notice["message"] in text for notice in said)


def test_a_later_job_takes_away_the_notes_of_a_fit(counts, tiny):
    netfed("fit", counts, "--label=y", f"--out={tiny}/out")
    netfed("run", tiny / "job.yaml", "--data", counts, "--set=graph=", f"--out={tiny}/out")
    assert not (tiny / "out/notes.json").exists()


def test_an_error_names_all_its_fixes_and_the_row(tiny):
    (tiny / "t.csv").write_text("node;x;y\na;1;2\nb;1,500;2\n")
    [error] = notices("run", "job.yaml", "--data=t.csv", "--first-row=1", cwd=tiny, code=2)
    assert error["kind"] == "error"
    assert error["message"].startswith('row 2 of t.csv: column "x"')
    assert [fix["value"] for fix in [error["fix"], *error["other_fixes"]]] == ["point", "comma"]


def test_a_cell_that_looks_like_advice_is_no_fix(tiny):
    (tiny / "t.csv").write_text("node,x,y\na,1,2\na,2,1\nb,--set a=1,2\n")
    [error] = notices("run", "job.yaml", "--data=t.csv", cwd=tiny, code=2)
    assert "--set a=1" in error["message"]
    assert error["fix"] is None


def test_the_end_of_a_job_that_runs_out_of_rounds_is_the_error(tiny):
    said = notices("run", "job.yaml", "--data=t.csv", "--set=max_rounds=1", cwd=tiny, code=3)
    [error] = [notice for notice in said if notice["kind"] == "error"]
    assert "raise max_rounds" in error["message"]
