"""Graphs and places, written as the files that the engine reads."""

import csv
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from netfed._errors import InputError
from netfed._frames import Frame, as_path
from netfed._node_ids import NodeIds, text_of


def graph_keys(graph: Any, ids: NodeIds, path: Path) -> dict[str, Any]:
    """The job's keys for the graph, which is written to `path` unless it is a file already."""
    if (own := as_path(graph)) is not None:
        return {"graph": str(own)}
    if hasattr(graph, "is_directed") and hasattr(graph, "edges"):
        _write_edges(path, ids, list(graph.nodes), graph.edges(data="weight", default=1))
    elif hasattr(graph, "tocoo"):
        _write_matrix(path, ids, graph)
    elif isinstance(graph, Sequence) and not isinstance(graph, str):
        nodes = list(dict.fromkeys(node for edge in graph for node in edge[:2]))
        _write_edges(path, ids, nodes, ((*edge, 1)[:3] for edge in graph))
    else:
        _write_edge_frame(path, ids, graph)
    return {"graph": str(path), "graph_header": True}


def _write_edges(path: Path, ids: NodeIds, nodes: Sequence[Any], edges: Iterable[Any]) -> None:
    lone = dict.fromkeys(ids.add(nodes))
    with path.open("w", newline="", encoding="utf-8") as file:
        rows = csv.writer(file, quoting=csv.QUOTE_ALL)
        rows.writerow(["source", "target", "weight"])
        for source, target, weight in edges:
            ends = [text_of(source), text_of(target)]
            rows.writerow([*ends, text_of(weight)])
            for end in ends:
                lone.pop(end, None)
        rows.writerows([node, "", ""] for node in lone)


def _write_matrix(path: Path, ids: NodeIds, matrix: Any) -> None:
    if matrix.shape[0] != matrix.shape[-1]:
        raise InputError(f"a graph's matrix must be square, not of shape {matrix.shape}")
    entries = matrix.tocoo().astype(float)
    entries.sum_duplicates()
    edges = zip(entries.row.tolist(), entries.col.tolist(), entries.data.tolist(), strict=True)
    _write_edges(path, ids, range(matrix.shape[0]), edges)


def _write_edge_frame(path: Path, ids: NodeIds, edges: Any) -> None:
    # A dictionary may be columns of edges, but just as well each node's neighbours.
    if not isinstance(edges, str | os.PathLike) and not hasattr(edges, "__arrow_c_stream__"):
        raise InputError(
            "a graph must be a frame or a list of edges, a networkx graph, a SciPy sparse matrix "
            f"or a path, not {type(edges)}"
        )
    frame = Frame(edges)
    # The engine tells which columns are the ends. Any but the weights may be.
    for name in list(frame.columns):
        if name.casefold() not in ("weight", "weights"):
            frame.name_nodes(name, ids)
    frame.write(path)


def places_flags(places: Any, node: str, ids: NodeIds, path: Path) -> list[str]:
    if places is None:
        return []
    if (own := as_path(places)) is not None:
        return [f"--places={own}"]
    frame = Frame(places)
    for name in dict.fromkeys((node, "node")):
        frame.name_nodes(name, ids)
    frame.write(path)
    return [f"--places={path}"]
