//! Geometry with circular arcs, on its way to the algorithms that measure and draw it.

use super::{Axes, Fault, Geometry, Kind, Path, wkb};
use geo_types::{Coord, Rect};
use planesweep::Layer;
use planesweep::arcs::{ArcFeature, ArcLayer, Step, Tolerance};
use std::cell::RefCell;
use std::iter;

/// A thread keeps no more scratch memory than this from row to row.
const KEPT_BYTES: usize = 1 << 20;

thread_local! {
    static ARCS: RefCell<ArcLayer> = RefCell::default();
    static CHORDS: RefCell<Layer> = RefCell::default();
}

impl Geometry<'_> {
    /// Whether it is, or holds, one of the five types that may have arcs.
    #[inline]
    pub fn is_curved(self) -> bool {
        self.kind.is_curved() || (self.kind == Kind::GeometryCollection && self.has_curved_member())
    }

    fn has_curved_member(self) -> bool {
        self.members().any(Self::is_curved)
    }

    /// Whether there is a `CIRCULARSTRING` in it that is not empty.
    pub fn has_arcs(self) -> bool {
        self.is_curved()
            && self.leaves().any(|leaf| leaf.kind == Kind::CircularString && !leaf.is_empty())
    }

    /// The refusal of a function for straight edges.
    pub fn check_straight(self) -> Result<(), Fault> {
        if self.has_arcs() { Err(Fault::arcs(self.kind.keyword())) } else { Ok(()) }
    }

    /// Appends the geometry to a layer, as one feature.
    pub fn push_arcs_to(self, layer: &mut ArcLayer) -> Result<(), Fault> {
        layer.push_with(|feature| {
            self.kind.dimension().inspect(|&dimension| feature.empty(dimension));
            for part in self.parts() {
                part.kind.dimension().inspect(|&dimension| feature.empty(dimension));
                match part.kind.straight() {
                    Kind::Point => {
                        part.paths().flat_map(Path::xy).try_for_each(|at| feature.point(at))?;
                    }
                    Kind::LineString => feature.line(steps(part))?,
                    _ => part.rings().enumerate().try_for_each(|(index, ring)| match index {
                        0 => feature.shell(steps(ring)),
                        _ => feature.hole(steps(ring)),
                    })?,
                }
            }
            Ok(())
        })
    }

    /// Lends the geometry to `job` as a feature with arcs. Calls must not nest.
    pub fn with_arcs<T>(self, job: impl FnOnce(ArcFeature<'_>) -> T) -> Result<T, Fault> {
        ARCS.with_borrow_mut(|layer| {
            layer.clear();
            let outcome = self.push_arcs_to(layer).map(|()| job(layer.feature(0)));
            if layer.memory_size() > KEPT_BYTES {
                *layer = ArcLayer::new();
            }
            outcome
        })
    }

    /// The bounding box, arcs included, unless the geometry is empty.
    pub fn bounds(self) -> Result<Option<Rect>, Fault> {
        if self.has_arcs() {
            return self.with_arcs(|feature| feature.bounding_rect());
        }
        self.check_finite()?;
        let corners = self.all_paths().flat_map(Path::xy).map(|at| (at, at));
        let bounds = corners.reduce(|(min, max), (at, _)| {
            let min = Coord { x: min.x.min(at.x), y: min.y.min(at.y) };
            (min, Coord { x: max.x.max(at.x), y: max.y.max(at.y) })
        });
        Ok(bounds.map(|(min, max)| Rect::new(min + Coord::zero(), max + Coord::zero())))
    }

    /// Appends it as 2D WKB of the seven straight types, with chords in place of its arcs.
    pub fn draw(self, tolerance: Tolerance, out: &mut Vec<u8>) -> Result<(), Fault> {
        if self.kind.has_members() && self.is_curved() {
            // The limit is for all members together.
            self.with_arcs(|feature| feature.added_points(tolerance))??;
        }
        self.draw_members(tolerance, out)
    }

    fn draw_members(self, tolerance: Tolerance, out: &mut Vec<u8>) -> Result<(), Fault> {
        if self.kind.has_members() {
            wkb::header(out, self.kind.straight(), Axes::XY);
            let mut outcome = Ok(());
            wkb::counted(out, self.members(), |out, member| {
                if outcome.is_ok() {
                    outcome = member.draw_members(tolerance, out);
                }
            });
            return outcome;
        }
        if !self.kind.is_curved() {
            wkb::geometry(out, self, Axes::XY);
            return Ok(());
        }
        CHORDS.with_borrow_mut(|layer| {
            layer.clear();
            self.with_arcs(|feature| feature.draw(tolerance, layer))??;
            wkb::feature(out, layer.feature(0));
            if layer.memory_size() > KEPT_BYTES {
                *layer = Layer::new();
            }
            Ok(())
        })
    }
}

/// The way along a line or a ring of any type.
fn steps(curve: Geometry<'_>) -> impl Iterator<Item = Step> {
    curve.leaves().flat_map(|section| {
        let mut vertices = section.paths().flat_map(Path::xy);
        let start = vertices.next().map(Step::To);
        start.into_iter().chain(iter::from_fn(move || match section.kind {
            Kind::CircularString => {
                Some(Step::Arc { middle: vertices.next()?, end: vertices.next()? })
            }
            _ => vertices.next().map(Step::To),
        }))
    })
}
