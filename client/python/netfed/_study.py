"""A whole study's results."""

import json
import os
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from netfed._display import Report, as_html, as_text
from netfed._engine import Command
from netfed._errors import Error, InputError, warn
from netfed._jobs import Workspace
from netfed._progress import follow
from netfed._result import Result, load
from netfed._result_files import IDS

_FORMAT = 1
_FILES = ("plan.yaml", "report.html", "summary.json")
_FIRST_WORDS_OF_PLAN = b"# Written by `netfed study`"

Folder = str | os.PathLike[str]


class Study(Mapping[str, Result]):
    """The result of each analysis that has one, by its name."""

    def __init__(self, files: dict[str, bytes], results: dict[str, Result]) -> None:
        self._files = files
        self._results = results
        self.summary: dict[str, Any] = json.loads(files["summary.json"])
        """netfed's version, the sites' fingerprints, and how each analysis ended."""

    @property
    def failures(self) -> dict[str, str]:
        """Why each other analysis has no result."""
        analyses = self.summary["analyses"]
        return {each["name"]: each["message"] for each in analyses if each["name"] not in self}

    def report(self) -> Report:
        """The tables and figures of a paper, which a notebook shows."""
        return Report(self._files["report.html"].decode())

    def save(self, folder: Folder) -> None:
        """Writes the study's folder, for `netfed.load_study` and for the command line."""
        folder = Path(folder).expanduser()
        plan = folder / "plan.yaml"
        if plan.exists() and not plan.read_bytes().startswith(_FIRST_WORDS_OF_PLAN):
            raise InputError(
                f"{plan} is not from netfed, and would be replaced; name another folder"
            )
        folder.mkdir(parents=True, exist_ok=True)
        for name, result in self.items():
            result.save(folder / name)
        for name, content in self._files.items():
            (folder / name).write_bytes(content)

    def __getitem__(self, name: str) -> Result:
        return self._results[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    def __repr__(self) -> str:
        return as_text(self._parts())

    def _repr_html_(self) -> str:
        return as_html(self._parts())

    def _parts(self) -> list[Any]:
        table = pd.DataFrame(self.summary["analyses"]).set_index("name")[["state", "rows"]]
        failures = [f"{name}: {message}" for name, message in self.failures.items()]
        return [f"The study {self.summary['name']}.", table, *failures]


def load_study(folder: Folder) -> Study:
    """Reads a study's folder, whether `Study.save` or the command line wrote it."""
    folder = Path(folder).expanduser()
    for name in _FILES:
        if not (folder / name).is_file():
            raise InputError(f"{folder} has no {name}; name the folder of a study that has ended")
    files = {name: (folder / name).read_bytes() for name in _FILES}
    summary = json.loads(files["summary.json"])
    if summary.get("format") != _FORMAT:
        raise InputError(f"{folder} is from a later netfed; upgrade")
    names = [each["name"] for each in summary["analyses"] if each["state"] == "succeeded"]
    return Study(files, {name: load(folder / name) for name in names})


def carry_out(
    space: Workspace, arguments: list[object], out: Folder | None, progress: bool
) -> Study:
    """Runs `netfed study`. An analysis that fails beside others gives only a warning."""
    folder = space.results if out is None else Path(out).expanduser().absolute()
    command = Command(["study", *arguments, f"--out={folder}", "--json"], space.folder)
    failure = None
    with tempfile.TemporaryFile() as summary:
        try:
            follow(command.statuses(stdout=summary), progress)
        except Error as error:
            if os.fstat(summary.fileno()).st_size == 0:
                raise
            failure = error
    study = load_study(folder)
    if failure and not study:
        raise failure
    if failure:
        warn(str(failure))
    if ids := space.ids.to_json():
        for name in study:
            (folder / name / IDS).write_bytes(ids)
        return load_study(folder)
    return study
