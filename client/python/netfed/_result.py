"""A job's results."""

import importlib
import json
import os
import re
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import safetensors.numpy
import yaml
from numpy.typing import NDArray

from netfed._display import Report, as_html, as_text, describe_effects, describe_job
from netfed._engine import Command, losses
from netfed._errors import InputError
from netfed._frames import Frame
from netfed._jobs import ROLES, Workspace
from netfed._new_rows import stage_rows
from netfed._node_ids import NodeIds, text_of
from netfed._notes import notes_in
from netfed._notices import with_numbers
from netfed._result_files import (
    FOR_PREDICTIONS,
    IDS,
    load_files,
    take_files,
    weight_files,
    write_files,
)
from netfed._tables import read_csv

# Beside the first of each table.
_COLUMNS_OF_TEXT = {
    "nodes": ["site"],
    "tests": ["test"],
    "trees": ["feature"],
    "correlations": ["other_term"],
    "table": ["level", "group", "withheld"],
    "survival": ["withheld"],
    "by_node": ["node"],
    "validation": ["withheld"],
    "baseline": ["stratum", "withheld"],
}
_KEYS_OF_NAMES = (
    *ROLES,
    "name",
    "dataset",
    "features",
    "classes",
    "categories",
    "missing_values",
    "sites",
    "fingerprints",
    *("formula", "where", "derive", "strata", "errors"),
)


