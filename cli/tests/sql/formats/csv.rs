//! CSV as spreadsheets save it.

use crate::store::Store;

const CLEAN: &str = "name,zip,area,wkt\n\
    Zürich,08001,1234.5,\"LINESTRING(0 0,1.5 2)\"\n\
    Café,10115,0.25,POINT(1 2)\n";

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

fn latin1(text: &str) -> Vec<u8> {
    text.chars().map(|letter| letter as u8).collect()
}

#[tokio::test]
async fn every_way_to_save_a_table_gives_the_same_rows() {
    let semicolons = "name;zip;area;wkt\nZürich;08001;1.234,5;linestring (0 0, 1.5 2)\n\
                      Café;10115;0,25;0101000000000000000000F03F0000000000000040";
    let variants: [Vec<u8>; 15] = [
        CLEAN.into(),
        format!("\u{feff}{CLEAN}").into(),
        utf16(&format!("\u{feff}{CLEAN}"), u16::to_be_bytes),
        utf16(&semicolons.replace(';', "\t"), u16::to_le_bytes),
        semicolons.into(),
        format!("sep=|\n{}", semicolons.replace(';', "|")).into(),
        CLEAN.replace('\n', "\r\n").into(),
        CLEAN.replace('\n', "\r").into(),
        CLEAN.replace('\n', "\n,,,\n \n\n").into(),
        CLEAN.replace('\n', ",\n").into(),
        CLEAN.replace(',', ", ").into(),
        CLEAN.replace("1234.5", "\"1,234.5\"").into(),
        format!("Parcels, final\n{CLEAN}").into(),
        format!("Parcels,,,\nBy,me,on Monday,\n,,,\n{CLEAN}").into(),
        format!("Parcels of 2024\n\n{semicolons}").into(),
    ];
    let store = Store::new();
    for (index, variant) in variants.into_iter().enumerate() {
        let rows = ["Zürich 08001 1234.5 LINESTRING(0 0,1.5 2)", "Café 10115 0.25 POINT(1 2)"];
        assert_eq!(store.read("a.CSV", variant).await, rows, "variant {index}");
        assert_eq!(store.columns("a.CSV").await, "name Utf8, zip Utf8, area Float64, wkt Binary");
    }
}

#[tokio::test]
async fn what_is_ambiguous_names_the_option_that_settles_it() {
    let store = Store::new();
    store.refuses("a.csv", latin1(CLEAN), "line 2: the text is not UTF-8. If 'Zürich' looks").await;
    assert!(store.read("a.csv|encoding=cp1252", latin1(CLEAN)).await[0].starts_with("Zürich"));
    assert_eq!(store.read("a.csv|encoding=850", *b"a\nZ\x81rich").await, ["Zürich"]);
    store.refuses("a.csv|encoding=gbk", *b"a\nb\n\xff\xff", "line 3: the text is not valid").await;

    store.refuses("a.csv", "a;b\nx;1.234", "line 2: the meaning of '1.234' depends").await;
    assert_eq!(store.read("a.csv|decimal=comma", "a;b\nx;1.234").await, ["x 1234"]);
    assert_eq!(store.read("a.csv", "a;b\n0,5;1.234").await, ["0.5 1234"]);
    assert_eq!(store.read("a.csv", "a,b\n0.5,\"1,2\"").await, ["0.5 1,2"]);

    let remarks = CLEAN.replace("wkt\n", "wkt\n,,ha,\n") + "Total,,1234.75,\n";
    store.refuses("a.csv", &*remarks, "line 2: this looks like a row of units").await;
    store
        .refuses("a.csv", format!("{CLEAN}Sum:,,1,"), "line 4: this looks like a row of totals")
        .await;
    assert_eq!(store.read("a.csv|remarks=skip", &*remarks).await, store.read("a.csv", CLEAN).await);
    assert_eq!(store.read("a.csv|remarks=keep", remarks).await.len(), 4);
}

#[tokio::test]
async fn what_is_no_text_in_a_known_form_is_refused() {
    let store = Store::new();
    let utf32 = format!("\u{feff}{CLEAN}").chars().map(u32::from).collect::<Vec<_>>();
    let saved =
        |bytes: fn(u32) -> [u8; 4]| utf32.iter().copied().flat_map(bytes).collect::<Vec<_>>();
    store.refuses("a.csv", saved(u32::to_le_bytes), "the file is in UTF-32").await;
    store.refuses("a.csv", saved(u32::to_be_bytes), "may be no text").await;
    store.refuses("a.csv", super::archives::gzipped(CLEAN.as_bytes()), "Unpack an archive").await;
    let workbook = super::shapefile::zipped(&[("xl/workbook.xml", CLEAN.into())]);
    store.refuses("a.csv", workbook, "export a workbook").await;
}

