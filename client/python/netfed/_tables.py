"""Reads the tables that the engine writes."""

import csv
import io
import itertools
from collections.abc import Collection, Sequence

import pandas as pd
import pyarrow as pa
import pyarrow.csv


def read_csv(text: bytes, names: Collection[str] = (), only: Sequence[str] = ()) -> pd.DataFrame:
    """Reads numbers to the last bit. The first column, and those of `names`, hold text."""
    header = next(csv.reader(io.TextIOWrapper(io.BytesIO(text), "utf-8", newline="")))
    is_text = [place == 0 or name in names for place, name in enumerate(header)]
    keys = [str(place) for place in range(len(header))]
    # Arrow's threads let go of their source after the call has returned. If that is an object of
    # Python's and the interpreter is ending by then, the process aborts. So Arrow gets a copy.
    source = pa.BufferOutputStream()
    source.write(text)
    table = pyarrow.csv.read_csv(
        source.getvalue(),
        pyarrow.csv.ReadOptions(column_names=keys, skip_rows_after_names=1, block_size=len(text)),
        pyarrow.csv.ParseOptions(newlines_in_values=True),
        pyarrow.csv.ConvertOptions(
            column_types={key: pa.string() for key in itertools.compress(keys, is_text)},
            include_columns=[keys[header.index(name)] for name in only],
        ),
    )
    columns = {}
    for key, column in zip(table.column_names, table.columns, strict=True):
        if is_text[int(key)]:
            columns[key] = [_unguarded(cell) for cell in column.to_pylist()]
        else:
            columns[key] = (column if column.type == pa.int64() else column.cast("f8")).to_numpy()
    frame = pd.DataFrame(columns)
    return frame.set_axis([_unguarded(header[int(key)]) for key in columns], axis=1)


def _unguarded(cell: str) -> str:
    """netfed puts an apostrophe before a name that a spreadsheet would run as a formula."""
    return cell[1:] if cell.startswith("'") and cell.lstrip("'")[:1] in tuple("=+-@") else cell
