"""Finds the three programs, and starts them as commands."""

import os
import signal
import sys
from pathlib import Path

from netfed._errors import Error


def path_of(program: str) -> Path:
    """NETFED_PROGRAMS names a folder to take them from, in place of the package's own."""
    folder = Path(os.environ.get("NETFED_PROGRAMS") or Path(__file__).with_name("bin")).absolute()
    if not (folder / program).is_file():
        raise Error(f"{folder} lacks {program}; install the wheel, or set NETFED_PROGRAMS")
    return folder / program


def _become(program: str) -> None:
    # Python ignores these, and a program would inherit that.
    for number in (signal.SIGPIPE, signal.SIGXFSZ):
        signal.signal(number, signal.SIG_DFL)
    os.execv(path_of(program), [program, *sys.argv[1:]])


def netfed() -> None:
    _become("netfed")


def node() -> None:
    _become("netfed-node")


def registry() -> None:
    _become("netfed-registry")
