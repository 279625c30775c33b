"""Writes this folder's tables: made-up weather at 40 stations, on a coast and inland."""

import csv
from pathlib import Path
from typing import Any

import numpy as np


def main(folder: Path) -> None:
    random = np.random.default_rng(0)
    tables: dict[str, list[list[Any]]] = {
        "stations": [["node", "lat", "lon"]],
        "days": [["node", "tmax", "tmin", "wind", "next_tmax"]],
        "today": [["node", "tmax", "tmin", "wind"]],
    }
    for number in range(1, 41):
        name, lat, lon = f"station-{number:02}", random.uniform(60, 63), random.uniform(20, 32)
        tables["stations"].append([name, round(lat, 2), round(lon, 2)])
        weights = [0.4, 0.3, -0.7, 9] if lon < 26 else [1.0, -0.1, 0.1, 0]
        for day in range(7):
            tmax = random.normal(12, 6)
            x = np.round([tmax, tmax - random.uniform(2, 12), random.uniform(0, 12)], 1)
            y = round(np.dot(weights, [*x, 1]) + random.normal(0, 1), 1)
            tables["days" if day < 6 else "today"].append([name, *x, y] if day < 6 else [name, *x])
    for name, rows in tables.items():
        with open(folder / f"{name}.csv", "w", newline="") as file:
            csv.writer(file, lineterminator="\n").writerows(rows)


if __name__ == "__main__":
    main(Path(__file__).parent)
