"""Copy CRSs between all formats, and ask PROJ where a point is before and after.

    python proj_crs.py target/release/planesweep

It needs pyproj, pyogrio, pyarrow and Shapely. Each definition is put word for word into a format
that can hold it, without planesweep. planesweep copies each file to every format, and each copy to
every format again. GDAL and pyarrow read the definitions back. A copy may be refused, but no point
may move by a centimetre, and planesweep must take each copy for the CRS of its source.
"""

import argparse
import contextlib
import itertools
import json
import math
import re
import sqlite3
import subprocess
import sys
import tempfile
import warnings
from collections import Counter
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet
import pyogrio
import pyogrio.raw
import pyproj
import shapely
from pyproj.exceptions import ProjError

Point = tuple[float, float]

TARGETS = ("parquet", "arrow", "gpkg", "fgb", "geojson")
READ_BY_GDAL = (".gpkg", ".fgb", ".geojson")
POINT = shapely.Point(1, 2).wkb
DIALECTS = ("WKT1_ESRI", "WKT1_GDAL", "WKT2_2015", "WKT2_2019")

CODES = """
    EPSG:4326 4269 4258 4149 4150 4807 4979 4230 4802 25832 3044 31467 3067 2180 5110 2263 2154
    27572 27700 28992 5070 3035 3857 3395 3002 3388 3413 3031 5041 32661 3032 2056 21781 3168 29873
    3078 2046 2053 22275 2065 5513 5514 6933 3410 9311 8857 4087 27200 5880 2066 3139 6201 6244 8441
    29701 31300 31370 27701 3993 9549 5225 10622 20790 31281 2314 7415 7405 6697 9518 3006 2193 7855
    6668 ESRI:102003 54042 54009 54030 54012 54008 54017 54019 54023 54024 54025 54029 54031 54049
    54052 54053 54090 53009 102035 102100 102480 102498 102718 102173 104905 IGNF:LAMB93 OGC:CRS84
    CRS83
"""

