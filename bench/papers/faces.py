import dataclasses
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from bench.papers import lab
from tests.driver.files import write_rows
from tests.driver.programs import SHARED, Sample

DRAWS = 6
FACES = SHARED / "data" / "faces"


@dataclasses.dataclass
class Faces:
    pixels: Any
    person: Any
    images: int  # Of each person at a node, to learn from.
    alpha: float
    ridge: float

    def pairs(self, random: np.random.Generator, shares_people: bool) -> Any:
        people = np.unique(self.person)
        if shares_people:
            return [random.choice(people, 2, replace=False) for _ in range(20)]
        return random.permutation(people).reshape(-1, 2)


def trial(faces: Faces, shares_people: bool, folder: Path, seed: int) -> list[list[float]]:
    """The errors alone and together: on all test images, and on those that no node learnt from."""
    random = np.random.default_rng(seed)
    pairs = faces.pairs(random, shares_people)
    sample = Sample(folder, "subspace", "--nodes", len(pairs), "--seed", seed)  # For its graph.
    train, test = [], []
    for node, pair in enumerate(pairs):
        for label, person in enumerate(pair):
            images = random.permutation(np.flatnonzero(faces.person == person))
            cases = [(f"n{node + 1:02}", label, image) for image in images]
            train += cases[: faces.images]
            test += cases[faces.images :]
    x = faces.pixels.reshape(len(faces.person), -1) / 255
    header = ["node", "y", *(f"p{i}" for i in range(x.shape[1]))]
    write_rows(sample.data, [header, *((node, y, *x[image]) for node, y, image in train)])
    is_unseen = ~np.isin([image for *_, image in test], [image for *_, image in train])

    errors = []
    for keys in (
        {"gtv.lambda": 0, "ridge": faces.ridge},
        {"subspace": {"rank": 4, "alpha": faces.alpha, "eta": 0.001}, "tolerance": 1e-3},
    ):
        common = {"loss": "modified_huber", "intercept": True, "standardize": False}
        models = lab.learn(sample, common | keys)
        wrong = np.array([(models[n][:-1] @ x[i] + models[n][-1] > 0) != y for n, y, i in test])
        errors.append([100 * float(wrong.mean()), 100 * float(wrong[is_unseen].mean())])
    return errors


def section() -> str:
    if not FACES.exists():
        return ""
    table = np.loadtxt(FACES / "orl.csv", delimiter=",", skiprows=1)
    orl = Faces(table[:, 1:], table[:, 0], images=2, alpha=0.001, ridge=0.001)
    yale = Faces(**np.load(FACES / "yale_b.npz"), images=13, alpha=0.01, ridge=0.01)
    shared, apart, of_orl = (
        lab.repeat(DRAWS, partial(trial, *case))
        for case in ((yale, True), (yale, False), (orl, False))
    )
    rows = [
        [name, paper, *map(lab.spread, (draws[:, 0], draws[:, 1], draws[:, 0] - draws[:, 1]))]
        for name, paper, draws in (
            ("Yale B, where 20 nodes each draw two people", "7.9 and 6.4", shared[..., 0]),
            ("the same, on the images that no node learnt from", "", shared[..., 1]),
            ("Yale B, with each person at one of 19 nodes", "", apart[..., 0]),
            ("ORL, with each person at one of 20 nodes", "15.3 and 14.6", of_orl[..., 0]),
        )
    ]
    return f"""### Faces

Each node tells two people apart, under the modified Huber loss and the paper's settings. It learns
from 13 images of each in the Extended Yale B set (Georghiades, Belhumeur and Kriegman; Lee, Ho and
Kriegman), and from two in the ORL set of AT&T Laboratories Cambridge. Images have 32 × 32 pixels,
divided by 255, and there are {DRAWS} draws. The paper does not give its preprocessing, so only the
gains can be compared.

{lab.table(["test error (%)", "the paper", "each node alone", "subspace", "gain"], rows)}

The paper's gain shows where nodes draw their people at random, as its own do, and so share some.
When no person is at two nodes, the gain on Yale B halves and is no longer clear of the draws'
spread, and on ORL each node does better alone.
"""