#[tokio::test]
async fn a_broken_row_is_named_by_its_line() {
    let store = Store::new();
    store.refuses("a.csv", "a,b\n\"x\ny\",1\n\"z,2\n", "line 4: a quote is never closed").await;
    store.refuses("a.csv", "a,b\n\"x,1\n\"z\",2\n", "line 2: a cell goes on").await;
    store.refuses("a.csv", "a,b\n1,2\n3\n", "line 3: 1 cell, where line 1 has 2").await;
    store.refuses("a.csv", "a,b\n1,2\n3,4,5\n", "line 3: 3 cells").await;
    assert_eq!(store.read("a.csv|truncated_rows=true", "a,b\n3\n").await, ["3 NULL"]);
    let broken = "a,g\n1,POINT(1 2)\n2,POINT(1\n";
    store.refuses("a.csv", broken, "'/a.csv' as CSV: line 3: column 'g': expected a number").await;
    assert_eq!(store.read("a.csv|geometry=none", broken).await[1], "2 POINT(1");
    store.refuses("a.csv", "g\nSRID=1;POINT(1 2)\nSRID=2;POINT(1 2)", "the SRID is 2").await;
    store.refuses("a.csv", ",".repeat(20_000), "more than 16384 columns").await;
}

#[tokio::test]
async fn types_come_from_all_rows() {
    let store = Store::new();
    let rows = "1,1,NA,2020-01-02,2020-01-02 03:04:05+01:00,TRUE,NA\n".repeat(20_000);
    store.put("a.csv", format!("a,b,c,d,e,f,a\n{rows}01,1.5,3,,,,\n").into()).await;
    assert_eq!(
        store.columns("a.csv").await,
        "a Utf8, b Float64, c Int64, d Date32, e Timestamp(µs, \"UTC\"), f Boolean, a_2 Utf8"
    );
    let first = store.run("SELECT * FROM 'memory:///a.csv' LIMIT 1").await;
    assert_eq!(first, ["1 1.0 NULL 2020-01-02 2020-01-02T02:04:05Z true NA"]);
}

#[tokio::test]
async fn a_date_is_read_only_if_its_year_comes_first() {
    let store = Store::new();
    let rows = store.read("a.csv", "a,b,c\n2020/01/02 03:04:05+01,01/02/2020,2020-01/02").await;
    assert_eq!(rows, ["2020-01-02T02:04:05Z 01/02/2020 2020-01/02"]);
}

#[tokio::test]
async fn a_table_needs_no_header_and_no_second_column() {
    let store = Store::new();
    assert_eq!(store.read("a.csv", "1;POINT(1 2)\n2;POINT(3 4)").await.len(), 2);
    assert_eq!(store.columns("a.csv").await, "column_1 Int64, column_2 Binary");
    let line = ["LINESTRING(0 0,1 1)"];
    assert_eq!(store.read("a.csv", "wkt\nSRID=3857;LINESTRING(0 0, 1 1)").await, line);
    assert_eq!(store.srid("a.csv", "wkt").await, "3857");
    assert_eq!(store.read("a.csv", "a,,c\nx,y,z\nu,v,w").await, ["x y z", "u v w"]);
    assert_eq!(store.read("a.csv", "name\nx;y\nz").await, ["x;y", "z"]);
}

#[tokio::test]
async fn a_cell_may_be_longer_than_the_sample() {
    let store = Store::new();
    let line = "1234567.125 7654321.25,".repeat(50_000);
    store.put("a.csv", format!("Title\nid;wkt\n1;LINESTRING({line}0 0)\n2;\n").into()).await;
    let points = store.run("SELECT ST_NPoints(wkt) FROM 'memory:///a.csv'").await;
    assert_eq!(points, ["50001", "NULL"]);
}

#[tokio::test]
async fn text_is_written_as_it_is_unless_formulas_are_guarded() {
    let store = Store::new();
    let texts = "VALUES ('=1+1', -1), (' a ', 2), ('1.50', 3), ('', 4), ('\"\r\n;', 5), (NULL, 6)";
    store.run(&format!("COPY ({texts}) TO 'memory:///a.csv'")).await;
    let file = "column1,column2\n=1+1,-1\n\" a \",2\n\"1.50\",3\n\"\",4\n\"\"\"\r\n;\",5\n,6\n";
    assert_eq!(String::from_utf8(store.get("a.csv").await).unwrap(), file);
    assert_eq!(store.read("a.csv", file).await, store.run(texts).await);

    let options = "guard_formulas true, delimiter ';', decimal 'comma', bom true";
    let row = "SELECT '=1+1' AS \"@a\", -1.5 AS b";
    store.run(&format!("COPY ({row}) TO 'memory:///a.csv' OPTIONS ({options})")).await;
    assert_eq!(store.get("a.csv").await, "\u{feff}'@a;b\n'=1+1;-1,5\n".as_bytes());
}

#[tokio::test]
async fn declared_columns_are_matched_by_name_or_position() {
    let store = Store::new();
    store.put("in/a.csv", "A,b\n1.50,007\n".into()).await;
    store.put("in/notes.md", "# Notes".into()).await;
    for (columns, row) in [("b INT, a VARCHAR", "7 1.50"), ("x DECIMAL(5, 2), y TEXT", "1.50 007")]
    {
        let table = "CREATE OR REPLACE EXTERNAL TABLE t";
        store.run(&format!("{table} ({columns}) STORED AS CSV LOCATION 'memory:///in/'")).await;
        assert_eq!(store.run("SELECT * FROM t").await, [row]);
    }
    store.run("CREATE EXTERNAL TABLE u (a INT) STORED AS CSV LOCATION 'memory:///in/a.csv'").await;
    store.fails("SELECT * FROM u", "a number with a fraction does not fit Int32").await;
}
