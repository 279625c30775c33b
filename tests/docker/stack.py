"""The Compose federation under a project name of its own."""

import os
import secrets
import socket
import subprocess

from tests.driver.files import Results
from tests.driver.programs import ROOT, netfed


def shell(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as holder:
        return str(holder.getsockname()[1])


class Stack:
    def __init__(self, image, folder, file=ROOT / "deploy/compose/compose.yaml", **variables):
        self.folder = folder
        self.name = f"netfedtest{secrets.token_hex(4)}"
        ports = {"NETFED_PORT": free_port(), "NETFED_HTTP_PORT": free_port()}
        self.env = {
            **os.environ,
            **ports,
            **variables,
            "NETFED_IMAGE": image,
            "COMPOSE_PROJECT_NAME": self.name,
        }
        has_plugin = (
            subprocess.run(["docker", "compose", "version"], capture_output=True).returncode == 0
        )
        self.command = [*(["docker", "compose"] if has_plugin else ["docker-compose"]), "-f", file]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.compose("down", "--volumes", "--timeout=1")

    def compose(self, *arguments):
        return shell(*self.command, *arguments, env=self.env)

    def container(self, service):
        return self.compose("ps", "-q", service)

    def submit_demo(self):
        return shell(ROOT / "deploy/compose/submit", self.folder, env=self.env)

    def cli(self, *arguments, **options):
        flags = ["--registry", f"127.0.0.1:{self.env['NETFED_PORT']}", "--tls", self.folder / "tls"]
        return netfed(*arguments, *flags, **options).stdout.strip()

    def results(self, job):
        self.cli("results", job, "--out", self.folder / job)
        return Results(self.folder / job)
