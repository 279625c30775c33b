"""Commands that run to their end."""

import contextlib
import json
import os
import subprocess
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar

from tests.driver.files import Results, parse_rows

T = TypeVar("T")

ROOT = Path(__file__).resolve().parents[2]
BIN = Path(os.environ.get("DRIVER_BIN", ROOT / "build" / "bin"))
os.environ["NETFED_PROGRAMS"] = str(BIN)  # For the Python package.
# Real data, which is not part of the project and may be absent.
SHARED = Path(os.environ.get("DRIVER_SHARED", ROOT.parent / "shared"))
ENDLESS = ["--set=tolerance=0", "--set=max_rounds=1e12"]


def netfed(
    *arguments: object, code: int | None = 0, program: str = "netfed", **options: Any
) -> subprocess.CompletedProcess[str]:
    """Runs a program to its end, and checks its exit code."""
    command = [str(BIN / program), *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=900, **options)
    assert code is None or done.returncode == code, f"exit {done.returncode}: {done.stderr}"
    return done


@contextlib.contextmanager
def started(*arguments: object, **options: Any) -> Iterator[subprocess.Popen[str]]:
    """Runs netfed with its output piped, for no longer than the `with` block."""
    command = [str(BIN / "netfed"), *map(str, arguments)]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def settings(keys: dict[str, Any]) -> list[str]:
    """The --set flags for a dictionary of job keys."""
    return [f"--set={key}={json.dumps(value)}" for key, value in keys.items()]


def wait_until(condition: Callable[[], T], seconds: float = 60) -> T:
    """Returns the condition's first true value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.02)
    return value


def run(job: Path, data: Path, out: Path, *arguments: object, **options: Any) -> Results:
    netfed("run", job, "--data", data, "--out", out, *arguments, **options)
    return Results(out)


def run_keys(keys: dict[str, Any], data: Path, *arguments: object, **options: Any) -> Results:
    """Runs a job of these keys. Its file and its results go beside the data."""
    job = data.with_name("job.yaml")
    job.write_text(json.dumps(keys))
    return run(job, data, data.with_name("results"), *arguments, **options)


def predict(results: Results, data: Path) -> list[dict[str, str]]:
    return parse_rows(netfed("predict", results.folder, "--data", data).stdout)


def split(data: Path, graph: Path, sites: int, out: Path) -> list[Path]:
    netfed("split", "--data", data, "--graph", graph, "--sites", sites, "--out", out)
    return [out / f"site-{site + 1}.csv" for site in range(sites)]


class Sample:
    """A folder that `generate` writes."""

    def __init__(self, folder: Path, kind: str, *arguments: object) -> None:
        netfed("generate", kind, "--out", folder, *arguments)
        self.folder = folder
        self.job = folder / "job.yaml"
        self.data = folder / "train.csv"
        self.graph = folder / "edges.csv"

    def run(self, out: Path, *arguments: object, **options: Any) -> Results:
        return run(self.job, self.data, out, *arguments, **options)

    def split(self, sites: int) -> list[Path]:
        return split(self.data, self.graph, sites, self.folder / f"split-{sites}")
