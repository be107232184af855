"""Parameters, scripts, errors, and writing and showing results."""

import datetime
import decimal
import math
import subprocess
import sys
from pathlib import Path

import geopandas
import numpy
import pandas
import pyarrow
import pytest
import shapely

import planesweep
from planesweep import sql


def value(query, *params, session=planesweep):
    return session.sql(query, params).to_arrow()[0][0].as_py()


TEXTS = ["", "it's", "two '' quotes", "'); DROP TABLE t; --", "back\\' slash\\", "$1 ?", "\0\n𝔸"]
VALUES = [
    *TEXTS,
    *[None, True, 0, -5, 2**63 - 1, -(2**63), 2**64 - 1, 10**30, 0.1, -2.0, 1e300, 5e-324],
    *[math.inf, -math.inf, decimal.Decimal("-12.30"), b"", b"\0\xff", [1, None], [["a"], []]],
    datetime.date(2024, 2, 29),
    datetime.time(1, 2, 3, 4),
    datetime.datetime(1600, 1, 2, 3, 4, 5, 6),
    datetime.datetime(2024, 1, 2, 3, tzinfo=datetime.timezone(datetime.timedelta(hours=2))),
]


@pytest.mark.parametrize("given", VALUES, ids=repr)
def test_a_parameter_comes_back_as_it_was(given):
    assert value("SELECT ? AS it", given) == given


@pytest.mark.parametrize("text", TEXTS, ids=repr)
def test_a_text_stays_a_text_in_a_view_a_macro_and_a_list(text):
    session = planesweep.connect()
    session.sql("CREATE VIEW v AS SELECT $1 AS it; CREATE MACRO m(x) AS x || $1", [text])
    assert value("FROM v", session=session) == text
    assert value("SELECT m(?) AS it", text, session=session) == text * 2
    assert value("SELECT count(*) FROM v WHERE it IN (?, 'x')", text, session=session) == 1


def test_the_values_of_numpy_pandas_and_shapely_are_parameters():
    assert value("SELECT ? + ?", numpy.int32(2), numpy.float32(0.5)) == 2.5
    assert value("SELECT array_length(?)", numpy.arange(4)) == 4
    assert value("SELECT ? IS NULL AND isnan(?)", pandas.NaT, math.nan)
    assert value("SELECT ?", numpy.datetime64("2020-01-02", "ns")) == datetime.datetime(2020, 1, 2)
    assert value("SELECT ST_Area(?)", shapely.box(0, 0, 2, 3)) == 6
    assert value("SELECT ST_SRID(?)", shapely.set_srid(shapely.Point(0, 0), 3067)) == 3067
    start, span = datetime.datetime(2020, 1, 2), datetime.timedelta(hours=-1, microseconds=5)
    assert value("SELECT ? + ?", start, span) == start + span


def test_a_negative_number_is_one_value():
    assert value("SELECT 1-?::TEXT::INT", -2) == 3


def test_a_parameter_may_be_a_path_a_crs_an_option_or_a_limit(beside_data):
    query = """SELECT ST_Transform(geometry, $crs) AS geometry
               FROM ST_Overlay($path, $path, how => $how, grid_size => $grid) LIMIT $rows"""
    path = Path("data/rivers.parquet")
    found = sql(query, {"crs": 4326, "path": path, "how": "union", "grid": 0.5, "rows": 2})
    assert (len(found.to_geopandas()), found.to_geopandas().crs) == (2, 4326)


def test_parameters_must_match_the_sql():
    with pytest.raises(planesweep.SqlError, match=r"\$b in line 2 has no value"):
        sql("SELECT $a,\n$b", {"a": 1})
    with pytest.raises(planesweep.SqlError, match=r"\$2, which the SQL does not use"):
        sql("SELECT ?, '?'", [1, 2])
    with pytest.raises(TypeError, match=r"\$1 cannot be a set"):
        sql("SELECT ?", [{1}])
    with pytest.raises(TypeError, match="a dict or a list"):
        sql("SELECT ?", "a")


def test_a_query_runs_when_it_is_read_and_the_statements_before_it_at_once():
    failing = "SELECT error('row ' || value) FROM range(1)"
    result = sql(failing + " AS r")
    assert len(result.columns) == 1
    with pytest.raises(planesweep.DataError, match="row 0"):
        result.to_arrow()
    with pytest.raises(planesweep.DataError, match="row 0"):
        sql(f"{failing}; SELECT 1")


def test_a_session_keeps_its_settings():
    session = planesweep.connect(threads=3)
    session.sql("SET planesweep.max_seconds = 5")
    setting = "SELECT value FROM information_schema.df_settings WHERE name = ?"
    assert value(setting, "planesweep.max_seconds", session=session) == "5"
    assert value(setting, "datafusion.execution.target_partitions", session=session) == "3"
    assert "Projection" in str(session.sql("EXPLAIN SELECT 1"))


