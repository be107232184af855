//! Stages files on the local file system, where a rename publishes them.
//!
//! A single file waits beside its target as `NAME#1`. The files for a folder wait in a hidden
//! folder as `0#1`, `1#1` and so on. No reader looks for such an extension, and `object_store` does
//! not even list it. A folder that is new appears by one rename, with all its files.

use std::collections::BTreeSet;
use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind, Write};
use std::path::{Path as LocalPath, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use async_trait::async_trait;
use bytes::Bytes;
use datafusion::common::runtime::SpawnedTask;
use datafusion::error::Result;
use datafusion::object_store::ObjectStore;
use datafusion::object_store::local::LocalFileSystem;
use datafusion::object_store::path::Path;
use futures::FutureExt;
use futures::future::BoxFuture;
use tempfile::{TempDir, TempPath};

use super::journal::Journal;
use super::staging::{Staging, Target, Upload, cancelled, cannot_write};
use crate::tasks::join;

/// As many as Linux follows.
const MOST_LINKS: usize = 40;

/// Whether `store` is the whole local file system. One that an application has confined to a
/// folder or wrapped in its own type must not be bypassed. Stores cannot be downcast.
pub fn is_local(store: &dyn ObjectStore) -> bool {
    format!("{store:?}") == format!("{:?}", LocalFileSystem::new())
}

/// It holds `None` once it is discarded.
pub struct Local(Mutex<Option<Staged>>);

struct Staged {
    files: Vec<StagedFile>,
    /// `None` if the target is a single file.
    folder: Option<Folder>,
}

struct StagedFile {
    path: Path,
    temporary: TempPath,
    destination: PathBuf,
}

struct Folder {
    path: Path,
    destination: PathBuf,
    scratch: TempDir,
}

impl Local {
    pub fn new(target: &Target) -> Result<Self> {
        let folder = match target {
            Target::File(_) => None,
            Target::Folder(path) => Some(Folder::new(path).map_err(|it| cannot_write(path, &it))?),
        };
        Ok(Self(Mutex::new(Some(Staged { files: Vec::new(), folder }))))
    }

    fn staged(&self) -> MutexGuard<'_, Option<Staged>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[async_trait]
impl Staging for Local {
    fn create(self: Arc<Self>, path: &Path) -> Result<Box<dyn Upload>> {
        let created = self.staged().as_mut().ok_or_else(cancelled)?.create(path);
        let file = Arc::new(created.map_err(|error| cannot_write(path, &error))?);
        Ok(Box::new(LocalUpload { path: path.clone(), file, writing: None }))
    }

    async fn publish(self: Arc<Self>, obsolete: Vec<Path>) -> Result<()> {
        let publish = move || self.staged().as_mut().ok_or_else(cancelled)?.publish(&obsolete);
        join(SpawnedTask::spawn_blocking(publish)).await?
    }

    fn discard(&self) -> BoxFuture<'static, ()> {
        *self.staged() = None;
        async {}.boxed()
    }
}

impl Staged {
    fn create(&mut self, path: &Path) -> io::Result<File> {
        let destination = self.locate(path)?;
        let old = fs::metadata(&destination).ok();
        if old.as_ref().is_some_and(|old| !old.is_file()) {
            return Err(io::Error::other("it is not a regular file. Choose another name"));
        }
        let (file, temporary) = self.temporary(&destination, self.files.len(), old.as_ref())?;
        self.files.push(StagedFile { path: path.clone(), temporary, destination });
        Ok(file)
    }

    fn locate(&self, path: &Path) -> io::Result<PathBuf> {
        let Some(folder) = &self.folder else { return link_target(local_path(path)?) };
        let (whole, root) = (local_path(path)?, local_path(&folder.path)?);
        Ok(folder.destination.join(whole.strip_prefix(root).map_err(io::Error::other)?))
    }

    /// A new file on the file system of `destination`, which can take the place of `old`.
    fn temporary(
        &self,
        destination: &LocalPath,
        number: usize,
        old: Option<&Metadata>,
    ) -> io::Result<(File, TempPath)> {
        let stem = match &self.folder {
            Some(folder) => folder.scratch.path().join(number.to_string()),
            None => nearest_folder(destination.parent().unwrap_or(destination))?
                .join(destination.file_name().unwrap_or_default()),
        };
        let mut attempt = 0;
        loop {
            attempt += 1;
            let mut name = stem.clone().into_os_string();
            name.push(format!("#{attempt}"));
            match create_like(name.as_ref(), old) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
                file => return Ok((file.map_err(explained)?, TempPath::try_from_path(name)?)),
            }
        }
    }

    fn publish(&mut self, obsolete: &[Path]) -> Result<()> {
        // If another process has made the folder meanwhile, the files join those that it wrote.
        let new = self.folder.as_ref().filter(|folder| !folder.destination.exists());
        if new.is_none_or(|folder| folder.appear(&self.files).is_err()) {
            self.move_files(obsolete)?;
        }
        // The temporary names are free again, and another process may take them.
        self.files.iter_mut().for_each(|file| file.temporary.disable_cleanup(true));
        Ok(())
    }

    fn move_files(&self, obsolete: &[Path]) -> Result<()> {
        // The journal is dropped first, and brings back what was set aside.
        let mut aside = Vec::new();
        let mut journal = Journal::default();
        match &self.folder {
            Some(_) => self.move_into_folder(obsolete, &mut journal, &mut aside)?,
            None => self.move_over_old(obsolete, &mut journal, &mut aside)?,
        }
        journal.keep();
        if let Some(folder) = &self.folder {
            // The folder of a key goes with its last file.
            for old in obsolete.iter().filter_map(|path| self.locate(path).ok()) {
                let mut keys = old.ancestors().skip(1).take_while(|it| *it != folder.destination);
                keys.try_for_each(fs::remove_dir).ok();
            }
        }
        Ok(())
    }

    /// The new files come before the old ones go, so a killed process loses no rows.
    fn move_into_folder(
        &self,
        obsolete: &[Path],
        journal: &mut Journal,
        aside: &mut Vec<TempPath>,
    ) -> Result<()> {
        let mut obsolete: BTreeSet<_> = obsolete.iter().collect();
        for StagedFile { path, temporary, destination } in &self.files {
            let freed = match obsolete.remove(path) {
                true => self.set_aside(destination, journal, aside),
                false => Ok(()),
            };
            let moved = freed.and_then(|()| add(journal, temporary, destination));
            moved.map_err(|error| cannot_write(path, &error))?;
        }
        obsolete.into_iter().try_for_each(|path| {
            let moved = self.locate(path).and_then(|old| self.set_aside(&old, journal, aside));
            moved.map_err(|error| cannot_write(path, &error))
        })
    }

    /// One file is replaced in one step. Of several, the target goes first and comes back last, so
    /// a killed process never leaves it beside the files of another version.
    fn move_over_old(
        &self,
        obsolete: &[Path],
        journal: &mut Journal,
        aside: &mut Vec<TempPath>,
    ) -> Result<()> {
        for file in self.files.iter().filter(|_| self.files.len() > 1) {
            let moved = self.set_aside(&file.destination, journal, aside);
            moved.map_err(|error| cannot_write(&file.path, &error))?;
        }
        for path in obsolete.iter().filter(|&path| self.files.iter().all(|it| it.path != *path)) {
            // A link is removed, and not the file that it points to.
            let moved = local_path(path).and_then(|old| self.set_aside(&old, journal, aside));
            moved.map_err(|error| cannot_write(path, &error))?;
        }
        self.files.iter().rev().try_for_each(|file| {
            let moved = journal.rename(&file.temporary, &file.destination);
            moved.map_err(|error| cannot_write(&file.path, &error))
        })
    }

    /// Gives a file, if it is there, a temporary name with which it is removed.
    fn set_aside(
        &self,
        old: &LocalPath,
        journal: &mut Journal,
        aside: &mut Vec<TempPath>,
    ) -> io::Result<()> {
        let (_, name) = self.temporary(old, self.files.len() + aside.len(), None)?;
        if old.symlink_metadata().is_ok() {
            match journal.rename(old, &name) {
                Err(error) if error.kind() != ErrorKind::NotFound => return Err(error),
                _ => aside.push(name),
            }
        }
        Ok(())
    }
}

