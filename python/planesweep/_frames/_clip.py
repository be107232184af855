"""`geopandas.clip`, by a join with the union of the mask."""

import warnings
from collections.abc import Sequence
from typing import Any, TypeVar

import numpy
import pandas
import shapely
from geopandas import GeoDataFrame, GeoSeries

from .._session import sql
from . import _layers
from ._layers import COLLECTION, POINT, Shapes

Frame = TypeVar("Frame", GeoDataFrame, GeoSeries)

CLIPPED = """
SELECT position, {piece} AS geometry
FROM layer JOIN (SELECT ST_Union_Agg(geometry) AS mask FROM masks) ON ST_Intersects(geometry, mask)
"""
IN_MASK = "ST_Intersection(geometry, mask)"
# A rectangle does not keep what lies only on its border, but for a single point.
IN_RECTANGLE = """
CASE WHEN GeometryType(geometry) = 'POINT' THEN ST_Force2D(geometry)
     ELSE ST_Difference(ST_Intersection(geometry, mask), ST_Boundary(mask)) END
"""


def clip(
    gdf: Frame,
    mask: GeoDataFrame | GeoSeries | shapely.Polygon | shapely.MultiPolygon | Sequence[float],
    keep_geom_type: bool = False,
    sort: bool = False,
) -> Frame:
    """Keeps what lies inside a mask, as `geopandas.clip` does.

    Args:
        gdf: A layer.
        mask: A layer, a polygon, or a rectangle as (minx, miny, maxx, maxy).
        keep_geom_type: Whether to keep only pieces of the type that `gdf` has.
        sort: Whether rows keep their order. If not, they are in that of GeoPandas's spatial index,
            which takes time to build.
    """
    if not isinstance(gdf, GeoDataFrame | GeoSeries):
        raise TypeError(f"'gdf' should be GeoDataFrame or GeoSeries, got {type(gdf)}")
    piece = IN_MASK
    if isinstance(mask, GeoDataFrame | GeoSeries):
        _layers.warn_of_other_crs(gdf, mask)
        masks = _layers.shapes_of(mask)
    elif isinstance(mask, shapely.Polygon | shapely.MultiPolygon):
        masks = numpy.array([mask])
    elif not pandas.api.types.is_list_like(mask):
        raise TypeError(
            "'mask' should be GeoDataFrame, GeoSeries,(Multi)Polygon or list-like, "
            f"got {type(mask)}"
        )
    elif len(mask) != 4:
        raise TypeError("If 'mask' is list-like, it must have four values (minx, miny, maxx, maxy)")
    else:
        masks, piece = numpy.array([shapely.box(*mask)]), IN_RECTANGLE

    shapes = _layers.shapes_of(gdf)
    # Single points are not computed, so they stay as they are.
    is_point = shapely.get_type_id(shapes) == shapely.GeometryType.POINT
    _layers.warn_of_heights("clip", shapes[~is_point])
    tables = {"layer": _layers.layer(shapes), "masks": _layers.layer(masks)}
    positions, pieces = _layers.read(sql(CLIPPED.format(piece=piece), None, **tables))
    order = numpy.argsort(positions if sort else _layers.ranks_in_tree(gdf)[positions])
    order = order[~shapely.is_empty(pieces[order])]
    positions = positions[order]
    pieces = numpy.where(is_point[positions], shapes[positions], pieces[order])

    clipped, column = gdf.take(positions), _layers.geometry_column(pieces, gdf)
    if isinstance(clipped, GeoSeries):
        clipped = GeoSeries(column, index=clipped.index, name=clipped.name)
    else:
        clipped[gdf.geometry.name] = column
    return _of_own_type(clipped, shapes) if keep_geom_type and len(clipped) else clipped


def _of_own_type(clipped: Any, original: Shapes) -> Any:
    own = _layers.simple_families(original)
    if COLLECTION in _layers.families(original):
        refusal = "a GeoDataFrame with GeometryCollection"
    elif len(own) > 1:
        refusal = "a mixed type GeoDataFrame"
    elif own == {POINT}:
        return clipped
    else:
        if COLLECTION in _layers.families(_layers.shapes_of(clipped)):
            clipped = clipped.explode(index_parts=False)
        return clipped[_layers.families(_layers.shapes_of(clipped)) == own.pop()]
    warnings.warn(f"keep_geom_type can not be called on {refusal}.", stacklevel=3)
    return clipped
