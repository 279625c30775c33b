from pathlib import Path

import numpy as np

from bench.papers import lab
from tests.driver.programs import Sample

DRAWS = 10
STEPS = [0.01, 0.003, 0.001, 0.0003]
VARIANTS = {
    "no ℓ1 term": {"lasso": 0},
    "lasso 0.1, exponent 1": {"diffusion.exponent": 1},
    "lasso 0.1, exponent 0.5": {},
}


def trial(folder: Path, seed: int) -> list[list[float]]:
    sample = Sample(folder, "diffusion", "--rows=12000", "--seed", seed)

    def error(keys: dict[str, float], step: float) -> float:
        return lab.decibels(lab.learn(sample, keys | {"diffusion.step": step}), sample)

    return [[error(dict(keys), step) for step in STEPS] for keys in VARIANTS.values()]


def section() -> str:
    draws = lab.repeat(DRAWS, trial)
    figure, [axes] = lab.panels(1)
    curves = dict(zip(VARIANTS, draws.swapaxes(0, 1), strict=True))
    lab.draw(axes, STEPS, curves, xlabel="step", ylabel="MSD (dB)", xscale="log")
    slopes = np.polyfit(np.log10(STEPS), draws[:, 2].T, 1)[0]
    gains = (draws[:, :1] - draws).mean(2)
    rows = [
        ["MSD falls by 10 dB for a tenfold smaller step", f"{lab.spread(slopes)} dB"],
        ["the ℓ1 term helps, with exponent 1", f"by {lab.spread(gains[:, 1], '.2f')} dB"],
        ["(not in the paper) with exponent 0.5", f"by {lab.spread(gains[:, 2], '.2f')} dB"],
    ]
    return f"""## diffusion

10 nodes share 20 weights, of which one is 1. Each has 12,000 rows with noise of variance 0.1,
and there are {DRAWS} draws.
The paper gives its input and noise powers only as a plot, so these are ours.

{lab.save(figure, "diffusion")}

{lab.table(["the paper", "measured"], rows)}
"""
