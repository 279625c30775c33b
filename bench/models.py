"""Whether a network of small neural networks is worth it, and what a large one costs."""

import os
import sys
import tempfile
from pathlib import Path
from typing import Any

import netfed
import numpy as np
from sklearn.datasets import load_digits

from tests.driver.federation import Federation
from tests.driver.files import read_rows, write_rows
from tests.driver.programs import Sample, settings


def conflicting_digits(folder: Path, seed: int) -> None:
    """40 nodes in 4 groups, each of which calls five digits of its own class 1."""
    random = np.random.default_rng(seed)
    chosen = [random.choice(10, 5, replace=False) for _ in range(4)]
    digits = load_digits()
    header = ["node", *(f"p{j}" for j in range(64)), "y"]
    tables: dict[str, list[list[Any]]] = {"train": [header], "test": [header]}
    for i, image in enumerate(random.permutation(len(digits.images))):
        node = i % 40
        row = [node, *digits.data[image] / 16, int(digits.target[image] in chosen[node // 10])]
        tables["train" if i < 40 * 30 else "test"].append(row)
    for name, rows in tables.items():
        write_rows(folder / f"{name}.csv", rows)
    pairs = ((a, b) for a in range(40) for b in range(a))
    edges = [(a, b) for a, b in pairs if random.random() < (0.5 if a // 10 == b // 10 else 0.02)]
    write_rows(folder / "edges.csv", [("source", "target"), *edges])
    (folder / "job.yaml").write_text(
        "graph: edges.csv\nlabel: y\nloss: logistic\n"
        "model: mlp\nhidden: [32]\nstandardize: false\nridge: 0.0002\ngtv: {folds: 3}"
    )


def four_errors(folder: Path, classes: bool) -> list[float]:
    """Of the networked MLP, linear gtv, each node's own MLP, and one MLP for all."""

    def error(name: str, keys: dict[str, Any], prefix: str = "") -> float:
        train, test = (folder / f"{prefix}{part}.csv" for part in ("train", "test"))
        results = netfed.run(folder / "job.yaml", train, sites=2, progress=False, **keys)
        wrong = results.predict(test).to_numpy() - [float(row["y"]) for row in read_rows(test)]
        print(f"  {name}: {results.summary['train_seconds']:.0f} s", file=sys.stderr)
        return float(np.mean(abs(wrong) > 0.5) if classes else np.sqrt(np.mean(wrong**2)))

    for part in ("train", "test"):
        rows = read_rows(folder / f"{part}.csv")
        pooled = ((row | {"node": "all"}).values() for row in rows)
        write_rows(folder / f"pooled-{part}.csv", [rows[0], *pooled])
    write_rows(folder / "one.csv", [["source", "target"], ["all"]])
    return [
        error("networked", {}),
        error("linear", {"model": "linear", "hidden": []}),
        error("alone", {"gtv.lambda": 0}),
        error("one", {"gtv.lambda": 0, "graph": folder / "one.csv"}, "pooled-"),
    ]


def large_models(folder: Path) -> None:
    """The same job with next to no rows costs all but the local steps."""
    sizes = ["--nodes=20", "--features=310", "--hidden=161", "--p-out=0.05"]
    keys = settings({"gtv.lambda": 0.01, "tolerance": 0, "max_rounds": 40})
    busy, peaks, seconds = [], [], []
    for name, rows in (("full", 200), ("empty", 3)):
        sample = Sample(folder / name, "mlp", *sizes, "--rows", rows)
        tables = sample.split(4)
        if name == "empty":
            for table in tables:
                table.write_text("".join(table.read_text().splitlines(keepends=True)[:4]))
        with Federation(sample.folder / "federation") as federation:
            federation.start(tables)
            job = federation.submit(sample.job, *keys, "--set=unhosted_nodes=adopt")
            federation.wait_for_status(job, lambda status: status["state"] != "pending")
            before = sum(site.cpu_seconds() for site in federation.sites.values())
            federation.cli("watch", job)
            busy.append(sum(site.cpu_seconds() for site in federation.sites.values()) - before)
            peaks.append(max(site.megabytes("VmHWM") for site in federation.sites.values()))
            results = federation.results(job)
            seconds.append(results.summary["train_seconds"])
    cores = min(4, len(os.sched_getaffinity(0)))
    outside = 1 - (busy[0] - busy[1]) / (cores * seconds[0])
    print(
        f"20 nodes of {len(results.models['n01']):,} parameters: {seconds[0] / 40:.2f} s a round, "
        f"{peaks[0]:.0f} MB at the largest site, {outside:.0%} "
        "of the cores' time outside the local steps"
    )


def main(folder: Path) -> None:
    large_models(folder)
    print("test errors of the networked MLP, linear gtv, each node's own MLP, and one MLP for all")
    generated = four_errors(Sample(folder / "mlp", "mlp").folder, classes=False)
    print("generated, RMSE:", *(f"{error:.3f}" for error in generated), flush=True)
    conflicting_digits(folder, seed=0)
    print("digits, share wrong:", *(f"{error:.1%}" for error in four_errors(folder, classes=True)))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
