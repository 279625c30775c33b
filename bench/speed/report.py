"""Measures the parts of a benchmark, and prints each with its method."""

import sys
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path

from bench.speed.finding import Finding, Section


def row(found: Finding) -> str:
    return f"| {found.what} | {found.netfed} | {found.baseline} | {found.result} |"


def section_text(section: Section) -> str:
    lines = ["| what | netfed | compared with | result |", "|---|---|---|---|"]
    lines += map(row, section.findings)
    if not any(found.baseline for found in section.findings):
        lines = ["| what | netfed |", "|---|---|"]
        lines += (f"| {found.what} | {found.netfed} |" for found in section.findings)
    table = "\n".join(lines)
    return f"""\
## {section.title}

{section.method}

{table}

{section.remarks}""".strip()


def report(parts: Mapping[str, Callable[[Path], Section]], names: list[str]) -> None:
    """Without `names`, it measures all parts."""
    if unknown := set(names) - set(parts):
        sys.exit(f"there is no part {unknown.pop()}; the parts are {', '.join(parts)}")
    for name in names or parts:
        with tempfile.TemporaryDirectory() as scratch:
            print("\n" + section_text(parts[name](Path(scratch))), flush=True)