impl Folder {
    fn new(path: &Path) -> io::Result<Self> {
        let destination = link_target(local_path(path)?)?;
        let mut builder = tempfile::Builder::new();
        let scratch = builder.prefix(".planesweep-").tempdir_in(nearest_folder(&destination)?);
        Ok(Self { path: path.clone(), scratch: scratch.map_err(explained)?, destination })
    }

    /// Builds the whole folder out of sight, and then gives it its name.
    fn appear(&self, files: &[StagedFile]) -> io::Result<()> {
        let (mut journal, tree) = (Journal::default(), self.scratch.path().join("tree"));
        for file in files {
            let within = file.destination.strip_prefix(&self.destination);
            add(&mut journal, &file.temporary, &tree.join(within.map_err(io::Error::other)?))?;
        }
        journal.rename(&tree, &self.destination)?;
        journal.keep();
        Ok(())
    }
}

/// A rename that replaces nothing.
fn add(journal: &mut Journal, from: &LocalPath, to: &LocalPath) -> io::Result<()> {
    if to.exists() {
        return Err(io::Error::other(
            "the name is taken. This file system may not tell keys apart that differ only in case",
        ));
    }
    journal.rename(from, to)
}

fn local_path(path: &Path) -> io::Result<PathBuf> {
    // The store refuses to map a name that ends as in `#1`, which a folder may have.
    let inner = LocalFileSystem::new().path_to_filesystem(&path.clone().join("_"))?;
    Ok(inner.parent().unwrap_or(&inner).into())
}

