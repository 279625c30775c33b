"""Tests that need a Docker engine. They run one at a time, after the image has been built."""

import shutil
import subprocess

import pytest

from tests.driver.programs import ROOT


@pytest.fixture(scope="session")
def image():
    if (
        not shutil.which("docker")
        or subprocess.run(["docker", "info"], capture_output=True).returncode
    ):
        pytest.skip("there is no Docker engine")
    subprocess.run(
        [ROOT / "scripts/image", "--build-arg=PREBUILT=1", "--tag=netfed-test"], check=True
    )
    return "netfed-test"
