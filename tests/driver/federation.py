"""Daemons started by hand on loopback, as an operator would."""

import json
import os
import socket
import subprocess
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, Self

from tests.driver.files import Results
from tests.driver.programs import BIN, netfed, wait_until


class Daemon:
    def __init__(
        self, stem: Path, program: str, arguments: Sequence[object], prefix: Sequence[str] = ()
    ) -> None:
        self.state = stem.with_suffix(".state")
        self.log_path = stem.with_suffix(".log")
        self.command = [
            *prefix,
            str(BIN / program),
            "--state",
            str(self.state),
            *map(str, arguments),
        ]
        self.address = ""
        self.start()

    def start(self) -> None:
        with open(self.log_path, "a") as log:
            self.process = subprocess.Popen(
                self.command, stdout=subprocess.PIPE, stderr=log, text=True
            )

    def wait_for(self, prefix: str) -> str:
        """The rest of the next announcement that begins with the prefix."""
        for line in self.process.stdout or []:
            if line.startswith(prefix):
                return str(line.removeprefix(prefix).strip())
        raise AssertionError(f"the daemon ended: {self.log}")

    def kill(self) -> None:
        self.process.kill()
        self.process.communicate()

    def restart(self, *more_arguments: object) -> None:
        self.kill()
        self.command += map(str, more_arguments)
        self.start()

    def megabytes(self, field: str = "VmRSS") -> float:
        status = Path(f"/proc/{self.process.pid}/status").read_text()
        return int(status.split(f"{field}:")[1].split()[0]) * 1024 / 1e6

    def threads(self) -> int:
        return len(os.listdir(f"/proc/{self.process.pid}/task"))

    def cpu_seconds(self) -> float:
        fields = Path(f"/proc/{self.process.pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

    def audit(self, event: str) -> list[dict[str, Any]]:
        entries = map(json.loads, (self.state / "audit.jsonl").read_text().splitlines())
        return [entry for entry in entries if entry["event"] == event]

    @property
    def log(self) -> str:
        return self.log_path.read_text()


class Federation:
    """On leaving its `with` block, it ends its daemons and fails if one had died by itself."""

    registry: Daemon

    def __init__(self, folder: Path, tls: bool = False) -> None:
        folder.mkdir()
        self.authority = folder / "authority" if tls else None
        if tls:
            netfed("certs", "init", self.authority)
        self.folder = folder
        self.prefix: list[str] = []  # The command that daemons are started under.
        self.programs = BIN  # The folder that they are started from.
        self.daemons: list[Daemon] = []
        self.sites: dict[str, Daemon] = {}
        self.reservations: list[socket.socket] = []
        self.address = self.reserve_address()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        expected = [daemon for daemon in self.daemons if daemon.process.returncode is None]
        died = [daemon.log for daemon in expected if daemon.process.poll() is not None]
        for daemon in expected:
            daemon.kill()
        for holder in self.reservations:
            holder.close()
        assert not died, f"a daemon died: {died}"

    def reserve_address(self) -> str:
        """A port that a daemon can listen on, and that the system gives to no one else."""
        holder = socket.socket()
        holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        holder.bind(("127.0.0.1", 0))
        self.reservations.append(holder)
        return f"127.0.0.1:{holder.getsockname()[1]}"

    def credentials(self, role: str, name: str) -> Path:
        """The participant's --tls folder, which is issued on first use."""
        folder = self.folder / f"{role}-{name.encode().hex()}"
        if not folder.exists():
            netfed(
                "certs", "issue", self.authority, "--role", role, f"--name={name}", "--out", folder
            )
        return folder

    def security(self, role: str, name: str) -> list[str]:
        return ["--tls", str(self.credentials(role, name))] if self.authority else ["--insecure"]

    def launch(self, program: str, *arguments: object) -> Daemon:
        stem = self.folder / f"{program}-{len(self.daemons)}"
        self.daemons.append(Daemon(stem, str(self.programs / program), arguments, self.prefix))
        return self.daemons[-1]

    def start_registry(self, *arguments: object) -> Daemon:
        security = self.security("registry", "hub")
        self.registry = self.launch(
            "netfed-registry", "--listen", self.address, *security, *arguments
        )
        self.registry.address = self.registry.wait_for("listening on ")
        return self.registry

    def start_site(
        self,
        name: str,
        data: Path | None,
        *arguments: object,
        listen: str | None = "127.0.0.1:0",
        registry: str = "",
        wait: bool = True,
    ) -> Daemon:
        site = self.sites[name] = self.launch(
            "netfed-node",
            *[f"--site={name}", f"--registry={registry or self.address}"],
            *([f"--dataset=default={data}"] if data else []),
            *(["--listen", listen] if listen else []),
            *self.security("site", name),
            *arguments,
        )
        if listen:
            site.address = site.wait_for("listening on ")
        if wait:
            site.wait_for("registered")
        return site

    def start(self, tables: Sequence[Path], *arguments: object) -> None:
        """Starts the registry, and the sites a, b, c and so on."""
        self.start_registry()
        for name, table in zip("abcdefgh", tables, strict=False):
            self.start_site(name, table, *arguments)

    def flags(self, role: str = "submitter", name: str = "ada") -> list[str]:
        return ["--registry", self.address, *self.security(role, name)]

    def cli(self, *arguments: object, **options: Any) -> subprocess.CompletedProcess[str]:
        return netfed(*arguments, *self.flags(), **options)

    def json(self, *arguments: object) -> Any:
        return json.loads(self.cli(*arguments, "--json").stdout)

    def submit(self, job: Path, *arguments: object) -> str:
        return self.cli("submit", job, *arguments).stdout.strip()

    def wait_for_status(self, job_id: str, condition: Callable[[Any], object]) -> Any:
        return wait_until(lambda: condition(status := self.json("status", job_id)) and status)

    def results(self, job_id: str) -> Results:
        self.cli("results", job_id, "--out", self.folder / job_id)
        return Results(self.folder / job_id)

    def finish(self, job_id: str) -> Results:
        self.cli("watch", job_id)
        return self.results(job_id)
