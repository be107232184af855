//! Numbered lists of records in one file, to which any number of threads can add.

use crate::Error;
use crate::base::support::lock;
use crate::exec::codec::Cursor;
use crate::exec::context::{File, MemoryReservation, SpillContext};
use std::ops::Range;
use std::sync::Mutex;

/// Larger blocks are read no faster.
const LARGEST_BLOCK: usize = 1 << 20;

/// Where a block is. It holds whole records of one bin.
#[derive(Debug, Clone, Copy)]
struct BlockExtent {
    start: u64,
    len: usize,
}

#[derive(Debug)]
pub(crate) struct Bins {
    pub context: SpillContext,
    file: File,
    bins: Mutex<Vec<Vec<BlockExtent>>>,
}

impl Bins {
    pub fn new(context: &SpillContext) -> Result<Self, Error> {
        Ok(Self { context: context.clone(), file: context.file()?, bins: Mutex::default() })
    }

    /// One more than the last bin that has a record.
    pub fn count(&self) -> usize {
        lock(&self.bins).len()
    }

    /// The bytes in each block of a bin.
    pub fn block_sizes(&self, bin: usize) -> Vec<usize> {
        let bins = lock(&self.bins);
        bins.get(bin).into_iter().flatten().map(|block| block.len).collect()
    }

    pub fn blocks(&self, bin: usize) -> Range<usize> {
        0..lock(&self.bins).get(bin).map_or(0, Vec::len)
    }

    /// The bytes in a bin.
    pub fn size(&self, bin: usize) -> usize {
        self.block_sizes(bin).iter().sum()
    }

    /// Calls `record` until it has read all of these blocks of a bin.
    pub fn scan_blocks(
        &self,
        bin: usize,
        blocks: Range<usize>,
        mut record: impl FnMut(&mut Cursor<'_>),
    ) -> Result<(), Error> {
        let mut bytes = Vec::new();
        for block in blocks {
            self.context.workers.check()?;
            let BlockExtent { start, len } = lock(&self.bins)[bin][block];
            bytes.clear();
            self.file.read(start, len, &mut bytes)?;
            let mut cursor = Cursor(&bytes);
            while !cursor.is_empty() {
                record(&mut cursor);
            }
        }
        Ok(())
    }

    pub fn scan(&self, bin: usize, record: impl FnMut(&mut Cursor<'_>)) -> Result<(), Error> {
        self.scan_blocks(bin, self.blocks(bin), record)
    }

    /// One thread's way in, if it adds to many bins.
    pub fn writer(&self) -> Result<BinWriter<'_>, Error> {
        self.writer_of(self.context.share / 4)
    }

    /// The same with a buffer that will do for a few bins.
    pub fn small_writer(&self) -> Result<BinWriter<'_>, Error> {
        self.writer_of(self.block_size())
    }

    fn writer_of(&self, capacity: usize) -> Result<BinWriter<'_>, Error> {
        let reservation = self.context.reserve(capacity + 2 * self.block_size())?;
        // The slack is for the record that fills it.
        let buffer = Vec::with_capacity(capacity + capacity / 8);
        Ok(BinWriter {
            bins: self,
            capacity,
            buffer,
            records: Vec::new(),
            _reservation: reservation,
        })
    }

    fn block_size(&self) -> usize {
        LARGEST_BLOCK.min(self.context.share / 128)
    }
}

/// Gathers records, and writes those of each bin together.
///
/// Two bins that get their records in pairs have them in the same order, whatever other threads do.
#[must_use = "records are lost without `finish`"]
pub(crate) struct BinWriter<'a> {
    bins: &'a Bins,
    capacity: usize,
    buffer: Vec<u8>,
    records: Vec<Record>,
    _reservation: MemoryReservation,
}

struct Record {
    bin: usize,
    bytes: Range<usize>,
}

impl BinWriter<'_> {
    /// Adds a record. It must not be empty.
    #[inline]
    pub fn push(&mut self, bin: usize, write: impl FnOnce(&mut Vec<u8>)) {
        let start = self.buffer.len();
        write(&mut self.buffer);
        self.records.push(Record { bin, bytes: start..self.buffer.len() });
    }

    /// Writes what was pushed, if that fills the buffer.
    #[inline]
    pub fn flush_if_full(&mut self) -> Result<(), Error> {
        let size = self.buffer.len() + 2 * size_of_val(&self.records[..]);
        if size < self.capacity { Ok(()) } else { self.flush() }
    }

    pub fn finish(mut self) -> Result<(), Error> {
        self.flush()
    }

    fn flush(&mut self) -> Result<(), Error> {
        self.records.sort_unstable_by_key(|record| (record.bin, record.bytes.start));
        let (mut blocks, mut staged) = (Vec::<(usize, BlockExtent)>::new(), Vec::new());
        let mut written = 0;
        for (rank, Record { bin, bytes }) in self.records.iter().enumerate() {
            match blocks[written..].last_mut() {
                Some((last, extent)) if last == bin => extent.len += bytes.len(),
                _ => blocks
                    .push((*bin, BlockExtent { start: staged.len() as u64, len: bytes.len() })),
            }
            staged.extend_from_slice(&self.buffer[bytes.clone()]);
            if staged.len() >= self.bins.block_size() || rank + 1 == self.records.len() {
                let start = self.bins.file.0.append(&staged)?;
                blocks[written..].iter_mut().for_each(|(_, extent)| extent.start += start);
                written = blocks.len();
                staged.clear();
            }
        }
        self.records.clear();
        self.buffer.clear();

        let mut bins = lock(&self.bins.bins);
        for (bin, extent) in blocks {
            if bins.len() <= bin {
                bins.resize_with(bin + 1, Vec::new);
            }
            bins[bin].push(extent);
        }
        Ok(())
    }
}