BESSEL = "+ellps=bessel +towgs84=598.1,73.7,418.2,0.202,0.045,-2.455,6.7"
GRID = "+x_0=123456 +y_0=-7890"
CENTRE = f"+lat_0=47 +lon_0=11 {GRID}"
PROJ_STRINGS = [
    *(f"+proj={name} {CENTRE} +k=0.9993 +datum=WGS84" for name in ("tmerc", "sterea", "stere")),
    *(f"+proj={name} {CENTRE} {BESSEL}" for name in ("laea", "aeqd", "cass", "poly", "somerc")),
    *(f"+proj={name} {CENTRE} +ellps=GRS80" for name in ("ortho", "gnom", "eqc", "qsc", "tcea")),
    *(f"+proj={name} {CENTRE} +lat_1=44 +lat_2=52 +datum=NAD83" for name in ("lcc", "aea", "eqdc")),
    *(f"+proj={name} +lon_0=11 +lat_ts=33 {GRID} +datum=WGS84" for name in ("merc", "cea", "eqc")),
    *(f"+proj={name} +lon_0=11 +lat_1=33 +R=6371000" for name in ("wintri", "wink2", "bonne")),
    *(f"+proj={name} +lon_0=11 +lat_ts=33 +datum=WGS84" for name in ("wink1", "wag3")),
    *(
        f"+proj={name} +lon_0=11 {GRID} +datum=WGS84"
        for name in "moll robin sinu mill eck4 gall vandg igh goode natearth eqearth hammer".split()
    ),
    f"+proj=tmerc +lon_0=9 +x_0=3500000 {BESSEL}",
    f"+proj=tmerc {CENTRE} +ellps=intl +towgs84=-87,-98,-121 +units=us-ft",
    f"+proj=tmerc {CENTRE} +a=6378300.789 +b=6356566.435 +to_meter=0.914398",
    f"+proj=tmerc {CENTRE} +ellps=bessel +pm=ferro +towgs84=577,90,463",
    f"+proj=tmerc {CENTRE} +ellps=intl +pm=-3.5 +units=km",
    *(f"+proj=tmerc {CENTRE} +datum=WGS84 +axis={axes}" for axes in ("wsu", "neu", "wnu", "swu")),
    f"+proj=lcc {CENTRE} +lat_1=47 +k_0=0.9998 +ellps=clrk80ign +pm=paris +towgs84=-168,-60,320",
    f"+proj=lcc {CENTRE} +lat_1=44 +lat_2=52 +k_0=1.00004 +datum=WGS84 +units=ft",
    f"+proj=lcc {CENTRE} +lat_1=40 +lat_2=0 +datum=WGS84",
    f"+proj=lcc {CENTRE} +lat_1=40 +datum=WGS84",
    f"+proj=merc +lon_0=11 +k=0.99 {GRID} +ellps=krass +towgs84=24,-123,-94,0.02,-0.25,-0.13,1.1",
    "+proj=merc +a=6378137 +b=6378137 +lat_ts=0 +lon_0=0 +x_0=0 +y_0=0 +k=1 +nadgrids=@null",
    "+proj=webmerc +lon_0=11 +datum=WGS84",
    f"+proj=stere +lat_0=90 +lat_ts=60 +lon_0=10 {GRID} +R=6370040",
    f"+proj=stere +lat_0=-90 +lat_ts=-65 +lon_0=10 {GRID} +datum=WGS84",
    f"+proj=stere +lat_0=-90 +k=0.98 +lon_0=10 {GRID} +datum=WGS84",
    "+proj=laea +lat_0=90 +lon_0=-33 +datum=WGS84",
    f"+proj=omerc +lat_0=47 +lonc=11 +alpha=33 +gamma=12 +k=0.9996 {GRID} +datum=WGS84",
    f"+proj=omerc +lat_0=47 +lonc=11 +alpha=-33 +no_uoff +k=0.9996 {GRID} +datum=WGS84",
    "+proj=omerc +lat_0=47 +lat_1=40 +lon_1=5 +lat_2=50 +lon_2=20 +datum=WGS84",
    f"+proj=krovak +lat_0=49.5 +lon_0=24.8 +alpha=30.28813975277778 +k=0.9999 {GRID} {BESSEL}",
    "+proj=krovak +ellps=bessel +axis=swu",
    "+proj=geos +h=35785831 +lon_0=9.5 +datum=WGS84",
    "+proj=geos +h=35785831 +lon_0=9.5 +sweep=x +datum=WGS84",
    "+proj=nsper +h=3000000 +lat_0=41 +lon_0=11 +R=6371000",
    "+proj=tpeqd +lat_1=40 +lon_1=5 +lat_2=50 +lon_2=20 +datum=WGS84",
    "+proj=utm +zone=33 +south +ellps=clrk66 +towgs84=1,2,3",
    "+proj=utm +zone=32 +datum=WGS84 +vunits=m",
    "+proj=utm +zone=32 +ellps=GRS80 +towgs84=0,0,0",
    "+proj=utm +zone=32 +datum=potsdam",
    "+proj=utm +zone=32 +datum=NAD83 +towgs84=10,20,30",
    "+proj=utm +zone=32 +ellps=bessel +nadgrids=@null",
    f"+proj=longlat {BESSEL}",
    "+proj=longlat +ellps=intl +pm=rome +towgs84=-104,-49,-9",
    "+proj=longlat +datum=WGS84 +lon_wrap=180",
    "+proj=ob_tran +o_proj=longlat +o_lat_p=39.25 +o_lon_p=0 +lon_0=18 +datum=WGS84",
    "+proj=ob_tran +o_proj=moll +o_lat_p=39.25 +o_lon_p=0 +lon_0=18 +datum=WGS84",
]


def codes() -> Iterator[str]:
    for word in CODES.split():
        if ":" in word:
            authority, word = word.split(":")
        yield f"{authority}:{word}"


def moved_east(wkt: str) -> str:
    """As people edit a definition: one number changes, and the name and the code stay."""
    easting = r'("(?:false.easting|easting at [a-z ]+)",)([-0-9.]+)'
    return re.sub(easting, lambda it: f"{it[1]}{float(it[2]) + 1000}", wkt, count=1, flags=re.I)


