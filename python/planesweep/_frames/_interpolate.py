"""tobler's `area_interpolate`, on the areas that `ST_Overlay` finds."""

import warnings
from collections.abc import Hashable, Sequence
from typing import Any

import numpy
import pandas
from geopandas import GeoDataFrame
from numpy.typing import NDArray

from .._session import sql
from . import _layers

Numbers = NDArray[numpy.float64]

AREAS = """
SELECT position_1, position_2, ST_Area(geometry) FROM ST_Overlay(source, target)
ORDER BY position_1, position_2
"""


def area_interpolate(
    source_df: GeoDataFrame,
    target_df: GeoDataFrame,
    extensive_variables: Sequence[Hashable] | None = None,
    intensive_variables: Sequence[Hashable] | None = None,
    table: Any = None,
    allocate_total: bool = True,
    spatial_index: str = "auto",
    n_jobs: int = 1,
    categorical_variables: Sequence[Hashable] | None = None,
    categorical_frequency: bool = True,
) -> GeoDataFrame:
    """Moves values from one layer of polygons to another, as `tobler`'s function does.

    Args:
        source_df: The polygons that have the values.
        target_df: The polygons that get them.
        extensive_variables: Counts, which are shared out by area.
        intensive_variables: Rates, which are averaged by area.
        table: A SciPy sparse matrix of the shared areas, to use in place of an overlay.
        allocate_total: Whether all of a count goes to the targets that its source meets. If false,
            the part outside the targets is lost.
        spatial_index: It changes nothing.
        n_jobs: It changes nothing, since all cores are used.
        categorical_variables: Classes. Each value becomes a column.
        categorical_frequency: Whether such a column has the share of the target, and not the area.
    """
    if source_df.crs != target_df.crs:
        raise ValueError("Source and target dataframes have different crs. Please correct.")
    if spatial_index not in ("auto", "source", "target"):
        raise ValueError(
            f"'{spatial_index}' is not a valid option. Use 'auto', 'source' or 'target'."
        )
    if not (extensive_variables or intensive_variables or categorical_variables):
        raise ValueError("No variables to move. Name extensive, intensive or categorical ones.")
    if table is None:
        source, target = (_layers.layer(_layers.shapes_of(it)) for it in (source_df, target_df))
        sources, targets, areas = _layers.read(sql(AREAS, source=source, target=target))
    else:
        pairs = table.tocoo()
        sources, targets, areas = pairs.row, pairs.col, pairs.data.astype(float)

    def by_target(values: Numbers) -> Numbers:
        return numpy.bincount(targets, values, len(target_df)).astype(float)

    columns: list[tuple[Hashable, Numbers]] = []
    if extensive_variables:
        wholes = source_df.area.to_numpy()
        if allocate_total:
            wholes = numpy.bincount(sources, areas, len(source_df))
        shares = _ratio(areas, wholes[sources])
        for name in extensive_variables:
            columns.append((name, by_target(shares * _finite(source_df, name)[sources])))
    for name in intensive_variables or []:
        weighted = by_target(areas * _finite(source_df, name)[sources])
        columns.append((name, _ratio(weighted, by_target(areas))))
    if categorical_variables:
        own_areas = target_df.area.to_numpy() if categorical_frequency else 1.0
        for name in categorical_variables:
            for value in source_df[name].unique():
                is_of_class = (source_df[name] == value).to_numpy(dtype=bool, na_value=False)
                with numpy.errstate(invalid="ignore"):
                    covered = by_target(areas * is_of_class[sources]) / own_areas
                columns.append((f"{name}_{value}", covered))

    moved = pandas.concat([pandas.Series(values, name=name) for name, values in columns], axis=1)
    moved["geometry"] = target_df.geometry.array.copy()
    return GeoDataFrame(moved).set_index(target_df.index)


def _ratio(parts: Numbers, wholes: Numbers) -> Numbers:
    """A part of nothing is 0."""
    return parts / numpy.where(wholes == 0, 1.0, wholes)


def _finite(frame: GeoDataFrame, name: Hashable) -> Numbers:
    values = frame[name].to_numpy(dtype=float, na_value=numpy.nan)
    for word, test in [("nan", numpy.isnan), ("inf", numpy.isinf)]:
        if test(values).any():
            warnings.warn(f"{word} values in variable: {name}, replacing with 0", stacklevel=3)
    return numpy.where(numpy.isfinite(values), values, 0.0)
