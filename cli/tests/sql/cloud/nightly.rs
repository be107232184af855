//! `examples/pipelines/nightly.sql`, from a bucket to a bucket.

use super::{Server, csv, signed};
use crate::support::root;

#[test]
fn the_nightly_pipeline_is_safe_to_run_twice() {
    let Some(server) = Server::get() else { return };
    let (shell, script) =
        (signed(server, server.port), root().join("examples/pipelines/nightly.sql"));
    for layer in ["counties", "river_corridors"] {
        csv(&shell, &format!("COPY 'data/{layer}.parquet' TO 's3://private/in/{layer}.parquet'"));
    }
    let run = |state: &str, crs: u32| {
        let values = [
            "source=s3://private/in",
            "target=s3://private/out",
            &format!("state={state}"),
            &format!("crs={crs}"),
        ];
        let mut arguments = vec!["--format", "csv", "-f", script.to_str().unwrap()];
        arguments.extend(values.iter().flat_map(|it| ["-v", it]));
        shell.spawn(&arguments).wait_with_output().unwrap()
    };
    let delivered = |state: &str| {
        ["pieces/", "rivers.gpkg|layer=pieces", "pieces.shp"].map(|name| {
            let columns = "id, river, round(people) AS people, ST_SRID(geometry) AS srid, round(ST_Area(geometry)) AS area";
            csv(&shell, &format!("SELECT {columns} FROM 's3://private/out/{state}/{name}' ORDER BY 1, 2"))
        })
    };
    let mut first = Vec::new();
    for (state, crs) in [("Minnesota", 26915), ("Kentucky", 3089)] {
        let output = run(state, crs);
        assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
        let [parquet, geopackage, shapefile] = delivered(state);
        assert!(
            parquet.contains(",Mississippi,") && parquet.contains(&format!(",{crs},")),
            "{parquet}"
        );
        assert_eq!([&geopackage, &shapefile], [&parquet; 2]);
        // Each county is delivered, and its people are all in its pieces.
        let sql = format!(
            "SELECT count(*) AS wrong
             FROM (FROM 'data/counties.parquet' WHERE state = '{state}') a
             FULL JOIN 's3://private/out/{state}/rivers.gpkg|layer=counties' b USING (id)
             FULL JOIN (SELECT id, sum(people) AS people FROM 's3://private/out/{state}/pieces/' GROUP BY id) c USING (id)
             WHERE (a.population = b.population AND abs(a.population - people) < 0.001) IS NOT TRUE"
        );
        assert_eq!(csv(&shell, &sql), "wrong\n0\n");
        first.push((output.stdout, [parquet, geopackage, shapefile]));
    }
    let again = run("Minnesota", 26915);
    assert!(again.status.success(), "{again:?}");
    assert_eq!((again.stdout, delivered("Minnesota")), first[0]);
    assert_eq!(delivered("Kentucky"), first[1].1);

    let failed = run("Atlantis", 26915);
    assert!(
        String::from_utf8(failed.stderr).unwrap().ends_with("There are no counties in Atlantis\n")
    );
    assert!(shell.fails(&["-c", "FROM 's3://private/out/Atlantis/'"]).contains("no such file"));
}