@pytest.mark.parametrize(
    ("query", "kind", "words"),
    [
        ("SELEC 1", planesweep.SqlError, "Syntax error"),
        (" -- nothing", planesweep.SqlError, "no statement"),
        ("SELECT ST_Arae('POINT(0 0)')", planesweep.SqlError, "ST_Area"),
        ("SELECT " + "1+" * 50_000 + "1", planesweep.Error, "nested too deeply"),
        ("SELECT ST_Area('POLYGON((0')", planesweep.DataError, "ST_Area"),
        ("SELECT 1 / (value - value) FROM range(1)", planesweep.DataError, "zero"),
        (
            "SELECT array_agg(value) FROM range(9000000) GROUP BY value > -1",
            planesweep.ResourcesError,
            "Resources exhausted",
        ),
    ],
    ids=lambda it: str(it)[:20],
)
def test_an_error_has_its_kind_and_leaves_the_session_usable(query, kind, words):
    session = planesweep.connect(memory_limit=5 << 20)
    with pytest.raises(kind, match=words):
        session.sql(query).to_arrow()
    assert value("SELECT 1", session=session) == 1


def test_an_error_with_a_zero_byte_reaches_another_library():
    result = sql("SELECT error(? || value) AS it FROM range(1)", ["a\0b"])
    with pytest.raises(pyarrow.ArrowException, match=r"a\\0b0"):
        pyarrow.table(result)


@pytest.mark.parametrize("options", [{"threads": 0}, {"memory_limit": "2 miles"}])
def test_a_wrong_option_is_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        planesweep.connect(**options)


def test_a_closed_session_says_so():
    with planesweep.connect() as session:
        result = session.sql("SELECT 1")
    with pytest.raises(planesweep.Error, match="closed"):
        result.to_arrow()


@pytest.mark.parametrize("name", ["it's.parquet", "a.gpkg", "a.shp"])
def test_a_result_is_written_in_its_order_with_its_crs(tmp_path, counties, name):
    result = sql("SELECT id, geometry FROM t WHERE state = 'Utah' ORDER BY id DESC", t=counties)
    assert result.write(tmp_path / name) == 29
    read = geopandas.read_parquet if name.endswith("parquet") else geopandas.read_file
    back = read(tmp_path / name)
    assert (back.crs, list(back.id)) == (5070, sorted(back.id, reverse=True))


def test_writing_takes_options_and_partitions(tmp_path):
    result = sql('SELECT value % 2 AS "Is odd", ST_Point(value, 0) AS geom FROM range(4)')
    for layer in ["it's", "b"]:
        result.write(tmp_path / "both.gpkg", layer=layer, add_layer=True)
    assert set(geopandas.list_layers(tmp_path / "both.gpkg").name) == {"it's", "b"}
    result.write(f"{tmp_path}/parts/", format="csv", partition_by="Is odd")
    assert len(list(tmp_path.glob("parts/*=[01]/*.csv"))) == 2


def test_what_a_format_cannot_hold_is_a_warning(tmp_path):
    with pytest.warns(UserWarning, match="a_very_long_name"):
        sql("SELECT 1 AS a_very_long_name, ST_Point(0, 0) AS geom").write(tmp_path / "a.shp")


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (path := tmp_path / "a.csv").write_text("old")
    with pytest.raises(planesweep.DataError):
        sql("SELECT 1 / (99999 - value) FROM range(100000)").write(path)
    assert ([*tmp_path.iterdir()], path.read_text()) == ([path], "old")


def test_a_result_prints_its_first_rows():
    assert repr(sql("SELECT ST_Point(1, 2) AS g")).splitlines()[3:] == [
        "| POINT(1 2) |",
        "+------------+",
        "1 row",
    ]
    assert repr(sql("FROM range(1000000000000)")).endswith(
        "| 9     |\n+-------+\nThe first 10 rows"
    )
    assert repr(sql("SET planesweep.spatial_join = true")) == "Done"


def test_a_notebook_gets_a_table_and_a_map_in_which_text_stays_text():
    result = sql("SELECT '<b>' AS \"<i>\", ST_Point(value, 0) AS geom FROM range(12)")
    page = result._repr_mimebundle_()["text/html"]
    assert "<th>&lt;i&gt;</th>" in page and page.count("<td>&lt;b&gt;</td>") == 10
    assert "The first 10 of 12 rows" in page and "data:image/svg+xml" in page
    assert "A &lt;title&gt;" in result.map(title="A <title>")._repr_svg_()
    assert sql("CREATE OR REPLACE VIEW v AS SELECT 1")._repr_mimebundle_() == {"text/plain": "Done"}
    assert "<img" not in sql("SELECT 1")._repr_mimebundle_()["text/html"]


def test_the_command_is_the_shell(beside_data):
    def run(*arguments, **more):
        command = [sys.executable, "-m", "planesweep", *arguments]
        return subprocess.run(command, capture_output=True, text=True, **more)

    counted = run("--format", "csv", input="SELECT count(*) AS n FROM 'data/rivers.parquet'")
    assert (counted.returncode, counted.stdout) == (0, "n\n17\n")
    assert run("--version").stdout == f"planesweep {planesweep.__version__}\n"
    failed = run("-c", "SELEC")
    assert (failed.returncode, failed.stderr[:12]) == (1, "Syntax error")
