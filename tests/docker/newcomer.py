"""The README's two commands, in a fresh clone on a clean machine.

It builds and tests everything twice, so it runs only when named: `pytest tests/docker/newcomer.py`.
"""

import pytest

from tests.docker.clean_machine import clean_machine
from tests.docker.stack import shell
from tests.driver.programs import ROOT


@pytest.mark.timeout(7200)
@pytest.mark.parametrize("user", ["newcomer", "root"])
def test_fresh_clone_runs_the_demo_and_the_tests(user, image, tmp_path):
    shell("git", "clone", "--bare", ROOT, tmp_path / "netfed.git")
    with clean_machine() as (name, run):
        shell("docker", "cp", tmp_path / "netfed.git", f"{name}:/srv/")
        # pip is to trust what this machine trusts, which may include a mirror's authority.
        shell("docker", "cp", "/etc/ssl/certs/ca-certificates.crt", f"{name}:/srv/trusted.crt")
        run("apt-get update -qq && apt-get install -y -qq --no-install-recommends git")
        if user != "root":
            run(f"apt-get install -y -qq sudo && useradd --create-home {user}")
            run(f"echo '{user} ALL=(ALL) NOPASSWD: ALL' > /etc/sudoers.d/{user}")
        run(f"chown -R {user} /srv/netfed.git && rm -r /var/lib/apt/lists/*")
        run("cd && git clone file:///srv/netfed.git", user)
        assert "The report is" in run("~/netfed/scripts/demo", user)
        assert " passed" in run("PIP_CERT=/srv/trusted.crt ~/netfed/scripts/test", user)
