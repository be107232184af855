"""Writes catalogue.tsv.gz: python catalogue.py [--older PROJ_DB...] [--newer PROJ_DB...]

A CRS is defined as in pyproj's own database. A newer database adds the codes that came later, and
does not replace a definition, since every reader knows an old datum and only some a new one. All
databases add names of datums, and tell which CRSs were moved to another datum.

The file in the repository was made from the databases in these wheels:

    pyproj 3.7.2     EPSG v11.022, ArcGIS Pro 3.4, IGNF 3.1.0
    pyproj 2.6.1     EPSG v9.8.9, ArcMap 10.8      --older
    pyogrio 0.13.0   EPSG v12.029, ArcGIS Pro 3.6  --newer

PROJ has the MIT licence. The EPSG Dataset is owned by IOGP (https://epsg.org/terms-of-use.html),
and Esri's definitions are under Apache-2.0 (https://github.com/Esri/projection-engine-db-doc).
catalogue.rs describes the rows.
"""

import argparse
import gzip
import json
import math
import re
import sqlite3
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyproj
from catalogue_shifts import shift_rows

Json = dict[str, Any]

AUTHORITIES = ("EPSG", "ESRI", "OGC", "IGNF")
USAGE = ("scope", "area", "bbox", "usages")
BLOCK_BYTES = 32_000
# With the flag that a name follows.
GZIP_HEADER = bytes.fromhex("1f8b08080000000002ff")
HOLE = "\x01"
# What differs between two CRSs of one form.
OWN = ("name", "code")
MERIDIANS = re.compile(
    "longitude.of.(natural origin|false origin|topocentric origin|origin|projection centre|center)"
    "|central_meridian",
    re.IGNORECASE,
)
DATUMS_OF_SYSTEMS = """
    WITH g AS (SELECT auth_name || ':' || code AS crs, datum_auth_name || ':' || datum_code AS datum
               FROM geodetic_crs)
    SELECT * FROM g UNION ALL
    SELECT auth_name || ':' || code, datum_auth_name || ':' || datum_code FROM vertical_crs
    UNION ALL
    SELECT auth_name || ':' || code, datum FROM projected_crs
    JOIN g ON crs = geodetic_crs_auth_name || ':' || geodetic_crs_code"""


@dataclass
class System:
    code: str
    definition: Json
    is_deprecated: bool

    def rank(self) -> tuple[int, bool, bool, str]:
        """Of CRSs that are defined alike, the least is preferred."""
        authority, number = self.code.split(":")
        axes = self.definition.get("coordinate_system", {}).get("axis")
        is_twin = "conversion" in self.definition and axes[0]["direction"] == "north"
        return AUTHORITIES.index(authority), self.is_deprecated, is_twin, number.zfill(9)


def key(name: str) -> str:
    """The same as `key` in projjson.rs."""
    return re.sub("[^a-z0-9+]", "", name.lower().removeprefix("d_")).removesuffix("ensemble")


def read_systems(databases: list[Path]) -> dict[str, System]:
    systems: dict[str, System] = {}
    for path in databases:
        pyproj.datadir.set_data_dir(path.parent)
        query = "SELECT auth_name, code, deprecated FROM crs_view WHERE type <> 'engineering'"
        for authority, number, is_deprecated in sqlite3.connect(path).execute(query):
            code = f"{authority}:{number}".upper()
            if authority in AUTHORITIES and code not in systems and "." not in code:
                definition = pyproj.CRS.from_authority(authority, number).to_json_dict()
                systems[code] = System(code, trimmed(definition), bool(is_deprecated))
    return {system.code: system for system in sorted(systems.values(), key=System.rank)}


def trimmed(value: Any) -> Any:  # noqa: ANN401
    """Without remarks, and without the codes of an ensemble's members, which old readers refuse."""
    if isinstance(value, list):
        return [trimmed(item) for item in value]
    if not isinstance(value, dict):
        return value
    kept = {name: trimmed(it) for name, it in value.items() if name not in ("$schema", "remarks")}
    if "members" in kept:
        kept["members"] = [{"name": member["name"]} for member in kept["members"]]
    return kept


def datum_of(crs: Json) -> Json | None:
    crs = crs.get("base_crs", crs)
    datum: Json | None = crs.get("datum") or crs.get("datum_ensemble")
    return datum


def measure(quantity: Json) -> float:
    """In degrees or metres."""
    unit = quantity["unit"]
    if isinstance(unit, str):
        return float(quantity["value"])
    value = float(quantity["value"] * unit["conversion_factor"])
    return math.degrees(value) if unit["type"] == "AngularUnit" else value


