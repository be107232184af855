//! Whether a feature is simple, and whether it is valid by the OGC's rules.
//!
//! One sweep, after Shamos and Hoey, looks at the segments around each vertex and stops at the first
//! crossing or overlap. So it takes O(n log n) time, however tangled the rest is. On most input a
//! [box filter](apart) shows in linear time that no segments meet, and only the
//! [nesting](nesting) of the rings is left to check.

mod apart;
mod flaw;
mod nesting;
mod simple;
#[cfg(test)]
mod tests;
mod touches;

pub(crate) use apart::are_apart;
pub use flaw::{Flaw, FlawKind};

use crate::base::plane::{Dimension, Feature, Point, PointExt, Role};
use crate::index::Blocks;
use crate::ops::relate::sources;
use nesting::Nesting;

/// Checks features. It holds the memory that one call leaves to the next: keep one for each thread.
///
/// A feature's points, its lines and its polygons are each checked as one multi-geometry. So check
/// the members of a collection one by one. What a [`Layer`](crate::Layer) mends, such as a ring that
/// is not closed, is not seen here.
///
/// ```
/// use geo_types::{coord, polygon};
/// use planesweep::{FlawKind, Layer, Validator};
///
/// let mut layer = Layer::new();
/// layer.push(&polygon![(x: 0.0, y: 0.0), (x: 2.0, y: 2.0), (x: 2.0, y: 0.0), (x: 0.0, y: 2.0)])?;
///
/// let flaw = Validator::default().flaw(layer.feature(0)).expect("a bow tie is not valid");
/// assert_eq!((flaw.kind, flaw.place), (FlawKind::SelfIntersection, coord! { x: 1.0, y: 1.0 }));
/// # Ok::<(), planesweep::Error>(())
/// ```
#[derive(Debug, Default)]
pub struct Validator {
    blocks: Blocks,
    nesting: Nesting,
    points: Vec<Point>,
}

impl Validator {
    /// Why a feature is not valid, if it is not.
    ///
    /// Of several flaws, too few points come first. Then comes the leftmost place where rings cross
    /// or overlap or one touches itself, then a ring in the wrong place, and last a cut interior.
    pub fn flaw(&mut self, feature: Feature<'_>) -> Option<Flaw> {
        let least = |role| match role {
            Role::Point => 1,
            Role::Line => 2,
            Role::Shell | Role::Hole => 4,
        };
        if let Some((_, path)) = feature.paths().find(|&(role, path)| path.len() < least(role)) {
            return Some(FlawKind::TooFewPoints.at(path[0]));
        }
        if feature.dimension() != Some(Dimension::Area) {
            return None;
        }
        if are_apart(&mut self.blocks, feature.vertices(), apart::paths(feature, Dimension::Area)) {
            self.nesting.check_apart(feature).err()
        } else {
            touches::check_by_sweep(feature, &mut self.nesting).err()
        }
    }

    /// Whether no point comes twice, lines meet only at ends of open lines, and no ring meets itself.
    pub fn is_simple(&mut self, feature: Feature<'_>) -> bool {
        self.points.clear();
        let points = feature.paths().filter(|(role, _)| *role == Role::Point);
        self.points.extend(points.map(|(_, point)| point[0]));
        self.points.sort_unstable_by(|a, b| a.order(*b));

        let lines = sources(feature).filter(|(source, _)| source.role == Role::Line);
        let mut rings = sources(feature).filter(|(source, _)| source.is_ring());
        let (blocks, vertices) = (&mut self.blocks, feature.vertices());
        self.points.windows(2).all(|pair| pair[0] != pair[1])
            && (are_apart(blocks, vertices, apart::paths(feature, Dimension::Line))
                || simple::by_sweep(lines))
            && rings.all(|(source, ring)| {
                are_apart(blocks, ring, std::iter::once(0..ring.len() - 1))
                    || simple::by_sweep(std::iter::once((source, ring)))
            })
    }
}
