"""`netfed fit` on real sets: what it keeps, its verdict, and how well it predicts the test rows."""

import sys
import time

import numpy as np

from tests.driver.accuracy import SETS, best_pooled, fit_set, held_out_loss
from tests.driver.files import read_rows


def main() -> None:
    print("| set | kept | seconds | ratio | outcome | gain over one model | on the test rows |")
    print("|---|---|---|---|---|---|---|")
    pooled = {row["set"]: float(row["pooled"]) for row in read_rows(SETS / "losses.csv")}
    ratios = []
    for name, (_, best) in best_pooled().items():
        began = time.monotonic()
        results = fit_set(name)
        seconds = time.monotonic() - began
        loss = held_out_loss(results, SETS / name)
        ratios.append(loss / best)
        scores = results.summary["scores"]
        gain = scores["gain_over_one_model"]
        has_curves = results.curves is not None
        print(
            f"| {name} | {'curves' if has_curves else results.summary['method']} | {seconds:.0f} "
            f"| {loss / best:.3f} | {scores['outcome']} "
            f"| {gain['estimate']:.0%} ({gain['lower']:.0%} to {gain['upper']:.0%}) "
            f"| {1 - loss / pooled[name]:.0%} |",
            flush=True,
        )
    print(f"| geometric mean | | | {np.exp(np.log(ratios).mean()):.3f} | | | |")


if __name__ == "__main__":
    if not SETS.is_dir():
        sys.exit("The real data is absent; see docs/guides/testing.md.")
    main()
