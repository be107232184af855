//! `ST_Overlay`: the pieces into which layers cut each other.

use super::coverage::slivers::{SLIVER_WIDTH, SliverOperator};
use crate::definition::{Definition, Parameter, Type};
use crate::input::RowCodec;
use crate::tables::binding::{Call, Planned, Shown, TableFunction};
use crate::tables::operator::{
    Column, Failure, Loaded, Operator, RowReader, RowSource, Rows, Spilling,
};
#[cfg(feature = "stages")]
use crate::tables::operator::{StagedPortion, Stages};
use datafusion::common::Result;
#[cfg(feature = "stages")]
use planesweep::Error;
#[cfg(feature = "stages")]
use planesweep::engine::{ShuffleInput, Staged, StagedOverlay, StagedRows};
use planesweep::engine::{SpilledLayers, SpilledOverlay};
use planesweep::{Grid, How, Layer, Overlay, OverlayOptions, Statistics, Workers, Workspace};
use std::sync::Arc;

pub(in crate::tables) const HOWS: [(&str, How); 5] = [
    ("intersection", How::Intersection),
    ("union", How::Union),
    ("identity", How::Identity),
    ("symmetric_difference", How::SymmetricDifference),
    ("difference", How::Difference),
];

/// The parameters for each layer and for its geometry column.
pub(in crate::tables) const LAYERS: [[&str; 2]; Overlay::MOST_LAYERS] = [
    ["a", "left_geom"],
    ["b", "right_geom"],
    ["c", "geom_3"],
    ["d", "geom_4"],
    ["e", "geom_5"],
    ["f", "geom_6"],
    ["g", "geom_7"],
    ["h", "geom_8"],
    ["i", "geom_9"],
    ["j", "geom_10"],
    ["k", "geom_11"],
    ["l", "geom_12"],
    ["m", "geom_13"],
    ["n", "geom_14"],
    ["o", "geom_15"],
    ["p", "geom_16"],
];

pub(super) fn function() -> TableFunction {
    let option = |name, takes, about| Parameter::new(name, takes, about).optional();
    let parameters = [
        Parameter::table("a"),
        Parameter::table("b"),
        option(
            "how",
            Type::Text,
            "'intersection' (the default), 'union', 'identity', 'symmetric_difference' or \
             'difference', as in GeoPandas.",
        ),
        option("keep_geom_type", Type::Boolean, "If false, features that only touch get a row."),
        Parameter::GRID_SIZE,
        Parameter::LEFT_GEOM,
        Parameter::RIGHT_GEOM,
        SLIVER_WIDTH,
        option(
            "fit",
            Type::Boolean,
            "If false, the features of one layer do not cut each other. For tracks and other tangles.",
        ),
    ];
    let about = "A table function, for use in FROM. Overlays two layers: a row for each pair of \
                 features that share something, with the other columns of both and the piece as \
                 `geometry`. Up to 14 more layers may follow `b`, whose geometry columns are named \
                 by `geom_3`, `geom_4` and so on.";
    let definition = Definition::new("ST_Overlay", &parameters, about);
    TableFunction { definition: definition.with_further_tables(&LAYERS[2..]), plan }
}

fn plan(call: &mut Call<'_>) -> Result<Planned> {
    let mut options = OverlayOptions::default();
    options.how = call.choice("how", &HOWS)?.unwrap_or(options.how);
    options.keep_geom_type = call.boolean("keep_geom_type")?.unwrap_or(true);
    options.fit = call.boolean("fit")?.unwrap_or(true);
    let grid_size = call.number("grid_size")?.unwrap_or(0.0);
    options.grid = Grid::new(grid_size).map_err(|error| call.error(error))?;

    let last = LAYERS.iter().rposition(|names| names.iter().any(|name| call.has(name)));
    let layers = &LAYERS[..=last.unwrap_or(0).max(1)];
    options.check_layers(layers.len()).map_err(|error| call.error(error))?;
    let mut tables = Vec::new();
    for [table, geometry] in layers {
        let is_subtracted = options.how == How::Difference && !tables.is_empty();
        let shown = if is_subtracted { Shown::Bare } else { Shown::Attributes };
        tables.push(call.layer(table, geometry, shown)?);
    }
    match SliverOperator::of(call, &options)? {
        Some(operator) => Planned::new(operator, tables),
        None => Planned::new(OverlayOperator { options }, tables),
    }
}

