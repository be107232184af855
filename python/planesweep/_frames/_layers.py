"""The way of geometry to the engine and back, and the checks that the drop-ins share."""

import gc
import warnings
from typing import Any

import numpy
import pandas
import pyarrow
import shapely
from geopandas import GeoDataFrame, GeoSeries
from geopandas.array import GeometryArray
from numpy.typing import NDArray

from .._result import Result
from ._geoarrow import encoded

Positions = NDArray[numpy.int64]
Shapes = NDArray[numpy.object_]

POINT, LINE, POLYGON, COLLECTION, MISSING = 0, 1, 2, 3, -1
# By Shapely's number for a type, whose -1 for a missing geometry picks the last.
_FAMILIES = numpy.array([POINT, LINE, LINE, POLYGON, POINT, LINE, POLYGON, COLLECTION, MISSING])


def shapes_of(frame: GeoDataFrame | GeoSeries) -> Shapes:
    return numpy.asarray(frame.geometry.array)


def families(shapes: Shapes) -> Positions:
    """For each, whether it is of points, lines or polygons, a collection, or missing."""
    return numpy.asarray(_FAMILIES[shapely.get_type_id(shapes)])


def simple_families(shapes: Shapes) -> set[int]:
    return set(numpy.unique(families(shapes)).tolist()) - {COLLECTION, MISSING}


def layer(shapes: Shapes, **columns: NDArray[Any]) -> pyarrow.Table:
    """A table with each geometry and its `position`. It has no CRS, so any two layers agree."""
    table = pyarrow.table({"position": numpy.arange(len(shapes)), **columns})
    return table.append_column(*encoded(shapes))


def read(result: Result) -> list[NDArray[Any]]:
    """The columns, with -1 for a missing position. Shapes are built while the engine goes on."""
    parts: list[list[NDArray[Any]]] = [[] for _ in result.columns]
    for batch in result.to_batches():
        for name, column, arrays in zip(batch.column_names, batch.columns, parts, strict=True):
            if column.null_count and pyarrow.types.is_integer(column.type):
                column = column.fill_null(-1)
            values = column.to_numpy(zero_copy_only=False)
            arrays.append(_decoded(values) if name == "geometry" else values)
    return [
        numpy.concatenate(arrays or [numpy.empty(0, object if name == "geometry" else int)])
        for name, arrays in zip(result.columns, parts, strict=True)
    ]


def _decoded(wkb: NDArray[numpy.object_]) -> Shapes:
    """Shapes hold no other objects, yet making many would have the collector search all memory."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        return numpy.asarray(shapely.from_wkb(wkb))
    finally:
        if was_enabled:
            gc.enable()


def geometry_column(shapes: Shapes, like: GeoDataFrame | GeoSeries) -> GeometryArray:
    return GeometryArray(shapes, crs=like.crs)


def rows_at(frame: pandas.DataFrame, positions: Positions) -> pandas.DataFrame:
    """The rows at these positions under a new index. For -1 there is a row of missing values."""
    plain = pandas.DataFrame(frame).reset_index(drop=True)
    rows = plain.reindex(positions) if (positions < 0).any() else plain.take(positions)
    return rows.reset_index(drop=True)


def ranks_in_tree(frame: GeoDataFrame | GeoSeries) -> Positions:
    """Each row's place in the order in which GeoPandas's index gives the rows of any search."""
    most = numpy.finfo(float).max
    in_order = frame.sindex.query(shapely.box(-most, -most, most, most))
    ranks = numpy.zeros(len(frame), numpy.int64)
    ranks[in_order] = numpy.arange(len(in_order))
    return ranks


def warn_of_other_crs(left: GeoDataFrame | GeoSeries, right: GeoDataFrame | GeoSeries) -> None:
    def spelt(frame: GeoDataFrame | GeoSeries) -> str:
        text: str = frame.crs.to_string() if frame.crs else "None"
        return text if len(text) <= 50 else f"{text[:50]} ..."

    if left.crs != right.crs:
        warnings.warn(
            "CRS mismatch between the CRS of left geometries and the CRS of right geometries.\n"
            "Use `to_crs()` to reproject one of the input geometries to match the CRS of the "
            f"other.\n\nLeft CRS: {spelt(left)}\nRight CRS: {spelt(right)}\n",
            stacklevel=3,
        )


def warn_of_heights(function: str, *layers: Shapes) -> None:
    if any((shapely.get_coordinate_dimension(shapes) > 2).any() for shapes in layers):
        warnings.warn(
            f"planesweep.{function} computes in two dimensions, so its result has no Z or M.",
            stacklevel=3,
        )
