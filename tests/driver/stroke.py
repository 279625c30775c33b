"""The International Stroke Trial of the real data, with its plan and R's results."""

import json
from pathlib import Path
from typing import Any

import yaml

from tests.driver.files import read_rows
from tests.driver.programs import SHARED

FOLDER = SHARED / "study" / "stroke"
ROWS = FOLDER / "rows.csv"
PLAN = FOLDER / "plan.yaml"
MIXED = ("mixed", "pressure")
CLASSICAL = ("crude", "adjusted", "bends", "clustered", "hazards")


def job_of(analysis: str) -> dict[str, Any]:
    """One analysis of the plan as a job, with the plan's own keys."""
    plan = yaml.load(PLAN.read_text(), yaml.BaseLoader)
    keys = plan.pop("analyses")[analysis]
    return dict(plan) | {key: keys[key] for key in keys if key not in ("by_node", "validate")}


_KEYS = {
    "effects.csv": ["term"],
    "tests.csv": ["term", "test"],
    "flow.csv": ["step"],
    "table.csv": ["column", "level", "group"],
    "survival.csv": ["group", "time"],
    "heterogeneity.csv": ["term"],
    "by_node.csv": ["term", "node"],
    "validation.csv": ["node"],
}
_OF_A_STUDY = ("heterogeneity.csv", "by_node.csv", "validation.csv")
_COUNTS = ("rows", "missing", "count", "nodes", "df", "log_likelihood", "aic")


def _row(folder: Path, file: str, key: str) -> dict[str, Any]:
    if file == "summary.json":
        return dict(json.loads((folder / file).read_text()))
    rows = read_rows(folder / file)
    return next(row for row in rows if "|".join(row[name] for name in _KEYS[file]) == key)


def _limit(analysis: str, line: dict[str, str], row: dict[str, Any]) -> float:
    column, size = line["column"], abs(float(line["value"]))
    share = 0.01 if analysis in MIXED else 1e-4
    if column in _COUNTS:
        return 1e-3
    if column in ("q1", "median", "q3", "mean", "sd"):
        return 1e-7 * (1 + size)
    if line["file"] == "survival.csv":
        return 0.01
    if line["file"] == "validation.csv":
        return 0.002
    return share * float(row["std_error"]) if column == "estimate" else max(share * size, 1e-9)


def misses(analysis: str, folder: Path, of_study: bool = False) -> dict[str, float]:
    """How far each figure lies from R's, as a share of what is allowed."""
    shares = {}
    for line in read_rows(FOLDER / "expected.csv"):
        file, column = line["file"], line["column"]
        if line["analysis"] != analysis or (file in _OF_A_STUDY and not of_study):
            continue
        row = _row(folder, file, line["row"])
        gap = abs(float(row[column]) - float(line["value"]))
        shares[f"{analysis} {file} {line['row']} {column}"] = gap / _limit(analysis, line, row)
    return shares


def misses_of_study(folder: Path) -> dict[str, float]:
    names = yaml.load(PLAN.read_text(), yaml.BaseLoader)["analyses"]
    return {
        key: share for name in names for key, share in misses(name, folder / name, True).items()
    }
