"""docs/tutorials/hospitals.md, followed command by command by each of its five parties."""

import re
import shlex
import shutil
import subprocess

from tests.driver.federation import Federation
from tests.driver.files import parse_rows, read_rows, read_summary
from tests.driver.programs import BIN, ROOT, wait_until

PAGE = (ROOT / "docs/tutorials/hospitals.md").read_text()
HOSPITALS = ["oslo", "bergen", "tromso"]


def commands(step):
    section = re.split(r"^## ", PAGE, flags=re.MULTILINE)[step]
    return "".join(re.findall(r"```sh\n(.*?)```", section, re.DOTALL)).splitlines()


class Party:
    def __init__(self, federation, name):
        self.folder = federation.folder / name
        self.folder.mkdir()
        self.words = dict.fromkeys(["hub.example.org:7400", "0.0.0.0:7400"], federation.address)
        self.processes = []

    def start(self, command):
        program, *arguments = (self.words.get(word, word) for word in shlex.split(command))
        with open(self.folder / "log", "a") as log:
            process = subprocess.Popen(
                [BIN / program, *arguments],
                cwd=self.folder,
                stdout=subprocess.PIPE,
                stderr=log,
                text=True,
            )
        self.processes.append(process)
        return process

    def finish(self, process):
        printed = process.communicate()[0]
        assert process.returncode == 0, (self.folder / "log").read_text()
        return printed.strip()

    def type(self, command):
        """Gives what it prints, or for a daemon its first line."""
        process = self.start(command)
        return self.finish(process) if command.startswith("netfed ") else process.stdout.readline()

    def leave(self):
        for process in self.processes:
            with process:
                process.kill()


def test_study_leads_to_a_report_and_to_each_hospitals_predictions(tmp_path, request):
    with Federation(tmp_path / "study") as federation:
        parties = {name: Party(federation, name) for name in ["operator", "ada", *HOSPITALS]}
        for party in parties.values():
            request.addfinalizer(party.leave)
        operator, analyst, *hospitals = parties.values()

        registry, *invitations = commands(1)
        operator.type(registry)
        for command in invitations:
            parties[command.split()[-1]].words["TOKEN"] = operator.type(command)

        for hospital in hospitals:
            table = ROOT / f"examples/hospitals/{hospital.folder.name}.csv"
            shutil.copy(table, hospital.folder / "heart.csv")
            [policy] = re.findall(r"```yaml\n(.*?)```", PAGE, re.DOTALL)
            (hospital.folder / "policy.yaml").write_text(policy)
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
