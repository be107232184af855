"""Writes catalogue.tsv.gz from PROJ's database. It needs pyproj.

The file in the repository was made with PROJ 9.5.1 (MIT licence). That holds the EPSG Dataset
v11.022 (owned by IOGP, terms at https://epsg.org/terms-of-use.html) and Esri's definitions of
ArcGIS Pro 3.4 (Apache-2.0, https://github.com/Esri/projection-engine-db-doc).

A line is `code, datum key, Esri WKT` for a CRS, or `datum key, datum key` for another name of a
datum, with tabs between. Of CRSs that are defined alike, the one to prefer comes first.
"""

import gzip
import re
import sqlite3
from collections import defaultdict
from pathlib import Path

import pyproj
from pyproj.database import query_crs_info
from pyproj.enums import PJType


def key(datum: str) -> str:
    """The same as `datum_key` in catalogue.rs."""
    return re.sub("[^a-z0-9]", "", datum.lower().removeprefix("d_")).removesuffix("ensemble")


def systems() -> list[tuple[str, str, str]]:
    kinds = [PJType.GEOGRAPHIC_2D_CRS, PJType.PROJECTED_CRS]
    found = query_crs_info(pj_types=kinds, allow_deprecated=True)
    found = [info for info in found if info.auth_name in ("EPSG", "ESRI")]
    rows = {}
    for info in found:
        try:
            crs = pyproj.CRS.from_authority(info.auth_name, info.code)
            wkt = crs.to_wkt("WKT1_ESRI")
        except pyproj.exceptions.CRSError:
            continue
        if datum := re.search(r'DATUM\["([^"]*)"', wkt):
            is_twin = crs.is_projected and crs.axis_info[0].direction == "north"
            rank = (info.deprecated, info.auth_name, is_twin, int(info.code))
            rows[rank] = (f"{info.auth_name}:{info.code}", key(datum[1]), wkt)
    return [rows[rank] for rank in sorted(rows)]


def aliases(known: set[str]) -> list[tuple[str, str]]:
    database = sqlite3.connect(Path(pyproj.datadir.get_data_dir()) / "proj.db")
    names = defaultdict(set)
    for authority, code, name in database.execute(
        "SELECT auth_name, code, name FROM geodetic_datum UNION "
        "SELECT auth_name, code, alt_name FROM alias_name WHERE table_name = 'geodetic_datum'"
    ):
        names[authority, code].add(key(name))
    meanings: dict[str, set[str]] = defaultdict(set)
    for keys in names.values():
        for alias in keys - known:
            meanings[alias] |= keys & known
    return sorted((alias, keys.pop()) for alias, keys in meanings.items() if len(keys) == 1)


def main() -> None:
    rows = systems()
    lines = ["\t".join(row) for row in [*aliases({datum for _, datum, _ in rows}), *rows]]
    packed = gzip.compress("\n".join(lines).encode(), mtime=0)
    Path(__file__).with_name("catalogue.tsv.gz").write_bytes(packed)


if __name__ == "__main__":
    main()
