"""The files that the programs read and write."""

import csv
import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Models = dict[str, NDArray[np.float64]]


def read_rows(path: Path) -> list[dict[str, str]]:
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def parse_rows(text: str) -> list[dict[str, str]]:
    return list(csv.DictReader(text.splitlines()))


def write_rows(path: Path, rows: Iterable[Iterable[Any]]) -> Path:
    with open(path, "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)
    return path


def write_columns(path: Path, columns: Mapping[str, Iterable[Any]]) -> Path:
    return write_rows(path, [columns, *zip(*columns.values(), strict=True)])


def read_models(path: Path) -> Models:
    """Each trained node's weights."""
    rows = [list(row.values()) for row in read_rows(path)]
    return {row[0]: np.array(row[1:], dtype=float) for row in rows if row[1]}


def largest_difference(models: Models, others: Models) -> float:
    assert models.keys() == others.keys()
    return max(float(np.abs(models[node] - others[node]).max()) for node in models)


def read_summary(folder: Path) -> dict[str, Any]:
    return dict(json.loads((folder / "summary.json").read_text()))


class Results:
    """A folder that `run` or `results` wrote."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.summary = read_summary(folder)
        self.bytes = (folder / "models.csv").read_bytes()
        self.models = read_models(folder / "models.csv")
        self.history = read_rows(folder / "history.csv")

    def effects(self) -> dict[str, dict[str, float]]:
        """The lines of effects.csv, by their terms."""
        rows = read_rows(self.folder / "effects.csv")
        return {row.pop("term"): {key: float(cell) for key, cell in row.items()} for row in rows}

    def errors(self) -> Models:
        return read_models(self.folder / "errors.csv")
