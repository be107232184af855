//! Errors lead on, and show nothing of the program's insides.

use std::collections::HashSet;

use datafusion_planesweep::sql::{explain, message};

use crate::support::{Shell, root, rows, session};

const TABLE: &str = "CREATE TABLE t AS SELECT 1 AS id, 'a' AS name, geometry AS g \
                     FROM 'data/counties.parquet' LIMIT 1";

#[tokio::test(flavor = "multi_thread")]
async fn no_error_has_debug_text_or_the_json_of_a_crs() {
    let ctx = session(2);
    rows(&ctx, TABLE).await.unwrap();
    let insides =
        ["{", "Some(", "ParserError", "ARROW:", "bug in DataFusion", "UserDefined", "OneOf("];
    for (sql, words) in [
        (
            "SELECT ST_Area()",
            "ST_Area takes another number of arguments: ST_Area(g [, use_spheroid]).",
        ),
        ("SELECT ST_Union_Agg(g, 1, 2, 3) FROM t", "takes another number of arguments"),
        ("SELECT id FROM t WHERE ST_Intersects(g)", "ST_Intersects takes another number"),
        ("SELECT 1 FROM t JOIN t u ON ST_Intersects(t.g)", "ST_Intersects takes another number"),
        ("SELECT 1 FROM t JOIN t u ON ST_IsEmpty()", "ST_IsEmpty takes another number"),
        ("SELECT id FROM t ORDER BY round(g)", "round cannot take these arguments"),
        ("SELECT id FROM t WHERE unnest([1]) = 1", "Put it in a subquery"),
        ("SELECT id FROM t LIMIT (SELECT 1)", "LIMIT takes only a constant"),
        ("SELECT N'a'", "plain quotes"),
        ("SELECT ST_Area(ST_Dump(g)) FROM t", "\"geom\": Geometry)), not a geometry"),
        ("SELECT ST_Dump(g) + 1 FROM t", "\"geom\": Geometry)) + Int64"),
        ("SELECT ST_Dump(g)::int FROM t", "\"geom\": Geometry)) to Int32"),
        ("SELECT ST_Dump(g) FROM t UNION SELECT id FROM t", "incompatible type Int64"),
        ("SELECT * FROM t WHERE ST_Dump(g)", "non-boolean predicate"),
        ("INSERT INTO t SELECT id, name, ST_Dump(g) FROM t", "Geometry"),
        ("SELECT avg(name) FROM t", "avg cannot take arguments of the types (Utf8). Its form is"),
        ("SELECT sum(ST_Dump(g)) FROM t", "sum cannot take"),
        ("SELECT round(name, 1, 2) FROM t", "round cannot take"),
        ("SELECT array_length(id) FROM t", "array_length cannot take"),
        ("SELECT coalesce(ST_Dump(g), 1) FROM t", "coalesce cannot take"),
        ("SELECT ST_Area(t.*) FROM t", "Only count takes *"),
        ("SELECT * FROM t WHERE row_number() OVER () > 1", "use QUALIFY"),
        ("FROM t, generate_series(1, id)", "unnest(generate_series(1, n))"),
        ("CREATE SECRET (TYPE s3, SECRET 'b')", "AWS_SECRET_ACCESS_KEY"),
        ("SET s3_region = 'a'", "AWS_REGION"),
        ("SELECT g @> g FROM t", "ST_Covers"),
        ("SELECT substr(name) FROM t", "substr needs a position"),
        ("SELECT * FROM t WHERE id BETWEEN now() AND true", "BETWEEN"),
        ("SELECT name COLLATE \"C\" FROM t", "Collate"),
        ("SELECT * FROM t PIVOT (sum(id) FOR name IN ('a'))", "Pivot"),
        ("CREATE EXTENSION postgis", "built in"),
        ("INSTALL spatial", "built in"),
        ("LOAD spatial", "built in"),
        ("SELECT 'a", "Syntax error: Unterminated string"),
        ("SELECT FROM WHERE (", "Syntax error: Expected"),
    ] {
        let said = message(&explain(&ctx, rows(&ctx, sql).await.unwrap_err()));
        assert!(said.contains(words), "{sql}: {said}");
        assert!(!insides.iter().any(|it| said.contains(it)), "{sql}: {said}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_function_of_a_peer_is_not_taken_for_a_misspelling() {
    let ctx = session(2);
    for (sql, end) in [
        ("SELECT ST_3DIntersects(1, 2)", "has no ST_3DIntersects. It computes in the plane only."),
        ("SELECT ST_DFullyWithin(1, 2, 3)", "planesweep has no ST_DFullyWithin."),
        ("SELECT st_dfulywithin(1, 2, 3)", "planesweep has no ST_DFullyWithin."),
        ("SELECT ST_WithinProperly(1, 2)", "write ST_ContainsProperly(b, a)."),
        ("SELECT ST_Rotation(1)", "It has no rasters."),
        ("FROM ST_ReadSHP('a.shp')", "A path in quotes is a table: FROM 'layer.gpkg'."),
        ("SELECT ST_Contained(1, 2)", "Invalid function 'st_contained'."),
        ("SELECT ST_NotWithin(1, 2)", "Invalid function 'st_notwithin'."),
        ("SELECT ST_Length3D(1)", "Invalid function 'st_length3d'."),
        ("SELECT ST_Lenght(1)", "Did you mean 'ST_Length'?"),
        ("SELECT public.ST_Area(1)", "Did you mean 'ST_Area'?"),
        ("FROM ST_Area('POINT(0 0)')", "ST_Area belongs after SELECT, not FROM."),
    ] {
        let said = rows(&ctx, sql).await.unwrap_err().strip_backtrace();
        assert!(said.ends_with(end), "{sql}: {said}");
    }
    let shell = Shell::new();
    assert!(shell.fails(&["-c", "help ST_AsHexEWKB"]).contains("encode(ST_AsEWKB(g), 'hex')"));
    let late = shell.fails(&["-c", "SELECT 1 WHERE ST_Intersects('POINT(0 0)')"]);
    assert!(late.ends_with(": ST_Intersects(a, b).\n"), "{late}");
    assert!(shell.fails(&["-c", "SELECT ST_Thiessen(1)"]).ends_with("lists them.\n"));
}

#[test]
fn advice_names_only_functions_that_exist() {
    let state = session(1).state();
    let known = state.scalar_functions().keys().chain(state.aggregate_functions().keys());
    let known = known.chain(state.window_functions().keys());
    let known: HashSet<_> = known.chain(state.table_functions().keys()).collect();
    let table = std::fs::read_to_string(root().join("udfs/src/sql/messages/peers.txt")).unwrap();
    let words = |text: &str| -> Vec<_> {
        let words = text.split(|it: char| !it.is_alphanumeric() && it != '_');
        words.filter(|it| it.starts_with("ST_")).map(str::to_lowercase).collect()
    };
    let mut missing = Vec::new();
    for (names, advice) in table.split("\n\n").filter_map(|entry| entry.split_once("=>")) {
        let advised = words(advice).into_iter().filter(|it| !words(names).contains(it));
        missing.extend(advised.filter(|name| !known.contains(name)));
    }
    assert!(missing.is_empty(), "{missing:?}");
}