class Result:
    """The files of a results folder, held in memory. A table that the job lacks is None."""

    _make: Callable[[], Any] | None = None  # That of the PyTorch model which was run.

    def __init__(self, files: dict[str, bytes], ids: NodeIds, notes: list[str]) -> None:
        self._files = files
        self._ids = ids
        self.notes = notes
        """What `fit` decided, and why."""

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The job's last status, with its scores and its verdict, as in summary.json."""
        return dict(json.loads(self._files.get("summary.json", b"{}")))

    @cached_property
    def job(self) -> dict[str, Any] | None:
        """From `fit`: the keys of the job that it kept, apart from its graph. `run` takes them."""
        if "job.yaml" not in self._files:
            return None
        # Another loader would take a name such as `no` or `007` for a boolean or a number.
        keys = yaml.load(self._files["job.yaml"], yaml.BaseLoader)
        return {
            key: value if key in _KEYS_OF_NAMES else with_numbers(value)
            for key, value in keys.items()
            if not key.startswith("graph")
        }

    @cached_property
    def graph(self) -> pd.DataFrame | None:
        """From `fit`: the edges that it made from the places."""
        if "neighbours.csv" not in self._files:
            return None
        ends = ("source", "target")
        edges = read_csv(self._files["neighbours.csv"], ends)
        return edges.assign(**{end: self._ids.index(edges[end]) for end in ends})

    @cached_property
    def models(self) -> pd.DataFrame:
        """Each node's weights, in the data's units."""
        if self._weight_files is not None:
            raise InputError("a model of your own has no table; use weights, state_dict or module")
        return self._by_node("models")

    @cached_property
    def errors(self) -> pd.DataFrame | None:
        """From multilevel: the standard errors of those weights."""
        return self._by_node("errors")

    @cached_property
    def effects(self) -> pd.DataFrame | None:
        """From multilevel: the effects that all nodes share, with their intervals.

        One that the rows cannot tell, such as that of a constant feature, is NaN.
        """
        table = self._by_name("effects")
        if table is None:
            return None
        table = table.astype(float)
        table.loc[table["std_error"] == 0, table.columns != "spread"] = float("nan")
        return table

    @cached_property
    def ratios(self) -> pd.DataFrame | None:
        """The same effects as odds, rate or hazard ratios, if the loss has such a thing.

        The intercept compares nothing, so its ratio is NaN.
        """
        if self.effects is None or not (name := self._family["ratio"].replace(" ", "_")):
            return None
        ratios = np.exp(self.effects[["estimate", "lower", "upper"]])
        ratios.loc[ratios.index == "intercept"] = float("nan")
        return ratios.rename(columns={"estimate": name}).join(self.effects["p_value"])

    @cached_property
    def vcov(self) -> pd.DataFrame | None:
        """From multilevel: the covariance of the effects."""
        table = self._by_name("vcov")
        return None if table is None else table.astype(float)

    @cached_property
    def tests(self) -> pd.DataFrame | None:
        """From multilevel: the tests of whole terms, and of proportional hazards."""
        return self._by_name("tests")

    @cached_property
    def correlations(self) -> pd.DataFrame | None:
        """How the weights of a formula's bar go together between nodes."""
        return self._by_name("correlations")

    @cached_property
    def flow(self) -> pd.DataFrame | None:
        """For a job with `where`: how many rows each condition leaves."""
        return self._by_name("flow")

    @cached_property
    def table(self) -> pd.DataFrame | None:
        """From the method `table`: counts, means and quartiles, by column, level and group."""
        return self._by_keys("table", "level", "group")

    @cached_property
    def survival(self) -> pd.DataFrame | None:
        """From the method `survival`: the life table, by group and time."""
        return self._by_keys("survival", "time")

    @cached_property
    def heterogeneity(self) -> pd.DataFrame | None:
        """From `by_node`: whether the nodes' own estimates agree."""
        return self._by_name("heterogeneity")

    @cached_property
    def by_node(self) -> pd.DataFrame | None:
        """From `by_node`: those estimates, by term and node."""
        return self._by_keys("by_node", "node")

    @cached_property
    def validation(self) -> pd.DataFrame | None:
        """From `validate`: the scores at each node of a fit without it, and last those of "all"."""
        return self._by_keys("validation")

    @cached_property
    def baseline(self) -> pd.DataFrame | None:
        """From `risk_at`: the cumulative baseline hazards, by node, stratum and time."""
        return self._by_keys("baseline", "stratum", "time")

    @cached_property
    def own_curves(self) -> pd.DataFrame | None:
        """From `own_curves`: the numbers of each node's own bends."""
        return self._by_node("own_curves")

    @cached_property
    def trees(self) -> pd.DataFrame | None:
        """From `trees`: their splits and leaves, by tree and branch."""
        trees = self._by_name("trees")
        if trees is None:
            return None
        return trees.set_axis(trees.index.astype(int)).set_index("branch", append=True)

    @cached_property
    def limits(self) -> pd.DataFrame | None:
        """Where each node's rows lie, and the ceiling of its counts."""
        return self._by_node("limits")

    @cached_property
    def curves(self) -> pd.DataFrame | None:
        """From multilevel: points on each effect that bends."""
        return self._by_name("curves")

    @cached_property
    def nodes(self) -> pd.DataFrame | None:
        """Each node's site, rows and losses, where its site allows that."""
        return self._by_node("nodes")

    @cached_property
    def clusters(self) -> pd.DataFrame | None:
        """From gtv: the groups of nodes whose models are fused."""
        return self._by_node("clusters")

    @cached_property
    def subspace(self) -> pd.DataFrame | None:
        """From subspace: each component's basis, by the component's first node."""
        return self._by_node("subspace")

    @cached_property
    def history(self) -> pd.DataFrame | None:
        """The objective and the residuals, by round."""
        table = self._by_name("history")
        return None if table is None else table.set_axis(table.index.astype(int))

    def weights(self, node: Any) -> dict[str, NDArray[Any]]:
        """Of a model of your own: the node's arrays, by their names."""
        paths = self._weight_files
        if paths is None:
            raise InputError("these results are of no model of your own; `models` has the weights")
        if text_of(node) not in paths:
            others = f"; they have such as {', '.join(map(repr, list(paths)[:3]))}" if paths else ""
            raise InputError(f"these results have no model of the node {node!r}{others}")
        return safetensors.numpy.load(self._files[paths[text_of(node)]])

    def state_dict(self, node: Any) -> dict[str, Any]:
        """The same as PyTorch's tensors, for `load_state_dict`."""
        networks = importlib.import_module("netfed.torch._network")
        return dict(networks.state_dict_of(self.weights(node)))

    def module(self, node: Any, make: Callable[[], Any] | None = None) -> Any:
        """The node's torch.nn.Module, ready to predict.

        Args:
            make: Gives a new module. It is needed unless `netfed.run` has just made these results.
        """
        weights = self.weights(node)
        if (make := make or self._make) is None:
            raise InputError("these results do not hold the module's code; give make=MyNetwork")
        networks = importlib.import_module("netfed.torch._network")
        return networks.loaded(networks.made(make, int(self._spec.get("seed", 0))), weights)

    def predict(self, data: Any, *, node: Any = None, skip_unknown: bool = False) -> pd.Series:
        """Gives a prediction for each row, as `netfed predict` does, and NaN for one with a gap.

        For two classes that is the probability of the second, and under softmax the likeliest.

        Args:
            data: A frame or a path, with the node column and the features.
            node: The node that all rows belong to, if there is no such column.
            skip_unknown: Give NaN for an unknown node or category, and not an error. Under
                multilevel an unknown node gets the shared effects in any case.
        """
        return self._predictions(data, node, skip_unknown)["prediction"]

    def predict_interval(
        self, data: Any, *, node: Any = None, skip_unknown: bool = False
    ) -> pd.DataFrame:
        """Gives each row's `prediction`, with its 95% interval from `lower` to `upper`.

        The interval is for the row's label under the squared loss, and else for the prediction.
        """
        return self._predictions(data, node, skip_unknown, ("lower", "upper")).iloc[:, :3]

    def predict_proba(
        self, data: Any, *, node: Any = None, skip_unknown: bool = False
    ) -> pd.DataFrame:
        """Gives each class's probability, with a column for each."""
        if not self._family["has_classes"]:
            raise InputError("the label has no classes, so use predict")
        table = self._predictions(data, node, skip_unknown)
        if not self._family["has_score_per_class"]:
            table = table.assign(first=1 - table["prediction"], second=table["prediction"])
        return table.iloc[:, 1:].set_axis(list(self._classes.values()), axis=1)

    def predict_risk(
        self, data: Any, *, node: Any = None, skip_unknown: bool = False
    ) -> pd.DataFrame:
        """Gives the chance of an event by each time in the job's `risk_at`, in a column each."""
        if "risk_at" not in self._spec:
            raise InputError("the job had no risk_at; fit it again with such as risk_at=[365]")
        table = self._predictions(data, node, skip_unknown)
        return table.iloc[:, 1:].set_axis(self._spec["risk_at"], axis=1)

    def score(self, data: Any, *, node: Any = None, skip_unknown: bool = False) -> dict[str, Any]:
        """Gives the loss and the other scores on rows that have labels, as `netfed score` does."""
        with Workspace() as space:
            arguments, _ = self._stage(space, data, node, skip_unknown)
            return dict(Command(["score", *arguments, "--json"], space.folder).json())

    def report(self) -> Report:
        """The report, which a notebook shows."""
        if "report.html" not in self._files:
            raise InputError("these results have no report, as they are only one site's models")
        return Report(self._files["report.html"].decode())

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Writes a results folder, for `netfed.load` and for the command line.

        If it cannot write all files, the folder stays as it was.
        """
        ids = self._ids.to_json()
        write_files(Path(folder).expanduser(), self._files | ({IDS: ids} if ids else {}))

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_make"}

    def __repr__(self) -> str:
        return as_text(self._parts())

    def _repr_html_(self) -> str:
        return as_html(self._parts())

    def _parts(self) -> list[Any]:
        """Paragraphs and tables."""
        warnings = [f"Warning: {text}" for text in self.summary.get("warnings", [])]
        tables = [self.table, self.survival, self.heterogeneity, self.validation]
        tables = [table for table in tables if table is not None]
        if (paths := self._weight_files) is not None:
            return [*describe_job(self.summary, len(paths)), *warnings]
        if "models.csv" not in self._files:
            return [f"This is {self.summary['question']}.", *tables, *warnings]
        weights = [self.models.head()]
        if self.effects is not None:
            weights = describe_effects(self._spec, self.effects, self.ratios, self.curves)
        job = describe_job(self.summary, len(self.models))
        return [*job, *weights, *tables, *self.notes, *warnings]

    @cached_property
    def _weight_files(self) -> dict[str, str] | None:
        return weight_files(self._files)

    @cached_property
    def _predictor(self) -> dict[str, Any]:
        if "predictor.json" not in self._files:
            raise InputError(f"these results have no model, as they are {self.summary['question']}")
        return dict(json.loads(self._files["predictor.json"]))

    @cached_property
    def _spec(self) -> dict[str, Any]:
        return dict(self._predictor["job"])

    @cached_property
    def _family(self) -> dict[str, Any]:
        if self._spec["loss"] not in losses():
            raise InputError("these results have a loss that only a later netfed knows; upgrade")
        return losses()[self._spec["loss"]]

    @cached_property
    def _classes(self) -> dict[str, Any]:
        names = self._spec.get("classes", ["0", "1"])
        are_whole = all(re.fullmatch(r"0|-?[1-9]\d*", name) for name in names)
        return {name: int(name) if are_whole else name for name in names}

    def _by_name(self, table: str) -> Any:
        content = self._files.get(f"{table}.csv")
        if content is None:
            return None
        frame = read_csv(content, _COLUMNS_OF_TEXT.get(table, []))
        return frame.iloc[:, 1:].set_axis(pd.Index(frame.iloc[:, 0], name=frame.columns[0]))

    def _by_keys(self, table: str, *further: str) -> Any:
        frame = self._by_name(table)
        if frame is None:
            return None
        keys = [frame.index.name, *further]
        frame = frame.reset_index()
        if "node" in keys:
            frame["node"] = self._ids.index(frame["node"])
        return frame.set_index(keys)

    def _by_node(self, table: str) -> Any:
        frame = self._by_name(table)
        if frame is None:
            return None
        frame = frame.set_axis(self._ids.index(frame.index))
        if table in ("models", "errors"):
            frame = frame.astype(float)
        return frame.sort_index(kind="stable") if frame.index.dtype.kind in "iufM" else frame

    def _stage_models(self, space: Workspace) -> None:
        if self._weight_files is not None:
            raise InputError("only your own code can apply your model; use weights or module")
        for name in self._files.keys() & FOR_PREDICTIONS:
            (space.results / name).write_bytes(self._files[name])

    def _stage(
        self, space: Workspace, data: Any, node: Any, skip_unknown: bool
    ) -> tuple[list[object], Frame | None]:
        predictor = self._predictor
        self._stage_models(space)
        flags, frame = stage_rows(space, predictor, data, node)
        return ["results", *(["--skip-unknown"] if skip_unknown else []), *flags], frame

    def _predictions(
        self, data: Any, node: Any, skip_unknown: bool, ends: tuple[str, ...] = ()
    ) -> pd.DataFrame:
        with Workspace() as space:
            arguments, frame = self._stage(space, data, node, skip_unknown)
            flags = ["--interval"] if ends else []
            text = Command(["predict", *arguments, *flags], space.folder).output()
        if self._family["has_score_per_class"]:
            columns = ["prediction", *(f"probability:{name}" for name in self._classes)]
            table = read_csv(text, ["prediction"], only=columns)
            table["prediction"] = table["prediction"].map(self._classes)
        else:
            header = text.partition(b"\n")[0].decode(errors="replace").strip().split(",")
            risks = header[len(header) - len(self._spec.get("risk_at", [])) :]
            table = read_csv(text, only=["prediction", *ends, *risks]).astype(float)
        return table if frame is None or frame.index is None else table.set_axis(frame.index)


def collect(space: Workspace, notes: list[str]) -> Result:
    """Takes the results that a command has written."""
    return Result(take_files(space.results), space.ids, notes)


def load(folder: str | os.PathLike[str]) -> Result:
    """Reads a results folder, whether `Result.save` or the command line wrote it."""
    files = load_files(folder)
    ids = NodeIds.from_json(files[IDS]) if IDS in files else NodeIds()
    return Result(files, ids, notes_in(files))
