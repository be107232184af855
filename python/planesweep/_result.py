"""The result of a query, and the ways to read, write and show it."""

from __future__ import annotations

import base64
import html
import os
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

from ._native import Query
from ._optional import require
from .errors import DataError, Error, SqlError

if TYPE_CHECKING:
    import geopandas
    import pandas
    import pyarrow

    from ._session import Session

SHOWN_ROWS = 10
# A notebook stores its pictures, so the map that it shows unasked is held to a size.
DRAWN_ROWS = 10_000
DRAWN_WIDTH = 700


class Result:
    """The rows of a query. It is lazy: the query runs anew each time that they are read."""

    def __init__(self, session: Session, query: Query) -> None:
        self._session = session
        self._query = query

    @property
    def columns(self) -> list[str]:
        """The names of the columns. They are known without running the query."""
        return [name for name, _ in self._query.columns()]

    def to_arrow(self) -> pyarrow.Table:
        """All rows. Geometry is GeoArrow's WKB, with its CRS."""
        pyarrow = require("pyarrow", "to_arrow")
        stream = self._query.stream(self._session._line())
        schema = pyarrow.schema(stream.schema())
        return pyarrow.Table.from_batches(map(pyarrow.record_batch, stream), schema)

    def to_batches(self) -> Iterator[pyarrow.RecordBatch]:
        """The rows as they are computed. Dropping the iterator cancels the query."""
        pyarrow = require("pyarrow", "to_batches")
        return map(pyarrow.record_batch, self._query.stream(self._session._line()))

    def to_pandas(self) -> pandas.DataFrame:
        """All rows. Geometry is WKB, as bytes."""
        require("pandas", "to_pandas")
        return self.to_arrow().to_pandas()

    def to_geopandas(self, geometry: str | None = None) -> geopandas.GeoDataFrame:
        """All rows, with each column of geometry in its CRS.

        Args:
            geometry: The active geometry column. By default it is the one called `geometry` or
                `geom`, or else the first.
        """
        geopandas = require("geopandas", "to_geopandas")
        names = self._geometry_columns()
        if not names or geometry not in (None, *names):
            wanted = "" if geometry is None else f" {geometry!r}"
            raise SqlError(
                f"The result has no geometry column{wanted}. Use to_pandas(), or cast one of its "
                f"columns ({', '.join(self.columns)}) with ::geometry."
            )
        active = geometry or next(it for it in ("geometry", "geom", *names) if it in names)
        table = self.to_arrow()
        try:
            return geopandas.GeoDataFrame.from_arrow(table, geometry=active)
        except NotImplementedError as error:
            raise DataError(f"{error}. Draw arcs as lines with ST_CurveToLine.") from None

    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any:
        """The rows as they are computed, for pyarrow, Polars, DuckDB and others."""
        return self._query.stream(self._session._line()).export().__arrow_c_stream__()

    def write(
        self,
        path: str | os.PathLike[str],
        *,
        format: str | None = None,
        partition_by: str | Sequence[str] = (),
        **options: str | float | bool,
    ) -> int:
        """Writes a file or a folder as `COPY` does, and gives the number of rows.

        Args:
            path: Its extension chooses the format. The file appears whole, or not at all.
            format: The format, if the path does not tell it.
            partition_by: The columns whose values become folders.
            options: The options of the format, such as `layer="roads"`.
        """
        values: list[object] = [os.fsdecode(path)]
        statement = "COPY (FROM result) TO ?"
        if format is not None:
            if not format.isalnum():
                raise ValueError(f"format must be a name such as 'csv', not {format!r}.")
            statement += f" STORED AS {format}"
        if keys := [partition_by] if isinstance(partition_by, str) else partition_by:
            quoted = ('"' + key.replace('"', '""') + '"' for key in keys)
            statement += f" PARTITIONED BY ({', '.join(quoted)})"
        if options:
            statement += f" OPTIONS ({', '.join(['? ?'] * len(options))})"
        for name, value in options.items():
            values += [name, str(value).lower() if isinstance(value, bool) else str(value)]
        _, [[count]] = self._session.sql(statement, values, result=self)._query.table(1)
        return int(count)

    def map(self, **options: str | float | bool) -> Map:
        """Draws all rows, with options such as `color="density"` and `title="People"`."""
        with tempfile.TemporaryDirectory(prefix="planesweep-") as folder:
            path = Path(folder, "map.svg")
            self.write(path, format=None, partition_by=(), **options)
            return Map(path.read_text(encoding="utf-8"))

    def show(self, rows: int = SHOWN_ROWS) -> None:
        """Prints the first rows as a table."""
        print(self._text(rows))

    def __repr__(self) -> str:
        return self._text(SHOWN_ROWS)

    def _repr_mimebundle_(self, **_: object) -> dict[str, str]:
        """A table and a map for a notebook, from one run of the query."""
        if not self.columns:
            return {"text/plain": repr(self)}
        has_geometry = bool(self._geometry_columns())
        head, count = self._head(DRAWN_ROWS if has_geometry else SHOWN_ROWS)
        text, columns = head._query.table(SHOWN_ROWS)
        note = _note(count, SHOWN_ROWS, DRAWN_ROWS if has_geometry else SHOWN_ROWS)
        page = f"{_html_table(self.columns, columns)}<p>{note}</p>"
        if has_geometry and count:
            page += head._html_map(is_whole=count <= DRAWN_ROWS)
        return {"text/plain": text + note, "text/html": page}

    def __reduce__(self) -> NoReturn:
        raise TypeError(
            "A result cannot go to another process. Send its to_arrow() or to_geopandas()."
        )

    def _geometry_columns(self) -> list[str]:
        return [name for name, is_geometry in self._query.columns() if is_geometry]

    def _head(self, rows: int) -> tuple[Result, int]:
        """One row more than asked for is kept and counted, to tell whether there are more."""
        query, count = self._query.head(rows + 1, self._session._line())
        return Result(self._session, query), count

    def _text(self, rows: int) -> str:
        if not self.columns:
            return "Done"
        head, count = self._head(rows)
        return head._query.table(rows)[0] + _note(count, rows, rows)

    def _html_map(self, is_whole: bool) -> str:
        options: dict[str, str | float] = {"width": DRAWN_WIDTH, "hover": False}
        if not is_whole:
            options["caption"] = "Only the first rows. map() draws all."
        try:
            picture = base64.b64encode(self.map(**options).svg.encode()).decode()
        except Error as error:
            return f"<p>There is no map. {html.escape(str(error))}</p>"
        return f'<img alt="A map of the rows" src="data:image/svg+xml;base64,{picture}">'


class Map:
    """A drawing of a result, which a notebook shows. `svg` is its text."""

    def __init__(self, svg: str) -> None:
        self.svg = svg

    def __repr__(self) -> str:
        return "<planesweep.Map>"

    def _repr_svg_(self) -> str:
        return self.svg


def _note(count: int, shown: int, counted: int) -> str:
    if count <= shown:
        return f"{count} row" if count == 1 else f"{count} rows"
    return f"The first {shown} " + ("rows" if count > counted else f"of {count:,} rows")


def _html_table(names: list[str], columns: list[list[str]]) -> str:
    def row(tag: str, cells: Sequence[str]) -> str:
        return f"<tr>{''.join(f'<{tag}>{html.escape(cell)}</{tag}>' for cell in cells)}</tr>"

    body = "".join(row("td", cells) for cells in zip(*columns, strict=True))
    return f"<table><thead>{row('th', names)}</thead><tbody>{body}</tbody></table>"
