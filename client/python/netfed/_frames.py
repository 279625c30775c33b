"""Frames of pandas, Polars and Arrow, written as the text that the engine reads."""

import os
from collections.abc import Collection, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute
import pyarrow.csv

from netfed._errors import InputError
from netfed._node_ids import NodeIds, plain, text_of

# A frame has no titles, totals or decimal commas, and none of its rows may be taken for such.
FRAME_FLAGS = ("--tidy", "--header-line=1", "--decimal=point", "--first-row=0")

_ROWS_AT_A_TIME = 100_000
_TICKS_IN_A_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}


def as_path(data: Any) -> Path | None:
    """The path, if the data is one that the engine reads by itself."""
    if not isinstance(data, str | os.PathLike):
        return None
    path = Path(data).expanduser().absolute()
    return None if path.suffix.lower() in (".parquet", ".pq") else path


class Frame:
    """Named columns, each a pandas Series or an Arrow array."""

    def __init__(self, data: Any) -> None:
        if isinstance(data, str | os.PathLike):
            data = _read_parquet(Path(data).expanduser())
        if isinstance(data, Mapping):
            data = pd.DataFrame(data)
        self._coded_text: list[str] = []
        self.index = data.index if isinstance(data, pd.DataFrame) else None
        if isinstance(data, pd.DataFrame):
            pairs = [(str(name), column) for name, column in data.items()]
        elif hasattr(data, "__arrow_c_stream__"):
            table = data.to_arrow() if hasattr(data, "to_arrow") else pa.table(data)
            pairs = list(zip(table.column_names, table.columns, strict=True))
            self._coded_text = [] if hasattr(data, "to_arrow") else _coded_text_in(table.schema)
        else:
            raise InputError(
                f"data must be a pandas or Polars frame, an Arrow table or a path, not {type(data)}"
            )
        self.columns: dict[str, Any] = dict(pairs)
        self.rows = len(pairs[0][1]) if pairs else 0
        if len(self.columns) < len(pairs):
            names = [name for name, _ in pairs]
            twice = next(name for name in names if names.count(name) > 1)
            raise InputError(f'column "{twice}" appears twice; rename one')

    def find(self, name: object) -> str | None:
        """The column that the engine would take for this name."""
        wanted = str(name).strip().casefold()
        return next((known for known in self.columns if known.strip().casefold() == wanted), None)

    def keep(self, names: Iterable[object]) -> None:
        kept = {self.find(name) for name in names}
        self.columns = {name: column for name, column in self.columns.items() if name in kept}

    def name_nodes(self, name: str, ids: NodeIds) -> None:
        """Replaces the ids in a column by their texts. A level of pandas' index counts as one."""
        if self.find(name) is None and self.index is not None and name in self.index.names:
            self.columns = {name: pd.Series(self.index.get_level_values(name)), **self.columns}
        if (found := self.find(name)) is None:
            return
        column = self.columns[found]
        if isinstance(column, pd.Series):
            codes, distinct = pd.factorize(column)
            ids.dtype = distinct.dtype if ids.dtype is None else ids.dtype
            places, distinct = pa.array(codes, mask=codes < 0), list(distinct)
        else:
            encoded = _decoded(self._arrow(found)).combine_chunks().dictionary_encode()
            places, distinct = encoded.indices, encoded.dictionary.to_pylist()
        self.columns[found] = pa.array(ids.add(distinct), pa.string()).take(places)

    def decode_text(self) -> None:
        """Makes plain text of the columns in which Arrow's dictionary only saves room."""
        for name in self._coded_text:
            self.columns[name] = _decoded(self._arrow(name))

    def is_boolean(self, name: object) -> bool:
        found = self.find(name)
        return found is not None and pa.types.is_boolean(_decoded(self._arrow(found)).type)

    def may_have_empty_rows(self) -> bool:
        """False if some column is sure to show a letter or a digit in each row."""

        def is_filled(column: Any) -> bool:
            has_letters = pa.compute.match_substring_regex(
                column.cast(pa.large_string()), "[[:alnum:]]"
            )
            return bool(pa.compute.all(has_letters, skip_nulls=False).as_py())

        return not any(is_filled(_writable(name, self._arrow(name))) for name in list(self.columns))

    def holds_text(self, name: str) -> bool:
        kind = self._arrow(name).type
        return bool(pa.types.is_string(kind) or pa.types.is_large_string(kind))

    def values(self, name: str) -> list[Any]:
        return list(_decoded(self._arrow(name)).unique().drop_null().to_pylist())

    def levels(self, name: str, with_unused: bool) -> list[Any] | None:
        """The values of a categorical column in their order, and else nothing."""
        column = self._arrow(name)
        if not pa.types.is_dictionary(column.type):
            return None
        declared = column.unify_dictionaries().combine_chunks().dictionary.to_pylist()
        used = set(self.values(name))
        return [value for value in declared if with_unused or value in used]

    def write(self, path: Path) -> None:
        table = pa.table({name: _writable(name, self._arrow(name)) for name in self.columns})

        def text_from(first: int) -> Any:
            text = pa.BufferOutputStream()
            options = pyarrow.csv.WriteOptions(include_header=first == 0)
            pyarrow.csv.write_csv(table.slice(first, _ROWS_AT_A_TIME), text, options)
            return text.getvalue()

        with path.open("wb") as file, ThreadPoolExecutor(min(pa.cpu_count(), 4)) as pool:
            file.writelines(pool.map(text_from, range(0, max(self.rows, 1), _ROWS_AT_A_TIME)))

    def _arrow(self, name: str) -> Any:
        column = self.columns[name]
        if isinstance(column, pd.Series):
            column = _from_pandas(column)
        column = pa.chunked_array([column]) if isinstance(column, pa.Array) else column
        self.columns[name] = _without_views(column)
        return self.columns[name]


