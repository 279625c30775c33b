"""Which files a results folder has, and how they are read and replaced."""

import json
import os
import re
import tempfile
from collections.abc import Iterable
from pathlib import Path

from netfed._errors import InputError

IDS = "node_ids.json"
_INDEX = "models.json"
_TABLES = (
    *("models", "effects", "errors", "curves", "history", "subspace", "clusters", "nodes"),
    *("vcov", "tests", "correlations", "flow"),
    *("table", "survival", "heterogeneity", "by_node", "validation", "baseline"),
    *("own_curves", "trees", "limits"),
)
_OF_THE_JOB = ("job.yaml", "job_graph.csv", "neighbours.csv")
_FILES = (
    *(f"{name}.csv" for name in _TABLES),
    *(
        "predictor.json",
        "uncertainty.json",
        "summary.json",
        "notes.json",
        "report.html",
        *_OF_THE_JOB,
        IDS,
        _INDEX,
    ),
)
FOR_PREDICTIONS = {
    *("models.csv", "own_curves.csv", "trees.csv", "limits.csv"),
    *("predictor.json", "uncertainty.json"),
}
_INSTEAD_OF_MODELS = {"table.csv", "survival.csv", "validation.csv"}


def weight_files(files: dict[str, bytes]) -> dict[str, str] | None:
    """For a model of one's own: the file of each node that has one."""
    if _INDEX not in files:
        return None
    try:
        index = json.loads(files[_INDEX])
        paths = dict(index["files"])
        if index["version"] == 1 and all(
            re.fullmatch(r"models/[^/]+\.safetensors", path) for path in paths.values()
        ):
            return paths
    except (KeyError, TypeError, ValueError):
        pass
    raise InputError(f"{_INDEX} is damaged, or from a later netfed; fetch the results again")


def _read(folder: Path, names: Iterable[str]) -> dict[str, bytes]:
    return {name: (folder / name).read_bytes() for name in names if (folder / name).is_file()}


def _read_files(folder: Path) -> dict[str, bytes]:
    files = _read(folder, _FILES)
    return files | _read(folder, (weight_files(files) or {}).values())


def take_files(scratch: Path) -> dict[str, bytes]:
    """Reads the results in a folder that is about to go."""
    files = _read_files(scratch)
    if "job.yaml" in files:
        # The path of a graph elsewhere is relative to the scratch folder.
        files["job.yaml"] = re.sub(
            rb'(?m)^(graph: "?)((?:\.\./)+)',
            lambda found: (
                found[1] + os.fsencode((scratch / found[2].decode()).resolve()).rstrip(b"/") + b"/"
            ),
            files["job.yaml"],
        )
    return files


def load_files(folder: str | os.PathLike[str]) -> dict[str, bytes]:
    """Reads a folder that the user has named, if it holds results."""
    files = _read_files(Path(folder).expanduser())
    has_no_models = "summary.json" in files and files.keys() & _INSTEAD_OF_MODELS
    own = weight_files(files)
    models = ["models.csv"] if own is None else own.values()
    for name in () if has_no_models else (*models, "predictor.json"):
        if name not in files:
            hint = ", or use netfed.load_study" if Path(folder, "plan.yaml").exists() else ""
            raise InputError(f"{folder} has no {name}; name a folder of results{hint}")
    return files


def write_files(folder: Path, files: dict[str, bytes]) -> None:
    """Replaces any earlier results. If it cannot write all files, the folder stays as it was."""
    job = folder / "job.yaml"
    is_own_job = job.exists() and not job.read_bytes().startswith(b"# Written by `netfed fit`")
    if is_own_job and "job.yaml" in files:
        raise InputError(f"{job} is not from netfed, and would be replaced; name another folder")
    folder.mkdir(parents=True, exist_ok=True)
    outdated = set(files)
    # An earlier job's files would pass for this one's.
    if any((folder / name).exists() for name in ("predictor.json", "history.csv")):
        outdated |= set(_FILES) - (set(_OF_THE_JOB) if is_own_job else set())
        outdated |= set((weight_files(_read(folder, [_INDEX])) or {}).values())
    with tempfile.TemporaryDirectory(".part", ".netfed-", folder) as draft:
        for name, content in files.items():
            for place in (Path(draft), folder):
                (place / name).parent.mkdir(exist_ok=True)
            Path(draft, name).write_bytes(content)
        for name in outdated:
            (folder / name).unlink(missing_ok=True)
        for name in files:
            Path(draft, name).replace(folder / name)
