"""The International Stroke Trial of the real data, with its plan and R's results."""

from pathlib import Path
from typing import Any

import yaml

from tests.driver.files import Results, read_rows
from tests.driver.programs import SHARED

FOLDER = SHARED / "study" / "stroke"
ROWS = FOLDER / "rows.csv"
MIXED = ("mixed", "pressure")
CLASSICAL = ("crude", "adjusted", "bends", "clustered", "hazards")


def job_of(analysis: str) -> dict[str, Any]:
    """One analysis of the plan as a job, with the plan's own keys."""
    plan = yaml.load((FOLDER / "plan.yaml").read_text(), yaml.BaseLoader)
    keys = plan.pop("analyses")[analysis]
    return plan | {key: keys[key] for key in keys if key not in ("by_node", "validate")}


def _figures(folder: Path, file: str, keys: list[str]) -> dict[str, dict[str, str]]:
    return {"|".join(row[key] for key in keys): row for row in read_rows(folder / file)}


def misses(analysis: str, results: Results) -> dict[str, float]:
    """How far each figure lies from R's, as a share of what is allowed."""
    keys = {"effects.csv": ["term"], "tests.csv": ["term", "test"], "flow.csv": ["step"]}
    of_errors, relatively = (0.01, 0.01) if analysis in MIXED else (1e-4, 1e-4)
    shares = {}
    for line in read_rows(FOLDER / "expected.csv"):
        file, column, right = line["file"], line["column"], float(line["value"])
        if line["analysis"] != analysis or file not in (*keys, "summary.json"):
            continue
        row = results.summary
        if file in keys:
            row = _figures(results.folder, file, keys[file])[line["row"]]
        limit = relatively * abs(right)
        if column == "estimate":
            limit = of_errors * float(row["std_error"])
        if column in ("rows", "df", "log_likelihood", "aic"):
            limit = 1e-3
        shares[f"{file} {line['row']} {column}"] = abs(float(row[column]) - right) / limit
    return shares
