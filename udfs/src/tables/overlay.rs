//! `ST_Overlay`: the pieces into which two layers cut each other.

use super::node::SweepNode;
use super::operator::{Operator, Rows, Source};
use super::sql::{Call, TableFunction, with_pair_columns};
use crate::definition::{Definition, Parameter, Type};
use datafusion::common::Result;
use planesweep::{Error, Grid, How, Layer, Overlay, OverlayOptions, Workers, Workspace};
use std::fmt;
use std::sync::Arc;

const NAME: &str = "ST_Overlay";

const HOWS: [(&str, How); 5] = [
    ("intersection", How::Intersection),
    ("union", How::Union),
    ("identity", How::Identity),
    ("symmetric_difference", How::SymmetricDifference),
    ("difference", How::Difference),
];

pub(super) fn function() -> TableFunction {
    let table = |name| {
        Parameter::new(name, Type::Table, "A table, view, CTE, path in quotes, or subquery.")
    };
    let option = |name, takes, about| Parameter::new(name, takes, about).optional();
    let parameters = [
        table("a"),
        table("b"),
        option(
            "how",
            Type::Text,
            "'intersection' (the default), 'union', 'identity', 'symmetric_difference' or \
             'difference', as in GeoPandas.",
        ),
        option("keep_geom_type", Type::Boolean, "If false, features that only touch get a row."),
        Parameter::GRID_SIZE,
        option("left_geom", Type::Text, "The geometry column of a."),
        option("right_geom", Type::Text, "The geometry column of b."),
    ];
    let about = "A table function, for use in FROM. Overlays two layers: a row for each pair of \
                 features that share something, with the other columns of both and the piece as \
                 `geometry`.";
    TableFunction { definition: Definition::new(NAME, &parameters, about), plan }
}

fn plan(call: &mut Call<'_>) -> Result<SweepNode> {
    let mut options = OverlayOptions::default();
    options.how = call.choice("how", &HOWS)?.unwrap_or(options.how);
    options.keep_geom_type = call.boolean("keep_geom_type")?.unwrap_or(true);
    let grid_size = call.number("grid_size")?.unwrap_or(0.0);
    options.grid = Grid::new(grid_size).map_err(|error| call.error(error))?;

    let (a, mut b) = (call.table("a", "left_geom")?, call.table("b", "right_geom")?);
    if options.how == How::Difference {
        b.drop_attributes();
    }
    SweepNode::new(Arc::new(OverlayOperator { options, grid_size }), with_pair_columns([a, b])?)
}

#[derive(Debug)]
struct OverlayOperator {
    options: OverlayOptions,
    grid_size: f64,
}

impl fmt::Display for OverlayOperator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let OverlayOptions { how, keep_geom_type, .. } = self.options;
        let (how, _) = HOWS.iter().find(|(_, listed)| *listed == how).ok_or(fmt::Error)?;
        write!(f, "how={how}, keep_geom_type={keep_geom_type}, grid_size={}", self.grid_size)
    }
}

impl Operator for OverlayOperator {
    fn name(&self) -> &'static str {
        NAME
    }

    fn keeps_rest_of(&self, input: usize) -> bool {
        match self.options.how {
            How::Intersection => false,
            How::Identity | How::Difference => input == 0,
            How::Union | How::SymmetricDifference => true,
        }
    }

    fn start(&self, inputs: Vec<Vec<Layer>>, workers: &Workers) -> Result<Box<dyn Source>, Error> {
        let [left, right] = inputs.try_into().expect("an overlay is planned with two inputs");
        Ok(Box::new(Overlay::new(left, right, self.options, workers)?))
    }
}

impl Source for Overlay {
    fn next(&self, workspace: &mut Workspace) -> Option<Rows> {
        let pieces = Overlay::next(self, workspace)?;
        Some(Rows { origins: vec![pieces.left, pieces.right], geometry: Some(pieces.geometry) })
    }

    fn statistics(&self) -> Vec<(&'static str, usize)> {
        let counts = Overlay::statistics(self);
        vec![
            ("passes", counts.passes),
            ("tiles", counts.tiles),
            ("rounds", counts.rounds),
            ("edges", counts.edges),
            ("nodes", counts.nodes),
        ]
    }

    fn memory_size(&self) -> usize {
        Overlay::memory_size(self)
    }
}
