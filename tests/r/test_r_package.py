"""The R package, built and checked outside the checkout. Its own tests run within the check."""

import os
import re
import shutil
import subprocess

import pytest

from tests.driver.programs import BIN, ROOT

FIRST_FIT = """
library(netfed)
rows <- lme4::sleepstudy
ours <- netfed(Reaction ~ Days + (Days | Subject), rows)
theirs <- lme4::lmer(Reaction ~ Days + (Days | Subject), rows)
tidied <- broom::tidy(ours)
near <- function(a, b) stopifnot(max(abs(a / b - 1)) < 1e-3)
near(tidied$estimate, lme4::fixef(theirs))
near(tidied$std.error, sqrt(diag(as.matrix(vcov(theirs)))))
near(predict(ours, rows), predict(theirs))
near(rowMeans(confint(ours)), lme4::fixef(theirs))
"""


def r(folder, *command):
    (folder / "library").mkdir(exist_ok=True)
    own = {"PATH": f"{BIN}:{os.environ['PATH']}", "R_LIBS": str(folder / "library")}
    # No check is to ask a server for its list of packages.
    (folder / "src/contrib").mkdir(parents=True, exist_ok=True)
    (folder / "src/contrib/PACKAGES").touch()
    (folder / "profile.R").write_text(f'options(repos = c(CRAN = "file://{folder}"))\n')
    own |= {"R_PROFILE_USER": str(folder / "profile.R"), "LC_ALL": "C.UTF-8"}
    done = subprocess.run(command, cwd=folder, env=os.environ | own, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.timeout(900)
@pytest.mark.unsanitized
def test_built_package_passes_the_check_and_fits(tmp_path):
    r(tmp_path, "R", "CMD", "build", ROOT / "client/r")
    [package] = tmp_path.glob("netfed_*.tar.gz")
    checked = r(tmp_path, "R", "CMD", "check", "--no-manual", "--no-vignettes", package)
    assert "Status: OK" in checked, checked
    tested = (tmp_path / "netfed.Rcheck/tests/testthat.Rout").read_text()
    assert "FAIL 0 | WARN 0 | SKIP 0" in tested, tested
    page = (tmp_path / "netfed.Rcheck/netfed/doc/federation.html").read_text()
    assert "Fitted to 900 rows of 3 nodes" in page
    (tmp_path / "library/netfed").symlink_to(tmp_path / "netfed.Rcheck/netfed")
    r(tmp_path, "Rscript", "-e", FIRST_FIT)


@pytest.mark.unsanitized
def test_package_installs_from_a_git_url_and_runs_the_readme(tmp_path):
    clone = tmp_path / "clone"
    shutil.copytree(ROOT / "client/r", clone / "client/r")
    author = ["-c", "user.name=test", "-c", "user.email=test@localhost"]
    for command in (["init"], ["add", "."], [*author, "commit", "-m", "Add the package"]):
        r(tmp_path, "git", "-C", clone, *command)
    install = f'remotes::install_git("file://{clone}", subdir = "client/r", dependencies = FALSE)'
    r(tmp_path, "Rscript", "-e", install)
    r(tmp_path, "Rscript", "-e", FIRST_FIT)
    shutil.copy(ROOT / "examples/stations/days.csv", tmp_path)
    [block] = re.findall(r"```r\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)
    assert "of 40 nodes" in r(tmp_path, "Rscript", "-e", block)
