"""Follows the guide to extending netfed in a copy of the source, and uses the loss that it adds.

It builds the programs anew, so scripts/test leaves it out unless it is named.
"""

import os
import re
import shutil
import subprocess

import netfed as package
import numpy as np
import pytest
import scipy.optimize

from tests.driver import programs
from tests.driver.files import write_columns
from tests.driver.programs import ROOT, run_keys

pytestmark = pytest.mark.timeout(1800)


def insert_after(path, pattern, line):
    text, count = re.subn(f"(?m)^{pattern}.*\n", rf"\g<0>{line}\n", path.read_text(), count=1)
    assert count == 1, pattern
    path.write_text(text)


@pytest.fixture
def extended(tmp_path, monkeypatch):
    """Makes the tests run programs that have the guide's own lines, and no other change."""
    source = tmp_path / "source"
    for folder in ("client", "cmake", "common", "proto", "server"):
        shutil.copytree(ROOT / folder, source / folder)
    shutil.copy(ROOT / "CMakeLists.txt", source)
    value, line = re.findall(
        r"(?m)^ {8}(.*LOSS_LOG_COSH.*)$", (ROOT / "docs/guides/extending.md").read_text()
    )
    family = source / "common/model/family"
    insert_after(source / "proto/netfed/v1/job.proto", "  LOSS_COX", value)
    shutil.copy(ROOT / "tests/extending/log_cosh.h", family)
    insert_after(family / "families.cc", "#include", '#include "common/model/family/log_cosh.h"')
    insert_after(family / "families.cc", " *{v1::LOSS_COX", line)
    build = tmp_path / "build"
    subprocess.run(
        ["cmake", source, f"-B{build}", "-GNinja", "-DCMAKE_BUILD_TYPE=None"], check=True
    )
    subprocess.run(["ninja", "-C", build, f"-j{os.cpu_count()}"], check=True)
    monkeypatch.setattr(programs, "BIN", build / "bin")
    monkeypatch.setenv("NETFED_PROGRAMS", str(build / "bin"))


@pytest.mark.usefixtures("extended")
def test_three_changes_give_a_loss_that_trains_predicts_and_reports(tmp_path):
    random = np.random.default_rng(1)
    node, x = np.arange(60) % 2, random.normal(size=60)
    y = (1 + node) * x + random.standard_t(2, 60)
    data = write_columns(tmp_path / "t.csv", {"node": node, "x": x, "y": y})
    keys = {"label": "y", "loss": "log_cosh", "standardize": False, "tolerance": 1e-9}

    def losses(flat):
        w = flat.reshape(2, 2)[node]
        return 2 * np.log(np.cosh(w[:, 0] * x + w[:, 1] - y))

    def objective(flat):
        return losses(flat).sum() / 30 + 0.3 * ((flat[:2] - flat[2:]) ** 2).sum() / 2

    best = scipy.optimize.minimize(objective, np.zeros(4), tol=1e-9)
    results = run_keys(keys | {"gtv": {"penalty": "quadratic", "lambda": 0.3}}, data)
    assert np.concatenate([results.models[n] for n in "01"]) == pytest.approx(best.x, abs=1e-5)
    result = package.load(results.folder)
    assert result.score(data)["loss"] == pytest.approx(losses(best.x).mean(), rel=1e-5)
    assert "count only by their size" in result.report().html

    for method in (
        {"diffusion": {"step": 0.05}},
        {"subspace": {"rank": 1, "alpha": 0.01, "eta": 1}},
    ):
        slopes = [model[0] for model in run_keys(keys | method, data).models.values()]
        assert all(0.5 < slope < 2.5 for slope in slopes), method
    refused = programs.netfed(
        "fit",
        data,
        "--label=y",
        "--set=loss=log_cosh",
        "--method=multilevel",
        f"--out={tmp_path}/fit",
        code=2,
    )
    assert "loss must be squared, logistic, poisson or cox" in refused.stderr
