"""The Debian package, on a machine that has nothing else."""

import json

import pytest

from tests.docker.clean_machine import clean_machine
from tests.docker.stack import shell
from tests.driver.programs import ROOT

pytestmark = pytest.mark.timeout(900)
INSTALL = "DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends"


@pytest.fixture(scope="module")
def machine(image):
    with clean_machine() as (name, run):
        shell("docker", "cp", shell(ROOT / "scripts/package"), f"{name}:/tmp/netfed.deb")
        run(f"apt-get update -qq && {INSTALL} /tmp/netfed.deb")
        yield run


def test_package_alone_runs_a_generated_job(machine):
    script = "cd /tmp; netfed generate sbm --out a; netfed run a/job.yaml --data a/train.csv --json"
    assert json.loads(machine(script, user="netfed"))["converged"]


def test_package_has_protos_manual_pages_completion_and_units(machine):
    machine(f"{INSTALL} bash-completion libprotobuf-dev man-db protobuf-compiler systemd")
    machine("protoc -I /usr/include --python_out=/tmp /usr/include/netfed/v1/*.proto")
    flags = {"netfed": "--sites", "netfed-node": "--policy", "netfed-registry": "--max-jobs"}
    for program, flag in flags.items():
        assert flag in machine(f"man {program}")
        assert machine(f"man --warnings {program} 2>&1 >/dev/null") == ""
        load = f"set +eu; . /usr/share/bash-completion/bash_completion; __load_completion {program}"
        assert f"_{program}" in machine(f"{load}; complete -p {program}")
    assert machine("systemd-analyze verify netfed-node.service netfed-registry.service 2>&1") == ""
