"""Builds the frame of a spatial join from the positions of its pairs."""

import warnings
from collections import Counter
from collections.abc import Hashable, Mapping

import numpy
import pandas
from geopandas import GeoDataFrame
from numpy.typing import NDArray

from . import _layers
from ._layers import Positions


def joined(
    left: GeoDataFrame,
    right: GeoDataFrame,
    first: Positions,
    second: Positions,
    how: str,
    suffixes: tuple[str | None, str | None],
    extra: Mapping[str, NDArray[numpy.float64]],
    ranks: Positions | None = None,
) -> GeoDataFrame:
    """The main side, which is the right one only in a right join, keeps its geometry and its index.

    The other side's index becomes columns. Rows are in the order of the main side, and then by
    the `ranks` of the pairs, or else in the order of the other side. `extra` has more columns, with
    a value for each pair.
    """
    main, other = (1, 0) if how == "right" else (0, 1)
    frames, positions = [left, right], [first, second]
    geometry, index = frames[main].geometry.name, frames[main].index
    frames[other] = frames[other].drop(columns=frames[other].geometry.name)

    alone = numpy.setdiff1d(numpy.arange(0 if how == "inner" else len(index)), positions[main])
    positions[main] = numpy.concatenate([positions[main], alone])
    positions[other] = numpy.concatenate([positions[other], numpy.full(len(alone), -1)])
    ties = positions[other] if ranks is None else numpy.concatenate([ranks, alone])
    order = numpy.lexsort((ties, positions[main]))

    taken = {*frames[0].columns, *frames[1].columns}
    labels = [_labels(*side, taken) for side in zip(frames, suffixes, strict=True)]
    labels = _told_apart(labels, suffixes, keep=[geometry if it == main else None for it in (0, 1)])
    sides = []
    for side, frame in enumerate(frames):
        if side == main:
            rows = _layers.rows_at(frame, positions[side][order])
            sides.append(rows.set_axis(labels[side][index.nlevels :], axis=1))
        else:
            rows = _layers.rows_at(frame.reset_index(), positions[side][order])
            sides.append(rows.set_axis(labels[side], axis=1))
    result = pandas.concat(sides, axis=1)
    for name, values in extra.items():
        result[name] = numpy.concatenate([values, numpy.full(len(alone), numpy.nan)])[order]
    names = [
        old if old is None else new for old, new in zip(index.names, labels[main], strict=False)
    ]
    result.index = index.take(positions[main][order]).set_names(names)
    return GeoDataFrame(result, geometry=geometry)


def _labels(frame: pandas.DataFrame, suffix: str | None, taken: set[Hashable]) -> list[Hashable]:
    """The names of the levels of the index, and then those of the columns."""
    levels = list(frame.index.names)
    for number, name in enumerate(levels):
        if name is None:
            levels[number] = f"index_{suffix}{number if len(levels) > 1 else ''}"
            if levels[number] in taken:
                raise ValueError(
                    f"'{levels[number]}' cannot be a column name in the frames being joined"
                )
    return [*levels, *frame.columns]


def _told_apart(
    labels: list[list[Hashable]], suffixes: tuple[str | None, str | None], keep: list[Hashable]
) -> list[list[Hashable]]:
    """Gives its side's suffix to each name that both sides have, but for that side's `keep`."""
    shared = [name for name in labels[0] if name in set(labels[1])]
    if shared and not any(suffixes):
        raise ValueError(f"columns overlap but no suffix specified: {pandas.Index(shared)}")
    renamed, repeated = [], set[Hashable]()
    for old, suffix, kept in zip(labels, suffixes, keep, strict=True):
        changes = set() if suffix is None else set(shared) - {kept}
        renamed.append([f"{name}_{suffix}" if name in changes else name for name in old])
        repeated |= {name for name in Counter(renamed[-1]) - Counter(old) if name in old}
    if repeated:
        warnings.warn(
            f"Passing 'suffixes' which cause duplicate columns {repeated} in the result is "
            "deprecated and will raise a MergeError in a future version.",
            FutureWarning,
            stacklevel=4,
        )
    return renamed
