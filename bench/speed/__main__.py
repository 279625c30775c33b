"""`bench/run speed [PART...]` measures gtv beside other programs and the machine's limits."""

import importlib.metadata
import os
import re
import subprocess
import sys
from pathlib import Path

from bench.speed import convergence, default_job, jobs, links, relayed, rounds
from bench.speed.finding import REPEATS
from bench.speed.report import report

PARTS = {
    "default": default_job.measure,
    "convergence": convergence.measure,
    "rounds": rounds.measure,
    "million": jobs.measure_million,
    "cvxpy": jobs.measure_cvxpy,
    "rates": links.measure_rates,
    "network": links.measure_network,
    "relayed": relayed.measure,
}


def versions() -> str:
    def output(*command: str) -> str:
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()

    processor = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())[0]
    peers = ("numpy", "scipy", "cvxpy", "clarabel", "flwr", "grpcio")
    return (
        f"The machine has {len(os.sched_getaffinity(0))} cores ({processor}), "
        f"GCC {output('g++', '-dumpfullversion')} and gRPC "
        f"{output('pkg-config', '--modversion', 'grpc++')}. The other programs are\n"
        + ", ".join(f"{name} {importlib.metadata.version(name)}" for name in peers)
    )


if __name__ == "__main__":
    print(f"Each time is the median of {REPEATS} runs, in turns with what it is compared with.")
    print(f"{versions()}.")
    report(PARTS, sys.argv[1:])
