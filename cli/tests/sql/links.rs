//! The manual's links work on GitHub, and in the site that mdBook builds from `docs/` alone.

use std::fs;
use std::path::Path;

use crate::documents::{links, pages, prose};
use crate::support::{files_in, root};

/// The folders whose files the manual names by their paths.
const FOLDERS: [&str; 12] = [
    ".ci", "benches", "cli", "cluster", "columns", "examples", "formats", "fuzz", "python", "src",
    "tests", "udfs",
];

/// The name by which a link leads to a heading. GitHub and mdBook agree on it, if it is ASCII.
fn anchor(heading: &str) -> String {
    let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
    words.chars().filter(|&letter| letter.is_alphanumeric() || "-_".contains(letter)).collect()
}

fn fault_of(page: &Path, link: &str) -> Option<&'static str> {
    let (file, name) = link.split_once('#').unwrap_or((link, ""));
    let target = if file.is_empty() { page.to_owned() } else { page.with_file_name(file) };
    let Ok(target) = target.canonicalize() else { return Some("leads to no file") };
    let is_in_site = target.is_file()
        && target.starts_with(root().join("docs").canonicalize().unwrap())
        && !target.ends_with("SUMMARY.md");
    if page.starts_with(root().join("docs")) && !is_in_site {
        return Some("leaves the site. Write the path as code, without a link");
    }
    if name.is_empty() {
        return None;
    }
    let text = fs::read_to_string(&target).unwrap();
    let headings = prose(&text).flat_map(str::lines).filter(|line| line.starts_with('#'));
    let found = headings.filter(|heading| anchor(heading) == name).count();
    (found != 1 || !name.is_ascii()).then_some("needs exactly one heading of that name, in ASCII")
}

#[test]
fn links_in_the_docs_lead_to_files_and_headings() {
    let mut faults = Vec::new();
    for page in [files_in(".", "md"), pages()].concat() {
        let markdown = fs::read_to_string(&page).unwrap();
        for link in links(&markdown).filter(|link| !link.starts_with("https:")) {
            let fault = fault_of(&page, link);
            faults.extend(fault.map(|fault| format!("{}: {link} {fault}", page.display())));
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn paths_of_the_repository_that_the_docs_name_exist() {
    let is_path = |code: &&str| {
        code.split_once('/').is_some_and(|(folder, _)| FOLDERS.contains(&folder))
            && !code.contains([' ', '*'])
    };
    let mut missing = Vec::new();
    for page in pages() {
        let markdown = fs::read_to_string(&page).unwrap();
        let code = prose(&markdown).flat_map(|text| text.split('`').skip(1).step_by(2));
        let absent = code.filter(is_path).filter(|path| !root().join(path).exists());
        missing.extend(absent.map(|path| format!("{}: {path}", page.display())));
    }
    assert!(missing.is_empty(), "{missing:#?}");
}

#[test]
fn every_page_is_once_in_the_table_of_contents() {
    let contents = root().join("docs/SUMMARY.md");
    let markdown = fs::read_to_string(&contents).unwrap();
    let listed: Vec<_> = links(&markdown).map(|link| contents.with_file_name(link)).collect();
    for page in pages().into_iter().filter(|page| *page != contents) {
        assert_eq!(listed.iter().filter(|it| **it == page).count(), 1, "{}", page.display());
    }
}
