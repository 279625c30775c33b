"""Measures the parts of a page of the docs, and writes it once all are measured."""

import pickle
import sys
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path

from bench.speed.finding import Finding, Section
from tests.driver.programs import ROOT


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


def write_page(
    title: str,
    parts: Mapping[str, Callable[[Path], Section]],
    names: list[str],
    page: Callable[[list[Section]], str],
) -> None:
    """With `names`, the other parts are taken from this build's earlier runs."""
    if unknown := set(names) - set(parts):
        sys.exit(f"there is no part {unknown.pop()}; the parts are {', '.join(parts)}")
    kept = ROOT / "build" / title
    kept.mkdir(exist_ok=True)
    for name in names or parts:
        with tempfile.TemporaryDirectory() as scratch:
            section = parts[name](Path(scratch))
        print(*map(row, section.findings), sep="\n", flush=True)
        (kept / name).write_bytes(pickle.dumps(section))
    if all((kept / name).exists() for name in parts):
        sections = [pickle.loads((kept / name).read_bytes()) for name in parts]
        (ROOT / f"docs/explanation/{title}.md").write_text(page(sections))
