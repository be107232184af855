//! An operator's rows together with those for NULL and empty geometry, of which the operator knows
//! nothing.

use crate::input::{Chunk, RowCodec, Spill, SpillPermits};
use crate::tables::operator::{Column, Failure, Operator, RowReader, RowSource, Rows, Values};
use planesweep::engine::{Block, BlockPairs};
use planesweep::{Error, Layer, Workers};
use std::sync::{Arc, Mutex, PoisonError};

pub(super) struct WithBlanks {
    own: Arc<dyn RowSource>,
    /// Those that are ready.
    blanks: Mutex<Vec<Rows>>,
    spilled: Option<Spilled>,
}

struct Spilled {
    operator: Arc<dyn Operator>,
    /// Each input whose rest is kept, with its NULL and empty geometries.
    blanks: Vec<(usize, BlockPairs)>,
    codecs: Arc<[RowCodec]>,
    permits: SpillPermits,
}

impl WithBlanks {
    pub fn in_memory(own: Arc<dyn RowSource>, blanks: Vec<Rows>) -> Self {
        Self { own, blanks: Mutex::new(blanks), spilled: None }
    }

    /// Starts the operator on inputs in temporary files.
    pub fn spilled(
        operator: Arc<dyn Operator>,
        Spill { layers, codecs, permits }: Spill,
        wanted: &[bool],
        workers: &Workers,
    ) -> Result<Self, Failure> {
        let kept = (0..codecs.len()).filter(|&input| operator.keeps_rest_of(input));
        let blanks = kept.map(|input| (input, layers.empty_features(input))).collect();
        let spilling = operator.spilling().expect("only then is input spilled");
        let own = spilling.start_spilled(layers, codecs.clone(), wanted, workers)?;
        let spilled = Some(Spilled { operator, blanks, codecs, permits });
        Ok(Self { own, blanks: Mutex::default(), spilled })
    }

    fn next_blanks(&self) -> Result<Option<Rows>, Failure> {
        let mut ready = self.blanks.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(Spilled { operator, blanks, codecs, .. }) = &self.spilled {
            for (input, blocks) in blanks {
                if ready.is_empty()
                    && let Some(mut pair) = blocks.next()?
                {
                    let block = std::mem::take(&mut pair.first);
                    ready.extend(blank_block(&**operator, *input, block, codecs)?);
                }
            }
        }
        Ok(ready.pop())
    }
}

impl RowSource for WithBlanks {
    fn reader(self: Arc<Self>) -> RowReader {
        if self.spilled.as_ref().is_some_and(|spilled| !spilled.permits.take()) {
            return Box::new(|| Ok(None));
        }
        let mut own = self.own.clone().reader();
        Box::new(move || self.next_blanks()?.map_or_else(&mut own, |rows| Ok(Some(rows))))
    }

    fn may_block(&self) -> bool {
        self.spilled.is_some()
    }

    fn progress(&self, workers: &Workers) -> Option<f64> {
        self.own.progress(workers)
    }

    fn statistics(&self) -> Vec<(&'static str, usize)> {
        self.own.statistics()
    }

    fn memory_size(&self) -> usize {
        self.own.memory_size()
    }
}

/// The [`blank_rows`] of a block.
pub(super) fn blank_block(
    operator: &dyn Operator,
    input: usize,
    block: Block,
    codecs: &[RowCodec],
) -> Result<[Rows; 2], Failure> {
    let mut chunks = vec![codecs[input].chunk(block.layer, &block.tags)?];
    let rows = blank_rows(operator, input, codecs.len(), &chunks)?;
    let attributes = codecs.iter().enumerate().map(|(index, codec)| {
        let own = if index == input { std::mem::take(&mut chunks) } else { Vec::new() };
        codec.input.unpack(own).1
    });
    let attributes = Some(attributes.collect());
    Ok(rows.map(|rows| Rows { attributes: attributes.clone(), ..rows }))
}

/// The rows of one input whose geometry is NULL, and those whose geometry is empty. They share
/// nothing with anything, so all of them is what is left.
pub(super) fn blank_rows(
    operator: &dyn Operator,
    input: usize,
    inputs: usize,
    chunks: &[Chunk],
) -> Result<[Rows; 2], Error> {
    let (mut nulls, mut empties, mut geometry) = (Vec::new(), Vec::new(), Layer::new());
    let features = chunks.iter().flat_map(|chunk| {
        chunk.layer.features().enumerate().map(move |(row, feature)| (chunk, row, feature))
    });
    for ((chunk, row, feature), number) in features.zip(0..u32::MAX) {
        if chunk.nulls.binary_search(&row).is_ok() {
            nulls.push(Some(number));
        } else if feature.is_empty() {
            empties.push(Some(number));
            geometry.push_feature(feature)?;
        }
    }
    Ok([(nulls, None), (empties, Some(geometry))].map(|(numbers, mut geometry)| {
        let len = numbers.len();
        let mut origins = vec![vec![None; len]; inputs];
        origins[input] = numbers;
        let columns = operator.columns().into_iter().map(|column| {
            let own = geometry.take_if(|_| matches!(column, Column::Geometry(_)));
            own.map_or(Values::Null, Values::Geometry)
        });
        Rows { len, origins, columns: columns.collect(), attributes: None }
    }))
}
