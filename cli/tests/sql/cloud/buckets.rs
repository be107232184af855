//! Reading and writing in buckets.

use std::fs;

use datafusion_planesweep::{Cloud, Plugin};

use super::proxy::{Action, Proxy};
use super::{Server, anonymous, csv, rivers, signed, summary};
use crate::support::{rows, session};

#[test]
fn every_format_goes_to_a_bucket_and_back() {
    let Some(server) = Server::get() else { return };
    let shell = signed(server, server.port);
    let expected = rivers(&shell);
    for name in ["a b+é.parquet", "a.gpkg", "a.fgb", "a.geojson", "a.csv", "a.arrow", "folder/"] {
        let path = format!("s3://private/formats/{name}");
        let sql = format!("COPY 'data/rivers.parquet' TO '{path}'; {}", summary(&path));
        assert_eq!(csv(&shell, &sql), expected, "{name}");
    }
    for path in ["s3://private/formats/*.fgb", "s3://private/formats/fo?der/part-*"] {
        assert_eq!(csv(&shell, &summary(path)), expected, "{path}");
    }
    let said = shell.fails(&["-c", "FROM 's3://private/formats/none.fgb'"]);
    assert!(said.contains("'s3://private/formats/none.fgb': no such file"), "{said}");
    let said = shell.fails(&["-c", "FROM 's3://nowhere/a.fgb'"]);
    assert!(said.contains("there is no bucket s3://nowhere"), "{said}");
}

/// Google's XML interface is S3's, and so is Azure's for reading a file.
#[test]
fn a_public_bucket_needs_no_credentials_in_any_cloud() {
    let Some(server) = Server::get() else { return };
    let proxy = Proxy::new(server.port, |_, _| Action::Pass);
    let shell = anonymous(proxy.port);
    csv(&shell, "COPY 'data/rivers.parquet' TO 's3://public/clouds/a.parquet'");
    for path in ["s3://public/clouds/", "gs://public/clouds/", "az://public/clouds/a.parquet"] {
        assert_eq!(csv(&shell, &summary(path)), rivers(&shell), "{path}");
    }
    assert!(proxy.take().iter().all(|it| !it.head.contains("authorization")));
}

#[test]
fn a_profile_gives_keys_and_an_endpoint() {
    let Some(server) = Server::get() else { return };
    let Server { port, key, secret, .. } = server;
    let mut shell = signed(server, *port);
    fs::create_dir(shell.path(".aws")).unwrap();
    let config = format!("[profile night]\nendpoint_url = http://127.0.0.1:{port}\n");
    let keys = format!("[night]\naws_access_key_id = {key}\naws_secret_access_key = {secret}\n");
    fs::write(shell.path(".aws/config"), config).unwrap();
    fs::write(shell.path(".aws/credentials"), keys).unwrap();
    let endpoint = server.variables(*port).swap_remove(0);
    shell.set_environment(vec![("AWS_PROFILE", "night".into()), endpoint]);
    let path = "s3://private/profile.fgb";
    let sql = format!("COPY 'data/rivers.parquet' TO '{path}'; {}", summary(path));
    assert_eq!(csv(&shell, &sql), rivers(&shell));
}

/// The runtime has one thread, which the planner blocks.
#[tokio::test]
async fn an_application_has_cloud_paths_only_if_it_asks_for_them() {
    let Some(server) = Server::get() else { return };
    let (ctx, copy) = (session(2), "COPY (SELECT 7 AS n) TO 's3://private/embedded.parquet'");
    assert!(rows(&ctx, copy).await.unwrap_err().to_string().contains("No suitable object store"));
    let variables = server.variables(server.port);
    let cloud = variables.iter().fold(Cloud::new(), |cloud, (name, it)| cloud.with(name, it));
    Plugin::new().with_cloud(cloud).install(&ctx).unwrap();
    rows(&ctx, copy).await.unwrap();
    let read = rows(&ctx, "FROM read_parquet('s3://private/embedded.parquet')").await;
    assert_eq!(read.unwrap(), [["7"]]);
    assert!(!format!("{:?}", ctx.runtime_env().object_store_registry).contains(&server.secret));
}

#[test]
fn files_of_one_name_size_and_time_in_two_buckets_are_told_apart() {
    let Some(server) = Server::get() else { return };
    let sql = "COPY (SELECT 1 AS a) TO 's3://private/twin.parquet';
               COPY (SELECT 2 AS b) TO 's3://public/twin.parquet';
               FROM 's3://private/twin.parquet' x, 's3://public/twin.parquet' y";
    assert_eq!(csv(&signed(server, server.port), sql), "a,b\n1,2\n");
}
