"""What privacy costs: the test loss on real sets, by epsilon. It draws docs/images/privacy.png."""

import sys
import tempfile
import warnings
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import netfed
import numpy as np
import yaml
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.model_selection import KFold

from tests.driver.accuracy import SETS, held_out_loss, run_set
from tests.driver.files import read_rows
from tests.driver.privacy import bounded_keys, private_loss, school_split
from tests.driver.programs import ROOT

# The others have one row a node, or counts.
SUITED = ("school", "weather", "radon", "landmine", "heart", "sleepstudy", "parkinsons")
EPSILONS = (0.5, 1, 2, 4, 8, 16)
DELTA = 1e-5
REPEATS = 5


def open_loss(folder: Path, keys: dict[str, Any]) -> float:
    return held_out_loss(run_set(folder, **keys | {"ranges": None}), folder)


def loss_alone(folder: Path, features: list[str]) -> float:
    """Each node fits its own rows with no noise, and with the ridge that is best over all folds."""
    job = yaml.safe_load((folder / "job.yaml").read_text())
    columns = [*features, job["label"]]

    def read(name: str) -> tuple[Any, Any]:
        rows = [r for r in read_rows(folder / name) if all(r[c] not in ("", "?") for c in columns)]
        values = np.array([[row[column] for column in columns] for row in rows], float)
        return np.array([row["node"] for row in rows]), values

    (nodes, train), (test_nodes, test) = read("train.csv"), read("test.csv")
    scales = train[:, :-1].std(axis=0) + 1e-12
    for table in (test, train):
        table[:, :-1] = (table[:, :-1] - train[:, :-1].mean(axis=0)) / scales

    def losses(ridge: float, learnt: Any, unseen: Any) -> Any:
        x, y = learnt[:, :-1], learnt[:, -1]
        if job.get("loss") != "logistic":
            return (Ridge(ridge).fit(x, y).predict(unseen[:, :-1]) - unseen[:, -1]) ** 2
        # Half a row of each class keeps a node that has only one from being certain.
        x, y = np.vstack([x, x.mean(axis=0), x.mean(axis=0)]), np.append(y, [0, 1])
        model = LogisticRegression(C=1 / ridge).fit(x, y, np.append(np.ones(len(y) - 2), [0.5] * 2))
        signs = 1 - 2 * unseen[:, -1]
        return np.logaddexp(0, signs * model.decision_function(unseen[:, :-1]))

    def validated(ridge: float) -> float:
        total = 0.0
        for learnt, unseen in KFold(3, shuffle=True, random_state=0).split(train):
            for node in set(nodes[learnt]) & set(nodes[unseen]):
                own = [train[rows[nodes[rows] == node]] for rows in (learnt, unseen)]
                total += losses(ridge, *own).sum()
        return total

    best = min((0.1, 1.0, 10.0, 100.0), key=validated)
    scored = set(nodes) & set(test_nodes)
    each = [losses(best, train[nodes == node], test[test_nodes == node]) for node in scored]
    return float(np.concatenate(each).mean())


def compare_on_school(scratch: Path) -> None:
    losses = []
    for seed in range(5):
        folder = school_split(seed, scratch / f"school-{seed}")
        keys = bounded_keys(folder)
        private = [private_loss(folder, keys, *p) for p in ((6, 1e-3), (1, 1e-5))]
        losses.append([open_loss(folder, keys), *private])
    plain, mild, strong = np.mean(losses, axis=0)
    print(f"school over five splits: {plain:.4f} with no privacy,", end=" ")
    print(f"{mild:.4f} at (6, 1e-3), and {strong:.4f} at (1, 1e-5)\n")


def main(scratch: Path) -> None:
    warnings.simplefilter("ignore", netfed.NetfedWarning)
    compare_on_school(scratch)
    print("| set | each node alone |", *(f"ε = {e} |" for e in EPSILONS), "no privacy |")
    print("|---" * (len(EPSILONS) + 3) + "|")
    figure, panels = plt.subplots(2, 4, figsize=(13, 6), layout="constrained")
    for name, panel in zip(SUITED, panels.flat, strict=False):
        folder = SETS / name
        keys = bounded_keys(folder)
        alone, plain = loss_alone(folder, keys["features"]), open_loss(folder, keys)
        runs = np.array(
            [[private_loss(folder, keys, e, DELTA) for e in EPSILONS] for _ in range(REPEATS)]
        )
        cells = (f"{loss:.3g} |" for loss in (alone, *runs.mean(axis=0), plain))
        print(f"| {name} |", *cells, flush=True)
        panel.fill_between(EPSILONS, runs.min(axis=0), runs.max(axis=0), alpha=0.2, linewidth=0)
        panel.plot(EPSILONS, runs.mean(axis=0), "o-", label="private: mean and range of five runs")
        panel.axhline(
            alone, color="tab:orange", linestyle="--", label="each node alone, with no noise"
        )
        panel.axhline(plain, color="tab:green", linestyle=":", label="no privacy")
        panel.set(title=name, xscale="log", xlabel=f"ε, at δ = {DELTA}", ylabel="test loss")
        panel.set_ylim(0.97 * min(plain, alone), min(runs.max(), 4 * runs[:, 1].mean()))
        panel.set_xticks(EPSILONS, list(map(str, EPSILONS)))
        panel.minorticks_off()
    panels[-1, -1].axis("off")
    panels[-1, -1].legend(*panels[0, 0].get_legend_handles_labels(), loc="center", frameon=False)
    figure.savefig(ROOT / "docs" / "images" / "privacy.png", dpi=80)


if __name__ == "__main__":
    if not SETS.is_dir():
        sys.exit("The real data is absent; see docs/guides/testing.md.")
    with tempfile.TemporaryDirectory() as scratch_folder:
        main(Path(scratch_folder))
