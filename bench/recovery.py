"""How soon a job resumes, what checkpoints cost, and whether memory and open files stay flat."""

import os
import statistics
import tempfile
import time
from pathlib import Path

from tests.driver.federation import Daemon, Federation
from tests.driver.programs import ENDLESS, Sample, wait_until


def footprint(federation: Federation) -> str:
    daemons = [federation.registry, federation.sites["a"]]
    files = [len(os.listdir(f"/proc/{daemon.process.pid}/fd")) for daemon in daemons]
    return ", ".join(
        f"{name} {daemon.megabytes():.0f} MB and {count} files"
        for name, daemon, count in zip(["registry", "site"], daemons, files, strict=True)
    )


def seconds_to_resume(federation: Federation, job: str, daemon: Daemon) -> float:
    wait_until(lambda: len(list(federation.sites["a"].state.glob("work/*.checkpoint"))) == 3)
    earlier = federation.sites["a"].log.count("goes on from")
    daemon.kill()
    began = time.perf_counter()
    daemon.start()
    wait_until(lambda: federation.sites["a"].log.count("goes on from") > earlier)
    first = federation.json("status", job)["rounds"]
    federation.wait_for_status(job, lambda status: status["rounds"] > first)
    return time.perf_counter() - began


def checkpoint_cost(folder: Path) -> None:
    """`netfed run` stores no checkpoints, and with one site it has no traffic to encrypt."""
    sample = Sample(folder / "large", "sbm", "--nodes=25000", "--p-in=0.0005", "--features=5")
    rounds = ["--set=tolerance=0", "--set=max_rounds=1500"]
    ratios = []
    with Federation(folder / "cost") as federation:
        federation.start([sample.data])
        for _ in range(3):
            stored = federation.finish(federation.submit(sample.job, *rounds)).summary
            bare = sample.run(folder / "out", "--sites=1", *rounds).summary
            ratios.append(stored["train_seconds"] / bare["train_seconds"] - 1)
    print(
        f"checkpoints add {statistics.median(ratios):.1%} ({min(ratios):.1%} to {max(ratios):.1%})"
    )


def main(folder: Path) -> None:
    sample = Sample(folder / "small", "sbm", "--nodes=8", "--share=1", "--p-out=0.5")
    with Federation(folder / "federation") as federation:
        federation.start(sample.split(2))
        job = federation.submit(sample.job, *ENDLESS)
        for name, daemon in {
            "site": federation.sites["b"],
            "registry": federation.registry,
        }.items():
            seconds = seconds_to_resume(federation, job, daemon)
            print(f"restarted {name}: training {seconds:.1f} s later")
        for rounds in (100_000, 1_000_000):
            while federation.json("status", job)["rounds"] < rounds:
                time.sleep(1)
            print(f"after {rounds:,} rounds: {footprint(federation)}")
        federation.cli("cancel", job)
        for count in range(1, 1001):
            federation.submit(sample.job, "--wait")
            if count in (100, 1000):
                print(f"after {count:,} jobs: {footprint(federation)}")
    checkpoint_cost(folder)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
