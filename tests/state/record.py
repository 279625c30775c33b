"""Records a small sample of everything that the programs store, for later versions to open.

It takes a folder such as tests/state/format-2, and adds the parts that this lacks.
DRIVER_BIN may name the programs of an earlier release.
"""

import sys
import tempfile
from pathlib import Path

from tests.state import guard, jobs, logs, own, results, study


def record(out, scratch):
    version = int(out.name.removeprefix("format-"))
    out.mkdir(exist_ok=True)
    if not (out / "registry").exists():
        jobs.record(out, scratch, version)
    results.record(out / "results", scratch, version)
    if not (out / "logs").exists() and version > 1:
        logs.record(out / "logs", scratch)
    if not (out / "study").exists() and version > 1:
        study.record(out / "study", scratch)
    if not (out / "guard").exists() and version > 2:
        guard.record(out / "guard", scratch)
    if not (out / "own").exists() and version > 2:
        own.record(out / "own", scratch)
    if not (out / "paper").exists() and version > 2:
        results.record_paper(out.absolute() / "paper")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        record(Path(sys.argv[1]), Path(folder))
