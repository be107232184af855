"""`geopandas.sjoin` and `geopandas.sjoin_nearest`, by spatial joins."""

import math
import warnings
from collections.abc import Hashable
from typing import Any, Literal

import numpy
from geopandas import GeoDataFrame
from numpy.typing import ArrayLike, NDArray

from .._session import sql
from . import _layers
from ._layers import Positions, Shapes
from ._pairs import joined

How = Literal["left", "right", "inner"]

CONDITIONS = {
    None: "a.geometry && b.geometry",
    "contains": "ST_Contains(a.geometry, b.geometry)",
    "contains_properly": "ST_ContainsProperly(a.geometry, b.geometry)",
    "covered_by": "ST_CoveredBy(a.geometry, b.geometry)",
    "covers": "ST_Covers(a.geometry, b.geometry)",
    "crosses": "ST_Crosses(a.geometry, b.geometry)",
    "dwithin": "ST_DWithin(a.geometry, b.geometry, a.distance)",
    "intersects": "ST_Intersects(a.geometry, b.geometry)",
    "overlaps": "ST_Overlaps(a.geometry, b.geometry)",
    "touches": "ST_Touches(a.geometry, b.geometry)",
    "within": "ST_Within(a.geometry, b.geometry)",
}

NEIGHBOURS = """
SELECT a.position AS first, second, distance FROM a CROSS JOIN LATERAL (
  SELECT b.position AS second, ST_Distance(a.geometry, b.geometry) AS distance
  FROM b WHERE {conditions} ORDER BY distance LIMIT $count
) AS nearest WHERE distance IS NOT NULL
"""


def sjoin(
    left_df: GeoDataFrame,
    right_df: GeoDataFrame,
    how: How = "inner",
    predicate: str | None = "intersects",
    lsuffix: str | None = "left",
    rsuffix: str | None = "right",
    distance: ArrayLike | None = None,
    on_attribute: Hashable | list[Hashable] | None = None,
) -> GeoDataFrame:
    """Pairs the rows whose geometries pass a predicate, as `geopandas.sjoin` does.

    Args:
        left_df: A layer.
        right_df: Another layer.
        how: "left" and "right" also keep that layer's rows without a partner. The result has the
            geometry and the index of `right_df` for "right", and else those of `left_df`.
        predicate: A name such as "intersects", "within" or "dwithin".
        lsuffix: What the left one of two columns with the same name gets.
        rsuffix: What the right one gets.
        distance: For "dwithin": one distance, or one for each row of `left_df`.
        on_attribute: Columns that must be equal too.
    """
    is_many = isinstance(on_attribute, list | tuple)
    keys: Any = on_attribute if is_many else [] if on_attribute is None else [on_attribute]
    _check(left_df, right_df, how)
    _layers.warn_of_other_crs(left_df, right_df)
    _check_keys(left_df, right_df, keys)
    if predicate not in CONDITIONS:
        raise ValueError(
            f"Got predicate='{predicate}'; `predicate` must be one of {set(CONDITIONS)}"
        )
    if predicate == "dwithin" and distance is None:
        raise ValueError("'distance' parameter is required for 'dwithin' predicate")
    if predicate != "dwithin" and distance is not None:
        raise ValueError(
            "'distance' parameter is only supported in combination with 'dwithin' predicate"
        )

    limits = {} if distance is None else {"distance": _distances(distance, len(left_df))}
    pairs = sql(
        f"SELECT a.position AS first, b.position FROM a JOIN b ON {CONDITIONS[predicate]}",
        a=_layers.layer(_layers.shapes_of(left_df), **limits),
        b=_layers.layer(_layers.shapes_of(right_df)),
    )
    first, second = _layers.read(pairs)
    for key in keys:
        is_equal = left_df[key].values.take(first) == right_df[key].values.take(second)
        first, second = first[is_equal], second[is_equal]
    # Scripts that keep the first partner of each row depend on GeoPandas's order of the partners.
    ranks = None
    if how != "right" and predicate != "within" and numpy.bincount(first).max(initial=0) > 1:
        ranks = _layers.ranks_in_tree(right_df)[second]
    others = right_df.drop(columns=list(keys))
    return joined(left_df, others, first, second, how, (lsuffix, rsuffix), {}, ranks)


