"""multilevel's test loss on real sets, over that of the best method that had all rows in one table.

Any arguments are passed on to `netfed run`.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

from tests.driver.accuracy import SETS, best_pooled, held_out_loss
from tests.driver.programs import run


def main(scratch: Path, arguments: list[str]) -> None:
    print("| set | best pooled method | its loss | multilevel | ratio | with curves | ratio |")
    print("|---|---|---|---|---|---|---|")
    ratios = []
    for name, (method, best) in best_pooled().items():
        cells = [name, method, f"{best:.4g}"]
        for curves in ("none", "all"):
            keys = [f"--set=multilevel={{curves: {curves}, folds: 0}}", *arguments]
            results = run(SETS / name / "job.yaml", SETS / name / "train.csv", scratch, *keys)
            loss = held_out_loss(results, SETS / name)
            ratios.append(loss / best)
            cells += [f"{loss:.4g}", f"{loss / best:.3f}"]
        print("|", " | ".join(cells), "|", flush=True)
    plain, curved = np.exp(np.log(ratios).reshape(-1, 2).mean(axis=0))
    print(f"| geometric mean | | | | {plain:.3f} | | {curved:.3f} |")


if __name__ == "__main__":
    if not SETS.is_dir():
        sys.exit("The real data is absent; see docs/development.md.")
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder), sys.argv[1:])
