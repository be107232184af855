//! Executors read the same cloud paths as their client.

use crate::server::Server;
use crate::support::{Cluster, rows};

#[tokio::test(flavor = "multi_thread")]
async fn executors_read_buckets_but_get_no_secret_of_an_address() {
    let Some(server) = Server::get() else { return };
    let cluster = Cluster::with(&[], &server.variables(server.port));
    for (layer, bucket) in [("counties", "private"), ("river_corridors", "public")] {
        let copy = format!(
            "COPY (SELECT * FROM '$DATA/{layer}.parquet') TO 's3://{bucket}/{layer}.parquet'"
        );
        rows(&cluster.remote, &cluster.fill(&copy)).await.unwrap();
    }
    let web = format!("http://127.0.0.1:{}/public/river_corridors.parquet", server.port);
    let overlay = format!("SELECT * FROM ST_Overlay('s3://private/counties.parquet', '{web}')");
    let plan = cluster.assert_same(&overlay).await;
    let scans: Vec<_> = plan.lines().filter(|line| line.contains("file_groups")).collect();
    assert!(scans.len() >= 2 && scans.iter().all(|line| line.trim().starts_with('>')), "{plan}");

    let plan = cluster.assert_same(&format!("SELECT name FROM '{web}?sig=hush'")).await;
    assert!(!plan.contains("ClusterExec") && !plan.contains("hush"), "{plan}");
}
