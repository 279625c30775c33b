from functools import partial
from pathlib import Path

import numpy as np

from bench.papers import lab
from tests.driver.files import write_rows
from tests.driver.programs import SHARED, Sample

DRAWS = 8
NODES = 20
PAPERS_SETTINGS = {"rank": 4, "alpha": 0.001, "eta": 0.001}
FACES = SHARED / "data" / "faces" / "orl.csv"


def trial(table: lab.Draws, folder: Path, seed: int) -> list[float]:
    random = np.random.default_rng(seed)
    sample = Sample(folder, "subspace", "--nodes", NODES, "--seed", seed)  # For its graph.
    pairs = random.permutation(np.unique(table[:, 0])).reshape(NODES, 2)
    train, test = [], []
    for node, pair in enumerate(pairs):
        for label, person in enumerate(pair):
            images = random.permutation(table[table[:, 0] == person, 1:] / 255)
            train += [(f"n{node + 1:02}", label, *image) for image in images[:2]]
            test += [(f"n{node + 1:02}", label, image) for image in images[2:]]
    write_rows(sample.data, [["node", "y", *(f"p{i}" for i in range(table.shape[1] - 1))], *train])

    errors = []
    for keys in (
        {"gtv.lambda": 0, "ridge": 0.001},
        {"subspace": PAPERS_SETTINGS, "tolerance": 1e-3},
    ):
        models = lab.learn(sample, {"loss": "modified_huber", "intercept": True, **keys})
        errors.append(
            100 * np.mean([(models[n][:-1] @ x + models[n][-1] > 0) != y for n, y, x in test])
        )
    return errors


def section() -> str:
    if not FACES.exists():
        return ""
    table = np.loadtxt(FACES, delimiter=",", skiprows=1)
    draws = lab.repeat(DRAWS, partial(trial, table))
    rows = [
        ["each node alone", "15.3", lab.spread(draws[:, 0])],
        ["subspace", "14.6", lab.spread(draws[:, 1])],
        ["gain", "0.7", lab.spread(draws[:, 0] - draws[:, 1])],
    ]
    return f"""### Faces

The ORL faces of AT&T Laboratories Cambridge, at 32 × 32 pixels divided by 255. Each of {NODES}
nodes tells two people apart from two images of each, under the modified Huber loss and the
paper's settings; {DRAWS} draws. The paper does not give its preprocessing, so only the gains can
be compared. We do not reproduce the gain: on these pixels each node alone does better.

{lab.table(["test error (%)", "the paper", "measured"], rows)}
"""
