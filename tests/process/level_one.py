"""What the daemons of protocol level 1 said to each other in two small jobs.

To record it again: DRIVER_BIN=<those programs> python -m tests.process.level_one
"""

import json
import tempfile
from pathlib import Path

from tests.driver.federation import Federation
from tests.process.wiretap import Wiretap, grpc_messages

RECORDING = Path(__file__).with_suffix(".json")
JOBS = {
    "tuning": "gtv: {folds: 2}\nmax_rounds: 480",
    "subspace": "subspace: {rank: 1, alpha: 1, eta: 0.01}\nmax_rounds: 40",
}


def write_job(folder: Path, name: str) -> tuple[Path, Path]:
    """Gives the job file and the table."""
    rows = [
        f"{'abc'[i % 3]},{i * 7 % 11},{i * i % 13},{i * 7 % 11 * (1 + i % 3) + i % 5}"
        for i in range(30)
    ]
    (folder / "t.csv").write_text("\n".join(["node,u,v,y", *rows]))
    (folder / "g.csv").write_text("source,target\na,b\nb,c\n")
    (folder / "job.yaml").write_text(f"graph: g.csv\nlabel: y\n{JOBS[name]}\n")
    return folder / "job.yaml", folder / "t.csv"


def record(name: str) -> dict[str, list[str]]:
    with tempfile.TemporaryDirectory() as path, Federation(Path(path) / "f") as federation:
        job_file, table = write_job(Path(path), name)
        federation.start_registry()
        with Wiretap(federation.address) as tap:
            federation.start_site("a", table, registry=tap.address, listen=None)
            job = federation.submit(job_file)
            federation.cli("watch", job, code=None)
            federation.cli("results", job, "--out", Path(path) / "out", code=None)
            sides = {"site": tap.sent[0], "registry": tap.received[0]}
            return {side: [m.hex() for m in grpc_messages(data)] for side, data in sides.items()}


if __name__ == "__main__":
    RECORDING.write_text(json.dumps({name: record(name) for name in JOBS}, indent=0) + "\n")
