"""Writes this folder's tables: made-up patients at three hospitals, in one plain table each."""

import csv
from pathlib import Path

import numpy as np

# Each hospital's patients, and how much sicker they are than their measurements say.
HOSPITALS = {"oslo": (160, -1.2), "bergen": (110, 0.0), "tromso": (60, 1.5)}


def main(folder: Path) -> None:
    random = np.random.default_rng(0)
    for name, (patients, level) in HOSPITALS.items():
        rows: list[list[object]] = [["patient_id", "age", "sex", "smoker", "pressure", "ill"]]
        for number in random.choice(90000, patients, replace=False):
            age, pressure = round(random.normal(58, 10)), round(random.normal(132, 17))
            sex, smoker = random.choice(["female", "male"]), random.choice(["no", "no", "yes"])
            risk = (age - 58) / 12 + (pressure - 132) / 30 + 0.7 * (sex == "male")
            ill = level + risk + (smoker == "yes") + random.logistic() > 0.7
            measured = pressure if random.random() > 0.04 else ""
            rows.append([10000 + number, age, sex, smoker, measured, int(ill)])
        with open(folder / f"{name}.csv", "w", newline="") as file:
            csv.writer(file, lineterminator="\n").writerows(rows)


if __name__ == "__main__":
    main(Path(__file__).parent)