def is_read_back(code: str, wkt: str, place: Point) -> bool:
    """PROJ writes a few codes in WKT 1 that it then takes for another CRS, unlike planesweep."""
    point = sample(code, place)
    before, after = (point and places(it, *point) for it in (code, wkt))
    return not (before and after) or np.allclose(before[:2], after[:2], 0, 0.01)


def definitions() -> dict[str, Point]:
    """Each with a place within its area of use, and away from any origin."""
    found: dict[str, Point] = {}
    for number, text in enumerate([*codes(), "EPSG:25832+5783", *PROJ_STRINGS]):
        crs = pyproj.CRS(text)
        place = (13.0, -70.0 if "lat_0=-90" in text else 49.0)
        if (area := crs.area_of_use) and area.west < area.east:
            place = (0.6 * area.west + 0.4 * area.east, 0.6 * area.south + 0.4 * area.north)
        spellings = [text, moved_east(crs.to_wkt()) if number % 2 else crs.to_json()]
        for dialect in DIALECTS[: 3 if number % 3 else 4]:
            with contextlib.suppress(ProjError):
                is_edited = text[0] != "+" and dialect == DIALECTS[number % 3]
                wkt = crs.to_wkt(dialect)
                if text[0] == "+" or is_read_back(text, wkt, place):
                    spellings.append(moved_east(wkt) if is_edited else wkt)
        found |= dict.fromkeys(spellings, place)
    return found


@cache
def places(definition: str, x: float, y: float) -> list[float] | None:
    """Where a point is on WGS 84, and the unit and the datum of heights."""
    try:
        crs = pyproj.CRS(definition)
        to_earth = pyproj.Transformer.from_crs(crs, 4326, always_xy=True)
        place = to_earth.transform(x, y)
    except ProjError:
        return None
    heights = [axis.unit_conversion_factor for axis in crs.axis_info[2:] if crs.is_compound]
    return [*place, *heights] if math.isfinite(sum(place)) else None


def sample(definition: str, place: Point) -> Point | None:
    """The coordinates of a place, or else any that PROJ can find on the earth."""
    with contextlib.suppress(ProjError):
        from_earth = pyproj.Transformer.from_crs(4326, definition, always_xy=True)
        for x, y in (from_earth.transform(*place), (1e5, 2e5)):
            if places(definition, x, y):
                return x, y
    return None


def write_with_gdal(path: Path, crs: str) -> Path:
    points, ids = np.array([POINT], dtype=object), np.array([1])
    pyogrio.raw.write(path, points, [ids], ["id"], geometry_type="Point", crs=crs)
    return path


def write(definition: str, stem: Path) -> Iterator[Path]:
    """The files that hold a definition word for word."""
    is_wkt = definition.endswith("]")
    field = {"ARROW:extension:name": "geoarrow.wkb"}
    field["ARROW:extension:metadata"] = json.dumps({"crs": definition})
    table = pa.table([[POINT]], pa.schema([pa.field("geometry", pa.binary(), metadata=field)]))
    if definition.startswith("{"):
        column = {"encoding": "WKB", "geometry_types": [], "crs": json.loads(definition)}
        geo = {"version": "1.0.0", "primary_column": "geometry", "columns": {"geometry": column}}
        table = pa.table({"geometry": [POINT]}, metadata={"geo": json.dumps(geo)})
        pyarrow.parquet.write_table(table, path := stem.with_suffix(".parquet"))
        yield path
    elif not is_wkt:
        pyarrow.feather.write_feather(table, path := stem.with_suffix(".arrow"), "uncompressed")
        yield path
        crs = {"type": "name", "properties": {"name": definition}}
        feature = {"type": "Feature", "geometry": {"type": "Point", "coordinates": [1, 2]}}
        collection = {"type": "FeatureCollection", "crs": crs, "features": [feature]}
        (path := stem.with_suffix(".geojson")).write_text(json.dumps(collection))
        yield path
    else:
        path = stem.with_suffix(".gpkg" if "AXIS[" in definition else ".shp")
        write_with_gdal(path, "EPSG:3857")
        if path.suffix == ".shp":
            path.with_suffix(".prj").write_text(definition)
        else:
            with contextlib.closing(sqlite3.connect(path)) as database, database:
                change = "UPDATE gpkg_spatial_ref_sys SET organization = 'NONE', definition = ? "
                database.execute(change + "WHERE srs_id = 3857", [definition])
        yield path


