from pathlib import Path
from typing import Any

import numpy as np

from bench.papers import lab
from tests.driver.files import read_rows, write_rows
from tests.driver.programs import Sample

DRAWS = 8
ROUNDS = [1, 2, 5, 10, 20, 50, 100, 300]
VARIANTS: dict[str, dict[str, Any]] = {
    **{
        f"admm, {n} inner rounds": {"subspace.consensus": "admm", "subspace.inner_rounds": n}
        for n in (3, 6, 9)
    },
    "exact": {},
    "exact, projector form": {"subspace.form": "projector"},
}


def own_ridge(sample: Sample) -> float:
    errors = (
        lab.decibels(lab.learn(sample, {"gtv.lambda": 0, "ridge": ridge}), sample)
        for ridge in (1e-6, 1e-5, 1e-4, 1e-3)
    )
    return min(errors)


def multitask_lms(sample: Sample, seed: int) -> float:
    """Streams 10,000 rows a node, drawn again and again from its own 20."""
    rows = read_rows(sample.data)
    picks = np.random.default_rng(seed).integers(0, 20, (10_000, 20)) + np.arange(0, 400, 20)
    write_rows(sample.data, [rows[0].keys(), *(rows[i].values() for i in picks.flat)])
    return lab.decibels(
        lab.learn(sample, {"multitask_lms": {"step": 0.1, "lambda": 0.002}}), sample
    )


def trial(folder: Path, seed: int) -> list[list[float]]:
    sample = Sample(folder, "subspace", "--seed", seed)
    curves = [
        [lab.decibels(lab.learn(sample, keys, rounds), sample) for rounds in ROUNDS]
        for keys in VARIANTS.values()
    ]
    return curves + [
        [level] * len(ROUNDS) for level in (own_ridge(sample), multitask_lms(sample, seed))
    ]


def section() -> str:
    names = [*VARIANTS, "each node's own ridge fit", "multitask_lms"]
    curves = dict(zip(names, lab.repeat(DRAWS, trial).swapaxes(0, 1), strict=True))
    figure, [axes] = lab.panels(1)
    lab.draw(axes, ROUNDS, curves, xlabel="round", ylabel="MSD (dB)", xscale="log")
    rows = [[name, lab.spread(c[:, 3]), lab.spread(c[:, -1])] for name, c in curves.items()]
    return f"""## subspace

20 nodes have 20 rows of 20 features each, and the true subspace has 5 dimensions. alpha and eta are
0.01, and there are {DRAWS} draws.
The ridge fit gets the best of four penalties in each draw. The paper finds that 3,
6 and 9 inner rounds all reach the exact result, sooner with more; that this beats the ridge fit
by far; and that its streaming baseline, for which `multitask_lms` stands in, does worse than the
ridge fit.

{lab.save(figure, "subspace")}

{lab.table(["MSD (dB)", f"round {ROUNDS[3]}", f"round {ROUNDS[-1]}"], rows)}
"""
