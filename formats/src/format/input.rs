//! A file in an object store, read by blocking code.

use std::io::{self, BufRead, Read, Seek, SeekFrom};
use std::path::PathBuf;
use std::sync::Arc;

use bytes::Bytes;
use datafusion::object_store::local::LocalFileSystem;
use datafusion::object_store::path::Path;
use datafusion::object_store::{
    self, GetOptions, GetResult, GetResultPayload, ObjectMeta, ObjectStore, ObjectStoreExt,
};
use futures::executor::block_on;

use crate::tasks::blocking::Cancellation;
use planesweep_columns::geometry::Fault;

/// The first request is small, for a reader that wants only a header. Later ones double.
const FIRST_REQUEST: u64 = 64 << 10;
const LARGEST_REQUEST: u64 = 4 << 20;

/// One version of a file, in any object store. If the file is replaced, reading fails rather than mix two versions.
#[derive(Debug, Clone)]
pub struct InputFile {
    store: Arc<dyn ObjectStore>,
    meta: ObjectMeta,
    cancellation: Cancellation,
}

impl InputFile {
    /// The file as it is now, which may be later than its listing.
    pub(super) fn find(
        store: Arc<dyn ObjectStore>,
        path: &Path,
        cancellation: Cancellation,
    ) -> object_store::Result<Self> {
        let meta = block_on(store.head(path))?;
        Ok(Self { store, meta, cancellation })
    }

    /// A file on this machine, for the same query.
    pub(crate) fn in_folder(&self, folder: &std::path::Path, name: &str) -> Result<Self, Fault> {
        let store = Arc::new(LocalFileSystem::new_with_prefix(folder).map_err(Fault::new)?);
        Self::find(store, &name.into(), self.cancellation.clone()).map_err(Fault::new)
    }

    pub(super) fn meta(&self) -> &ObjectMeta {
        &self.meta
    }

    /// Its name, without its folder. A file that was unpacked from an archive has a temporary one.
    pub fn name(&self) -> &str {
        self.meta.location.filename().unwrap_or_default()
    }

    /// Its length in bytes.
    pub fn size(&self) -> u64 {
        self.meta.size
    }

    /// Starts to read at its first byte. A file may be opened any number of times.
    pub fn open(&self) -> InputStream {
        InputStream { file: self.clone(), chunk: Bytes::new(), start: 0, position: 0 }
    }

    /// The file beside this one that differs only in its extension, in lower or upper case. A
    /// file that was unpacked from an archive has none.
    pub fn sibling(&self, extension: &str) -> Result<Option<Self>, Fault> {
        let path = self.meta.location.as_ref();
        let own = self.meta.location.extension().map_or(0, |own| own.len() + 1);
        for extension in spellings(extension) {
            let path = Path::parse(format!("{}.{extension}", &path[..path.len() - own]));
            match Self::find(
                self.store.clone(),
                &path.map_err(Fault::new)?,
                self.cancellation.clone(),
            ) {
                Err(object_store::Error::NotFound { .. }) => {}
                found => return found.map(Some).map_err(Fault::new),
            }
        }
        Ok(None)
    }

    /// Where the file is on this machine, if it is.
    pub(crate) fn local_path(&self) -> Result<Option<PathBuf>, Fault> {
        Ok(match self.get(0..1)?.payload {
            GetResultPayload::File(_, path) => Some(path),
            GetResultPayload::Stream(_) => None,
        })
    }

    /// Whether the query has ended. Reading then fails, so only long work between reads need ask.
    pub fn is_cancelled(&self) -> bool {
        self.cancellation.check().is_err()
    }

    fn get(&self, range: std::ops::Range<u64>) -> io::Result<GetResult> {
        self.cancellation.check()?;
        // A weak tag never matches.
        let if_match = self.meta.e_tag.clone().filter(|tag| !tag.starts_with("W/"));
        let options = GetOptions { range: Some(range.into()), if_match, ..Default::default() };
        block_on(self.store.get_opts(&self.meta.location, options)).map_err(|error| match error {
            object_store::Error::Precondition { .. } => {
                io::Error::other("the file was replaced while it was read")
            }
            other => io::Error::other(other),
        })
    }
}

/// An extension as it is, in upper case, and with a capital.
pub(super) fn spellings(extension: &str) -> [String; 3] {
    let (first, rest) = extension.split_at_checked(1).unwrap_or(("", extension));
    [extension.into(), extension.to_uppercase(), first.to_uppercase() + rest]
}

/// The bytes of an [`InputFile`]. It is buffered, and can seek.
#[derive(Debug)]
pub struct InputStream {
    file: InputFile,
    /// The bytes that were fetched last, from `start` on.
    chunk: Bytes,
    start: u64,
    position: u64,
}

impl InputStream {
    /// How many bytes follow.
    pub(crate) fn left(&self) -> u64 {
        self.file.size().saturating_sub(self.position)
    }
}

impl BufRead for InputStream {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        let end = self.start + self.chunk.len() as u64;
        if self.left() == 0 {
            return Ok(&[]);
        }
        if !(self.start..end).contains(&self.position) {
            let doubled = if self.position == end { 2 * self.chunk.len() as u64 } else { 0 };
            let length = doubled.clamp(FIRST_REQUEST, LARGEST_REQUEST).min(self.left());
            let answer = self.file.get(self.position..self.position + length)?;
            self.chunk = block_on(answer.bytes()).map_err(io::Error::other)?;
            self.start = self.position;
        }
        Ok(&self.chunk[(self.position - self.start) as usize..])
    }

    fn consume(&mut self, amount: usize) {
        self.position += amount as u64;
    }
}

impl Read for InputStream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.fill_buf()?.read(buffer)?;
        self.consume(length);
        Ok(length)
    }
}

impl Seek for InputStream {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        let position = match target {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::End(offset) => self.file.size().checked_add_signed(offset),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
        };
        self.position = position.ok_or(io::ErrorKind::UnexpectedEof)?;
        Ok(self.position)
    }
}
