//! What a filter by place fetches of a layer that is shaped like Overture's.

use datafusion::parquet::arrow::ArrowWriter;
use datafusion::parquet::basic::Compression;
use datafusion::parquet::file::metadata::KeyValue;
use datafusion::parquet::file::properties::WriterProperties;
use datafusion_planesweep::sql::run;

use super::proxy::{Action, Proxy, ask};
use super::{Server, anonymous, csv};
use crate::support::session;

const GEO: &str = r#"{"version": "1.1.0", "primary_column": "geometry", "columns": {"geometry": {
    "encoding": "WKB", "geometry_types": ["Point"], "covering": {"bbox": {"xmin": ["bbox", "xmin"],
    "ymin": ["bbox", "ymin"], "xmax": ["bbox", "xmax"], "ymax": ["bbox", "ymax"]}}}}}"#;

const FILES: usize = 4;
const GROUPS: usize = 20;

/// Ten degrees of longitude, in row groups of half a degree. Noise gives the rows their weight.
async fn part(number: usize) -> Vec<u8> {
    let sql = format!(
        "SELECT value AS id, arrow_cast(ST_AsBinary(ST_Point(x, y)), 'Binary') AS geometry,
                {{xmin: x::REAL, xmax: x::REAL, ymin: y::REAL, ymax: y::REAL}} AS bbox,
                {{primary: 'place ' || value, rules: [{{variant: 'short', value: 'p'}}]}} AS names,
                [{{dataset: 'made up', noise: [{}]}}] AS sources
         FROM (SELECT value, {number} * 10 + value / 1000.0 AS x, value % 50 + 0.5 AS y
               FROM range(10000))",
        ["random()"; 50].join(", ")
    );
    let batches = run(&session(1), &sql).await.unwrap().collect().await.unwrap();
    let properties = WriterProperties::builder()
        .set_compression(Compression::ZSTD(Default::default()))
        .set_dictionary_enabled(false)
        .set_max_row_group_row_count(Some(10_000 / GROUPS))
        .set_key_value_metadata(Some(vec![KeyValue::new("geo".into(), GEO.to_owned())]));
    let mut writer =
        ArrowWriter::try_new(Vec::new(), batches[0].schema(), Some(properties.build())).unwrap();
    batches.iter().for_each(|batch| writer.write(batch).unwrap());
    writer.into_inner().unwrap()
}

#[tokio::test]
async fn a_filter_by_place_fetches_the_footers_and_one_row_group() {
    let Some(server) = Server::get() else { return };
    let mut size = 0;
    for number in 0..FILES {
        let (file, kind) = (part(number).await, ["place", "address"][number / 2]);
        size = size.max(file.len());
        let put = format!("PUT /public/release/theme=all/type={kind}/part-{number}.zstd.parquet");
        ask(server.port, &put, &file);
    }
    let proxy = Proxy::new(server.port, |_, _| Action::Pass);
    let shell = anonymous(proxy.port);
    for place in [
        "ST_Intersects(geometry, ST_MakeEnvelope(12.1005, 0, 12.2005, 60))",
        "bbox.xmin > 12.1005 AND bbox.xmax < 12.2005 AND bbox.ymin > 0 AND bbox.ymax < 60",
        "bbox.xmin BETWEEN 12.1005 AND 12.2005",
    ] {
        let sql = format!(
            "SELECT count(*) AS n, min(names.primary) AS name, min(type) AS type,
                    sum(cardinality(sources[1].noise)) AS noise
             FROM read_parquet('s3://public/release/theme=all/*/*', hive_partitioning = 1)
             WHERE {place}"
        );
        assert_eq!(csv(&shell, &sql), "n,name,type,noise\n100,place 2101,place,5000\n");
        let (lists, gets): (Vec<_>, Vec<_>) =
            proxy.take().into_iter().partition(|it| it.head.contains("list-type"));
        let bytes: usize = gets.iter().map(|it| it.bytes).sum();
        println!("{} lists, {} others, {bytes} of {} bytes", lists.len(), gets.len(), FILES * size);
        // A footer is fetched with the last 512 KiB of its file.
        assert!(bytes <= FILES * (512 << 10) + size / GROUPS, "{place}: {bytes} bytes");
        assert!(lists.len() <= 2 && gets.len() == FILES + 1, "{place}: {lists:#?} {gets:#?}");
    }
}
