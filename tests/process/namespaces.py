"""Namespaces of a test's own, in which it may mount, and has a network to itself."""

import contextlib
import subprocess

import pytest


@contextlib.contextmanager
def namespaces(setup, kinds=("--mount",)):
    """Runs the shell commands in new namespaces. Gives their holder's id, and the words that run a
    command in them."""
    script = f"set -e; {setup}; echo ready; exec cat"
    command = ["unshare", "--map-root-user", *kinds, "sh", "-c", script]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as holder:
        if holder.stdout.readline() != "ready\n":
            pytest.skip("this machine lets tests make no namespaces")
        enter = ["nsenter", f"--target={holder.pid}", "--user", "--preserve-credentials", *kinds]
        yield holder.pid, enter
