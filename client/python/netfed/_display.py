"""What a result looks like in a notebook and at a prompt."""

import html
import os
from pathlib import Path
from typing import Any

import pandas as pd

_FITS = {"alone": "each node alone", "one_model": "one model for all", "netfed": "netfed"}


class Report:
    """One page of HTML that needs no other file."""

    def __init__(self, page: str) -> None:
        self.html = page

    def save(self, path: str | os.PathLike[str]) -> None:
        Path(path).expanduser().write_text(self.html, encoding="utf-8")

    def __repr__(self) -> str:
        return "<netfed report; a notebook shows it, and .save(path) writes it for a browser>"

    def _repr_html_(self) -> str:
        # In a frame of its own, its styles and scripts cannot reach the notebook's.
        return (
            f'<iframe srcdoc="{html.escape(self.html)}" sandbox="allow-scripts" '
            'title="netfed report" style="width: 100%; height: 900px; border: 0"></iframe>'
        )


def describe_effects(spec: dict[str, Any], effects: Any, ratios: Any, curves: Any) -> list[Any]:
    parts = [effects if ratios is None else ratios.drop("intercept", errors="ignore")]
    if curves is not None:
        curved = ", ".join(curves.index.unique())
        parts.append(
            f"The effects of {curved} bend, so these are only their mean slopes or trends. "
            "`curves` has their shapes."
        )
    if spec["multilevel"].get("caution") and "privacy" not in spec:
        parts.append(
            "The effects are drawn towards none, most where the evidence is weak. "
            "multilevel={'caution': 0} gives the classical ones."
        )
    return parts


def describe_job(summary: dict[str, Any], models: int) -> list[Any]:
    parts: list[Any] = [f"Models of {models:,} nodes."]
    if summary:
        rows = f"{'about ' if summary.get('privacy') else ''}{summary['rows']:,} rows"
        ending = "converged" if summary["converged"] else "ended"
        parts = [
            f"{summary['method']} learnt from {rows} of {summary['nodes']:,} nodes, and {ending} "
            f"after {summary['rounds']:,} rounds."
        ]
    if privacy := summary.get("privacy"):
        parts.append(
            f"It is private, with epsilon {privacy['epsilon']:g} and delta {privacy['delta']:g}."
        )
    if scores := summary.get("scores"):
        table = pd.DataFrame({name: scores[key] for key, name in _FITS.items() if scores[key]})
        parts += [scores["verdict"], table.T.astype(float).dropna(axis=1, how="all")]
    return parts


def _digits(value: float) -> str:
    return f"{value:.4g}"


def as_text(parts: list[Any]) -> str:
    return "\n".join(
        part
        if isinstance(part, str)
        else f"\n{part.to_string(float_format=_digits, max_rows=40, max_cols=12)}\n"
        for part in parts
    ).rstrip()


def as_html(parts: list[Any]) -> str:
    return "".join(
        f"<p>{html.escape(part)}</p>"
        if isinstance(part, str)
        else part.to_html(float_format=_digits, max_rows=40, max_cols=12)
        for part in parts
    )
