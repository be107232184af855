"""Each drop-in beside its original, on seeded layers whose shapes often touch, tie and repeat."""

import warnings
from inspect import signature
from operator import methodcaller

import geopandas
import numpy
import pandas
import pytest
import scipy.sparse
import shapely
from tobler.area_weighted import area_interpolate

import planesweep
from planesweep._frames import _layers

HOWS = ["intersection", "union", "identity", "symmetric_difference", "difference"]


def layer(seed, kind="polygon", count=9):
    """Edges are parallel to the axes, so that neither side rounds anything."""
    random = numpy.random.default_rng(seed)
    x, y = random.integers(0, 7, (2, count))
    east, north = (x, y) + random.integers(1, 4, (2, count))
    shapes = {
        "polygon": shapely.box(x, y, east, north),
        "line": shapely.linestrings(numpy.c_[x, east, east], numpy.c_[y, y, north]),
        "point": shapely.points(x, y),
    }[kind]
    if seed % 3 == 0 and count > 4:
        shapes[3:5] = [None, type(shapes[0])()]
    numbers = numpy.arange(count)
    columns = {
        "id": numbers,
        "is_even": numbers % 2 == 0,
        "class": pandas.Categorical(random.choice(["b", "a"], count), ["c", "b", "a"]),
        f"nullable_{seed}": pandas.array(numbers, "Int8"),
        f"object_{seed}": pandas.Series([{it} if it % 2 else it for it in numbers], dtype=object),
        "day": pandas.to_datetime(numbers, unit="D", utc=True),
    }
    frame = geopandas.GeoDataFrame(columns, geometry=shapes, crs=3067)
    frame.index = [
        numbers[::-1] * 2,
        pandas.Index(numbers // 2, name="key"),
        pandas.MultiIndex.from_arrays([numbers // 3, numbers.astype(str)], names=["key", None]),
        frame.index,
    ][seed % 4]
    return frame


def outcome(function, *arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result = function(*arguments, **options)
        except (ValueError, TypeError, NotImplementedError) as error:
            result = error
    return result, [(it.category, str(it.message)) for it in caught]


def assert_same(ours, theirs, *arguments, order=lambda frame: frame, **options):
    before = [it.copy() for it in arguments if isinstance(it, pandas.DataFrame)]
    (found, said), (expected, expected_said) = (
        outcome(function, *arguments, **options) for function in (ours, theirs)
    )
    assert all(old.equals(new) for old, new in zip(before, arguments, strict=False))
    assert (type(found), said) == (type(expected), expected_said), found
    if isinstance(expected, Exception):
        assert str(found) == str(expected)
        return
    expected, name = order(expected), expected.geometry.name
    assert (found.crs, found.geometry.name) == (expected.crs, name)
    assert list(found.columns) == list(expected.columns)
    pandas.testing.assert_frame_equal(found.drop(columns=name), expected.drop(columns=name))
    for own, other in zip(found.geometry, expected.geometry, strict=True):
        assert own == other or shapely.equals(own, other), (own, other)


@pytest.mark.parametrize(
    "theirs",
    [
        *[geopandas.overlay, geopandas.sjoin, geopandas.sjoin_nearest, geopandas.clip],
        *[geopandas.GeoDataFrame.dissolve, area_interpolate],
    ],
)
def test_the_parameters_and_their_defaults_are_the_originals(theirs):
    def parameters(function):
        named = [it for it in signature(function).parameters.values() if it.name != "kwargs"]
        return [(it.name.replace("self", "gdf"), it.default) for it in named]

    assert parameters(getattr(planesweep, theirs.__name__)) == parameters(theirs)


@pytest.mark.parametrize("keep_geom_type", [True, False, None])
@pytest.mark.parametrize("how", HOWS)
@pytest.mark.parametrize(
    "kinds",
    [("polygon", "polygon"), ("line", "polygon"), ("polygon", "point"), ("point", "line")],
    ids="-".join,
)
def test_overlay(kinds, how, keep_geom_type):
    for seed in range(1, 4):
        a, b = layer(seed, kinds[0]), layer(seed + 10, kinds[1])
        assert_same(planesweep.overlay, geopandas.overlay, a, b, how, keep_geom_type)


@pytest.mark.parametrize("how", HOWS)
def test_overlay_of_layers_that_are_equal_apart_or_empty(how):
    a = layer(1)
    for b in [a, a.set_geometry(a.translate(50)), a[:0]]:
        for pair in [(a, b), (b, a)]:
            # Only where the layers are apart does GeoPandas keep the name of an index.
            unnamed = methodcaller("rename_axis", None)
            assert_same(planesweep.overlay, geopandas.overlay, *pair, how, True, order=unnamed)


def test_overlay_of_real_layers(beside_data, counties):
    a = counties[counties.state == "Missouri"]
    b = geopandas.read_parquet("data/river_corridors.parquet")
    ours, theirs = (it.overlay(a, b, "union", True) for it in (planesweep, geopandas))
    pandas.testing.assert_frame_equal(ours.iloc[:, :-1], theirs.iloc[:, :-1])
    assert (ours.symmetric_difference(theirs).area < 1e-3).all()


def test_heights_are_not_lost_in_silence():
    high = geopandas.GeoDataFrame(geometry=[shapely.force_3d(shapely.box(0, 0, 1, 1), 5)])
    for call in [planesweep.overlay, planesweep.clip, lambda a, _: planesweep.dissolve(a)]:
        with pytest.warns(UserWarning, match="no Z or M"):
            assert not call(high, high).has_z.any()


@pytest.mark.parametrize("how", ["inner", "left", "right"])
@pytest.mark.parametrize("predicate", sorted(layer(1).sindex.valid_query_predicates, key=str))
def test_sjoin(predicate, how):
    for seed, kinds in enumerate([("polygon",) * 2, ("line", "polygon"), ("polygon", "point")], 1):
        a, b = layer(seed, kinds[0], 14), layer(seed + 9, kinds[1], 14)
        distance = [None, 1, numpy.arange(14) / 4, numpy.inf][seed * (predicate == "dwithin")]
        options = {"how": how, "predicate": predicate, "distance": distance}
        assert_same(planesweep.sjoin, geopandas.sjoin, a, b, **options)


@pytest.mark.parametrize(
    "options",
    [
        {"on_attribute": "class"},
        {"on_attribute": ["class", "is_even"], "how": "right"},
        {"on_attribute": "nullable_1"},
        {"on_attribute": "geometry"},
        {"lsuffix": None, "rsuffix": None},
        {"how": "outer"},
        {"predicate": "dwithin"},
        {"distance": 1},
    ],
    ids=str,
)
def test_sjoin_options(options):
    assert_same(planesweep.sjoin, geopandas.sjoin, layer(1), layer(6), **options)


@pytest.mark.parametrize("how", ["inner", "left", "right"])
@pytest.mark.parametrize(
    "options",
    [{}, {"max_distance": 1}, {"exclusive": True}],
    ids=str,
)
def test_sjoin_nearest(how, options):
    # GEOS gives equally near rows in the order in which it happens to meet them.
    keys = ["id_right", "id_left"] if how == "right" else ["id_left", "id_right"]
    options = {"how": how, "distance_col": "metres", **options}
    options["order"] = methodcaller("sort_values", keys)
    for seed, kinds in enumerate([("point",) * 2, ("line", "polygon"), ("point", "line")], 1):
        for count in [0, 5, 70]:
            a, b = layer(seed, kinds[0]), layer(seed + 9, kinds[1], count)
            assert_same(planesweep.sjoin_nearest, geopandas.sjoin_nearest, a, b, **options)


def test_nothing_is_within_a_distance_that_is_negative_or_no_number():
    a = layer(1, count=3)
    assert set(planesweep.sjoin(a, a, "inner", "dwithin", distance=[-1, numpy.nan, 0]).id_left) == {
        2
    }


def test_sjoin_nearest_refuses_a_distance_of_0_and_warns_of_degrees():
    a = layer(1).set_crs(4326, allow_override=True)
    assert_same(planesweep.sjoin_nearest, geopandas.sjoin_nearest, a, a, max_distance=0)


CLIPS = [planesweep.clip, geopandas.clip]


def with_parts_united(clip):
    """A collection makes it split all rows into parts, and GEOS leaves lines in more parts."""

    def united(*arguments, **options):
        clipped = clip(*arguments, **options)
        shapes = clipped.geometry.groupby(clipped.id.to_numpy(), sort=False).agg(shapely.union_all)
        return clipped.drop_duplicates("id").set_geometry(shapes.array, crs=clipped.crs)

    return united


@pytest.mark.parametrize("keep_geom_type", [False, True])
@pytest.mark.parametrize("kind", ["polygon", "line", "point"])
def test_clip(kind, keep_geom_type):
    masks = [layer(5, count=3), shapely.box(2, 2, 6, 5), (2, 2, 6, 5), (50, 50, 51, 51), [1], 7]
    for seed, mask in enumerate(masks):
        a = layer(seed, kind, 25)
        clips = map(with_parts_united, CLIPS) if keep_geom_type else CLIPS
        assert_same(*clips, a, mask, keep_geom_type, sort=seed == 1)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"by": "class"},
        {"by": "class", "observed": True, "sort": False, "as_index": False},
        {"by": ["is_even", "class"], "aggfunc": {"id": ["sum", "max"]}},
        {"by": "sometimes", "dropna": False},
        {"by": "sometimes", "aggfunc": "count"},
        {"level": 0, "grid_size": 0.5},
        {"by": lambda label: len(str(label))},
        {"method": "coverage", "grid_size": 1},
        {"method": "other"},
    ],
    ids=str,
)
def test_dissolve(options):
    for seed, kind in enumerate(["polygon", "polygon", "point", "polygon"]):
        a = layer(seed, kind).assign(sometimes=lambda it: it.id.where(it.id > 2) % 2)
        assert_same(planesweep.dissolve, geopandas.GeoDataFrame.dissolve, a, **options)


def widened(frame):
    """tobler holds areas in single precision."""
    return frame.astype(dict.fromkeys(frame.select_dtypes("float32"), float))


@pytest.mark.parametrize(
    "options",
    [
        {"extensive_variables": ["cars", "people"], "intensive_variables": ["cars"]},
        {"extensive_variables": ["people"], "allocate_total": False},
        {"categorical_variables": ["class", "is_even"]},
        {"categorical_variables": ["class"], "categorical_frequency": False},
        {"intensive_variables": ["people"], "table": scipy.sparse.eye(9, format="csr")},
        {"intensive_variables": ["people"], "spatial_index": "none"},
    ],
    ids=lambda it: "-".join(it),
)
def test_area_interpolate(options):
    for seed in [1, 2]:
        a = layer(seed).assign(people=lambda it: it.id * 10.0, cars=1.5)
        b = layer(seed + 3)
        assert_same(planesweep.area_interpolate, area_interpolate, a, b, order=widened, **options)


def test_area_interpolate_takes_a_missing_value_for_0_and_refuses_two_crss():
    a = geopandas.GeoDataFrame({"n": [4, None]}, geometry=[shapely.box(0, 0, 1, 1)] * 2, crs=3067)
    with pytest.warns(UserWarning, match="nan values in variable: n"):
        assert list(planesweep.area_interpolate(a, a[:1], ["n"]).n) == [4]
    with pytest.raises(ValueError, match="different crs"):
        planesweep.area_interpolate(a, a.to_crs(3857), ["n"])


@pytest.mark.parametrize(
    ("plain", "others"),
    [
        ("POINT (1 2)", []),
        ("POINT (1 2)", ["POINT EMPTY", None]),
        ("LINESTRING (0 0, 1 1)", ["MULTILINESTRING ((0 0, 0 1), EMPTY, (2 2, 3 3, 4 3))"]),
        ("LINESTRING (0 0, 1 1)", [None, "LINESTRING EMPTY", "MULTILINESTRING EMPTY"]),
        ("POLYGON ((0 0, 1 0, 1 1, 0 0))", [None, "POLYGON EMPTY", "MULTIPOLYGON EMPTY"]),
        (
            "POLYGON ((0 0, 1 0, 1 1, 0 0))",
            [
                "POLYGON ((0 0, 9 0, 9 9, 0 9, 0 0), (2 1, 3 1, 3 2, 2 1))",
                "MULTIPOLYGON (((0 0, 9 0, 9 9, 0 0), (5 1, 6 1, 6 2, 5 1)), EMPTY, "
                "((0 1, 1 2, 0 2, 0 1)))",
            ],
        ),
    ],
)
@pytest.mark.parametrize("count", [1, 20])
def test_each_encoding_gives_the_engine_the_same_shapes(plain, others, count):
    shapes = shapely.from_wkt([plain] * count + others)
    shapes = geopandas.GeoSeries(numpy.random.default_rng(count).permutation(shapes))
    shapes = shapes.translate(0.1).to_numpy()
    query = "SELECT ST_GeomFromWKB(ST_AsBinary(geometry)) AS geometry FROM t ORDER BY position"
    [found] = _layers.read(planesweep.sql(query, t=_layers.layer(shapes)))
    assert list(shapely.is_missing(found)) == list(shapely.is_missing(shapes))
    assert list(shapely.equals(found, shapes)) == list(~shapely.is_missing(shapes))
