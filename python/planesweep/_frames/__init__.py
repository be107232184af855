"""Drop-ins for functions of GeoPandas and tobler.

Only geometry and row positions go to the engine. The other columns stay in pandas, whatever they
hold, and are joined to the engine's rows by position.
"""

from ._clip import clip
from ._dissolve import dissolve
from ._interpolate import area_interpolate
from ._overlay import overlay
from ._sjoin import sjoin, sjoin_nearest

__all__ = ["area_interpolate", "clip", "dissolve", "overlay", "sjoin", "sjoin_nearest"]
