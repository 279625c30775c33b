from pathlib import Path

from bench.papers import lab
from tests.driver.programs import Sample

DRAWS = 10
SWEEPS = {
    "share": ("share of nodes with rows", [0.02, 0.05, 0.1, 0.2, 0.6, 1]),
    "noise": ("noise", [0.01, 0.03, 0.1, 0.3, 1]),
    "p-out": ("edge probability across clusters", [0.001, 0.01, 0.03, 0.1, 0.3]),
}


def sweep(flag: str, values: list[float]) -> lab.Draws:
    def trial(folder: Path, seed: int) -> list[float]:
        errors = []
        for value in values:
            flags = {"seed": seed, "lambda": 0.01, "share": 0.6, flag: value}
            sample = Sample(folder, "sbm", *(f"--{k}={v}" for k, v in flags.items()))
            errors.append(lab.msd(lab.learn(sample, {}), sample))
        return errors

    return lab.repeat(DRAWS, trial)


def section() -> str:
    figure, axes = lab.panels(3)
    rows = []
    for panel, (flag, (title, values)) in zip(axes, SWEEPS.items(), strict=True):
        draws = sweep(flag, values)
        lab.draw(panel, values, {"": draws}, xlabel=title, ylabel="MSD", xscale="log", yscale="log")
        rows += [[title, values[i], lab.spread(draws[:, i], ".1e")] for i in (0, -3, -1)]
    return f"""## gtv

There are two clusters of 100 nodes, with an edge probability of 0.5 inside each. A node has five
rows, lambda is 0.01, and there are {DRAWS} draws.
Unless it is varied, 60% of the nodes have rows, there is no noise, and the probability across is
0.01. The paper shows, in plots only, an error that falls as more nodes have rows, and rises with
the noise and with the edges across.

{lab.save(figure, "gtv")}

{lab.table(["varied", "value", "MSD"], rows)}
"""
