"""The shape of the source, as docs/explanation/architecture.md tells it."""

import collections
import graphlib
import re
from pathlib import Path

import pytest

from tests.driver.programs import ROOT

SOURCES = {
    path.relative_to(ROOT): path.read_text()
    for folder in ("client", "common", "proto", "server")
    for path in (ROOT / folder).rglob("*")
    if path.suffix in (".h", ".cc", ".js", ".proto", ".py")
}


def test_no_folder_is_a_heap():
    [(folder, files)] = collections.Counter(path.parent for path in SOURCES).most_common(1)
    assert files <= 30, folder


@pytest.mark.parametrize("depth", [1, 2, 9])
def test_folders_include_each_other_in_no_cycle(depth):
    needs = collections.defaultdict(set)
    for path, text in SOURCES.items():
        own = path.parent.parts[:depth]
        for header in re.findall(r'#include "((?:client|common|server)/.*)"', text):
            needs[own] |= {Path(header).parent.parts[:depth]} - {own}
    assert len(list(graphlib.TopologicalSorter(needs).static_order())) >= 3


def test_python_modules_import_each_other_in_no_cycle():
    needs = {
        path.stem: re.findall(r"from netfed\.(\w+) import", text)
        for path, text in SOURCES.items()
        if path.suffix == ".py"
    }
    order = list(graphlib.TopologicalSorter(needs).static_order())
    assert order.index("_engine") < order.index("_result")


@pytest.mark.parametrize(("word", "most"), [("LOSS_", 8), ("has_privacy", 6)])
def test_few_files_ask_a_job_for_its_loss_or_its_privacy(word, most):
    files = [str(path) for path, text in SOURCES.items() if word in text]
    assert 0 < len(files) <= most, "ask the job's Plan or its Family"
