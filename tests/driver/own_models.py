"""Models of one's own for trials, and their programs beside real sites.

python -m tests.driver.own_models ADDRESS KIND JSON serves one, made with these arguments.
"""

import contextlib
import json
import os
import subprocess
import sys
import threading
import time
import zlib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import netfed
import numpy as np

from examples.own.linear import Array, Linear
from tests.driver.federation import Daemon, Federation
from tests.driver.files import read_rows, write_rows
from tests.driver.programs import ROOT, wait_until

SECRET = "patient 4711 has gout"


def draw_table(name: str, rows: int, width: int = 3) -> tuple[Array, Array]:
    """Nodes whose names begin alike have one true model."""
    truth = np.random.default_rng(ord(name[0])).normal(size=width)
    random = np.random.default_rng(zlib.crc32(name.encode()))
    x = random.normal(size=(rows, width))
    return x, x @ truth + random.normal(size=rows) / 2


class Drawn(Linear):
    """A job's own.fault makes its step go wrong at the node own.at."""

    def __init__(self, nodes: Mapping[str, int], width: int = 3) -> None:
        super().__init__({name: draw_table(name, rows, width) for name, rows in nodes.items()})

    def check(self, settings: Mapping[str, Any], min_rows: int) -> None:
        if "refused" in settings:
            raise netfed.SettingError(settings["refused"], SECRET)

    def step(self, node: netfed.Node, centre: Array, tau: float, seed: int) -> Array:
        fault = node.settings.get("fault") if node.settings.get("at") == node.name else None
        if fault == "raise":
            raise ValueError(SECRET)
        if fault == "die":
            os._exit(1)
        if fault == "hang":
            threading.Event().wait()
        return super().step(node, centre, tau, seed) * (np.nan if fault == "nan" else 1)


class Standardised(Linear):
    """A table's columns, in the units of all nodes' rows, as the built-in model takes them."""

    def __init__(self, path: str, features: list[str], label: str, nodes: list[str]) -> None:
        rows = read_rows(Path(path))
        names = np.array([row["node"] for row in rows])
        x, y = (
            np.array([[row[c] for c in cs] for row in rows], float) for cs in (features, [label])
        )
        self.centres, self.scales = x.mean(0), x.std(0)
        x = np.column_stack([(x - self.centres) / self.scales, np.ones(len(x))])
        super().__init__({node: (x[names == node], y[names == node, 0]) for node in nodes})

    def in_units_of_data(self, weights: Array) -> Array:
        slopes = weights[:-1] / self.scales
        return np.append(slopes, weights[-1] - slopes @ self.centres)


class Stochastic(Drawn):
    """Takes noisy steps with momentum, and has an offset that never leaves its node.

    Each takes at least `seconds`, so that a job lasts for several checkpoints on any machine.
    """

    def __init__(self, nodes: Mapping[str, int], width: int = 3, seconds: float = 0) -> None:
        super().__init__(nodes, width)
        self.seconds = seconds

    def reach(self, settings: Mapping[str, Any]) -> float:
        return 0.1

    def step(self, node: netfed.Node, centre: Array, tau: float, seed: int) -> Array:
        time.sleep(self.seconds)
        rows = np.random.default_rng(seed).choice(node.rows, 5)
        x, y = (part[rows] for part in self.tables[node.name])
        residuals = x @ node.weights + node.state.get("offset", 0) - y
        node.state["offset"] = node.state.get("offset", 0) - tau * residuals.mean()
        node.state["pace"] = node.state.get("pace", 0) / 2 + x.T @ residuals / len(rows)
        return np.asarray(centre - tau * node.state["pace"])

    def export(self, node: netfed.Node) -> Mapping[str, Array]:
        return {**super().export(node), "offset": node.state["offset"]}