def read(path: Path) -> str:
    """The CRS of a file, as another program finds it."""
    if path.suffix in READ_BY_GDAL:
        return str(pyogrio.read_info(path)["crs"])
    if path.suffix == ".parquet":
        geo = pyarrow.parquet.read_metadata(path).metadata[b"geo"]
        crs = json.loads(geo)["columns"]["geometry"]["crs"]
    else:
        field = pyarrow.feather.read_table(path).schema.field("geometry")
        crs = json.loads(field.metadata[b"ARROW:extension:metadata"])["crs"]
    return crs if isinstance(crs, str) else json.dumps(crs)


def run(binary: Path, statements: list[str]) -> str:
    """The error, if there is one."""
    done = subprocess.run([binary, "-c", ";".join(statements)], capture_output=True, text=True)
    return " ".join(done.stderr.split()) if done.returncode else ""


def agree(before: list[float] | None, after: list[float] | None) -> bool:
    if not before or not after or len(before) != len(after):
        return False
    return bool(np.allclose(before, after, 0, 1e-7))


def check(
    binary: Path, definition: str, place: Point, folder: Path, counts: Counter[str]
) -> Iterator[str]:
    point = sample(definition, place)
    if not point:
        counts["definitions that PROJ cannot use"] += 1
        return
    counts["definitions"] += 1
    before = places(definition, *point)
    for number, source in enumerate(write(definition, folder / "source")):
        firsts = {folder / f"{number}.{to}": source for to in TARGETS}
        pairs = itertools.product(firsts, TARGETS)
        copies = firsts | {folder / f"{first.name}.{to}": first for first, to in pairs}
        column = "geom" if source.suffix == ".gpkg" else "geometry"
        queries = {source: f"SELECT {column} AS geometry FROM '{source}'"}
        queries |= {copy: f"SELECT geometry FROM '{copy}'" for copy in copies}
        statements = [f"COPY ({queries[old]}) TO '{new}'" for new, old in copies.items()]
        if error := run(binary, statements):
            print(f"refused: {error}\n  {definition}")
            for statement in statements:
                run(binary, [statement])
        written = [copy for copy in copies if copy.exists()]
        counts.update(copies=len(written), refusals=len(copies) - len(written))
        for copy in written:
            after = places(read(copy), *point)
            if agree(before, after):
                continue
            # GDAL's reader changes a few definitions, even in the files that GDAL wrote.
            own = (write_with_gdal(folder / name, definition) for name in ("own.gpkg", "own.fgb"))
            is_like_own = any(agree(places(read(it), *point), after) for it in own)
            if copy.suffix in READ_BY_GDAL and is_like_own:
                counts["copies that are read back only as well as GDAL's own"] += 1
            else:
                yield f"{source.suffix} to {copy.name} moves {before} to {after}"
        if error := run(binary, [" UNION ALL ".join(queries[it] for it in [source, *written])]):
            yield error


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("binary", type=lambda text: Path(text).resolve())
    parser.add_argument("--every", type=int, default=1, help="try only each nth definition")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    # Else GDAL drops the shift that a file states for a datum that it knows.
    pyogrio.set_gdal_config_options({"OSR_STRIP_TOWGS84": False})
    counts = Counter[str](failures=0)
    for definition, place in list(definitions().items())[:: arguments.every]:
        with tempfile.TemporaryDirectory() as folder:
            if found := list(check(arguments.binary, definition, place, Path(folder), counts)):
                counts["failures"] += len(found)
                print(f"FAILED: {found[0]}, and {len(found) - 1} more\n  {definition}")
    print(", ".join(f"{count} {what}" for what, count in counts.items()))
    return int(counts["failures"] > 0)


if __name__ == "__main__":
    sys.exit(main())
