"""Small studies whose pooled fits pooled.R has found. This writes them to pooled.csv, given R
with lme4 and survival:

build/venv-scripts/bin/python -m tests.optima.studies
"""

import subprocess
import tempfile
from pathlib import Path

import numpy as np

from tests.driver.files import write_columns

CLINICS = 14
WARDS = ["acute", "day", "long"]

COVARIATES = {"features": ["age", "dose", "ward"], "categories": {"ward": WARDS}}
NOTHING_VARIES = COVARIATES | {"multilevel": {"vary": "none", "caution": 0, "folds": 0}}
INTERCEPT_VARIES = COVARIATES | {"multilevel": {"vary": ["intercept"], "caution": 0, "folds": 0}}
JOBS = {
    "intercepts": INTERCEPT_VARIES | {"label": "pressure"},
    "equal_intercepts": INTERCEPT_VARIES | {"label": "pulse"},
    "slopes": COVARIATES
    | {"label": "weight", "multilevel": {"vary": ["intercept", "dose"], "caution": 0, "folds": 0}},
    "least_squares": NOTHING_VARIES | {"label": "pressure"},
    "logistic": NOTHING_VARIES | {"label": "ill", "loss": "logistic"},
    "counts": NOTHING_VARIES | {"label": "visits", "loss": "poisson"},
    "rates": NOTHING_VARIES | {"label": "falls", "loss": "poisson", "exposure": "years"},
    "trials": NOTHING_VARIES | {"label": "healed", "loss": "logistic", "trials": "wounds"},
    "survival": NOTHING_VARIES | {"label": "months", "loss": "cox", "event": "died"},
    "known_risk": NOTHING_VARIES
    | {"label": "months", "loss": "cox", "event": "died", "offset": "risk"},
    "repeats": INTERCEPT_VARIES | {"label": "pressure", "weights": "wounds", "offset": "risk"},
}


def columns():
    """Clinics of 1 to 40 patients, with features in unlike units."""
    random = np.random.RandomState(3)  # Its draws are the same in every version of NumPy.
    clinic = np.repeat(np.arange(CLINICS), [1, 2, *random.randint(5, 41, CLINICS - 2)])
    n = len(clinic)
    age = np.round(random.normal(55 + clinic, 12))
    dose = random.normal(0, 0.02, n)
    dose -= dose.mean()  # netfed's own parts are independent about the features' means.
    ward = random.randint(3, size=n)
    score = 0.04 * (age - 60) - 20 * dose + np.array([0, 0.5, -0.4])[ward]
    level, slope = random.normal(size=(2, CLINICS))[:, clinic]
    noise = random.normal(size=(3, n))
    # The clinics' means then differ by less than chance, which makes REML's spread 0.
    noise[1] -= (np.bincount(clinic, noise[1]) / np.bincount(clinic))[clinic]
    table = {
        "node": [f"clinic{i:02}" for i in clinic],
        "age": age,
        "dose": dose,
        "ward": np.array(WARDS)[ward],
        "pressure": 120 + 8 * (score + 0.7 * level + noise[0]),
        "pulse": 70 + 5 * (score + noise[1]),
        "weight": 80 + 6 * (score + level + 40 * slope * dose + noise[2]),
        "ill": (score + random.logistic(size=n) > 0).astype(int),
        "visits": random.poisson(np.exp(score / 2 + 1) * random.gamma(2, 0.5, n)),
    }
    years, wounds = random.uniform(100, 9000, n), random.randint(0, 7, n)
    death, end = random.exponential(9 * np.exp(level - score)), random.uniform(0, 30, n)
    wounds[:3] = 2
    return table | {
        "years": years,
        "falls": random.poisson(years * np.exp(score / 2 - 6) * random.gamma(2, 0.5, n)),
        "wounds": wounds,
        "healed": random.binomial(wounds, 1 / (1 + np.exp(-score))),
        "months": np.floor(np.minimum(death, end)),  # Many are tied, and some are 0.
        "died": ((death < end) & (clinic != 5)).astype(int),
        "risk": random.normal(size=n),
    }


def write_table(path):
    return write_columns(path, columns())


if __name__ == "__main__":
    script = Path(__file__).with_name("pooled.R")
    with tempfile.TemporaryDirectory() as folder:
        table = write_table(Path(folder) / "table.csv")
        subprocess.run(["Rscript", script, table, script.with_suffix(".csv")], check=True)
