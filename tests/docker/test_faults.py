import json

import pytest

from tests.docker.stack import Stack, shell
from tests.driver.programs import wait_until

pytestmark = pytest.mark.timeout(900)


def test_job_outlasts_a_disconnected_and_a_restarted_container(image, tmp_path):
    with Stack(image, tmp_path) as stack:
        stack.compose("up", "-d")
        stack.submit_demo()
        cut, restarted, network = (
            stack.container("site-1"),
            stack.container("site-3"),
            f"{stack.name}_default",
        )
        submit = ["submit", tmp_path / "job.yaml", "--set=tolerance=0", "--set=max_rounds=20000"]
        expected = stack.results(stack.cli(*submit, "--wait"))
        job = stack.cli(*submit)

        def status():
            return json.loads(stack.cli("status", job, "--json"))

        wait_until(lambda: status()["rounds"])
        shell("docker", "network", "disconnect", network, cut)
        wait_until(lambda: status()["waiting_for"] == ["site-1"])
        shell("docker", "restart", restarted)
        shell("docker", "network", "connect", "--alias=site-1", network, cut)
        stack.cli("watch", job)
        assert stack.results(job).bytes == expected.bytes
