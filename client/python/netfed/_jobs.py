"""A job's keys, and the scratch folder in which a command gets its files."""

import datetime
import json
import os
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from netfed._errors import InputError
from netfed._graphs import graph_keys, places_flags
from netfed._node_ids import NodeIds

# The keys that name a column which is no feature.
ROLES = ("label", "weights", "offset", "exposure", "trials", "event", "entry")

Keys = dict[str, Any]
JobLike = Mapping[str, Any] | str | os.PathLike[str]


def _json_of(value: Any) -> str:
    def convert(other: Any) -> Any:
        if isinstance(other, datetime.timedelta):
            return other.total_seconds()
        if isinstance(other, os.PathLike):
            return os.fspath(other)
        if isinstance(other, Mapping):
            return dict(other)
        if hasattr(other, "tolist"):
            return other.tolist()
        raise InputError(f"a job cannot hold {other!r}; use numbers, text, lists and dictionaries")

    return json.dumps(value, default=convert, ensure_ascii=False)


class Workspace:
    """A folder that goes away at the end of its `with` block."""

    def __init__(self, ids: NodeIds | None = None) -> None:
        self._scratch = tempfile.TemporaryDirectory(prefix="netfed-")
        self.folder = Path(self._scratch.name)
        self.results = self.folder / "results"
        self.results.mkdir()
        self.ids = ids or NodeIds()

    def __enter__(self) -> "Workspace":
        return self

    def __exit__(self, *_: object) -> None:
        self._scratch.cleanup()

    def settings(self, keys: Keys) -> list[str]:
        """Flags for these keys, of which `graph` may be anything that stands for one."""
        return [f"--set={key}={_json_of(value)}" for key, value in self._resolve(keys).items()]

    def job_flags(self, job: JobLike, keys: Keys) -> list[object]:
        """The job's file, and flags for the keys that are to override it."""
        if not isinstance(job, Mapping):
            return [Path(job).expanduser().absolute(), *self.settings(keys)]
        if keys.get("graph") is not None:
            job = {key: value for key, value in job.items() if key != "graph"}
        (self.folder / "job").write_text(_json_of(self._resolve(dict(job))), "utf-8")
        return ["job", *self.settings(keys)]

    def places_flags(self, places: Any, node: str) -> list[str]:
        return places_flags(places, node, self.ids, self.folder / "places")

    def _resolve(self, keys: Keys) -> Keys:
        keys = {key: value for key, value in keys.items() if value is not None}
        if "node_column" in keys:
            raise InputError(f"there is no keyword node_column; write node={keys['node_column']!r}")
        if "graph" in keys:
            # It lies among the results, so that a saved job.yaml finds it.
            keys |= graph_keys(keys["graph"], self.ids, self.results / "job_graph.csv")
        return keys


def fit_flags(label: str | None, method: str | None, ignore: Any) -> list[str]:
    ignored = [ignore] if isinstance(ignore, str) else list(ignore)
    methods = [] if method is None else [f"--method={method}"]
    labels = [] if label is None else [f"--label={label}"]
    return [*labels, *methods, *(f"--ignore={column}" for column in ignored)]
