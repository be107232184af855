"""Tables go in and out through Arrow, with their CRS."""

import gc

import duckdb
import geopandas
import numpy
import pandas
import polars
import pyarrow
import pytest
import shapely
from geopandas.testing import assert_geodataframe_equal

import planesweep
from planesweep import sql


def rows(result):
    return [tuple(row.values()) for row in result.to_arrow().to_pylist()]


@pytest.mark.parametrize("crs", [None, 4326, 3067, "+proj=laea +lat_0=52 +lon_0=7 +ellps=GRS80"])
def test_a_geodataframe_comes_back_as_it_was(crs):
    frame = geopandas.GeoDataFrame(
        {"Name": ["Köln", None, "'"], "size": [1.5, numpy.nan, 3], "is_big": [True, False, True]},
        geometry=[shapely.Point(1, 2, 3), None, shapely.box(0, 0, 1, 1)],
        crs=crs,
    )
    assert_geodataframe_equal(sql("FROM t", t=frame).to_geopandas(), frame)


def test_each_geometry_column_has_its_own_crs(counties):
    query = "SELECT ST_Transform(ST_Centroid(geometry), 4326) AS centre, geometry FROM t LIMIT 2"
    result = sql(query, t=counties)
    frame = result.to_geopandas()
    assert (frame.geometry.name, frame.crs, frame["centre"].crs) == ("geometry", 5070, 4326)
    assert result.to_geopandas("centre").crs == 4326
    assert rows(sql("SELECT DISTINCT ST_SRID(centre), ST_SRID(geometry) FROM t", t=frame)) == [
        (4326, 5070)
    ]


def test_a_frame_and_a_path_are_overlaid(beside_data, counties):
    path = beside_data / "data" / "river_corridors.parquet"
    query = "FROM ST_Overlay((FROM a WHERE state = 'Utah'), b)"
    pieces = sql(query, a=counties, b=path).to_geopandas()
    theirs = counties[counties.state == "Utah"].overlay(geopandas.read_parquet(path))
    assert (len(pieces), pieces.crs) == (len(theirs), 5070)
    assert pieces.area.sum() == pytest.approx(theirs.area.sum(), rel=1e-12)


def test_two_crss_are_an_error_that_names_both(counties):
    with pytest.raises(planesweep.SqlError, match="EPSG:5070.*EPSG:3857"):
        sql("FROM ST_Overlay(a, b)", a=counties, b=counties[:1].to_crs(3857))


def test_only_an_index_with_a_name_becomes_a_column(counties):
    assert sql("FROM t", t=counties[5:9].set_index("id")).columns == list(counties.columns)
    assert sql("FROM t", t=counties.iloc[[7, 3]]).columns == list(counties.columns)
    assert sql("FROM t", t=counties.geometry.centroid).columns == ["geometry"]


def test_a_column_that_arrow_cannot_hold_is_named():
    with pytest.raises(planesweep.DataError, match="column 'odd' of the table t"):
        sql("FROM t", t=pandas.DataFrame({"odd": [1, "one"]}))


def test_polars_and_duckdb_give_and_take_tables_with_their_crs(counties):
    result = sql("SELECT name, geometry FROM t WHERE state = 'Delaware' ORDER BY name", t=counties)
    from_duckdb = duckdb.connect().sql("FROM result")
    for table in [polars.DataFrame(result), from_duckdb, pyarrow.table(result), result]:
        found = sql("SELECT name, ST_SRID(geometry) FROM t ORDER BY name", t=table)
        assert rows(found) == [("Kent", 5070), ("New Castle", 5070), ("Sussex", 5070)]


@pytest.mark.parametrize("count", [3, 50_000])
def test_numbers_and_text_are_not_copied(count):
    table = pyarrow.table({"n": numpy.arange(count), "s": [f"{it:05}" for it in range(count)]})
    back = sql("FROM t", t=table).to_arrow()
    assert back.sort_by("n").equals(table)
    for name, buffer in [("n", 1), ("s", 2)]:
        own = table[name].chunk(0).buffers()[buffer]
        for chunk in back[name].chunks:
            assert 0 <= chunk.buffers()[buffer].address - own.address < own.size


