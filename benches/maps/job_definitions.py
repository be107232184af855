"""The jobs of jobs.py: each one's SQL, its peer, and the check of its result."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import geopandas
import numpy as np
import shapely
from geopandas import GeoDataFrame
from oracle import fully_noded

Faults = Iterator[str]


@dataclass(frozen=True)
class Job:
    layers: tuple[str, ...]
    sql: str
    peer: Callable[..., GeoDataFrame]
    check: Callable[..., Faults]
    # The same job in mapshaper's commands, if it has them.
    mapshaper: str = ""


def derive(folder: Path) -> None:
    """Dirty layers: real editions side by side, and parcels that were each drawn alone."""
    old, new, parcels = (
        read(folder, name) for name in ("counties2010", "counties2016", "parcels_a")
    )
    old, new = old.cx[-125:-66, 24:50], new.cx[-125:-66, 24:50]
    partner = new.sindex.nearest(old.representative_point(), return_all=False)[1]
    mixed = np.where(
        np.arange(len(old)) % 2, old.geometry.to_numpy(), new.geometry.to_numpy()[partner]
    )
    mixed = shapely.make_valid(mixed[np.unique(partner, return_index=True)[1]], method="structure")
    save(folder, "patchwork", mixed, old.crs)
    shaken = parcels.cx[:514_000, :5_014_000].geometry.to_numpy().copy()
    xy = shapely.get_coordinates(shaken)
    owner = np.repeat(np.arange(len(shaken)), shapely.get_num_coordinates(shaken))[:, None]
    shaken = shapely.set_coordinates(shaken, xy + 0.05 * np.sin(xy[:, ::-1] * 7 + owner))
    save(
        folder,
        "shaken",
        shapely.make_valid(shaken, method="structure", keep_collapsed=False),
        parcels.crs,
    )


def read(folder: Path, name: str) -> GeoDataFrame:
    return geopandas.read_parquet(folder / f"{name}.parquet")


def save(folder: Path, name: str, geometry: np.ndarray, crs: object) -> None:
    frame = GeoDataFrame({"id": np.arange(len(geometry))}, geometry=geometry, crs=crs)
    frame.to_parquet(folder / f"{name}.parquet", row_group_size=len(frame) // 8 + 1)


def narrow(polygons: np.ndarray, width: float) -> np.ndarray:
    """Which polygons clearly hold no circle of that diameter."""
    return np.asarray(shapely.is_empty(shapely.buffer(polygons, -0.45 * width)))


def neighbours(polygons: np.ndarray) -> set[tuple[int, int]]:
    """The pairs of a coverage that share an edge."""
    parts, feature = shapely.get_parts(polygons, return_index=True)
    rings, part = shapely.get_rings(parts, return_index=True)
    xy, ring = shapely.get_coordinates(rings, return_index=True)
    points, same = xy[:, 0] + 1j * xy[:, 1], ring[1:] == ring[:-1]
    edges = np.sort(np.stack([points[:-1], points[1:]], axis=1)[same], axis=1)
    owners = feature[part[ring[1:][same]]]
    order = np.lexsort((owners, *edges.view(float).T))
    twice = (edges[order[1:]] == edges[order[:-1]]).all(axis=1)
    return set(
        zip(owners[order[:-1]][twice].tolist(), owners[order[1:]][twice].tolist(), strict=True)
    )


def coverage_faults(got: GeoDataFrame, given: GeoDataFrame) -> Faults:
    if sorted(got.id) != list(given.id):
        yield "the rows are not those of the input"
    if invalid := (~got.is_valid).sum():
        yield f"{invalid} invalid"
    elif not shapely.coverage_is_valid(got.geometry.to_numpy()):
        yield "not a coverage"


def clean(width: float, layer: GeoDataFrame) -> GeoDataFrame:
    return layer.set_geometry(
        shapely.coverage_clean(layer.geometry.to_numpy(), gap_width=width), crs=layer.crs
    )


def clean_faults(width: float, got: GeoDataFrame, _: GeoDataFrame, given: GeoDataFrame) -> Faults:
    if found := list(coverage_faults(got, given)):
        yield from found
        return
    after, before = got.sort_values("id").geometry.to_numpy(), given.geometry.to_numpy()
    rings, part = shapely.get_rings(
        shapely.get_parts(shapely.coverage_union_all(after)), return_index=True
    )
    if gaps := narrow(shapely.polygons(rings[1:][part[1:] == part[:-1]]), width).sum():
        yield f"{gaps} narrow gaps are left"
    inner = shapely.point_on_surface(before)
    alone = np.bincount(shapely.STRtree(before).query(inner, "intersects")[0]) == 1
    if lost := np.sum(alone & ~shapely.dwithin(after, inner, width)):
        yield f"{lost} features lost ground that was theirs alone"


def simplify(tolerance: float, layer: GeoDataFrame) -> GeoDataFrame:
    return layer.set_geometry(
        shapely.coverage_simplify(layer.geometry.to_numpy(), tolerance), crs=layer.crs
    )


def simplify_faults(got: GeoDataFrame, peer: GeoDataFrame, given: GeoDataFrame) -> Faults:
    yield from coverage_faults(got, given)
    if neighbours(got.sort_values("id").geometry.to_numpy()) != neighbours(
        given.geometry.to_numpy()
    ):
        yield "the neighbours changed"
    ours, theirs = (frame.count_coordinates().sum() for frame in (got, peer))
    if not 0.8 * theirs <= ours <= 1.2 * theirs:
        yield f"{ours} vertices, where GEOS leaves {theirs}"


def apportion(source: GeoDataFrame, target: GeoDataFrame) -> GeoDataFrame:
    from tobler.area_weighted import area_interpolate

    source = source.assign(people=source.id % 97 + 1.0, income=source.id % 13 + 1.0)
    return area_interpolate(source, target, ["people"], ["income"]).assign(id=target.id.to_numpy())


def apportion_faults(got: GeoDataFrame, peer: GeoDataFrame, *_: GeoDataFrame) -> Faults:
    for column in ("people", "income"):
        if wrong := np.sum(
            ~np.isclose(got.sort_values("id")[column].fillna(0), peer[column], 1e-6, 1e-9)
        ):
            yield f"{wrong} values of {column} differ"


def three(a: GeoDataFrame, b: GeoDataFrame, c: GeoDataFrame) -> GeoDataFrame:
    return a.overlay(b, keep_geom_type=True).overlay(
        c.rename(columns={"id": "id_3"}), keep_geom_type=True
    )


def three_faults(got: GeoDataFrame, peer: GeoDataFrame, *_: GeoDataFrame) -> Faults:
    ours, theirs = (frame.set_index(["id_1", "id_2", "id_3"]).area for frame in (got, peer))
    if wrong := np.sum(ours.sub(theirs, fill_value=0).abs() > 1e-9):
        yield f"{wrong} pieces have the wrong area"
    if not got.is_valid.all() or not fully_noded(
        shapely.get_rings(shapely.get_parts(got.geometry.to_numpy()))
    ):
        yield "the pieces are invalid, or do not fit"


def unite(a: GeoDataFrame, b: GeoDataFrame) -> GeoDataFrame:
    """The peer only overlays: it has no way to merge slivers."""
    return a.overlay(b, "union", keep_geom_type=True)


def sliver_faults(
    width: float, got: GeoDataFrame, _: GeoDataFrame, a: GeoDataFrame, b: GeoDataFrame
) -> Faults:
    areas = got.area.groupby(got.id_1).sum().reindex(a.id, fill_value=0)
    if wrong := np.sum(~np.isclose(areas, a.area, 1e-9, 0)):
        yield f"{wrong} features of the first layer gained or lost area"
    own = sum(
        narrow(shapely.get_parts(layer.geometry.to_numpy()), 2 * width).sum() for layer in (a, b)
    )
    if (left := narrow(shapely.get_parts(got.geometry.to_numpy()), width).sum()) > 5 * own:
        yield f"{left} slivers are left, where the layers themselves have {own} narrow parts"
    if not got.is_valid.all():
        yield "invalid pieces"


def transform_faults(got: GeoDataFrame, peer: GeoDataFrame, _: GeoDataFrame) -> Faults:
    ours, theirs = (frame.sort_values("id").get_coordinates().to_numpy() for frame in (got, peer))
    if got.crs != peer.crs or ours.shape != theirs.shape or np.abs(ours - theirs).max() > 1e-3:
        yield "the CRS or the coordinates differ from PROJ's"


def near(distance: float, a: GeoDataFrame, b: GeoDataFrame) -> GeoDataFrame:
    return b.sjoin(a, predicate="dwithin", distance=distance, lsuffix="2", rsuffix="1")


def near_faults(got: GeoDataFrame, peer: GeoDataFrame, *_: GeoDataFrame) -> Faults:
    if wrong := set(zip(got.id_1, got.id_2, strict=True)) ^ set(
        zip(peer.id_1, peer.id_2, strict=True)
    ):
        yield f"{len(wrong)} pairs differ"


def nearest(a: GeoDataFrame, b: GeoDataFrame) -> GeoDataFrame:
    return (
        a[a.id < 200_000]
        .sjoin_nearest(b, distance_col="distance", lsuffix="1", rsuffix="2")
        .drop_duplicates("id_1")
    )


def nearest_faults(got: GeoDataFrame, peer: GeoDataFrame, *_: GeoDataFrame) -> Faults:
    ours, theirs = (frame.sort_values("id_1")["distance"].to_numpy() for frame in (got, peer))
    if ours.shape != theirs.shape or not np.allclose(ours, theirs, 1e-9, 1e-12):
        yield "the distances differ"


def cleaning(layer: str, width: float, metres: float) -> Job:
    sql = f"SELECT * FROM ST_CoverageClean(a, gap_width => {width})"
    return Job(
        (layer,),
        sql,
        partial(clean, width),
        partial(clean_faults, width),
        f"-clean gap-width={metres}m allow-empty",
    )


def simplifying(layer: str, tolerance: float) -> Job:
    sql = f"SELECT * FROM ST_CoverageSimplify(a, tolerance => {tolerance})"
    return Job(
        (layer,),
        sql,
        partial(simplify, tolerance),
        simplify_faults,
        f"-simplify visvalingam interval={tolerance} keep-shapes",
    )


APPORTION = """SELECT * FROM ST_Apportion(
    (SELECT id % 97 + 1.0 AS people, id % 13 + 1.0 AS income, geometry FROM a),
    b, extensive => ['people'], intensive => ['income'])"""
JOBS = {
    "clean_patchwork": cleaning("patchwork", 0.01, 1000),
    "clean_shaken": cleaning("shaken", 0.5, 0.5),
    "simplify": simplifying("parcels_a", 10),
    "apportion": Job(("parcels_a", "parcels_b"), APPORTION, apportion, apportion_faults),
    "three": Job(
        ("counties2016", "states", "hexagons"),
        "SELECT * FROM ST_Overlay(a, b, c)",
        three,
        three_faults,
    ),
    "slivers": Job(
        ("counties2010", "counties2016"),
        "SELECT * FROM ST_Overlay(a, b, how => 'union', sliver_width => 0.001)",
        unite,
        partial(sliver_faults, 0.001),
    ),
    "transform": Job(
        ("timezones",),
        "SELECT id, ST_Transform(geometry, 6933) AS geometry FROM a",
        lambda layer: layer.to_crs(6933),
        transform_faults,
    ),
    "near": Job(
        ("counties2016", "rivers"),
        "SELECT a.id AS id_1, b.id AS id_2, b.geometry "
        "FROM a JOIN b ON ST_Distance(a.geometry, b.geometry) <= 0.1",
        partial(near, 0.1),
        near_faults,
    ),
    "nearest": Job(
        ("points", "rivers"),
        "SELECT * FROM ST_Nearest((SELECT * FROM a WHERE id < 200000), b)",
        nearest,
        nearest_faults,
    ),
}
