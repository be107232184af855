//! Reads results off a labelled arrangement.
//!
//! Each tile [selects](Selector) the [`Fragments`] of the rows that are [kept](Keep): stretches of
//! border, lines and points. A row's fragments from all tiles are then [assembled](Assembler)
//! into valid geometry, whose form depends on nothing but its set of edges.

mod assemble;
mod cell_labels;
mod fragments;
mod keep;
mod lines;
mod measure;
mod nested;
mod owners;
mod paths;
mod polygons;
mod router;
mod rows;
mod rule;
mod tracer;

pub(crate) use assemble::Assembler;
pub(crate) use cell_labels::{CellLabels, LabelledTile};
pub(crate) use fragments::{FragmentSink, Fragments};
pub(crate) use keep::{Keep, Regions, Row};
pub(crate) use nested::NestedLabels;
pub(crate) use owners::{FeatureRef, TileOwners};
pub(crate) use router::RowRouter;
pub(crate) use rows::{RowBatch, RowKeys};
pub(crate) use rule::{LayerSet, MOST_LAYERS, RowRule};
pub(crate) use tracer::{Selector, Tracer};
