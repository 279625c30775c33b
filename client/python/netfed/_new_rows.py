"""Hands the engine the rows that finished models are to be applied to."""

from typing import Any

import pyarrow as pa

from netfed._engine import FRAME
from netfed._frames import FRAME_FLAGS, Frame, as_path
from netfed._jobs import ROLES, Workspace

_ROW = "netfed row"


def stage_rows(
    space: Workspace, predictor: dict[str, Any], data: Any, node: Any
) -> tuple[list[object], Frame | None]:
    """Gives the flags that name the rows, and their frame unless `data` is a path."""
    node_columns = list(dict.fromkeys((predictor.get("node_column", "node"), "node")))
    spec = predictor["job"]
    arguments: list[object] = []
    if node is not None:
        arguments.append(f"--node={space.ids.add([node])[0]}")
    if (path := as_path(data)) is not None:
        return [*arguments, "--data", path], None
    frame = Frame(data)
    for column in node_columns:
        frame.name_nodes(column, space.ids)
    used = [*spec.get("features", []), *(spec[r] for r in ROLES if r in spec)]
    # Only the engine knows which columns those read.
    if not spec.keys() & {"formula", "derive", "strata"}:
        frame.keep([*node_columns, *used])
    # A row with nothing in it would else be a blank line.
    if frame.may_have_empty_rows():
        frame.columns[_ROW] = pa.repeat(1, frame.rows)
    frame.write(space.folder / FRAME)
    return [*arguments, "--data", FRAME, *FRAME_FLAGS], frame
