"""The jobs of the benchmark, and their SQL."""

import argparse
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Workload:
    job: str
    left: str
    right: str = ""


JOBS = {
    "vintages": Workload("intersection", "counties2010", "counties2016"),
    "vintages_union": Workload("union", "counties2010", "counties2016"),
    "timezones": Workload("intersection", "states", "timezones"),
    "hexagons": Workload("intersection", "counties2016", "hexagons"),
    "parcels": Workload("intersection", "parcels_a", "parcels_b"),
    "buffers": Workload("intersection", "discs", "states"),
    "rivers": Workload("intersection", "rivers", "states"),
    "pairs": Workload("pairs", "parcels_a", "parcels_b"),
    "dissolve": Workload("dissolve", "counties2016"),
    "dissolve_parcels": Workload("dissolve", "parcels_a"),
    "discs": Workload("dissolve", "discs"),
    "crossings": Workload("crossings", "rivers", "borders"),
    "locate": Workload("locate", "points", "counties2016"),
}
# The dissolves whose input is a coverage.
COVERAGES = ["dissolve", "dissolve_parcels"]
# Overlays of the other layers that share some ground, each named after its two.
PAIRINGS = [
    "counties2010+hexagons",
    "counties2016+states",
    "counties2016+timezones",
    "hexagons+states",
    "hexagons+timezones",
    "discs+counties2016",
    "discs+hexagons",
    "discs+discs",
    "us_states+counties2010",
    "countries+timezones",
    "countries+land",
    "land+counties2016",
    "borders+states",
    "rivers+counties2016",
    "rivers+hexagons",
    "points+hexagons",
]
WORKLOADS = JOBS | {name: Workload("intersection", *name.split("+")) for name in PAIRINGS}

JOIN = "FROM a JOIN b ON ST_Intersects(a.geometry, b.geometry)"
IDS = "a.id AS id_1, b.id AS id_2"
PAIRS = f"SELECT {IDS}, ST_Intersection(a.geometry, b.geometry) AS geometry {JOIN}"
REST = """SELECT {ids}, CASE WHEN c.cover IS NULL THEN {x}.geometry
  ELSE ST_Difference({x}.geometry, c.cover) END AS geometry FROM {x} LEFT JOIN
  (SELECT {x}.id, ST_Union_Agg({y}.geometry) AS cover {join} GROUP BY {x}.id) c ON {x}.id = c.id"""
PEER_SQL = {
    "intersection": PAIRS,
    "pairs": PAIRS,
    "crossings": PAIRS,
    "union": " UNION ALL ".join(
        [
            PAIRS,
            REST.format(ids="a.id AS id_1, NULL::BIGINT AS id_2", x="a", y="b", join=JOIN),
            REST.format(ids="NULL::BIGINT AS id_1, b.id AS id_2", x="b", y="a", join=JOIN),
        ]
    ),
    "dissolve": "SELECT ST_Union_Agg(geometry) AS geometry FROM a",
    "locate": f"SELECT {IDS} {JOIN}",
}
OWN_SQL = PEER_SQL | {
    "intersection": "SELECT * FROM ST_Overlay(a, b)",
    "union": "SELECT * FROM ST_Overlay(a, b, how => 'union')",
    "crossings": "SELECT * FROM ST_Crossings(a, b)",
}


def tables_of(workload: Workload, layers: Path) -> dict[str, Path]:
    named = {"a": workload.left, "b": workload.right}
    return {name: layers / f"{layer}.parquet" for name, layer in named.items() if layer}


def own_script(workload: Workload, layers: Path, statement: str) -> str:
    """A statement, after those that give the workload's layers their names."""
    tables = tables_of(workload, layers).items()
    views = [f"CREATE VIEW {name} AS SELECT * FROM '{path}'" for name, path in tables]
    return "; ".join([*views, statement])


def own_command(binary: str, workload: Workload, layers: Path, out: Path) -> list[str]:
    copy = f"COPY ({OWN_SQL[workload.job]}) TO '{out}'"
    return [binary, "-c", own_script(workload, layers, copy)]


def parser(description: str, default: Iterable[str]) -> argparse.ArgumentParser:
    """The options that all scripts have."""
    options = argparse.ArgumentParser(description=description)
    options.add_argument("layers", type=lambda text: Path(text).resolve())
    options.add_argument("--binary", default="target/release/planesweep")
    options.add_argument("--workloads", nargs="+", default=list(default), choices=WORKLOADS)
    return options
