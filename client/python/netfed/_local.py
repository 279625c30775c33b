"""Jobs on one's own data, with daemons that live as long as the call."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from netfed._engine import FRAME, Command, losses
from netfed._errors import Error
from netfed._frames import FRAME_FLAGS, Frame, as_path, cells_of
from netfed._jobs import ROLES, JobLike, Keys, Workspace, fit_flags
from netfed._local_model import LocalModel
from netfed._progress import follow
from netfed._result import Result, collect
from netfed._study import Folder, Study, carry_out

_FLAGS = ("sites", "threads", "decimal", "header_line", "sheet")
# The name after a formula's bar, whose bracket belongs to no function.
_GROUP = re.compile(r"(?<![\w.])\((?:[^()]|\([^()]*\))*\|\s*(?:`([^`]+)`|([\w.]+))\s*\)")


def fit(
    data: Any,
    label: str | None = None,
    *,
    formula: str | None = None,
    node: str = "node",
    graph: Any = None,
    places: Any = None,
    method: str | None = None,
    ignore: str | Iterable[str] = (),
    progress: bool = True,
    **keys: Any,
) -> Result:
    """Drafts a job from the data, compares a few models and keeps one, as `netfed fit` does.

    Args:
        data: A pandas or Polars frame, an Arrow table, or the path of a table or a folder.
        label: The column to predict.
        formula: In place of `label`: the one model to fit, as R writes it. The name after a bar
            is the node column. `where=` and `derive=` are keys like any other.
        node: The column that says whose row it is.
        graph: Which nodes are alike: a frame of edges, a networkx graph, a SciPy sparse matrix or
            a path.
        places: A frame or a path with each node's coordinates, for the report's map and for a
            graph if none is given.
        method: "multilevel" or "gtv", to try only that one.
        ignore: Columns to leave out.
        progress: Whether long work shows a bar.
        keys: Keys of a job file, as in `loss="poisson"`. `sites` and `threads` are numbers as for
            the command, and `decimal`, `header_line` and `sheet` say how to read a file.
    """
    ignore = [ignore] if isinstance(ignore, str) else list(ignore)
    keys["formula"] = formula
    node = _node_column(node, keys)
    with Workspace() as space:
        flags = _take_flags(keys)
        table, typed = _stage(space, data, node, {**keys, "label": label}, ignore, drafts=True)
        arguments = [
            *["fit", *table, *flags, *fit_flags(label, method, ignore)],
            *space.settings(keys | typed | {"graph": graph}),
            *space.places_flags(places, node),
        ]
        return _finish(space, [*arguments, *_node_flags(node, keys)], progress)


def run(
    job: JobLike,
    data: Any,
    *,
    node: str = "node",
    graph: Any = None,
    places: Any = None,
    progress: bool = True,
    **keys: Any,
) -> Result:
    """Runs one job as it is given, as `netfed run` does.

    Args:
        job: A dictionary with the keys of a job file, or the path of one.
        data: As for `fit`, or a `LocalModel` such as a `netfed.torch.Model`.
        keys: Keys that override the job's. The other arguments are those of `fit`.
    """
    with Workspace() as space:
        if isinstance(data, LocalModel):
            # One program takes all steps in turn, so further sites would only add messages.
            keys = {"sites": 1, "model": "own", "graph": graph} | keys
            flags = [*_take_flags(keys), *space.places_flags(places, node)]
            return _run_own(space, data, [*space.job_flags(job, keys), *flags], progress)
        flags = _take_flags(keys)
        # Only the engine reads a job's file, which must then list any categories itself.
        known = {**job, **keys} if isinstance(job, Mapping) else None
        node = _node_column(node, known or keys)
        table, typed = _stage(space, data, node, known, [], drafts=False)
        if isinstance(job, Mapping):
            job, keys = {**job, **typed}, {key: keys[key] for key in keys if key not in typed}
        arguments = [
            *["run", *space.job_flags(job, keys | {"graph": graph})],
            *["--data", *table, *flags, *space.places_flags(places, node)],
        ]
        return _finish(space, [*arguments, *_node_flags(node, known or keys)], progress)


def study(
    plan: JobLike,
    data: Any,
    *,
    node: str = "node",
    out: Folder | None = None,
    progress: bool = True,
    **keys: Any,
) -> Study:
    """Runs all analyses of a plan, as `netfed study` does.

    Args:
        plan: A dictionary with the keys of a plan, or the path of one.
        out: A folder for the results. A later call with it does only what is missing or changed.
        keys: Keys that all analyses inherit. The other arguments are those of `fit`.
    """
    with Workspace() as space:
        flags = _take_flags(keys) + ([] if node == "node" else [f"--node-column={node}"])
        known = {"name": "study", **plan, **keys} if isinstance(plan, Mapping) else None
        table, typed = _stage(space, data, node, known, [], drafts=False)
        job = space.job_flags(plan, keys) if known is None else space.job_flags(known | typed, {})
        return carry_out(space, [*job, "--data", *table, *flags], out, progress)


def _run_own(space: Workspace, model: LocalModel, flags: list[object], progress: bool) -> Result:
    """An exception of the model's is raised as it is."""
    from netfed._serve import serving  # It loads gRPC, which nothing else needs.

    failures: list[BaseException] = []
    with serving(model, space.folder / "model.sock", space.ids, failures.append):
        try:
            result = _finish(space, ["run", *flags, "--model=unix:model.sock"], progress)
        except Error:
            if not failures:
                raise
        else:
            result._make = getattr(model, "make", None)
            return result
    raise failures[0]


