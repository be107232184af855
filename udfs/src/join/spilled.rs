//! A join whose indexed side does not fit in memory. Both sides lie in files, and meet in blocks.

use super::description::Join;
use super::parts::{INDEXED, Indexed, STREAMED, Slice};
use super::rows::RowReader;
use crate::errors::Blame;
use crate::input::{Chunk, Spill};
use datafusion::common::{DataFusionError, Result};
use planesweep::engine::{Block, BlockPair, BlockPairs, Tags, Windows};
use planesweep::{Error, Layer};
use planesweep_columns::geometry::Fault;
use std::sync::OnceLock;

pub(super) struct Spilled {
    pub spill: Spill,
    join: Join,
    /// The one inside the values, if there is any.
    srid: Option<i32>,
    pairs: BlockPairs,
    /// For each role, all of its rows.
    singles: [BlockPairs; 2],
}

/// Rows of both sides, and the memory that is reserved for them.
pub(super) type Blocks = (Indexed, Slice, BlockPair);

impl Spilled {
    pub fn new(spill: Spill, join: Join, srid: Option<i32>) -> Result<Self> {
        let singles = [INDEXED, STREAMED].map(|role| spill.layers.features(role));
        Ok(Self { pairs: pair_up(&spill, &join)?, singles, spill, join, srid })
    }

    pub fn next_pair(&self) -> Result<Option<Blocks>> {
        let Some(mut pair) = self.next_of(&self.pairs)? else { return Ok(None) };
        let blocks = [std::mem::take(&mut pair.first), pair.second.take().unwrap_or_default()];
        self.restore(blocks, pair).map(Some)
    }

    /// More rows of one side, without their geometry, and none of the other.
    pub fn next_alone(&self, role: usize) -> Result<Option<Blocks>> {
        let Some(mut pair) = self.next_of(&self.singles[role])? else { return Ok(None) };
        let mut blocks = [Block::default(), Block::default()];
        blocks[role] = std::mem::take(&mut pair.first);
        blocks[role].layer.clear();
        self.restore(blocks, pair).map(Some)
    }

    fn next_of(&self, pairs: &BlockPairs) -> Result<Option<BlockPair>> {
        pairs.next().map_err(|error| Fault::from(error).of(self.join.condition.function))
    }

    fn restore(&self, [first, second]: [Block; 2], pair: BlockPair) -> Result<Blocks> {
        let (spill, join) = (&self.spill, &self.join);
        let chunks = vec![chunk(spill, join, INDEXED, first.layer, &first.tags)?];
        let indexed = Indexed::new(join, &spill.codecs[INDEXED].input, chunks, first.numbers)?;
        let chunks = vec![chunk(spill, join, STREAMED, second.layer, &second.tags)?];
        let (input, numbers) = (&spill.codecs[STREAMED].input, second.numbers);
        let slice = Slice::new(join, input, chunks, |row| numbers[row] as usize)?;
        Ok((indexed, Slice { numbers: Some(numbers), srid: self.srid, ..slice }, pair))
    }
}

fn chunk(spill: &Spill, join: &Join, role: usize, layer: Layer, tags: &Tags) -> Result<Chunk> {
    spill.codecs[role].chunk(layer, tags).map_err(|fault| fault.of(join.condition.function))
}

/// Divides the rows by their windows, where those are not just their boxes.
fn pair_up(spill: &Spill, join: &Join) -> Result<BlockPairs> {
    // The kernel's errors cannot carry ours.
    let failure = OnceLock::<DataFusionError>::new();
    let readers = [join.indexed, join.streamed()].map(|side| RowReader::new(join, side));
    let [indexed, streamed] = [INDEXED, STREAMED].map(|role| {
        let (reader, failure) = (&readers[role], &failure);
        (reader.has_distance || reader.globe.is_some()).then_some(move |block: &Block| {
            let rows = chunk(spill, join, role, block.layer.clone(), &block.tags)
                .and_then(|chunk| reader.read(&mut [chunk], |row| block.numbers[row] as usize));
            let rows = rows.map_err(|error| {
                failure.get_or_init(|| error);
                Error::Cancelled
            });
            rows?.planar.windows()
        })
    });
    let windows = [&indexed, &streamed].map(|it| it.as_ref().map(|it| it as Windows<'_>));
    let pairs = spill.layers.pair_up_by(windows);
    let function = join.condition.function;
    pairs.map_err(|error| failure.into_inner().unwrap_or_else(|| Fault::from(error).of(function)))
}
