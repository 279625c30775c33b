"""Writes the tables in hospitals/: a made-up trial of a drug against placebo, at four hospitals."""

import csv
from pathlib import Path

import numpy as np

# Each hospital's patients, and how much higher their hazard is than their measurements say.
HOSPITALS = {"oslo": (420, -0.2), "bergen": (310, 0.0), "tromso": (180, 0.3), "bodo": (140, 0.1)}
STAGES = ["I", "II", "III"]


def patient(random: np.random.Generator, level: float) -> list[object]:
    arm, sex = random.choice(["placebo", "drug"]), random.choice(["female", "male"])
    age = round(np.clip(random.normal(64, 12), 30, 92))
    stage = random.choice(3, p=[0.4, 0.35, 0.25])
    crp = random.lognormal(1.5 + 0.2 * stage, 0.7)
    risk = level - 0.4 * (arm == "drug") + (age - 64) / 25 + 0.45 * stage + 0.3 * np.log(crp / 5)
    death, last_seen = random.exponential(1500 / np.exp(risk)), random.uniform(300, 1000)
    readmitted = risk + random.logistic() > 1
    measured = round(crp, 1) if random.random() > 0.08 else ""
    days = int(min(death, last_seen)) + 1
    return [arm, age, sex, STAGES[stage], measured, int(readmitted), days, int(death < last_seen)]


def main(folder: Path) -> None:
    random = np.random.default_rng(0)
    header = ["arm", "age", "sex", "stage", "crp", "readmitted", "days", "died"]
    for name, (patients, level) in HOSPITALS.items():
        with open(folder / f"{name}.csv", "w", newline="") as file:
            rows = csv.writer(file, lineterminator="\n")
            rows.writerow(header)
            rows.writerows(patient(random, level) for _ in range(patients))


if __name__ == "__main__":
    main(Path(__file__).parent / "hospitals")