class Wide(netfed.LocalModel):
    """The loss is |w - target|^2 / 2, where a node's target is its level times a ramp."""

    def __init__(self, levels: Mapping[str, float], size: int) -> None:
        self.levels = levels
        self.ramp = np.linspace(1, 2, size, dtype=np.float32)

    def nodes(self) -> Mapping[str, int]:
        return dict.fromkeys(self.levels, 10)

    def parameters(self) -> Mapping[str, Sequence[int]]:
        return {"first": (), "rest": (1, len(self.ramp) - 1)}

    def start(self, seed: int) -> Array:
        return np.zeros_like(self.ramp)

    def step(self, node: netfed.Node, centre: Array, tau: float, seed: int) -> Array:
        return np.asarray((centre + tau * self.levels[node.name] * self.ramp) / (1 + tau))

    def loss(self, node: netfed.Node, rows: Array) -> float:
        return (
            float(np.sum((node.weights - self.levels[node.name] * self.ramp) ** 2, dtype=float)) / 2
        )


class Program:
    """A process that serves at a socket. `arguments` follow the interpreter, with {} for that."""

    def __init__(self, socket: Path, *arguments: str) -> None:
        self.socket = socket
        self.address = f"unix:{socket}"
        self.command = [sys.executable, *(self.address if a == "{}" else a for a in arguments)]
        self.start()

    @classmethod
    def of(cls, socket: Path, kind: type[netfed.LocalModel], **keys: Any) -> "Program":
        return cls(socket, "-m", __spec__.name, "{}", kind.__name__, json.dumps(keys))

    def start(self) -> None:
        paths = {"PYTHONPATH": f"{ROOT}:{ROOT / 'client/python'}", "OMP_NUM_THREADS": "1"}
        with open(self.socket.with_suffix(".log"), "w") as log:
            self.process = subprocess.Popen(self.command, stderr=log, env=os.environ | paths)

    def wait(self) -> None:
        wait_until(lambda: "serving" in self.log or self.process.poll() is not None)
        assert "serving" in self.log, self.log

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()

    @property
    def log(self) -> str:
        return self.socket.with_suffix(".log").read_text()


class Workshop:
    """A federation whose sites each have a program for the dataset "default"."""

    def __init__(self, federation: Federation) -> None:
        self.federation = federation
        self.folder = federation.folder
        self.programs: dict[str, Program] = {}

    def add(self, site: str, kind: type[netfed.LocalModel], *flags: object, **keys: Any) -> Daemon:
        return self.beside(site, Program.of(self.folder / f"{site}.sock", kind, **keys), *flags)

    def beside(self, site: str, program: Program, *flags: object) -> Daemon:
        self.programs[site] = program
        return self.federation.start_site(site, None, f"--model={program.address}", *flags)

    def job(self, edges: Sequence[Sequence[str]], **keys: Any) -> Path:
        """Writes a job file, once the programs have started."""
        for program in self.programs.values():
            program.wait()
        write_rows(self.folder / "edges.csv", [["source", "target"], *edges])
        path = self.folder / "job.yaml"
        path.write_text(json.dumps({"model": "own", "graph": "edges.csv", **keys}))
        return path

    def finish(self, job_id: str) -> netfed.Result:
        self.federation.cli("watch", job_id)
        self.federation.cli("results", job_id, "--out", self.folder / job_id)
        return netfed.load(self.folder / job_id)

    def files(self, job_id: str) -> dict[str, bytes]:
        """The models and the history of a job, once it has ended."""
        self.finish(job_id)
        paths = [*(self.folder / job_id).glob("models/*"), self.folder / job_id / "history.csv"]
        return {path.name: path.read_bytes() for path in paths}


@contextlib.contextmanager
def workshop(folder: Path, tls: bool = False) -> Iterator[Workshop]:
    with Federation(folder, tls) as federation:
        federation.start_registry()
        opened = Workshop(federation)
        try:
            yield opened
        finally:
            for program in opened.programs.values():
                program.kill()


if __name__ == "__main__":
    netfed.serve(globals()[sys.argv[2]](**json.loads(sys.argv[3])), sys.argv[1])
