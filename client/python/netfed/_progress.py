"""The progress bar."""

import contextlib
import importlib.util
import math
from collections.abc import Generator
from typing import Any

from netfed._engine import Status

_SECONDS_UNTIL_SHOWN = 1.0


def follow(statuses: Generator[Status, None, None], progress: bool = True) -> Status:
    """Shows a bar once the work has taken a second, and gives the last status."""
    status: Status = {}
    with contextlib.closing(statuses), _bar(progress) as bar:
        for status in statuses:
            bar.set_description_str(_describe(status), refresh=False)
            bar.update(_share_done(status) - bar.n)
    return status


def _bar(progress: bool) -> Any:
    # Without widgets, the automatic choice warns in a notebook.
    module = "tqdm.auto" if importlib.util.find_spec("ipywidgets") else "tqdm"
    return importlib.import_module(module).tqdm(
        total=1,
        bar_format="{desc} |{bar}| {elapsed}",
        delay=_SECONDS_UNTIL_SHOWN,
        miniters=0,
        leave=False,
        disable=not progress,
    )


def _describe(status: Status) -> str:
    if status["message"] or not status["rounds"]:
        return str(status["message"] or status["state"])
    text = f"{status['method']}, round {status['rounds']}"
    if status["last_round"]:
        text += f" of {'about ' if status['search'] else ''}{status['last_round']}"
        text += "" if status["objective"] is None else f", objective {status['objective']:.4g}"
    if status["trials"]:
        text += f", lambdas tried: {len(status['trials'])}"
    if best := (status["search"] or {}).get("best"):
        text += f", best loss {best['loss']:.5g}"
    return text


def _share_done(status: Status) -> float:
    """By the job's own guess, or else by how many of about four decades the residual has fallen."""
    residual = status["primal_residual"]
    if status["end_reason"]:
        return 1
    if status["last_round"]:
        return float(min(status["rounds"] / status["last_round"], 0.99))
    if status["search"]:
        to_go = status["search"]["seconds_to_go"]
        return (
            min(status["train_seconds"] / (status["train_seconds"] + to_go), 0.99) if to_go else 0
        )
    return min(max(-math.log10(residual) / 4, 0), 0.99) if residual else 0
