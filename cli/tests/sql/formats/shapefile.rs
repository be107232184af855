//! Shapefiles, put together byte by byte.

use std::io::Write;

use flate2::write::DeflateEncoder;

use crate::store::Store;

const PRJ: &str = r#"GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984",SPHEROID["WGS_1984",6378137.0,298.257223563]],PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]]"#;

/// A record of squares on the diagonal, each from one corner to the other. One whose first corner
/// is the lower runs clockwise.
fn squares(squares: &[(f64, f64)]) -> Vec<u8> {
    let count = squares.len() as u32;
    let words = [5].into_iter().chain([0; 8]).chain([count, 5 * count]);
    let words = words.chain((0..count).map(|ring| 5 * ring)).flat_map(u32::to_le_bytes);
    let ring = |&(from, to): &(f64, f64)| {
        let (a, b) = (from.min(to), from.max(to));
        [a, a, from, to, b, b, to, from, a, a]
    };
    words.chain(squares.iter().flat_map(ring).flat_map(f64::to_le_bytes)).collect()
}

/// The `.shp` and `.shx` files.
fn shapes(records: &[Vec<u8>]) -> [Vec<u8>; 2] {
    let words = |bytes: usize| (bytes as u32 / 2).to_be_bytes();
    let mut files = [vec![0; 100], vec![0; 100]];
    for record in records {
        let start = words(files[0].len());
        files[1].extend([start, words(record.len())].concat());
        files[0].extend([&[0; 4], &words(record.len()), &record[..]].concat());
    }
    files.map(|mut file| {
        let length = words(file.len());
        file[..4].copy_from_slice(&9994_u32.to_be_bytes());
        file[24..28].copy_from_slice(&length);
        file
    })
}

/// Each row starts with its mark of deletion.
fn dbf(fields: &[(&str, u8, u8, u8)], rows: &[&[u8]]) -> Vec<u8> {
    let mut file = vec![0; 32];
    file[4] = rows.len() as u8;
    file[8] = 33 + 32 * fields.len() as u8;
    file[10] = rows[0].len() as u8;
    for &(name, kind, width, decimals) in fields {
        let mut field = [0; 32];
        field[..name.len()].copy_from_slice(name.as_bytes());
        (field[11], field[16], field[17]) = (kind, width, decimals);
        file.extend(field);
    }
    [file, vec![b'\r'], rows.concat()].concat()
}

pub fn zipped(files: &[(&str, Vec<u8>)]) -> Vec<u8> {
    let mut archive = rawzip::ZipArchiveWriter::new(Vec::new());
    for (name, bytes) in files {
        let file = archive.new_file(*name).compression_method(rawzip::CompressionMethod::DEFLATE);
        let (mut entry, config) = file.start().unwrap();
        let mut writer = config.wrap(DeflateEncoder::new(&mut entry, flate2::Compression::fast()));
        writer.write_all(bytes).unwrap();
        let (encoder, descriptor) = writer.finish().unwrap();
        encoder.finish().unwrap();
        entry.finish(descriptor).unwrap();
    }
    archive.finish().unwrap()
}

/// A square with a hole, a deleted row and a null shape.
pub fn sample() -> Vec<(&'static str, Vec<u8>)> {
    let [shp, shx] = shapes(&[squares(&[(0.0, 3.0), (2.0, 1.0)]), squares(&[]), vec![0; 4]]);
    let fields = [
        ("name", b'C', 4, 0),
        ("n", b'N', 17, 0),
        ("x", b'F', 4, 1),
        ("d", b'D', 8, 0),
        ("b", b'L', 1, 0),
    ];
    let rows: [&[u8]; 3] = [
        b" \xc8\xe6  10000000000000001 0.120200102T",
        b"*gone                1 1.020200102F",
        b"     *****************    00000000?",
    ];
    vec![("A.SHP", shp), ("A.SHX", shx), ("A.DBF", dbf(&fields, &rows)), ("A.PRJ", PRJ.into())]
}

const ROWS: [&str; 2] = [
    "Èæ 10000000000000001 0.1 2020-01-02 true POLYGON((0 0,0 3,3 3,3 0,0 0),(1 1,2 1,2 2,1 2,1 1))",
    "NULL NULL NULL NULL NULL NULL",
];

#[tokio::test]
async fn the_files_beside_a_shapefile_give_its_attributes_crs_and_code_page() {
    let (store, files) = (Store::new(), sample());
    assert_eq!(store.read("A.SHP", files[0].1.clone()).await.len(), 3);
    assert_eq!(store.srid("A.SHP", "geometry").await, "0");
    for (name, bytes) in files {
        store.put(name, bytes).await;
    }
    assert_eq!(store.run("SELECT * FROM 'memory:///A.SHP'").await, ROWS);
    assert_eq!(store.srid("A.SHP", "geometry").await, "4326");
    store.fails("SELECT * FROM 'memory:///A.DBF'", "Name the .shp file").await;
    for (page, name) in [("ANSI 1251\r\n", "Иж"), ("88592", "Čć"), ("CP866", "╚ц")] {
        store.put("A.cpg", page.into()).await;
        assert_eq!(store.run("SELECT name FROM 'memory:///'").await, [name, "NULL"]);
    }
    store.put("A.cpg", "UTF-8".into()).await;
    store.fails("SELECT * FROM 'memory:///A.SHP'", "row 1: column 'name': the text is not").await;
    store.put("A.DBF", dbf(&[("a", b'C', 1, 0)], &[b" a"])).await;
    store.fails("SELECT * FROM 'memory:///A.SHP'", "3 shapes, and its .dbf file 1 rows").await;
}

