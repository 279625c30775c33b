"""A results folder holds one job's files, and tells where they came from."""

import hashlib
import os
import resource
import signal

import pytest
import yaml

from tests.driver.files import Results
from tests.driver.programs import netfed, run, started, wait_until
from tests.process.fitting import fit


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_folder_that_cannot_take_all_files_stays_as_it_was(federation, tables, tmp_path):
    def with_small_files():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (20000, 20000))

    federation.start(tables)
    folder = federation.finish(federation.submit(tmp_path / "job.yaml")).folder
    before = contents(folder)
    other = federation.submit(tmp_path / "job.yaml", "--set=label=x", "--wait")
    for out in (folder, tmp_path / "new"):
        failed = federation.cli("results", other, "--out", out, code=1, preexec_fn=with_small_files)
        assert f"{out}/report.html" in failed.stderr
    assert contents(folder) == before
    assert not (tmp_path / "new").exists()


def test_the_job_file_of_fit_goes_with_its_results_unless_it_is_run(sample, tmp_path):
    _, fitted = fit(sample.data, "y", "--method=multilevel")
    (fitted.folder / "notes.txt").write_text("mine")
    run(fitted.folder / "job.yaml", sample.data, fitted.folder)
    assert {"job.yaml", "effects.csv"} <= contents(fitted.folder).keys()
    sample.run(fitted.folder)
    assert {"job.yaml", "effects.csv", "notes.txt"} & contents(fitted.folder).keys() == {
        "notes.txt"
    }


def test_a_job_file_that_was_edited_is_never_removed(sample):
    job = fit(sample.data, "y", "--method=multilevel")[1].folder / "job.yaml"
    job.write_text(job.read_text().replace("label:", "seed: 3\nlabel:"))
    said = netfed("run", sample.job, "--data", sample.data, "--out", job.parent).stderr
    assert "seed: 3" in job.read_text() and "not its own" in said


def test_a_local_fingerprint_follows_the_table_and_the_users_secret(tiny):
    def fingerprint(user):
        home = os.environ | {"XDG_STATE_HOME": str(tiny / user)}
        return run(tiny / "job.yaml", tiny / "t.csv", tiny / "out", env=home).summary["fingerprint"]

    first = fingerprint("ada")
    assert fingerprint("ada") == first != fingerprint("bo")
    (tiny / "t.csv").write_text((tiny / "t.csv").read_text().replace("3,2", "3,4"))
    assert fingerprint("ada") != first
    assert (tiny / "ada/netfed/secret").stat().st_mode & 0o077 == 0


def test_the_job_of_fit_repeats_on_its_sites_and_tells_of_other_tables(
    federation, tables, tmp_path
):
    federation.start([tables[0], tables[0], tables[1]])
    federation.cli("fit", "--label=y", "--out", tmp_path / "fit")
    first = Results(tmp_path / "fit")
    sites = first.summary["site_progress"]
    assert netfed("--version").stdout.split()[1] == first.summary["version"] == sites[0]["version"]
    # The first two sites have the same file, but their own secrets.
    assert len({site["fingerprint"] for site in sites}) == 3
    assert sites[0]["fingerprint"] not in hashlib.sha256(tables[0].read_bytes()).hexdigest()
    assert yaml.safe_load((first.folder / "job.yaml").read_text())["sites"] == ["a", "b", "c"]

    federation.start_site("late", tables[2])
    federation.sites["a"].restart()
    federation.sites["a"].wait_for("registered")
    again = federation.finish(federation.submit(first.folder / "job.yaml"))
    assert (again.bytes, again.summary["warnings"]) == (first.bytes, [])
    assert again.summary["fingerprint"] == first.summary["fingerprint"]

    tables[1].write_bytes(tables[2].read_bytes())
    changed = federation.finish(federation.submit(first.folder / "job.yaml")).summary
    assert changed["fingerprint"] != first.summary["fingerprint"]
    assert 'tables of site "c"' in changed["warnings"][0]


@pytest.mark.parametrize("lost_rows", [0, 5])
def test_fit_does_not_compare_jobs_that_saw_other_tables(lost_rows, federation, tables, tmp_path):
    (tmp_path / "policy.yaml").write_text("approval: manual")
    federation.start(tables[:2])
    owner = federation.start_site("c", tables[2], "--policy", tmp_path / "policy.yaml")
    with started("fit", "--label=y", "--out", tmp_path / "fit", *federation.flags()) as fitting:
        wait_until(lambda: "asks for your approval" in owner.log)
        fitting.send_signal(signal.SIGSTOP)
        [job] = federation.json("jobs")
        netfed("owner", "approve", job["job_id"], "--state", owner.state)
        federation.cli("watch", job["job_id"])
        tables[0].write_text("".join(tables[1].read_text().splitlines(True)[: 41 - lost_rows]))
        fitting.send_signal(signal.SIGCONT)
        said = fitting.communicate()[1]
    assert "warning: multilevel could not be compared" in said
    assert Results(tmp_path / "fit").summary["job_id"] != job["job_id"]
