"""Three hospitals, a registry and an analyst, each on a network that leads to no other."""

import contextlib
import json
import os
import re
import secrets
import shutil
import subprocess

import pytest

from tests.docker.stack import Stack, shell
from tests.driver.files import Results, read_rows, write_rows
from tests.driver.programs import ROOT, run, wait_until

pytestmark = pytest.mark.timeout(900)

HOSPITALS = ["oslo", "bergen", "tromso"]
POLICY = re.findall(
    r"```yaml\n(.*?)```", (ROOT / "docs/tutorials/hospitals.md").read_text(), re.DOTALL
)[0]
PROXY_SETTINGS = "Port 3128\nConnectPort 7400\nBasicAuth tromso secret\nLogLevel Connect\n"


class World(contextlib.ExitStack):
    def __init__(self, image, folder):
        super().__init__()
        self.image, self.folder = image, folder
        self.prefix = f"netfedtest{secrets.token_hex(4)}"

    def network(self, name):
        shell("docker", "network", "create", "--internal", f"{self.prefix}-{name}")
        self.callback(shell, "docker", "network", "rm", f"{self.prefix}-{name}")
        return f"{self.prefix}-{name}"

    def container(self, networks, alias, flags, *command):
        flags = [f"--network={networks[0]}", f"--network-alias={alias}", *flags]
        container = shell("docker", "run", "-d", *flags, self.image, *command)
        self.callback(shell, "docker", "rm", "--force", "--volumes", container)
        for network in networks[1:]:
            shell("docker", "network", "connect", f"--alias={alias}", network, container)
        return container

    def hospital(self, name, network, **variables):
        """Gives the container that the hospital's first command starts."""
        home = self.folder / name
        home.mkdir()
        shutil.copy(ROOT / "deploy/compose/join.yaml", home)
        shutil.copy(ROOT / f"examples/hospitals/{name}.csv", home / "data.csv")
        (home / "policy.yaml").write_text(POLICY)
        wiring = self.folder / f"{name}.yaml"
        wiring.write_text(f"networks: {{default: {{external: true, name: {network}}}}}")
        stack = Stack(self.image, home, home / "join.yaml", DATASET="heart", **variables)
        stack.command += ["-f", wiring]
        self.enter_context(stack).compose("up", "-d")
        return stack.container("site")


def inside(container, *arguments):
    return shell("docker", "exec", container, "netfed", *arguments)


def answers(container, *command):
    return (
        subprocess.run(["docker", "exec", container, *command], capture_output=True).returncode == 0
    )


def listening_ports(container):
    """Docker's own name server, on 127.0.0.11, is left out."""
    table = shell("docker", "exec", container, "sh", "-c", "cat /proc/net/tcp*").splitlines()
    sockets = [line.split() for line in table]
    return [s[1] for s in sockets if s[3] == "0A" and not s[1].startswith("0B00007F")]


def kill_and_start(container):
    shell("docker", "kill", container)
    shell("docker", "start", container)
    wait_until(lambda: answers(container, "netfed", "health"))


def approve(container):
    def waiting():
        jobs = json.loads(inside(container, "owner", "jobs", "--json"))
        return [job["job_id"] for job in jobs if job["decision"] == "waiting"]

    [job] = wait_until(waiting)
    inside(container, "owner", "approve", job)


def test_study_from_nothing_to_a_report(image, tmp_path):
    desk = tmp_path / "analyst"
    desk.mkdir()
    (tmp_path / "proxy.conf").write_text(PROXY_SETTINGS)
    with World(image, tmp_path) as world:
        nets = {name: world.network(name) for name in [*HOSPITALS, "analyst", "outside"]}
        hub = world.container(
            [network for name, network in nets.items() if name != "tromso"],
            "hub",
            [],
            *["netfed-registry", "--listen=0.0.0.0:7400", "--authority=/state/authority"],
        )
        mounts = [f"-v={shutil.which('tinyproxy')}:/proxy:ro", f"-v={tmp_path}/proxy.conf:/conf:ro"]
        proxy = world.container(
            [nets["tromso"], nets["outside"]], "proxy", mounts, "/proxy", "-d", "-c", "/conf"
        )
        wait_until(lambda: answers(hub, "netfed", "health"))

        def token(role, name):
            return inside(hub, "invite", f"--role={role}", f"--name={name}", "--registry=hub:7400")

        ways = {"tromso": {"PROXY": "http://tromso:secret@proxy:3128"}}
        sites = [
            world.hospital(name, nets[name], TOKEN=token("site", name), **ways.get(name, {}))
            for name in HOSPITALS
        ]
        at_desk = [f"--user={os.getuid()}", f"-v={desk}:/desk", "-w=/desk", "-e=NETFED_TLS=ada"]
        analyst = world.container([nets["analyst"]], "desk", at_desk, "sleep", "infinity")

        inside(analyst, "join", token("submitter", "ada"), "--out=ada")
        wait_until(lambda: 'Dataset "heart", at 3 sites' in inside(analyst, "describe"))
        fit = ["docker", "exec", analyst, "netfed", "fit", "--dataset=heart", "--label=ill"]
        with subprocess.Popen(fit, stderr=subprocess.PIPE, text=True) as fitting:
            world.callback(fitting.kill)
            approve(sites[0])
            for container in (hub, sites[0]):
                kill_and_start(container)
            for site in sites[1:]:
                approve(site)
            printed = fitting.communicate(timeout=300)[1]
        assert fitting.returncode == 0, printed
        assert "smoker=yes" in (desk / "results/report.html").read_text()

        # The proxy makes a round take some 20 ms, so this job can be hit while it runs.
        long = [
            "features: [age, pressure]",
            "gtv: {lambda: 0.01}",
            "tolerance: 0",
            "max_rounds: 1200",
        ]
        (desk / "long.yaml").write_text("\n".join(["dataset: heart", "label: ill", *long]))
        job = inside(analyst, "submit", "long.yaml")
        for site in sites:
            approve(site)
        for container, rounds in [(hub, 50), (sites[2], 300)]:
            status = ["status", job, "--json"]
            wait_until(
                lambda least=rounds, s=status: json.loads(inside(analyst, *s))["rounds"] > least
            )
            assert json.loads(inside(analyst, *status))["state"] == "running"
            kill_and_start(container)
        inside(analyst, "watch", job)
        inside(analyst, "results", job, "--out=long")

        assert [listening_ports(site) for site in sites] == [[], [], []]
        assert len(listening_ports(hub)) == 1
        assert not answers(sites[2], "getent", "hosts", "hub")
        assert "CONNECT hub:7400" in shell("docker", "logs", proxy)
        assert "pass itself off" in " ".join(inside(sites[0], "owner", "jobs").split())

    examples = ROOT / "examples/hospitals"
    rows = [
        {"node": name, **row} for name in HOSPITALS for row in read_rows(examples / f"{name}.csv")
    ]
    pooled = write_rows(tmp_path / "pooled.csv", [rows[0].keys(), *(row.values() for row in rows)])
    for job_file, folder in [("results/job.yaml", "results"), ("long.yaml", "long")]:
        direct = run(desk / job_file, pooled, tmp_path / folder, "--sites=3")
        assert Results(desk / folder).bytes == direct.bytes