def shape(datum: Json) -> tuple[float, ...]:
    if "ellipsoid" not in datum:
        return ()
    ellipsoid = pyproj.crs.Ellipsoid.from_json_dict({"type": "Ellipsoid", **datum["ellipsoid"]})
    meridian = datum.get("prime_meridian", {}).get("longitude", 0)
    meridian = measure(meridian) if isinstance(meridian, dict) else meridian
    return round(ellipsoid.semi_major_metre, 2), round(ellipsoid.semi_minor_metre, 2), meridian


class Datums:
    def __init__(self, systems: dict[str, System], databases: list[sqlite3.Connection]) -> None:
        self.definitions: dict[str, Json] = {}
        for database in databases:
            used = dict(database.execute(DATUMS_OF_SYSTEMS))
            for code, system in systems.items():
                datum = datum_of(system.definition)
                is_base = "base_crs" not in system.definition and not code.startswith("IGNF")
                if datum and is_base and used.get(code):
                    self.definitions.setdefault(used[code], datum)
        self.shapes = {code: shape(datum) for code, datum in self.definitions.items()}
        self.named: dict[str, list[str]] = defaultdict(list)
        self.read_names(databases)

    def read_names(self, databases: list[sqlite3.Connection]) -> None:
        """A datum also goes by Esri's name and by its CRS's. Other aliases count if unambiguous."""
        names = defaultdict(set)
        for database in databases:
            for table in ("geodetic_datum", "vertical_datum"):
                for code, name, rank in database.execute(
                    f"SELECT auth_name || ':' || code, name, 0 FROM {table} UNION "
                    "SELECT auth_name || ':' || code, alt_name, 1 + (source IS NOT 'ESRI') "
                    f"FROM alias_name WHERE table_name = '{table}'"
                ):
                    if code in self.definitions and key(name):
                        names[key(name)].add((rank, code))
            query = "SELECT datum_auth_name || ':' || datum_code, name FROM geodetic_crs WHERE "
            for code, name in database.execute(query + "auth_name = 'EPSG' AND NOT deprecated"):
                if code in self.definitions:
                    names[key(name)].add((1, code))
        # Esri has one name for a datum on any prime meridian.
        codes_by_name = {datum["name"]: code for code, datum in self.definitions.items()}
        variants = defaultdict(set)
        for code, datum in self.definitions.items():
            if "prime_meridian" in datum:
                plain = datum["name"].split(" (")[0]
                variants[codes_by_name.get(plain)].add((1, code))
        for found in names.values():
            found |= {it for rank, code in found if rank < 2 for it in variants[code]}
        order = {code: place for place, code in enumerate(self.definitions)}
        for name, found in names.items():
            ranked = sorted(found, key=lambda it: (it[0] == 2, it[1][:4], it[0], order[it[1]]))
            rivals = defaultdict(set)
            for _, code in ranked:
                rivals[self.shapes[code]].add(code)
            codes = [
                code for rank, code in ranked if rank < 2 or len(rivals[self.shapes[code]]) < 2
            ]
            if codes:
                self.named[name] = list(dict.fromkeys(codes))

    def identify(self, datum: Json) -> str | None:
        """The same as `datum` in catalogue.rs."""
        found = self.named.get(key(datum["name"]), [])
        return next((code for code in found if self.shapes[code] == shape(datum)), None)


class Rows:
    """Rows that share all that they can."""

    def __init__(self) -> None:
        self.rows: dict[str, str] = {}
        self.parts: dict[str, str] = {}

    def part(self, row: str) -> str:
        name = self.parts.setdefault(row, f"#{len(self.parts)}")
        self.rows[name] = row
        return f"@{name}"

    def pack(self, value: Json) -> str:
        fillings: list[str] = []

        def hole(filling: str) -> str:
            fillings.append(filling)
            return HOLE

        def member(name: str, item: Any, is_own: bool) -> str:  # noqa: ANN401
            if name in ("base_crs", "datum", "datum_ensemble", "coordinate_system"):
                return hole(self.part(self.pack(item)))
            if name == "components":
                return "[" + ",".join(hole(self.part(self.pack(it))) for it in item) + "]"
            if name in ("conversion", "id") and is_own:
                return form(item, True)
            if name == "parameters":
                return "[" + ",".join(form(it, False) for it in item) + "]"
            return hole(text(item)) if name == "value" or is_own and name in OWN else text(item)

        def form(item: Json, is_own: bool) -> str:
            members = [f'"{n}":{member(n, it, is_own)}' for n, it in item.items() if n not in USAGE]
            if usage := {name: item[name] for name in USAGE if name in item}:
                members.append(hole(self.part(text(usage)[1:-1])))
            return "{" + ",".join(members) + "}"

        whole = form(value, True)
        return "\t".join([self.part(whole), *fillings]) if fillings else whole


def text(value: Any) -> str:  # noqa: ANN401
    return json.dumps(value, ensure_ascii=False, separators=(",", ":"))


