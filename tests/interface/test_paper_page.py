"""docs/tutorials/paper.md, followed command by command."""

import re
import shutil

import pandas as pd

from tests.driver.federation import Federation
from tests.driver.files import read_summary
from tests.driver.programs import ROOT, wait_until
from tests.interface.parties import blocks, invite

PAGE = (ROOT / "docs/tutorials/paper.md").read_text()
EXAMPLE = ROOT / "examples/trial"
HOSPITALS = ["oslo", "bergen", "tromso", "bodo"]


def commands(step):
    return blocks(PAGE, step).splitlines()


def test_page_shows_the_examples_plan():
    assert blocks(PAGE, 1, "yaml") == (EXAMPLE / "plan.yaml").read_text()


def test_one_approval_gives_the_paper_of_the_pooled_rows(tmp_path, request):
    with Federation(tmp_path / "study") as federation:
        ada, *hospitals = invite(federation, request, ["ada", *HOSPITALS], commands(2))
        shutil.copytree(EXAMPLE, ada.folder, dirs_exist_ok=True)
        ada.type(*commands(1))

        for hospital in hospitals:
            table = EXAMPLE / f"hospitals/{hospital.folder.name}.csv"
            shutil.copy(table, hospital.folder / "trial.csv")
            (hospital.folder / "policy.yaml").write_text(blocks(PAGE, 3, "yaml"))
            assert "registered" in [hospital.type(command) for command in commands(3)][-1]

        join, study = commands(4)
        ada.type(join)
        studying = ada.start(study)
        look, approve = commands(5)
        for hospital in hospitals:
            [job] = wait_until(lambda h=hospital: re.findall(r"owner approve (\w+)", h.type(look)))
            hospital.words["ID"] = job
            hospital.type(approve)
        ada.finish(studying)

    draft, paper = ada.folder / "draft", ada.folder / "paper"
    assert [each["state"] for each in read_summary(paper)["analyses"]] == ["succeeded"] * 4
    assert (paper / "report.html").exists()
    for name in ("patients/table", "deaths/effects", "deaths/by_node", "readmission/validation"):
        ours, pooled = (pd.read_csv(folder / f"{name}.csv") for folder in (paper, draft))
        pd.testing.assert_frame_equal(ours, pooled, atol=1e-6)
