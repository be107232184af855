"""Shapely's geometries as a column for the engine.

Writing WKB takes Shapely several times as long as copying coordinates, and nearly as long as an
overlay takes. So points, and lines or polygons of mostly one path each, go as GeoArrow's lists.
"""

import numpy
import pyarrow
import shapely
from numpy.typing import NDArray
from shapely import GeometryType

Shapes = NDArray[numpy.object_]
Counts = NDArray[numpy.integer]

# Taking a geometry apart is slower than writing its WKB, so it pays only for a few.
MOST_TAKEN_APART = 0.25


def encoded(shapes: Shapes) -> tuple[pyarrow.Field, pyarrow.Array]:
    """A line or a polygon may become a multi-geometry of one part. Z and M are left out."""
    types, sizes = shapely.get_type_id(shapes), shapely.get_num_coordinates(shapes)
    present = set(numpy.unique(types).tolist()) - {GeometryType.MISSING}
    if ((types == GeometryType.POINT) & (sizes == 1)).all():
        return _column("point", _vertices(shapes))
    if present <= {GeometryType.LINESTRING, GeometryType.MULTILINESTRING}:
        is_one_path = (types == GeometryType.LINESTRING) & (sizes > 0)
        if is_one_path.mean() >= 1 - MOST_TAKEN_APART:
            return _column("multilinestring", _lists(shapes, sizes, is_one_path, has_rings=False))
    if present <= {GeometryType.POLYGON, GeometryType.MULTIPOLYGON}:
        is_one_path = (types == GeometryType.POLYGON) & (sizes > 0)
        is_one_path &= shapely.get_num_interior_rings(shapes) == 0
        if is_one_path.mean() >= 1 - MOST_TAKEN_APART:
            return _column("multipolygon", _lists(shapes, sizes, is_one_path, has_rings=True))
    wkb = shapely.to_wkb(shapes, output_dimension=2)
    return _column("wkb", pyarrow.array(wkb, pyarrow.large_binary()))


def _column(encoding: str, values: pyarrow.Array) -> tuple[pyarrow.Field, pyarrow.Array]:
    metadata = {"ARROW:extension:name": f"geoarrow.{encoding}"}
    return pyarrow.field("geometry", values.type, metadata=metadata), values


def _vertices(shapes: Shapes) -> pyarrow.Array:
    numbers = pyarrow.array(shapely.get_coordinates(shapes).ravel())
    pair = pyarrow.list_(pyarrow.field("xy", pyarrow.float64(), nullable=False), 2)
    return pyarrow.FixedSizeListArray.from_arrays(numbers, type=pair)


def _lists(
    shapes: Shapes, sizes: Counts, is_one_path: NDArray[numpy.bool_], has_rings: bool
) -> pyarrow.Array:
    """Rows of parts, which are paths or lists of rings."""
    whole, divided = numpy.flatnonzero(is_one_path), numpy.flatnonzero(~is_one_path)

    def in_order(of_whole: Counts, of_divided: Counts, rows: Counts) -> Counts:
        order = numpy.argsort(numpy.concatenate([whole, rows]), kind="stable")
        return numpy.concatenate([of_whole, of_divided])[order]

    def nested(values: pyarrow.Array, counts: Counts, mask: object = None) -> pyarrow.Array:
        offsets = numpy.concatenate([[0], numpy.cumsum(counts, dtype=numpy.int64)])
        return pyarrow.LargeListArray.from_arrays(offsets, values, mask=mask)

    parts, owners = shapely.get_parts(shapes[divided], return_index=True)
    is_filled = ~shapely.is_empty(parts)
    parts, part_rows = parts[is_filled], divided[owners[is_filled]]
    paths, path_parts = parts, numpy.arange(len(parts))
    if has_rings:
        paths, path_parts = shapely.get_rings(parts, return_index=True)

    path_sizes = shapely.get_num_coordinates(paths)
    values = nested(_vertices(shapes), in_order(sizes[whole], path_sizes, part_rows[path_parts]))
    if has_rings:
        rings = numpy.bincount(path_parts, minlength=len(parts))
        values = nested(values, in_order(numpy.ones_like(whole), rings, part_rows))
    counts = numpy.bincount(part_rows, minlength=len(shapes)) + is_one_path
    return nested(values, counts, pyarrow.array(shapely.is_missing(shapes)))
