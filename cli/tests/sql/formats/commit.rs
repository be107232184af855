//! What a write leaves behind when it succeeds, fails or is stopped.

use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};
use std::os::unix::net::UnixListener;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::Arc;
use std::time::Duration;

use datafusion::execution::object_store::ObjectStoreUrl;
use datafusion::object_store::local::LocalFileSystem;
use tokio::signal::unix::{SignalKind, signal};

use crate::store::Store;
use crate::support::Shell;

const SIGNALS: [(&str, i32); 3] = [("HUP", 129), ("INT", 130), ("TERM", 143)];

const ENDLESS: &str = "SELECT value % 4 AS k, repeat('x', 700) AS a FROM range(1000000000000)";

/// All files and folders in `folder`, at any depth, sorted.
fn tree(folder: &Path) -> Vec<String> {
    let mut names = Vec::new();
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let name = entry.file_name().into_string().unwrap();
        names.extend(tree(&entry.path()).iter().map(|inner| format!("{name}/{inner}")));
        names.push(name);
    }
    names.sort();
    names
}

/// Starts the shell after `prelude`, with its temporary files in the scratch folder too.
fn start(shell: &Shell, prelude: &str, arguments: &[&str]) -> Child {
    // Under nohup, the shell would inherit that it ignores hangups. A listener is not inherited.
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
    let _entered = runtime.enter();
    let _listener = signal(SignalKind::hangup()).unwrap();
    Command::new("sh")
        .args(["-c", &format!(r#"{prelude} exec "$0" "$@""#), env!("CARGO_BIN_EXE_planesweep")])
        .args(arguments)
        .env("TMPDIR", shell.path(""))
        .current_dir(shell.path(""))
        .stderr(Stdio::null())
        .spawn()
        .unwrap()
}

/// Sends a signal once a name in the scratch folder has `part` in it, unless the shell ends first.
fn signal_at(shell: &Shell, child: &mut Child, part: &str, signal: &str) {
    while child.try_wait().unwrap().is_none() {
        if tree(&shell.path("")).iter().any(|name| name.contains(part)) {
            let kill = format!("kill -{signal} {}", child.id());
            Command::new("sh").args(["-c", &kill]).status().unwrap();
            return;
        }
        std::thread::sleep(Duration::from_millis(1));
    }
}

fn count(shell: &Shell) -> String {
    shell.succeeds(&["--format", "csv", "-c", "SELECT count(*) AS n FROM 'p/'"])[2..].trim().into()
}

fn one_row(shell: &Shell) {
    shell.succeeds(&["-c", "COPY (SELECT -1 AS k, 'y' AS a) TO 'p/' PARTITIONED BY (k)"]);
}

#[test]
fn a_signal_leaves_no_file_and_no_folder() {
    let shell = Shell::new();
    one_row(&shell);
    let before = tree(&shell.path(""));
    for (signal, code) in SIGNALS {
        for (sql, part) in [
            (format!("COPY ({ENDLESS}) TO 'p/' PARTITIONED BY (k)"), "#1"),
            (format!("COPY ({ENDLESS}) TO 'new/folder/' STORED AS GPKG"), "#1"),
            (format!("COPY ({ENDLESS}) TO 'new/a.csv'"), "#1"),
            // The sort spills.
            (format!("COPY ({ENDLESS} ORDER BY k) TO 'new/'"), "/.tmp"),
        ] {
            let options = ["--threads", "1", "--memory-limit", "64m", "-c", &sql];
            let mut child = start(&shell, "", &options);
            signal_at(&shell, &mut child, part, signal);
            assert_eq!(child.wait().unwrap().code(), Some(code), "{sql}");
            assert_eq!(tree(&shell.path("")), before, "{sql}");
        }
    }
}

#[test]
fn a_signal_does_not_stop_a_commit_but_what_follows_it() {
    let copy = "COPY (SELECT value AS k, 'x' AS a FROM range(400)) TO 'p/' PARTITIONED BY (k)";
    for (signal, code) in SIGNALS {
        for (rest, code) in
            [(String::new(), 0), (format!("SELECT count(a) FROM ({ENDLESS})"), code)]
        {
            let shell = Shell::new();
            one_row(&shell);
            let mut child = start(&shell, "", &["-c", &format!("{copy}; {rest}")]);
            signal_at(&shell, &mut child, "p/k=0", signal);
            assert_eq!(child.wait().unwrap().code(), Some(code));
            assert_eq!((count(&shell), tree(&shell.path("")).len()), ("401".into(), 803));
        }
    }
}

#[test]
fn a_hangup_that_nohup_ignores_stops_nothing() {
    let shell = Shell::new();
    let copy =
        "COPY (SELECT value % 400 AS k, 'x' AS a FROM range(9000)) TO 'p/' PARTITIONED BY (k)";
    let mut child = start(&shell, "trap '' HUP;", &["-c", &format!("{copy}; {copy}")]);
    signal_at(&shell, &mut child, ".planesweep-", "HUP");
    assert!(child.wait().unwrap().success());
    assert_eq!(count(&shell), "18000");
}

#[test]
fn what_a_killed_copy_leaves_is_hidden_and_no_data() {
    let shell = Shell::new();
    one_row(&shell);
    let before = tree(&shell.path(""));
    let mut child =
        start(&shell, "", &["-c", &format!("COPY ({ENDLESS}) TO 'p/' PARTITIONED BY (k)")]);
    signal_at(&shell, &mut child, "#1", "KILL");
    child.wait().unwrap();
    let mut left = tree(&shell.path(""));
    left.retain(|name| !before.contains(name));
    let is_hidden = |name: &String| name.starts_with("p/.planesweep-") && !name.contains("parquet");
    assert!(left.len() > 1 && left.iter().all(is_hidden), "{left:?}");
    one_row(&shell);
    assert_eq!(count(&shell), "2");
}

/// A file stands where the folder of the last key must go.
#[test]
fn a_commit_that_fails_takes_back_what_it_has_done() {
    let shell = Shell::new();
    let copy =
        |rows| format!("COPY (SELECT value AS k, 1 FROM range({rows})) TO 'p/' PARTITIONED BY (k)");
    shell.succeeds(&["-c", &copy(0)]);
    fs::write(shell.path("p/k=4"), "").unwrap();
    let before = tree(&shell.path(""));
    assert!(shell.fails(&["-c", &copy(5)]).contains("p/k=4/part-"));
    assert_eq!(tree(&shell.path("")), before);
}

#[test]
fn a_failed_copy_makes_no_folder() {
    let shell = Shell::new();
    let query = "SELECT value % 3 AS k, 1 / (20000 - value) FROM range(30000)";
    for target in ["'a/b/'", "'a/b/' PARTITIONED BY (k)", "'a/b/c.csv'"] {
        assert!(
            shell.fails(&["-c", &format!("COPY ({query}) TO {target}")]).contains("Divide by zero")
        );
        assert_eq!(tree(&shell.path("")), [""; 0]);
    }
}

#[test]
fn several_processes_add_to_one_new_folder() {
    let shell = Shell::new();
    let copy = "COPY (SELECT value AS k, 'x' AS a FROM range(50)) TO 'p/' PARTITIONED BY (k)";
    for mut child in [(); 4].map(|()| start(&shell, "", &["-c", copy])) {
        assert!(child.wait().unwrap().success());
    }
    assert_eq!((count(&shell), tree(&shell.path("")).len()), ("200".into(), 251));
}

/// A store that is confined to a folder is not bypassed, so it takes the way of any other store.
#[tokio::test]
async fn another_store_gets_all_files_or_none() {
    let (store, shell) = (Store::new(), Shell::new());
    let confined = Arc::new(LocalFileSystem::new_with_prefix(shell.path("")).unwrap());
    store.ctx.register_object_store(ObjectStoreUrl::local_filesystem().as_ref(), confined);
    let files = || tree(&shell.path("")).into_iter().filter(|name| name.contains("part-")).count();
    // The first file has two parts, and the others wait in the spool.
    let copy =
        "COPY (SELECT value AS k, repeat('x', CASE WHEN value = 0 THEN 6000000 ELSE 1 END) AS a
                FROM range(20)) TO 'file:///confined/' STORED AS CSV PARTITIONED BY (k)";
    fs::create_dir(shell.path("confined")).unwrap();
    fs::write(shell.path("confined/k=19"), "").unwrap();
    store.fails(copy, "Cannot write '/confined/k=19/").await;
    assert_eq!(files(), 0);
    fs::remove_file(shell.path("confined/k=19")).unwrap();
    store.run(copy).await;
    assert_eq!(files(), 20);
    assert_eq!(store.run("SELECT sum(length(a)) FROM 'file:///confined/'").await, ["6000019"]);
}

#[test]
fn a_replaced_file_keeps_its_mode_and_its_owner() {
    let shell = Shell::new();
    for (name, mode) in [("a.parquet", 0o600), ("a.csv", 0o666), ("a.gpkg", 0o440)] {
        let path = shell.path(name);
        fs::write(&path, "old").unwrap();
        // Only root may do this.
        chown(&path, Some(1234), Some(5678)).ok();
        fs::set_permissions(&path, Permissions::from_mode(mode)).unwrap();
        let access = || fs::metadata(&path).map(|it| (it.mode(), it.uid(), it.gid())).unwrap();
        let before = access();
        shell.succeeds(&["-c", &format!("COPY (SELECT 1 AS a) TO '{name}'")]);
        assert_eq!(access(), before);
        assert_ne!(fs::read(&path).unwrap(), b"old");
    }
}

#[test]
fn a_link_keeps_its_target_which_gets_the_rows() {
    let shell = Shell::new();
    fs::create_dir(shell.path("data")).unwrap();
    fs::write(shell.path("data/old.csv"), "old").unwrap();
    let links = [
        ("a.csv", "data/b.csv"),
        ("data/b.csv", "old.csv"),
        ("c.csv", "data/new.csv"),
        ("p", "data/q"),
    ];
    links.iter().for_each(|(link, target)| symlink(target, shell.path(link)).unwrap());
    shell.succeeds(&["-c", "COPY (SELECT 1 AS a) TO 'a.csv'; COPY (SELECT 2 AS a) TO 'c.csv'"]);
    (0..2).for_each(|_| one_row(&shell));
    for (link, target) in links {
        assert_eq!(fs::read_link(shell.path(link)).unwrap(), Path::new(target));
    }
    assert_eq!(fs::read(shell.path("data/old.csv")).unwrap(), b"a\n1\n");
    assert_eq!(fs::read(shell.path("data/new.csv")).unwrap(), b"a\n2\n");
    assert_eq!(count(&shell), "2");
}

#[test]
fn what_is_no_regular_file_is_not_replaced() {
    let shell = Shell::new();
    let _socket = UnixListener::bind(shell.path("socket")).unwrap();
    symlink("socket", shell.path("a.csv")).unwrap();
    symlink("b.csv", shell.path("b.csv")).unwrap();
    assert!(shell.fails(&["-c", "COPY (SELECT 1) TO 'a.csv'"]).contains("not a regular file"));
    assert!(shell.fails(&["-c", "COPY (SELECT 1) TO 'b.csv'"]).contains("loop"));
    assert_eq!(tree(&shell.path("")), ["a.csv", "b.csv", "socket"]);
}
