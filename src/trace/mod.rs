//! Reads results off a labelled arrangement.
//!
//! Each tile [traces](Tracer) the [`Fragments`] of the rows that are [kept](Keep): stretches of
//! border, lines and points. A row's fragments from all tiles are then [assembled](Assembler)
//! into valid geometry, whose form depends on nothing but its set of edges.

mod assemble;
mod fragments;
mod keep;
mod lines;
mod paths;
mod polygons;
mod tracer;

pub(crate) use assemble::Assembler;
pub(crate) use fragments::{Fragments, Sink};
pub(crate) use keep::{Keep, Regions, Row};
pub(crate) use tracer::Tracer;
