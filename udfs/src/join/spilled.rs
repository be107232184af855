//! A join whose indexed side does not fit in memory. Both sides lie in files, and meet in blocks.

use super::parts::{INDEXED, Indexed, STREAMED, Slice};
use crate::input::{Chunk, Spill};
use planesweep::engine::{Block, BlockPair, BlockPairs, Pairing};
use planesweep_columns::geometry::Fault;

pub(super) struct Spilled {
    pub spill: Spill,
    pairs: BlockPairs,
    /// For each role, all of its rows.
    singles: [BlockPairs; 2],
}

/// Rows of both sides, and the memory that is reserved for them.
pub(super) type Blocks = (Indexed, Slice, BlockPair);

impl Spilled {
    pub fn new(spill: Spill) -> Result<Self, Fault> {
        let singles = [INDEXED, STREAMED].map(|role| spill.layers.features(role));
        Ok(Self { pairs: spill.layers.pair_up(Pairing::Between)?, singles, spill })
    }

    pub fn next_pair(&self) -> Result<Option<Blocks>, Fault> {
        let Some(mut pair) = self.pairs.next()? else { return Ok(None) };
        let blocks = [std::mem::take(&mut pair.first), pair.second.take().unwrap_or_default()];
        self.restore(blocks, pair).map(Some)
    }

    /// More rows of one side, without their geometry, and none of the other.
    pub fn next_alone(&self, role: usize) -> Result<Option<Blocks>, Fault> {
        let Some(mut pair) = self.singles[role].next()? else { return Ok(None) };
        let mut blocks = [Block::default(), Block::default()];
        blocks[role] = std::mem::take(&mut pair.first);
        blocks[role].layer.clear();
        self.restore(blocks, pair).map(Some)
    }

    fn restore(&self, [first, second]: [Block; 2], pair: BlockPair) -> Result<Blocks, Fault> {
        let restore = |role: usize, block: Block| -> Result<(Chunk, Vec<u32>), Fault> {
            Ok((self.spill.codecs[role].chunk(block.layer, &block.tags)?, block.numbers))
        };
        let (chunk, numbers) = restore(INDEXED, first)?;
        let indexed = Indexed::new(&self.spill.codecs[INDEXED].input, vec![chunk], numbers)?;
        let (chunk, numbers) = restore(STREAMED, second)?;
        let slice = Slice::new(&self.spill.codecs[STREAMED].input, Some(chunk), Some(numbers));
        Ok((indexed, slice, pair))
    }
}
