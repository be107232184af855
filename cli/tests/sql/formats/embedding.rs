//! Formats that are added from outside the crate.

#[path = "../../../../formats/src/format/example.rs"]
mod example;

use std::sync::Arc;

use datafusion::arrow::array::{ArrayRef, BinaryArray, Int32Array, RecordBatch};
use datafusion::arrow::datatypes::{DataType, Field, Schema};
use planesweep_formats::{
    Crs, Fault, Format, FormatFactory, InputFile, Options, Scan, read_path, register_format,
};

use self::example::LinesFactory;
use super::archives::gzipped;
use super::shapefile::zipped;
use crate::store::Store;
use crate::support::Shell;

/// The format is added last, so paths and archives must learn of it.
fn store_with(format: impl FormatFactory) -> Store {
    let store = Store::new();
    register_format(&mut store.ctx.state_ref().write(), Arc::new(format)).unwrap();
    store
}

#[tokio::test]
async fn a_new_format_is_read_wherever_a_built_in_one_is() {
    let store = store_with(LinesFactory);
    assert_eq!(store.read("a.lst", "x\ny\n").await, ["x", "y"]);
    assert_eq!(store.columns("a.lst|name=word").await, "word Utf8");
    assert_eq!(store.read("a.zip", zipped(&[("in/a.LOG", b"z".to_vec())])).await, ["z"]);
    assert_eq!(store.read("a.lst.gz", gzipped(b"g")).await, ["g"]);
    assert_eq!(store.columns("a.lst.gz|name=word").await, "word Utf8");
    store.refuses("a.lst|nme=word", "x", "no option 'nme'. There are: crs, name").await;
    store.refuses("b.lst", *b"\xff", "Cannot read '/b.lst' as Lines").await;

    store.put("d/k=1/a.lst", b"7".into()).await;
    store.put("d/k=2/b.log", b"8".into()).await;
    assert_eq!(store.run("SELECT * FROM 'memory:///d/' ORDER BY k").await, ["7 1", "8 2"]);
    assert_eq!(read_path(&store.ctx, "memory:///d/").await.unwrap().count().await.unwrap(), 2);
    store.run("CREATE EXTERNAL TABLE t (n INT) STORED AS LINES LOCATION 'memory:///d/'").await;
    assert_eq!(store.run("SELECT sum(n) FROM t").await, ["15"]);
}

#[tokio::test]
async fn a_new_format_is_written_whole_or_not_at_all() {
    let (store, shell) = (store_with(LinesFactory), Shell::new());
    let folder = shell.path("").display().to_string();
    store.run(&format!("COPY (VALUES ('a'), ('b')) TO '{folder}/1.lst'")).await;
    store.run(&format!("COPY (VALUES ('c')) TO '{folder}/2.lst'")).await;
    assert_eq!(std::fs::read_to_string(shell.path("1.lst")).unwrap(), "a\nb\n");
    assert_eq!(store.run(&format!("FROM '{folder}/*.lst' ORDER BY 1")).await, ["a", "b", "c"]);

    store.run("CREATE EXTERNAL TABLE t (line TEXT) STORED AS LST LOCATION 'memory:///t/'").await;
    store.run("INSERT INTO t VALUES ('d')").await;
    store.fails("INSERT INTO t VALUES ('e'), (NULL)", "as Lines: row 2: the value").await;
    store.fails("COPY (SELECT 1, 2) TO 'memory:///two.lst'", "exactly one column").await;
    assert_eq!(store.run("FROM t").await, ["d"]);
    assert_eq!(store.names().await.len(), 1);
}

/// Each byte of a file is a point. It needs an option, and a file's name can provoke a mistake.
#[derive(Debug)]
struct Points(&'static [&'static str]);

struct PointsIn(Crs);

impl FormatFactory for Points {
    fn name(&self) -> &str {
        "Points"
    }

    fn extensions(&self) -> &[&str] {
        self.0
    }

    fn create(&self, options: &mut Options) -> Result<Arc<dyn Format>, Fault> {
        let srid = options.parsed("srid", "a number", |text| text.parse().ok())?;
        let srid = srid.ok_or_else(|| Fault::new("give the option srid"))?;
        Ok(Arc::new(PointsIn(Crs::from_srid(srid))))
    }
}

impl Format for PointsIn {
    fn fields(&self, _: &InputFile) -> Result<Vec<Field>, Fault> {
        Ok(vec![Field::new("id", DataType::Int32, false), self.0.wkb_field("geometry")])
    }

    fn read(&self, file: &InputFile, scan: &mut Scan) -> Result<(), Fault> {
        assert_ne!(file.name(), "panic.pts");
        let (fields, mut bytes) = (self.fields(file)?, Vec::new());
        std::io::copy(&mut file.open(), &mut bytes)?;
        let point = |&x: &u8| [&[1, 1, 0, 0, 0], &f64::from(x).to_le_bytes()[..], &[0; 8]].concat();
        let columns: Vec<ArrayRef> = vec![
            Arc::new(Int32Array::from_iter_values(0..bytes.len() as i32)),
            Arc::new(BinaryArray::from_iter_values(bytes.iter().map(point))),
        ];
        let needed = scan.project(&fields)?;
        let batch = RecordBatch::try_new(Arc::new(Schema::new(fields)), columns)?;
        scan.send(&batch.project(if file.name() == "none.pts" { &[] } else { &needed })?)
    }
}

#[tokio::test]
async fn a_new_format_gives_geometry_in_its_crs_and_may_skip_columns() {
    let store = store_with(Points(&["pts"]));
    assert_eq!(store.read("a.pts|srid=25832", [3, 4]).await, ["0 POINT(3 0)", "1 POINT(4 0)"]);
    assert_eq!(store.srid("a.pts|srid=25832", "geometry").await, "25832");
    assert_eq!(store.srid("a.pts|srid=25832|crs=EPSG:25833", "geometry").await, "25833");
    assert_eq!(store.run("SELECT count(*) FROM 'memory:///a.pts|srid=0'").await, ["2"]);
    store.refuses("a.pts", [1], "Points: give the option srid").await;
    store.fails("COPY (SELECT 1) TO 'memory:///b.pts' OPTIONS (srid 0)", "only read").await;
}

#[tokio::test]
async fn the_mistake_of_a_reader_is_a_bug_and_no_corrupt_file() {
    let store = store_with(Points(&["pts"]));
    store.refuses("panic.pts|srid=0", [1], "as Points: the program has a bug").await;
    store.refuses("none.pts|srid=0", [1], "has a bug: it sent 0 of 2 columns").await;
}

#[test]
fn a_format_needs_a_plain_extension() {
    let mut state = Store::new().ctx.state();
    for extensions in [&[][..], &[".pts"], &["pts", "PTS"], &[""]] {
        let error = register_format(&mut state, Arc::new(Points(extensions))).unwrap_err();
        assert!(error.to_string().contains("in lower case and without a dot"), "{error}");
    }
}
