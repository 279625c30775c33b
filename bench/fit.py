"""`netfed fit` on real sets and on noise: what it keeps, and how well it predicts test rows."""

import sys
import time
import warnings

import netfed
import numpy as np
import pandas as pd

from tests.driver.accuracy import MORE_SETS, SETS, best_pooled, fit_set, held_out_loss


def kept_by(result: netfed.Result) -> str:
    curves = "own curves" if result.own_curves is not None else "curves"
    shapes = [curves] * (result.curves is not None) + ["trees"] * (result.trees is not None)
    return " and ".join(shapes) or str(result.summary["method"])


def real_sets() -> None:
    print("| set | best pooled method | kept | seconds | ratio | outcome |")
    print("|---|---|---|---|---|---|")
    for sets in (SETS, MORE_SETS):
        ratios = []
        for name, (method, best) in best_pooled(sets).items():
            began = time.monotonic()
            result = fit_set(name, sets)
            seconds = time.monotonic() - began
            ratios.append(held_out_loss(result, sets / name) / best)
            print(
                f"| {name} | {method} | {kept_by(result)} | {seconds:.0f} | {ratios[-1]:.3f} "
                f"| {result.summary['scores']['outcome']} |",
                flush=True,
            )
        mean = np.exp(np.log(np.maximum(ratios, 0.8)).mean())
        print(f"| geometric mean, with none below 0.8 | | | | {mean:.3f} | |")


def straight_lines(draws: int = 100) -> None:
    """All nodes have the same straight model, so no shape and no sharing can help."""
    shapes = helped = 0
    for seed in range(draws):
        random = np.random.default_rng(seed)
        rows = pd.DataFrame(random.normal(size=(400, 3)), columns=[*"abc"])
        rows = rows.assign(node=np.arange(400) % 20, y=rows.a - rows.b + random.normal(size=400))
        result = netfed.fit(rows, "y", sites=1, progress=False)
        shapes += result.own_curves is not None or result.trees is not None
        helped += result.summary["scores"]["outcome"] == "helped"
    print(f"of {draws} straight draws, {shapes} keep own curves or trees, and {helped} say helped")


if __name__ == "__main__":
    warnings.simplefilter("ignore", netfed.NetfedWarning)
    straight_lines()
    if not SETS.is_dir():
        sys.exit("The real data is absent; see docs/guides/testing.md.")
    real_sets()
