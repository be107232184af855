"""Turns what users give as a table into a path or an Arrow stream."""

import os
import sys
from typing import Any, Protocol, cast

from ._optional import require
from .errors import DataError


class ArrowStream(Protocol):
    """A table of pyarrow, Polars, DuckDB, pandas or any other library that speaks Arrow."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any: ...


Table = ArrowStream | str | os.PathLike[str]


def readable(name: str, table: Table) -> str | ArrowStream:
    if isinstance(table, str | os.PathLike):
        return os.fsdecode(table)
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(table, pandas.Series):
        table = table.to_frame("geometry" if table.dtype.name == "geometry" else table.name)
    if pandas and isinstance(table, pandas.DataFrame):
        return _of_frame(name, table)
    polars = sys.modules.get("polars")
    if polars and isinstance(table, polars.DataFrame):
        # Polars exports a column of that type with a buffer that Arrow does not allow.
        table = table.cast({polars.Null: polars.String})
    if hasattr(table, "__arrow_c_stream__"):
        return table
    raise TypeError(
        f"The table {name} cannot be a {type(table).__name__}. Give a GeoDataFrame, a path, or "
        f"anything with __arrow_c_stream__. A value for ${name} belongs in params."
    )


def _of_frame(name: str, frame: Any) -> ArrowStream:
    """The levels of the index become columns if they have names."""
    pyarrow = require("pyarrow", "A table of pandas")
    levels = [it for it in frame.index.names if it is not None and it not in frame.columns]
    frame = frame.reset_index(levels) if levels else frame
    fields, columns = [], []
    for label, column in frame.items():
        if column.dtype.name == "geometry":
            layer = require("geopandas", "A column of geometry").GeoSeries(column).to_frame("it")
            converted = pyarrow.table(layer.set_geometry("it").to_arrow(index=False))
            fields.append(converted.field(0).with_name(str(label)))
            columns.append(converted.column(0))
            continue
        try:
            columns.append(pyarrow.array(column, from_pandas=True))
        except (pyarrow.ArrowException, OverflowError) as error:
            raise DataError(
                f"Arrow cannot hold the column {label!r} of the table {name}: {error}. "
                "Drop it, or convert it with astype(str)."
            ) from None
        fields.append(pyarrow.field(str(label), columns[-1].type))
    # A frame without columns still has rows.
    table = pyarrow.table({"rows": pyarrow.nulls(len(frame))}).select([])
    if columns:
        table = pyarrow.Table.from_arrays(columns, schema=pyarrow.schema(fields))
    return cast(ArrowStream, table)
