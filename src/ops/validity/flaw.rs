//! The ways in which a geometry can be invalid.

use geo_types::Coord;
use std::fmt;

/// What makes a geometry invalid, and where.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Flaw {
    /// The rule that is broken.
    pub kind: FlawKind,
    /// A vertex at the flaw, or the nearest double to a crossing.
    pub place: Coord,
}

/// A rule of validity that is broken. It prints in the words that PostGIS uses.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FlawKind {
    /// A line has one distinct vertex, or a ring fewer than three.
    TooFewPoints,
    /// Rings cross or run along each other, or one does so with itself.
    SelfIntersection,
    /// A ring comes back to one of its vertices, or a vertex lies on another of its edges.
    RingSelfIntersection,
    /// A hole is not inside its shell.
    HoleOutsideShell,
    /// A hole lies in another hole of its polygon.
    NestedHoles,
    /// A polygon lies in the interior of another.
    NestedShells,
    /// Rings that touch cut a polygon's interior in two.
    DisconnectedInterior,
}

impl FlawKind {
    pub(super) fn at(self, place: Coord) -> Flaw {
        Flaw { kind: self, place }
    }
}

impl fmt::Display for FlawKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::TooFewPoints => "Too few points in geometry component",
            Self::SelfIntersection => "Self-intersection",
            Self::RingSelfIntersection => "Ring Self-intersection",
            Self::HoleOutsideShell => "Hole lies outside shell",
            Self::NestedHoles => "Holes are nested",
            Self::NestedShells => "Nested shells",
            Self::DisconnectedInterior => "Interior is disconnected",
        })
    }
}