def test_one_long_batch_of_any_types_keeps_its_values():
    count = 20_000
    some = [None if it % 7 == 0 else it for it in range(count)]
    text = pyarrow.array([it and f"a text of some length {it}" for it in some[1:]] + ["end"])
    columns = {
        "n": pyarrow.array(range(count)),
        "small": pyarrow.array(some, pyarrow.int16()),
        "truth": pyarrow.array([it and it % 2 == 0 for it in some], pyarrow.bool_()),
        "time": pyarrow.array(some, pyarrow.timestamp("ms", "Europe/Oslo")),
        "decimal": pyarrow.array(some, pyarrow.decimal128(20, 2)),
        "text": text,
        "view": text.cast(pyarrow.string_view()),
        "bytes": text.cast(pyarrow.large_binary()),
        "class": text.dictionary_encode(),
        "list": pyarrow.array([it and [it, None] for it in some]),
        "pair": pyarrow.array(
            [it and [it, 0] or None for it in some], pyarrow.list_(pyarrow.int32(), 2)
        ),
        "struct": pyarrow.array([it and {"a": it} for it in some]),
        "nothing": pyarrow.nulls(count),
    }
    table = pyarrow.table(columns).slice(3)
    back = sql("FROM t", t=table).to_arrow()
    assert back.schema == table.schema
    assert sorted(back.to_pylist(), key=lambda row: row["n"]) == table.to_pylist()


def test_one_batch_larger_than_the_memory_limit_is_sorted():
    numbers = numpy.random.default_rng(1).permutation(400_000)
    table = pyarrow.table({"n": numbers, "s": pyarrow.repeat("x" * 200, len(numbers))})
    with planesweep.connect(memory_limit="60m", threads=1) as session:
        found = session.sql("FROM t ORDER BY n", t=table).to_arrow()
    assert numpy.array_equal(found["n"], numpy.arange(len(numbers)))


def test_a_result_is_read_again_after_its_stream_and_its_session_are_out_of_sight():
    batch = pyarrow.record_batch({"n": [1, 2]})
    reader = pyarrow.RecordBatchReader.from_batches(batch.schema, iter([batch, batch]))
    result = planesweep.connect().sql("SELECT sum(n) FROM t", t=reader)
    del reader, batch
    gc.collect()
    assert rows(result) == rows(result) == [(6,)]


def test_a_stream_that_breaks_is_an_error_and_no_short_table():
    def batches():
        yield pyarrow.record_batch({"n": [1]})
        raise ValueError("the line is down")

    reader = pyarrow.RecordBatchReader.from_batches(pyarrow.schema({"n": "int64"}), batches())
    with pytest.raises(planesweep.DataError, match="(?s)table t.*the line is down"):
        sql("FROM t", t=reader)


def test_results_stream():
    endless = sql("FROM range(1000000000000)")
    assert next(endless.to_batches())[0][0].as_py() == 0
    assert pyarrow.RecordBatchReader.from_stream(endless).read_next_batch().num_rows > 0


def test_what_is_no_table_is_refused():
    with pytest.raises(TypeError, match=r"table n cannot be a int.*\$n belongs in params"):
        sql("SELECT $n", n=5)
    with pytest.raises(planesweep.DataError, match="table t"):
        sql("FROM t", t=pyarrow.chunked_array([[1]]))
    with pytest.raises(planesweep.SqlError, match="absent.parquet"):
        sql("FROM t", t="absent.parquet")


def test_a_keyword_hides_a_table_for_one_call_and_yields_to_a_cte():
    session, one = planesweep.connect(), pyarrow.table({"n": [1]})
    session.sql("CREATE VIEW kept AS FROM Zones; CREATE TABLE zones AS SELECT 2 AS n", Zones=one)
    assert rows(session.sql("FROM zones", Zones=one)) == rows(session.sql("FROM kept")) == [(1,)]
    assert rows(session.sql("FROM zones")) == [(2,)]
    assert rows(session.sql("WITH zones AS (SELECT 3) FROM zones", zones=one)) == [(3,)]
    with pytest.raises(planesweep.SqlError):
        session.sql("INSERT INTO zones VALUES (4)", zones=one)


def test_a_registered_table_is_changed_and_replaced_without_touching_pythons():
    session, table = planesweep.connect(), pyarrow.table({"n": [1, 2]})
    session.register("T", table)
    assert rows(session.sql("UPDATE t SET n = n + 10")) == [(2,)]
    assert rows(session.sql("FROM t ORDER BY n")) == [(11,), (12,)]
    assert table["n"].to_pylist() == [1, 2]
    session.register("t", session.sql("SELECT 7"))
    assert rows(session.sql("FROM t")) == [(7,)]
    with pytest.raises(planesweep.SqlError, match="not found"):
        sql("FROM t")


def test_columns_of_one_name_are_numbered():
    result = sql("FROM (SELECT 1 AS n, 2 AS n_1, ST_Point(0, 0) AS g) a, (SELECT 3 AS n, 4 AS g) b")
    assert list(result.to_geopandas().columns) == ["n_2", "n_1", "g_1", "n_3", "g_2"]
    assert "POINT(0 0)" in repr(result)


def test_frames_without_columns_or_types_keep_their_rows():
    for table in [pandas.DataFrame(index=range(2)), polars.DataFrame({"n": [None, None]})]:
        assert rows(sql("SELECT count(*) FROM t", t=table)) == [(2,)]
