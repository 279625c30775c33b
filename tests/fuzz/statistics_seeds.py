"""Writes small files of Stata, SPSS and SAS into a folder, for the fuzzer to begin from."""

import datetime
import sys
from pathlib import Path

import pandas as pd
import pyreadstat

folder = Path(sys.argv[1])
frame = pd.DataFrame(
    {"node": ["a", "b"], "x": [1.0, 9.0], "day": [datetime.date(2020, 1, day) for day in (1, 2)]}
)
labels = {"variable_value_labels": {"x": {1: "one", 9: "missing"}}}
for version in (8, 14):
    pyreadstat.write_dta(frame, folder / f"{version}.dta", version=version, **labels)
for name, options in {"plain": {}, "rows": {"row_compress": True}, "z": {"compress": True}}.items():
    pyreadstat.write_sav(frame, folder / f"{name}.sav", **labels, **options)
pyreadstat.write_por(frame, folder / "portable.por")
for version in (5, 8):
    pyreadstat.write_xport(frame, folder / f"{version}.xpt", file_format_version=version)
