"""`netfed fit` on a table at hand."""

import itertools
import os
import shutil
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path

import lightgbm
import numpy as np
import pandas as pd
import yaml

from bench.speed.finding import Finding, Section, figure
from bench.speed.jobs import resident_bytes
from tests.driver.accuracy import MORE_SETS, SETS
from tests.driver.programs import BIN

REAL_SETS = [
    *(SETS / name for name in ("housing", "elect80", "weather", "radon")),
    *(MORE_SETS / name for name in ("pm10", "flu")),
]


@dataclass
class Cost:
    cpu_seconds: float
    gigabytes: float

    def __str__(self) -> str:
        return f"{figure(self.cpu_seconds)} s of CPU, {self.gigabytes:.2f} GB"


def cost_of_fit(folder: Path, *arguments: object) -> Cost:
    command = [BIN / "netfed", "fit", *arguments, "--out", folder / "out"]
    peak, before = 0, os.times()
    with subprocess.Popen(
        list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
    ) as process:
        while process.poll() is None:
            peak = max(peak, resident_bytes(process.pid))
            time.sleep(0.02)
        assert process.returncode == 0, process.communicate()
    after = os.times()
    shutil.rmtree(folder / "out")
    return Cost(sum(after[2:4]) - sum(before[2:4]), peak / 1e9)


def flags_for(data: Path) -> list[object]:
    job = yaml.safe_load((data / "job.yaml").read_text())
    graph = ["--graph", data / job["graph"]] if "graph" in job else []
    loss = ["--set=loss=poisson"] if job.get("loss") == "poisson" else []
    return ["--label", job["label"], *graph, *loss]


def measure_real_sets(folder: Path) -> Section:
    findings = [
        Finding(data.name, str(cost_of_fit(folder, data / "train.csv", *flags_for(data))))
        for data in REAL_SETS
    ]
    method = "These are sets of `bench/run fit` that have a graph."
    remarks = """\
On tables this small, a `fit` takes one or two thousand rounds of up to twenty messages between the
daemons that it starts. By `perf` on radon, the kernel takes 34% of the time, mostly to wake
threads, gRPC and its TLS with the masks 24%, and the C library 13%. netfed's own code takes 26%.
So `--sites 1` about halves the time."""
    return Section("Real tables", findings, method, remarks)


def generated(rows: int, features: int) -> pd.DataFrame:
    random = np.random.default_rng(0)
    x = random.normal(size=(rows, features))
    node = np.arange(rows) % 50
    y = x @ random.normal(size=features) / np.sqrt(features) + np.abs(x[:, 0]) / 2
    y += random.normal(size=50)[node] / 2 + random.normal(size=rows)
    return pd.DataFrame(x).add_prefix("x").assign(node=node, y=y)


def cpu_of_lightgbm(table: pd.DataFrame) -> float:
    began = time.process_time()
    rows = lightgbm.Dataset(table.drop(columns="y"), table.y, categorical_feature=["node"])
    for leaves, rate in itertools.product((7, 31), (0.05, 0.2)):
        lightgbm.cv(
            {"num_leaves": leaves, "learning_rate": rate, "num_threads": 1, "verbose": -1},
            rows,
            num_boost_round=300,
            nfold=4,
            stratified=False,
            callbacks=[lightgbm.early_stopping(20, verbose=False)],
        )
    return time.process_time() - began


def measure_large_tables(folder: Path) -> Section:
    findings = []
    for rows, features in ((10_000, 50), (3000, 120), (10_000, 200), (1_000_000, 10)):
        table = generated(rows, features)
        table.to_csv(folder / "t.csv", index=False, float_format="%.4f")
        arguments = [folder / "t.csv", "--label=y"]
        ours = cost_of_fit(folder, *arguments)
        if features > 100:
            peer, seconds = "LightGBM", cpu_of_lightgbm(table)
        else:
            straight = "--set=multilevel={curves: none, own_curves: false, trees: 0}"
            peer, seconds = "straight", cost_of_fit(folder, *arguments, straight).cpu_seconds
        findings.append(
            Finding(
                f"{rows:,} rows of {features} features",
                str(ours),
                f"{peer}: {figure(seconds)} s",
                f"{ours.cpu_seconds / seconds:.1f}× the CPU",
            )
        )
    method = """\
These are generated for 50 nodes, with a bend in one feature. The straight fit is netfed's without
curves or trees. LightGBM has the pooled rows, and tries four settings on four folds, with up to 300
trees and early stopping."""
    return Section("Wide and long tables", findings, method)
