"""Writes a first corpus for each target. It needs benches/maps/requirements.txt."""

import datetime
import tempfile
import zipfile
from pathlib import Path

import geopandas
import pyarrow
import pyproj
import shapely

CORPUS = Path(__file__).parent / "corpus"

POLYGONS = [
    "POLYGON((0 0,4 0,4 4,0 0),(2 1,3 1,3 2,2 1))",
    "MULTIPOLYGON(((0 0,1 0,0 1,0 0)),((2 2,3 2,2 3,2 2)))",
]
MIXED = [
    "POINT Z (1 2 3)",
    "MULTIPOINT((1 2),(3 4))",
    "MULTILINESTRING((0 0,1.5 1e-3),(2 2,3 3))",
    "GEOMETRYCOLLECTION(POINT EMPTY,LINESTRING(0 0,1 1))",
]
ARCS = [
    "SRID=4326;CURVEPOLYGON(COMPOUNDCURVE(CIRCULARSTRING(0 0,1 1,2 0),(2 0,0 0)))",
    "MULTISURFACE(((0 0,1 0,0 1,0 0)))",
    "MULTICURVE M (CIRCULARSTRING M (0 0 1,1 1 2,2 0 3))",
]
EQUATIONS = ["x^2 + y**2 = 1e-3", "y = (X² - 1) / [x + 3.5]", "2x(y - 1)^3"]


def seed(target: str, content: bytes | str) -> None:
    folder = CORPUS / target
    folder.mkdir(parents=True, exist_ok=True)
    data = content.encode() if isinstance(content, str) else content
    (folder / f"seed-{len(list(folder.iterdir()))}").write_bytes(data)


def layer(shapes: list[str]) -> geopandas.GeoDataFrame:
    """The shapes and a NULL, with attributes of several types."""
    count = len(shapes) + 1
    columns = {
        "name": ['Käthe, "K"'] * count,
        "count": range(count),
        "share": [0.5] * count,
        "is_open": [True] * count,
        "built": [datetime.datetime(2001, 2, 3)] * count,
    }
    return geopandas.GeoDataFrame(columns, geometry=shapely.from_wkt([*shapes, None]), crs=4326)


def seed_values() -> None:
    for text in POLYGONS + MIXED + ARCS:
        seed("wkt", text)
    for shape in shapely.from_wkt(POLYGONS + MIXED):
        seed("wkt", shapely.to_wkb(shape, hex=True))
        seed("wkb", shapely.to_wkb(shape, flavor="iso"))
        seed("wkb", shapely.to_wkb(shapely.set_srid(shape, 4326), byte_order=0, include_srid=True))
    for code in [4326, 25832, 5070, 2263]:
        crs = pyproj.CRS(code)
        seed("crs", f"urn:ogc:def:crs:EPSG::{code}")
        seed("crs", crs.to_json())
        seed("crs", crs.to_proj4() + " +towgs84=1,2,3")
        for version in ["WKT1_ESRI", "WKT1_GDAL", "WKT2_2019"]:
            seed("crs", crs.to_wkt(version))
    for text in EQUATIONS:
        seed("equation", text)


def seed_files(folder: Path, table: geopandas.GeoDataFrame) -> None:
    for target, ending in [("geojson", "geojson"), ("geojson", "geojsonl"), ("geopackage", "gpkg")]:
        table.to_file(path := folder / f"layer.{ending}")
        seed(target, path.read_bytes())
    table.to_file(path := folder / "layer.fgb", SPATIAL_INDEX=False)
    seed("flatgeobuf", path.read_bytes())
    table[table.geometry.notna()].to_file(path)
    seed("flatgeobuf", path.read_bytes())
    seed("csv", table.to_csv())
    seed("csv", ("Title\r\n\r\n" + table.to_csv(sep=";", decimal=",")).encode("cp1252"))
    seed("csv", table.to_wkb(hex=True).to_csv(sep="\t").encode("utf-16"))
    arrow = pyarrow.table(table.to_arrow())
    arrow = arrow.append_column("kind", arrow["name"].dictionary_encode())
    for new, codec in [(pyarrow.ipc.new_file, None), (pyarrow.ipc.new_stream, "lz4")]:
        options = pyarrow.ipc.IpcWriteOptions(compression=codec)
        with new(path := folder / "layer.arrow", arrow.schema, options=options) as writer:
            writer.write(arrow)
        seed("arrow", path.read_bytes())


def seed_shapefile(folder: Path, table: geopandas.GeoDataFrame) -> None:
    table.to_file(folder / "layer.shp")
    files = [folder / f"layer.{ending}" for ending in ["shp", "shx", "dbf", "cpg", "prj"]]
    seed("shapefile", b"<next>".join(file.read_bytes() for file in files))
    with zipfile.ZipFile(folder / "layer.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for file in files:
            archive.write(file, file.name)
    seed("shapefile", (folder / "layer.zip").read_bytes())


def main() -> None:
    seed_values()
    for shapes in [POLYGONS, MIXED[:1], MIXED[1:]]:
        with tempfile.TemporaryDirectory() as folder:
            seed_files(Path(folder), layer(shapes))
    for shapes in [POLYGONS, MIXED[:1], MIXED[1:2], MIXED[2:3]]:
        with tempfile.TemporaryDirectory() as folder:
            seed_shapefile(Path(folder), layer(shapes))


if __name__ == "__main__":
    main()
