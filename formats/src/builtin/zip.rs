//! The members of a zip archive. One is inflated as it is read, so it takes no memory at any size.

use std::io::{self, BufReader, BufWriter, ErrorKind, Read, Seek, SeekFrom};
use std::time::SystemTime;

use flate2::bufread::DeflateDecoder;
use flate2::write::DeflateEncoder;
use flate2::{Compression, CrcReader};
use rawzip::time::UtcDateTime;
use rawzip::{CompressionMethod, RECOMMENDED_BUFFER_SIZE, ZipArchive, ZipArchiveWriter};

use crate::format::{InputFile, Output};
use crate::schema::value::quoted;
use planesweep_columns::geometry::Fault;

/// As much as a shapefile can hold. It also bounds the disk that a hostile archive can take.
pub const MAX_MEMBER_BYTES: u64 = 8 << 30;

/// Deflate cannot do better.
const MAX_RATIO: u64 = 1032;

/// A file in an archive.
pub struct Entry {
    pub path: String,
    /// Or why it cannot be read.
    member: Result<Member, String>,
}

impl Entry {
    /// The path without its extension.
    pub fn stem(&self) -> &str {
        self.path.rsplit_once('.').map_or(&self.path, |(stem, _)| stem)
    }

    /// In lower case.
    pub fn extension(&self) -> String {
        self.path
            .rsplit_once('.')
            .map(|(_, extension)| extension.to_lowercase())
            .unwrap_or_default()
    }

    /// Whether it or a folder above it is, by the rule for folders on disk.
    pub fn is_hidden(&self) -> bool {
        self.path.split('/').any(|name| name.starts_with(['.', '_']) && name != ".")
    }

    pub fn member(&self) -> Result<Member, Fault> {
        self.member.clone().map_err(|cause| Fault::new(format!("{} {cause}", quoted(&self.path))))
    }
}

/// Whether `name` is this path or its last part, in any letter case.
pub fn goes_by(path: &str, name: &str) -> bool {
    let last = path.rsplit('/').next().unwrap_or(path);
    path.eq_ignore_ascii_case(name) || last.eq_ignore_ascii_case(name)
}

/// Where the bytes of an entry are.
#[derive(Debug, Clone, Copy)]
pub struct Member {
    start: u64,
    packed: u64,
    pub size: u64,
    crc: u32,
    is_deflated: bool,
}

/// The entries whose paths are `wanted`, without the shadow that macOS adds of each file.
pub fn entries(file: &InputFile, wanted: impl Fn(&str) -> bool) -> Result<Vec<Entry>, Fault> {
    let corrupt = |error| format!("is cut short or corrupt: {error}");
    let fault = |error| Fault::new(format_args!("the archive {}", corrupt(error)));
    let mut buffer = vec![0; RECOMMENDED_BUFFER_SIZE];
    let archive = ZipArchive::from_seekable(file.open(), &mut buffer).map_err(fault)?;
    let (mut entries, mut found) = (archive.entries(&mut buffer), Vec::new());
    while let Some(entry) = entries.next_entry().map_err(fault)? {
        let path = String::from_utf8_lossy(entry.file_path().as_ref()).replace('\\', "/");
        let is_shadow = path.split('/').any(|name| name == "__MACOSX" || name.starts_with("._"));
        if !is_shadow && wanted(&path.to_lowercase()) {
            let method = Some(entry.compression_method()).filter(|_| !entry.flags().is_encrypted());
            found.push((path, entry.wayfinder(), entry.crc32(), method));
        }
    }
    let entry = |(path, place, crc, method): (_, rawzip::ZipArchiveEntryWayfinder, _, _)| {
        let member = archive.get_entry(place).map_err(corrupt).and_then(|found| {
            let (start, end) = found.compressed_data_range();
            let (packed, size) = (end - start, place.uncompressed_size_hint());
            let is_deflated = method == Some(CompressionMethod::DEFLATE);
            Err(String::from(match method {
                None => "is encrypted",
                _ if size > MAX_MEMBER_BYTES => "is larger than 8 GiB. Unpack the archive first",
                Some(method) if method != CompressionMethod::STORE && !is_deflated => {
                    "is packed with another method than deflate. Unpack the archive first"
                }
                _ if end > file.size() || size / MAX_RATIO > packed => {
                    "claims more bytes than it can hold"
                }
                _ => return Ok(Member { start, packed, size, crc, is_deflated }),
            }))
        });
        Entry { path, member }
    };
    Ok(found.into_iter().map(entry).collect())
}

/// Writes an archive of deflated files. `contents` gets the position of a name, and writes its file.
pub fn write(
    out: Output,
    names: &[String],
    mut contents: impl FnMut(usize, Output) -> Result<(), Fault>,
) -> Result<(), Fault> {
    let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs().cast_signed();
    let mut archive = ZipArchiveWriter::new(out);
    for (position, name) in names.iter().enumerate() {
        let file = archive.new_file(name.as_str()).compression_method(CompressionMethod::DEFLATE);
        let file = file.last_modified(UtcDateTime::from_unix(now)).unix_permissions(0o644);
        let (mut entry, checksum) = file.start().map_err(Fault::new)?;
        let deflated = checksum.wrap(DeflateEncoder::new(&mut entry, Compression::default()));
        let mut buffered = BufWriter::with_capacity(RECOMMENDED_BUFFER_SIZE, deflated);
        contents(position, &mut buffered)?;
        let deflated = buffered.into_inner().map_err(io::IntoInnerError::into_error)?;
        let (encoder, sizes) = deflated.finish().map_err(Fault::new)?;
        encoder.finish()?;
        entry.finish(sizes).map_err(Fault::new)?;
    }
    archive.finish().map(|_| ()).map_err(Fault::new)
}

/// A member from its start, checked against its size and checksum at its end.
pub struct Inflating {
    bytes: BufReader<CrcReader<Box<dyn Read>>>,
    member: Member,
    pub position: u64,
}

impl Inflating {
    pub fn new(file: &InputFile, member: Member) -> io::Result<Self> {
        let mut input = file.open();
        input.seek(SeekFrom::Start(member.start))?;
        let packed = input.take(member.packed);
        let bytes: Box<dyn Read> = match member.is_deflated {
            true => Box::new(DeflateDecoder::new(packed).take(member.size)),
            false => Box::new(packed),
        };
        Ok(Self { bytes: BufReader::new(CrcReader::new(bytes)), member, position: 0 })
    }
}

impl Read for Inflating {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.bytes.read(buffer)?;
        self.position += length as u64;
        let found = (self.position, self.bytes.get_ref().crc().sum());
        if length == 0 && !buffer.is_empty() && found != (self.member.size, self.member.crc) {
            return Err(io::Error::new(ErrorKind::InvalidData, "the archive fails its checksum"));
        }
        Ok(length)
    }
}
