"""`netfed fit` on a small table of a test's own."""

import numpy as np
import pandas as pd

from tests.driver.files import Results
from tests.driver.programs import netfed

CLASSICAL = "--set=multilevel={vary: none, caution: 0, folds: 0}"


def fit(table, label, *flags, **options):
    """Gives what fit printed, and its results unless it failed."""
    out = table.with_name("out")
    done = netfed("fit", table, "--label", label, "--out", out, "--sites=3", *flags, **options)
    return done.stderr, Results(out) if done.returncode == 0 else None


def saved(frame, folder):
    frame.to_csv(folder / "t.csv", index=False)
    return folder / "t.csv"


def with_nodes(rows, **columns):
    return pd.DataFrame({"node": np.resize(["east", "hill", "lake", "west"], rows), **columns})


def warnings_about(word, results):
    return [text for text in results.summary["warnings"] if word in text]
