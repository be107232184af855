//! Checks the inputs, and starts the interpolation in memory or in temporary files.

#[cfg(feature = "stages")]
use super::staged::InStages;
use super::targets::{SOURCE, TARGET, Targets, WEIGHTS, selected};
use super::variables::{Kind, numbers};
use crate::input::RowCodec;
use crate::tables::listing::Listing;
#[cfg(feature = "stages")]
use crate::tables::operator::Stages;
use crate::tables::operator::{Column, Failure, Loaded, Operator, RowReader, RowSource, Spilling};
use datafusion::arrow::array::ArrayRef;
use datafusion::arrow::datatypes::Field;
use planesweep::engine::{Block, SpilledApportionment, SpilledLayers, Tags};
use planesweep::{ApportionOptions, Apportionment, Error, Layer, Part, Workers};
use std::sync::Arc;

#[derive(Debug, Clone)]
pub(super) struct ApportionOperator {
    /// In the order of the source's keys.
    pub variables: Vec<(Kind, Field)>,
    pub options: ApportionOptions,
    pub has_weights: bool,
}

impl ApportionOperator {
    /// Refuses other features than polygons, where the input must have those.
    fn check_polygons(&self, input: usize, chunks: &[Layer]) -> Result<(), Failure> {
        let rule = match input {
            TARGET => "a target must be a polygon",
            SOURCE if self.has_weights => "with weights, a source must be a polygon",
            SOURCE if self.options.categories => "a source of categories must be a polygon",
            _ => return Ok(()),
        };
        let mut features = chunks.iter().flat_map(Layer::features);
        match features.position(|it| it.parts().any(|part| !matches!(part, Part::Polygon(_)))) {
            None => Ok(()),
            Some(row) => Err(Failure::at(
                input,
                row,
                format_args!("{rule}. Use ST_Buffer, or ST_CollectionExtract(g, 3)"),
            )),
        }
    }

    /// Checks some rows of an input that leave memory. Gives their tags if they are weights, whose
    /// `keys` only are asked for.
    pub fn prepare(
        &self,
        input: usize,
        features: &Layer,
        keys: impl FnOnce() -> Result<Vec<ArrayRef>, Failure>,
    ) -> Result<Option<Tags>, Failure> {
        if input != WEIGHTS {
            return self.check_polygons(input, std::slice::from_ref(features)).map(|()| None);
        }
        let mut tags = Tags::default();
        weights(&keys()?[0])?.into_iter().for_each(|weight| tags.push(&weight.to_le_bytes()));
        Ok(Some(tags))
    }
}

impl Operator for ApportionOperator {
    fn columns(&self) -> Vec<Column> {
        self.variables.iter().map(|(_, field)| Column::Plain(field.clone())).collect()
    }

    fn estimate_rows(&self, input_rows: usize) -> Option<usize> {
        Some(input_rows / 2)
    }

    fn spilling(&self) -> Option<&dyn Spilling> {
        Some(self)
    }

    #[cfg(feature = "stages")]
    fn stages(&self, inputs: usize, partitions: usize) -> Option<Box<dyn Stages>> {
        let work = planesweep::engine::StagedApportionment::new(inputs, self.options, partitions);
        let work = work.expect("it is planned with two or three inputs");
        Some(Box::new(InStages { operator: self.clone(), work }))
    }

    fn start(
        &self,
        mut inputs: Vec<Loaded>,
        wanted: &[bool],
        workers: &Workers,
    ) -> Result<Arc<dyn RowSource>, Failure> {
        [TARGET, SOURCE]
            .into_iter()
            .try_for_each(|it| self.check_polygons(it, &inputs[it].chunks))?;
        let weighted = match inputs.drain(WEIGHTS..).next() {
            Some(Loaded { chunks, keys, .. }) => Some((chunks, weights(&keys[0])?)),
            None => None,
        };
        let [source, target]: [Loaded; 2] = inputs.try_into().expect("it is planned so");
        let rows = target.chunks.iter().map(Layer::len).sum();
        let shares =
            Apportionment::new(source.chunks, target.chunks, weighted, self.options, workers)?;
        let kinds = selected(&self.variables, wanted);
        Ok(Targets::new(rows, shares, &kinds, &source.keys)?.into_source())
    }
}

impl Spilling for ApportionOperator {
    fn forecast_memory(&self, chunks: &[&Layer]) -> usize {
        Apportionment::forecast_memory(chunks, self.has_weights)
    }

    fn start_spilled(
        &self,
        layers: SpilledLayers,
        codecs: Arc<[RowCodec]>,
        wanted: &[bool],
        _: &Workers,
    ) -> Result<Arc<dyn RowSource>, Failure> {
        let shares = SpilledApportionment::new(layers, self.options, |input, block| {
            let keys = || Ok(codecs[input].chunk(Layer::new(), &block.tags)?.keys);
            let tags = self.prepare(input, &block.layer, keys);
            let label = &codecs[input].input.label;
            if let Some(tags) = tags.map_err(|failure| by_position(failure, label, block))? {
                block.tags = tags;
            }
            Ok(())
        })?;
        Ok(Arc::new(Spilled { shares, kinds: selected(&self.variables, wanted), codecs }))
    }
}

/// Spilled rows have lost their order, so the error names a feature by where it lies.
fn by_position(Failure { fault, place }: Failure, label: &str, block: &Block) -> Error {
    Error::OutOfRange(match place.and_then(|(_, row)| block.layer.feature(row).bounding_rect()) {
        Some(rect) => {
            let (x, y) = rect.center().x_y();
            format!("{label}, the row around POINT({x} {y}): {fault}")
        }
        None => format!("{label}: {fault}"),
    })
}

struct Spilled {
    shares: SpilledApportionment,
    kinds: Vec<Option<Kind>>,
    codecs: Arc<[RowCodec]>,
}

impl RowSource for Spilled {
    fn reader(self: Arc<Self>) -> RowReader {
        Box::new(move || {
            self.shares.next()?.map(|it| Targets::tagged(it, &self.kinds, &self.codecs)).transpose()
        })
    }

    fn progress(&self, _: &Workers) -> Option<f64> {
        Some(self.shares.progress())
    }

    fn statistics(&self) -> Vec<(&'static str, usize)> {
        Vec::new()
    }

    /// The spill's budget covers it.
    fn memory_size(&self) -> usize {
        0
    }
}

/// NULL weighs nothing.
fn weights(column: &ArrayRef) -> Result<Vec<f64>, Failure> {
    let weights = Vec::from_iter(numbers(column)?.iter().map(Option::unwrap_or_default));
    match weights.iter().position(|weight| !(0.0..f64::INFINITY).contains(weight)) {
        None => Ok(weights),
        Some(row) => {
            let cause =
                format!("the weight is {:?}. Give a finite number, 0 or more", weights[row]);
            Err(Failure::at(WEIGHTS, row, cause))
        }
    }
}
