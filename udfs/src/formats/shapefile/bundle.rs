//! The files that make up a shapefile: side by side, or in a zip archive.
//!
//! A member of an archive is inflated as it is read, so one of any size takes no memory.

use std::fs::File;
use std::io::{self, BufReader, ErrorKind, Read, Seek, SeekFrom};

use flate2::CrcReader;
use flate2::bufread::DeflateDecoder;
use rawzip::{CompressionMethod, RECOMMENDED_BUFFER_SIZE, ZipArchive};

use crate::formats::frame::{Source, choose_layer};
use crate::formats::value::quoted;
use crate::geometry::Fault;

/// Offsets in a shapefile are 32-bit counts of words.
const MAX_MEMBER_BYTES: u64 = 8 << 30;

/// Deflate cannot do better.
const MAX_RATIO: u64 = 1032;

const ENDINGS: [&str; 5] = ["shp", "shx", "dbf", "prj", "cpg"];

pub struct Bundle {
    file: Source,
    /// The chosen layer's members by their endings, if the file is an archive.
    members: Option<Vec<(String, Member)>>,
}

impl Bundle {
    pub fn open(file: &Source, layer: Option<&str>) -> Result<Self, Fault> {
        let mut magic = [0; 2];
        file.open().read_exact(&mut magic)?;
        let members = (&magic == b"PK").then(|| members(file, layer)).transpose()?;
        Ok(Self { file: file.clone(), members })
    }

    /// The file with this ending, if there is one.
    pub fn part(&self, ending: &str) -> Result<Option<Part>, Fault> {
        let whole = |file: Source| Part { file, member: None };
        Ok(match &self.members {
            Some(members) => (members.iter().find(|(own, _)| own == ending))
                .map(|(_, member)| Part { file: self.file.clone(), member: Some(*member) }),
            None if ending == "shp" => Some(whole(self.file.clone())),
            None => self.file.sibling(ending)?.map(whole),
        })
    }
}

#[derive(Debug, Clone, Copy)]
struct Member {
    start: u64,
    packed: u64,
    size: u64,
    crc: u32,
    is_deflated: bool,
}

fn members(file: &Source, layer: Option<&str>) -> Result<Vec<(String, Member)>, Fault> {
    let corrupt = |error| Fault::new(format_args!("the archive is cut short or corrupt: {error}"));
    let mut buffer = vec![0; RECOMMENDED_BUFFER_SIZE];
    let archive = ZipArchive::from_seekable(file.open(), &mut buffer).map_err(corrupt)?;
    let (mut entries, mut found) = (archive.entries(&mut buffer), Vec::new());
    while let Some(entry) = entries.next_entry().map_err(corrupt)? {
        let path = String::from_utf8_lossy(entry.file_path().as_ref()).replace('\\', "/");
        let Some((stem, ending)) = path.rsplit_once('.') else { continue };
        // macOS adds a shadow of each file.
        if ENDINGS.contains(&&*ending.to_lowercase()) && !format!("/{stem}").contains("/._") {
            let method = Some(entry.compression_method()).filter(|_| !entry.flags().is_encrypted());
            let place = (entry.wayfinder(), entry.crc32(), method);
            found.push((stem.to_owned(), ending.to_lowercase(), place));
        }
    }
    let stems: Vec<_> = found.iter().filter(|it| it.1 == "shp").map(|it| it.0.as_str()).collect();
    if stems.is_empty() {
        return Err(Fault::new("the archive holds no .shp file"));
    }
    let mut names: Vec<_> = stems.iter().map(|it| it.rsplit('/').next().unwrap_or(it)).collect();
    if names.iter().collect::<std::collections::HashSet<_>>().len() < names.len() {
        names.clone_from(&stems);
    }
    let chosen = stems[choose_layer(&names, layer)?];

    let mut members = Vec::new();
    for (stem, ending, (place, crc, method)) in &found {
        if !stem.eq_ignore_ascii_case(chosen) {
            continue;
        }
        let (start, end) = archive.get_entry(*place).map_err(corrupt)?.compressed_data_range();
        let (packed, size) = (end - start, place.uncompressed_size_hint());
        let cause = match *method {
            None => "is encrypted",
            _ if size > MAX_MEMBER_BYTES => "is larger than 8 GiB",
            Some(method @ (CompressionMethod::STORE | CompressionMethod::DEFLATE)) => {
                if end <= file.size() && size / MAX_RATIO <= packed {
                    let is_deflated = method == CompressionMethod::DEFLATE;
                    members.push((
                        ending.clone(),
                        Member { start, packed, size, crc: *crc, is_deflated },
                    ));
                    continue;
                }
                "claims more bytes than it can hold"
            }
            _ => "is packed with another method than deflate. Unpack the archive first",
        };
        return Err(Fault::new(format_args!("{} {cause}", quoted(&format!("{stem}.{ending}")))));
    }
    Ok(members)
}

/// One of the files.
#[derive(Clone)]
pub struct Part {
    /// The file itself, or its archive.
    pub file: Source,
    member: Option<Member>,
}

impl Part {
    /// The bytes, and their number.
    pub fn open(&self) -> Result<(Box<dyn Contents>, u64), Fault> {
        Ok(match self.member {
            None => (Box::new(self.file.open()), self.file.size()),
            Some(member) => {
                let stream = Inflating::new(&self.file, member)?;
                let file = self.file.clone();
                (Box::new(Unpacked { file, member, stream, spool: None }), member.size)
            }
        })
    }

    /// The text of a small file.
    pub fn text(&self) -> Result<String, Fault> {
        const MAX_BYTES: u64 = 1 << 20;
        let mut bytes = Vec::new();
        self.open()?.0.take(MAX_BYTES).read_to_end(&mut bytes)?;
        Ok(String::from_utf8_lossy(&bytes).trim_matches(['\u{feff}', '\0']).trim().to_owned())
    }
}

pub trait Contents: Read + Seek {
    /// Reads on to the checksum, if there is one.
    fn verify(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Contents for crate::formats::frame::Input {}

/// A member from its start, checked against its size and checksum at its end.
struct Inflating {
    bytes: BufReader<CrcReader<Box<dyn Read>>>,
    member: Member,
    position: u64,
}

impl Inflating {
    fn new(file: &Source, member: Member) -> io::Result<Self> {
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

/// A member that can seek. The first step back moves it to a temporary file.
struct Unpacked {
    file: Source,
    member: Member,
    stream: Inflating,
    spool: Option<File>,
}

impl Read for Unpacked {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match &mut self.spool {
            Some(spool) => spool.read(buffer),
            None => self.stream.read(buffer),
        }
    }
}

impl Seek for Unpacked {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        let spool = match (&mut self.spool, target) {
            (Some(spool), _) => spool,
            (None, SeekFrom::Start(position)) if position >= self.stream.position => {
                let gap = position - self.stream.position;
                io::copy(&mut self.stream.by_ref().take(gap), &mut io::sink())?;
                return Ok(position);
            }
            (empty, _) => {
                let spool = empty.insert(tempfile::tempfile()?);
                io::copy(&mut Inflating::new(&self.file, self.member)?, spool)?;
                spool.seek(SeekFrom::Start(self.stream.position))?;
                spool
            }
        };
        spool.seek(target)
    }
}

impl Contents for Unpacked {
    fn verify(&mut self) -> io::Result<()> {
        io::copy(self, &mut io::sink()).map(|_| ())
    }
}
