//! One batch of a table argument: its geometry as a layer, its other columns as they come.

use super::attributes::{AttributeChunk, Attributes};
use crate::shared_crs::SridCheck;
use datafusion::arrow::array::{ArrayRef, RecordBatch};
use datafusion::arrow::datatypes::FieldRef;
use datafusion::physical_plan::ExecutionPlan;
use planesweep::Layer;
use planesweep::arcs::ArcLayer;
use planesweep_columns::geometry::{Column, Encoding, Fault, Geometry};
use std::ops::Range;
use std::sync::Arc;

/// A table argument. The columns of its plan are its attributes, its keys and its geometry.
#[derive(Debug, Clone)]
pub(crate) struct Input {
    pub label: String,
    pub keys: Range<usize>,
    /// As the logical plan has it. Physical expressions do not always keep a field's metadata.
    pub geometry: Option<FieldRef>,
    pub takes_arcs: bool,
    pub plan: Arc<dyn ExecutionPlan>,
}

impl Input {
    /// Parts chunks into their geometry, and the columns that are only copied into a result.
    pub fn unpack(&self, chunks: Vec<Chunk>) -> (Vec<Layer>, Attributes) {
        let (mut layers, attributes): (Vec<_>, _) =
            chunks.into_iter().map(|chunk| (chunk.layer, chunk.attributes)).unzip();
        layers.retain(|layer| !layer.is_empty());
        (layers, Attributes::new(&self.plan.schema().fields()[..self.keys.start], attributes))
    }
}

/// One batch of an input.
pub(crate) struct Chunk {
    pub(super) rows: usize,
    /// Grows with the place of the first row in the input, by at least the rows between.
    pub(super) position: u64,
    /// A feature for each row, if the input has geometry. That of a NULL is empty.
    pub layer: Layer,
    /// The features in place of `layer`, if the input may have arcs and one of these rows has.
    pub arcs: Option<ArcLayer>,
    /// The rows that are NULL, in order.
    pub nulls: Vec<usize>,
    pub(super) attributes: AttributeChunk,
    pub keys: Vec<ArrayRef>,
    /// The SRID of the values, and the first row that has it.
    pub srid: Option<(usize, i32)>,
}

/// A fault, with its row in the batch.
pub(super) type Decoded = Result<Chunk, (usize, Fault)>;

impl Chunk {
    pub fn decode(
        batch: &RecordBatch,
        keys: Range<usize>,
        encoding: Option<&Encoding>,
        takes_arcs: bool,
        srids: SridCheck,
    ) -> Decoded {
        let attributes = batch.project(&Vec::from_iter(0..keys.start));
        let mut chunk = Self {
            rows: batch.num_rows(),
            position: 0,
            layer: Layer::new(),
            arcs: None,
            nulls: Vec::new(),
            attributes: AttributeChunk::new(attributes.map_err(|error| (0, Fault::new(error)))?),
            keys: batch.columns()[keys.clone()].to_vec(),
            srid: None,
        };
        if let Some(encoding) = encoding {
            let column = Column::new(batch.column(keys.end), encoding).map_err(|it| (0, it))?;
            let mut values = (0..column.len()).filter_map(|row| column.get(row).ok().flatten());
            chunk.arcs = (takes_arcs && values.any(Geometry::has_arcs)).then(ArcLayer::new);
            chunk.read_geometry(&column, srids)?;
        }
        Ok(chunk)
    }

    fn read_geometry(
        &mut self,
        column: &Column,
        mut srids: SridCheck,
    ) -> Result<(), (usize, Fault)> {
        let Self { layer, arcs, nulls, srid, .. } = self;
        let is_plain = arcs.is_none() && column.nulls().is_none();
        if let Some(points) = is_plain.then(|| column.plain_points()).flatten() {
            *layer = Layer::from_points(points).map_err(|error| (0, error.into()))?;
            return Ok(());
        }
        layer.reserve(if arcs.is_some() { 0 } else { column.vertex_bound() });
        for row in 0..column.len() {
            if let Some(point) = column.plain_point(row).filter(|_| arcs.is_none()) {
                layer.push_with(|feature| feature.point(point)).map_err(|it| (row, it.into()))?;
                continue;
            }
            let pushed = srids.read(column, row).and_then(|geometry| match geometry {
                Some(geometry) => {
                    *srid = srid.or(geometry.srid.map(|srid| (row, srid)));
                    match arcs {
                        Some(arcs) => geometry.push_arcs_to(arcs),
                        None => geometry.push_to(layer),
                    }
                }
                None => {
                    nulls.push(row);
                    match arcs {
                        Some(arcs) => arcs.push_with(|_| Ok(())),
                        None => layer.push_with(|_| Ok(())),
                    }
                }
            });
            pushed.map_err(|fault| (row, fault))?;
        }
        Ok(())
    }

    /// Holds the chunk's SRID against those of earlier chunks.
    pub fn admit(self, srids: &mut SridCheck) -> Decoded {
        admit(self.srid, srids).map(|()| self)
    }

    #[cfg(feature = "stages")]
    pub fn into_attributes(self) -> RecordBatch {
        self.attributes.batch
    }

    pub(super) fn memory_size(&self) -> usize {
        let keys: usize = self.keys.iter().map(|key| key.get_array_memory_size()).sum();
        self.layer.memory_size()
            + self.arcs.as_ref().map_or(0, ArcLayer::memory_size)
            + size_of_val(&self.nulls[..])
            + self.attributes.memory_size()
            + keys
    }
}

pub(super) fn admit(
    srid: Option<(usize, i32)>,
    srids: &mut SridCheck,
) -> Result<(), (usize, Fault)> {
    let Some((row, srid)) = srid else { return Ok(()) };
    srids.admit(Some(srid)).map_err(|fault| (row, fault))
}
