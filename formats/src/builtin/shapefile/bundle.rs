//! The files that make up a shapefile: side by side, or in a zip archive.

use std::collections::HashSet;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};

use crate::builtin::zip::{Entry, Inflating, Member, entries, goes_by};
use crate::format::{InputFile, choose_layer};
use crate::text::{self, CodePage};
use planesweep_columns::geometry::Fault;

const EXTENSIONS: [&str; 5] = [".shp", ".shx", ".dbf", ".prj", ".cpg"];

pub struct Bundle {
    file: InputFile,
    /// The chosen layer's members by their extensions, if the file is an archive.
    members: Option<Vec<(String, Member)>>,
}

impl Bundle {
    pub fn open(file: &InputFile, layer: Option<&str>) -> Result<Self, Fault> {
        let mut magic = [0; 2];
        file.open().read_exact(&mut magic)?;
        let members = (&magic == b"PK").then(|| members(file, layer)).transpose()?;
        Ok(Self { file: file.clone(), members })
    }

    /// The file with this extension, if there is one.
    pub fn part(&self, extension: &str) -> Result<Option<Part>, Fault> {
        let whole = |file: InputFile| Part { file, member: None };
        Ok(match &self.members {
            Some(members) => (members.iter().find(|(own, _)| own == extension))
                .map(|(_, member)| Part { file: self.file.clone(), member: Some(*member) }),
            None if extension == "shp" => Some(whole(self.file.clone())),
            None => self.file.sibling(extension)?.map(whole),
        })
    }
}

fn members(file: &InputFile, layer: Option<&str>) -> Result<Vec<(String, Member)>, Fault> {
    let found = entries(file, |path| EXTENSIONS.iter().any(|extension| path.ends_with(extension)))?;
    let mut layers: Vec<_> = found.iter().filter(|entry| entry.extension() == "shp").collect();
    if layers.is_empty() {
        return Err(Fault::new("the archive holds no .shp file"));
    }
    let counts =
        |it: &&Entry| !it.is_hidden() || layer.is_some_and(|name| goes_by(it.stem(), name));
    if layers.iter().any(counts) {
        layers.retain(counts);
    }
    let stems: Vec<_> = layers.iter().map(|entry| entry.stem()).collect();
    let mut names: Vec<_> = stems.iter().map(|it| it.rsplit('/').next().unwrap_or(it)).collect();
    let is_path = layer.is_some_and(|name| name.contains('/'));
    if is_path || names.iter().collect::<HashSet<_>>().len() < names.len() {
        names.clone_from(&stems);
    }
    let chosen = stems[choose_layer(&names, layer)?];
    // Letter case counts only where it tells two layers apart.
    let mut parts: Vec<_> =
        found.iter().filter(|it| it.stem().eq_ignore_ascii_case(chosen)).collect();
    parts.sort_by_key(|entry| entry.stem() != chosen);
    parts.into_iter().map(|entry| Ok((entry.extension(), entry.member()?))).collect()
}

/// One of the files.
#[derive(Clone)]
pub struct Part {
    /// The file itself, or its archive.
    pub file: InputFile,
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

    /// The text of a small file. If it is not Unicode, it is in the code page of the attributes.
    pub fn text(&self, page: Option<CodePage>) -> Result<String, Fault> {
        const MAX_BYTES: u64 = 1 << 20;
        let (mut bytes, mut legacy) = (Vec::new(), String::new());
        self.open()?.0.take(MAX_BYTES).read_to_end(&mut bytes)?;
        let text = text::decode(&bytes).or_else(|_| {
            let page = CodePage::of_legacy(false, page);
            page.decode_field(&bytes, false, &mut legacy).map(|()| legacy)
        })?;
        Ok(text.trim_matches(['\u{feff}', '\0']).trim().to_owned())
    }
}

pub trait Contents: Read + Seek {
    /// Reads on to the checksum, if there is one.
    fn verify(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Contents for crate::format::InputStream {}

/// A member that can seek. The first step back moves it to a temporary file.
struct Unpacked {
    file: InputFile,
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
