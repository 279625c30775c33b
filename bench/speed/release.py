"""The programs of an earlier release, which are a baseline."""

import functools
import subprocess
from pathlib import Path

from tests.driver.programs import ROOT


@functools.cache
def released_programs(commit: str = "f88e217") -> Path:
    script = f"source scripts/common.sh && use_release PROGRAMS {commit} && echo $PROGRAMS"
    built = subprocess.run(["bash", "-c", script], cwd=ROOT, check=True, stdout=subprocess.PIPE)
    return Path(built.stdout.decode().splitlines()[-1])
