"""The package in a federation."""

import netfed
import pandas as pd
import pytest

from tests.driver.federation import Federation
from tests.driver.programs import netfed as command

JOB = {"label": "y", "gtv": {"lambda": 0.1}}


@pytest.fixture
def client(secure, frame, tmp_path):
    tables = [tmp_path / f"{site}.csv" for site in "abc"]
    for table, stations in zip(tables, [(2, 4), (5, 7), (10, 31)], strict=True):
        frame[frame["station"].isin(stations)].to_csv(table, index=False)
    secure.start(tables, "--node-column=station")
    return netfed.Client(secure.address, tls=secure.credentials("submitter", "ada"))


def test_a_job_is_followed_to_the_models_of_a_local_run(client, frame, edges):
    assert [site["name"] for site in client.sites()] == ["a", "b", "c"]
    assert client.describe("default").columns.loc[("default", "b", "x"), "rows"] == 80
    assert client.check(JOB, graph=edges)["would_run"]
    job = client.submit(JOB | {"graph": edges})
    assert [status["state"] for status in job][-1] == "succeeded"
    assert job.wait() == job.status() == client.jobs()[0]
    local = netfed.run(JOB, frame, node="station", graph=edges)
    pd.testing.assert_frame_equal(job.results().models, local.models, atol=1e-9)
    assert list(client.job(job.id).results().models.index) == ["10", "2", "31", "4", "5", "7"]
    job.delete()
    assert client.jobs() == []

    result = client.fit("default", label="y")
    assert result.summary["scores"]["outcome"] in ("helped", "cannot_tell")
    assert (result.predict(frame.rename(columns={"station": "node"})) - frame["y"]).std() < 0.4


def test_each_way_to_fail_has_its_exception(client, secure):
    assert 'no column "z"' in str(client.check({"label": "z"})["obstacles"])
    with pytest.raises(netfed.InputError, match='was refused: .*no column "z"'):
        (refused := client.submit({"label": "z"})).wait()
    with pytest.raises(netfed.InputError, match='no column "z"'):
        refused.results()
    with pytest.raises(netfed.InputError, match="unknown key"):
        client.check({"lable": "y"})

    job = client.submit(JOB, tolerance=0, max_rounds=10**12)
    assert next(status for status in job if status["rounds"] > 0)["state"] == "running"
    with pytest.raises(TimeoutError):
        job.wait(timeout=0.2)
    job.cancel()
    with pytest.raises(netfed.JobError, match="was cancelled"):
        job.wait()

    secure.registry.kill()
    with pytest.raises(netfed.UnreachableError):
        client.jobs()


def test_a_token_is_all_that_an_analyst_needs(tmp_path):
    with Federation(tmp_path / "federation") as federation:
        flags = ["--listen", federation.address, "--authority", tmp_path / "authority"]
        registry = federation.launch("netfed-registry", *flags)
        registry.wait_for("listening on ")
        invite = ["--role=submitter", "--name=ada", "--registry", federation.address]
        token = command("invite", "--state", registry.state, *invite).stdout
        assert netfed.Client.join(token, tmp_path / "ada").sites() == []
