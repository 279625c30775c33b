"""The programs of the first release, which are a baseline."""

import functools
import subprocess
from pathlib import Path

from tests.driver.programs import ROOT


@functools.cache
def released_programs() -> Path:
    script = (
        "source scripts/common.sh && use_release DRIVER_RELEASED f88e217 && echo $DRIVER_RELEASED"
    )
    built = subprocess.run(["bash", "-c", script], cwd=ROOT, check=True, stdout=subprocess.PIPE)
    return Path(built.stdout.decode().splitlines()[-1])
