"""Errors and warnings. Their messages are the command line's, with keywords in place of flags."""

import sys
import warnings
from types import FrameType


class Error(Exception):
    """The base of netfed's errors."""

    __module__ = "netfed"


class InputError(Error, ValueError):
    """The job, the data or the graph is at fault, or a role, a policy or a limit refused it."""

    __module__ = "netfed"


class JobError(Error, RuntimeError):
    """A job failed or was cancelled while it ran, or a site did not answer."""

    __module__ = "netfed"


class UnreachableError(Error, ConnectionError):
    """The registry could not be reached."""

    __module__ = "netfed"


class NetfedWarning(UserWarning):
    """Something was odd, but no reason to stop."""

    __module__ = "netfed"


class ConvergenceWarning(NetfedWarning):
    """A job ran out of rounds. It has results all the same."""

    __module__ = "netfed"


def warn(message: str, category: type[NetfedWarning] = NetfedWarning) -> None:
    """Points at the caller's own line, however deep in this package the warning arose."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").startswith(("netfed.", "contextlib")):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