#[tokio::test]
async fn a_hole_goes_to_the_shell_around_it_whatever_the_order_and_the_direction() {
    let rings = [(4.0, 3.0), (0.0, 7.0), (8.0, 9.0), (2.0, 5.0), (6.0, 1.0)];
    let reversed = rings.map(|(from, to)| (to, from));
    let store = Store::new();
    store.put("a.shp", shapes(&[squares(&rings), squares(&reversed)])[0].clone()).await;
    let query = "SELECT ST_Area(geometry), ST_NumGeometries(geometry), ST_IsValid(geometry)";
    assert_eq!(store.run(&format!("{query} FROM 'memory:///a.shp'")).await, ["33.0 3 true"; 2]);
}

#[tokio::test]
async fn an_archive_is_read_as_its_files_are() {
    let (store, mut files) = (Store::new(), sample());
    files.push(("__MACOSX/._A.SHP", vec![0]));
    assert_eq!(store.read("a.zip", zipped(&files)).await, ROWS);

    let point = |x: f64| [&1_u32.to_le_bytes()[..], &x.to_le_bytes(), &x.to_le_bytes()].concat();
    let [shp, mut shx] = shapes(&[point(1.0), point(2.0)]);
    shx[100..].rotate_left(8);
    files.extend([("in/b.shp", shp), ("in/b.shx", shx)]);
    store.refuses("a.zip", zipped(&files), "it has the layers 'A', 'b'").await;
    assert_eq!(store.read("a.zip|layer=b", zipped(&files)).await, ["POINT(2 2)", "POINT(1 1)"]);
}

#[tokio::test]
async fn counts_are_held_against_the_bytes_that_are_there() {
    let store = Store::new();
    let mut record = squares(&[(0.0, 1.0)]);
    record[40..44].copy_from_slice(&i32::MAX.to_le_bytes());
    store.refuses("a.shp", shapes(&[record])[0].clone(), "row 1: the counts in its shape").await;

    let mut archive = zipped(&[("a.shp", vec![0; 100])]);
    let entry = archive.windows(4).position(|bytes| bytes == b"PK\x01\x02").unwrap();
    archive[entry + 27] = 0x7f;
    store.refuses("a.zip", archive, "'a.shp' claims more bytes than it can hold").await;
}

/// The values of a table of one column, beside null shapes.
async fn column(store: &Store, kind: u8, decimals: u8, values: &[&str]) -> Vec<String> {
    let width = values.iter().map(|value| value.len()).max().unwrap();
    let rows: Vec<_> = values.iter().map(|value| format!(" {value:>width$}")).collect();
    let rows: Vec<_> = rows.iter().map(String::as_bytes).collect();
    store.put("a.shp", shapes(&vec![vec![0; 4]; rows.len()])[0].clone()).await;
    store.put("a.dbf", dbf(&[("a", kind, width as u8, decimals)], &rows)).await;
    store.run("SELECT a FROM 'memory:///a.shp'").await
}

#[tokio::test]
async fn a_column_with_a_value_that_its_type_would_change_is_text() {
    let store = Store::new();
    for (kind, decimals, values) in [
        (b'N', 0, ["12345678901234567891", "1"]),
        (b'N', 0, ["1,234", "1"]),
        (b'N', 2, ["9007199254740993.00", "1.50"]),
        (b'N', 2, ["9007199254740993", "1.50"]),
        (b'N', 2, ["12*", "1.50"]),
        (b'D', 0, ["2020011", "20200102"]),
        (b'D', 0, ["20200230", "20200102"]),
        (b'L', 0, ["x", "T"]),
    ] {
        assert_eq!(column(&store, kind, decimals, &values).await, values);
    }
    let values = ["1,50", "-1.#INF00", "1.#QNAN0", "*****", "100000000000000000000.00"];
    assert_eq!(column(&store, b'N', 2, &values).await, ["1.5", "-inf", "NaN", "NULL", "1e20"]);
}

#[tokio::test]
async fn text_loses_no_letter_and_long_text_shifts_no_column() {
    let store = Store::new();
    store.put("a.shp", shapes(&[vec![0; 4]])[0].clone()).await;
    store.put("a.cpg", "UTF-8".into()).await;
    store.put("a.dbf", dbf(&[("a", b'C', 6, 0)], &[b" caf\xe9  "])).await;
    store.fails("SELECT * FROM 'memory:///a.shp'", "the text is not valid UTF-8").await;

    let row = format!(" {}7", "x".repeat(260));
    let mut long = dbf(&[("a", b'C', 4, 1), ("b", b'N', 1, 0)], &[row.as_bytes()]);
    long[11] = 1;
    store.put("a.dbf", long).await;
    assert_eq!(store.run("SELECT length(a), b FROM 'memory:///a.shp'").await, ["260 7"]);
}

#[tokio::test]
async fn all_shapes_have_an_m_if_any_has_a_measure() {
    let store = Store::new();
    let point = |m: f64| {
        [&11_u32.to_le_bytes()[..], &[1.0, 2.0, 3.0, m].map(f64::to_le_bytes).concat()].concat()
    };
    for (last, expected) in
        [(4.0, ["POINT ZM (1 2 3 NaN)", "POINT ZM (1 2 3 4)"]), (f64::MIN, ["POINT Z (1 2 3)"; 2])]
    {
        let [mut shp, _] = shapes(&[point(f64::MIN), point(last)]);
        shp[32] = 11;
        assert_eq!(store.read("a.shp", shp).await, expected);
    }
}
