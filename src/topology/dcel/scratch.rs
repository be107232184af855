//! The memory in which [faces](super::faces) are found.

use super::{Below, Face, HalfEdge, Vertex};
use crate::base::plane::Point;

#[derive(Debug, Default)]
pub(super) struct FaceScratch {
    /// All half-edges, cycle after cycle.
    pub walk: Vec<HalfEdge>,
    /// Where each cycle starts there, and the last ends.
    pub starts: Vec<u32>,
    pub cycle_of: Vec<u32>,
    pub face_of_cycle: Vec<Face>,
    pub is_seen: Vec<bool>,
    /// The vertices of one part.
    pub part: Vec<Vertex>,
    pub islands: Vec<Island>,
    pub below: Below,
}

/// A connected part that does not reach [`Vertex::WEST`].
#[derive(Debug, Clone, Copy)]
pub(super) struct Island {
    pub least: Point,
    pub outline: Outline,
}

#[derive(Debug, Clone, Copy)]
pub(super) enum Outline {
    /// A half-edge of the outer cycle.
    Cycle(HalfEdge),
    Isolated(Vertex),
}
