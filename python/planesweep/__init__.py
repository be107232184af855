"""Exact map overlay: SQL on Python's tables, and drop-ins for GeoPandas.

>>> import planesweep
>>> planesweep.sql("SELECT ST_Area(ST_MakeEnvelope(0, 0, 2, 3)) AS area").to_arrow().to_pylist()
[{'area': 6.0}]
"""

from typing import TYPE_CHECKING

from ._native import __version__
from ._result import Map, Result
from ._session import Session, connect, sql
from .errors import DataError, Error, InternalError, ResourcesError, SqlError

if TYPE_CHECKING:
    from ._frames import area_interpolate, clip, dissolve, overlay, sjoin, sjoin_nearest

__all__ = [
    "DataError",
    "Error",
    "InternalError",
    "Map",
    "ResourcesError",
    "Result",
    "Session",
    "SqlError",
    "__version__",
    "area_interpolate",
    "clip",
    "connect",
    "dissolve",
    "overlay",
    "sjoin",
    "sjoin_nearest",
    "sql",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """The drop-ins are loaded when first used, since they need GeoPandas."""
        if name not in __all__:
            raise AttributeError(f"module 'planesweep' has no attribute {name!r}")
        from ._optional import require

        for package in ("geopandas", "pyarrow"):
            require(package, f"planesweep.{name}")
        from . import _frames

        return getattr(_frames, name)

    def __dir__() -> list[str]:
        return [*__all__, "errors"]
