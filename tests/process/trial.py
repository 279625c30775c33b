"""A made-up trial at six hospitals, and R's figures for it."""

import io
import json
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd

from tests.driver.programs import netfed

LEVELS = {"arm": ["no", "yes"], "stage": ["I", "II", "III"]}


def patients(rows=1500, seed=3):
    random = np.random.default_rng(seed)
    node, arm = random.integers(6, size=rows), random.integers(2, size=rows)
    x = random.normal(5, 2, rows)
    score = 0.3 * (x - 5) + (0.3 * node - 1) * arm + node / 5
    entry = random.uniform(-100, 100, rows).clip(0).round()
    death, last_seen = random.exponential(400 / np.exp(score)), random.uniform(50, 900, rows)
    return pd.DataFrame(
        {
            "node": [f"h{number}" for number in node],
            "arm": np.array(LEVELS["arm"])[arm],
            "stage": random.choice(LEVELS["stage"], rows),
            "x": x,
            "age": random.integers(18, 90, rows),
            "y": score + random.normal(size=rows),
            "ill": (random.logistic(size=rows) < score).astype(int),
            "k": random.poisson(np.exp(score / 2)),
            "entry": entry,
            "days": entry + np.ceil(np.minimum(death, last_seen)),
            "died": (death < last_seen).astype(int),
        }
    )


def read_table(source):
    texts = dict.fromkeys(["column", "level", "group", "node", "stratum", "withheld"], str)
    table = pd.read_csv(source, dtype=texts)
    return table.fillna({name: "" for name in texts if name in table})


def from_r(table, call):
    script = Path(__file__).with_name("study.R")
    return read_table(io.BytesIO(subprocess.check_output(["Rscript", script, table, call])))


def written(path, keys):
    path.write_text(json.dumps(keys))
    return path


def run_job(keys, table, *flags, **options):
    """Gives the folder of the results, which need have no models, and what was said."""
    job, out = written(table.with_name("job.yaml"), keys), table.with_name("results")
    return out, netfed("run", job, "--data", table, "--out", out, *flags, **options).stderr


def start_sites(federation, frame, policy, sites="abc"):
    """Deals the nodes to the sites in turn, and gives their tables."""
    federation.start_registry()
    (federation.folder / "policy.yaml").write_text(policy)
    place = frame.node.rank(method="dense") % len(sites)
    tables = [federation.folder / f"{name}.csv" for name in sites]
    for number, (name, table) in enumerate(zip(sites, tables, strict=True)):
        frame[place == number].to_csv(table, index=False)
        federation.start_site(name, table, "--policy", federation.folder / "policy.yaml")
    return tables


def submit_job(federation, keys):
    job = federation.submit(written(federation.folder / "job.yaml", keys))
    federation.cli("watch", job)
    federation.cli("results", job, "--out", federation.folder / job)
    return federation.folder / job
