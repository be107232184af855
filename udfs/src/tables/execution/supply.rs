//! The parts of a result: an operator's rows, and those for NULL and empty geometry, of which the
//! operator knows nothing.

use crate::input::{Attributes, Chunk, Seats, Spill, Tagger};
use crate::tables::operator::{
    Column, Failure, Operator, Part, Parts, Rows, Source, Supply, Values,
};
use planesweep::engine::{Block, BlockPairs};
use planesweep::{Error, Layer, Workers};
use std::sync::{Arc, Mutex, PoisonError};

/// From inputs in memory: each thread gets one part, and all those draw from one source.
pub(super) struct Whole {
    pub source: Arc<dyn Source>,
    pub attributes: Arc<[Attributes]>,
    pub blanks: Mutex<Vec<Rows>>,
}

impl Supply for Whole {
    fn parts(self: Arc<Self>) -> Parts {
        let mut whole = Some(self);
        Box::new(move || {
            Ok(whole.take().map(|whole| {
                let (attributes, mut source) =
                    (whole.attributes.clone(), whole.source.clone().reader());
                let reader = Box::new(move || {
                    let blank = whole.blanks.lock().unwrap_or_else(PoisonError::into_inner).pop();
                    blank.map_or_else(&mut source, |rows| Ok(Some(rows)))
                });
                Part { attributes, reader }
            }))
        })
    }

    fn progress(&self, workers: &Workers) -> Option<f64> {
        self.source.progress(workers)
    }

    fn statistics(&self) -> Vec<(&'static str, usize)> {
        self.source.statistics()
    }
}

/// From inputs in temporary files.
pub(super) struct Spilled {
    operator: Arc<dyn Operator>,
    own: Arc<dyn Supply>,
    /// Each input whose rest is kept, with its NULL and empty geometries.
    blanks: Vec<(usize, BlockPairs)>,
    taggers: Arc<[Tagger]>,
    seats: Seats,
}

impl Spilled {
    pub fn start(
        operator: Arc<dyn Operator>,
        Spill { layers, taggers, seats }: Spill,
        wanted: &[bool],
        workers: &Workers,
    ) -> Result<Self, Failure> {
        let kept = (0..taggers.len()).filter(|&input| operator.keeps_rest_of(input));
        let blanks = kept.map(|input| (input, layers.empty_features(input))).collect();
        let spilling = operator.spilling().expect("only then is input spilled");
        let own = spilling.start_spilled(layers, taggers.clone(), wanted, workers)?;
        Ok(Self { operator, own, blanks, taggers, seats })
    }

    fn next_blanks(&self) -> Result<Option<Part>, Failure> {
        for (input, blocks) in &self.blanks {
            let Some(mut pair) = blocks.next()? else { continue };
            let block = std::mem::take(&mut pair.first);
            return blank_part(&*self.operator, *input, block, &self.taggers).map(Some);
        }
        Ok(None)
    }
}

impl Supply for Spilled {
    fn parts(self: Arc<Self>) -> Parts {
        if !self.seats.take() {
            return Box::new(|| Ok(None));
        }
        let mut own = self.own.clone().parts();
        Box::new(move || self.next_blanks()?.map_or_else(&mut own, |part| Ok(Some(part))))
    }

    fn progress(&self, workers: &Workers) -> Option<f64> {
        self.own.progress(workers)
    }

    fn statistics(&self) -> Vec<(&'static str, usize)> {
        self.own.statistics()
    }
}

/// The [`blank_rows`] of a block.
pub(super) fn blank_part(
    operator: &dyn Operator,
    input: usize,
    block: Block,
    taggers: &[Tagger],
) -> Result<Part, Failure> {
    let mut chunks = vec![taggers[input].chunk(block.layer, &block.tags)?];
    let rows = blank_rows(operator, input, taggers.len(), &chunks)?;
    let attributes = taggers.iter().enumerate().map(|(index, tagger)| {
        let own = if index == input { std::mem::take(&mut chunks) } else { Vec::new() };
        tagger.input.unpack(own).1
    });
    Ok(Part::of(rows, attributes.collect()))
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
            let own = geometry.take_if(|_| matches!(column, Column::Geometry));
            own.map_or(Values::Null, Values::Geometry)
        });
        Rows { len, origins, columns: columns.collect() }
    }))
}
