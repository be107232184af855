//! `ST_Overlay` with `sliver_width`.

use super::{Spilled, SpilledWork, attributes, distance, forecast_covers, ready};
use crate::definition::{Parameter, Type};
use crate::input::RowCodec;
use crate::tables::binding::Call;
use crate::tables::operator::{
    Column, Failure, Loaded, Operator, RowSource, Rows, Spilling, Values,
};
use datafusion::common::Result;
use planesweep::coverage::{OverlayRows, forecast_memory, overlay_without_slivers};
use planesweep::engine::{SpilledLayers, SpilledSliverOverlay};
use planesweep::{Error, Grid, How, Layer, OverlayOptions, Workers};
use std::sync::Arc;

pub(in crate::tables) const SLIVER_WIDTH: Parameter = Parameter::new(
    "sliver_width",
    Type::Number,
    "Removes slivers narrower than this, where the borders of two layers nearly coincide. The \
     features of the earlier layer keep their area.",
)
.optional();

#[derive(Debug)]
pub(in crate::tables) struct SliverOperator {
    how: How,
    width: f64,
    grid: Grid,
}

impl SliverOperator {
    /// None if the call asks for a plain overlay.
    pub fn of(call: &mut Call<'_>, options: &OverlayOptions) -> Result<Option<Self>> {
        let width = distance(call, SLIVER_WIDTH.name)?;
        if width > 0.0 && !options.keep_geom_type {
            return Err(call.error("sliver_width gives only polygons. Leave out keep_geom_type"));
        }
        if width > 0.0 && !options.fit {
            return Err(call.error("sliver_width needs pieces that fit. Leave out fit"));
        }
        Ok((width > 0.0).then_some(Self { how: options.how, width, grid: options.grid }))
    }
}

fn rows(OverlayRows { features, geometry, .. }: OverlayRows) -> Rows {
    let len = geometry.len();
    Rows { len, origins: features, columns: vec![Values::Geometry(geometry)], attributes: None }
}

impl Operator for SliverOperator {
    fn columns(&self) -> Vec<Column> {
        vec![Column::GEOMETRY]
    }

    fn keeps_rest_of(&self, input: usize) -> bool {
        match self.how {
            How::Intersection => false,
            How::Identity | How::Difference => input == 0,
            How::Union | How::SymmetricDifference => true,
        }
    }

    fn spilling(&self) -> Option<&dyn Spilling> {
        Some(self)
    }

    fn start(
        &self,
        inputs: Vec<Loaded>,
        _: &[bool],
        workers: &Workers,
    ) -> Result<Arc<dyn RowSource>, Failure> {
        let chunks = inputs.iter().flat_map(|input| &input.chunks);
        let features: Vec<_> = chunks.flat_map(Layer::features).collect();
        let sizes: Vec<usize> =
            inputs.iter().map(|it| it.chunks.iter().map(Layer::len).sum()).collect();
        let workers = &forecast_covers(workers);
        match overlay_without_slivers(&features, &sizes, self.how, self.width, self.grid, workers) {
            Ok(chunks) => Ok(ready(chunks.into_iter().map(rows))),
            Err(error @ Error::NotPolygons { feature: mut row }) => {
                let mut input = 0;
                while row >= sizes[input] {
                    (row, input) = (row - sizes[input], input + 1);
                }
                Err(Failure::at(input, row, format_args!("{error}, or leave out sliver_width")))
            }
            Err(error) => Err(error.into()),
        }
    }
}

impl Spilling for SliverOperator {
    fn forecast_memory(&self, chunks: &[&Layer]) -> usize {
        forecast_memory(chunks)
    }

    fn start_spilled(
        &self,
        layers: SpilledLayers,
        codecs: Arc<[RowCodec]>,
        _: &[bool],
        _: &Workers,
    ) -> Result<Arc<dyn RowSource>, Failure> {
        let work =
            SpilledSliverOverlay::new(layers, codecs.len(), self.how, self.width, self.grid)?;
        Ok(Arc::new(Spilled { work, codecs }))
    }
}

impl SpilledWork for SpilledSliverOverlay {
    fn next(&self, codecs: &[RowCodec]) -> Result<Option<Rows>, Failure> {
        let Some((some, tags)) = Self::next(self)? else { return Ok(None) };
        Ok(Some(Rows { attributes: Some(attributes(codecs, &tags)?), ..rows(some) }))
    }

    fn progress(&self) -> f64 {
        Self::progress(self)
    }
}
