"""`GeoDataFrame.dissolve`: pandas forms the groups, and `ST_Union` unites each."""

from typing import Any, Literal, get_args

import numpy
import pandas
import shapely
from geopandas import GeoDataFrame

from .._session import sql
from . import _layers

Method = Literal["unary", "coverage", "disjoint_subset"]

UNIONS = "SELECT number, {union} AS geometry FROM layer WHERE number >= 0 GROUP BY number"


def dissolve(
    gdf: GeoDataFrame,
    by: Any = None,
    aggfunc: Any = "first",
    as_index: bool = True,
    level: Any = None,
    sort: bool = True,
    observed: bool = False,
    dropna: bool = True,
    method: Method = "unary",
    grid_size: float | None = None,
    **kwargs: Any,
) -> GeoDataFrame:
    """Unites the geometries of each group, as `gdf.dissolve` does.

    Args:
        gdf: A layer.
        by: What to group by, as for pandas's `groupby`. By default all rows are one group.
        aggfunc: How the other columns are combined, as for pandas's `agg`.
        as_index: Whether the keys of the groups become the index, and not columns.
        level: As for `groupby`.
        sort: As for `groupby`.
        observed: As for `groupby`.
        dropna: As for `groupby`.
        method: All three give the exact union of any input.
        grid_size: The size of a grid to round the result to.
        kwargs: More arguments for `agg`.
    """
    if method != "unary" and grid_size is not None:
        raise ValueError(f"grid_size is not supported for method '{method}'.")
    if method not in get_args(Method):
        raise ValueError(
            f"Method '{method}' not recognized. Use 'coverage', 'unary' or 'disjoint_subset'."
        )
    if by is None and level is None:
        by = numpy.zeros(len(gdf), dtype="int64")
    grouping = {"by": by, "level": level, "sort": sort, "observed": observed, "dropna": dropna}
    name, shapes = gdf.geometry.name, _layers.shapes_of(gdf)
    _layers.warn_of_heights("dissolve", shapes)

    attributes = pandas.DataFrame(gdf).drop(columns=name)
    groups = attributes.groupby(**grouping)
    combined = groups.agg(aggfunc, **kwargs)
    combined.columns = combined.columns.to_flat_index()

    # A row whose key is dropped has no number, and neither has a category without rows.
    numbers = groups.ngroup().fillna(-1).to_numpy(dtype="int64")
    attributes[name] = numbers
    in_order = attributes.groupby(**grouping)[name].first()

    union, values = "ST_Union_Agg(geometry)", []
    if grid_size:
        union, values = "ST_Union(geometry, ?)", [float(grid_size)]
    layer = _layers.layer(shapes, number=numbers)
    found, unions = _layers.read(sql(UNIONS.format(union=union), values, layer=layer))
    column = pandas.Series(unions, index=found).reindex(in_order.to_numpy()).to_numpy(copy=True)
    column[pandas.isna(column)] = shapely.GeometryCollection()

    geometry = {name: _layers.geometry_column(column, gdf)}
    result = type(gdf)(geometry, index=in_order.index, geometry=name).join(combined)
    return result if as_index else result.reset_index()
