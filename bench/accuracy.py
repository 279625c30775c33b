"""multilevel's test loss on real sets, over that of the best method that had all rows in one table.

Any arguments are keys of the job, as in multilevel.caution=0.
"""

import sys
from typing import Any

import numpy as np
import yaml

from tests.driver.accuracy import SETS, best_pooled, held_out_loss, run_set


def main(keys: dict[str, Any]) -> None:
    print("| set | best pooled method | its loss | multilevel | ratio | with curves | ratio |")
    print("|---|---|---|---|---|---|---|")
    ratios = []
    for name, (method, best) in best_pooled().items():
        cells = [name, method, f"{best:.4g}"]
        for curves in ("none", "all"):
            results = run_set(SETS / name, multilevel={"curves": curves, "folds": 0}, **keys)
            loss = held_out_loss(results, SETS / name)
            ratios.append(loss / best)
            cells += [f"{loss:.4g}", f"{loss / best:.3f}"]
        print("|", " | ".join(cells), "|", flush=True)
    plain, curved = np.exp(np.log(ratios).reshape(-1, 2).mean(axis=0))
    print(f"| geometric mean | | | | {plain:.3f} | | {curved:.3f} |")


if __name__ == "__main__":
    if not SETS.is_dir():
        sys.exit("The real data is absent; see docs/guides/testing.md.")
    pairs = (argument.split("=", 1) for argument in sys.argv[1:])
    main({key: yaml.safe_load(value) for key, value in pairs})
