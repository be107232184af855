"""`geopandas.overlay`, by `ST_Overlay`."""

import warnings
from typing import Literal, get_args

import numpy
import pandas
import pyarrow
from geopandas import GeoDataFrame, GeoSeries

from .._result import Result
from .._session import sql
from . import _layers
from ._layers import COLLECTION, MISSING, POLYGON, Positions, Shapes

How = Literal["intersection", "union", "identity", "symmetric_difference", "difference"]

# Layers of polygons are cut all at once.
OF_POLYGONS = """
SELECT position_1, position_2, geometry FROM ST_Overlay(a, b, how => $how, keep_geom_type => $keep)
"""
# Points and lines are cut pair by pair, so the lines of one layer do not cut each other.
PAIRS = """
SELECT a.position AS position_1, b.position AS position_2,
       ST_Intersection(a.geometry, b.geometry) AS geometry
FROM a JOIN b ON ST_Intersects(a.geometry, b.geometry)
"""
REST_OF_FIRST = """
SELECT position, NULL::BIGINT AS other, geometry FROM ST_Overlay(a, b, how => 'difference')
"""
REST_OF_BOTH = """
SELECT position_1, position_2, geometry FROM ST_Overlay(a, b, how => 'symmetric_difference')
"""
OF_OTHERS = {
    "intersection": PAIRS,
    "union": f"{PAIRS} UNION ALL {REST_OF_BOTH}",
    "identity": f"{PAIRS} UNION ALL {REST_OF_FIRST}",
    "symmetric_difference": REST_OF_BOTH,
    "difference": REST_OF_FIRST,
}

# Of a collection, the parts of one dimension stay. Another row keeps all of its geometry or none.
ONE_DIMENSION = """
SELECT first, second, coalesce(ST_NumGeometries(parts), 0) AS kept_parts,
  CASE WHEN parts IS NULL AND ST_Dimension(geometry) = $dimension THEN geometry
       WHEN ST_NumGeometries(parts) = 1 THEN ST_GeometryN(parts, 1)
       WHEN ST_NumGeometries(parts) > 1 THEN parts END AS geometry
FROM (SELECT *, CASE WHEN GeometryType(geometry) = 'GEOMETRYCOLLECTION'
                     THEN ST_CollectionExtract(geometry, $dimension + 1) END AS parts
      FROM pieces)
"""


