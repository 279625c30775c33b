"""`bench/run speed` measures every part, and writes docs/explanation/performance.md.

`bench/run speed PART...` measures only those, and takes the rest from this build's earlier runs.
"""

import importlib.metadata
import os
import re
import subprocess
import sys
from pathlib import Path

from bench.speed import convergence, default_job, jobs, links, relayed, rounds
from bench.speed.finding import REPEATS, Section
from bench.speed.page import section_text, write_page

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


def page(sections: list[Section]) -> str:
    texts = "\n\n".join(map(section_text, sections))
    return f"""\
# Performance

This page tells how fast the method [`gtv`](gtv.md) is, beside other programs and the machine's
limits. Training goes in rounds, so its time depends on how many rounds a job takes, on the
computing in each, and on the network. [Time and memory](costs.md) has the other methods, and
[Planning a large job](../guides/capacity.md) carries the figures to larger jobs.

`bench/run speed` measures all of this, and writes the page. Each time is the median of {REPEATS}
runs, with their range in brackets, and netfed takes turns with what it is compared with.
{versions()}.

{texts}
"""


if __name__ == "__main__":
    write_page("performance", PARTS, sys.argv[1:], page)
