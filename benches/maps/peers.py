"""Run a workload on a peer, and print its seconds: python peers.py PEER WORKLOAD LAYERS_DIR OUT

The clock starts after Python's imports.
"""

import sys
import time
from pathlib import Path

from workloads import PEER_SQL, WORKLOADS, tables_of


def run_geopandas(job: str, tables: dict[str, Path], out: Path) -> float:
    import geopandas
    import shapely

    start = time.perf_counter()
    a, *rest = (geopandas.read_parquet(path) for path in tables.values())
    if job == "dissolve":
        result = geopandas.GeoDataFrame(geometry=[a.union_all()], crs=a.crs)
    elif job == "locate":
        result = rest[0].sjoin(a).drop(columns="geometry")
    elif job in ("pairs", "crossings"):
        i, j = rest[0].sindex.query(a.geometry, predicate="intersects")
        pieces = shapely.intersection(a.geometry.values[i], rest[0].geometry.values[j])
        result = geopandas.GeoDataFrame({"id_1": i, "id_2": j}, geometry=pieces, crs=a.crs)
    else:
        result = a.overlay(rest[0], how=job, keep_geom_type=True)
    result.to_parquet(out)
    return time.perf_counter() - start


def run_duckdb(job: str, tables: dict[str, Path], out: Path) -> float:
    import duckdb
    import duckdb_extension_spatial

    db = duckdb.connect()
    extension = next(Path(duckdb_extension_spatial.__path__[0]).rglob("*.duckdb_extension"))
    db.execute(f"LOAD '{extension}'")
    start = time.perf_counter()
    for name, path in tables.items():
        db.execute(f"CREATE VIEW {name} AS FROM '{path}'")
    db.execute(f"COPY ({PEER_SQL[job]}) TO '{out}'")
    return time.perf_counter() - start


def run_sedonadb(job: str, tables: dict[str, Path], out: Path) -> float:
    import sedonadb

    db = sedonadb.connect()
    start = time.perf_counter()
    for name, path in tables.items():
        db.read_parquet(str(path)).to_view(name)
    db.sql(PEER_SQL[job]).to_parquet(str(out))
    return time.perf_counter() - start


def run_coverage_union(_: str, tables: dict[str, Path], out: Path) -> float:
    """GEOS's dissolve of a coverage: polygons that do not overlap, and share their vertices."""
    import geopandas

    start = time.perf_counter()
    layer = geopandas.read_parquet(tables["a"])
    geopandas.GeoDataFrame(geometry=[layer.union_all("coverage")], crs=layer.crs).to_parquet(out)
    return time.perf_counter() - start


COVERAGE_UNION = "GEOS"
PEERS = {
    "DuckDB": run_duckdb,
    "SedonaDB": run_sedonadb,
    "GeoPandas": run_geopandas,
    COVERAGE_UNION: run_coverage_union,
}

if __name__ == "__main__":
    peer, name, layers, result = sys.argv[1:]
    workload = WORKLOADS[name]
    print(PEERS[peer](workload.job, tables_of(workload, Path(layers)), Path(result)))