def overlay(
    df1: GeoDataFrame,
    df2: GeoDataFrame,
    how: How = "intersection",
    keep_geom_type: bool | None = None,
    make_valid: bool = True,
) -> GeoDataFrame:
    """Cuts two layers into each other, as `geopandas.overlay` does.

    Args:
        df1: A layer of points, of lines or of polygons.
        df2: Another such layer.
        how: Which pieces to keep.
        keep_geom_type: Whether to keep only pieces of the type that `df1` has. None does so too,
            and warns if there were others. True is the fastest.
        make_valid: If false, an invalid polygon is an error.
    """
    if how not in get_args(How):
        raise ValueError(f"`how` was '{how}' but is expected to be in {list(get_args(How))}")
    if isinstance(df1, GeoSeries) or isinstance(df2, GeoSeries):
        raise NotImplementedError("overlay currently only implemented for GeoDataFrames")
    _layers.warn_of_other_crs(df1, df2)
    shapes = [_layers.shapes_of(df1), _layers.shapes_of(df2)]
    families = [_layers.simple_families(own) for own in shapes]
    for number, own_families in enumerate(families, 1):
        if len(own_families) > 1:
            raise NotImplementedError(f"df{number} contains mixed geometry types.")
    _layers.warn_of_heights("overlay", *shapes)
    dimension = None if keep_geom_type is not None and not keep_geom_type else _dimension(df1, how)

    layers = [_layers.layer(own) for own in shapes]
    if not make_valid:
        for own, layer in zip(shapes, layers, strict=True):
            _refuse_invalid(own, layer)
    are_polygons = families[0] | families[1] <= {POLYGON}
    pieces = _pieces(layers, how, are_polygons, bool(keep_geom_type) and dimension is not None)
    if dimension is None or are_polygons and keep_geom_type and how == "intersection":
        first, second, geometry = _layers.read(pieces)
        is_kept = numpy.ones(len(first), bool)
    else:
        kept = sql(ONE_DIMENSION, {"dimension": dimension}, pieces=pieces)
        first, second, kept_parts, geometry = _layers.read(kept)
        is_kept = _layers.families(geometry) != MISSING
        # GeoPandas counts the rows that go, and the parts that stay of collections.
        if keep_geom_type is None and (count := (~is_kept).sum() + kept_parts.sum()):
            warnings.warn(
                f"`keep_geom_type=True` in overlay resulted in {count} dropped geometries of "
                "different geometry types than df1 has. Set `keep_geom_type=False` to retain all "
                "geometries",
                stacklevel=2,
            )

    # Pairs come first, then what is left of df1, then what is left of df2.
    order = numpy.lexsort((second, first, second < 0, first < 0))
    order = order[is_kept[order]]
    if how == "difference":
        rest = df1.take(first[order]).reset_index(drop=True)
        rest[df1.geometry.name] = _layers.geometry_column(geometry[order], df1)
        return rest
    left = _attributes(df1, first[order], has_gaps=bool((first < 0).any()))
    right = _attributes(df2, second[order], has_gaps=how == "identity" or bool((second < 0).any()))
    both = left.merge(right, left_index=True, right_index=True, suffixes=("_1", "_2"))
    both["geometry"] = _layers.geometry_column(geometry[order], df1)
    return GeoDataFrame(both, geometry="geometry")


def _dimension(frame: GeoDataFrame, how: How) -> int | None:
    """That of the pieces to keep, which the first row decides."""
    if len(frame) == 0:
        if how != "intersection":
            warnings.warn(
                "`keep_geom_type=True` is invalid when df1 is empty as there is no geometry type "
                "to keep. Setting `keep_geom_type=False`",
                stacklevel=3,
            )
        return None
    [family] = _layers.families(_layers.shapes_of(frame)[:1])
    if family in (COLLECTION, MISSING):
        raise TypeError(f"`geom_type` does not support {frame.geom_type.iloc[0]}.")
    return int(family)


def _refuse_invalid(shapes: Shapes, layer: pyarrow.Table) -> None:
    if (_layers.families(shapes) == POLYGON).all():
        invalid = sql("SELECT count(*) FROM layer WHERE NOT ST_IsValid(geometry)", layer=layer)
        [[count]] = _layers.read(invalid)
        if count:
            raise ValueError(
                f"You have passed make_valid=False along with {count} invalid input geometries. "
                "Use make_valid=True or make sure that all geometries are valid before using "
                "overlay."
            )


def _pieces(layers: list[pyarrow.Table], how: How, are_polygons: bool, keep: bool) -> Result:
    """Without `keep`, pairs that only touch have a row too."""
    query, values = OF_OTHERS[how], {}
    if are_polygons and how != "difference":
        query, values = OF_POLYGONS, {"how": how, "keep": keep}
    return sql(
        f"FROM ({query}) AS piece(first, second, geometry) WHERE ST_IsEmpty(geometry) IS NOT TRUE",
        values,
        a=layers[0],
        b=layers[1],
    )


def _attributes(frame: GeoDataFrame, positions: Positions, has_gaps: bool) -> pandas.DataFrame:
    """With gaps, the types are those that can hold a missing value, though no row may need to."""
    columns = frame.drop(columns=[frame.geometry.name, "geometry"], errors="ignore")
    if has_gaps and (positions >= 0).all():
        return _layers.rows_at(columns, numpy.append(positions, -1)).iloc[:-1]
    return _layers.rows_at(columns, positions)
