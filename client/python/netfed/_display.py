"""What a result looks like in a notebook and at a prompt."""

import html
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

if TYPE_CHECKING:
    from netfed._result import Result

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


def _effects(result: "Result") -> list[Any]:
    ratios = result.ratios
    parts: list[Any] = [
        result.effects if ratios is None else ratios.drop("intercept", errors="ignore")
    ]
    if result.curves is not None:
        curved = ", ".join(result.curves.index.unique())
        parts.append(
            f"The effects of {curved} bend, so these are only their mean slopes or trends. "
            "`curves` has their shapes."
        )
    if result._spec["multilevel"].get("caution") and "privacy" not in result._spec:
        parts.append(
            "The effects are drawn towards none, most where the evidence is weak. "
            "multilevel={'caution': 0} gives the classical ones."
        )
    return parts


def _parts(result: "Result") -> list[Any]:
    """Paragraphs and tables."""
    summary = result.summary
    parts: list[Any] = [f"Models of {len(result.models):,} nodes."]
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
    parts += [result.models.head()] if result.effects is None else _effects(result)
    return [*parts, *result.notes, *(f"Warning: {text}" for text in summary.get("warnings", []))]


def _digits(value: float) -> str:
    return f"{value:.4g}"


def as_text(result: "Result") -> str:
    return "\n".join(
        part
        if isinstance(part, str)
        else f"\n{part.to_string(float_format=_digits, max_rows=40, max_cols=12)}\n"
        for part in _parts(result)
    ).rstrip()


def as_html(result: "Result") -> str:
    return "".join(
        f"<p>{html.escape(part)}</p>"
        if isinstance(part, str)
        else part.to_html(float_format=_digits, max_rows=40, max_cols=12)
        for part in _parts(result)
    )
