"""`bench/run speed` measures every part, and writes docs/explanation/performance.md.

`bench/run speed PART...` measures only those, and takes the rest from this build's earlier runs.
"""

import importlib.metadata
import os
import pickle
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from bench.speed import convergence, default_job, jobs, links, relayed, rounds
from bench.speed.finding import REPEATS, Finding, Section
from tests.driver.programs import ROOT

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
KEPT = ROOT / "build" / "speed"


def row(found: Finding) -> str:
    return f"| {found.what} | {found.netfed} | {found.baseline} | {found.result} |"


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


def section_text(section: Section) -> str:
    rows = "\n".join(map(row, section.findings))
    return f"""\
## {section.title}

{section.method}

| what | netfed | compared with | result |
|---|---|---|---|
{rows}

{section.remarks}""".strip()


def page(sections: list[Section]) -> str:
    texts = "\n\n".join(map(section_text, sections))
    return f"""\
# Performance

This page tells how fast the method [`gtv`](gtv.md) is, beside other programs and netfed's first
release. Training goes in rounds, so its time depends on how many rounds a job takes, on the
computing in each, and on the network. [Time and memory](costs.md) has the other methods, and
[Planning a large job](../guides/capacity.md) carries the figures to larger jobs.

`bench/run speed` measures all of this, and writes the page. Each time is the median of {REPEATS}
runs, with their range in brackets, and netfed takes turns with what it is compared with.
{versions()}.

{texts}
"""


def main(names: list[str]) -> None:
    if unknown := set(names) - set(PARTS):
        sys.exit(f"there is no part {unknown.pop()}; the parts are {', '.join(PARTS)}")
    KEPT.mkdir(exist_ok=True)
    for name in names or PARTS:
        with tempfile.TemporaryDirectory() as scratch:
            section = PARTS[name](Path(scratch))
        print(*map(row, section.findings), sep="\n", flush=True)
        (KEPT / name).write_bytes(pickle.dumps(section))
    if all((KEPT / name).exists() for name in PARTS):
        sections = [pickle.loads((KEPT / name).read_bytes()) for name in PARTS]
        (ROOT / "docs/explanation/performance.md").write_text(page(sections))


if __name__ == "__main__":
    main(sys.argv[1:])
