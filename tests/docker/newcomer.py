"""What a newcomer does with the source on a clean machine.

Each test builds everything, so they run only when named: `pytest tests/docker/newcomer.py`.
"""

import contextlib
import re

import pytest

from tests.docker.clean_machine import clean_machine
from tests.docker.stack import shell
from tests.driver.programs import ROOT

pytestmark = pytest.mark.timeout(7200)
INSTALL = "apt-get install -y -qq --no-install-recommends"
# pip is to trust what this machine trusts, which may include a mirror's authority.
TRUSTING = "PIP_CERT=/srv/trusted.crt"
FIRST_FIT = """
import netfed, numpy, pandas
x = numpy.random.default_rng(1).normal(size=300)
rows = pandas.DataFrame({"node": list("abc") * 100, "x": x, "y": 2 * x + numpy.sin(range(300))})
print(netfed.fit(rows, label="y").predict(pandas.DataFrame({"node": ["a"], "x": [1.0]}))[0])
"""


@contextlib.contextmanager
def machine_with_the_repository(folder):
    shell("git", "clone", "--bare", ROOT, folder / "netfed.git")
    with clean_machine() as (name, run):
        shell("docker", "cp", folder / "netfed.git", f"{name}:/srv/")
        shell("docker", "cp", "/etc/ssl/certs/ca-certificates.crt", f"{name}:/srv/trusted.crt")
        run(f"apt-get update -qq && {INSTALL} git")
        yield run


@pytest.mark.parametrize("user", ["newcomer", "root"])
def test_fresh_clone_runs_the_demo_and_the_tests(user, image, tmp_path):
    with machine_with_the_repository(tmp_path) as run:
        if user != "root":
            run(f"{INSTALL} sudo && useradd --create-home {user}")
            run(f"echo '{user} ALL=(ALL) NOPASSWD: ALL' > /etc/sudoers.d/{user}")
        run(f"chown -R {user} /srv/netfed.git && rm -r /var/lib/apt/lists/*")
        run("cd && git clone file:///srv/netfed.git", user)
        assert "The report is" in run("~/netfed/scripts/demo", user)
        assert " passed" in run(f"{TRUSTING} ~/netfed/scripts/test", user)


def test_pip_builds_from_a_git_url_with_the_packages_that_it_names(image, tmp_path):
    pip = f"{TRUSTING} /tmp/venv/bin/pip install git+file:///srv/netfed.git"
    with machine_with_the_repository(tmp_path) as run:
        run(f"chown -R root /srv/netfed.git && {INSTALL} python3-venv && python3 -m venv /tmp/venv")
        run(f"{INSTALL} " + re.search("sudo apt-get install (.*)", run(f"! {pip} 2>&1"))[1])
        run(pip)
        predicted = run(f"cd /tmp && venv/bin/python - <<'END'{FIRST_FIT}END")
        assert float(predicted) == pytest.approx(2, abs=0.3)
