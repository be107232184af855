//! The bounding boxes of a file's features, from which a packed R-tree is built.
//!
//! They are kept in a temporary file, and sorted along the Hilbert curve by an external merge sort.
//! So memory holds one run, or a few kilobytes for each run.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use geo_types::Rect;

use super::scratch::Scratch;
use crate::tasks::blocking::Cancellation;
use planesweep_columns::edit::hilbert_within;
use planesweep_columns::geometry::Fault;

const ENTRY_BYTES: usize = 48;

/// The entries that are sorted in memory.
const RUN: u64 = 1 << 17;

/// The entries that are read at a time.
const BLOCK: u64 = 256;

#[derive(Clone, Copy)]
pub struct Entry {
    /// `None` for a geometry that is NULL or empty.
    pub bounds: Option<Rect>,
    /// What finds the feature: its key, or the position of its bytes.
    pub id: u64,
    /// The number of its bytes, where that matters.
    pub length: u64,
}

impl Entry {
    /// The least x and y, and the greatest. Without bounds they run backwards, and meet nothing.
    pub fn corners(&self) -> [f64; 4] {
        let none = [f64::INFINITY, f64::INFINITY, f64::NEG_INFINITY, f64::NEG_INFINITY];
        self.bounds.map_or(none, |it| [it.min().x, it.min().y, it.max().x, it.max().y])
    }

    fn decode(bytes: &[u8; ENTRY_BYTES]) -> Self {
        let words = bytes.as_chunks::<8>().0;
        let [left, bottom, right, top] = std::array::from_fn(|at| f64::from_ne_bytes(words[at]));
        Self {
            bounds: (left <= right).then(|| Rect::new((left, bottom), (right, top))),
            id: u64::from_ne_bytes(words[4]),
            length: u64::from_ne_bytes(words[5]),
        }
    }
}

/// The box around both.
pub fn union(a: Option<Rect>, b: Option<Rect>) -> Option<Rect> {
    a.into_iter().chain(b).reduce(|a, b| {
        let min = (a.min().x.min(b.min().x), a.min().y.min(b.min().y));
        Rect::new(min, (a.max().x.max(b.max().x), a.max().y.max(b.max().y)))
    })
}

/// A list that is first pushed to, and then read.
pub struct Boxes {
    file: Scratch,
    pub extent: Option<Rect>,
}

impl Boxes {
    pub fn new() -> Result<Self, Fault> {
        Ok(Self { file: Scratch::new()?, extent: None })
    }

    pub fn count(&self) -> u64 {
        self.file.length() / ENTRY_BYTES as u64
    }

    pub fn push(&mut self, entry: Entry) -> Result<(), Fault> {
        self.extent = union(self.extent, entry.bounds);
        let [a, b, c, d] = entry.corners().map(f64::to_bits);
        self.file.append([a, b, c, d, entry.id, entry.length].map(u64::to_ne_bytes).as_flattened())
    }

    /// Visits all entries in order, `size` at a time.
    pub fn for_each_chunk(
        &mut self,
        size: u64,
        mut visit: impl FnMut(&mut [Entry]) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        let mut rest = 0..self.count();
        while !rest.is_empty() {
            let mut block = self.take(&mut rest, size * BLOCK.div_ceil(size))?;
            block.chunks_mut(size as usize).try_for_each(&mut visit)?;
        }
        Ok(())
    }

    pub fn for_each(
        &mut self,
        mut visit: impl FnMut(Entry) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        self.for_each_chunk(1, |one| visit(one[0]))
    }

    /// By the middle of each box. Equals keep their order. Those without bounds come first: after
    /// a geometry, GDAL 3.12 turns a NULL of FlatGeobuf into a broken Arrow array.
    pub fn sorted(mut self, cancellation: &Cancellation) -> Result<Self, Fault> {
        let Some(extent) = self.extent else { return Ok(self) };
        let key = |entry: &Entry| entry.bounds.map_or(-1, |it| hilbert_within(it, extent));
        let mut runs = Self::new()?;
        self.for_each_chunk(RUN, |run| {
            cancellation.check()?;
            run.sort_by_cached_key(key);
            run.iter().try_for_each(|&entry| runs.push(entry))
        })?;
        drop(self);
        if runs.count() <= RUN { Ok(runs) } else { runs.merged(key, cancellation) }
    }

    fn merged(
        mut self,
        key: impl Fn(&Entry) -> i64,
        cancellation: &Cancellation,
    ) -> Result<Self, Fault> {
        let (count, mut merged) = (self.count(), Self::new()?);
        let starts = (0..count).step_by(RUN as usize);
        // What is left of each run in the file, and in memory with the least entry last.
        let mut runs: Vec<_> = starts.map(|it| (it..count.min(it + RUN), Vec::new())).collect();
        // Before all else, each run comes up once without an entry, and is read.
        let mut heads: BinaryHeap<_> =
            (0..runs.len()).map(|run| Reverse((i64::MIN, run))).collect();
        while let Some(Reverse((_, run))) = heads.pop() {
            let (rest, block) = &mut runs[run];
            block.pop().map_or(Ok(()), |entry| merged.push(entry))?;
            if block.is_empty() {
                cancellation.check()?;
                *block = self.take(rest, BLOCK)?;
                block.reverse();
            }
            heads.extend(block.last().map(|entry| Reverse((key(entry), run))));
        }
        Ok(merged)
    }

    /// Reads up to `most` entries off the start of a range.
    fn take(&mut self, rest: &mut Range<u64>, most: u64) -> Result<Vec<Entry>, Fault> {
        let (count, size, mut bytes) =
            (most.min(rest.end - rest.start), ENTRY_BYTES as u64, Vec::new());
        self.file.read_at(rest.start * size, count * size, &mut bytes)?;
        rest.start += count;
        Ok(bytes.as_chunks().0.iter().map(Entry::decode).collect())
    }
}
