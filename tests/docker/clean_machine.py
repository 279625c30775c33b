"""A container of Debian's base system and nothing else."""

import contextlib
import subprocess

from tests.docker.stack import shell

BASE = "netfed-debian:bookworm"


@contextlib.contextmanager
def clean_machine():
    """Gives its id, and a function that runs a script in it. It shares this machine's network, to
    install packages from the same place."""
    name = shell(
        "docker", "run", "-d", "--init", "--network=host", "--shm-size=1g", BASE, "sleep", "2h"
    )

    def run(script, user="root"):
        command = [
            "docker",
            "exec",
            f"--user={user}",
            name,
            "bash",
            "-euo",
            "pipefail",
            "-c",
            script,
        ]
        done = subprocess.run(command, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout[-5000:] + done.stderr[-5000:]
        return done.stdout

    try:
        yield name, run
    finally:
        shell("docker", "rm", "--force", name)
