//! Records on their way between stations. A letter is a kind, and then records of that kind.

use crate::spill::{Cursor, Put};
use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hasher};

/// A letter ends with the record that takes it past this size.
const LETTER_BYTES: usize = 1 << 16;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Kind {
    /// A feature with its tag.
    Feature,
    /// An empty one, which goes straight into the result.
    Empty,
    /// What the planner needs to know of a feature.
    Summary,
    /// Which features matter.
    Filter,
    /// How the plane is divided.
    Layout,
    /// What a slab has of a feature.
    Spans,
    Tile,
    /// Those in one segment that several tiles have.
    Cuts,
    /// Whether a station's tiles are settled.
    Status,
    /// Fragments of rows.
    Parcel,
    /// Another station's record.
    Redirected,
}

const KINDS: usize = Kind::Redirected as usize + 1;

/// The letters that a station has got.
#[derive(Debug, Default)]
pub struct Inbox<'a> {
    records: [Vec<&'a [u8]>; KINDS],
}

impl<'a> Inbox<'a> {
    /// Opens letters, which may come in any order.
    pub fn new(letters: impl IntoIterator<Item = &'a [u8]>) -> Self {
        let mut inbox = Self::default();
        for letter in letters {
            let mut letter = Cursor(letter);
            let records = &mut inbox.records[usize::from(letter.u8())];
            while !letter.is_empty() {
                records.push(letter.bytes());
            }
        }
        inbox.records.iter_mut().for_each(|records| records.sort_unstable());
        inbox
    }

    /// Sorted, so that those which start alike stand together.
    pub(crate) fn records(&self, kind: Kind) -> &[&'a [u8]] {
        &self.records[kind as usize]
    }

    pub(crate) fn first(&self, kind: Kind) -> Option<Cursor<'a>> {
        self.records(kind).first().map(|record| Cursor(record))
    }

    /// Sends the records of these kinds on, as they are.
    pub(crate) fn forward(&self, kinds: &[Kind], station: usize, out: &mut Outbox) {
        for &kind in kinds {
            self.records(kind).iter().for_each(|record| out.send(station, kind, record));
        }
    }
}

/// The letters that are being written.
#[derive(Debug, Default)]
pub struct Outbox {
    open: BTreeMap<(usize, Kind), Vec<u8>>,
    sealed: Vec<(usize, Vec<u8>)>,
}

impl Outbox {
    /// Each letter with the station that it is for.
    pub fn into_letters(self) -> impl Iterator<Item = (usize, Vec<u8>)> {
        let open = self.open.into_iter().map(|((station, _), letter)| (station, letter));
        self.sealed.into_iter().chain(open)
    }

    pub(crate) fn send(&mut self, station: usize, kind: Kind, record: &[u8]) {
        let letter = self.open.entry((station, kind)).or_insert_with(|| vec![kind as u8]);
        letter.put_bytes(record);
        if letter.len() >= LETTER_BYTES {
            self.sealed.extend(self.open.remove(&(station, kind)).map(|full| (station, full)));
        }
    }

    pub(crate) fn broadcast(&mut self, stations: usize, kind: Kind, record: &[u8]) {
        (0..stations).for_each(|station| self.send(station, kind, record));
    }

    /// Sends a record to the station that its hash picks, and gives some more bits of that hash.
    pub(crate) fn scatter(&mut self, stations: usize, kind: Kind, record: &[u8]) -> usize {
        let mut hasher = DefaultHasher::new();
        hasher.write(record);
        let hash = hasher.finish();
        self.send((hash >> 32) as usize % stations, kind, record);
        hash as u32 as usize
    }
}