def sjoin_nearest(
    left_df: GeoDataFrame,
    right_df: GeoDataFrame,
    how: How = "inner",
    max_distance: float | None = None,
    lsuffix: str | None = "left",
    rsuffix: str | None = "right",
    distance_col: str | None = None,
    exclusive: bool = False,
) -> GeoDataFrame:
    """Pairs each row with all its equally nearest rows, as `geopandas.sjoin_nearest` does.

    Args:
        left_df: A layer.
        right_df: Another layer.
        how: "right" finds the nearest for each row of `right_df`, and the others for each of
            `left_df`. "left" and "right" also keep the rows without a partner.
        max_distance: Leaves out the rows that are farther away.
        lsuffix: What the left one of two columns with the same name gets.
        rsuffix: What the right one gets.
        distance_col: The name of a column for the distance.
        exclusive: Whether to pass over geometries that equal a row's own.
    """
    _check(left_df, right_df, how)
    _layers.warn_of_other_crs(left_df, right_df)
    for frame in (left_df, right_df):
        if frame.crs and frame.crs.is_geographic:
            warnings.warn(
                "Geometry is in a geographic CRS. Results from 'sjoin_nearest' are likely "
                "incorrect. Use 'GeoSeries.to_crs()' to re-project geometries to a projected CRS "
                "before this operation.\n",
                stacklevel=2,
            )
    if max_distance is not None and numpy.ndim(max_distance) > 0:
        raise ValueError("max_distance parameter only accepts scalar values")
    if max_distance is not None and max_distance <= 0:
        raise ValueError("max_distance must be greater than 0")

    left, right = _layers.shapes_of(left_df), _layers.shapes_of(right_df)
    if how == "right":
        second, first, distances = _nearest(right, left, max_distance, exclusive)
    else:
        first, second, distances = _nearest(left, right, max_distance, exclusive)
    extra = {} if distance_col is None else {distance_col: distances.astype(float)}
    return joined(left_df, right_df, first, second, how, (lsuffix, rsuffix), extra)


def _nearest(
    probes: Shapes, candidates: Shapes, limit: float | None, exclusive: bool
) -> tuple[Positions, Positions, NDArray[numpy.float64]]:
    """The engine finds a given number of neighbours. Rows whose last one ties ask for more."""
    conditions = ["NOT ST_IsEmpty(b.geometry)"]
    values: dict[str, float] = {}
    if limit is not None and math.isfinite(limit):
        conditions.append("ST_DWithin(a.geometry, b.geometry, $limit)")
        values["limit"] = float(limit)
    if exclusive:
        conditions.append("NOT ST_Equals(a.geometry, b.geometry)")
    query = NEIGHBOURS.format(conditions=" AND ".join(conditions))
    everything = _layers.layer(probes)
    asking, searched, count, found = everything, _layers.layer(candidates), 2, []
    while True:
        result = sql(query, values | {"count": count}, a=asking, b=searched)
        first, second, distances = _layers.read(result)
        least = numpy.full(len(probes), numpy.inf)
        numpy.minimum.at(least, first, distances)
        is_nearest = distances == least[first]
        may_have_more = numpy.bincount(first[is_nearest], minlength=len(probes)) == count
        is_final = is_nearest & ~may_have_more[first]
        found.append((first[is_final], second[is_final], distances[is_final]))
        if not may_have_more.any():
            first, second, distances = map(numpy.concatenate, zip(*found, strict=True))
            return first, second, distances
        asking, count = everything.filter(may_have_more), count * 8


def _distances(distance: ArrayLike, rows: int) -> NDArray[numpy.float64]:
    """No row is within a distance that is negative or NaN, and all are within an infinite one."""
    distances = numpy.asarray(distance, dtype=float)
    if distances.ndim > 1:
        raise ValueError("Distance array should be one dimensional")
    try:
        distances = numpy.broadcast_to(distances, rows)
    except ValueError:
        raise ValueError("Could not broadcast distance to match geometry") from None
    finite = numpy.minimum(distances, numpy.finfo(float).max)
    return numpy.ma.masked_array(finite, ~(distances >= 0))


def _check(left: object, right: object, how: str) -> None:
    for name, frame in [("left_df", left), ("right_df", right)]:
        if not isinstance(frame, GeoDataFrame):
            raise ValueError(f"'{name}' should be GeoDataFrame, got {type(frame)}")
    if how not in (hows := ["left", "right", "inner"]):
        raise ValueError(f'`how` was "{how}" but is expected to be in {hows}')


def _check_keys(left: GeoDataFrame, right: GeoDataFrame, keys: list[Hashable]) -> None:
    for key in keys:
        lacking = [name for name, frame in [("left", left), ("right", right)] if key not in frame]
        if lacking:
            where = "both of the dataframes" if lacking[1:] else f"the {lacking[0]} dataframe"
            raise ValueError(f"Expected column {key} is missing from {where}.")
        if key in (left.geometry.name, right.geometry.name):
            raise ValueError(
                "Active geometry column cannot be used as an input for on_attribute parameter."
            )