/// What a chain of symbolic links names, whether that exists or not.
fn link_target(mut path: PathBuf) -> io::Result<PathBuf> {
    for _ in 0..=MOST_LINKS {
        let Ok(target) = fs::read_link(&path) else { return Ok(path) };
        path.pop();
        path.push(target);
    }
    Err(io::Error::other("its symbolic links form a loop"))
}

/// The folder at `path`, or else the nearest above it. Those that are missing come with the commit.
fn nearest_folder(path: &LocalPath) -> io::Result<&LocalPath> {
    let nearest = path.ancestors().find(|it| it.exists()).unwrap_or(path);
    match nearest.is_dir() {
        true => Ok(nearest),
        false => Err(io::Error::other(format!("Not a directory: '{}'", nearest.display()))),
    }
}

/// The file systems of the kernel say "not found" to each new file.
fn explained(error: io::Error) -> io::Error {
    match error.kind() {
        ErrorKind::NotFound => io::Error::other("its folder takes no new files"),
        _ => error,
    }
}

/// Creates a file with the mode of `old`, and with its owner and group as far as the system allows.
#[cfg(unix)]
fn create_like(path: &LocalPath, old: Option<&Metadata>) -> io::Result<File> {
    use std::os::unix::fs::{MetadataExt, OpenOptionsExt, fchown};

    let Some(old) = old else { return File::create_new(path) };
    let file = File::options().write(true).create_new(true).mode(0o600).open(path)?;
    let group = Some(old.gid());
    fchown(&file, Some(old.uid()), group).or_else(|_| fchown(&file, None, group)).ok();
    // Some file systems have no modes.
    file.set_permissions(old.permissions()).ok();
    Ok(file)
}

#[cfg(not(unix))]
fn create_like(path: &LocalPath, _: Option<&Metadata>) -> io::Result<File> {
    File::create_new(path)
}

struct LocalUpload {
    path: Path,
    file: Arc<File>,
    /// The last bytes go to the disk while the next are encoded.
    writing: Option<SpawnedTask<io::Result<()>>>,
}

impl LocalUpload {
    async fn wait(&mut self) -> Result<()> {
        let Some(writing) = self.writing.take() else { return Ok(()) };
        join(writing).await?.map_err(|error| cannot_write(&self.path, &error))
    }
}

#[async_trait]
impl Upload for LocalUpload {
    async fn put(&mut self, bytes: Bytes) -> Result<()> {
        self.wait().await?;
        let mut file = self.file.clone();
        self.writing = Some(SpawnedTask::spawn_blocking(move || file.write_all(&bytes)));
        Ok(())
    }

    async fn finish(mut self: Box<Self>) -> Result<()> {
        self.wait().await
    }
}
