//! Records that are grouped by the feature that they are for, among partitions or in a file.
//!
//! The features of a layer are divided among a fixed number of buckets by their numbers. A bucket
//! is read whole and sorted, so the records of a feature come together, and in an order that
//! depends only on what they are.

use super::input::{ShuffleInput, put_key, read_sorted};
use super::messages::{Kind, Sender};
use crate::Error;
use crate::exec::codec::{Cursor, Put};
use crate::exec::context::SpillContext;
use crate::exec::spill::{BinWriter, Bins};

/// For each layer, in a file or in a partition.
pub(crate) const BUCKETS: usize = 1 << 10;

/// The memory for each byte of a bucket: itself, its sorted list, and what is made of it.
const GROWTH: usize = 5;

/// Takes the records of one feature.
pub(crate) type VisitRecords<'a> = &'a mut dyn FnMut(&[Cursor<'_>]) -> Result<(), Error>;

pub(crate) trait KeyedWriter {
    /// Adds the record that `write` appends to those of a feature.
    fn add(
        &mut self,
        layer: usize,
        feature: u32,
        write: impl FnOnce(&mut Vec<u8>),
    ) -> Result<(), Error>;
}

/// Visits sorted records, each of which starts with the number of its feature.
fn by_feature<'a>(
    records: impl Iterator<Item = Cursor<'a>>,
    visit: VisitRecords<'_>,
) -> Result<(), Error> {
    let (mut records, mut same) = (records.map(|mut it| (it.u32(), it)).peekable(), Vec::new());
    while let Some((feature, record)) = records.next() {
        same.push(record);
        if records.peek().is_none_or(|next| next.0 != feature) {
            visit(&same)?;
            same.clear();
        }
    }
    Ok(())
}

/// Sends a record to the partition that its feature's number leaves as a remainder. Each layer has
/// the channel with its number.
pub(crate) struct KeyedShuffle<'a, 'b> {
    pub out: &'a mut Sender<'b>,
    pub partitions: usize,
}

impl KeyedShuffle<'_, '_> {
    /// Visits each feature of a layer for which a partition has got records.
    pub fn read(
        input: ShuffleInput<'_>,
        layer: usize,
        visit: VisitRecords<'_>,
    ) -> Result<(), Error> {
        let Some(input) = input.channel(layer) else { return Ok(()) };
        input.groups(Kind::Keyed, GROWTH, |_, records| by_feature(records, visit))
    }

    /// Keeps those records for the next step.
    pub fn keep(
        &mut self,
        input: ShuffleInput<'_>,
        layer: usize,
        partition: usize,
    ) -> Result<(), Error> {
        let Some(input) = input.channel(layer) else { return Ok(()) };
        self.out.on_channel(layer, |out| input.forward(&[Kind::Keyed], partition, out))
    }
}

impl KeyedWriter for KeyedShuffle<'_, '_> {
    fn add(
        &mut self,
        layer: usize,
        feature: u32,
        write: impl FnOnce(&mut Vec<u8>),
    ) -> Result<(), Error> {
        let (rank, partition) =
            (feature as usize / self.partitions, feature as usize % self.partitions);
        self.out.on_channel(layer, |out| {
            out.send(partition, Kind::Keyed, |record| {
                put_key(rank % BUCKETS, record);
                record.put_u32(feature);
                write(record);
            })
        })
    }
}

/// The same records in a temporary file, for any number of threads.
#[derive(Debug)]
pub(crate) struct KeyedFile(Bins);

impl KeyedFile {
    pub fn new(context: &SpillContext) -> Result<Self, Error> {
        Bins::new(context).map(Self)
    }

    pub fn writer(&self) -> Result<KeyedFileWriter<'_>, Error> {
        Ok(KeyedFileWriter { writer: self.0.writer()?, record: Vec::new() })
    }

    /// Visits each feature in a bucket of a layer.
    pub fn read(&self, layer: usize, bucket: usize, visit: VisitRecords<'_>) -> Result<(), Error> {
        read_sorted(&self.0, layer * BUCKETS + bucket, GROWTH, |records| {
            by_feature(records.iter().map(|record| Cursor(record)), visit)
        })
    }
}

#[must_use = "records are lost without `finish`"]
pub(crate) struct KeyedFileWriter<'a> {
    writer: BinWriter<'a>,
    record: Vec<u8>,
}

impl KeyedFileWriter<'_> {
    pub fn finish(self) -> Result<(), Error> {
        self.writer.finish()
    }
}

impl KeyedWriter for KeyedFileWriter<'_> {
    fn add(
        &mut self,
        layer: usize,
        feature: u32,
        write: impl FnOnce(&mut Vec<u8>),
    ) -> Result<(), Error> {
        self.record.clear();
        self.record.put_u32(feature);
        write(&mut self.record);
        u32::try_from(self.record.len()).map_err(|_| Error::TooLarge)?;
        let bin = layer * BUCKETS + feature as usize % BUCKETS;
        self.writer.push(bin, |out| out.put_bytes(&self.record));
        self.writer.flush_if_full()
    }
}
