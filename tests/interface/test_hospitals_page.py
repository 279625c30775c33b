"""docs/tutorials/hospitals.md, followed command by command by each of its five parties."""

import re
import shutil

from tests.driver.federation import Federation
from tests.driver.files import parse_rows, read_rows, read_summary
from tests.driver.programs import ROOT, wait_until
from tests.interface.parties import blocks, invite

PAGE = (ROOT / "docs/tutorials/hospitals.md").read_text()
HOSPITALS = ["oslo", "bergen", "tromso"]


def commands(step):
    return blocks(PAGE, step).splitlines()


def test_study_leads_to_a_report_and_to_each_hospitals_predictions(tmp_path, request):
    with Federation(tmp_path / "study") as federation:
        analyst, *hospitals = invite(federation, request, ["ada", *HOSPITALS], commands(1))

        for hospital in hospitals:
            table = ROOT / f"examples/hospitals/{hospital.folder.name}.csv"
            shutil.copy(table, hospital.folder / "heart.csv")
            (hospital.folder / "policy.yaml").write_text(blocks(PAGE, 2, "yaml"))
            assert "registered" in [hospital.type(command) for command in commands(2)][-1]

        join, describe, fit = commands(3)
        analyst.type(join)
        described = analyst.type(describe)
        assert "pressure" in described
        assert "patient_id" not in described
        fitting = analyst.start(fit)

        look, approve = commands(4)
        for hospital in hospitals:
            [job] = wait_until(lambda h=hospital: re.findall(r"Job (\w+), named", h.type(look)))
            hospital.words["ID"] = job
            hospital.type(approve)
        analyst.finish(fitting)
        assert (analyst.folder / "results/report.html").exists()
        kept = read_summary(analyst.folder / "results")["job_id"]
        assert f"(job {kept})" in (analyst.folder / "log").read_text()

        for hospital in hospitals:
            hospital.words["ID"] = kept
            rows = parse_rows([hospital.type(command) for command in commands(5)][-1])
            assert len(rows) == len(read_rows(hospital.folder / "heart.csv"))
            known = [row for row in rows if row["prediction"]]
            error = sum(float(row["prediction"]) - int(row["ill"]) for row in known) / len(known)
            assert abs(error) < 0.1