def _read_parquet(path: Path) -> Any:
    from pyarrow import parquet

    try:
        table = parquet.read_table(path)
    except (OSError, pa.ArrowException) as error:
        raise InputError(f"{path}: cannot be read as Parquet: {error}") from None
    # pandas stores an index that has no name as such a column.
    return table.drop_columns([n for n in table.column_names if n.startswith("__index_level_")])


def _from_pandas(column: pd.Series) -> Any:
    if isinstance(column.dtype, pd.CategoricalDtype):
        values = _from_pandas(pd.Series(column.cat.categories))
        if isinstance(column.cat.categories, pd.IntervalIndex):
            values = pa.array([str(interval) for interval in column.cat.categories])
        codes = column.cat.codes.to_numpy()
        values = values.combine_chunks() if isinstance(values, pa.ChunkedArray) else values
        return pa.DictionaryArray.from_arrays(pa.array(codes, mask=codes < 0), values)
    try:
        return pa.array(column, from_pandas=True)
    except (pa.ArrowException, OverflowError, TypeError):
        gaps = column.isna()
        cells = [None if gap else text_of(value) for value, gap in zip(column, gaps, strict=True)]
        return pa.array(cells, pa.string())


def _coded_text_in(schema: Any) -> list[str]:
    described = (schema.pandas_metadata or {}).get("columns", [])
    categoricals = {
        column["name"] for column in described if column["pandas_type"] == "categorical"
    }
    return [
        field.name
        for field in schema
        if pa.types.is_dictionary(field.type)
        and "string" in str(field.type.value_type)
        and not (field.type.ordered or field.metadata or field.name in categoricals)
    ]


def _without_views(column: Any) -> Any:
    """Few of Arrow's functions take string views, and older versions cannot even cast them."""

    def as_text(array: Any) -> Any:
        return pa.array(array.to_pylist(), pa.large_string())

    kind = column.type
    if pa.types.is_string_view(kind):
        return pa.chunked_array(map(as_text, column.chunks), pa.large_string())
    if not pa.types.is_dictionary(kind) or not pa.types.is_string_view(kind.value_type):
        return column
    chunks = [
        pa.DictionaryArray.from_arrays(c.indices, as_text(c.dictionary)) for c in column.chunks
    ]
    return pa.chunked_array(chunks, pa.dictionary(kind.index_type, pa.large_string()))


def _decoded(column: Any) -> Any:
    return column.cast(column.type.value_type) if pa.types.is_dictionary(column.type) else column


def _writable(name: str, column: Any) -> Any:
    column = _decoded(column)
    kind = column.type
    # A narrower number is widened first, or its shortest digits would stand for another double.
    if pa.types.is_floating(kind):
        return column.cast(pa.float64())
    if pa.types.is_boolean(kind):
        return column.cast(pa.int8())
    if pa.types.is_integer(kind):
        return column
    if pa.types.is_duration(kind):
        ticks = column.cast(pa.int64()).cast(pa.float64(), safe=False)
        return pa.compute.divide(ticks, 86400.0 * _TICKS_IN_A_SECOND[kind.unit])
    try:
        return column.cast(pa.large_string())
    except pa.ArrowException:
        raise InputError(
            f'column "{name}" holds {kind}; turn it into numbers or text, or drop it'
        ) from None


def cells_of(values: Collection[Any]) -> list[Any]:
    """Values of a category or a label, as `Frame.write` writes them."""
    values = [plain(value) for value in values]
    return [
        int(v) if isinstance(v, bool) else v if isinstance(v, float) else text_of(v) for v in values
    ]
