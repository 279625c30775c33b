"""An approval holds only for what the owner was shown."""

import pytest

from tests.driver.programs import netfed, wait_until
from tests.process.test_approval import Owner, awaits


@pytest.fixture
def owner(secure, tables):
    secure.start(tables[:2])
    return Owner(secure, "c", tables[2], "approval: manual")


def test_the_owner_must_look_again_when_a_site_has_left(secure, owner, tmp_path):
    job = secure.submit(tmp_path / "job.yaml")
    awaits(secure, job, ["c"])
    assert owner.jobs()[0]["other_sites"] == ["a", "b"]
    stored = owner.site.state / f"requests/{job}.request"
    shown = stored.read_bytes()
    secure.sites["b"].kill()
    wait_until(
        lambda: not netfed("forget", "b", "--state", secure.registry.state, code=None).returncode
    )
    wait_until(lambda: stored.read_bytes() != shown)

    assert "other sites than you were shown" in owner("approve", job, code=None).stderr
    text = " ".join(owner("jobs").stdout.split())
    for words in ('Also asked: site "a"', "fewer than three", 'when it also asked "a" and "b"'):
        assert words in text
    owner("approve", job)
    assert secure.finish(job).summary["sites"] == 2


def test_a_site_that_joins_after_an_approval_needs_a_new_one(secure, owner, tables, tmp_path):
    slow = Owner(secure, "d", tables[0], "approval: manual")
    job = secure.submit(tmp_path / "job.yaml")
    awaits(secure, job, ["c", "d"])
    owner("approve", job)
    awaits(secure, job, ["d"])
    secure.start_site("e", tables[1])
    awaits(secure, job, ["c", "d"])
    for each in (owner, slow):
        assert "e" in each.jobs()[0]["other_sites"]
        each("approve", job)
    assert secure.finish(job).summary["sites"] == 5


@pytest.mark.parametrize("emptied", [1, 2])
def test_sites_without_rows_do_not_count_among_the_three(emptied, secure, owner, tables, tmp_path):
    job = secure.submit(tmp_path / "job.yaml")
    awaits(secure, job, ["c"])
    for table in tables[:emptied]:
        table.write_text("x,y\n" + "1,\n,2\n" * 10)
    owner("approve", job)
    assert "approved it for three sites" in secure.cli("watch", job, code=2).stderr


def test_the_owner_is_told_that_the_submitter_is_revoked(secure, owner, tmp_path):
    awaits(secure, secure.submit(tmp_path / "job.yaml"), ["c"])
    assert not owner.jobs()[0]["submitter_is_revoked"]
    netfed("certs", "revoke", secure.authority, "--name=ada")
    crl = (secure.authority / "crl.pem").read_bytes()
    (secure.credentials("registry", "hub") / "crl.pem").write_bytes(crl)
    wait_until(lambda: owner.jobs()[0]["submitter_is_revoked"])
    assert '"ada" (revoked)' in owner("jobs").stdout