def entry(system: System) -> str:
    """Its central meridian, which rules out most candidates without reading them, and its code."""
    if "conversion" not in system.definition:
        return f"- {system.code}"
    parameters = system.definition["conversion"].get("parameters", [])
    meridian = next((measure(it) for it in parameters if MERIDIANS.fullmatch(it["name"])), 0)
    return f"{round(meridian) % 360} {system.code}"


def index(systems: dict[str, System], datums: Datums, base: sqlite3.Connection) -> dict[str, str]:
    """The CRSs of each datum, with the names of those that their numbers alone would not find."""
    aliases = defaultdict(set)
    query = "SELECT auth_name || ':' || code, alt_name FROM alias_name WHERE source = 'ESRI' AND "
    for code, name in base.execute(query + "table_name LIKE '%_crs'"):
        aliases[code].add(key(name))
    entries, firsts, taken = defaultdict(list), dict[Any, str](), set[str]()
    for code, system in systems.items():
        crs = system.definition
        datum = datum_of(crs)
        if not datum or not code.startswith(("EPSG", "ESRI")):
            continue
        values = map(measure, crs.get("conversion", {}).get("parameters", []))
        numbers = frozenset(round(value, 3) for value in values) - {0, 1}
        identity = datums.identify(datum)
        first = firsts.setdefault((identity, numbers), code)
        has_twin = first != code and first[:4] == code[:4]
        is_spherical = "Spherical" in crs.get("conversion", {}).get("method", {}).get("name", "")
        names = ({key(crs["name"])} | aliases[code]) - taken
        taken |= names
        shown = sorted(names) if has_twin or is_spherical else []
        entries[identity].append(" ".join([entry(system), *shown]))
    return {f"on {datum}": "\t".join(row) for datum, row in entries.items() if datum}


def moves(
    systems: dict[str, System], datums: Datums, databases: list[sqlite3.Connection]
) -> dict[str, str]:
    """For each datum, the CRSs that another edition has on it."""
    entries = defaultdict(set)
    for database in databases:
        for code, other in database.execute(DATUMS_OF_SYSTEMS):
            own = datum_of(systems[code].definition) if code in systems else None
            if own and code.startswith("EPSG") and other in datums.definitions:
                if key(own["name"]) != key(datums.definitions[other]["name"]):
                    if datums.identify(own) != other:
                        entries[other].add(entry(systems[code]))
    return {f"moved {datum}": "\t".join(sorted(row)) for datum, row in entries.items()}


def proj_names() -> dict[str, str]:
    """What PROJ strings call ellipsoids and prime meridians."""
    rows = {}
    for name in pyproj.get_ellps_map():
        ellipsoid = pyproj.CRS(f"+proj=longlat +ellps={name}").ellipsoid
        assert ellipsoid is not None
        rows[f"+ellps={name}"] = ellipsoid.to_json_dict()
    for name in pyproj.get_prime_meridians_map():
        meridian = pyproj.CRS(f"+proj=longlat +ellps=GRS80 +pm={name}").prime_meridian
        assert meridian is not None
        rows[f"+pm={name}"] = meridian.to_json_dict()
    return {
        name: text({member: it for member, it in trimmed(value).items() if member != "type"})
        for name, value in rows.items()
    }


def blocks(rows: dict[str, str]) -> Iterator[bytes]:
    """Members of a gzip file. Each is named by the length of its body and by its first key."""
    names, lines = sorted(rows), ""
    for name in names:
        lines += f"{name}\t{rows[name]}\n"
        if len(lines) > BLOCK_BYTES or name == names[-1]:
            body = gzip.compress(lines.encode(), mtime=0)[len(GZIP_HEADER) :]
            first = lines.split("\t", 1)[0]
            yield GZIP_HEADER + f"{len(body)} {first}\0".encode() + body
            lines = ""


def main() -> None:
    parser = argparse.ArgumentParser(description="Writes catalogue.tsv.gz.")
    parser.add_argument("--older", nargs="*", type=Path, default=[])
    parser.add_argument("--newer", nargs="*", type=Path, default=[])
    arguments = parser.parse_args()
    paths = [Path(pyproj.datadir.get_data_dir()) / "proj.db", *arguments.newer]
    databases = [sqlite3.connect(path) for path in paths + arguments.older]

    table = Rows()
    table.rows |= proj_names()
    systems = read_systems(paths)
    datums = Datums(systems, databases)
    for code, system in systems.items():
        table.rows[code] = table.pack(system.definition)
    for code, datum in datums.definitions.items():
        table.rows[f"datum {code}"] = table.part(table.pack(datum))
    table.rows |= {f"named {name}": "\t".join(codes) for name, codes in datums.named.items()}
    table.rows |= index(systems, datums, databases[0]) | moves(systems, datums, databases)
    table.rows |= shift_rows(databases[: len(paths)], set(datums.definitions))

    Path(__file__).with_name("catalogue.tsv.gz").write_bytes(b"".join(blocks(table.rows)))


if __name__ == "__main__":
    main()
