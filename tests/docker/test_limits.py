"""A site in a container of its own, with limits and mounts as operators give them."""

import contextlib

import pytest

from tests.docker.stack import shell
from tests.driver.federation import Federation
from tests.driver.files import write_rows
from tests.driver.programs import ENDLESS, Sample, settings, wait_until

pytestmark = pytest.mark.timeout(900)


@contextlib.contextmanager
def contained_site(image, folder, table, *options):
    """Gives a registry's federation, and the container of its one site."""
    with Federation(folder / "federation") as federation:
        federation.start_registry()
        container = shell(
            *["docker", "run", "--detach", "--network=host", "--restart=unless-stopped", *options],
            *[f"--volume={table}:/data.csv:ro", image, "netfed-node", "--site=a", "--insecure"],
            *["--dataset=/data.csv", f"--registry={federation.address}"],
        )
        try:
            wait_until(lambda: federation.json("sites"))
            yield federation, container
        finally:
            shell("docker", "rm", "--force", "--volumes", container)


def test_site_keeps_within_its_containers_memory_and_cores(image, tmp_path):
    shape = ["--nodes=200", "--clusters=1", "--p-in=1", "--features=50", "--share=1"]
    sample = Sample(tmp_path / "dense", "sbm", *shape)
    limits = ["--memory=150m", "--memory-swap=150m", "--cpus=1"]
    with contained_site(image, tmp_path, sample.data, *limits) as (federation, container):
        folds = settings({"gtv.lambda": "auto"})
        refusal = federation.cli("submit", sample.job, "--wait", *folds, code=2).stderr
        assert "the site's container leaves it 127 MB" in refusal

        # Jobs that fit alone are admitted only as far as they fit together.
        jobs = []
        for _ in range(4):
            job = federation.submit(sample.job, *ENDLESS)
            jobs.append(
                federation.wait_for_status(job, lambda s: s["rounds"] > 100 or s["end_reason"])
            )
        assert jobs[0]["state"] == "running"
        assert "other jobs hold" in jobs[-1]["message"]
        assert shell("docker", "inspect", "--format={{.RestartCount}}", container) == "0"
        assert "on at most 1 thread" in shell("sh", "-c", f"docker logs {container} 2>&1")


def test_table_that_was_replaced_behind_a_file_mount_is_refused(image, tmp_path):
    sample = Sample(tmp_path / "sample", "sbm", "--share=1")
    with contained_site(image, tmp_path, sample.data) as (federation, _):
        federation.cli("submit", sample.job, "--wait")
        write_rows(tmp_path / "new.csv", [["node", "y"]]).rename(sample.data)
        refusal = federation.cli("submit", sample.job, "--wait", code=2).stderr
        assert "mount the file's folder" in refusal
