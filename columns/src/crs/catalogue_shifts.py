"""The rows of the catalogue that hold datum shifts. catalogue.rs describes them."""

import json
import math
import sqlite3
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

Json = dict[str, Any]
Row = sqlite3.Row

AUTHORITIES = ("EPSG", "PROJ", "ESRI")
TABLES = (
    "helmert_transformation",
    "grid_transformation",
    "other_transformation",
    "concatenated_operation",
)
LONGITUDE_ROTATION, OFFSETS = 9601, 9619
# NADCON5 in 2D and 3D, NADCON, NTv1 and NTv2.
HORIZONTAL_GRIDS = (1074, 1075, 9613, 9614, 9615)
# EPSG has two longitudes for Paris, and advises against this one.
OLD_PARIS = "EPSG:1764"
# Australia has several shifts to WGS 84 of one accuracy. PROJ takes these, which move nothing.
PREFERRED = ("EPSG:1150", "EPSG:8450")
SEXAGESIMAL = "EPSG:9110"
ARC_SECOND = math.radians(1 / 3600)


def code_of(row: Row, prefix: str = "") -> str:
    return f"{row[prefix + 'auth_name']}:{row[prefix + 'code']}"


def short(number: float) -> float:
    rounded = float(f"{number:.13g}")
    return int(rounded) if rounded.is_integer() else rounded