#[derive(Debug)]
struct OverlayOperator {
    options: OverlayOptions,
}

impl Operator for OverlayOperator {
    fn columns(&self) -> Vec<Column> {
        vec![Column::GEOMETRY]
    }

    fn keeps_rest_of(&self, input: usize) -> bool {
        match self.options.how {
            How::Intersection => false,
            How::Identity | How::Difference => input == 0,
            How::Union | How::SymmetricDifference => true,
        }
    }

    fn spilling(&self) -> Option<&dyn Spilling> {
        Some(self)
    }

    #[cfg(feature = "stages")]
    fn stages(&self, inputs: usize, partitions: usize) -> Option<Box<dyn Stages>> {
        let overlay = StagedOverlay::of_layers(inputs, self.options, partitions);
        Some(Box::new(overlay.expect("the call was checked when it was planned")))
    }

    fn start(
        &self,
        inputs: Vec<Loaded>,
        _: &[bool],
        workers: &Workers,
    ) -> Result<Arc<dyn RowSource>, Failure> {
        let layers = inputs.into_iter().map(|input| input.chunks).collect();
        Ok(Arc::new(Overlay::of_layers(layers, self.options, workers)?))
    }
}

impl RowSource for Overlay {
    fn reader(self: Arc<Self>) -> RowReader {
        let mut workspace = Workspace::default();
        Box::new(move || Ok(self.next(&mut workspace).map(Rows::from)))
    }

    fn progress(&self, _: &Workers) -> Option<f64> {
        Some(Overlay::progress(self))
    }

    fn statistics(&self) -> Vec<(&'static str, usize)> {
        counts(Overlay::statistics(self))
    }

    fn memory_size(&self) -> usize {
        Overlay::memory_size(self)
    }
}

impl Spilling for OverlayOperator {
    fn forecast_memory(&self, chunks: &[&Layer]) -> usize {
        // Without fit, the crossings within a layer are never computed.
        if self.options.fit { Overlay::forecast_memory(chunks) } else { 0 }
    }

    fn start_spilled(
        &self,
        layers: SpilledLayers,
        codecs: Arc<[RowCodec]>,
        _: &[bool],
        _: &Workers,
    ) -> Result<Arc<dyn RowSource>, Failure> {
        Ok(Arc::new(Spilled { overlay: SpilledOverlay::new(layers, self.options)?, codecs }))
    }
}

struct Spilled {
    overlay: SpilledOverlay,
    codecs: Arc<[RowCodec]>,
}

impl RowSource for Spilled {
    fn reader(self: Arc<Self>) -> RowReader {
        let mut workspace = Workspace::default();
        Box::new(move || {
            while let Some(rows) = self.overlay.next_tagged(&mut workspace)? {
                if !rows.pieces.geometry.is_empty() {
                    return Rows::tagged(rows, &self.codecs).map(Some);
                }
            }
            Ok(None)
        })
    }

    fn progress(&self, _: &Workers) -> Option<f64> {
        Some(self.overlay.progress())
    }

    fn statistics(&self) -> Vec<(&'static str, usize)> {
        counts(self.overlay.statistics())
    }

    /// The spill's budget covers it.
    fn memory_size(&self) -> usize {
        0
    }
}

#[cfg(feature = "stages")]
impl Stages for StagedOverlay {
    fn work(&self) -> Box<dyn Staged> {
        Box::new(self.clone())
    }

    fn step(
        &self,
        step: usize,
        partition: usize,
        input: ShuffleInput<'_>,
        workers: &Workers,
        send: &mut dyn FnMut(usize, Vec<u8>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.stream_step(step, partition, input, workers, send)
    }

    fn finish(
        &self,
        input: ShuffleInput<'_>,
        codecs: &[RowCodec],
        _: &[bool],
        workers: &Workers,
        emit: &mut dyn FnMut(StagedPortion) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.stream_rows(input, workers, |rows| {
            emit(match rows {
                StagedRows::Pieces(rows) => StagedPortion::Rows(Rows::tagged(rows, codecs)),
                StagedRows::Empty(input, block) => StagedPortion::Blanks(input, block),
            })
        })
    }
}

fn counts(
    Statistics { passes, tiles, rounds, edges, nodes, .. }: Statistics,
) -> Vec<(&'static str, usize)> {
    vec![
        ("passes", passes),
        ("tiles", tiles),
        ("rounds", rounds),
        ("edges", edges),
        ("nodes", nodes),
    ]
}
