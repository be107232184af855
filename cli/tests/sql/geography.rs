//! The types `geometry` and `geography` in DataFusion's own `SessionContext::sql`, without our binder.

use datafusion::arrow::util::display::array_value_to_string;

use crate::support::session;

#[tokio::test]
async fn casts_and_columns_work_without_the_binder() {
    let (ctx, mut last) = (session(1), Vec::new());
    for sql in [
        "CREATE TABLE t(g geography)",
        "INSERT INTO t VALUES ('LINESTRING(0 0,1 0)')",
        "SELECT round(ST_Length(g)) AS a, ST_Length(g::geometry) AS b,
           ST_SRID('SRID=4269;POINT(1 2)'::geography::geometry) AS c,
           TRY_CAST('POINT(1 200)' AS geography) IS NULL AS d FROM t",
    ] {
        last = ctx.sql(sql).await.unwrap().collect().await.unwrap();
    }
    let cells = last[0].columns().iter().map(|column| array_value_to_string(column, 0).unwrap());
    assert_eq!(cells.collect::<Vec<_>>(), ["111319.0", "1.0", "4269", "true"]);
}
