//! Changes to a local file system that are undone unless all of them succeed.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

/// Dropping it undoes its changes, the last one first.
#[derive(Default)]
pub struct Journal(Vec<Change>);

enum Change {
    Folder(PathBuf),
    Rename { from: PathBuf, to: PathBuf },
}

impl Journal {
    /// Moves a file or a folder, and creates the folders that `to` lacks.
    pub fn rename(&mut self, from: &Path, to: &Path) -> io::Result<()> {
        let missing: Vec<_> = to.ancestors().skip(1).take_while(|it| !it.is_dir()).collect();
        for folder in missing.into_iter().rev() {
            match fs::create_dir(folder) {
                Ok(()) => self.0.push(Change::Folder(folder.into())),
                // Another process writes to the same place.
                Err(error) if error.kind() == ErrorKind::AlreadyExists && folder.is_dir() => {}
                Err(error) => return Err(error),
            }
        }
        fs::rename(from, to)?;
        self.0.push(Change::Rename { from: from.into(), to: to.into() });
        Ok(())
    }

    pub fn keep(mut self) {
        self.0.clear();
    }
}

impl Drop for Journal {
    fn drop(&mut self) {
        for change in self.0.drain(..).rev() {
            // The failure that led here is the one to report.
            let _ = match change {
                Change::Folder(folder) => fs::remove_dir(folder),
                Change::Rename { from, to } => fs::rename(to, from),
            };
        }
    }
}