class Database:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self.cursor = connection.cursor()
        self.cursor.row_factory = lambda cursor, row: Row(cursor, row)
        self.units = self.by_code("unit_of_measure")
        self.systems = self.by_code("geodetic_crs")
        self.datums = self.by_code("geodetic_datum")
        self.meridians = self.by_code("prime_meridian")
        self.operations = {
            code: (table, row) for table in TABLES for code, row in self.by_code(table).items()
        }
        self.alternatives = {it["original_grid_name"]: it for it in self.all("grid_alternatives")}
        self.parts = defaultdict(list)
        for row in self.all("concatenated_operation_step ORDER BY step_number"):
            self.parts[code_of(row, "operation_")].append(code_of(row, "step_"))
        extents = self.by_code("extent")
        self.areas = {
            code_of(row, "object_"): extents[code_of(row, "extent_")]
            for row in self.all("usage")
            if row["object_table_name"] in TABLES
        }

    def all(self, table: str) -> list[Row]:
        return self.cursor.execute(f"SELECT * FROM {table}").fetchall()

    def by_code(self, table: str) -> dict[str, Row]:
        return {code_of(row): row for row in self.all(table)}

    def measure(self, value: float | None, row: Row, prefix: str) -> float:
        """In metres, radians or ones."""
        if not value:
            return 0.0
        unit = code_of(row, prefix + "uom_")
        if unit != SEXAGESIMAL:
            return float(value * self.units[unit]["conv_factor"])
        degrees, digits = f"{abs(value):.12f}".split(".")
        seconds = int(degrees) * 3600 + int(digits[:2]) * 60 + float(f"{digits[2:4]}.{digits[4:]}")
        return math.copysign(seconds * ARC_SECOND, value)

    def ends(self, row: Row) -> list[str]:
        """The datums of an operation. It has none unless both of its CRSs are geodetic."""
        systems = [self.systems.get(code_of(row, end)) for end in ("source_crs_", "target_crs_")]
        datums = [code_of(it, "datum_") for it in systems if it and it["datum_code"]]
        return datums if len(datums) == 2 else []

    def meridian(self, datum: str) -> float:
        row = self.meridians[code_of(self.datums[datum], "prime_meridian_")]
        return self.measure(row["longitude"], row, "")

    def helmert(self, row: Row) -> Json:
        """As in TOWGS84. One that changes with time is taken at its reference epoch."""
        method = row["method_name"]
        sign = -1 if "Coordinate Frame" in method or "(CF" in method else 1
        values = [self.measure(row[f"t{axis}"], row, "translation_") for axis in "xyz"]
        values += [
            sign * self.measure(row[f"r{it}"], row, "rotation_") / ARC_SECOND for it in "xyz"
        ]
        values += [self.measure(row["scale_difference"], row, "scale_difference_") * 1e6]
        values += [self.measure(row[f"p{axis}"], row, "pivot_") for axis in "xyz"]
        while values and not values[-1]:
            values.pop()
        return {"helmert": [short(value) for value in values]}

    def grid(self, row: Row) -> Json | None:
        """The names of its file. A minus marks a file that leads the other way."""
        names = [row["grid_name"]]
        if other := self.alternatives.get(row["grid_name"]):
            sign = "-" if other["inverse_direction"] else ""
            names[:0] = [
                sign + (other[it] or "") for it in ("proj_grid_name", "old_proj_grid_name")
            ]
        names = [name for name in dict.fromkeys(names) if name.lower().endswith((".gsb", ".tif"))]
        return {"grid": names} if names and row["method_code"] in HORIZONTAL_GRIDS else None

    def offset(self, row: Row) -> Json | None:
        """In seconds east and north, between longitudes from Greenwich."""
        if row["method_code"] not in (LONGITUDE_ROTATION, OFFSETS):
            return None
        first, second = (self.measure(row[f"param{n}_value"], row, f"param{n}_") for n in (1, 2))
        east, north = (second, first) if row["method_code"] == OFFSETS else (first, 0.0)
        source, target = map(self.meridian, self.ends(row))
        return {
            "offset": [short(round(it / ARC_SECOND, 7)) for it in (east - source + target, north)]
        }

    def steps(self, code: str) -> list[Json] | None:
        """None if one of them is of a kind that is not computed."""
        table, row = self.operations[code]
        if not self.ends(row):
            return None
        datum, target = self.ends(row)
        if table != "concatenated_operation":
            step = (self.helmert, self.grid, self.offset)[TABLES.index(table)](row)
            return [{**step, "to": target}] if step else None
        chain = []
        # The other parts are conversions, which stay on one datum.
        for part in filter(self.operations.__contains__, self.parts[code]):
            steps, ends = self.steps(part), self.ends(self.operations[part][1])
            if not steps or len(steps) > 1 or datum not in ends:
                return None
            chain += steps if datum == ends[0] else [{**steps[0], "to": ends[0], "reversed": True}]
            datum = chain[-1]["to"]
        return chain if datum == target else None

    def superseded(self) -> Iterator[str]:
        """A grid does not supersede a formula, since its file may be missing."""
        for row in self.all("supersession WHERE same_source_target_crs"):
            old, new = (row[f"{it}_table_name"] for it in ("superseded", "replacement"))
            if old == "grid_transformation" or new != "grid_transformation":
                yield code_of(row, "superseded_")

    def shifts(self) -> Iterator[tuple[str, str, Json]]:
        superseded = {OLD_PARIS, *self.superseded()}
        for code, (_, row) in self.operations.items():
            area = self.areas.get(code)
            if row["deprecated"] or code in superseded or row["auth_name"] not in AUTHORITIES:
                continue
            systems = [code_of(row, end) for end in ("source_crs_", "target_crs_")]
            steps = self.steps(code)
            if not steps or not area or any(it.startswith("IGNF") for it in systems):
                continue
            is_flat = all(self.systems[it]["type"] == "geographic 2D" for it in systems)
            shift = {
                "name": row["name"],
                "tier": 2 if row["auth_name"] == "ESRI" else 0 if is_flat else 1,
                "area": [area[it] for it in ("west_lon", "south_lat", "east_lon", "north_lat")],
                "accuracy": row["accuracy"],
                "steps": steps,
            }
            if "- offshore" in area["name"]:
                shift["offshore"] = True
            if code in PREFERRED:
                shift["preferred"] = True
            source, target = self.ends(row)
            yield source, target, shift


def shift_rows(connections: list[sqlite3.Connection], datums: set[str]) -> dict[str, str]:
    """A later database adds only the shifts of the datums that came with it."""
    cells: dict[str, list[str]] = defaultdict(list)
    earlier: set[str] = set()
    for database in map(Database, connections):
        for source, target, shift in database.shifts():
            met = {source, *(step["to"] for step in shift["steps"])}
            if source != target and met <= datums and not {source, target} <= earlier:
                text = json.dumps(shift, ensure_ascii=False, separators=(",", ":"))
                cells[f"shift {source} {target}"].append(text)
                cells[f"linked {source}"].append(target)
                cells[f"linked {target}"].append(source)
        earlier |= set(database.datums)
    return {key: "\t".join(sorted(set(row))) for key, row in cells.items()}
