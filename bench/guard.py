"""What a site's guard costs, and how often it asks the owner about honest work."""

import collections
import json
import statistics
import tempfile
import time
from pathlib import Path

import numpy as np

from tests.driver.federation import Daemon, Federation
from tests.driver.files import read_rows, write_rows
from tests.driver.programs import SHARED, netfed, started, wait_until

ROWS = 1_000_000


def start_site(federation: Federation, name: str, table: Path, policy: str) -> Daemon:
    path = federation.folder / f"{name}.yaml"
    path.write_text(policy)
    site = federation.start_site(name, table, "--policy", path)
    # It reads its table through as it starts.
    wait_until(lambda: "rows of" in site.log)
    return site


def seconds_of(federation: Federation, job: Path, *arguments: object) -> float:
    began = time.perf_counter()
    federation.submit(job, "--wait", *arguments)
    return time.perf_counter() - began


def write_table(path: Path, rows: int) -> Path:
    """Nodes of 1,000 rows, with eight measurements and two columns of 0 and 1."""
    random = np.random.default_rng(0)
    node = np.arange(rows) // 1000
    x = np.hstack([random.normal(size=(rows, 8)), random.integers(0, 2, (rows, 2))])
    y = x.sum(axis=1) + np.sin(node) + random.normal(size=rows)
    header = ",".join(["node", *"abcdefghij", "y"])
    np.savetxt(path, np.column_stack([node, x, y]), "%.5g", ",", header=header, comments="")
    return path


def cost(folder: Path) -> None:
    table = write_table(folder / "large.csv", ROWS)
    write_rows(folder / "ring.csv", [["source", "target"], *([n, n + 1] for n in range(999))])
    job = folder / "job.yaml"
    for name, keys in {"multilevel": "", "gtv": "graph: ring.csv\ngtv: {lambda: 1}\n"}.items():
        job.write_text("label: y\n" + keys)
        found = []
        for number, policy in enumerate(["min_rows: 0", "findings: refuse"]):
            with Federation(folder / f"{name}-{number}") as federation:
                federation.start_registry()
                site = start_site(federation, "a", table, policy)
                seconds = statistics.median(seconds_of(federation, job) for _ in range(5))
                found.append((seconds, site.megabytes("VmHWM")))
        (bare, bare_memory), (guarded, memory) = found
        print(
            f"{name}: the guard adds {guarded / bare - 1:.0%} to {bare:.1f} s, "
            f"and {(memory - bare_memory) * 1e6 / ROWS:.0f} bytes a row"
        )


def many_jobs(folder: Path) -> None:
    """Every job has another seed, and so changes the partition."""
    job = folder / "job.yaml"
    job.write_text("label: y\nfeatures: [a]\nmultilevel: {vary: none}\n")
    with Federation(folder / "many") as federation:
        federation.start_registry()
        start_site(federation, "a", write_table(folder / "small.csv", 5000), "findings: report")
        seconds = [seconds_of(federation, job, f"--set=seed={seed}") for seed in range(1020)]
    first, last = (statistics.median(part) * 1000 for part in (seconds[1:21], seconds[1000:]))
    print(f"a job takes {first:.0f} ms after one job, and {last:.0f} ms after 1,000")


def fit_and_approve(federation: Federation, arguments: list[object]) -> collections.Counter[str]:
    """Counts how often each site asks, and the kinds of its findings."""
    seen: collections.Counter[str] = collections.Counter()
    with started("fit", "--dataset=default", *arguments, *federation.flags()) as fit:
        while fit.poll() is None:
            for name, site in federation.sites.items():
                owner = ["--state", site.state]
                for job in json.loads(netfed("owner", "jobs", "--json", *owner).stdout):
                    if job["decision"] == "waiting":
                        kinds = [
                            f["kind"]
                            for f in job["findings"]
                            if job["models_wait"] or not f["is_foreseen"]
                        ]
                        seen[f"{name}: {' and '.join(kinds)}"] += 1
                        netfed("owner", "approve", job["job_id"], *owner)
            time.sleep(0.1)
    if fit.returncode != 0:
        seen[f"exit {fit.returncode}"] += 1
    return seen


def honest_work(folder: Path) -> None:
    for data in sorted(path.parent for path in SHARED.glob("accuracy/*/train.csv")):
        sizes = collections.Counter(row["node"] for row in read_rows(data / "train.csv"))
        if statistics.median(sizes.values()) < 4:
            continue
        keys = dict(
            line.split(": ", 1)
            for line in (data / "job.yaml").read_text().splitlines()
            if ": " in line
        )
        shards = folder / data.name
        netfed("split", "--data", data / "train.csv", "--sites=3", "--out", shards)
        arguments: list[object] = ["--label", keys["label"], "--out", shards / "out"]
        arguments += ["--graph", data / keys["graph"]] if "graph" in keys else []
        arguments += [f"--set=loss={keys['loss']}"] if "loss" in keys else []
        policy = "{findings: ask, min_rows: 3, small_nodes: ignore, publish_values: ['*']}"
        with Federation(shards / "federation") as federation:
            federation.start_registry()
            for table in sorted(shards.glob("site-*.csv")):
                start_site(federation, table.stem, table, policy)
            first, second = (dict(fit_and_approve(federation, arguments)) for _ in range(2))
        print(
            f"{data.name}: the first fit asks {first or 'nothing'}, a second {second or 'nothing'}"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for measure in (honest_work, cost, many_jobs):
            measure(Path(scratch))
