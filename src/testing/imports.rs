//! The order of the crate's imports, read from its source.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

/// Each imports only those before it.
const FOLDERS: [&str; 10] = [
    "base",
    "index",
    "sweep",
    "topology",
    "exec",
    "arrangement",
    "ops",
    "georust",
    "curves",
    "duality",
];

/// The folders of the overlay's pipeline.
const PIPELINE: [&str; 3] = ["topology/", "exec/", "ops/overlay/"];

/// A file's path within `src`, and its code without comments and tests.
type Sources = BTreeMap<String, String>;

fn sources() -> Sources {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let (mut sources, mut waiting) = (Sources::new(), vec![root.clone()]);
    while let Some(path) = waiting.pop() {
        let name = path.strip_prefix(&root).unwrap().to_str().unwrap().replace('\\', "/");
        if path.is_dir() {
            let entries = std::fs::read_dir(path).unwrap();
            waiting.extend(entries.map(|entry| -> PathBuf { entry.unwrap().path() }));
        } else if name.ends_with(".rs") && !name.contains("tests") && !name.contains("testing") {
            let text = std::fs::read_to_string(path).unwrap();
            let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines();
            let code = code.filter(|line| !line.trim_start().starts_with("//"));
            sources.insert(name, code.map(|line| format!("\n{line}")).collect());
        }
    }
    sources
}

/// The paths in the statements of a file that start with `opening`.
fn used(code: &str, opening: &str) -> Vec<Vec<String>> {
    let mut paths = Vec::new();
    for statement in code.split(opening).skip(1) {
        let tree = statement[..=statement.find(';').unwrap()].replace("::", ":");
        // The path so far, and its length at each open brace.
        let (mut path, mut braces) = (Vec::new(), vec![0]);
        for token in tree.split_inclusive([':', '{', '}', ',', ';']) {
            let (name, mark) = token.split_at(token.len() - 1);
            path.extend(name.split_whitespace().next().map(str::to_owned));
            match mark {
                ":" => {}
                "{" => braces.push(path.len()),
                _ => {
                    paths.extend((!name.trim().is_empty()).then(|| path.clone()));
                    braces.pop_if(|_| mark == "}");
                    path.truncate(braces[braces.len() - 1]);
                }
            }
        }
    }
    paths
}

/// The file that declares what `path` names in `file`, unless that is of another crate.
fn resolve(sources: &Sources, file: &str, path: &[String]) -> Option<String> {
    let file_of = |module: &[&str]| {
        let names = [format!("{}.rs", module.join("/")), format!("{}/mod.rs", module.join("/"))];
        let root = module.is_empty().then(|| "lib.rs".to_owned());
        root.or(names.into_iter().find(|name| sources.contains_key(name)))
    };
    let names = file.trim_end_matches(".rs").split('/');
    let mut module: Vec<_> = names.filter(|name| !["mod", "lib"].contains(name)).collect();
    for (rank, name) in path.iter().enumerate() {
        match name.as_str() {
            "crate" => module.clear(),
            "super" => drop(module.pop()),
            "self" => {}
            _ if file_of(&[&module[..], &[name]].concat()).is_some() => module.push(name),
            _ if rank == 0 => return None,
            _ => {
                let file = file_of(&module)?;
                let openings = ["\npub use ", "\npub(crate) use ", "\npub(super) use ", "\nuse "];
                let mut known = openings.iter().flat_map(|opening| used(&sources[&file], opening));
                let origin = known.find(|known| known.len() > 1 && known.last() == Some(name));
                return origin.map_or(Some(file.clone()), |it| resolve(sources, &file, &it));
            }
        }
    }
    file_of(&module)
}

/// For each file, the others that it imports from. To pass an item on is not to import it.
fn imports() -> BTreeMap<String, BTreeSet<String>> {
    let sources = sources();
    let of = |(file, code): (&String, &String)| {
        let paths = used(code, "\nuse ");
        let files = paths.iter().filter_map(|path| resolve(&sources, file, path));
        (file.clone(), files.filter(|other| other != file).collect())
    };
    sources.iter().map(of).collect()
}

#[test]
fn a_folder_imports_only_from_those_before_it() {
    let rank = |file: &str| FOLDERS.iter().position(|it| file.split('/').next() == Some(it));
    let imports = imports();
    assert!(imports["ops/overlay/pipeline.rs"].contains("topology/noding/tile.rs"));
    for (file, others) in imports.iter().filter(|(file, _)| file.contains('/')) {
        assert!(rank(file).is_some(), "{file} is in no known folder");
        others.iter().for_each(|it| assert!(rank(it) <= rank(file), "{file} imports {it}"));
    }
}

#[test]
fn no_files_of_the_pipeline_import_each_other_in_a_circle() {
    let mut left = imports();
    left.retain(|file, _| PIPELINE.iter().any(|folder| file.starts_with(folder)));
    // A file is in no circle if it imports none of those left, or none of them imports it.
    while let Some(file) = left.iter().find_map(|(file, others)| {
        let is_free = !others.iter().any(|other| left.contains_key(other))
            || !left.values().any(|others| others.contains(file));
        is_free.then(|| file.clone())
    }) {
        left.remove(&file);
    }
    assert!(left.is_empty(), "{:?}", left.keys());
}

#[test]
fn no_type_of_the_pipeline_has_the_name_of_another() {
    let (sources, mut homes) = (sources(), BTreeMap::new());
    for (file, code) in sources.iter().filter(|it| PIPELINE.iter().any(|at| it.0.starts_with(at))) {
        for line in code.lines().filter(|line| !line.starts_with(' ')) {
            let mut words = line.split(|letter: char| !letter.is_alphanumeric());
            let is_declared = words.any(|it| ["struct", "enum", "trait", "type"].contains(&it));
            if let Some(name) = words.next().filter(|_| is_declared) {
                assert_eq!(homes.insert(name, file), None, "{name} is in {file} too");
            }
        }
    }
}
