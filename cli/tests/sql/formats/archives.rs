//! Files of all formats, zipped and gzipped.

use std::io::Write;

use flate2::write::GzEncoder;

use super::shapefile::{sample, zipped};
use crate::store::Store;

pub fn gzipped(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// A file of one point, whose column `n` has this value.
async fn file(store: &Store, ending: &str, n: u32) -> Vec<u8> {
    let options = match ending {
        "csv" => "OPTIONS (geometry_format 'ewkt')",
        // Plain SQLite lacks the functions that an index's triggers call.
        "gpkg" => "OPTIONS (index false)",
        _ => "",
    };
    let query = format!("SELECT {n} AS n, ST_Point(1, 2, 25832) AS geometry");
    store.run(&format!("COPY ({query}) TO 'memory:///roads.{ending}' {options}")).await;
    store.get(&format!("roads.{ending}")).await
}

#[tokio::test]
async fn a_packed_file_of_any_format_reads_as_it_does_alone() {
    let store = Store::new();
    for ending in ["gpkg", "fgb", "geojson", "csv", "arrow", "parquet"] {
        let bytes = file(&store, ending, 1).await;
        let name = format!("Export/roads.{}", ending.to_uppercase());
        let junk = [format!("__MACOSX/roads.{ending}"), format!("Export/.old/roads.{ending}")];
        let notes = b"A note.".to_vec();
        let files = [
            (&*junk[0], vec![0]),
            (&junk[1], vec![0]),
            ("README.txt", notes),
            (&name, bytes.clone()),
        ];
        let gzip = format!("a.{ending}.gz");
        for (archive, content) in [("a.zip", zipped(&files)), (&gzip, gzipped(&bytes))] {
            assert_eq!(store.read(archive, content).await, ["1 POINT(1 2)"]);
            assert_eq!(store.srid(archive, "geometry").await, "25832");
            let source = format!("STORED AS {ending} LOCATION 'memory:///{archive}'");
            store.run(&format!("CREATE OR REPLACE EXTERNAL TABLE t {source}")).await;
            assert_eq!(store.run("SELECT count(*) FROM t").await, ["1"]);
        }
    }
    store.fails("COPY (SELECT 1) TO 'memory:///b.zip'", "this format is only read").await;
}

#[tokio::test]
async fn of_several_files_one_is_chosen_by_its_name() {
    let store = Store::new();
    let mut files = vec![
        ("a.gpkg", file(&store, "gpkg", 1).await),
        ("in/b.fgb", file(&store, "fgb", 2).await),
        ("c.csv", b"Titel\n\nn;x\n3;1,5\n".to_vec()),
        ("_d.fgb", file(&store, "fgb", 4).await),
    ];
    store.refuses("a.zip", zipped(&files), "holds 'a.gpkg', 'in/b.fgb'. Choose one").await;
    for (options, row) in [
        ("file=a.gpkg|layer=roads", "1 POINT(1 2)"),
        ("layer=b", "2 POINT(1 2)"),
        ("file=B.fgb", "2 POINT(1 2)"),
        ("file=c.csv|delimiter=;", "3 1.5"),
        ("file=_d.fgb", "4 POINT(1 2)"),
    ] {
        assert_eq!(store.read(&format!("a.zip|{options}"), zipped(&files)).await, [row]);
    }
    store.refuses("a.zip|file=e.csv", zipped(&files), "no such file, only 'a.gpkg'").await;
    store.refuses("a.zip|file=c.csv|fid=true", zipped(&files), "no option 'fid'").await;
    store.refuses("a.zip", zipped(&[("a.pdf", vec![0])]), "no file of a known format").await;
    store.refuses("a.zip", zipped(&[("b.csv", b"a,b\n1".to_vec())]), "'b.csv': line 2").await;

    files.extend(sample());
    files.push(("_old/B.shp", vec![0]));
    assert_eq!(store.read("a.zip", zipped(&files)).await.len(), 2);
    assert_eq!(store.read("a.zip|file=a.shp", zipped(&files)).await.len(), 2);
}

#[tokio::test]
async fn the_archives_of_a_folder_make_one_table() {
    let store = Store::new();
    for n in [1, 2] {
        let archive = zipped(&[("a.gpkg", file(&store, "gpkg", n).await)]);
        store.put(&format!("t/{n}.zip"), archive).await;
    }
    assert_eq!(store.run("SELECT n FROM 'memory:///t/' ORDER BY n").await, ["1", "2"]);
}

#[tokio::test]
async fn the_log_of_a_geopackage_is_unpacked_with_it() {
    let (store, folder) = (Store::new(), tempfile::tempdir().unwrap());
    let path = folder.path().join("a.gpkg");
    std::fs::write(&path, file(&store, "gpkg", 1).await).unwrap();
    let editor = rusqlite::Connection::open(&path).unwrap();
    editor.execute_batch("PRAGMA journal_mode = WAL; UPDATE roads SET n = 2").unwrap();
    let files =
        ["a.gpkg", "a.gpkg-wal"].map(|it| (it, std::fs::read(folder.path().join(it)).unwrap()));
    assert_eq!(store.read("a.zip", zipped(&files)).await, ["2 POINT(1 2)"]);
}
