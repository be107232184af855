//! The rows of a join that are in memory together, and the marks that outlast them.

use super::description::Join;
use super::geodesic::Geographies;
use super::rows::{RowReader, Rows};
use crate::input::{Attributes, Chunk, Input};
use datafusion::common::Result;
use planesweep::engine::{JoinIndex, JoinRows};
use std::sync::atomic::{AtomicU64, Ordering};

/// The roles of the two sides.
pub(super) const INDEXED: usize = 0;
pub(super) const STREAMED: usize = 1;

/// The indexed side, or a part of it.
pub(super) struct Indexed {
    pub index: JoinIndex,
    pub geographies: Option<Geographies>,
    pub attributes: Attributes,
    /// The most bytes that a copy of a row's attributes takes.
    pub heaviest: usize,
    pub rows: usize,
    /// The rows' numbers in their side, if this is only a part.
    numbers: Vec<u32>,
}

impl Indexed {
    pub fn new(
        join: &Join,
        input: &Input,
        mut chunks: Vec<Chunk>,
        numbers: Vec<u32>,
    ) -> Result<Self> {
        let number = |row: usize| numbers.get(row).map_or(row, |&number| number as usize);
        let Rows { planar, geodesic } =
            RowReader::new(join, join.indexed).read(&mut chunks, number)?;
        let attributes = input.unpack(chunks).1.merged();
        Ok(Self {
            rows: planar.layer().len().max(numbers.len()),
            index: JoinIndex::new(planar, join.index_condition(), join.wanted()),
            geographies: geodesic.map(Geographies::keeping_trees),
            heaviest: attributes.heaviest(),
            attributes,
            numbers,
        })
    }

    #[inline]
    pub fn number(&self, row: u32) -> u32 {
        self.numbers.get(row as usize).copied().unwrap_or(row)
    }

    pub fn memory_size(&self) -> usize {
        let geographies = self.geographies.as_ref().map_or(0, Geographies::memory_size);
        self.index.memory_size()
            + geographies
            + self.attributes.memory_size()
            + self.attributes.size_of_singles()
    }
}

/// Some rows of the streamed side.
pub(super) struct Slice {
    pub probes: JoinRows,
    pub geographies: Option<Geographies>,
    pub attributes: Attributes,
    pub heaviest: usize,
    /// The rows' numbers in their side, if they may find more partners in another slice.
    pub numbers: Option<Vec<u32>>,
    /// The one inside the values of both sides so far.
    pub srid: Option<i32>,
}

impl Slice {
    /// `number` gives a row's number for an error.
    pub fn new(
        join: &Join,
        input: &Input,
        mut chunks: Vec<Chunk>,
        number: impl Fn(usize) -> usize,
    ) -> Result<Self> {
        let rows = RowReader::new(join, join.streamed()).read(&mut chunks, number)?;
        let attributes = input.unpack(chunks).1;
        Ok(Self {
            probes: rows.planar,
            geographies: rows.geodesic,
            heaviest: attributes.heaviest(),
            attributes,
            numbers: None,
            srid: None,
        })
    }
}

/// A bit for each row of a side, or none if nobody will ask.
pub(super) struct Marks(Vec<AtomicU64>);

impl Marks {
    pub fn new(rows: usize) -> Self {
        Self((0..rows.div_ceil(64)).map(|_| AtomicU64::new(0)).collect())
    }

    pub fn set(&self, row: u32) {
        // A store would take the cache line from the other threads, however often it is done.
        if let Some(word) = self.0.get(row as usize / 64).filter(|_| !self.has(row)) {
            word.fetch_or(1 << (row % 64), Ordering::Relaxed);
        }
    }

    pub fn has(&self, row: u32) -> bool {
        self.0[row as usize / 64].load(Ordering::Relaxed) >> (row % 64) & 1 == 1
    }

    pub fn memory_size(&self) -> usize {
        size_of_val(&self.0[..])
    }
}
