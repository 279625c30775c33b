"""The engine knows nodes by text. This gives the caller's own ids back."""

import datetime
import json
import unicodedata
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from netfed._errors import InputError

_VERSION = 1


def plain(value: Any) -> Any:
    """A NumPy scalar as Python's."""
    if isinstance(value, np.datetime64):
        return pd.Timestamp(value)
    return value.item() if isinstance(value, np.generic) else value


def text_of(value: Any) -> str:
    """Equal ids have one text, so that 7.0 in a table is the 7 of a graph."""
    value = plain(value)
    if isinstance(value, tuple):
        return f"({', '.join(map(text_of, value))})"
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if type(value) is int:
        return str(value)
    return unicodedata.normalize("NFC", str(value)).replace("\xa0", " ").strip()


class NodeIds:
    def __init__(self) -> None:
        self._by_text: dict[str, Any] = {}
        self.dtype: Any = None  # That of the frame's node column, if it is known.

    def add(self, ids: Iterable[Any]) -> list[str]:
        """Gives the texts of distinct ids. The first to have a text is the one that comes back."""
        own: dict[str, Any] = {}
        for value in map(plain, ids):
            text = text_of(value)
            if text in own:
                raise InputError(
                    f"the nodes {own[text]!r} and {value!r} would have one name; write them alike"
                )
            own[text] = value
        self._by_text = own | self._by_text
        return list(own)

    def index(self, texts: Iterable[str]) -> pd.Index:
        ids = [self._by_text.get(text, text) for text in texts]
        index = pd.Index(ids, name="node", tupleize_cols=False)
        is_integer = pd.api.types.is_integer_dtype
        if is_integer(index) and self.dtype is not None and is_integer(self.dtype):
            narrow = index.astype(self.dtype)
            return narrow if (narrow == index).all() else index
        return index

    def to_json(self) -> bytes | None:
        """Nothing if all ids are their own texts."""
        ids = {text: _encode(value) for text, value in self._by_text.items() if value != text}
        return json.dumps({"version": _VERSION, "ids": ids}).encode() if ids else None

    @classmethod
    def from_json(cls, text: bytes) -> "NodeIds":
        ids = cls()
        try:
            stored = json.loads(text)
            if stored["version"] == _VERSION:
                ids._by_text = {text: _decode(value) for text, value in stored["ids"].items()}
                return ids
        except (AttributeError, KeyError, TypeError, ValueError):
            pass
        raise InputError("node_ids.json is damaged, or from a later netfed; upgrade, or delete it")


def _encode(value: Any) -> Any:
    value = plain(value)
    if isinstance(value, tuple):
        return [_encode(part) for part in value]
    if isinstance(value, datetime.date):
        return {"time" if isinstance(value, datetime.datetime) else "date": value.isoformat()}
    return value if isinstance(value, int | float | str) else text_of(value)


def _decode(value: Any) -> Any:
    if isinstance(value, list):
        return tuple(map(_decode, value))
    if isinstance(value, dict):
        is_time = "time" in value
        return (
            pd.Timestamp(value["time"]) if is_time else datetime.date.fromisoformat(value["date"])
        )
    return value