def _node_column(node: str, keys: Keys) -> str:
    group = _GROUP.search(str(keys.get("formula")))
    return (group[1] or group[2]) if group and node == "node" else node


def _node_flags(node: str, keys: Keys) -> list[str]:
    """A formula that does not speak of nodes needs no column of them."""
    return [] if node == "node" and keys.get("formula") else [f"--node-column={node}"]


def _take_flags(keys: Keys) -> list[str]:
    values = {name.replace("_", "-"): keys.pop(name, None) for name in _FLAGS}
    return [f"--{name}={value}" for name, value in values.items() if value is not None]


def _stage(
    space: Workspace, data: Any, node: str, keys: Keys | None, ignore: list[str], drafts: bool
) -> tuple[list[object], Keys]:
    """Gives the arguments that name the table, and the keys that its columns' types imply."""
    if (path := as_path(data)) is not None:
        return [path], {}
    frame = Frame(data)
    frame.name_nodes(node, space.ids)
    if drafts:
        frame.decode_text()
    typed: Keys = {}
    if keys is not None:
        typed = _categories(frame, keys, [node, *ignore]) | _classes(frame, keys, drafts)
    frame.write(space.folder / FRAME)
    return [FRAME, *FRAME_FLAGS], typed


def _as_cells(values: Any) -> Any:
    """Classes or a category's values, each of which may have several spellings."""
    if isinstance(values, Mapping):
        return {name: _as_cells(spellings) for name, spellings in values.items()}
    if isinstance(values, Iterable) and not isinstance(values, str):
        return [_as_cells(value) for value in values]
    return cells_of([values])[0]


def _categories(frame: Frame, keys: Keys, others: list[str]) -> Keys:
    given = keys.get("categories") or {}
    if not isinstance(given, Mapping):
        return {}
    categories = {
        name: _as_cells(values) if frame.is_boolean(name) else values
        for name, values in given.items()
    }
    features = keys.get("features")
    wanted = list(features) if features is not None and len(features) else list(frame.columns)
    taken = {frame.find(name) for name in [*others, *given, *(keys.get(r, "") for r in ROLES)]}
    for name in [] if isinstance(features, str) else map(frame.find, wanted):
        if name is None or name in taken:
            continue
        # Which values occur is a fact of the rows, which a private job must not use.
        levels = frame.levels(name, with_unused=keys.get("privacy") not in (None, "none"))
        if levels is not None and len(levels) > 1:
            categories[name] = cells_of(levels)
    return {"categories": categories} if categories else {}


def _classes(frame: Frame, keys: Keys, drafts: bool) -> Keys:
    name = frame.find(keys.get("event") or keys.get("label"))
    if name is None:
        return {}
    if keys.get("classes") is not None:
        return {"classes": _as_cells(keys["classes"])} if frame.is_boolean(name) else {}
    loss = keys.get("loss")
    of_classes = [family["name"] for family in losses().values() if family["has_classes"]]
    has_classes = loss in of_classes or keys.get("event") or (drafts and loss is None)
    levels = frame.levels(name, with_unused=False) if has_classes else None
    return {"classes": cells_of(levels)} if levels and len(levels) > 1 else {}


def _finish(space: Workspace, arguments: list[object], progress: bool) -> Result:
    command = Command([*arguments, "--out=results"], space.folder)
    follow(command.statuses(), progress)
    return collect(space, command.notes if arguments[0] == "fit" else [])
