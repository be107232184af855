"""Describes Python's values to the engine, which makes a constant of each."""

import datetime
import decimal
import math
import numbers
import os
import sys
from collections.abc import Mapping, Sequence
from types import SimpleNamespace as Typed

Parameters = Mapping[str, object] | Sequence[object]


def described(parameters: Parameters) -> dict[str, object]:
    """By name. The values of a sequence are named from 1."""
    if isinstance(parameters, str | bytes) or not isinstance(parameters, Mapping | Sequence):
        raise TypeError(f"params must be a dict or a list, not {type(parameters).__name__}.")
    pairs = parameters.items() if isinstance(parameters, Mapping) else enumerate(parameters, 1)
    return {str(name): _value(value, name) for name, value in pairs}


def _value(value: object, name: object) -> object:
    # A value can be of a package's type only if that package has been imported.
    numpy, pandas, shapely = map(sys.modules.get, ["numpy", "pandas", "shapely"])
    if pandas and (value is pandas.NA or value is pandas.NaT):
        return None
    if numpy and isinstance(value, numpy.ndarray | numpy.generic):
        if value.dtype.kind in "Mm":
            value = value.astype(f"{value.dtype.kind}8[us]")
        return _value(value.tolist(), name)
    if shapely and isinstance(value, shapely.Geometry):
        return Typed(wkb=shapely.to_wkb(value, hex=True, include_srid=True))
    match value:
        case None | bool() | str():
            return value
        case os.PathLike():
            return os.fsdecode(value)
        case numbers.Integral() if not -(2**63) <= int(value) < 2**64:
            return _decimal(decimal.Decimal(int(value)), name)
        case numbers.Integral():
            return Typed(digits=str(int(value)))
        case float() if math.isfinite(value):
            return Typed(digits=repr(float(value)))
        case float():
            return Typed(text=repr(float(value)), to="Float64")
        case decimal.Decimal():
            return _decimal(value, name)
        case bytes() | bytearray() | memoryview():
            return Typed(hex=value.hex())
        case datetime.datetime():
            zone = "" if value.utcoffset() is None else ', "UTC"'
            return Typed(text=value.isoformat(), to=f"Timestamp(us{zone})")
        case datetime.date():
            return Typed(text=value.isoformat(), to="Date32")
        case datetime.time() if value.tzinfo is None:
            return Typed(text=value.isoformat(), to="Time64(us)")
        case datetime.timedelta():
            text = f"{value.days} days {value.seconds} seconds {value.microseconds} microseconds"
            return Typed(text=text, to="Interval(MonthDayNano)")
        case list() | tuple():
            return [_value(item, name) for item in value]
    raise TypeError(
        f"The parameter ${name} cannot be a {type(value).__name__}. Give a number, a text, a time, "
        "bytes, a geometry or a list. A table is passed by keyword."
    )


def _decimal(value: decimal.Decimal, name: object) -> object:
    text = f"{value:f}"
    whole, _, fraction = text.lstrip("-").partition(".")
    if not value.is_finite() or len(whole + fraction) > 38:
        raise ValueError(f"The parameter ${name} is no number of at most 38 digits: {value}.")
    return Typed(text=text, to=f"Decimal128(38, {len(fraction)})")
