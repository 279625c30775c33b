from functools import partial
from pathlib import Path
from typing import Any

from bench.papers import lab
from tests.driver.programs import Sample

DRAWS = 5
CHANGE = 2000
ROUNDS = [100, 300, 600, 1000, CHANGE, 2100, 2300, 2600, 3000, 2 * CHANGE]
LASSOS = [0.003, 0.01, 0.02, 0.04]
INPUTS = {"white": 0, "coloured": 0.5}


def curve(before: Sample, after: Sample, keys: dict[str, Any]) -> list[float]:
    return [
        lab.decibels(lab.learn(after, keys, r), before if r <= CHANGE else after) for r in ROUNDS
    ]


def trial(correlation: float, folder: Path, seed: int) -> list[list[float]]:
    flags = ["joint_sparse", f"--seed={seed}", f"--correlation={correlation}"]
    before = Sample(folder / "before", *flags, f"--rows={CHANGE}")
    after = Sample(folder / "after", *flags, f"--rows={2 * CHANGE}", f"--change-at={CHANGE}")
    alone: dict[str, Any] = {"joint_sparse.lambda": 0}
    sparse = min(
        (alone | {"lasso": lasso} for lasso in LASSOS),
        key=lambda keys: lab.msd(lab.learn(before, keys), before),
    )
    return [curve(before, after, keys) for keys in (alone, sparse, {})]


def section() -> str:
    names = ["plain LMS", "ℓ1 LMS", "joint_sparse"]
    figure, axes = lab.panels(2)
    rows = []
    for panel, (inputs, correlation) in zip(axes, INPUTS.items(), strict=True):
        draws = lab.repeat(DRAWS, partial(trial, correlation))
        curves = dict(zip(names, draws.swapaxes(0, 1), strict=True))
        lab.draw(panel, ROUNDS, curves, title=f"{inputs} inputs", xlabel="round", ylabel="MSD (dB)")
        for end in (CHANGE, 2 * CHANGE):
            rows.append(
                [inputs, end, *(lab.spread(c[:, ROUNDS.index(end)]) for c in curves.values())]
            )
    return f"""## joint_sparse

20 nodes have 30 weights each, which are zero but for the same 3, and are drawn anew after round
{CHANGE}. The step is 0.005, lambda 0.2, the threshold 0.05 and the noise variance 0.1. There are
{DRAWS} draws. Coloured
inputs have the correlation 0.5 between neighbouring features. ℓ1 LMS gets the best of four
`lasso` values in each draw. The paper shows, in plots only, the joint method below both
baselines.

{lab.save(figure, "joint_sparse")}

{lab.table(["inputs", "MSD (dB) at round", *names], rows)}
"""
